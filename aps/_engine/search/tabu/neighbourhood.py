"""The moves on a critical path, ranked by estimates from heads and tails.

A block is a stretch of the path on one machine. A move takes an operation to an end of its block,
or from an end into the block, which is the neighbourhood N7. It may also take the operation to its
best place in another mode. The estimates follow Balas and Vazacopoulos within a machine, and
Mastrolilli and Gambardella between machines.
"""

import numpy as np

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import inline
from aps._engine.search.random import below, uniform
from aps._engine.search.tabu.graph import ARC_SLOTS, Graph


@inline
def arc_slot(first: int, second: int) -> int:
    """Return the slot in `arc_tabu` for putting `first` before `second`. Arcs may share a slot."""
    return (first * 40503 + second * 1543 + (first >> 3)) & (ARC_SLOTS - 1)


@inline
def _consider(
    graph: Graph, v: int, mode: int, place: int, length: int, bias: float, is_tabu: bool
) -> None:
    """Keep a move if it is the best so far, and break ties at random. `length` is its estimated
    makespan. A move that promises a new best is not tabu, which is the aspiration criterion."""
    progress, move = graph.progress, graph.move
    score = length + bias
    if is_tabu and length >= progress.best:
        score = 1e18 * (1 + uniform(graph.random))  # A tabu move is only a last resort.
    if score > move.score:
        return
    move.ties = move.ties + 1 if score == move.score else 1
    if move.ties == 1 or below(graph.random, move.ties) == 0:
        move.score, move.op, move.mode, move.place = score, v, mode, place


@inline
def _try_shift(shop: Shop, graph: Graph, v: int, place: int) -> None:
    """Estimate moving an operation to another place in its own queue."""
    ops, op, now = graph.ops, graph.ops[v], graph.progress.iteration
    at = graph.queue_at[op.machine]
    passed = ops[graph.queues[at + place]]
    is_later = place > op.place
    if is_later:  # Passing a descendant, or an ancestor, would make a cycle.
        for link in range(shop.succ_at[v], shop.succ_at[v + 1]):
            succ = ops[shop.succs[link]]
            if passed.tail <= succ.tail - succ.ticks and passed.end >= succ.end + passed.ticks:
                return
            if succ.machine == op.machine and succ.place <= place:
                return
    else:
        for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
            pred = ops[shop.preds[link]]
            if passed.end <= pred.end - pred.ticks and passed.tail >= pred.tail + passed.ticks:
                return
            if pred.machine == op.machine and pred.place >= place:
                return
    low, count = min(place, op.place), abs(place - op.place) + 1
    outer = op.prev if is_later else passed.prev
    time = ops[outer].end if outer >= 0 else shop.ready[op.machine]
    is_tabu = False
    for step in range(count):
        is_moved = step == (count - 1 if is_later else 0)
        x = v if is_moved else graph.queues[at + low + step + (1 if is_later else -1)]
        if not is_moved:
            is_tabu |= graph.arc_tabu[arc_slot(x, v) if is_later else arc_slot(v, x)] > now
        graph.heads[step] = time = max(time, ops[x].arrival)
        time += ops[x].ticks
    outer = passed.next if is_later else op.next
    tail, longest = ops[outer].tail if outer >= 0 else 0, 0
    for step in range(count - 1, -1, -1):
        is_moved = step == (count - 1 if is_later else 0)
        x = v if is_moved else graph.queues[at + low + step + (1 if is_later else -1)]
        tail = max(tail, ops[x].rest) + ops[x].ticks
        longest = max(longest, graph.heads[step] + tail)
    _consider(graph, v, op.mode, place, longest, 0.0, is_tabu)


@inline
def _try_mode(shop: Shop, graph: Graph, v: int, mode: int) -> None:
    """Estimate giving an operation another mode, at the best of the places on that mode's machine
    that lie behind all its ancestors and before all its descendants."""
    ops, op, progress, move = graph.ops, graph.ops[v], graph.progress, graph.move
    machine, ticks = shop.mode_machine[mode], shop.mode_ticks[mode]
    # A faster mode is preferred, because it leaves room for later moves.
    bias = progress.work_weight * (ticks - op.ticks)
    if op.arrival + ticks + op.rest + bias > move.score:
        return
    is_tabu = graph.mode_tabu[mode] > progress.iteration
    if machine == op.machine:  # Only the resources differ, so the operation keeps its place.
        _consider(graph, v, mode, op.place, op.end + op.tail + ticks - 2 * op.ticks, bias, is_tabu)
        return
    at, count = graph.queue_at[machine], graph.queue_length[machine]
    low, high = 0, count
    while low < high:
        middle = (low + high) >> 1
        x = ops[graph.queues[at + middle]]
        if x.end <= op.arrival and x.tail > op.rest:
            low = middle + 1
        else:
            high = middle
    best, best_place = 2**62, low
    for place in range(low, count + 1):
        head = ops[graph.queues[at + place - 1]].end if place > 0 else shop.ready[machine]
        tail = ops[graph.queues[at + place]].tail if place < count else 0
        length = max(head, op.arrival) + ticks + max(tail, op.rest)
        if length < best:
            best, best_place = length, place
        if tail <= op.rest:
            break
    _consider(graph, v, mode, best_place, best, bias, is_tabu)


@inline
def choose_move(shop: Shop, graph: Graph, length: int) -> None:
    """Set `graph.move` to the best move on the critical path, which has `length` operations."""
    ops, path = graph.ops, graph.path
    graph.move.score, graph.move.op = np.inf, -1
    share = graph.params.reach / length
    last = 0
    while last < length:
        first = last
        while first + 1 < length and ops[path[first]].prev == path[first + 1]:
            first += 1
        front, back = ops[path[first]].place, ops[path[last]].place
        for index in range(last, first + 1):
            if share < 1 and last < index < first and uniform(graph.random) > share:
                continue
            v = path[index]
            place = ops[v].place
            for kind in range(4):
                # Kinds 0 and 1 move `v` to the back and the front of its block. Kinds 2 and 3 move
                # the block's first and last operation to the place of `v`.
                mover = v if kind < 2 else path[first if kind == 2 else last]
                target = back if kind == 0 else front if kind == 1 else place
                distance = abs(target - ops[mover].place)
                is_new = distance > (0 if kind == 0 else 1) or (
                    kind == 1 and distance == 1 and place < back
                )
                is_near = distance <= graph.params.reach
                if is_new and is_near and (kind < 2 or front < place < back):
                    _try_shift(shop, graph, mover, target)
            for mode in range(shop.mode_at[v], shop.mode_at[v + 1]):
                if mode != ops[v].mode:
                    _try_mode(shop, graph, v, mode)
        last = first + 1
