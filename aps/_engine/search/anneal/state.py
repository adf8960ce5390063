"""A schedule as linked machine queues with explicit times, which a move changes only locally.

Invariant between moves: the times are feasible, and `totals.peak` is their soft makespan.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import NEVER, Floats, Ints, Schedule, Shop, copied, machine_order
from aps._engine.compiling.marks import inline
from aps._engine.compiling.records import Records, as_record, record, records
from aps._engine.instance.instance import Instance
from aps._engine.parameters import AnnealParams
from aps._engine.rules.calendars import first_to_end_from, open_time, open_times
from aps._engine.rules.changeovers import begin_after
from aps._engine.rules.precedence import end_to_pass_on, last_arrival
from aps._engine.rules.spans import start_to_end_from
from aps._engine.search.anneal.holdings import Holdings, holdings_of
from aps._engine.search.anneal.kinds import KINDS, even_menu
from aps._engine.search.random import random_state

_NEGLIGIBLE_EXPONENT = -12.0
_LARGEST_EXPONENT = 20.0  # a larger term, added and taken away again, would swallow the others


class Node:
    """An operation, or the head or tail of a machine's queue."""

    begin: int
    end: int
    key: int  # twice its midpoint, which rises along every arc
    prev: int  # in its machine's queue; -1 on no machine, or while it is lifted
    next: int
    machine: int  # this and the next four are its mode's, kept at hand
    ticks: int  # with any that its machine waits for its needs
    family: int
    needs: int
    baseline: int  # the begin with which it has not moved from the previous plan, or -1
    start: int  # before the current move
    queued: int  # the stamp of the move for which it waits to be retimed
    logged: int  # and of the last move that logged its times
    moved: int  # and of the last that lifted it
    urgent: int  # whether starting it sooner might lower the cost
    cause: int  # what set its start, as of the last settling
    pressure: float  # what each tick sooner would save, as of then; below 0 if it wants to wait
    expected: float  # its part in `Move.expected`
    credit: float  # what has been counted as gained, because it could begin sooner
    closes: int  # the order that it completes, or -1
    cost: float  # of that order, smoothed
    holds: int  # the order for whose day it waits, or -1: the same, but for a join and its lot
    hold: int  # the completion before which that order would be a day earlier
    yields: int  # whether what follows gains more from that day than the order loses
    mode: int
    latest: int  # its last harmless start, as of the last settling
    last_begin: int  # the same in open time
    needed: int  # its last harmless end, but for its machine's queue
    own_last_begin: int  # the begin that goes with that
    arrival: int  # the open time from which it could begin, but for that queue
    own: float  # its pressure, but for that queue
    unmet: int  # while settling: how many before it are still to be timed
    pinned: int


class Logged:
    """An operation before the current move: its `Node` fields of the same names."""

    op: int
    begin: int
    end: int
    ticks: int
    cost: float
    credit: float


class Lifted:
    """Where the current move took an operation from: its `Node` fields of the same names."""

    op: int
    mode: int
    prev: int
    next: int
    key: int
    hold: int
    ticks: int


class Waiting:
    """An operation that is to be retimed."""

    op: int
    key: int


class Move:
    """The one that is being tried."""

    stamp: int  # counts the moves
    logged: int  # entries of the log
    lifted: int  # entries of `State.lifted`
    queue_from: int  # the queue's next operation to retime
    queue_to: int  # and its end
    last_key: int  # of the operations whose neighbours have changed
    looked: int  # places that were estimated
    leeway: int  # the ticks that it frees, by which an order may be pulled earlier
    anchoring: int  # how it treats the baselines: see `anchoring.py`
    change: float  # in the cost of work and orders, as far as it was timed
    guess: float  # at the change that will not be timed
    expected: float  # of the operations that are still to be retimed
    peak_change: float  # in `Totals.peak`


class Totals:
    makespan: int  # as of the last settling
    peak: float  # the sum of the orders' `peak_term`s
    slots_a_key: float  # of `State.near`
    cost: float  # smoothed, as of the last settling
    credited: float  # the gains that moves have counted on, summed at each settling
    collected: float  # and what those settlings did gain
    tries: int
    kept_change: float  # the sum of the kept moves' `change`
    record_below: float  # a `kept_change` below this promises a new best
    best_cost: float  # of `State.best`
    turns: int  # entries of `State.turns`
    turn: int  # the next of them


class Tuning:
    """What the search sets between calls, as it cools."""

    typical: float  # the ticks that an operation lasts, closed time included
    slope: float  # what a tick of makespan costs
    heat: float  # the rise in cost that is accepted about one time in three
    softness: float  # ticks before the makespan at which an order counts about a third as much
    smoothing: float  # of whole tardy days
    credit: float  # the part of a far gain that counts before it is timed
    risk: float  # what a tick past an operation's slack is taken to cost
    work_price: float  # added for each tick of work
    changeover_price: float  # and of changeover


class Tally:
    """How one kind of move has fared."""

    tries: int
    effort: int  # in operations retimed
    gain: float  # the sum over the moves that lowered the cost


class State(NamedTuple):
    ops: Records[Node]  # the operations, then each machine's head, then each machine's tail
    move: Move
    totals: Totals
    tuning: Tuning
    params: AnnealParams
    near: Ints  # by machine and time slot: an operation that was there
    dilation: Floats  # by machine: the ticks that pass for each open one
    baselines: Ints  # by mode: its `Node.baseline`
    log: Records[Logged]
    lifted: Records[Lifted]
    queue: Records[Waiting]  # by key
    turns: Ints  # the operations that are moved in turn, until the next settling
    menu: Ints  # kinds of move, each as often as it is to be drawn
    tallies: Records[Tally]  # by kind
    rises: Floats  # in cost, of the last moves that were sampled
    holdings: Holdings
    random: Any
    best: Schedule


def state_of(
    instance: Instance, schedule: Schedule, params: AnnealParams, rng: np.random.Generator
) -> State:
    shop, size, machines = instance.shop, instance.size, instance.no_machine
    ops = records(Node, size + 2 * machines)
    real, heads, tails = ops[:size], ops[size : size + machines], ops[size + machines :]
    real["mode"], real["start"], real["end"] = schedule.mode, schedule.start, schedule.end
    real["machine"] = shop.mode_machine[schedule.mode]
    real["ticks"] = shop.mode_ticks[schedule.mode]
    real["family"] = shop.mode_family[schedule.mode]
    ops["needs"] = ops["holds"] = -1
    real["needs"], real["holds"][shop.postponed_op] = (
        shop.mode_needs[schedule.mode],
        range(len(shop.due)),
    )
    baselines = open_times(shop, shop.mode_machine, np.maximum(0, shop.mode_baseline))
    baselines[shop.mode_baseline < 0] = ops["baseline"] = -1
    real["baseline"] = baselines[schedule.mode]
    real["pinned"][list(instance.pins)] = 1
    ops["closes"] = ops["prev"] = ops["next"] = -1
    ops["closes"][shop.order_at[1:] - 1] = np.arange(len(shop.due))
    heads["machine"] = tails["machine"] = np.arange(machines)
    heads["start"] = heads["end"] = shop.ready[:-1]
    heads["family"] = shop.first_family[:-1]
    ops["begin"] = open_times(shop, ops["machine"], ops["start"])
    real["ticks"] = open_times(shop, real["machine"], schedule.end) - real["begin"]
    real["key"] = schedule.start + schedule.end
    heads["key"], tails["start"], tails["begin"], tails["key"] = -NEVER, NEVER, NEVER, 4 * NEVER
    queued = machine_order(shop, schedule)
    queued = queued[real["machine"][queued] < machines]
    linked = np.concatenate(
        [size + np.arange(machines), queued, size + machines + np.arange(machines)]
    )
    linked = linked[np.argsort(ops["machine"][linked], kind="stable")]
    ops["next"][linked[:-1]], ops["prev"][linked[1:]] = linked[1:], linked[:-1]
    totals, tuning = record(Totals), record(Tuning)
    totals.best_cost, tuning.softness = np.inf, 1.0
    tuning.typical = instance.typical_span
    tuning.slope = instance.makespan_slope
    # A retiming stops at 7 entries an operation; the step that passes that adds one for each link,
    # and for each operation that shares its resources.
    most_queued = 9 * size + len(shop.preds) + 8
    return State(
        ops=ops,
        move=record(Move),
        totals=totals,
        tuning=tuning,
        params=as_record(params),
        near=np.zeros((machines, 2 + size // max(1, machines)), dtype=np.int64),
        dilation=instance.dilation,
        baselines=baselines,
        log=records(Logged, size),
        lifted=records(Lifted, size),
        queue=records(Waiting, most_queued),
        turns=np.zeros(size, dtype=np.int64),
        menu=even_menu(),
        tallies=records(Tally, KINDS),
        rises=np.zeros(2000),
        holdings=holdings_of(shop, schedule),
        random=random_state(rng),
        best=copied(schedule),
    )


@inline
def free_after(shop: Shop, machine: int, before: Node, family: int) -> int:
    """The open time at which work of this family can begin, next in the queue."""
    return int(begin_after(shop, machine, before.begin + before.ticks, before.family, family))


@inline
def earliest_begin(shop: Shop, ops: Records[Node], v: int) -> int:
    """The open time at which an operation can begin after all that it follows."""
    op, begin, free = ops[v], 0, -1
    if op.prev >= 0:
        begin, free = free_after(shop, op.machine, ops[op.prev], op.family), ops[op.prev].end
    arrival, _ = last_arrival(shop, ops["end"], v, shop.earliest_start[v])
    return max(begin, open_time(shop, op.machine, arrival)) if arrival > free else begin


@inline
def held_begin(shop: Shop, ops: Records[Node], v: int, hold: int) -> int:
    """The first open time at which it can begin, for its order to complete from `hold` on."""
    op, end = ops[v], end_to_pass_on(shop, v, hold)
    if op.needs >= 0:
        return open_time(shop, op.machine, start_to_end_from(shop, op.mode, end))
    return first_to_end_from(shop, op.machine, end, op.ticks)


@inline
def peak_term(totals: Totals, tuning: Tuning, completion: int) -> float:
    """An order's part in the soft maximum that stands in for the makespan."""
    exponent = (completion - totals.makespan) / tuning.softness
    return math.exp(min(exponent, _LARGEST_EXPONENT)) if exponent > _NEGLIGIBLE_EXPONENT else 0.0


@inline
def overshoot(totals: Totals, tuning: Tuning, completion: int) -> float:
    """The ticks past the makespan that its `peak_term` leaves out."""
    return max(0.0, completion - totals.makespan - _LARGEST_EXPONENT * tuning.softness)
