"""Finds when the lots of a load can start together, and when the last of them then ends."""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import end_at, open_time, start_at
from aps._engine.rules.spans import span_with_needs
from aps._engine.search.anneal.resource_priority import last_shortage, overlapping
from aps._engine.search.anneal.state import State
from aps._engine.search.anneal.usage_index import STARTED

_MOST_TRIES = 200  # The calendars of the lots' resources may have no common start.


@inline
def _units_of_load(shop: Shop, state: State, v: int, demand: int) -> int:
    """Return the units that a load takes of a demand's resource while that demand lasts. All the
    setups count during a setup, and none after it."""
    units, lot = 0, v
    while True:
        needs = state.ops[lot].needs
        if needs >= 0:
            for other in range(shop.demand_at[needs], shop.demand_at[needs + 1]):
                is_counted = shop.demand_is_for_setup[other] <= shop.demand_is_for_setup[demand]
                if is_counted and shop.demand_resource[other] == shop.demand_resource[demand]:
                    units += shop.demand_units[other]
        lot = state.ops[lot].next_lot
        if lot == v:
            return units


@inline
def _short_until(shop: Shop, state: State, lot: int, start: int, end: int, priority: int) -> int:
    """Return the end of a shortage in a lot's needs during its load, or `start` if there is none.
    The load gives way to all other work up to and including its priority."""
    index, op = state.usages, state.ops[lot]
    _, set_up, _ = span_with_needs(shop, op.mode, start)
    for demand in range(shop.demand_at[op.needs], shop.demand_at[op.needs + 1]):
        resource = shop.demand_resource[demand]
        calendar = index.rings[resource].calendar
        since = open_time(shop, calendar, start)
        until = open_time(shop, calendar, set_up if shop.demand_is_for_setup[demand] else end)
        if until <= since:
            continue
        room = shop.capacity[resource] - _units_of_load(shop, state, lot, demand)
        if room < 0:
            return NEVER
        found, count = overlapping(index, resource, since, until, STARTED, priority + 1)[0], 0
        for at in range(found):
            user = index.entries[index.matches[at]].op
            if user == STARTED or user >= state.size or state.ops[user].leader != op.leader:
                index.matches[count], count = index.matches[at], count + 1
        blocker = last_shortage(index, count, since, room)
        if blocker >= 0:
            return start_at(shop, calendar, index.entries[blocker].until)
    return start


@helper
def load_span(shop: Shop, state: State, v: int, begin: int, priority: int) -> tuple[int, int]:
    """Return the first start of a leader's load from an open time, and its end. Both lie past
    `NEVER` if the needs of its lots cannot be met together."""
    ops, machine = state.ops, state.ops[v].machine
    for _ in range(_MOST_TRIES):
        start = later = start_at(shop, machine, begin)
        end, lot, has_needs = end_at(shop, machine, begin, shop.mode_ticks[ops[v].mode]), v, False
        while len(shop.work_calendar):
            if ops[lot].needs >= 0:
                its_start, _, its_end = span_with_needs(shop, ops[lot].mode, start)
                later, end, has_needs = max(later, its_start), max(end, its_end), True
            lot = ops[lot].next_lot
            if lot == v:
                break
        while has_needs and later == start:
            if ops[lot].needs >= 0:
                later = _short_until(shop, state, lot, start, end, priority)
            lot = ops[lot].next_lot
            if lot == v:
                break
        if later == start:
            return start, end
        if later >= NEVER:
            break
        begin = open_time(shop, machine, later)
    return NEVER + 1, NEVER + 1
