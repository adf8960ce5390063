"""An iteration makes the best move that is not tabu. Only that move is timed."""

from aps._engine.arrays import Shop
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import inline
from aps._engine.search.random import below
from aps._engine.search.tabu.graph import Graph, critical_path, relocate, reorder, retime
from aps._engine.search.tabu.neighbourhood import arc_slot, choose_move


@inline
def _apply(shop: Shop, graph: Graph) -> tuple[int, int]:
    """Make the chosen move and forbid its reverse; return the ranks to retime from."""
    ops, run, move = graph.ops, graph.run, graph.move
    v = move.op
    op = ops[v]
    old_mode, old_place, old_prev, old_next = op.mode, op.place, op.prev, op.next
    until = run.iteration + run.tenure + below(graph.random, run.tenure + 3)
    at = graph.queue_at[op.machine]
    if move.mode != old_mode:
        graph.mode_tabu[old_mode] = (
            run.iteration + run.tenure + 2 + below(graph.random, 3 * run.tenure)
        )
    else:
        for place in range(min(old_place, move.place), max(old_place, move.place) + 1):
            x = graph.queues[at + place]
            graph.arc_tabu[arc_slot(v, x) if place > old_place else arc_slot(x, v)] = until
    relocate(shop, graph, v, move.mode, move.place)
    source, target = op.prev, v
    if op.next >= 0 and ops[op.next].rank < op.rank:
        source, target = v, op.next
    first = last = op.rank
    if source >= 0 and ops[target].rank < ops[source].rank:
        first, last = ops[target].rank, ops[source].rank
        if not reorder(shop, graph, source, target):
            graph.mode_tabu[move.mode] = until
            graph.arc_tabu[arc_slot(source, target)] = until
            relocate(shop, graph, v, old_mode, old_place)
            return len(ops), -1
    first = min(first, ops[old_next].rank) if old_next >= 0 else first
    last = max(last, ops[old_prev].rank) if old_prev >= 0 else last
    return first, last


@kernel
def iterate(shop: Shop, graph: Graph, iterations: int) -> None:
    ops, run, move = graph.ops, graph.run, graph.move
    first, last = 0, len(ops) - 1
    for remaining in range(iterations, -1, -1):
        retime(shop, graph, first, last)
        length = critical_path(shop, graph)
        if run.makespan < run.best:
            run.best, run.improved_at = run.makespan, run.iteration
            for v in range(len(ops)):
                graph.best_mode[v], graph.best_end[v] = ops[v].mode, ops[v].end
        if remaining == 0:
            break
        run.iteration += 1
        choose_move(shop, graph, length)
        first, last = _apply(shop, graph) if move.op >= 0 else (len(ops), -1)
