"""Times what a move touches, and gives up as soon as the move cannot pay.

The cost is about convex in the times, so the pressures on the operations that are still waiting
say how much it will change at the least.
"""

import math

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import inline
from aps._engine.rules.calendars import end_at
from aps._engine.rules.changeovers import begin_after
from aps._engine.rules.cost import same_day_from, smoothed_cost
from aps._engine.rules.precedence import passed_on
from aps._engine.search.anneal.anchoring import waits_for_anchor
from aps._engine.search.anneal.edit import enqueue, remember
from aps._engine.search.anneal.needy import claim_place, needy_begin
from aps._engine.search.anneal.state import State, earliest_begin, held_begin, overshoot, peak_term


@inline
def cost_change(state: State) -> float:
    """What was timed, and a guess at what lies beyond."""
    move, totals, tuning = state.move, state.totals, state.tuning
    if move.peak_change == 0:
        return float(move.change + move.guess)
    ratio = max(1e-4, 1 + move.peak_change / totals.peak)
    return float(move.change + move.guess + tuning.slope * tuning.softness * math.log(ratio))


@inline
def _expect(state: State, v: int, follower: int, shift: float) -> None:
    """Let a follower wait its turn, with what its pressure says that this shift will cost."""
    after, expected = state.ops[follower], 0.0
    if after.cause == v:
        expected = after.pressure * shift
        expected *= state.params.caution if expected > 0 else 1.0
    enqueue(state, follower, expected)


@inline
def _pass_on(shop: Shop, state: State, v: int, shift: int, old_end: int) -> None:
    """`shift` is in open time."""
    ops, stamp = state.ops, state.move.stamp
    op = ops[v]
    if 0 <= op.next < len(state.log):
        after = ops[op.next]
        overlap = begin_after(shop, op.machine, op.begin + op.ticks, op.family, after.family)
        overlap -= after.begin
        if op.moved == stamp or after.moved == stamp:
            enqueue(state, op.next, 0.0)
        elif overlap > 0 or after.credit or (overlap >= shift and after.urgent):
            _expect(state, v, op.next, overlap * state.dilation[op.machine])
        elif after.needs >= 0 and shift < 0 and after.urgent and after.cause == v:
            enqueue(state, op.next, 0.0)  # it waits for a shift, and may catch an earlier one
    new, old = passed_on(shop, v, op.end), passed_on(shop, v, old_end)
    for link in range(shop.succ_at[v], shop.succ_at[v + 1] if new != old else 0):
        after = ops[shop.succs[link]]
        if new > old:
            is_touched = new > after.start
        else:
            is_tight = (
                old >= after.start or shop.calendar_at[after.machine] >= 0 or after.needs >= 0
            )
            is_touched = is_tight and after.urgent
        if is_touched or after.logged == stamp or after.credit:
            _expect(state, v, shop.succs[link], float(new - old))


@inline
def _complete(shop: Shop, state: State, v: int, old_end: int) -> None:
    op, move, totals, tuning = state.ops[v], state.move, state.totals, state.tuning
    new, old = passed_on(shop, v, op.end), passed_on(shop, v, old_end)
    cost = smoothed_cost(shop, op.closes, new, tuning.smoothing)
    move.change += cost - op.cost
    op.cost = cost
    if tuning.slope > 0:
        move.peak_change += peak_term(totals, tuning, new) - peak_term(totals, tuning, old)
        move.guess += tuning.slope * (
            overshoot(totals, tuning, new) - overshoot(totals, tuning, old)
        )


@inline
def _may_stay(shop: Shop, state: State, v: int) -> bool:
    """Though it could begin sooner. A join may not, and nor may what has lost its resources."""
    op = state.ops[v]
    if op.closes >= 0 and op.holds < 0:
        return False
    return op.needs < 0 or needy_begin(shop, state, v, op.begin)[0] == op.begin


@inline
def retime(shop: Shop, state: State, allowed: float, most: int) -> bool:
    """Push what is now too early and pull what is urgent. False if that is infeasible, takes too
    long, or raises the cost by more than is allowed."""
    ops, move, params = state.ops, state.move, state.params
    most, reach = most + 4 * move.lifted, params.reach + 3 * move.lifted
    while move.queue_from < move.queue_to:
        v = state.queue[move.queue_from].op
        op = ops[v]
        if op.key > move.last_key and cost_change(state) + move.expected > allowed:
            return False
        if move.queue_to > most:
            return False
        move.queue_from += 1
        move.expected -= op.expected
        op.queued = 0
        begin, is_moved = earliest_begin(shop, ops, v), op.moved == move.stamp
        if op.hold > 0:
            hold = op.hold
            if op.yields and not is_moved and op.logged != move.stamp:
                hold = same_day_from(shop, op.holds, hold - move.leeway)
            if is_moved or begin < op.begin:
                begin = max(begin, held_begin(shop, ops, v, hold))
        if begin < op.baseline and waits_for_anchor(state, v, is_moved):
            begin = op.baseline
        end = -1
        if op.needs >= 0:
            if not (is_moved or op.urgent or op.baseline >= 0):  # it would stay if it could
                begin = max(begin, op.begin)
            begin, end = needy_begin(shop, state, v, begin)
        credit, stayed = 0.0, op.begin == op.baseline and (not is_moved or op.logged == move.stamp)
        if begin < op.begin and not is_moved and not 0 <= op.baseline <= begin:
            is_far = move.queue_from > reach and op.key > move.last_key
            if (is_far or not op.urgent) and _may_stay(shop, state, v):
                early = (op.begin - begin) * state.dilation[op.machine]
                early = min(early, params.credit_span * state.tuning.typical)
                credit, begin = state.tuning.credit * max(0.0, op.pressure) * early, op.begin
        if credit != op.credit:
            remember(state, v)
            move.guess += op.credit - credit
            op.credit = credit
        if begin != op.begin or is_moved:
            remember(state, v)
            shift, old_end, op.begin = begin - op.begin, op.end, begin
            op.end = end if op.needs >= 0 else end_at(shop, op.machine, begin, op.ticks)
            if op.end > shop.latest_end[v]:
                return False
            if op.needs >= 0:
                shift -= op.ticks
                claim_place(shop, state, v)
                shift += op.ticks
            if op.baseline >= 0:
                move.change += shop.rates.move * (int(stayed) - int(begin == op.baseline))
            if op.closes >= 0:
                _complete(shop, state, v, old_end)
            _pass_on(shop, state, v, shift, old_end)
    return cost_change(state) <= allowed
