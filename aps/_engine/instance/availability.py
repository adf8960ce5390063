"""Turns shifts, holidays and down time into the tables that `rules/calendars.py` reads."""

from collections.abc import Iterable
from datetime import timedelta
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import accumulate
from typing import NamedTuple

from aps._engine.arrays import Ints, ints
from aps._engine.instance.grid import Grid
from aps._engine.rules.calendars import index_of
from aps._model.dates import WEEKDAYS, hour_of, shift_minutes
from aps._model.problem import Problem
from aps._model.records import Calendar, Machine, Resource, plan_hour

Window = tuple[Fraction, Fraction]

WEEK = 168


class Availability(NamedTuple):
    """The open windows, in hours, up to `repeat_from`, and the windows that repeat weekly from then
    on. With no `weekly` windows, every hour is open after `repeat_from`."""

    windows: list[Window]
    repeat_from: Fraction
    weekly: list[Window]

    def times(self) -> list[Fraction]:
        """Return the hours that the grid must divide."""
        edges = [time for window in self.windows + self.weekly for time in window]
        return [*edges, self.repeat_from, Fraction(WEEK if self.weekly else 0)]

    def longest_for(self, hours: float) -> float:
        """Return the most hours that so much work can take, from any moment after `repeat_from`."""
        if not self.weekly:
            return hours
        return (hours / float(sum(end - begin for begin, end in self.weekly)) + 1) * WEEK


class OpenHours:
    """Finds the hours in which some machines and resources are all open. Groups that have equal
    calendars and down time share one `Availability` object."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._known: dict[object, Availability | None] = {frozenset(): None}

    def of(self, *owners: Machine | Resource) -> Availability | None:
        """Return the hours in which all the owners are open, or None if they never close. The
        result is meaningless if they `share_no_shift`."""
        kind = frozenset((o.calendar, o.down) for o in owners if o.calendar is not None or o.down)
        if kind not in self._known:
            self._known[kind] = _availability(self._problem, owners)
        return self._known[kind]

    def share_no_shift(self, *owners: Machine | Resource) -> bool:
        """Return whether the owners' usual weeks have no open time in common."""
        hours = self.of(*owners)
        return bool(hours and not hours.weekly and any(o.calendar is not None for o in owners))


@lru_cache(maxsize=256)
def owner_of(calendar: str) -> Resource:
    """Return a resource that stands for a lead time's calendar, and so has no down time."""
    return Resource(calendar, calendar=calendar)


def _availability(problem: Problem, owners: tuple[Machine | Resource, ...]) -> Availability:
    down = sorted(
        (plan_hour(problem, begin), plan_hour(problem, end, day_end=True))
        for owner in owners
        for begin, end in owner.down
    )
    irregular_until = max((end for _, end in down), default=Fraction(0))
    calendars = [problem.calendars[name] for name in {o.calendar for o in owners} if name]
    if not calendars:
        return Availability(_without([(Fraction(0), irregular_until)], down), irregular_until, [])
    for day in (day for calendar in calendars for day in (*calendar.holidays, *calendar.dates)):
        irregular_until = max(irregular_until, hour_of(day, problem.start) + 48)
    repeat_from = Fraction(-(-irregular_until // WEEK) * WEEK)

    def shifts(begin: Fraction, end: Fraction) -> list[Window]:
        by_calendar = (_shifts(problem, calendar, begin, end) for calendar in calendars)
        return reduce(lambda both, more: _without(both, _gaps(more, begin, end)), by_calendar)

    return Availability(
        _without(shifts(Fraction(0), repeat_from), down),
        repeat_from,
        shifts(repeat_from, repeat_from + WEEK),
    )


def _shifts(problem: Problem, calendar: Calendar, begin: Fraction, end: Fraction) -> list[Window]:
    """Return a calendar's open windows between two hours, with shifts that touch joined."""
    assert problem.start is not None
    holidays = set(calendar.holidays)
    windows: list[Window] = []
    for offset in range(begin // 24 - 1, end // 24 + 2):
        day = problem.start.date() + timedelta(days=offset)
        midnight = hour_of(day, problem.start)
        usual = () if day in holidays else calendar.days.get(WEEKDAYS[day.weekday()], ())
        for minutes in sorted(filter(None, map(shift_minutes, calendar.dates.get(day, usual)))):
            opens, closes = (midnight + Fraction(minute, 60) for minute in minutes)
            if windows and windows[-1][1] >= opens:
                opens, closes = windows[-1][0], max(closes, windows.pop()[1])
            if max(opens, begin) < min(closes, end):
                windows.append((max(opens, begin), min(closes, end)))
    return windows


def _gaps(windows: Iterable[Window], begin: Fraction, end: Fraction) -> list[Window]:
    edges = [begin, *(time for window in windows for time in window), end]
    return list(zip(edges[::2], edges[1::2], strict=True))


def _without(windows: list[Window], down: list[Window]) -> list[Window]:
    """Return the windows with the down time cut out. Both lists are sorted."""
    left = []
    pending = [span for span in reversed(down) if span[0] < span[1]]
    closed_until = Fraction(0)
    for opens, closes in windows:
        while pending and pending[-1][0] < closes:
            begin, end = pending.pop()
            left.append((max(opens, closed_until), begin))
            closed_until = max(closed_until, end)
        left.append((max(opens, closed_until), closes))
    return [window for window in left if window[0] < window[1]]


def widened(availability: Availability, tick: Fraction) -> Availability | None:
    """Return hours that are open at every tick that touches open time, and for one tick more. Work
    of no length that was done just before closing lands in that further tick. Return None, which is
    always open, if a week is not a whole number of ticks."""
    if availability.weekly and WEEK % tick:
        return None
    repeat_from = availability.repeat_from // tick * tick

    def wider(windows: list[Window], until: Fraction) -> list[Window]:
        opens = [*(begin // tick * tick for begin, _ in windows), until]
        closes = (tick - -end // tick * tick for _, end in windows)
        pairs = zip(opens, map(min, closes, opens[1:]), strict=False)
        return [(begin, end) for begin, end in pairs if begin < end]

    weekly, next_week = availability.weekly, repeat_from + WEEK
    if weekly and (
        weekly[-1][1] > next_week - tick
        or any(end > repeat_from - tick for _, end in availability.windows[-1:])
    ):
        weekly = [(repeat_from, repeat_from), *weekly]
    return Availability(
        wider(availability.windows, repeat_from), repeat_from, wider(weekly, next_week)
    )


def narrowed(availability: Availability, tick: Fraction) -> Availability | None:
    """Return hours that are open only for whole ticks. Return None if that leaves no shift, or if a
    week is not a whole number of ticks."""

    def narrower(windows: list[Window]) -> list[Window]:
        inner = ((-(-begin // tick) * tick, end // tick * tick) for begin, end in windows)
        return [(begin, end) for begin, end in inner if begin < end]

    weekly = narrower(availability.weekly)
    if availability.weekly and (WEEK % tick or not weekly):
        return None
    return Availability(
        narrower(availability.windows), -(-availability.repeat_from // tick) * tick, weekly
    )


def tables_of(every: list[Availability | None], grid: Grid) -> tuple[Ints, Ints]:
    """Return the shop's `calendar_at` and `calendars`."""
    table: list[int] = []
    at = {id(None): -1}
    for availability in every:
        if availability is not None and id(availability) not in at:
            at[id(availability)] = len(table)
            table += _table_of(availability, grid)
    return ints([at[id(availability)] for availability in every]), grid.array(table)


def _table_of(availability: Availability, grid: Grid) -> list[int]:
    def on_grid(windows: list[Window]) -> list[tuple[int, int]]:
        return [(grid.up(opens), grid.down(closes)) for opens, closes in windows]

    repeat_from = grid.up(availability.repeat_from)
    period = grid.up(Fraction(WEEK)) if availability.weekly else grid.never
    first = on_grid(availability.windows)
    windows = first + (on_grid(availability.weekly) or [(repeat_from, repeat_from + period)])
    before = [0, *accumulate(closes - opens for opens, closes in windows)]
    irregular = before[len(first)]
    header = [len(windows), repeat_from, period, irregular, before[-1] - irregular]
    opens, closes, before = [w[0] for w in windows], [w[1] for w in windows], before[:-1]
    indexes = [] if grid.is_wide else index_of(opens) + index_of(before)  # Only kernels read them.
    return header + opens + closes + before + indexes
