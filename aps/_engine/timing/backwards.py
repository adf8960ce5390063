"""The search backwards in time for a start at which a mode's needs are open and free.

It mirrors `free_span` in `rules/resources.py`. Each obstacle gives a tick before which the work
must start, and the search jumps there.
"""

from bisect import bisect_left

from aps._engine.arrays import Shop
from aps._engine.rules import calendars, resources, spans

_MOST_JUMPS = 200
"""The search gives up after so many obstacles, which keeps its effort for one operation bounded."""


def last_free_span(
    shop: Shop, profiles: resources.Profiles, mode: int, not_before: int, end_by: int
) -> tuple[int, int] | None:
    """Return the last start from `not_before` of a mode with needs that ends by `end_by`, and its
    end. Return None if none is found."""
    calendar = spans.setup_calendar_of(shop, mode)
    too_late = spans.start_to_end_from(shop, mode, end_by + 1)
    for _ in range(_MOST_JUMPS):
        begin = calendars.open_time(shop, calendar, too_late) - 1
        if begin < 0 or (start := calendars.start_at(shop, calendar, begin)) < not_before:
            break
        opens, set_up, end = spans.span_with_needs(shop, mode, start)
        if opens > start:
            too_late = min(start, _last_unbroken_start(shop, mode, start) + 1)
        elif (too_late := _short_from(shop, profiles, mode, start, set_up, end)) > start:
            return start, end
    return None


def _last_unbroken_start(shop: Shop, mode: int, start: int) -> int:
    """Return the last start that avoids the first closing that work with this start runs into."""
    for_setup, for_work = spans.setup_calendar_of(shop, mode), spans.work_calendar_of(shop, mode)
    last = calendars.closing_after(shop, for_setup, start) - spans.setup_ticks(shop, mode)
    if shop.calendar_at[for_work] < 0:
        return last
    return int(min(last, calendars.closing_after(shop, for_work, start) - shop.mode_ticks[mode]))


def _short_from(
    shop: Shop, profiles: resources.Profiles, mode: int, start: int, set_up: int, end: int
) -> int:
    """Return the first start from which a mode meets one of the shortages that it meets with this
    span. If it meets none, return a tick after `start`."""
    needs = shop.mode_needs[mode]
    for demand in range(shop.demand_at[needs], shop.demand_at[needs + 1]):
        _, until = resources.usage_span(shop, demand, start, set_up, end, False)
        resource = shop.demand_resource[demand]
        units = resources.units_demanded(shop, needs, demand)
        if (over := resources.short_until(profiles, resource, start, until, units)) > start:
            first = profiles.at[resource]
            step = bisect_left(profiles.since, over, first, first + profiles.size[resource]) - 1
            while step > first and profiles.free[step - 1] < units:
                step -= 1
            since = int(profiles.since[step])
            if not shop.demand_is_for_setup[demand]:
                return spans.start_to_end_from(shop, mode, since + 1)
            calendar, setup = spans.setup_calendar_of(shop, mode), spans.setup_ticks(shop, mode)
            begin = calendars.first_to_end_from(shop, calendar, since + 1, setup)
            return calendars.start_at(shop, calendar, max(0, begin))
    return start + 1
