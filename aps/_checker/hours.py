"""When a machine is open: its weekly pattern in closed form, and the exceptions to that."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import lru_cache, reduce

from aps._model.dates import WEEKDAYS, Moment, hour_of, shift_minutes
from aps._model.plan import Span
from aps._model.records import Calendar

Source = tuple[Calendar | None, tuple[tuple[Moment, Moment], ...]]
"""The shifts and the down time of a machine or a resource."""

_WEEK = Fraction(168)
# Fractions are slow, and a re-plan asks about the same times in one plan after another.
_remembered = lru_cache(maxsize=1 << 14)


class OpenHours:
    """Open time is half-open: a machine is open at 08:00 and closed at 17:00.

    It is the time at which all its sources are open, and reaches back before time 0, where work
    may have started.
    """

    def __init__(self, start: datetime | None, *sources: Source) -> None:
        self.down = _merged(
            (hour_of(begin, start), hour_of(end, start, day_end=True))
            for _, down in sources
            for begin, end in down
        )
        calendars = [calendar for calendar, _ in sources if calendar is not None]
        weeks = (_first_week(start, calendar) for calendar in calendars)
        self._week = reduce(_common, weeks, [(Fraction(0), _WEEK)])
        self._has_shifts, self.has_no_shift = bool(calendars), not self._week
        self.always = not (calendars or self.down)
        self._opens = [begin for begin, _ in self._week]
        self._week_totals = [Fraction(0)]
        for begin, end in self._week:
            self._week_totals.append(self._week_totals[-1] + end - begin)
        self._exceptions = _exceptions(start, calendars, self.down)
        self._exception_begins = [begin for begin, _, _ in self._exceptions]
        self._lost = [Fraction(0)]
        self._open_at_exception = []
        for begin, end, is_open in self._exceptions:
            self._open_at_exception.append(self._weekly(begin) - self._lost[-1])
            usual = self._weekly(end) - self._weekly(begin)
            self._lost.append(self._lost[-1] + usual - (end - begin) * is_open)

    def _weekly(self, time: Fraction) -> Fraction:
        if not self._has_shifts:
            return time
        weeks, rest = divmod(time, _WEEK)
        total = weeks * self._week_totals[-1]
        if (shift := bisect_right(self._opens, rest) - 1) >= 0:
            begin, end = self._week[shift]
            total += self._week_totals[shift] + min(rest, end) - begin
        return total

    @_remembered
    def until(self, time: Fraction) -> Fraction:
        """Open hours, counted from some moment."""
        if self.always:
            return time
        last = bisect_right(self._exception_begins, time) - 1
        if last >= 0 and time < self._exceptions[last][1]:
            begin, _, is_open = self._exceptions[last]
            return self._open_at_exception[last] + (time - begin if is_open else 0)
        return self._weekly(time) - self._lost[last + 1]

    def between(self, begin: Fraction, end: Fraction) -> Fraction:
        return self.until(end) - self.until(begin)

    @_remembered
    def _time_at(self, hours: Fraction, *, last: bool) -> Fraction:
        """The first, or the last, time by which the machine has been open for `hours`."""
        find = bisect_right if last else bisect_left
        passed = find(self._open_at_exception, hours)
        if passed and self._exceptions[passed - 1][2]:
            begin, end, _ = self._exceptions[passed - 1]
            time = begin + hours - self._open_at_exception[passed - 1]
            if time < end or (time == end and not last):
                return time
        hours += self._lost[passed]
        each_week = self._week_totals[-1]
        weeks = hours // each_week if last else math.ceil(hours / each_week) - 1
        rest = hours - weeks * each_week
        shift = find(self._week_totals, rest) - 1
        return weeks * _WEEK + self._opens[shift] + rest - self._week_totals[shift]

    def next_open(self, time: Fraction) -> Fraction:
        return time if self.always else self._time_at(self.until(time), last=True)

    def finish(self, start: Fraction, length: Fraction) -> Fraction:
        """When work that pauses while the machine is closed is done."""
        if self.always or not length:
            return start + length
        return self._time_at(self.until(start) + length, last=False)

    def stretches(self, start: Fraction, end: Fraction) -> Iterator[Span]:
        """The open time between the two."""
        while (start := self.next_open(start)) < end:
            passed = bisect_right(self._exception_begins, start)
            closes = [end, *self._exception_begins[passed : passed + 1]]
            if passed and start < self._exceptions[passed - 1][1]:
                closes.append(self._exceptions[passed - 1][1])
            elif self._has_shifts:
                weeks, rest = divmod(start, _WEEK)
                closes.append(weeks * _WEEK + self._week[bisect_right(self._opens, rest) - 1][1])
            yield start, min(closes)
            start = min(closes)

    def closed_spans(self, end: Fraction) -> Iterator[Span]:
        """The closed time from 0 to `end`."""
        if self.always:
            return
        edges = {time for span in self._exceptions for time in span[:2]}
        if self._has_shifts:
            for week in range(math.ceil(end / _WEEK)):
                edges.update(week * _WEEK + time for span in self._week for time in span)
        covered = Fraction(0)
        for edge in sorted({Fraction(0), *edges}):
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
