"""Tabu search on a critical path, for problems whose only cost is the makespan.

A move takes a critical operation to the end of its block, into the block, or to its best place
on another machine. Moves are ranked by estimates from heads and tails (Balas and Vazacopoulos;
Mastrolilli and Gambardella), and only the chosen one is timed exactly.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from aps._engine.instance import Instance
from aps._engine.search.jit import below, inline, kernel, random_state, records, uniform
from aps._engine.shop import Floats, Ints, Schedule, Shop, ints, offsets

_ARC_SLOTS = 1 << 16
_FARTHEST = 24
_MOST_CRITICAL = 96
_ARC_TENURE, _MACHINE_TENURE = 8, 11  # the least; up to about three times that
_WORK_WEIGHT = 0.8  # prefers the faster machine, which leaves room for later moves


class Graph(NamedTuple):
    """Invariant: `order` is topological for the job arcs and the machine queues together.

    An operation's `end` is its earliest; its `tail` runs from its start to the makespan.
    `arrival` and `rest` are the same over job arcs alone, without its own length.
    """

    ops: Any
    state: Any  # one record
    order: Ints
    queue_at: Ints
    queue_length: Ints
    queues: Ints
    arc_tabu: Ints  # by hash of (first, second): until when first may not be put before second
    option_tabu: Ints
    path: Ints
    heads: Ints
    random: Any
    best_option: Ints
    best_end: Ints


def graph_of(instance: Instance, rng: np.random.Generator) -> Graph:
    shop, size = instance.shop, instance.size
    machines = len(shop.ready)
    return Graph(
        ops=records(
            size, "end tail arrival rest ticks wait prev next machine place rank option mark"
        ),
        state=records(1, "iteration makespan best improved_at op option place ties stamp", "score"),
        order=np.zeros(size, dtype=np.int64),
        queue_at=offsets(np.bincount(shop.option_machine, minlength=machines)),
        queue_length=np.zeros(machines, dtype=np.int64),
        queues=np.zeros(len(shop.option_machine), dtype=np.int64),
        arc_tabu=np.zeros(_ARC_SLOTS, dtype=np.int64),
        option_tabu=np.zeros(len(shop.option_machine), dtype=np.int64),
        path=np.zeros(size, dtype=np.int64),
        heads=np.zeros(_FARTHEST + 2, dtype=np.int64),
        random=random_state(rng),
        best_option=np.zeros(size, dtype=np.int64),
        best_end=np.zeros(size, dtype=np.int64),
    )


def load(shop: Shop, graph: Graph, option: Ints, key: Floats) -> None:
    """Start from these options, in the order of keys that never fall along a job arc."""
    ops, order = graph.ops, np.argsort(key, kind="stable")
    graph.order[:] = order
    ops["rank"][order] = np.arange(len(order))
    ops["option"], ops["ticks"], ops["wait"] = option, shop.option_ticks[option], shop.wait
    ops["machine"] = machine = shop.option_machine[option]
    queued = order[np.argsort(machine[order], kind="stable")]
    graph.queue_length[:] = np.bincount(machine, minlength=len(shop.ready))
    place = np.arange(len(order)) - offsets(graph.queue_length)[machine[queued]]
    ops["place"][queued] = place
    graph.queues[graph.queue_at[machine[queued]] + place] = queued
    follows = (place[1:] > 0) & (machine[queued[1:]] < len(shop.ready) - 1)
    ops["prev"] = ops["next"] = -1
    ops["prev"][queued[1:][follows]] = queued[:-1][follows]
    ops["next"][queued[:-1][follows]] = queued[1:][follows]
    graph.state["best"] = np.iinfo(np.int64).max
    graph.state["iteration"] += 1000  # outlives every tabu entry


def best_schedule(shop: Shop, graph: Graph) -> Schedule:
    option, end = graph.best_option.copy(), graph.best_end.copy()
    return Schedule(option, ints(end - shop.option_ticks[option]), end, np.zeros(len(end)))


@inline
def _time(shop: Shop, graph: Graph, first: int, last: int) -> None:
    """Heads from rank `first` on, and tails from rank `last` back."""
    ops = graph.ops
    for rank in range(first, len(ops)):
        v = graph.order[rank]
        op = ops[v]
        arrival = shop.release[v]
        for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
            pred = ops[shop.preds[link]]
            arrival = max(arrival, pred.end + pred.wait)
        op.arrival = arrival
        op.end = (
            max(arrival, ops[op.prev].end if op.prev >= 0 else shop.ready[op.machine]) + op.ticks
        )
    for rank in range(last, -1, -1):
        v = graph.order[rank]
        op = ops[v]
        rest = 0
        for link in range(shop.succ_at[v], shop.succ_at[v + 1]):
            rest = max(rest, ops[shop.succs[link]].tail)
        op.rest = rest + op.wait
        op.tail = max(op.rest, ops[op.next].tail if op.next >= 0 else 0) + op.ticks


@inline
def _critical_path(shop: Shop, graph: Graph) -> int:
    """Fill `path` with a random longest path, from its end back; return its length."""
    ops, state = graph.ops, graph.state[0]
    v = ties = 0
    state.makespan = -1
    for order in range(len(shop.due)):
        final = shop.order_at[order + 1] - 1
        completion = ops[final].end + ops[final].wait
        if completion >= state.makespan:
            ties = ties + 1 if completion == state.makespan else 1
            state.makespan = completion
            if ties == 1 or below(graph.random, ties) == 0:
                v = final
    length = 0
    while v >= 0:
        graph.path[length] = v
        length += 1
        op = ops[v]
        start = op.end - op.ticks
        before = op.prev if op.prev >= 0 and ops[op.prev].end == start else -1
        ties = 1 if before >= 0 else 0
        if op.arrival == start:
            for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
                pred = shop.preds[link]
                if ops[pred].end + ops[pred].wait == start:
                    ties += 1
                    if ties == 1 or below(graph.random, ties) == 0:
                        before = pred
        v = before
    return length


@inline
def _arc(first: int, second: int) -> int:
    return (first * 40503 + second * 1543 + (first >> 3)) & (_ARC_SLOTS - 1)


@inline
def _consider(
    graph: Graph, v: int, option: int, place: int, length: int, bias: float, tabu: bool
) -> None:
    state = graph.state[0]
    score = length + bias
    if tabu and length >= state.best:
        score = 1e18 * (1 + uniform(graph.random))  # a last resort
    if score > state.score:
        return
    state.ties = state.ties + 1 if score == state.score else 1
    if state.ties == 1 or below(graph.random, state.ties) == 0:
        state.score, state.op, state.option, state.place = score, v, option, place


@inline
def _try_shift(shop: Shop, graph: Graph, v: int, place: int) -> None:
    """Estimate moving an operation to another place in its own queue."""
    ops, op, now = graph.ops, graph.ops[v], graph.state[0].iteration
    at = graph.queue_at[op.machine]
    other = ops[graph.queues[at + place]]
    later = place > op.place
    if later:  # passing a descendant, or an ancestor, would make a cycle
        for link in range(shop.succ_at[v], shop.succ_at[v + 1]):
            succ = ops[shop.succs[link]]
            if other.tail <= succ.tail - succ.ticks and other.end >= succ.end + other.ticks:
                return
            if succ.machine == op.machine and succ.place <= place:
                return
    else:
        for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
            pred = ops[shop.preds[link]]
            if other.end <= pred.end - pred.ticks and other.tail >= pred.tail + other.ticks:
                return
            if pred.machine == op.machine and pred.place >= place:
                return
    low, count = min(place, op.place), abs(place - op.place) + 1
    outer = op.prev if later else other.prev
    time = ops[outer].end if outer >= 0 else shop.ready[op.machine]
    tabu = False
    for step in range(count):
        is_moved = step == (count - 1 if later else 0)
        x = v if is_moved else graph.queues[at + low + step + (1 if later else -1)]
        if not is_moved:
            tabu |= graph.arc_tabu[_arc(x, v) if later else _arc(v, x)] > now
        graph.heads[step] = time = max(time, ops[x].arrival)
        time += ops[x].ticks
    outer = other.next if later else op.next
    tail, longest = ops[outer].tail if outer >= 0 else 0, 0
    for step in range(count - 1, -1, -1):
        is_moved = step == (count - 1 if later else 0)
        x = v if is_moved else graph.queues[at + low + step + (1 if later else -1)]
        tail = max(tail, ops[x].rest) + ops[x].ticks
        longest = max(longest, graph.heads[step] + tail)
    _consider(graph, v, op.option, place, longest, 0.0, tabu)


@inline
def _try_machine(shop: Shop, graph: Graph, v: int, option: int) -> None:
    """Estimate the places on another machine that lie between all ancestors and descendants."""
    ops, op, state = graph.ops, graph.ops[v], graph.state[0]
    machine, ticks = shop.option_machine[option], shop.option_ticks[option]
    bias = _WORK_WEIGHT * (ticks - op.ticks)
    if op.arrival + ticks + op.rest + bias > state.score:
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
    tabu = graph.option_tabu[option] > state.iteration
    best, best_place = 2**62, low
    for place in range(low, count + 1):
        head = ops[graph.queues[at + place - 1]].end if place > 0 else shop.ready[machine]
        tail = ops[graph.queues[at + place]].tail if place < count else 0
        length = max(head, op.arrival) + ticks + max(tail, op.rest)
        if length < best:
            best, best_place = length, place
        if tail <= op.rest:
            break
    _consider(graph, v, option, best_place, best, bias, tabu)


@inline
def _choose(shop: Shop, graph: Graph, length: int) -> None:
    ops, path = graph.ops, graph.path
    graph.state[0].score, graph.state[0].op = np.inf, -1
    share = _MOST_CRITICAL / length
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
                # To the block's back or front; or the front or back one to here.
                mover = v if kind < 2 else path[first if kind == 2 else last]
                target = back if kind == 0 else front if kind == 1 else place
                distance = abs(target - ops[mover].place)
                is_new = distance > (0 if kind == 0 else 1) or (
                    kind == 1 and distance == 1 and place < back
                )
                if is_new and distance <= _FARTHEST and (kind < 2 or front < place < back):
                    _try_shift(shop, graph, mover, target)
            for option in range(shop.option_at[v], shop.option_at[v + 1]):
                if option != ops[v].option:
                    _try_machine(shop, graph, v, option)
        last = first + 1


@inline
def _relocate(shop: Shop, graph: Graph, v: int, option: int, place: int) -> None:
    ops, op, queues = graph.ops, graph.ops[v], graph.queues
    at = graph.queue_at[op.machine]
    graph.queue_length[op.machine] -= 1
    for slot in range(op.place, graph.queue_length[op.machine]):
        queues[at + slot] = queues[at + slot + 1]
        ops[queues[at + slot]].place = slot
    if op.prev >= 0:
        ops[op.prev].next = op.next
    if op.next >= 0:
        ops[op.next].prev = op.prev
    op.option, op.machine, op.ticks = option, shop.option_machine[option], shop.option_ticks[option]
    at, count = graph.queue_at[op.machine], graph.queue_length[op.machine]
    for slot in range(count, place, -1):
        queues[at + slot] = queues[at + slot - 1]
        ops[queues[at + slot]].place = slot
    queues[at + place], op.place = v, place
    graph.queue_length[op.machine] += 1
    op.prev = queues[at + place - 1] if place > 0 else -1
    op.next = queues[at + place + 1] if place < count else -1
    if op.prev >= 0:
        ops[op.prev].next = v
    if op.next >= 0:
        ops[op.next].prev = v


@inline
def _reorder(shop: Shop, graph: Graph, source: int, target: int) -> bool:
    """Mend `order` for a new arc that points backwards, by moving the target and what follows
    from it behind the source. False if the source is among them: a cycle."""
    ops, order, state = graph.ops, graph.order, graph.state[0]
    state.stamp += 1
    first, last = ops[target].rank, ops[source].rank
    ops[target].mark = state.stamp
    for rank in range(first + 1, last + 1):
        v = order[rank]
        follows = ops[v].prev >= 0 and ops[ops[v].prev].mark == state.stamp
        for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
            follows |= ops[shop.preds[link]].mark == state.stamp
        if follows:
            ops[v].mark = state.stamp
    if ops[source].mark == state.stamp:
        return False
    kept, moved = first, 0
    for rank in range(first, last + 1):
        v = order[rank]
        if ops[v].mark == state.stamp:
            graph.path[moved] = v
            moved += 1
        else:
            order[kept], ops[v].rank = v, kept
            kept += 1
    for index in range(moved):
        order[kept + index], ops[graph.path[index]].rank = graph.path[index], kept + index
    return True


@inline
def _apply(shop: Shop, graph: Graph) -> tuple[int, int]:
    """Make the chosen move and forbid its reverse; return the ranks to retime from."""
    ops, state = graph.ops, graph.state[0]
    v = state.op
    op = ops[v]
    old_option, old_place, old_prev, old_next = op.option, op.place, op.prev, op.next
    until = state.iteration + _ARC_TENURE + below(graph.random, _ARC_TENURE + 2)
    at = graph.queue_at[op.machine]
    if state.option != old_option:
        graph.option_tabu[old_option] = (
            state.iteration + _MACHINE_TENURE + below(graph.random, 2 * _MACHINE_TENURE)
        )
    else:
        for place in range(min(old_place, state.place), max(old_place, state.place) + 1):
            x = graph.queues[at + place]
            graph.arc_tabu[_arc(v, x) if place > old_place else _arc(x, v)] = until
    _relocate(shop, graph, v, state.option, state.place)
    source, target = op.prev, v
    if op.next >= 0 and ops[op.next].rank < op.rank:
        source, target = v, op.next
    first = last = op.rank
    if source >= 0 and ops[target].rank < ops[source].rank:
        first, last = ops[target].rank, ops[source].rank
        if not _reorder(shop, graph, source, target):
            graph.option_tabu[state.option] = until
            graph.arc_tabu[_arc(source, target)] = until
            _relocate(shop, graph, v, old_option, old_place)
            return len(ops), -1
    first = min(first, ops[old_next].rank) if old_next >= 0 else first
    last = max(last, ops[old_prev].rank) if old_prev >= 0 else last
    return first, last


@kernel
def search(shop: Shop, graph: Graph, iterations: int) -> None:
    ops, state = graph.ops, graph.state[0]
    first, last = 0, len(ops) - 1
    for remaining in range(iterations, -1, -1):
        _time(shop, graph, first, last)
        length = _critical_path(shop, graph)
        if state.makespan < state.best:
            state.best, state.improved_at = state.makespan, state.iteration
            for v in range(len(ops)):
                graph.best_option[v], graph.best_end[v] = ops[v].option, ops[v].end
        if remaining == 0:
            break
        state.iteration += 1
        _choose(shop, graph, length)
        first, last = _apply(shop, graph) if state.op >= 0 else (len(ops), -1)
