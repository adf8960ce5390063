"""A schedule as linked machine queues with explicit times, which a move changes only locally.

Invariant between moves: the times are feasible, and `totals.peak` is their soft makespan.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import NEVER, Ints, Schedule, Shop, copied, machine_order
from aps._engine.compiling.marks import inline
from aps._engine.compiling.records import Records, as_record, record, records
from aps._engine.instance.instance import Instance
from aps._engine.parameters import AnnealParams
from aps._engine.rules.calendars import first_to_end_from, open_time, start_at
from aps._engine.rules.changeovers import free_from
from aps._engine.rules.precedence import end_to_pass_on, last_arrival
from aps._engine.search.random import random_state

_NEGLIGIBLE_EXPONENT = -12.0


class Node:
    """An operation, or the head or tail of a machine's queue."""

    start: int
    end: int
    key: int  # twice its midpoint, which rises along every arc
    prev: int  # in its machine's queue; -1 on no machine, or while it is lifted
    next: int
    machine: int  # this and the next two are its option's, kept at hand
    ticks: int
    family: int
    floor: int  # the least start that its time window and `hold` allow
    closes: int  # the order that it completes, or -1
    queued: int  # the stamp of the move for which it waits to be retimed
    logged: int  # and of the last move that logged its times
    urgent: int  # whether starting it sooner might lower the cost
    option: int
    moved: int  # the stamp of the last move that lifted it
    latest: int  # its last harmless start, as of the last settling
    hold: int  # the completion before which its order would be a day earlier
    unmet: int  # while settling: how many before it are still to be timed
    pinned: int
    pressure: float  # an estimate of what each tick sooner would save


class Logged:
    """An operation's times before the current move."""

    op: int
    start: int
    end: int
    key: int


class Lifted:
    """Where the current move took an operation from: its `Node` fields of the same names."""

    op: int
    option: int
    prev: int
    next: int
    floor: int
    hold: int


class Move:
    """The one that is being tried."""

    stamp: int  # counts the moves
    logged: int  # entries of the log
    lifted: int  # entries of `State.lifted`
    queue_from: int  # the queue's next operation to retime
    queue_to: int  # and its end
    change: float  # in the cost of work and orders, as far as it was timed
    guess: float  # at the change beyond that
    peak_change: float  # in `Totals.peak`


class Totals:
    makespan: int  # as of the last settling
    peak: float  # the sum of the orders' `peak_term`s
    slot_ticks: int  # the keys that one slot of `State.near` spans
    since_settled: int  # moves tried
    kept_change: float  # the sum of the kept moves' `change`
    best_cost: float  # of `State.best`


class Tuning:
    """What the search sets between calls, as it cools."""

    typical: float  # an operation's length
    slope: float  # what a tick of makespan costs
    heat: float  # the rise in cost that is accepted about one time in three
    softness: float  # ticks before the makespan at which an order counts about a third as much
    smoothing: float  # of whole tardy days
    credit: float  # the part of a guessed far gain that counts
    work_price: float  # added for each tick of work
    changeover_price: float  # and of changeover


class State(NamedTuple):
    ops: Records[Node]  # the operations, then each machine's head, then each machine's tail
    move: Move
    totals: Totals
    tuning: Tuning
    params: AnnealParams
    near: Ints  # by machine and time slot: an operation that was there
    log: Records[Logged]
    lifted: Records[Lifted]
    queue: Ints  # the operations to retime, by key
    random: Any
    best: Schedule


def state_of(
    instance: Instance, schedule: Schedule, params: AnnealParams, rng: np.random.Generator
) -> State:
    shop, size, machines = instance.search_shop, instance.size, instance.no_machine
    ops = records(Node, size + 2 * machines)
    real = ops[:size]
    real["option"], real["start"], real["end"] = schedule.option, schedule.start, schedule.end
    real["machine"] = shop.option_machine[schedule.option]
    real["ticks"] = shop.option_ticks[schedule.option]
    real["family"] = shop.option_family[schedule.option]
    real["pinned"][list(instance.pins)] = 1
    ops["closes"] = ops["prev"] = ops["next"] = -1
    ops["closes"][shop.order_at[1:] - 1] = np.arange(len(shop.due))
    ops["machine"][size:] = np.tile(np.arange(machines), 2)
    ops["end"][size : size + machines], ops["key"][size : size + machines] = shop.ready[:-1], -NEVER
    ops["start"][size + machines :] = ops["key"][size + machines :] = 4 * NEVER
    queued = machine_order(shop, schedule)
    queued = queued[real["machine"][queued] < machines]
    linked = np.concatenate(
        [size + np.arange(machines), queued, size + machines + np.arange(machines)]
    )
    linked = linked[np.argsort(ops["machine"][linked], kind="stable")]
    ops["next"][linked[:-1]], ops["prev"][linked[1:]] = linked[1:], linked[:-1]
    totals, tuning = record(Totals), record(Tuning)
    totals.best_cost, tuning.typical, tuning.softness = np.inf, instance.typical_ticks, 1.0
    tuning.slope = shop.rates.makespan + shop.rates.idle * instance.open_shares.sum()
    return State(
        ops=ops,
        move=record(Move),
        totals=totals,
        tuning=tuning,
        params=as_record(params),
        near=np.zeros((machines, 2 + size // max(1, machines)), dtype=np.int64),
        log=records(Logged, size),
        lifted=records(Lifted, size),
        queue=np.zeros(len(shop.preds) + 5 * size + params.most_retimed + 1, dtype=np.int64),
        random=random_state(rng),
        best=copied(schedule),
    )


@inline
def earliest_begin(shop: Shop, ops: Records[Node], v: int) -> int:
    """The open time at which an operation can begin after all that it follows."""
    op = ops[v]
    arrival, _ = last_arrival(shop, ops["end"], v, op.floor)
    begin = open_time(shop, op.machine, arrival)
    if op.prev >= 0:
        before = ops[op.prev]
        begin = max(begin, free_from(shop, op.machine, before.end, before.family, op.family))
    return begin


@inline
def set_floor(shop: Shop, ops: Records[Node], v: int) -> None:
    op = ops[v]
    op.floor = shop.earliest_start[v]
    if op.hold > 0:
        begin = first_to_end_from(shop, op.machine, end_to_pass_on(shop, v, op.hold), op.ticks)
        op.floor = max(op.floor, start_at(shop, op.machine, max(0, begin)))


@inline
def peak_term(totals: Totals, tuning: Tuning, completion: int) -> float:
    """An order's part in the soft maximum that stands in for the makespan."""
    exponent = (completion - totals.makespan) / tuning.softness
    return math.exp(min(exponent, 600.0)) if exponent > _NEGLIGIBLE_EXPONENT else 0.0
