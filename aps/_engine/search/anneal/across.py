"""The best place for an operation on another machine, by estimates."""

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import inline
from aps._engine.rules.calendars import open_time
from aps._engine.rules.changeovers import added_changeover
from aps._engine.rules.precedence import last_arrival
from aps._engine.search.anneal import edit
from aps._engine.search.anneal.estimates import (
    follower_cost,
    key_behind,
    noise,
    scan_length,
    shift_cost,
)
from aps._engine.search.anneal.state import State, free_after


@inline
def insert_across(shop: Shop, state: State, v: int, allowed: float) -> bool:
    """Lift an operation to the best place on another machine, unless none seems good enough."""
    ops, op, tuning = state.ops, state.ops[v], state.tuning
    if op.prev < 0 or shop.mode_at[v + 1] - shop.mode_at[v] == 1:
        return False
    arrival, last = last_arrival(shop, ops["end"], v, shop.earliest_start[v])
    most, before, home = scan_length(state), ops[op.prev], op.machine
    low = max(ops[last].key if last >= 0 else 2 * arrival, op.key - int(most * tuning.typical))
    pull = follower_cost(shop, state, home, before.begin + before.ticks, before.family, op.next)
    saved = shop.mode_cost[op.mode] + tuning.work_price * op.ticks - state.dilation[home] * pull
    saved += tuning.changeover_price * edit.changeovers_around(shop, state, v)
    least, chosen, chosen_mode = allowed, -1, op.mode
    for mode in range(shop.mode_at[v], shop.mode_at[v + 1]):
        machine, ticks = shop.mode_machine[mode], shop.mode_ticks[mode]
        if mode == op.mode:
            continue
        family, dilation = shop.mode_family[mode], state.dilation[machine]
        soonest, was_done = open_time(shop, machine, arrival), open_time(shop, machine, op.end)
        slack = open_time(shop, machine, op.needed) - was_done
        fixed = shop.mode_cost[mode] + tuning.work_price * ticks - saved
        place = edit.last_before(state, machine, low)
        for _ in range(most):
            state.move.looked += 1
            left = ops[place]
            done = max(soonest, free_after(shop, machine, left, family)) + ticks
            cost = fixed + dilation * shift_cost(state, op.own, done - was_done, slack)
            cost += noise(state)
            if cost > least:
                break
            push = max(0.0, follower_cost(shop, state, machine, done, family, left.next))
            added = added_changeover(shop, machine, left.family, family, ops[left.next].family)
            cost += dilation * push + tuning.changeover_price * added
            if cost < least:
                least, chosen, chosen_mode = cost, place, mode
            place = left.next
            if place >= len(state.log):
                break
    if chosen >= 0:
        key = 2 * max(arrival, ops[chosen].end) + shop.mode_ticks[chosen_mode]
        edit.lift(shop, state, v, key_behind(state, chosen, key))
        edit.assign(shop, state, v, chosen_mode)
    return chosen >= 0


@inline
def _cost_in_place_of(shop: Shop, state: State, v: int, mode: int, place: int) -> float:
    """Of an operation with this mode, instead of another on that machine."""
    ops, op, old, tuning = state.ops, state.ops[v], state.ops[place], state.tuning
    machine, ticks, family = old.machine, shop.mode_ticks[mode], shop.mode_family[mode]
    left, right = ops[old.prev], ops[old.next]
    soonest, was_done, needed = op.arrival, op.begin + op.ticks, op.own_last_begin + op.ticks
    if shop.calendar_at[machine] != shop.calendar_at[op.machine]:
        arrival, _ = last_arrival(shop, ops["end"], v, shop.earliest_start[v])
        soonest, was_done = open_time(shop, machine, arrival), open_time(shop, machine, op.end)
        needed = was_done + op.own_last_begin - op.begin
    done = max(soonest, free_after(shop, machine, left, family)) + ticks
    cost = shift_cost(state, op.own, done - was_done, needed - was_done)
    cost += follower_cost(shop, state, machine, done, family, old.next)
    added = added_changeover(shop, machine, left.family, family, right.family)
    added -= edit.changeovers_around(shop, state, place)
    cost = state.dilation[machine] * cost + tuning.changeover_price * added
    cost += shop.mode_cost[mode] - shop.mode_cost[op.mode]
    return float(cost + tuning.work_price * (ticks - op.ticks))


@inline
def exchange_across(shop: Shop, state: State, v: int, allowed: float) -> bool:
    """Lift an operation and its best partner on another machine to each other's places."""
    ops, op = state.ops, state.ops[v]
    if op.prev < 0:
        return False
    least, chosen, most = allowed, -1, scan_length(state)
    for mode in range(shop.mode_at[v], shop.mode_at[v + 1]):
        if mode == op.mode:
            continue
        near = op.key - int(most * state.tuning.typical)
        place = ops[edit.last_before(state, shop.mode_machine[mode], near)].next
        for _ in range(most):
            if place >= len(state.log):
                break
            state.move.looked += 2
            back = edit.mode_on(shop, place, op.machine)
            if back >= 0 and not ops[place].pinned:
                cost = _cost_in_place_of(shop, state, v, mode, place) + noise(state)
                cost += _cost_in_place_of(shop, state, place, back, v)
                if cost < least:
                    least, chosen = cost, place
            place = ops[place].next
    if chosen >= 0:
        key, machine, other = op.key, op.machine, ops[chosen]
        edit.lift(shop, state, v, other.key)
        edit.assign(shop, state, v, edit.mode_on(shop, v, other.machine))
        edit.lift(shop, state, chosen, key)
        edit.assign(shop, state, chosen, edit.mode_on(shop, chosen, machine))
    return chosen >= 0
