"""Retimes what a move touches, and gives up as soon as the move cannot pay.

The cost is roughly convex in the times, so the marginal costs of the operations that still wait to
be retimed say how much it will change at the least. Delays are always passed on, since the schedule
must stay feasible. Gains are passed on only a few steps. Beyond those, the move gets a credit for a
share of the gain, and the next re-evaluation collects it.
"""

import math

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import inline
from aps._engine.rules.calendars import end_at, open_time
from aps._engine.rules.changeovers import begin_after
from aps._engine.rules.cost import same_day_from, smoothed_cost
from aps._engine.rules.precedence import passed_on
from aps._engine.search.anneal import state as states
from aps._engine.search.anneal.baseline import waits_for_baseline
from aps._engine.search.anneal.edit import assign, enqueue, log_times
from aps._engine.search.anneal.holding_back import held_begin, keep_limits
from aps._engine.search.anneal.resource_timing import begin_with_needs, take_resources
from aps._engine.search.anneal.state import State, overshoot, peak_term

_LOOKUPS_A_LOT = 12  # Retiming each further lot of a load takes as long as so many look-ups.


@inline
def cost_change(state: State) -> float:
    """Return the move's change in cost: what has been timed, and a guess at what lies beyond."""
    trial, totals, tuning = state.trial, state.totals, state.tuning
    if trial.peak_change == 0:
        return float(trial.change + trial.guess)
    ratio = max(1e-4, 1 + trial.peak_change / totals.peak)
    return float(trial.change + trial.guess + tuning.slope * tuning.softness * math.log(ratio))


@inline
def _expect(state: State, v: int, follower: int, shift: float) -> None:
    """Queue a follower of `v`. If `v` sets its start, it is expected to shift as far as `v`."""
    after = state.ops[follower]
    enqueue(state, follower, after.delay_cost * shift if after.cause == v else 0.0)


@inline
def _pass_on(shop: Shop, state: State, v: int, shift: int, old_end: int) -> None:
    """Queue the followers that an operation's new times affect. `shift` is in open time."""
    ops, op, stamp = state.ops, state.ops[v], state.trial.stamp
    if 0 <= op.next < state.size:
        after = ops[op.next]
        overlap = begin_after(shop, op.machine, op.begin + op.ticks, op.family, after.family)
        overlap -= after.begin
        if op.removed_in == stamp or after.removed_in == stamp:
            enqueue(state, op.next, 0.0)
        elif overlap > 0 or after.credit or (overlap >= shift and after.is_critical):
            _expect(state, v, op.next, overlap * state.dilation[op.machine])
        elif after.needs >= 0 and shift < 0 and after.is_critical and after.cause == v:
            # The follower waits for a resource to open, and may now catch an earlier shift.
            enqueue(state, op.next, 0.0)
    new, old = passed_on(shop, v, op.end), passed_on(shop, v, old_end)
    for link in range(shop.succ_at[v], shop.succ_at[v + 1] if new != old else 0):
        after = ops[shop.succs[link]]
        if new > old:
            is_touched = new > after.start
        else:
            has_closed_time = shop.calendar_at[after.machine] >= 0 or after.needs >= 0
            is_touched = (old >= after.start or has_closed_time) and after.is_critical
        if is_touched or after.logged_in == stamp or after.credit:
            _expect(state, v, shop.succs[link], float(new - old))


@inline
def _recount(shop: Shop, state: State, v: int) -> None:
    """Bring an operation's term in the soft makespan up to date."""
    op, trial, totals, tuning = state.ops[v], state.trial, state.totals, state.tuning
    new, old = states.counted_completion(shop, state, v), op.counted
    if op.completes >= 0 and new != old:
        log_times(state, v)
        op.counted = new
        trial.peak_change += peak_term(totals, tuning, new) - peak_term(totals, tuning, old)
        beyond = overshoot(totals, tuning, new) - overshoot(totals, tuning, old)
        trial.guess += tuning.slope * beyond


@inline
def _recount_neighbours(shop: Shop, state: State) -> None:
    """Recount the operations that the move may have made last on a machine, or no longer last."""
    for index in range(state.trial.removed):
        old = state.removed[index]
        for v in (old.prev, state.ops[old.op].prev):
            if 0 <= v < state.size and state.ops[v].removed_in != state.trial.stamp:
                _recount(shop, state, v)


@inline
def _complete(shop: Shop, state: State, v: int) -> None:
    """Count the change in cost of the order that `v` completes."""
    op, tuning = state.ops[v], state.tuning
    done = passed_on(shop, v, op.end)
    cost = smoothed_cost(shop, op.completes, done, tuning.smoothing, tuning.reach)
    state.trial.change += cost - op.cost
    op.cost = cost
    if tuning.slope > 0:
        _recount(shop, state, v)


@inline
def _may_have_needs(state: State, v: int) -> bool:
    """Return whether a leader has needs, or may have some through its load or in another mode."""
    op = state.ops[v]
    if op.needs >= 0 or len(state.usages.users) == 0:
        return op.needs >= 0
    return op.next_lot != v or (state.has_teams and state.teams.size[op.mode] > 1)


@inline
def _may_stay(shop: Shop, state: State, v: int) -> bool:
    """Return whether an operation that could begin sooner may keep its times. A join may not, and
    nor may an operation whose resources have been taken."""
    op = state.ops[v]
    if op.completes >= 0 and op.postponed_for < 0:
        return False
    if not _may_have_needs(state, v):
        return True
    return begin_with_needs(shop, state, v, op.begin, False)[0] == op.begin


@inline
def _wanted_begin(shop: Shop, state: State, v: int, is_removed: bool) -> int:
    """Return an operation's begin, after any wait for its order's day or for its baseline."""
    op, begin = state.ops[v], states.earliest_begin(shop, state.ops, v)
    if op.target > 0:
        target = op.target
        if op.gives_way and not is_removed and op.logged_in != state.trial.stamp:
            target = same_day_from(shop, op.postponed_for, target - state.trial.freed)
        if is_removed or begin < op.begin:
            begin = max(begin, states.postponed_begin(shop, state.ops, v, target))
    if begin < op.baseline and waits_for_baseline(state, v, is_removed):
        begin = op.baseline
    return begin


@inline
def _set_times(shop: Shop, state: State, v: int, mode: int, begin: int, end: int) -> None:
    """Give a lot its mode and the times of its load, count the cost, and queue the followers."""
    op, trial = state.ops[v], state.trial
    was_at_baseline = op.begin == op.baseline and not states.is_untimed(state, v)
    log_times(state, v)
    was_done, old_end, op.begin, op.end = op.begin + op.ticks, op.end, begin, end
    has_had_needs = op.needs >= 0
    if mode != op.mode:
        trial.change += shop.mode_cost[mode] - shop.mode_cost[op.mode]
        trial.guess += state.tuning.work_price * (shop.mode_ticks[mode] - shop.mode_ticks[op.mode])
        assign(shop, state, v, mode)
    if op.needs >= 0 or op.next_lot != v:
        op.ticks = open_time(shop, op.machine, end) - begin
    if op.needs >= 0 or has_had_needs:
        take_resources(shop, state, v)
    if op.baseline >= 0 or was_at_baseline:
        trial.change += shop.rates.move * (int(was_at_baseline) - int(begin == op.baseline))
    if op.completes >= 0:
        _complete(shop, state, v)
    _pass_on(shop, state, v, begin + op.ticks - was_done, old_end)


@inline
def retime(shop: Shop, state: State, allowed: float, most: int) -> bool:
    """Push the operations that are now too early, and pull the critical ones that can be sooner.

    Return False if that breaks a deadline, queues more than about `most` operations, or raises the
    cost by more than `allowed`.
    """
    ops, trial, tuning = state.ops, state.trial, state.tuning
    most += 4 * trial.removed + trial.extra_pulls
    depth = state.params.pull_depth + 3 * trial.removed + trial.extra_pulls
    if tuning.slope > 0:
        _recount_neighbours(shop, state)
    while trial.queue_from < trial.queue_to:
        v = state.queue[trial.queue_from].op
        op = ops[v]
        is_past_move = op.key > trial.last_key
        if (
            is_past_move and cost_change(state) + trial.expected > allowed
        ) or trial.queue_to > most:
            return False
        trial.queue_from += 1
        trial.expected -= op.expected
        op.queued_in, is_removed = 0, op.removed_in == trial.stamp
        if op.leader != v:
            enqueue(state, op.leader, op.expected)
            continue
        begin, end, mode, credit, lot = 0, -1, op.mode, 0.0, v
        while True:
            begin = max(begin, _wanted_begin(shop, state, lot, is_removed))
            lot = ops[lot].next_lot
            if lot == v:
                break
        if state.totals.has_limits:
            begin = held_begin(shop, state, v, begin)
        if _may_have_needs(state, v):
            # Work with needs is not pulled earlier unless there is a reason to move it.
            if not (is_removed or op.is_critical or op.baseline >= 0):
                begin = max(begin, op.begin)
            begin, end, mode = begin_with_needs(shop, state, v, begin, True)
        if begin < op.begin and not is_removed and not 0 <= op.baseline <= begin:
            is_far = is_past_move and trial.queue_from > depth
            if (is_far or not op.is_critical) and _may_stay(shop, state, v):
                sooner = min((op.begin - begin) * state.dilation[op.machine], tuning.typical)
                credit, begin = tuning.credit * max(0.0, op.delay_cost) * sooner, op.begin
                mode = op.mode
        if begin != op.begin or is_removed or mode != op.mode:
            end = end if end >= 0 else end_at(shop, op.machine, begin, op.ticks)
            while True:
                if end > shop.latest_end[lot]:
                    return False
                _set_times(shop, state, lot, mode if lot == v else ops[lot].mode, begin, end)
                lot = ops[lot].next_lot
                if lot == v:
                    break
                trial.lookups += _LOOKUPS_A_LOT
        if credit != op.credit:
            log_times(state, v)
            trial.guess += op.credit - credit
            op.credit = credit
        if state.totals.has_limits and not keep_limits(shop, state, v):
            return False
    return cost_change(state) <= allowed and trial.logged <= state.totals.spare_ops
