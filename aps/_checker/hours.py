"""When a machine or a resource is open.

The weekly pattern of shifts is handled in closed form, so a question about a distant hour costs no
more than one about a near hour. Holidays, dated shifts and down time are a sorted list of
exceptions to that pattern.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

from aps._model.dates import WEEKDAYS, Moment, hour_of, shift_minutes
from aps._model.plan import Span
from aps._model.records import Calendar

ShiftsAndDownTime = tuple[Calendar | None, tuple[tuple[Moment, Moment], ...]]
"""These are the calendar and the down time of one machine or resource."""

_WEEK = Fraction(168)


class _Exception(NamedTuple):
    """The slots from `begin` up to `end` are all open or all closed, whatever the weekday."""

    begin: int
    end: int
    is_open: bool


class OpenHours:
    """The time in which some machines and resources are all open.

    Times are exact hours from time 0. They may be negative, since work may have started earlier. A
    shift from 08:00 to 17:00 is open at 08:00 and closed at 17:00. Fractions are slow, so the class
    counts in whole *slots*: equal parts of an hour, each of which is wholly open or wholly closed.

    Attributes:
        always: Whether there is no closed time at all.
        has_no_shift: Whether the calendars have no weekly shift in common.
    """

    def __init__(self, start: datetime | None, *sources: ShiftsAndDownTime) -> None:
        self._down = _merged(
            (hour_of(begin, start), hour_of(end, start, day_end=True))
            for _, down in sources
            for begin, end in down
        )
        calendars = [calendar for calendar, _ in sources if calendar is not None]
        weeks = (_first_week(start, calendar) for calendar in calendars)
        week = reduce(_common, weeks, [(Fraction(0), _WEEK)])
        self._has_shifts, self.has_no_shift = bool(calendars), not week
        self.always = not (calendars or self._down)
        exceptions = _exceptions(start, calendars, self._down)
        edges = (time for span in (*week, *exceptions) for time in span[:2])
        self._slots_an_hour = slots = math.lcm(*(Fraction(time).denominator for time in edges))
        self._slots_a_week = int(_WEEK * slots)
        self._week = [(int(begin * slots), int(end * slots)) for begin, end in week]
        self._opens = [begin for begin, _ in self._week]
        self._week_totals = [0, *accumulate(end - begin for begin, end in self._week)]
        self._exceptions = [
            _Exception(int(begin * slots), int(end * slots), is_open)
            for begin, end, is_open in exceptions
        ]
        self._exception_begins = [begin for begin, _, _ in self._exceptions]
        self._lost = [0]  # The first n exceptions take `_lost[n]` open slots from the pattern.
        self._open_at_exception = []  # So many slots are open before each exception begins.
        for begin, end, is_open in self._exceptions:
            (usual_before, _), (usual_after, _) = self._weekly(begin), self._weekly(end)
            self._open_at_exception.append(usual_before - self._lost[-1])
            open_slots = end - begin if is_open else 0
            self._lost.append(self._lost[-1] + usual_after - usual_before - open_slots)

    def _weekly(self, slot: int) -> tuple[int, bool]:
        """Return what `_open_before` would return if there were no exceptions."""
        weeks, rest = divmod(slot, self._slots_a_week)
        total = weeks * self._week_totals[-1]
        if (shift := bisect_right(self._opens, rest) - 1) < 0:
            return total, False
        begin, end = self._week[shift]
        return total + self._week_totals[shift] + min(rest, end) - begin, rest < end

    def _open_before(self, slot: int) -> tuple[int, bool]:
        """Return the number of open slots before this slot, and whether this slot is open."""
        last = bisect_right(self._exception_begins, slot) - 1
        if last >= 0 and slot < self._exceptions[last].end:
            begin, _, is_open = self._exceptions[last]
            return self._open_at_exception[last] + (slot - begin if is_open else 0), is_open
        usual, is_open = self._weekly(slot)
        return usual - self._lost[last + 1], is_open

    def _open_slot(self, before: int) -> int:
        """Return the open slot that has `before` open slots before it."""
        passed = bisect_right(self._open_at_exception, before)
        if passed and self._exceptions[passed - 1].is_open:
            begin, end, _ = self._exceptions[passed - 1]
            if (slot := begin + before - self._open_at_exception[passed - 1]) < end:
                return slot
        weeks, rest = divmod(before + self._lost[passed], self._week_totals[-1])
        shift = bisect_right(self._week_totals, rest) - 1
        return weeks * self._slots_a_week + self._opens[shift] + rest - self._week_totals[shift]

    def _parts_until(self, time: Fraction, parts: int) -> int:
        """Return the open time up to `time`, in units of which `parts` make a slot. `parts` must be
        a multiple of the time's denominator."""
        slot, rest = divmod(
            time.numerator * self._slots_an_hour * (parts // time.denominator), parts
        )
        before, is_open = self._open_before(slot)
        return before * parts + (rest if is_open else 0)

    def between(self, begin: Fraction, end: Fraction) -> Fraction:
        """Return the open hours from `begin` to `end`. They are negative if `end` is sooner."""
        if self.always:
            return end - begin
        parts = begin.denominator * end.denominator
        apart = self._parts_until(end, parts) - self._parts_until(begin, parts)
        return Fraction(apart, parts * self._slots_an_hour)

    def down_between(self, begin: Fraction, end: Fraction) -> Fraction | int:
        """Return the hours of down time from `begin` to `end`, whether in a shift or not."""
        spans = self.down_spans(begin, end)
        return sum(min(end, until) - max(begin, since) for since, until in spans)

    def down_spans(self, begin: Fraction, end: Fraction) -> list[Span]:
        """Return the whole spans of down time that reach into the time from `begin` to `end`."""
        stop = bisect_right(self._down, (end,))
        return self._down[bisect_right(self._down, begin, 0, stop, key=itemgetter(1)) : stop]

    def next_open(self, time: Fraction) -> Fraction:
        """Return the first open hour from `time` on."""
        if self.always:
            return time
        before, is_open = self._open_before(
            time.numerator * self._slots_an_hour // time.denominator
        )
        return time if is_open else Fraction(self._open_slot(before), self._slots_an_hour)

    def finish(self, start: Fraction, length: Fraction) -> Fraction:
        """Return when `length` hours of work from `start` end, if they pause in closed time."""
        if self.always or not length:
            return start + length
        parts = start.denominator * length.denominator
        done = (
            self._parts_until(start, parts)
            + length.numerator * start.denominator * self._slots_an_hour
        )
        before, rest = divmod(done - 1, parts)
        return Fraction(self._open_slot(before) * parts + rest + 1, parts * self._slots_an_hour)

    def stretches(self, start: Fraction, end: Fraction) -> Iterator[Span]:
        """Yield the open stretches from `start` to `end`. Two of them may touch."""
        while (start := self.next_open(start)) < end:
            slot = start.numerator * self._slots_an_hour // start.denominator
            passed = bisect_right(self._exception_begins, slot)
            closes = self._exception_begins[passed : passed + 1]
            if passed and slot < self._exceptions[passed - 1].end:
                closes.append(self._exceptions[passed - 1].end)
            elif self._has_shifts:
                rest = slot % self._slots_a_week
                _, shift_end = self._week[bisect_right(self._opens, rest) - 1]
                closes.append(slot - rest + shift_end)
            until = min(end, Fraction(min(closes), self._slots_an_hour)) if closes else end
            yield start, until
            start = until

    def closed_spans(self, end: Fraction) -> Iterator[Span]:
        """Yield the closed stretches from time 0 to `end`."""
        if self.always:
            return
        edges = {0, *(slot for begin, until, _ in self._exceptions for slot in (begin, until))}
        for week in range(math.ceil(end / _WEEK) if self._has_shifts else 0):
            edges.update(week * self._slots_a_week + slot for span in self._week for slot in span)
        covered = Fraction(0)
        for edge in (Fraction(slot, self._slots_an_hour) for slot in sorted(edges)):
            if covered <= edge < end and (covered := self.next_open(edge)) > edge:
                yield edge, min(covered, end)


open_hours = lru_cache(maxsize=256)(OpenHours)


def _shifts(start: datetime | None, day: date, texts: Iterable[str]) -> Iterator[Span]:
    """Yield the hours of the shifts, written as in "08:00-17:00", that begin on the day."""
    midnight = hour_of(day, start)
    for begin, end in filter(None, map(shift_minutes, texts)):
        yield midnight + Fraction(begin, 60), midnight + Fraction(end, 60)


def _usual_shifts(calendar: Calendar, day: date) -> tuple[str, ...]:
    return calendar.days.get(WEEKDAYS[day.weekday()], ())


def _first_week(start: datetime | None, calendar: Calendar) -> list[Span]:
    """Return the calendar's weekly pattern, as the open stretches of hours 0 to 168."""
    assert start is not None
    days = (start.date() + timedelta(days=offset) for offset in range(-1, 8))
    shifts = (shift for day in days for shift in _shifts(start, day, _usual_shifts(calendar, day)))
    return _common(_merged(shifts), [(Fraction(0), _WEEK)])


def _exceptions(
    start: datetime | None, calendars: list[Calendar], down: list[Span]
) -> list[tuple[Fraction, Fraction, bool]]:
    """Return the stretches in which the weekly pattern may not apply, and whether each is open.

    These are the down time, and the 48 hours from the beginning of each holiday or dated shift's
    day, since a shift that begins on that day ends within them.
    """
    special = {day for calendar in calendars for day in (*calendar.holidays, *calendar.dates)}
    doubtful = _merged((hour_of(day, start), hour_of(day, start) + 48) for day in special)
    numbers = {day.toordinal() + offset for day in special for offset in (-1, 0, 1)}
    near = [date.fromordinal(n) for n in numbers if 0 < n <= date.max.toordinal()]
    opened = _outside(doubtful, down)
    for calendar in calendars:
        texts = dict.fromkeys(calendar.holidays, tuple[str, ...]()) | dict(calendar.dates)
        days = (_shifts(start, day, texts.get(day, _usual_shifts(calendar, day))) for day in near)
        opened = _common(opened, _merged(shift for day in days for shift in day))
    closed = _outside(_merged(doubtful + down), opened)
    return sorted([(*span, True) for span in opened] + [(*span, False) for span in closed])


def _common(first: list[Span], second: list[Span]) -> list[Span]:
    """Return the intersection of two lists of stretches, each of which is sorted and disjoint."""
    common, at = [], 0
    for begin, end in first:
        while at < len(second) and second[at][0] < end:
            if second[at][1] > begin:
                common.append((max(begin, second[at][0]), min(end, second[at][1])))
            if second[at][1] > end:
                break
            at += 1
    return common


def _outside(spans: list[Span], removed: list[Span]) -> list[Span]:
    """Return the parts of `spans` that lie outside `removed`. Both are sorted and disjoint."""
    if not spans:
        return []
    edges = [spans[0][0], *(time for span in removed for time in span), spans[-1][1]]
    return _common(spans, _merged(zip(edges[::2], edges[1::2], strict=True)))


def _merged(spans: Iterable[Span]) -> list[Span]:
    """Return the union of the stretches, sorted and disjoint."""
    merged: list[Span] = []
    for begin, end in sorted(span for span in spans if span[0] < span[1]):
        if merged and begin <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((begin, end))
    return merged


ALWAYS_OPEN = OpenHours(None)
