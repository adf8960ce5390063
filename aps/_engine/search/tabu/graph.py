"""A schedule as a disjunctive graph, with heads and tails, for the tabu search."""

from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import Floats, Ints, Schedule, Shop, ints, offsets
from aps._engine.compiling.marks import inline
from aps._engine.compiling.records import Records, as_record, record, records
from aps._engine.instance.instance import Instance
from aps._engine.parameters import TabuParams
from aps._engine.rules.precedence import last_arrival, passed_on, tail_after
from aps._engine.search.random import below, random_state

ARC_SLOTS = 1 << 16


class Node:
    """An operation. Job arcs are those of precedence; machine arcs join neighbours in a queue."""

    end: int  # its earliest
    tail: int  # the longest path from its start to the makespan
    arrival: int  # its earliest start by job arcs alone
    rest: int  # the longest path from its end that begins with a job arc
    ticks: int  # its mode's, like `machine`
    prev: int  # in its machine's queue, or -1
    next: int
    machine: int
    place: int  # in that queue
    rank: int  # in `Graph.order`
    mode: int
    mark: int  # the stamp of the last reordering that reached it


class Run:
    """One run of the search, from a start until it stalls."""

    tenure: int  # its draws from `TabuParams`
    work_weight: float
    iteration: int
    makespan: int  # now
    best: int  # the least of this run
    improved_at: int  # the iteration that found it
    stamp: int  # counts the reorderings


class Move:
    """The best that this iteration has seen: `op` takes `mode`, at `place` in that queue."""

    op: int  # -1 if there is none
    mode: int
    place: int
    score: float  # the estimated makespan, with a price on added work
    ties: int  # how many have had this score


class Graph(NamedTuple):
    """Invariant: `order` is topological for the job arcs and the machine arcs together."""

    ops: Records[Node]
    run: Run
    move: Move
    params: TabuParams
    order: Ints
    queue_at: Ints  # by machine: where its queue begins in `queues`
    queue_length: Ints  # by machine
    queues: Ints
    arc_tabu: Ints  # by hash of (first, second): until when first may not be put before second
    mode_tabu: Ints  # by mode: until when it may not be taken
    path: Ints  # a critical path, from its end back
    heads: Ints  # workspace for a move's estimate
    random: Any
    best_mode: Ints  # by operation, in this run's best schedule
    best_end: Ints


def graph_of(instance: Instance, params: TabuParams, rng: np.random.Generator) -> Graph:
    shop, size = instance.shop, instance.size
    machines = len(shop.ready)
    return Graph(
        ops=records(Node, size),
        run=record(Run),
        move=record(Move),
        params=as_record(params),
        order=np.zeros(size, dtype=np.int64),
        queue_at=offsets(np.bincount(shop.mode_machine, minlength=machines)),
        queue_length=np.zeros(machines, dtype=np.int64),
        queues=np.zeros(len(shop.mode_machine), dtype=np.int64),
        arc_tabu=np.zeros(ARC_SLOTS, dtype=np.int64),
        mode_tabu=np.zeros(len(shop.mode_machine), dtype=np.int64),
        path=np.zeros(size, dtype=np.int64),
        heads=np.zeros(params.reach + 2, dtype=np.int64),
        random=random_state(rng),
        best_mode=np.zeros(size, dtype=np.int64),
        best_end=np.zeros(size, dtype=np.int64),
    )


def load(shop: Shop, graph: Graph, mode: Ints, key: Floats) -> None:
    """Start from these modes, in the order of keys that never fall along a job arc."""
    ops, order = graph.ops, np.argsort(key, kind="stable")
    graph.order[:] = order
    ops["rank"][order] = np.arange(len(order))
    ops["mode"], ops["ticks"] = mode, shop.mode_ticks[mode]
    ops["machine"] = machine = shop.mode_machine[mode]
    queued = order[np.argsort(machine[order], kind="stable")]
    graph.queue_length[:] = np.bincount(machine, minlength=len(shop.ready))
    place = np.arange(len(order)) - offsets(graph.queue_length)[machine[queued]]
    ops["place"][queued] = place
    graph.queues[graph.queue_at[machine[queued]] + place] = queued
    follows = (place[1:] > 0) & (machine[queued[1:]] < len(shop.ready) - 1)
    ops["prev"] = ops["next"] = -1
    ops["prev"][queued[1:][follows]] = queued[:-1][follows]
    ops["next"][queued[:-1][follows]] = queued[1:][follows]
    graph.run.best = np.iinfo(np.int64).max
    graph.run.iteration += 1000  # outlives every tabu entry


def best_schedule(shop: Shop, graph: Graph) -> Schedule:
    mode, end = graph.best_mode.copy(), graph.best_end.copy()
    return Schedule(mode, ints(end - shop.mode_ticks[mode]), end, np.zeros(len(end)))


@inline
def retime(shop: Shop, graph: Graph, first: int, last: int) -> None:
    """Heads from rank `first` on, and tails from rank `last` back."""
    ops = graph.ops
    for rank in range(first, len(ops)):
        v = graph.order[rank]
        op = ops[v]
        op.arrival, _ = last_arrival(shop, ops["end"], v, shop.earliest_start[v])
        free = ops[op.prev].end if op.prev >= 0 else shop.ready[op.machine]
        op.end = max(op.arrival, free) + op.ticks
    for rank in range(last, -1, -1):
        v = graph.order[rank]
        op = ops[v]
        op.rest = tail_after(shop, ops["tail"], v)
        op.tail = max(op.rest, ops[op.next].tail if op.next >= 0 else 0) + op.ticks


@inline
def critical_path(shop: Shop, graph: Graph) -> int:
    """Fill `path` with a random longest path, from its end back; return its length."""
    ops, run = graph.ops, graph.run
    v = ties = 0
    run.makespan = -1
    for order in range(len(shop.due)):
        final = shop.order_at[order + 1] - 1
        completion = passed_on(shop, final, ops[final].end)
        if completion >= run.makespan:
            ties = ties + 1 if completion == run.makespan else 1
            run.makespan = completion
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
                if passed_on(shop, pred, ops[pred].end) == start:
                    ties += 1
                    if ties == 1 or below(graph.random, ties) == 0:
                        before = pred
        v = before
    return length


@inline
def relocate(shop: Shop, graph: Graph, v: int, mode: int, place: int) -> None:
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
    op.mode, op.machine, op.ticks = mode, shop.mode_machine[mode], shop.mode_ticks[mode]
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
    ops, order, run = graph.ops, graph.order, graph.run
    run.stamp += 1
    first, last = ops[target].rank, ops[source].rank
    ops[target].mark = run.stamp
    for rank in range(first + 1, last + 1):
        v = order[rank]
        follows = ops[v].prev >= 0 and ops[ops[v].prev].mark == run.stamp
        for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
            follows |= ops[shop.preds[link]].mark == run.stamp
        if follows:
            ops[v].mark = run.stamp
    if ops[source].mark == run.stamp:
        return False
    kept, moved = first, 0
    for rank in range(first, last + 1):
        v = order[rank]
        if ops[v].mark == run.stamp:
            graph.path[moved] = v
            moved += 1
        else:
            order[kept], ops[v].rank = v, kept
            kept += 1
    for index in range(moved):
        order[kept + index], ops[graph.path[index]].rank = graph.path[index], kept + index
    return True
