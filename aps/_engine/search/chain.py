"""A schedule as linked machine queues with explicit times, which a move changes only locally.

Invariant between moves: the times are feasible, and `totals.peak` is their soft makespan.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from aps._engine import timing
from aps._engine.instance import Instance
from aps._engine.search.cost import makespan_cost, order_cost, same_day_from
from aps._engine.search.jit import helper, inline, random_state, records
from aps._engine.shop import NEVER, Ints, Schedule, Shop, machine_order

_OP_FIELDS = (
    "start end key prev next machine ticks family wait floor closes queued logged urgent "
    "option moved latest hold unmet pinned"
)
_WHOLE_TOTALS = "stamp logged moved queue_from queue_to makespan slot_ticks since_settled"
_REAL_TOTALS = (
    "change guess peak peak_change kept_change best_cost typical slope spread "
    "heat softness smoothing credit work_price changeover_price"
)
_NEARLY_CRITICAL = 0.4  # of an operation's length
_NEGLIGIBLE_EXPONENT = -12.0


class Chain(NamedTuple):
    """`ops` holds the operations, then a head and a tail for each machine's queue.

    An operation's `key` is twice its midpoint, which rises along every arc; `floor` is the
    least start that its release and its order's `hold` allow; `closes` is the order that it
    completes, or -1; it is `urgent` if starting it sooner might lower the cost, and its
    `pressure` estimates by how much for each tick.
    """

    ops: Any
    totals: Any  # one record
    near: Ints  # by machine and time slot: an operation that was there
    log: Any  # what the current move overwrote
    moves: Any  # where the current move took operations from
    queue: Ints
    random: Any
    best: Schedule


def chain_of(instance: Instance, schedule: Schedule, rng: np.random.Generator) -> Chain:
    shop, size, machines = instance.search_shop, instance.size, instance.no_machine
    ops = records(size + 2 * machines, _OP_FIELDS, "pressure")
    real = ops[:size]
    real["option"], real["start"], real["end"] = schedule.option, schedule.start, schedule.end
    real["machine"] = shop.option_machine[schedule.option]
    real["ticks"] = shop.option_ticks[schedule.option]
    real["family"] = shop.option_family[schedule.option]
    real["wait"] = shop.wait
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
    totals = records(1, _WHOLE_TOTALS, _REAL_TOTALS)
    totals["best_cost"], totals["typical"] = np.inf, instance.typical_ticks
    totals["slope"] = shop.makespan_rate + shop.idle_rate * instance.open_shares.sum()
    return Chain(
        ops=ops,
        totals=totals,
        near=np.zeros((machines, 2 + size // max(1, machines)), dtype=np.int64),
        log=records(size, "op start end key"),
        moves=records(size, "op option prev next floor hold"),
        queue=np.zeros(2 * len(shop.preds) + size + 4096, dtype=np.int64),
        random=random_state(rng),
        best=Schedule._make(array.copy() for array in schedule),
    )


@inline
def earliest_begin(shop: Shop, ops: Any, v: int) -> int:
    """The open time at which an operation can begin after all that it follows."""
    op = ops[v]
    arrival = op.floor
    for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
        pred = ops[shop.preds[link]]
        arrival = max(arrival, pred.end + pred.wait)
    begin = timing.open_time(shop, op.machine, arrival)
    if op.prev >= 0:
        before = ops[op.prev]
        free = timing.open_time(shop, op.machine, before.end)
        begin = max(begin, free + timing.changeover(shop, op.machine, before.family, op.family))
    return begin


@inline
def set_floor(shop: Shop, ops: Any, v: int) -> None:
    op = ops[v]
    op.floor = shop.release[v]
    if op.hold > 0:
        begin = timing.first_to_end_from(shop, op.machine, op.hold - op.wait, op.ticks)
        op.floor = max(op.floor, timing.start_at(shop, op.machine, max(0, begin)))


@inline
def peak_term(totals: Any, completion: int) -> float:
    """An order's part in the soft maximum that stands in for the makespan."""
    exponent = (completion - totals.makespan) / totals.softness
    return math.exp(min(exponent, 600.0)) if exponent > _NEGLIGIBLE_EXPONENT else 0.0


@helper
def _shift_left(shop: Shop, chain: Chain) -> int:
    """Start everything as early as it can. Leaves the queue in topological order, and returns
    its length: operations of no length that wait on each other in a ring stay as they are."""
    ops, queue, size = chain.ops, chain.queue, len(shop.wait)
    count = 0
    for v in range(size):
        op = ops[v]
        op.unmet = shop.pred_at[v + 1] - shop.pred_at[v] + (1 if 0 <= op.prev < size else 0)
        op.latest = -1
        if op.closes >= 0 and shop.on_time[op.closes] > 0:
            op.hold = same_day_from(shop, op.closes, op.end + op.wait)
        set_floor(shop, ops, v)
        if op.unmet == 0:
            queue[count] = v
            count += 1
    at = 0
    while at < count:
        v = queue[at]
        at += 1
        op = ops[v]
        begin = earliest_begin(shop, ops, v)
        op.start = timing.start_at(shop, op.machine, begin)
        op.end = timing.end_at(shop, op.machine, begin, op.ticks)
        for link in range(shop.succ_at[v] - 1, shop.succ_at[v + 1]):
            follower = op.next if link < shop.succ_at[v] else shop.succs[link]
            if 0 <= follower < size:
                ops[follower].unmet -= 1
                if ops[follower].unmet == 0:
                    queue[count] = follower
                    count += 1
    return count


@helper
def _keep_if_best(shop: Shop, chain: Chain) -> None:
    ops, totals, size = chain.ops, chain.totals[0], len(shop.wait)
    cost, makespan = 0.0, 0
    for v in range(size):
        op = ops[v]
        cost += shop.option_cost[op.option]
        if op.closes >= 0:
            cost += order_cost(shop, op.closes, op.end + op.wait, 0.0)
            makespan = max(makespan, op.end + op.wait)
    cost += makespan_cost(shop, makespan)
    totals.makespan = makespan
    if cost >= totals.best_cost:
        return
    totals.best_cost = cost
    for v in range(size):
        chain.best.option[v], chain.best.start[v] = ops[v].option, ops[v].start
        chain.best.end[v] = ops[v].end
    for head in range(size, size + len(shop.ready) - 1):
        v, rank = ops[head].next, 0
        while v < size:
            chain.best.rank[v] = rank = rank + 1
            v = ops[v].next


@helper
def _press(shop: Shop, chain: Chain, count: int) -> None:
    """Let what a tick of each completion costs flow back along the arcs that are tight."""
    ops, totals, size = chain.ops, chain.totals[0], len(shop.wait)
    peak = 0.0
    for v in range(size):
        ops[v].pressure = 0.0
        if ops[v].closes >= 0:
            peak += peak_term(totals, ops[v].end + ops[v].wait)
    for at in range(count - 1, -1, -1):
        v = chain.queue[at]
        op = ops[v]
        if op.closes >= 0:
            op.pressure += totals.slope * peak_term(totals, op.end + op.wait) / peak
            if op.end + op.wait > shop.due[op.closes]:
                op.pressure += shop.tardy_rate[op.closes] / shop.day[op.closes]
        if op.pressure > 0:
            cause, latest = -1, op.floor
            for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
                pred = ops[shop.preds[link]]
                if pred.end + pred.wait > latest:
                    cause, latest = shop.preds[link], pred.end + pred.wait
            if op.prev >= 0:
                before = ops[op.prev]
                if (
                    before.end + timing.changeover(shop, op.machine, before.family, op.family)
                    >= latest
                ):
                    cause = op.prev
            if 0 <= cause < size:
                ops[cause].pressure += op.pressure


@helper
def _spread(shop: Shop, chain: Chain, count: int) -> None:
    """Find what is urgent, and move the rest part of the way to its latest harmless start, so
    that free time lies between the operations, where a move can use it."""
    ops, totals, size = chain.ops, chain.totals[0], len(shop.wait)
    last_free = totals.makespan - int(3 * totals.softness) if totals.slope > 0 else NEVER
    for at in range(count - 1, -1, -1):
        v = chain.queue[at]
        op = ops[v]
        end = shop.latest_end[v]
        if op.closes >= 0:
            end = min(end, min(shop.due[op.closes], last_free, 2 * totals.makespan) - op.wait)
        for link in range(shop.succ_at[v], shop.succ_at[v + 1]):
            end = min(end, ops[shop.succs[link]].latest - op.wait)
        begin = timing.last_to_end_by(shop, op.machine, max(end, op.end), op.ticks)
        if 0 <= op.next < size:
            after = ops[op.next]
            free = timing.open_time(shop, op.machine, max(after.latest, after.start)) - op.ticks
            begin = min(begin, free - timing.changeover(shop, op.machine, op.family, after.family))
        op.latest = timing.start_at(shop, op.machine, begin)
    for at in range(count):
        v = chain.queue[at]
        op = ops[v]
        spare = op.latest - op.start - _NEARLY_CRITICAL * totals.typical
        op.urgent = spare <= 0 and not op.pinned
        wanted = op.start + int(totals.spread * spare) if spare > 0 else op.start
        begin = max(timing.open_time(shop, op.machine, wanted), earliest_begin(shop, ops, v))
        op.start = timing.start_at(shop, op.machine, begin)
        op.end = timing.end_at(shop, op.machine, begin, op.ticks)


@helper
def settle(shop: Shop, chain: Chain) -> None:
    """One pass over everything: collect the slack that moves left, and note a new best."""
    ops, totals, size = chain.ops, chain.totals[0], len(shop.wait)
    count = _shift_left(shop, chain)
    _keep_if_best(shop, chain)
    _press(shop, chain, count)
    _spread(shop, chain, count)
    totals.peak = 0.0
    totals.since_settled = 0
    for v in range(size):
        op = ops[v]
        op.key = op.start + op.end
        if op.closes >= 0:
            totals.peak += peak_term(totals, op.end + op.wait)
    slots = chain.near.shape[1]
    totals.slot_ticks = 1 + 2 * totals.makespan // slots
    for machine in range(len(chain.near)):
        v = size + machine
        for slot in range(slots):
            while ops[ops[v].next].key <= slot * totals.slot_ticks:
                v = ops[v].next
            chain.near[machine, slot] = v
