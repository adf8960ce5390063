"""Shifts, holidays and down time, laid out as the tables that `timing` reads."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import timedelta
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from aps._dates import WEEKDAYS, hour_of, shift_minutes
from aps._engine import timing
from aps._engine.grid import Grid
from aps._engine.shop import Ints, Shop, ints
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


def widened(opening: Opening, tick: Fraction) -> Opening | None:
    """Open at every tick that touches open time, and at one more, where work of no length that
    was done just before closing lands. None, always open, if weeks are not whole ticks."""
    if opening.weekly and WEEK % tick:
        return None
    repeat_from = opening.repeat_from // tick * tick

    def wider(windows: list[Window], until: Fraction) -> list[Window]:
        opens = [*(begin // tick * tick for begin, _ in windows), until]
        closes = (tick - -end // tick * tick for _, end in windows)
        pairs = zip(opens, map(min, closes, opens[1:]), strict=False)
        return [(begin, end) for begin, end in pairs if begin < end]

    weekly, next_week = opening.weekly, repeat_from + WEEK
    if weekly and (
        weekly[-1][1] > next_week - tick
        or any(end > repeat_from - tick for _, end in opening.windows[-1:])
    ):
        weekly = [(repeat_from, repeat_from), *weekly]
    return Opening(wider(opening.windows, repeat_from), repeat_from, wider(weekly, next_week))


def narrowed(opening: Opening, tick: Fraction) -> Opening | None:
    """Open only for whole ticks. None if that leaves no shift, or weeks are not whole ticks."""

    def narrower(windows: list[Window]) -> list[Window]:
        inner = ((-(-begin // tick) * tick, end // tick * tick) for begin, end in windows)
        return [(begin, end) for begin, end in inner if begin < end]

    weekly = narrower(opening.weekly)
    if opening.weekly and (WEEK % tick or not weekly):
        return None
    return Opening(narrower(opening.windows), -(-opening.repeat_from // tick) * tick, weekly)


def tables_of(openings: list[Opening | None], grid: Grid) -> tuple[Ints, Ints]:
    """The shop's `calendar_at` and `calendars`."""
    table: list[int] = []
    at = {id(None): -1}
    for opening in openings:
        if opening is not None and id(opening) not in at:
            at[id(opening)] = len(table)
            table += _table_of(opening, grid)
    return ints([*(at[id(opening)] for opening in openings), -1]), grid.array(table)


def _table_of(opening: Opening, grid: Grid) -> list[int]:
    def on_grid(windows: list[Window]) -> list[tuple[int, int]]:
        return [(grid.up(opens), grid.down(closes)) for opens, closes in windows]

    repeat_from = grid.up(opening.repeat_from)
    period = grid.up(Fraction(WEEK)) if opening.weekly else grid.never
    first = on_grid(opening.windows)
    windows = first + (on_grid(opening.weekly) or [(repeat_from, repeat_from + period)])
    before = [0, *accumulate(closes - opens for opens, closes in windows)]
    header = [
        len(windows),
        repeat_from,
        period,
        before[len(first)],
        before[-1] - before[len(first)],
    ]
    return header + [w[0] for w in windows] + [w[1] for w in windows] + before[:-1]


def open_times(shop: Shop, machines: Ints, times: Ints) -> Ints:
    """`timing.open_time` for arrays: each column of `times` is on one of the `machines`."""
    found, table, tables_at = times.copy(), shop.calendars, shop.calendar_at[machines]
    for at in set(shop.calendar_at.tolist()) - {-1}:
        count, repeat_from, period, _, each_period = table[at : at + timing.HEADER].tolist()
        opens, closes, before = table[at + timing.HEADER :][: 3 * count].reshape(3, count)
        time = times[..., (here := tables_at == at)]
        periods = np.maximum(0, (time - repeat_from) // period)
        time = time - periods * period
        window = np.maximum(0, np.searchsorted(opens, time, "right") - 1)
        inside = np.maximum(0, np.minimum(time, closes[window]) - opens[window])
        found[..., here] = periods * each_period + before[window] + inside
    return found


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
