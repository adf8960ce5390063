"""A schedule as a disjunctive graph, for the tabu search.

*Job arcs* are the links of precedence, and *machine arcs* join neighbours in a machine's *queue*.
An operation's *head* is the longest path to its start, and its *tail* the longest path from there
to the end of the schedule. A *critical path* is a longest path through the whole graph.
"""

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


class GraphNode:
    """An operation. `ticks` and `machine` are those of its current `mode`."""

    end: int  # The operation ends at this tick if everything starts as early as it can.
    tail: int  # The longest path from its start to the end of the schedule has this length.
    arrival: int  # The job arcs alone would let it start at this tick.
    rest: int  # The longest path from its end that begins with a job arc has this length.
    ticks: int
    prev: int  # `prev` and `next` are its neighbours in its machine's queue, or -1.
    next: int
    machine: int
    place: int  # It has this position in its machine's queue.
    rank: int  # It has this position in `Graph.order`.
    mode: int
    mark: int  # The last reordering that reached it had this `stamp`.


class TabuProgress:
    """The counters of a run, which lasts from a start until the search stalls."""

    tenure: int  # Each run draws its own `tenure` and `work_weight`.
    work_weight: float  # A tick of added work counts as so many ticks of makespan.
    iteration: int
    makespan: int  # The current schedule has this makespan.
    best: int  # The run's least makespan is `best`, found in the iteration `improved_at`.
    improved_at: int
    stamp: int  # There have been so many reorderings.


class BestMove:
    """The best move of the iteration so far: `op` takes `mode`, at `place` in the mode's queue."""

    op: int  # It is -1 until a move has been found.
    mode: int
    place: int
    score: float  # The score is the estimated makespan plus the weighted added work.
    ties: int  # So many moves have had the best score.


class Graph(NamedTuple):
    """The state of the search. `order` is always topological for the job and machine arcs."""

    ops: Records[GraphNode]
    progress: TabuProgress
    move: BestMove
    params: TabuParams
    order: Ints
    queue_at: Ints  # Each machine's queue begins here in `queues`.
    queue_length: Ints
    queues: Ints
    arc_tabu: Ints  # Until this iteration, no move may make the arc with this `arc_slot`.
    mode_tabu: Ints  # Until this iteration, no move may choose the mode.
    path: Ints  # It lists a critical path from its end back. `reorder` also uses it as workspace.
    heads: Ints  # The estimate of a move uses this workspace.
    random: Any
    best_mode: Ints  # `best_mode` and `best_end` describe the run's best schedule.
    best_end: Ints


def graph_of(instance: Instance, params: TabuParams, rng: np.random.Generator) -> Graph:
    shop, size = instance.shop, instance.size
    machines = len(shop.ready)
    return Graph(
        ops=records(GraphNode, size),
        progress=record(TabuProgress),
        move=record(BestMove),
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


def start_from(shop: Shop, graph: Graph, mode: Ints, key: Floats) -> None:
    """Begin a run from these modes, with each queue in the order of `key`. The keys must never fall
    along a job arc."""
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
    graph.progress.best = np.iinfo(np.int64).max
    graph.progress.iteration += 1000  # Every tabu entry of the last run has then expired.


def best_schedule(shop: Shop, graph: Graph) -> Schedule:
    mode, end = graph.best_mode.copy(), graph.best_end.copy()
    return Schedule(mode, ints(end - shop.mode_ticks[mode]), end, np.zeros(len(end)))


@inline
def retime(shop: Shop, graph: Graph, first: int, last: int) -> None:
    """Compute the heads from rank `first` onwards, and the tails from rank `last` backwards."""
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
    """Set the makespan, fill `path` with a random critical path, and return its length."""
    ops, progress = graph.ops, graph.progress
    v = ties = 0
    progress.makespan = -1
    for order in range(len(shop.due)):
        final = shop.order_at[order + 1] - 1
        completion = passed_on(shop, final, ops[final].end)
        if completion >= progress.makespan:
            ties = ties + 1 if completion == progress.makespan else 1
            progress.makespan = completion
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
    """Move an operation to a place in the queue of a mode's machine, without retiming."""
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
    """Repair `order` for a new arc that points backwards, by moving the target and its descendants
    behind the source. Return False if the source is one of them, which means a cycle."""
    ops, order, progress = graph.ops, graph.order, graph.progress
    progress.stamp += 1
    first, last = ops[target].rank, ops[source].rank
    ops[target].mark = progress.stamp
    for rank in range(first + 1, last + 1):
        v = order[rank]
        follows = ops[v].prev >= 0 and ops[ops[v].prev].mark == progress.stamp
        for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
            follows |= ops[shop.preds[link]].mark == progress.stamp
        if follows:
            ops[v].mark = progress.stamp
    if ops[source].mark == progress.stamp:
        return False
    kept, moved = first, 0
    for rank in range(first, last + 1):
        v = order[rank]
        if ops[v].mark == progress.stamp:
            graph.path[moved] = v
            moved += 1
        else:
            order[kept], ops[v].rank = v, kept
            kept += 1
    for index in range(moved):
        order[kept + index], ops[graph.path[index]].rank = graph.path[index], kept + index
    return True
