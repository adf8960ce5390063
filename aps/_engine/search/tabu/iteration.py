"""The loop of the tabu search. Each iteration makes the best move that is not tabu.

The moves are compared by estimates, and only the chosen one is timed.
"""

from aps._engine.arrays import Shop
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import inline
from aps._engine.search.random import below
from aps._engine.search.tabu.graph import Graph, critical_path, relocate, reorder, retime
from aps._engine.search.tabu.neighbourhood import arc_slot, choose_move


@inline
def _apply(shop: Shop, graph: Graph) -> tuple[int, int]:
    """Make the chosen move, forbid its reverse, and return the ranks to pass to `retime`. A move
    that would close a cycle is taken back and forbidden."""
    ops, progress, move = graph.ops, graph.progress, graph.move
    v = move.op
    op = ops[v]
    old_mode, old_place, old_prev, old_next = op.mode, op.place, op.prev, op.next
    until = progress.iteration + progress.tenure + below(graph.random, progress.tenure + 3)
    at = graph.queue_at[op.machine]
    if move.mode != old_mode:
        tenure = progress.tenure + 2 + below(graph.random, 3 * progress.tenure)
        graph.mode_tabu[old_mode] = progress.iteration + tenure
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
    """Make so many iterations, and record the best schedule of the run."""
    ops, progress, move = graph.ops, graph.progress, graph.move
    first, last = 0, len(ops) - 1
    for remaining in range(iterations, -1, -1):
        retime(shop, graph, first, last)
        length = critical_path(shop, graph)
        if progress.makespan < progress.best:
            progress.best, progress.improved_at = progress.makespan, progress.iteration
            for v in range(len(ops)):
                graph.best_mode[v], graph.best_end[v] = ops[v].mode, ops[v].end
        if remaining == 0:
            break
        progress.iteration += 1
        choose_move(shop, graph, length)
        first, last = _apply(shop, graph) if move.op >= 0 else (len(ops), -1)
