"""A machine's open windows, found by walking its calendar one day at a time."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import timedelta
from fractions import Fraction
from itertools import count

from verification.operations import Plant, hour

Window = tuple[Fraction, Fraction]

FOREVER = Fraction(10**15)

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class Availability:
    """Iterates over the windows [opens, closes) from time 0 on. Two of them may touch."""

    def __init__(self, plant: Plant, name: str | None) -> None:
        self._problem = plant.problem
        machine = None if name is None else plant.machines[name]
        self._calendar = self._problem.calendars.get(machine.calendar or "") if machine else None
        self._down = [
            (hour(self._problem, begin), hour(self._problem, end, whole_day=True))
            for begin, end in (machine.down if machine else ())
        ]
        self.closes = bool(self._calendar or self._down)
        self._found: list[Window] = []
        self._rest = self._walk()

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
        if self._calendar is None or self._problem.start is None:
            yield Fraction(0), FOREVER
            return
        for offset in count(-1):
            day = self._problem.start.date() + timedelta(days=offset)
            shifts = []
            for text in (
                ()
                if day in self._calendar.holidays
                else self._calendar.days.get(_DAYS[day.weekday()], ())
            ):
                h1, m1, h2, m2 = map(int, re.findall(r"\d+", text))
                opens, closes = h1 + Fraction(m1, 60), h2 + Fraction(m2, 60)
                shifts.append((opens, closes if closes > opens else closes + 24))
            midnight = hour(self._problem, day)
            yield from ((midnight + opens, midnight + closes) for opens, closes in sorted(shifts))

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
