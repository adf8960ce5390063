"""The operators that change which lots share a load. Each returns False if it finds no move."""

from aps._engine.arrays import NEVER, NO_MODE, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.loads import has_room_for
from aps._engine.search.anneal import edit, operators
from aps._engine.search.anneal.estimates import noise, scan_length, shift_cost
from aps._engine.search.anneal.loads import (
    find_place,
    join,
    leave,
    mode_on,
    run_alone,
    seek_load,
    send,
    volume_of,
)
from aps._engine.search.anneal.state import State
from aps._engine.search.random import below, log_uniform, uniform

_EXTRA_PULLS = 100  # A load that gets shorter may pull so many operations more than usual.
_FULLNESS = 1.0
"""An estimate favours full loads, by this multiple of the temperature for a load that goes from
empty to full. Gathering the lots in some loads gains nothing until another load is empty."""


@inline
def _draw_kin(state: State, v: int) -> int:
    """Draw a lot of the same family, mostly one that is near in time."""
    lot = state.lots[v]
    count = lot.stop_kin - lot.first_kin
    step = log_uniform(state.random, count) * (2 * below(state.random, 2) - 1)
    return int(state.kin[lot.first_kin + (lot.place - lot.first_kin + step) % count])


@helper
def _cost_for_load(
    shop: Shop, state: State, v: int, leaving: int, joining: int, mode: int
) -> float:
    """Estimate what it costs the load of `v` if one lot leaves it and another joins it in a mode.
    Either lot may be -1. The cost is infinite if the load has no room."""
    ops, tuning, load = state.ops, state.tuning, state.ops[state.ops[v].leader]
    ticks, volume, was, lot = 0, 0, 0, v
    while True:
        was += shop.mode_volume[ops[lot].mode]
        if lot != leaving:
            ticks = max(ticks, shop.mode_ticks[ops[lot].mode])
            volume += shop.mode_volume[ops[lot].mode]
        lot = ops[lot].next_lot
        if lot == v:
            break
    dilation, capacity = state.dilation[load.machine], shop.load_capacity[load.machine]
    cost, delay = 0.0, 0.0
    if joining >= 0:
        if shop.mode_volume[mode] == 0 or volume + shop.mode_volume[mode] > capacity:
            return float(NEVER)
        ticks, volume = max(ticks, shop.mode_ticks[mode]), volume + shop.mode_volume[mode]
        new, was_done = state.lots[joining], ops[joining].end
        delay = float(max(0, new.arrival - load.start))
    longer = ticks - shop.mode_ticks[load.mode]
    delay += dilation * longer
    if joining >= 0:
        shift = load.end + int(delay) - was_done
        cost = shift_cost(state, new.delay_cost, shift, new.last_end - was_done)
    if volume == 0:
        saved = edit.changeovers_around(shop, state, load.leader)
        cost, delay = -tuning.changeover_price * saved, delay - dilation * saved
    staying = load.delay_cost - (state.lots[leaving].delay_cost if leaving >= 0 else 0.0)
    cost += shift_cost(state, staying, int(delay), load.last_start - load.start)
    cost += (shop.rates.work[load.machine] + tuning.work_price) * longer
    fuller = (volume / capacity) ** 2 - (was / capacity) ** 2
    return float(cost - _FULLNESS * tuning.temperature * fuller)


@helper
def _exchange(shop: Shop, state: State, v: int, mode: int, other: int, other_mode: int) -> None:
    """Let two lots take each other's places in their loads."""
    op, partner = state.ops[v], state.ops[other]
    key, other_key, mate, other_mate = op.key, partner.key, op.next_lot, partner.next_lot
    send(shop, state, v, other_key, mode)
    leave(shop, state, v)
    send(shop, state, other, key, other_mode)
    leave(shop, state, other)
    if other_mate != other:
        join(shop, state, v, mode, other_mate)
    if mate != v:
        join(shop, state, other, other_mode, mate)


@inline
def _best_load(shop: Shop, state: State, v: int, allowed: float) -> bool:
    """Among some lots of its family, find the one whose load a lot had best join, or with which it
    had best change places."""
    ops, op = state.ops, state.ops[v]
    least, host, mode, host_mode = allowed, -1, NO_MODE, NO_MODE
    leaving = _cost_for_load(shop, state, v, v, -1, NO_MODE)
    for _ in range(scan_length(state)):
        other = _draw_kin(state, v)
        there = mode_on(shop, state, v, ops[other].machine)
        state.trial.estimates += 8
        if (
            ops[other].leader == op.leader
            or there == NO_MODE
            or not shop.mode_volume[ops[other].mode]
        ):
            continue
        cost = leaving + _cost_for_load(shop, state, other, -1, v, there) + noise(state)
        if cost < least:
            least, host, mode, host_mode = cost, other, there, NO_MODE
        back = mode_on(shop, state, other, op.machine)
        if back != NO_MODE:
            cost = _cost_for_load(shop, state, other, other, v, there) + noise(state)
            cost = cost + _cost_for_load(shop, state, v, v, other, back)
            if cost < least:
                least, host, mode, host_mode = cost, other, there, back
    if host < 0:
        return False
    if host_mode == NO_MODE:
        join(shop, state, v, _with_any_people(shop, state, v, mode), host)
    else:
        _exchange(shop, state, v, mode, host, host_mode)
    state.trial.extra_pulls = min(state.size, _EXTRA_PULLS)
    return True


@inline
def _with_any_people(shop: Shop, state: State, v: int, mode: int) -> int:
    """Draw a mode of the same team, since the lot's own people may already serve its new load."""
    teams = state.teams
    return int(teams.modes[teams.first[mode] + below(state.random, teams.size[mode])])


@inline
def _other_load(shop: Shop, state: State, v: int) -> bool:
    """Put a lot into a random load of its family. If there is no room, a lot of that load changes
    places with it, or finds another place."""
    ops, op, other = state.ops, state.ops[v], _draw_kin(state, v)
    mode, host = mode_on(shop, state, v, ops[other].machine), ops[other].next_lot
    if ops[other].leader == op.leader or mode == NO_MODE:
        return False
    mode, volume = _with_any_people(shop, state, v, mode), volume_of(shop, state, other)
    if has_room_for(shop, v, mode, other, volume):
        join(shop, state, v, mode, other)
        return True
    back = mode_on(shop, state, other, op.machine)
    if back != NO_MODE and uniform(state.random) < 0.5:
        _exchange(shop, state, v, mode, other, back)
        return True
    if not has_room_for(shop, v, mode, other, volume - shop.mode_volume[ops[other].mode]):
        return False
    join(shop, state, v, mode, host)
    leave(shop, state, other)
    find_place(shop, state, other, True, True)
    return True


@inline
def _dissolve_load(shop: Shop, state: State, v: int) -> bool:
    """Let each lot of a load join another load."""
    is_last = False
    while not is_last:
        lot = state.ops[v].next_lot
        is_last = lot == v
        send(shop, state, lot, state.ops[lot].key, state.ops[lot].mode)
        leave(shop, state, lot)
        if not seek_load(shop, state, lot, 0, NEVER):
            return False
    state.trial.extra_pulls = min(state.size, _EXTRA_PULLS)
    return True


@inline
def _own_load(shop: Shop, state: State, v: int) -> bool:
    """Take a lot out of its load, to run alone at some time from its arrival to the load's end."""
    op, arrival = state.ops[v], state.lots[v].arrival
    if op.next_lot == v:
        return False
    start = arrival + int(uniform(state.random) ** 2 * (op.end - arrival))
    send(shop, state, v, 2 * start + op.end - op.start, op.mode)
    leave(shop, state, v)
    run_alone(shop, state, v)
    return True


@helper
def change_loads(shop: Shop, state: State, v: int, operator: int, allowed: float) -> bool:
    """Apply one of the operators for loads to `v`, or to a random lot if `v` shares none."""
    if not shop.mode_volume[state.ops[v].mode]:
        v = state.kin[below(state.random, len(state.kin))]
    if not shop.mode_volume[state.ops[v].mode]:
        return False
    if operator == operators.BEST_LOAD:
        return _best_load(shop, state, v, allowed)
    if operator == operators.OTHER_LOAD:
        return _other_load(shop, state, v)
    if operator == operators.OWN_LOAD:
        return _own_load(shop, state, v)
    return _dissolve_load(shop, state, v)
