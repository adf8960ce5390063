"""A schedule as a disjunctive graph, with heads and tails, for the tabu search."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from aps._engine.instance import Instance
from aps._engine.search.jit import below, inline, random_state, records
from aps._engine.shop import Floats, Ints, Schedule, Shop, ints, offsets

ARC_SLOTS = 1 << 16
FARTHEST = 24  # places that an operation may move along its queue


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
        state=records(
            1,
            "iteration makespan best improved_at op option place ties stamp tenure",
            "score work_weight",
        ),
        order=np.zeros(size, dtype=np.int64),
        queue_at=offsets(np.bincount(shop.option_machine, minlength=machines)),
        queue_length=np.zeros(machines, dtype=np.int64),
        queues=np.zeros(len(shop.option_machine), dtype=np.int64),
        arc_tabu=np.zeros(ARC_SLOTS, dtype=np.int64),
        option_tabu=np.zeros(len(shop.option_machine), dtype=np.int64),
        path=np.zeros(size, dtype=np.int64),
        heads=np.zeros(FARTHEST + 2, dtype=np.int64),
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
def retime(shop: Shop, graph: Graph, first: int, last: int) -> None:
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
def critical_path(shop: Shop, graph: Graph) -> int:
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
def relocate(shop: Shop, graph: Graph, v: int, option: int, place: int) -> None:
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
def reorder(shop: Shop, graph: Graph, source: int, target: int) -> bool:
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
