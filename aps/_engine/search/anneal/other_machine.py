"""Operators that estimate the places which an operation's other modes offer, and pick the best.

Each returns False, and removes nothing, if no place is estimated to cost less than `allowed`.
"""

from aps._engine.arrays import NO_MODE, Shop
from aps._engine.compiling.marks import inline
from aps._engine.rules.calendars import open_time
from aps._engine.rules.changeovers import added_changeover
from aps._engine.rules.precedence import last_arrival
from aps._engine.search.anneal import edit, estimates
from aps._engine.search.anneal.estimates import follower_cost, shift_cost
from aps._engine.search.anneal.state import State, free_after, stands_for_team


@inline
def best_mode(shop: Shop, state: State, v: int, allowed: float) -> bool:
    """Send an operation to the best place on any of its other machines."""
    ops, op, tuning = state.ops, state.ops[v], state.tuning
    if op.prev < 0 or shop.mode_at[v + 1] - shop.mode_at[v] == 1:
        return False
    arrival, last = last_arrival(shop, ops["end"], v, shop.earliest_start[v])
    scan, before, home = estimates.scan_length(state), ops[op.prev], op.machine
    first_key = max(
        ops[last].key if last >= 0 else 2 * arrival, op.key - int(scan * tuning.typical)
    )
    pull = follower_cost(shop, state, home, before.begin + before.ticks, before.family, op.next)
    saved = shop.mode_cost[op.mode] + tuning.work_price * op.ticks - state.dilation[home] * pull
    saved += tuning.changeover_price * edit.changeovers_around(shop, state, v)
    least, chosen, chosen_mode = allowed, -1, op.mode
    for mode in range(shop.mode_at[v], shop.mode_at[v + 1]):
        machine, ticks = shop.mode_machine[mode], shop.mode_ticks[mode]
        if machine == home or not stands_for_team(state, mode):
            continue
        family, dilation = shop.mode_family[mode], state.dilation[machine]
        soonest, was_done = open_time(shop, machine, arrival), open_time(shop, machine, op.end)
        slack = open_time(shop, machine, op.own_last_end) - was_done
        fixed = shop.mode_cost[mode] + tuning.work_price * ticks - saved
        place = edit.last_before(state, machine, first_key)
        for _ in range(scan):
            state.trial.estimates += 1
            left = ops[place]
            done = max(soonest, free_after(shop, machine, left, family)) + ticks
            cost = fixed + dilation * shift_cost(state, op.own_delay_cost, done - was_done, slack)
            cost += estimates.noise(state)
            if cost > least:  # Every later place delays the operation even more.
                break
            push = max(0.0, follower_cost(shop, state, machine, done, family, left.next))
            added = added_changeover(shop, machine, left.family, family, ops[left.next].family)
            cost += dilation * push + tuning.changeover_price * added
            if cost < least:
                least, chosen, chosen_mode = cost, place, mode
            place = left.next
            if place >= state.size:
                break
    if chosen >= 0:
        key = 2 * max(arrival, ops[chosen].end) + shop.mode_ticks[chosen_mode]
        edit.remove(shop, state, v, estimates.key_behind(state, chosen, key))
        edit.assign(shop, state, v, chosen_mode)
    return chosen >= 0


@inline
def _cost_in_place_of(shop: Shop, state: State, v: int, mode: int, place: int) -> float:
    """Estimate the cost of running `v` in a mode, where the operation `place` runs now."""
    ops, op, old, tuning = state.ops, state.ops[v], state.ops[place], state.tuning
    machine, ticks, family = old.machine, shop.mode_ticks[mode], shop.mode_family[mode]
    left, right = ops[old.prev], ops[old.next]
    soonest, was_done = op.arrival, op.begin + op.ticks
    if shop.calendar_at[machine] != shop.calendar_at[op.machine]:
        arrival, _ = last_arrival(shop, ops["end"], v, shop.earliest_start[v])
        soonest, was_done = open_time(shop, machine, arrival), open_time(shop, machine, op.end)
    done = max(soonest, free_after(shop, machine, left, family)) + ticks
    cost = shift_cost(state, op.own_delay_cost, done - was_done, op.own_last_begin - op.begin)
    cost += follower_cost(shop, state, machine, done, family, old.next)
    added = added_changeover(shop, machine, left.family, family, right.family)
    added -= edit.changeovers_around(shop, state, place)
    cost = state.dilation[machine] * cost + tuning.changeover_price * added
    cost += shop.mode_cost[mode] - shop.mode_cost[op.mode]
    return float(cost + tuning.work_price * (ticks - op.ticks))


@inline
def best_exchange(shop: Shop, state: State, v: int, allowed: float) -> bool:
    """Send an operation and its best partner on another machine to each other's places."""
    ops, op = state.ops, state.ops[v]
    if op.prev < 0:
        return False
    least, scan = allowed, estimates.scan_length(state)
    partner, new_mode, partner_mode = -1, NO_MODE, NO_MODE
    for mode in range(shop.mode_at[v], shop.mode_at[v + 1]):
        if shop.mode_machine[mode] == op.machine or not stands_for_team(state, mode):
            continue
        first_key = op.key - int(scan * state.tuning.typical)
        place = ops[edit.last_before(state, shop.mode_machine[mode], first_key)].next
        for _ in range(scan):
            if place >= state.size:
                break
            state.trial.estimates += 2
            back = edit.draw_mode_using(shop, state, place, op.machine)
            if back != NO_MODE and not ops[place].is_pinned:
                cost = _cost_in_place_of(shop, state, v, mode, place) + estimates.noise(state)
                cost += _cost_in_place_of(shop, state, place, back, v)
                if cost < least:
                    least, partner, new_mode, partner_mode = cost, place, mode, back
            place = ops[place].next
    if partner >= 0:
        old_key = op.key
        edit.remove(shop, state, v, ops[partner].key)
        edit.assign(shop, state, v, new_mode)
        edit.remove(shop, state, partner, old_key)
        edit.assign(shop, state, partner, partner_mode)
    return partner >= 0
