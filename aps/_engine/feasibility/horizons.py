"""How far CP-SAT has to look to prove that some tied work can never fit.

Once the irregular dates are over, a week in which nothing happens can be cut out of a schedule. So
if the work fits at all, it fits into its own spans and an idle time before each operation. That
idle time is shorter than a week with a wait or a changeover, and no longer than a predecessor's
limit.
"""

import math
from fractions import Fraction
from itertools import pairwise

from aps._engine.instance.availability import WEEK
from aps._engine.instance.blocks import limited_preds
from aps._engine.instance.instance import Instance
from aps._engine.rules.spans import setup_calendar_of, setup_ticks, work_calendar_of

_LIKELY_WEEKS = 3


def horizons(instance: Instance, ops: list[int]) -> tuple[int, int]:
    """Return a tick by which the operations usually fit, and one by which they fit if ever."""
    shop, calendars = instance.listed, [*filter(None, instance.availability)]
    week = instance.grid.up(Fraction(WEEK)) if any(hours.weekly for hours in calendars) else 0
    begin = max(
        *(shop.earliest_start[op] for op in ops),
        *shop.ready,
        *shop.running_until,
        *shop.occupancy_until,
        *(instance.grid.up(hours.repeat_from) for hours in calendars),
    )
    changeover, machines = max(shop.changeovers, default=0), range(instance.no_machine)
    apart = max((_longest_span(instance, machine, changeover) for machine in machines), default=0)
    idle = week + max(apart, *(shop.wait[op] for op in ops))
    likely, certain = begin + _LIKELY_WEEKS * week + 1, begin + 1
    for op in ops:
        spans = []
        for mode in instance.modes(op):
            setup = setup_ticks(shop, mode)
            work = shop.mode_ticks[mode] - setup
            spans.append(
                _longest_span(instance, setup_calendar_of(shop, mode), setup)
                + _longest_span(instance, work_calendar_of(shop, mode), work)
            )
        limits = (shop.max_wait[pred] for pred in limited_preds(instance, op))
        certain += max(spans) + shop.wait[op] + min([idle, *limits])
        likely += 2 * max(shop.mode_ticks[mode] for mode in instance.modes(op))
        likely += shop.wait[op] + changeover
    certain = min(certain, instance.horizon)
    return min(likely, certain), certain


def _longest_span(instance: Instance, calendar: int, ticks: int) -> int:
    """Return the most ticks that so many open ones take, once a calendar repeats weekly."""
    availability = instance.availability[calendar]
    if not (ticks and availability and (windows := availability.weekly)):
        return ticks
    hours, lengths = ticks * instance.grid.tick, [end - begin for begin, end in windows]
    closed = [opens - closes for (_, closes), (opens, _) in pairwise(windows)]
    longest_closed = max([windows[0][0] + WEEK - windows[-1][1], *closed])
    by_windows = hours + longest_closed * math.ceil(hours / min(lengths))
    return instance.grid.up(min(by_windows, Fraction(WEEK * math.ceil(hours / sum(lengths)))))
