"""Shifts, holidays and down time, laid out as the tables that `timing` reads."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import timedelta
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from aps._dates import WEEKDAYS, hour_of, shift_minutes
from aps._engine import timing
from aps._engine.grid import Grid
from aps._engine.shop import NEVER, Shop
from aps._errors import InputError
from aps._problem import Calendar, Machine, Problem, plan_hour

Window = tuple[Fraction, Fraction]

WEEK = 168


class Opening(NamedTuple):
    """A machine's open windows up to `repeat_from`, and those that repeat weekly from then on.

    With no `weekly` windows it stays open from then on.
    """

    windows: list[Window]
    repeat_from: Fraction
    weekly: list[Window]

    def times(self) -> list[Fraction]:
        edges = [time for window in self.windows + self.weekly for time in window]
        return [*edges, self.repeat_from, Fraction(WEEK if self.weekly else 0)]

    def longest_for(self, hours: float) -> float:
        """The most time that this much work can take from any moment after `repeat_from`."""
        if not self.weekly:
            return hours
        return (hours / float(sum(end - begin for begin, end in self.weekly)) + 1) * WEEK


def openings_of(problem: Problem) -> list[Opening | None]:
    """Each machine's opening, or None if it never closes. Equal ones are one object."""
    shared: dict[object, Opening | None] = {(None, ()): None}
    for machine in problem.machines:
        if (machine.calendar, machine.down) not in shared:
            shared[machine.calendar, machine.down] = _opening(problem, machine)
    return [shared[machine.calendar, machine.down] for machine in problem.machines]


def _opening(problem: Problem, machine: Machine) -> Opening:
    down = sorted(
        (plan_hour(problem, begin), plan_hour(problem, end, day_end=True))
        for begin, end in machine.down
    )
    irregular_until = max((end for _, end in down), default=Fraction(0))
    if machine.calendar is None:
        return Opening(_without([(Fraction(0), irregular_until)], down), irregular_until, [])
    calendar = problem.calendars[machine.calendar]
    for holiday in calendar.holidays:
        irregular_until = max(irregular_until, hour_of(holiday, problem.start) + 48)
    repeat_from = Fraction(-(-irregular_until // WEEK) * WEEK)
    return Opening(
        _without(_shifts(problem, calendar, Fraction(0), repeat_from), down),
        repeat_from,
        _shifts(problem, calendar, repeat_from, repeat_from + WEEK),
    )


def _shifts(problem: Problem, calendar: Calendar, begin: Fraction, end: Fraction) -> list[Window]:
    assert problem.start is not None
    holidays = set(calendar.holidays)
    windows: list[Window] = []
    for offset in range(begin // 24 - 1, end // 24 + 2):
        day = problem.start.date() + timedelta(days=offset)
        if day in holidays:
            continue
        midnight = hour_of(day, problem.start)
        texts = calendar.days.get(WEEKDAYS[day.weekday()], ())
        for minutes in sorted(filter(None, map(shift_minutes, texts))):
            opens, closes = (midnight + Fraction(minute, 60) for minute in minutes)
            if windows and windows[-1][1] == opens:
                opens = windows.pop()[0]
            if max(opens, begin) < min(closes, end):
                windows.append((max(opens, begin), min(closes, end)))
    return windows


def _without(windows: list[Window], down: list[Window]) -> list[Window]:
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


def table_of(opening: Opening, grid: Grid) -> list[int]:
    def on_grid(windows: list[Window]) -> list[tuple[int, int]]:
        ticks = ((grid.up(opens), grid.down(closes)) for opens, closes in windows)
        return [window for window in ticks if window[0] < window[1]]

    repeat_from = grid.up(opening.repeat_from)
    period = grid.up(Fraction(WEEK)) if opening.weekly else NEVER
    first, repeating = on_grid(opening.windows), on_grid(opening.weekly)
    if not opening.weekly:
        repeating = [(repeat_from, repeat_from + NEVER)]
    elif not repeating or period * grid.tick != WEEK:
        raise InputError("calendars: the work is too long to be planned shift by shift")
    windows = first + repeating
    before = [0, *accumulate(closes - opens for opens, closes in windows)]
    header = [
        len(windows),
        repeat_from,
        period,
        before[len(first)],
        before[-1] - before[len(first)],
    ]
    return header + [w[0] for w in windows] + [w[1] for w in windows] + before[:-1]


def open_share(shop: Shop, machine: int) -> float:
    """The share of the time that a machine is open, in the long run."""
    at = shop.calendar_at[machine]
    if at < 0:
        return 1.0
    return float(shop.calendars[at + timing.OPEN_A_PERIOD] / shop.calendars[at + timing.PERIOD])


def windows_between(shop: Shop, machine: int, begin: int, end: int) -> Iterator[tuple[int, int]]:
    """The machine's open windows, cut to the ticks from `begin` up to but not including `end`."""
    table, at = shop.calendars, shop.calendar_at[machine]
    if at < 0:
        yield begin, end
        return
    count, repeat_from, period = table[at : at + timing.OPEN_BEFORE_REPEAT]
    while (opens := timing.start_in(table, at, timing.open_time_in(table, at, begin))) < end:
        shift = max(0, (opens - repeat_from) // period) * period
        window = timing.last_at_most(table, at + timing.HEADER, count, opens - shift)
        begin = min(end, table[at + timing.HEADER + count + window] + shift)
        yield opens, begin
