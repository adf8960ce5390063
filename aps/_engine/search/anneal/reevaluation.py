"""The pass over the whole schedule between two batches of moves.

It starts everything as early as it can, writes out a new best schedule, and then works backwards to
find the marginal cost of delay and the slack of each operation.
"""

import math

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules import cost as costs
from aps._engine.rules.calendars import last_to_end_by, start_at
from aps._engine.rules.changeovers import begin_after
from aps._engine.rules.precedence import end_to_pass_on, needed_by, passed_on
from aps._engine.search.anneal import state as states
from aps._engine.search.anneal.holding_back import note_limits
from aps._engine.search.anneal.shifting_left import shift_left
from aps._engine.search.anneal.state import State, changeover_before, peak_term
from aps._engine.search.anneal.usage_index import rebuild
from aps._engine.search.random import uniform


@helper
def _keep_if_best(shop: Shop, state: State) -> None:
    """Work out the exact and the smoothed cost, and write the schedule out if it is the best."""
    ops, totals, tuning, size = state.ops, state.totals, state.tuning, state.size
    cost, smoothing_adds, makespan = 0.0, 0.0, 0
    for v in range(size):
        op = ops[v]
        work = shop.mode_cost[op.mode] if op.leader == v else 0.0
        cost += work if op.end <= shop.latest_end[v] else math.inf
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
        if op.leader != v or (op.delay_cost > 0 and 0 <= op.cause < state.size):
            ops[op.cause].delay_cost += op.delay_cost


@inline
def _gather_from_lots(state: State, v: int) -> None:
    """Note the slack and the cost of delay of a lot alone. A leader, which comes after its lots,
    then gets the slack of the whole load."""
    op, own, lot = state.ops[v], state.lots[v], state.ops[v].next_lot
    own.last_end, own.delay_cost = op.own_last_end, op.delay_cost
    if 0 <= op.next < state.size and state.ops[op.next].cause == v:
        own.delay_cost -= max(0.0, state.ops[op.next].delay_cost)
    while op.leader == v and lot != v:
        op.own_last_end = min(op.own_last_end, state.lots[lot].last_end)
        own.delay_cost -= state.lots[lot].delay_cost
        lot = state.ops[lot].next_lot


@inline
def _share_with_lots(state: State, v: int) -> None:
    """Give the lots of a load their leader's figures, by which their predecessors judge a delay."""
    leader, lot = state.ops[v], state.ops[v].next_lot
    while lot != v:
        op = state.ops[lot]
        op.last_start, op.is_critical = leader.last_start, leader.is_critical
        op.cause, op.delay_cost, lot = leader.cause, leader.delay_cost, op.next_lot


@helper
def _sort_kin(state: State) -> None:
    kin, ops = state.kin, state.ops
    for at in range(len(kin)):
        v, place = kin[at], at
        while place > state.lots[v].first_kin and ops[kin[place - 1]].key > ops[v].key:
            kin[place], place = kin[place - 1], place - 1
        kin[place] = v
    for at in range(len(kin)):
        state.lots[kin[at]].place = at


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
        end = min(end, shop.latest_start[v] + op.end - op.start)
        op.own_last_end = max(op.end, needed_by(shop, ops["last_start"], v, end))
        if len(state.lots):
            _gather_from_lots(state, v)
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
        if op.next_lot != v == op.leader:
            _share_with_lots(state, v)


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
        is_open = shop.latest_start[v] < NEVER  # An open pin may still take other people.
        if (op.is_pinned and not is_open) or (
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
    count = shift_left(shop, state)
    _keep_if_best(shop, state)
    _find_delay_costs(shop, state, count)
    totals.collected += state.tuning.slope * (before - _soft_makespan(state))
    _find_slack(shop, state, count)
    _choose_candidates(shop, state, count)
    _sort_kin(state)
    note_limits(shop, state)
    slots = state.shortcuts.shape[1]
    keys_a_slot = 1 + 2 * totals.makespan // slots
    totals.slots_a_key = 1 / keys_a_slot
    for machine in range(state.machines):
        v = state.size + machine
        for slot in range(slots):
            while ops[ops[v].next].key <= slot * keys_a_slot:
                v = ops[v].next
            state.shortcuts[machine, slot] = v
