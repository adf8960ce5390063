"""The open time of machines and resources, found by walking their calendars one day at a time.

The checker works out open time in closed form. This walk is slow, but it is simple enough to serve
as an oracle.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from fractions import Fraction
from itertools import count, pairwise
from typing import Any

import aps
from verification.operations import Plant, hour

Window = tuple[Fraction, Fraction]

FOREVER = Fraction(10**15)

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class Availability:
    """The windows [opens, closes) in which a machine and the given resources are all open.

    Iteration yields the windows in order from time 0 on, and two windows may touch. The machine may
    be None, for work that takes no machine. Such work may have a `calendar` of its own.
    """

    def __init__(
        self,
        plant: Plant,
        machine: str | None,
        resources: Iterable[str] = (),
        calendar: str | None = None,
    ) -> None:
        self._problem = problem = plant.problem
        owners: list[Any] = [plant.resources[resource] for resource in resources]
        owners += [] if machine is None else [plant.machines[machine]]
        names = [calendar, *(owner.calendar for owner in owners)]
        self._calendars = [problem.calendars[name] for name in names if name]
        self._down = [
            (hour(problem, begin), hour(problem, end, whole_day=True))
            for owner in owners
            for begin, end in owner.down
        ]
        self.closes = bool(self._calendars or self._down)
        days = [
            day for calendar in self._calendars for day in (*calendar.holidays, *calendar.dates)
        ]
        # A shift that begins on a holiday or a listed date ends within 48 hours.
        exception_ends = [hour(problem, day) + 48 for day in days] + [end for _, end in self._down]
        self.usual_from = max([Fraction(0), *exception_ends])
        """From this hour on, every week has the same windows."""
        self._windows: list[Window] = []
        self._later_windows = self._walk()

    @property
    def has_weekly_shift(self) -> bool:
        """Return whether the calendars have any open time in common in a usual week."""
        first = int(self.usual_from // 24) + 1
        return not self._calendars or any(map(self._windows_of_day, range(first, first + 7)))

    def __iter__(self) -> Iterator[Window]:
        for index in count():
            if index == len(self._windows):
                if (window := next(self._later_windows, None)) is None:
                    return
                self._windows.append(window)
            yield self._windows[index]

    def _walk(self) -> Iterator[Window]:
        """Yield the shifts from time 0 on, with the down time cut out of them."""
        for shift_begin, shift_end in self._shifts():
            pieces = [(max(Fraction(0), shift_begin), shift_end)]
            for begin, end in self._down:
                if begin < end:
                    pieces = [
                        piece
                        for opens, closes in pieces
                        for piece in ((opens, min(closes, begin)), (max(opens, end), closes))
                        if piece[0] < piece[1]
                    ]
            yield from (piece for piece in pieces if piece[0] < piece[1])

    def _shifts(self) -> Iterator[Window]:
        if not self._calendars:
            yield Fraction(0), FOREVER
            return
        for offset in count():
            yield from self._windows_of_day(offset)

    def _windows_of_day(self, offset: int) -> list[Window]:
        """Return the parts of a day that all the calendars cover, split at every edge of a shift.

        `offset` counts days from the problem's `start`.
        """
        assert self._problem.start is not None
        day = self._problem.start.date() + timedelta(days=offset)
        begin = hour(self._problem, day)
        by_calendar = [
            [
                *self._shifts_beginning_on(calendar, day - timedelta(days=1)),
                *self._shifts_beginning_on(calendar, day),
            ]
            for calendar in self._calendars
        ]
        edges = {
            begin,
            begin + 24,
            *(time for shifts in by_calendar for shift in shifts for time in shift),
        }
        return [
            (since, until)
            for since, until in pairwise(
                sorted(time for time in edges if begin <= time <= begin + 24)
            )
            if all(
                any(opens <= since < closes for opens, closes in shifts) for shifts in by_calendar
            )
        ]

    def _shifts_beginning_on(self, calendar: aps.Calendar, day: date) -> Iterator[Window]:
        usual = () if day in calendar.holidays else calendar.days.get(_DAYS[day.weekday()], ())
        for text in calendar.dates.get(day, usual):
            from_hour, from_minute, to_hour, to_minute = map(int, re.findall(r"\d+", text))
            opens = from_hour + Fraction(from_minute, 60)
            closes = to_hour + Fraction(to_minute, 60)
            midnight = hour(self._problem, day)
            yield midnight + opens, midnight + (closes if closes > opens else closes + 24)

    def hours_before(self, time: Fraction) -> Fraction:
        """Return the open hours between time 0 and `time`."""
        total = Fraction(0)
        for opens, closes in self:
            if opens >= time:
                break
            total += min(closes, time) - opens
        return total


def run_from(
    availability: Availability, not_before: Fraction, length: Fraction
) -> tuple[Fraction, Fraction]:
    """Return the start and end of `length` hours of work that pauses outside the windows.

    The work starts at the first open moment from `not_before` on.
    """
    start = None
    for opens, closes in availability:
        if closes > not_before:
            resumes = max(opens, not_before)
            start = resumes if start is None else start
            if resumes + length <= closes:
                return start, resumes + length
            length -= closes - resumes
    raise AssertionError("a machine never closes for good")
