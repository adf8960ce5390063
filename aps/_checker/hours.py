"""When a machine is open: its weekly pattern in closed form, less its closures."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from fractions import Fraction
from functools import lru_cache

from aps._model.dates import WEEKDAYS, Moment, hour_of, shift_minutes
from aps._model.plan import Span
from aps._model.records import Calendar

_WEEK = Fraction(168)
# Fractions are slow, and a re-plan asks about the same times in one plan after another.
_remembered = lru_cache(maxsize=1 << 14)


class OpenHours:
    """Open time is half-open: a machine is open at 08:00 and closed at 17:00.

    It reaches back before time 0, where work may have started.
    """

    def __init__(
        self,
        start: datetime | None,
        calendar: Calendar | None,
        down: Iterable[tuple[Moment, Moment]],
    ) -> None:
        self.down = _merged(
            [(hour_of(begin, start), hour_of(end, start, day_end=True)) for begin, end in down]
        )
        closures = self.down.copy()
        week = [(Fraction(0), _WEEK)]
        if calendar is not None:
            week = _first_week(start, calendar)
            for holiday in calendar.holidays:
                midnight = hour_of(holiday, start)
                closures += [
                    (midnight + begin, midnight + end)
                    for begin, end in _shifts(calendar, holiday.weekday())
                ]
        self.always = calendar is None and not closures
        self._has_shifts = calendar is not None
        self._week = _merged(week)
        self._opens = [begin for begin, _ in self._week]
        self._week_totals = [Fraction(0)]
        for begin, end in self._week:
            self._week_totals.append(self._week_totals[-1] + end - begin)
        self._closures = _merged(closures)
        self._closure_begins = [begin for begin, _ in self._closures]
        self._lost = [Fraction(0)]
        self._open_at_closure = []
        for begin, end in self._closures:
            self._open_at_closure.append(self._weekly(begin) - self._lost[-1])
            self._lost.append(self._lost[-1] + self._weekly(end) - self._weekly(begin))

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
        closure = bisect_right(self._closure_begins, time) - 1
        if closure >= 0 and time < self._closures[closure][1]:
            return self._open_at_closure[closure]
        return self._weekly(time) - self._lost[closure + 1]

    def between(self, begin: Fraction, end: Fraction) -> Fraction:
        return self.until(end) - self.until(begin)

    @_remembered
    def _time_at(self, hours: Fraction, *, last: bool) -> Fraction:
        """The first, or the last, time by which the machine has been open for `hours`."""
        find = bisect_right if last else bisect_left
        hours += self._lost[find(self._open_at_closure, hours)]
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
            closes = [end, *self._closure_begins[bisect_right(self._closure_begins, start) :][:1]]
            if self._has_shifts:
                weeks, rest = divmod(start, _WEEK)
                closes.append(weeks * _WEEK + self._week[bisect_right(self._opens, rest) - 1][1])
            yield start, min(closes)
            start = min(closes)

    def closed_spans(self, end: Fraction) -> Iterator[Span]:
        """The closed time from 0 to `end`."""
        if self.always:
            return
        edges = {time for span in self._closures for time in span}
        if self._has_shifts:
            for week in range(math.ceil(end / _WEEK)):
                edges.update(week * _WEEK + time for span in self._week for time in span)
        covered = Fraction(0)
        for edge in sorted({Fraction(0), *edges}):
            if covered <= edge < end and (covered := self.next_open(edge)) > edge:
                yield edge, min(covered, end)


open_hours = lru_cache(maxsize=256)(OpenHours)


def _shifts(calendar: Calendar, weekday: int) -> list[Span]:
    spans = filter(None, map(shift_minutes, calendar.days.get(WEEKDAYS[weekday], ())))
    return [(Fraction(begin, 60), Fraction(end, 60)) for begin, end in spans]


def _first_week(start: datetime | None, calendar: Calendar) -> list[Span]:
    assert start is not None
    spans = []
    for offset in range(-1, 8):
        day = start.date() + timedelta(days=offset)
        midnight = hour_of(day, start)
        for begin, end in _shifts(calendar, day.weekday()):
            spans.append((max(Fraction(0), midnight + begin), min(_WEEK, midnight + end)))
    return spans


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for begin, end in sorted(span for span in spans if span[0] < span[1]):
        if merged and begin <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((begin, end))
    return merged
