"""The pass over the whole schedule between two batches of moves.

It starts everything as early as it can, writes out a new best schedule, and then works backwards to
find the marginal cost of delay and the slack of each operation.
"""

import math

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules import cost as costs
from aps._engine.rules.calendars import end_at, last_to_end_by, open_time, start_at
from aps._engine.rules.changeovers import begin_after
from aps._engine.rules.precedence import end_to_pass_on, last_arrival, needed_by, passed_on
from aps._engine.search.anneal import state as states
from aps._engine.search.anneal.resource_priority import first_free, occupy
from aps._engine.search.anneal.state import State, changeover_before, peak_term
from aps._engine.search.anneal.usage_index import rebuild
from aps._engine.search.random import uniform


@inline
def _make_ready(shop: Shop, state: State, v: int, first: int, count: int) -> int:
    """Add an operation to the queue's entries from `first` up to `count`, and return the new count.
    Where resources are shared, those entries stay in the order of their starts."""
    queue, at, op = state.queue, count, state.ops[v]
    key = op.start if op.prev >= 0 or op.needs >= 0 else 0
    while len(shop.capacity) and at > first and queue[at - 1].key > key:
        queue[at].op, queue[at].key = queue[at - 1].op, queue[at - 1].key
        at -= 1
    queue[at].op, queue[at].key = v, key
    return count + 1


@helper
def _shift_left_with_needs(shop: Shop, state: State, v: int, begin: int) -> None:
    """Move an operation to the first time from `begin` at which no other work is in its way."""
    op, user = state.ops[v], state.usages.users[v]
    time, blocker = start_at(shop, op.machine, begin), -1
    if time < op.start:
        op.start, op.end, blocker = first_free(shop, state.usages, v, op.mode, time, NEVER)
        op.begin = open_time(shop, op.machine, op.start)
        op.ticks = open_time(shop, op.machine, op.end) - op.begin
        occupy(shop, state.usages, v, op.mode, op.start)
    user.priority, user.is_blocked = op.start, blocker >= 0
    if blocker >= 0:
        op.cause = blocker


@helper
def _shift_left(shop: Shop, state: State) -> int:
    """Start everything as early as it can, leave the queue in topological order, and return the
    queue's length. Operations of no length that wait for each other in a cycle are left out."""
    ops, queue, size = state.ops, state.queue, state.size
    count, at = 0, 0
    for v in range(size):
        op = ops[v]
        op.untimed_before = shop.pred_at[v + 1] - shop.pred_at[v] + int(0 <= op.prev < size)
        state.totals.credited += op.credit
        op.last_start, op.last_begin, op.delay_cost, op.credit = -1, op.begin, 0.0, 0.0
        if op.untimed_before == 0:
            count = _make_ready(shop, state, v, 0, count)
    while at < count:
        v, at = queue[at].op, at + 1
        op = ops[v]
        arrival, op.cause = last_arrival(shop, ops["end"], v, shop.earliest_start[v])
        begin = op.arrival = open_time(shop, op.machine, arrival)
        if op.prev >= 0:
            free = states.free_after(shop, op.machine, ops[op.prev], op.family)
            op.cause, begin = op.prev if free >= begin else op.cause, max(begin, free)
        if states.can_be_early(shop, op):
            op.target = costs.same_day_from(shop, op.postponed_for, passed_on(shop, v, op.end))
            postponed = states.postponed_begin(shop, ops, v, op.target)
            op.cause, begin = -1 if postponed > begin else op.cause, max(begin, postponed)
        if begin < op.baseline <= op.begin:
            op.cause, begin = -1, op.baseline
        if op.needs >= 0:
            _shift_left_with_needs(shop, state, v, begin)
        elif begin != op.begin:
            op.begin, op.start = begin, start_at(shop, op.machine, begin)
            op.end = end_at(shop, op.machine, begin, op.ticks)
        op.key = op.start + op.end
        # The extra first step of this loop stands for the next operation on the machine.
        for link in range(shop.succ_at[v] - 1, shop.succ_at[v + 1]):
            follower = op.next if link < shop.succ_at[v] else shop.succs[link]
            if 0 <= follower < size:
                ops[follower].untimed_before -= 1
                if ops[follower].untimed_before == 0:
                    count = _make_ready(shop, state, follower, at, count)
    return count


@helper
def _keep_if_best(shop: Shop, state: State) -> None:
    """Work out the exact and the smoothed cost, and write the schedule out if it is the best."""
    ops, totals, tuning, size = state.ops, state.totals, state.tuning, state.size
    cost, smoothing_adds, makespan = 0.0, 0.0, 0
    for v in range(size):
        op = ops[v]
        cost += shop.mode_cost[op.mode] if op.end <= shop.latest_end[v] else math.inf
        if op.begin == op.baseline:
            cost -= shop.rates.move
        if shop.rates.changeover > 0 and op.prev >= 0:
            cost += shop.rates.changeover * changeover_before(shop, ops, v)
        if op.completes >= 0:
            done = passed_on(shop, v, op.end)
            exact = costs.order_cost(shop, shop.rates, op.completes, done)
            smoothed = costs.smoothed_cost(shop, op.completes, done, tuning.smoothing, tuning.reach)
            totals.collected, op.cost = totals.collected + op.cost - smoothed, smoothed
            cost, makespan = cost + exact, max(makespan, done)
            smoothing_adds += smoothed - exact
    cost += costs.makespan_cost(shop, shop.rates, makespan)
    totals.makespan, totals.cost = makespan, cost + smoothing_adds
    totals.record_below = totals.accepted_change + min(0.0, totals.best_cost - cost)
    if cost >= totals.best_cost:
        return
    totals.best_cost, best = cost, state.best
    for v in range(size):
        best.mode[v], best.start[v], best.end[v] = ops[v].mode, ops[v].start, ops[v].end
    for head in range(size, size + state.machines):
        v, rank = ops[head].next, 0
        while v < size:
            best.rank[v] = rank = rank + 1
            v = ops[v].next


@helper
def _find_delay_costs(shop: Shop, state: State, count: int) -> None:
    """Pass what a tick of each order's completion costs back to the operations that cause it."""
    ops, totals, tuning, peak = state.ops, state.totals, state.tuning, 0.0
    for order in range(len(shop.due) if tuning.slope > 0 else 0):
        v = shop.order_at[order + 1] - 1
        ops[v].counted = states.counted_completion(shop, state, v)
        peak += peak_term(totals, tuning, ops[v].counted)
    totals.peak = peak if peak > 0 else 1.0
    for at in range(count - 1, -1, -1):
        v = state.queue[at].op
        op = ops[v]
        if op.completes >= 0:
            done = passed_on(shop, v, op.end)
            if peak > 0:
                op.delay_cost += tuning.slope * peak_term(totals, tuning, op.counted) / peak
            if done > costs.delay_from(shop, shop.rates, op.completes):
                op.delay_cost += costs.smoothed_slope(
                    shop, op.completes, done, tuning.smoothing, tuning.reach
                )
        if op.postponed_for >= 0:
            early_slope = shop.rates.early[op.postponed_for] / shop.day
            op.gives_way = op.delay_cost > early_slope
            if passed_on(shop, v, op.end) <= shop.on_time[op.postponed_for]:
                op.delay_cost -= early_slope
        if op.delay_cost > 0 and 0 <= op.cause < state.size:
            ops[op.cause].delay_cost += op.delay_cost


@helper
def _find_slack(shop: Shop, state: State, count: int) -> None:
    """Find how late each operation could be without making any order dearer."""
    ops, totals, tuning = state.ops, state.totals, state.tuning
    last_free = totals.makespan - int(3 * tuning.softness) if tuning.slope > 0 else NEVER
    for at in range(count - 1, -1, -1):
        v = state.queue[at].op
        op, end = ops[v], shop.latest_end[v]
        if op.completes >= 0:
            late_from = costs.delay_from(shop, shop.rates, op.completes)
            if shop.rates.late[op.completes] > 0 and passed_on(shop, v, op.end) > late_from:
                late_from = NEVER  # The order is lost, and its cost of delay says all the rest.
            end = min(end, end_to_pass_on(shop, v, min(late_from, last_free, 2 * totals.makespan)))
        op.own_last_end = max(op.end, needed_by(shop, ops["last_start"], v, end))
        op.own_last_begin = op.begin
        if op.own_last_end > op.end:
            op.own_last_begin = last_to_end_by(shop, op.machine, op.own_last_end, op.ticks)
        op.last_begin, op.own_delay_cost, op.last_start = op.own_last_begin, op.delay_cost, op.start
        if 0 <= op.next < state.size:
            after = ops[op.next]
            apart = begin_after(shop, op.machine, op.ticks, op.family, after.family)
            op.last_begin = max(op.begin, min(op.last_begin, after.last_begin - apart))
            op.own_delay_cost -= after.delay_cost if after.cause == v else 0.0
        if op.last_begin > op.begin:
            op.last_start = start_at(shop, op.machine, op.last_begin)
        op.is_critical = (op.last_start == op.start or op.delay_cost > 0) and not op.is_pinned
        op.is_critical |= op.completes >= 0 and op.postponed_for < 0  # A join never waits.


@inline
def _has_dear_changeover(shop: Shop, state: State, v: int) -> bool:
    """Return whether a changeover directly before or after an operation has a cost."""
    ops = state.ops
    if shop.rates.changeover == 0 or ops[v].prev < 0:
        return False
    return changeover_before(shop, ops, v) + changeover_before(shop, ops, ops[v].next) > 0


@helper
def _choose_candidates(shop: Shop, state: State, count: int) -> None:
    """List the operations that the next moves begin with, mostly those that the cost depends on.
    In topological order, neighbours in time follow each other and stay in the processor's cache."""
    totals, params = state.totals, state.params
    totals.candidates, costless_share = 0, params.costless_tries / math.sqrt(state.size)
    for at in range(count):
        v = state.queue[at].op
        op = state.ops[v]
        if op.is_pinned or (
            op.begin == op.baseline and uniform(state.random) > params.unmoved_share
        ):
            continue
        has_cost = op.delay_cost != 0 or _has_dear_changeover(shop, state, v)
        if has_cost or uniform(state.random) < costless_share:
            state.candidates[totals.candidates] = v
            totals.candidates += 1
    totals.next_candidate = int(uniform(state.random) * totals.candidates)


@inline
def _soft_makespan(state: State) -> float:
    return state.totals.makespan + state.tuning.softness * math.log(max(1e-4, state.totals.peak))


@helper
def reevaluate(shop: Shop, state: State) -> None:
    ops, totals, before = state.ops, state.totals, _soft_makespan(state)
    rebuild(state.usages)
    count = _shift_left(shop, state)
    _keep_if_best(shop, state)
    _find_delay_costs(shop, state, count)
    totals.collected += state.tuning.slope * (before - _soft_makespan(state))
    _find_slack(shop, state, count)
    _choose_candidates(shop, state, count)
    slots = state.shortcuts.shape[1]
    keys_a_slot = 1 + 2 * totals.makespan // slots
    totals.slots_a_key = 1 / keys_a_slot
    for machine in range(state.machines):
        v = state.size + machine
        for slot in range(slots):
            while ops[ops[v].next].key <= slot * keys_a_slot:
                v = ops[v].next
            state.shortcuts[machine, slot] = v
