"""Open windows, found by walking its calendar one day at a time."""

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
    """Iterates over the windows [opens, closes) from time 0 on, in which a machine and some
    resources are all open. Two of them may touch."""

    def __init__(self, plant: Plant, name: str | None, resources: Iterable[str] = ()) -> None:
        self._problem = problem = plant.problem
        owners: list[Any] = [plant.resources[resource] for resource in resources]
        owners += [] if name is None else [plant.machines[name]]
        self._calendars = [problem.calendars[own.calendar] for own in owners if own.calendar]
        self._down = [
            (hour(problem, begin), hour(problem, end, whole_day=True))
            for own in owners
            for begin, end in own.down
        ]
        self.closes = bool(self._calendars or self._down)
        days = [day for own in self._calendars for day in (*own.holidays, *own.dates)]
        special = [hour(problem, day) + 48 for day in days] + [end for _, end in self._down]
        self.usual_from = max([Fraction(0), *special])
        """From then on, all weeks are alike."""
        self._found: list[Window] = []
        self._rest = self._walk()

    @property
    def has_weekly_shift(self) -> bool:
        first = int(self.usual_from // 24) + 1
        return not self._calendars or any(map(self._day, range(first, first + 7)))

    def __iter__(self) -> Iterator[Window]:
        for index in count():
            if index == len(self._found):
                if (window := next(self._rest, None)) is None:
                    return
                self._found.append(window)
            yield self._found[index]

    def _walk(self) -> Iterator[Window]:
        for shift in self._shifts():
            pieces = [(max(Fraction(0), shift[0]), shift[1])]
            for begin, end in self._down:
                if begin < end:
                    pieces = [
                        p
                        for a, b in pieces
                        for p in ((a, min(b, begin)), (max(a, end), b))
                        if p[0] < p[1]
                    ]
            yield from (piece for piece in pieces if piece[0] < piece[1])

    def _shifts(self) -> Iterator[Window]:
        if not self._calendars:
            yield Fraction(0), FOREVER
            return
        for offset in count():
            yield from self._day(offset)

    def _day(self, offset: int) -> list[Window]:
        """The parts of a day, between any two edges of shifts, that all the calendars cover."""
        assert self._problem.start is not None
        day = self._problem.start.date() + timedelta(days=offset)
        begin = hour(self._problem, day)
        each = [
            [*self._beginning_on(own, day - timedelta(days=1)), *self._beginning_on(own, day)]
            for own in self._calendars
        ]
        edges = {begin, begin + 24, *(time for own in each for shift in own for time in shift)}
        return [
            (a, b)
            for a, b in pairwise(sorted(time for time in edges if begin <= time <= begin + 24))
            if all(any(opens <= a < closes for opens, closes in own) for own in each)
        ]

    def _beginning_on(self, calendar: aps.Calendar, day: date) -> Iterator[Window]:
        usual = () if day in calendar.holidays else calendar.days.get(_DAYS[day.weekday()], ())
        for text in calendar.dates.get(day, usual):
            h1, m1, h2, m2 = map(int, re.findall(r"\d+", text))
            opens, closes, midnight = (
                h1 + Fraction(m1, 60),
                h2 + Fraction(m2, 60),
                hour(self._problem, day),
            )
            yield midnight + opens, midnight + (closes if closes > opens else closes + 24)

    def hours_before(self, time: Fraction) -> Fraction:
        total = Fraction(0)
        for opens, closes in self:
            if opens >= time:
                break
            total += min(closes, time) - opens
        return total


def run_from(
    availability: Availability, floor: Fraction, length: Fraction
) -> tuple[Fraction, Fraction]:
    """The start and end of work that starts at the first open moment from `floor`."""
    start = None
    for opens, closes in availability:
        if closes > floor:
            resumes = max(opens, floor)
            start = resumes if start is None else start
            if resumes + length <= closes:
                return start, resumes + length
            length -= closes - resumes
    raise AssertionError("a machine never closes for good")
