"""A pass over the whole state, between runs of moves."""

import math

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import end_at, last_to_end_by, open_time, start_at
from aps._engine.rules.changeovers import begin_after
from aps._engine.rules.cost import (
    delay_from,
    delay_slope,
    makespan_cost,
    order_cost,
    same_day_from,
    smoothed_cost,
)
from aps._engine.rules.precedence import end_to_pass_on, last_arrival, needed_by, passed_on
from aps._engine.search.anneal.holdings import tidy
from aps._engine.search.anneal.sharing import first_free, take
from aps._engine.search.anneal.state import State, free_after, held_begin, peak_term
from aps._engine.search.random import uniform


@inline
def _make_ready(shop: Shop, state: State, v: int, first: int, count: int) -> int:
    """Where resources are shared, the waiting operations stay in the order of their starts."""
    queue, at, op = state.queue, count, state.ops[v]
    key = op.start if op.prev >= 0 or op.needs >= 0 else 0
    while len(shop.capacity) and at > first and queue[at - 1].key > key:
        queue[at].op, queue[at].key = queue[at - 1].op, queue[at - 1].key
        at -= 1
    queue[at].op, queue[at].key = v, key
    return count + 1


@helper
def _shift_needy(shop: Shop, state: State, v: int, begin: int) -> None:
    """To the first place from that open time which all the others leave it."""
    op, holder = state.ops[v], state.holdings.holders[v]
    time, blocker = start_at(shop, op.machine, begin), -1
    if time < op.start:
        op.start, op.end, blocker = first_free(shop, state.holdings, v, op.mode, time, NEVER)
        op.begin = open_time(shop, op.machine, op.start)
        op.ticks = open_time(shop, op.machine, op.end) - op.begin
        take(shop, state.holdings, v, op.mode, op.start)
    holder.turn, holder.is_blocked = op.start, blocker >= 0
    if blocker >= 0:
        op.cause = blocker


@helper
def _shift_left(shop: Shop, state: State) -> int:
    """Start everything as early as it can. Leaves the queue in topological order, and returns
    its length: operations of no length that wait on each other in a ring stay as they are."""
    ops, queue, size = state.ops, state.queue, len(shop.wait)
    count = 0
    for v in range(size):
        op = ops[v]
        op.unmet = shop.pred_at[v + 1] - shop.pred_at[v] + (1 if 0 <= op.prev < size else 0)
        state.totals.credited += op.credit
        op.latest, op.last_begin, op.pressure, op.credit = -1, op.begin, 0.0, 0.0
        if op.unmet == 0:
            count = _make_ready(shop, state, v, 0, count)
    at = 0
    while at < count:
        v = queue[at].op
        at += 1
        op = ops[v]
        arrival, op.cause = last_arrival(shop, ops["end"], v, shop.earliest_start[v])
        begin = op.arrival = open_time(shop, op.machine, arrival)
        if op.prev >= 0:
            free = free_after(shop, op.machine, ops[op.prev], op.family)
            op.cause, begin = op.prev if free >= begin else op.cause, max(begin, free)
        if op.holds >= 0 and shop.on_time[op.holds] > 0:
            op.hold = same_day_from(shop, op.holds, passed_on(shop, v, op.end))
            held = held_begin(shop, ops, v, op.hold)
            op.cause, begin = -1 if held > begin else op.cause, max(begin, held)
        if begin < op.baseline <= op.begin:
            op.cause, begin = -1, op.baseline
        if op.needs >= 0:
            _shift_needy(shop, state, v, begin)
        elif begin != op.begin:
            op.begin, op.start = begin, start_at(shop, op.machine, begin)
            op.end = end_at(shop, op.machine, begin, op.ticks)
        op.key = op.start + op.end
        for link in range(shop.succ_at[v] - 1, shop.succ_at[v + 1]):
            follower = op.next if link < shop.succ_at[v] else shop.succs[link]
            if 0 <= follower < size:
                ops[follower].unmet -= 1
                if ops[follower].unmet == 0:
                    count = _make_ready(shop, state, follower, at, count)
    return count


@helper
def _keep_if_best(shop: Shop, state: State) -> None:
    ops, totals, size = state.ops, state.totals, len(shop.wait)
    cost, makespan = 0.0, 0
    totals.cost = 0.0
    for v in range(size):
        op = ops[v]
        cost += shop.mode_cost[op.mode] if op.end <= shop.latest_end[v] else math.inf
        if op.begin == op.baseline:
            cost -= shop.rates.move
        if op.closes >= 0:
            done = passed_on(shop, v, op.end)
            own = order_cost(shop, shop.rates, op.closes, done)
            smoothed = smoothed_cost(shop, op.closes, done, state.tuning.smoothing)
            totals.collected, op.cost = totals.collected + op.cost - smoothed, smoothed
            cost, makespan = cost + own, max(makespan, done)
            totals.cost += op.cost - own
    cost += makespan_cost(shop, shop.rates, makespan)
    totals.makespan, totals.cost = makespan, totals.cost + cost
    totals.record_below = totals.kept_change + min(0.0, totals.best_cost - cost)
    if cost >= totals.best_cost:
        return
    totals.best_cost = cost
    for v in range(size):
        state.best.mode[v], state.best.start[v] = ops[v].mode, ops[v].start
        state.best.end[v] = ops[v].end
    for head in range(size, size + len(shop.ready) - 1):
        v, rank = ops[head].next, 0
        while v < size:
            state.best.rank[v] = rank = rank + 1
            v = ops[v].next


@helper
def _press(shop: Shop, state: State, count: int) -> None:
    """Let what a tick of each completion costs flow back along the arcs that are tight."""
    ops, totals, size = state.ops, state.totals, len(shop.wait)
    peak = 0.0
    for order in range(len(shop.due) if state.tuning.slope > 0 else 0):
        v = shop.order_at[order + 1] - 1
        peak += peak_term(totals, state.tuning, passed_on(shop, v, ops[v].end))
    totals.peak = peak if peak > 0 else 1.0
    for at in range(count - 1, -1, -1):
        v = state.queue[at].op
        op = ops[v]
        if op.closes >= 0:
            done = passed_on(shop, v, op.end)
            if peak > 0:
                op.pressure += state.tuning.slope * peak_term(totals, state.tuning, done) / peak
            if done > delay_from(shop, shop.rates, op.closes):
                op.pressure += delay_slope(shop, op.closes)
        if op.holds >= 0:
            early_slope = shop.rates.early[op.holds] / shop.day
            op.yields = op.pressure > early_slope
            if passed_on(shop, v, op.end) <= shop.on_time[op.holds]:
                op.pressure -= early_slope
        if 0 <= op.baseline < op.begin:
            astray = max(
                state.tuning.typical, (op.begin - op.baseline) * state.dilation[op.machine]
            )
            op.pressure += state.params.homing * shop.rates.move / astray
        if op.pressure > 0 and 0 <= op.cause < size:
            ops[op.cause].pressure += op.pressure


@helper
def _find_slack(shop: Shop, state: State, count: int) -> None:
    """How late each operation could be without making any order dearer, and so what is urgent."""
    ops, totals, size = state.ops, state.totals, len(shop.wait)
    tuning = state.tuning
    last_free = totals.makespan - int(3 * tuning.softness) if tuning.slope > 0 else NEVER
    for at in range(count - 1, -1, -1):
        v = state.queue[at].op
        op = ops[v]
        end = shop.latest_end[v]
        if op.closes >= 0:
            done = min(delay_from(shop, shop.rates, op.closes), last_free, 2 * totals.makespan)
            end = min(end, end_to_pass_on(shop, v, done))
        op.needed = max(op.end, needed_by(shop, ops["latest"], v, end))
        op.own_last_begin = op.begin
        if op.needed > op.end:
            op.own_last_begin = last_to_end_by(shop, op.machine, op.needed, op.ticks)
        op.last_begin, op.own, op.latest = op.own_last_begin, op.pressure, op.start
        if 0 <= op.next < size:
            after = ops[op.next]
            apart = begin_after(shop, op.machine, op.ticks, op.family, after.family)
            op.last_begin = max(op.begin, min(op.last_begin, after.last_begin - apart))
            op.own -= after.pressure if after.cause == v else 0.0
        if op.last_begin > op.begin:
            op.latest = start_at(shop, op.machine, op.last_begin)
        op.urgent = (op.latest == op.start or op.pressure > 0) and not op.pinned
        op.urgent |= op.closes >= 0 and op.holds < 0


@helper
def _deal_turns(state: State, count: int) -> None:
    """Mostly to the operations that the cost depends on. In this order, neighbours in time follow
    each other, which keeps them in the processor's cache."""
    totals, params = state.totals, state.params
    totals.turns = 0
    for at in range(count):
        op = state.ops[state.queue[at].op]
        share = params.urgent_share if op.urgent else params.slack_share
        if op.begin == op.baseline and uniform(state.random) > params.staying_share:
            continue
        if not op.pinned and (op.pressure != 0 or uniform(state.random) < share):
            state.turns[totals.turns] = state.queue[at].op
            totals.turns += 1
    totals.turn = int(uniform(state.random) * totals.turns)


@inline
def _soft_makespan(state: State) -> float:
    return state.totals.makespan + state.tuning.softness * math.log(max(1e-4, state.totals.peak))


@helper
def settle(shop: Shop, state: State) -> None:
    """Collect the slack that moves left, and note a new best."""
    ops, totals, size = state.ops, state.totals, len(shop.wait)
    before = _soft_makespan(state)
    tidy(state.holdings)
    count = _shift_left(shop, state)
    _keep_if_best(shop, state)
    _press(shop, state, count)
    totals.collected += state.tuning.slope * (before - _soft_makespan(state))
    _find_slack(shop, state, count)
    _deal_turns(state, count)
    slots = state.near.shape[1]
    slot_keys = 1 + 2 * totals.makespan // slots
    totals.slots_a_key = 1 / slot_keys
    for machine in range(len(state.near)):
        v = size + machine
        for slot in range(slots):
            while ops[ops[v].next].key <= slot * slot_keys:
                v = ops[v].next
            state.near[machine, slot] = v
