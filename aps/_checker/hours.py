"""When a machine is open: its weekly pattern in closed form, and the exceptions to that."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import accumulate
from operator import itemgetter

from aps._model.dates import WEEKDAYS, Moment, hour_of, shift_minutes
from aps._model.plan import Span
from aps._model.records import Calendar

Source = tuple[Calendar | None, tuple[tuple[Moment, Moment], ...]]
"""The shifts and the down time of a machine or a resource."""

_WEEK = Fraction(168)


class OpenHours:
    """Open time is half-open: a machine is open at 08:00 and closed at 17:00.

    It is the time at which all its sources are open, and reaches back before time 0, where work
    may have started. Fractions are slow, so it counts in steps, each wholly open or wholly closed.
    """

    def __init__(self, start: datetime | None, *sources: Source) -> None:
        self.down = _merged(
            (hour_of(begin, start), hour_of(end, start, day_end=True))
            for _, down in sources
            for begin, end in down
        )
        calendars = [calendar for calendar, _ in sources if calendar is not None]
        weeks = (_first_week(start, calendar) for calendar in calendars)
        week = reduce(_common, weeks, [(Fraction(0), _WEEK)])
        self._has_shifts, self.has_no_shift = bool(calendars), not week
        self.always = not (calendars or self.down)
        exceptions = _exceptions(start, calendars, self.down)
        edges = (time for span in (*week, *exceptions) for time in span[:2])
        self._steps = steps = math.lcm(*(Fraction(time).denominator for time in edges))  # an hour
        self._week_steps = int(_WEEK * steps)
        self._week = [(int(begin * steps), int(end * steps)) for begin, end in week]
        self._opens = [begin for begin, _ in self._week]
        self._week_totals = [0, *accumulate(end - begin for begin, end in self._week)]
        self._exceptions = [
            (int(a * steps), int(b * steps), is_open) for a, b, is_open in exceptions
        ]
        self._exception_begins = [begin for begin, _, _ in self._exceptions]
        self._lost = [0]
        self._open_at_exception = []
        for begin, end, is_open in self._exceptions:
            self._open_at_exception.append(self._weekly(begin)[0] - self._lost[-1])
            usual = self._weekly(end)[0] - self._weekly(begin)[0]
            self._lost.append(self._lost[-1] + usual - (end - begin) * is_open)

    def _weekly(self, step: int) -> tuple[int, bool]:
        weeks, rest = divmod(step, self._week_steps)
        total = weeks * self._week_totals[-1]
        if (shift := bisect_right(self._opens, rest) - 1) < 0:
            return total, False
        begin, end = self._week[shift]
        return total + self._week_totals[shift] + min(rest, end) - begin, rest < end

    def _open_before(self, step: int) -> tuple[int, bool]:
        """How many steps are, and whether this one is."""
        last = bisect_right(self._exception_begins, step) - 1
        if last >= 0 and step < self._exceptions[last][1]:
            begin, _, is_open = self._exceptions[last]
            return self._open_at_exception[last] + (step - begin) * is_open, is_open
        usual, is_open = self._weekly(step)
        return usual - self._lost[last + 1], is_open

    def _open_step(self, before: int) -> int:
        """The one that has so many before it."""
        passed = bisect_right(self._open_at_exception, before)
        if passed and self._exceptions[passed - 1][2]:
            begin, end, _ = self._exceptions[passed - 1]
            if (step := begin + before - self._open_at_exception[passed - 1]) < end:
                return step
        weeks, rest = divmod(before + self._lost[passed], self._week_totals[-1])
        shift = bisect_right(self._week_totals, rest) - 1
        return weeks * self._week_steps + self._opens[shift] + rest - self._week_totals[shift]

    def _parts_until(self, time: Fraction, parts: int) -> int:
        """Of open time, with so many parts to a step: a multiple of the time's denominator."""
        step, rest = divmod(time.numerator * self._steps * (parts // time.denominator), parts)
        before, is_open = self._open_before(step)
        return before * parts + rest * is_open

    def until(self, time: Fraction) -> Fraction:
        """Open hours, counted from some moment."""
        if self.always:
            return time
        return Fraction(self._parts_until(time, time.denominator), time.denominator * self._steps)

    def between(self, begin: Fraction, end: Fraction) -> Fraction:
        if self.always:
            return end - begin
        parts = begin.denominator * end.denominator
        apart = self._parts_until(end, parts) - self._parts_until(begin, parts)
        return Fraction(apart, parts * self._steps)

    def down_between(self, begin: Fraction, end: Fraction) -> Fraction | int:
        stop = bisect_right(self.down, (end,))
        first = bisect_right(self.down, begin, 0, stop, key=itemgetter(1))
        return sum(min(end, until) - max(begin, since) for since, until in self.down[first:stop])

    def next_open(self, time: Fraction) -> Fraction:
        if self.always:
            return time
        before, is_open = self._open_before(time.numerator * self._steps // time.denominator)
        return time if is_open else Fraction(self._open_step(before), self._steps)

    def finish(self, start: Fraction, length: Fraction) -> Fraction:
        """When work that pauses while the machine is closed is done."""
        if self.always or not length:
            return start + length
        parts = start.denominator * length.denominator
        done = self._parts_until(start, parts) + length.numerator * start.denominator * self._steps
        before, rest = divmod(done - 1, parts)
        return Fraction(self._open_step(before) * parts + rest + 1, parts * self._steps)

    def stretches(self, start: Fraction, end: Fraction) -> Iterator[Span]:
        """The open time between the two."""
        while (start := self.next_open(start)) < end:
            step = start.numerator * self._steps // start.denominator
            passed = bisect_right(self._exception_begins, step)
            closes = self._exception_begins[passed : passed + 1]
            if passed and step < self._exceptions[passed - 1][1]:
                closes.append(self._exceptions[passed - 1][1])
            elif self._has_shifts:
                rest = step % self._week_steps
                closes.append(step - rest + self._week[bisect_right(self._opens, rest) - 1][1])
            until = min(end, Fraction(min(closes), self._steps)) if closes else end
            yield start, until
            start = until

    def closed_spans(self, end: Fraction) -> Iterator[Span]:
        """The closed time from 0 to `end`."""
        if self.always:
            return
        edges = {0, *(step for span in self._exceptions for step in span[:2])}
        for week in range(math.ceil(end / _WEEK) if self._has_shifts else 0):
            edges.update(week * self._week_steps + step for span in self._week for step in span)
        covered = Fraction(0)
        for edge in (Fraction(step, self._steps) for step in sorted(edges)):
            if covered <= edge < end and (covered := self.next_open(edge)) > edge:
                yield edge, min(covered, end)


open_hours = lru_cache(maxsize=256)(OpenHours)


def _shifts(start: datetime | None, day: date, texts: Iterable[str]) -> Iterator[Span]:
    midnight = hour_of(day, start)
    for begin, end in filter(None, map(shift_minutes, texts)):
        yield midnight + Fraction(begin, 60), midnight + Fraction(end, 60)


def _usual(calendar: Calendar, day: date) -> tuple[str, ...]:
    return calendar.days.get(WEEKDAYS[day.weekday()], ())


def _first_week(start: datetime | None, calendar: Calendar) -> list[Span]:
    assert start is not None
    days = (start.date() + timedelta(days=offset) for offset in range(-1, 8))
    shifts = (shift for day in days for shift in _shifts(start, day, _usual(calendar, day)))
    return _common(_merged(shifts), [(Fraction(0), _WEEK)])


def _exceptions(
    start: datetime | None, calendars: list[Calendar], down: list[Span]
) -> list[tuple[Fraction, Fraction, bool]]:
    """Where the weekly pattern may not hold, and whether it is open there. A shift that begins on
    a special day ends within two."""
    special = {day for own in calendars for day in (*own.holidays, *own.dates)}
    doubtful = _merged((hour_of(day, start), hour_of(day, start) + 48) for day in special)
    numbers = {day.toordinal() + offset for day in special for offset in (-1, 0, 1)}
    near = [date.fromordinal(n) for n in numbers if 0 < n <= date.max.toordinal()]
    opened = _outside(doubtful, down)
    for calendar in calendars:
        texts = dict.fromkeys(calendar.holidays, tuple[str, ...]()) | dict(calendar.dates)
        days = (_shifts(start, day, texts.get(day, _usual(calendar, day))) for day in near)
        opened = _common(opened, _merged(shift for day in days for shift in day))
    closed = _outside(_merged(doubtful + down), opened)
    return sorted([(*span, True) for span in opened] + [(*span, False) for span in closed])


def _common(first: list[Span], second: list[Span]) -> list[Span]:
    """Both are merged."""
    found, at = [], 0
    for begin, end in first:
        while at < len(second) and second[at][0] < end:
            if second[at][1] > begin:
                found.append((max(begin, second[at][0]), min(end, second[at][1])))
            if second[at][1] > end:
                break
            at += 1
    return found


def _outside(spans: list[Span], others: list[Span]) -> list[Span]:
    if not spans:
        return []
    edges = [spans[0][0], *(time for span in others for time in span), spans[-1][1]]
    return _common(spans, _merged(zip(edges[::2], edges[1::2], strict=True)))


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for begin, end in sorted(span for span in spans if span[0] < span[1]):
        if merged and begin <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((begin, end))
    return merged
