"""Tabu search, for problems whose only cost is the makespan. Only the chosen move is timed."""

from __future__ import annotations

from aps._engine.search.graph import (
    Graph,
    critical_path,
    relocate,
    reorder,
    retime,
)
from aps._engine.search.jit import below, inline, kernel
from aps._engine.search.neighbours import arc_slot, choose_move
from aps._engine.shop import Shop


@inline
def _apply(shop: Shop, graph: Graph) -> tuple[int, int]:
    """Make the chosen move and forbid its reverse; return the ranks to retime from."""
    ops, state = graph.ops, graph.state[0]
    v = state.op
    op = ops[v]
    old_option, old_place, old_prev, old_next = op.option, op.place, op.prev, op.next
    until = state.iteration + state.tenure + below(graph.random, state.tenure + 3)
    at = graph.queue_at[op.machine]
    if state.option != old_option:
        graph.option_tabu[old_option] = (
            state.iteration + state.tenure + 2 + below(graph.random, 3 * state.tenure)
        )
    else:
        for place in range(min(old_place, state.place), max(old_place, state.place) + 1):
            x = graph.queues[at + place]
            graph.arc_tabu[arc_slot(v, x) if place > old_place else arc_slot(x, v)] = until
    relocate(shop, graph, v, state.option, state.place)
    source, target = op.prev, v
    if op.next >= 0 and ops[op.next].rank < op.rank:
        source, target = v, op.next
    first = last = op.rank
    if source >= 0 and ops[target].rank < ops[source].rank:
        first, last = ops[target].rank, ops[source].rank
        if not reorder(shop, graph, source, target):
            graph.option_tabu[state.option] = until
            graph.arc_tabu[arc_slot(source, target)] = until
            relocate(shop, graph, v, old_option, old_place)
            return len(ops), -1
    first = min(first, ops[old_next].rank) if old_next >= 0 else first
    last = max(last, ops[old_prev].rank) if old_prev >= 0 else last
    return first, last


@kernel
def search(shop: Shop, graph: Graph, iterations: int) -> None:
    ops, state = graph.ops, graph.state[0]
    first, last = 0, len(ops) - 1
    for remaining in range(iterations, -1, -1):
        retime(shop, graph, first, last)
        length = critical_path(shop, graph)
        if state.makespan < state.best:
            state.best, state.improved_at = state.makespan, state.iteration
            for v in range(len(ops)):
                graph.best_option[v], graph.best_end[v] = ops[v].option, ops[v].end
        if remaining == 0:
            break
        state.iteration += 1
        choose_move(shop, graph, length)
        first, last = _apply(shop, graph) if state.op >= 0 else (len(ops), -1)
