"""Time on a machine that closes.

A machine's *open time* is the count of its open ticks since time 0. There an operation is an
unbroken stretch, and so is a changeover.

A calendar is a block of one flat table: a header, then its windows' opening times, closing
times and open time at opening, then an index to the first and one to the third of these. The
windows of the last period repeat for ever.
"""

from bisect import bisect_right
from collections.abc import Iterator
from typing import Any

import numpy as np

from aps._engine.arrays import Ints, Shop, Ticks, ints
from aps._engine.compiling.marks import inline

COUNT, REPEAT_FROM, PERIOD, OPEN_BEFORE_REPEAT, OPEN_A_PERIOD, HEADER = range(6)
_OPENS, _OPEN_BEFORE = 0, 2  # These two columns are searched.
_SHIFT, _CANDIDATES, _FIRST_SLOT = range(3)  # These are the positions within an index.
_SLOTS_A_WINDOW = 8


@inline
def positive(value: Ticks) -> Ticks:
    return value * (value > 0)


@inline
def last_at_most(table: Any, first: int, count: int, value: Ticks) -> Ticks:
    """Return the position of the last of `count` sorted entries from `first` that is at most
    `value`, or 0 if there is none."""
    low = 0
    while count > 1:
        half = count >> 1
        low = low + half * (table[first + low + half] <= value)
        count -= half
    return low


def index_of(column: list[int]) -> list[int]:
    """Return an index that lets kernels search a sorted column of a calendar quickly.

    The index divides the values into equal slots. It has the shift that turns a value into its
    slot, the number of windows that a search must look at, and the first of those windows for each
    slot.
    """
    slots = _SLOTS_A_WINDOW * len(column)
    shift = (column[-1] // slots).bit_length()
    slot_of = ints([value >> shift for value in column])
    first = np.maximum(0, np.searchsorted(slot_of, np.arange(slots)) - 1)
    candidates = int(np.bincount(slot_of).max()) + 1
    candidates = min(candidates, len(column))
    return [shift, candidates, *np.minimum(first, len(column) - candidates).tolist()]


def _window_by_index(table: Any, at: int, column: int, value: int) -> Ticks:
    count = table[at + COUNT]
    slots = _SLOTS_A_WINDOW * count
    index = at + HEADER + 3 * count + (column // 2) * (_FIRST_SLOT + slots)
    slot = max(0, min(value >> table[index + _SHIFT], slots - 1))
    first = at + HEADER + table[index + _FIRST_SLOT + slot]
    return first + last_at_most(table, first + column * count, table[index + _CANDIDATES], value)


def _window(table: Any, at: int, column: int, value: Ticks) -> Ticks:
    """Return the position in the table of the last window that has at most `value` in the
    column."""
    count = table[at + COUNT]
    first = at + HEADER + column * count
    if type(table) is list:
        return bisect_right(table, value, first + 1, first + count) - 1 - column * count
    return at + HEADER + last_at_most(table, first, count, value)


# Kernels use the index, because these lookups are most of a search's work on a shop with shifts.
inline(_window, _window_by_index)


@inline
def _open_time_after(table: Any, at: int, time: Ticks, periods: Ticks) -> Ticks:
    count, time = table[at + COUNT], time - periods * table[at + PERIOD]
    window = _window(table, at, _OPENS, time)
    inside = positive(time - table[window]) - positive(time - table[window + count])
    return periods * table[at + OPEN_A_PERIOD] + table[window + 2 * count] + inside


@inline
def open_time_in(table: Any, at: int, time: int) -> Ticks:
    """Return the open ticks before a moment, in the calendar that begins at `at`."""
    past, period = time - table[at + REPEAT_FROM], table[at + PERIOD]
    return _open_time_after(table, at, time, past // period if past >= period else 0)


def open_times(shop: Shop, machines: Ints, times: Ints) -> Ints:
    """Return `open_time` for arrays. Each column of `times` belongs to one of the `machines`."""
    opened, table, tables_at = times.copy(), shop.calendars, shop.calendar_at[machines]
    for at in set(shop.calendar_at.tolist()) - {-1}:
        time = times[..., (here := tables_at == at)]
        periods = positive((time - table[at + REPEAT_FROM]) // table[at + PERIOD])
        opened[..., here] = _open_time_after(table, at, time, periods)
    return opened


@inline
def _start_after(table: Any, at: int, open_ticks: Ticks, periods: Ticks) -> Ticks:
    count, open_ticks = table[at + COUNT], open_ticks - periods * table[at + OPEN_A_PERIOD]
    window = _window(table, at, _OPEN_BEFORE, open_ticks)
    return periods * table[at + PERIOD] + table[window] + open_ticks - table[window + 2 * count]


@inline
def start_in(table: Any, at: int, open_ticks: int) -> int:
    """Return the first open moment with so many open ticks before it, in the calendar at `at`."""
    past, period = open_ticks - table[at + OPEN_BEFORE_REPEAT], table[at + OPEN_A_PERIOD]
    start: int = _start_after(table, at, open_ticks, past // period if past >= period else 0)
    return start


def starts_at(shop: Shop, machines: Ints, open_ticks: Ints) -> Ints:
    """Return `start_at` for arrays."""
    starts, table, tables_at = open_ticks.copy(), shop.calendars, shop.calendar_at[machines]
    for at in set(shop.calendar_at.tolist()) - {-1}:
        ticks = open_ticks[(here := tables_at == at)]
        periods = positive((ticks - table[at + OPEN_BEFORE_REPEAT]) // table[at + OPEN_A_PERIOD])
        starts[here] = _start_after(table, at, ticks, periods)
    return starts


@inline
def open_time(shop: Shop, machine: int, time: int) -> int:
    """Return the machine's open ticks before a moment."""
    at = shop.calendar_at[machine]
    return time if at < 0 else open_time_in(shop.calendars, at, time)


@inline
def start_at(shop: Shop, machine: int, open_ticks: int) -> int:
    """Return the moment at which work starts if it begins at this open time."""
    at = shop.calendar_at[machine]
    return open_ticks if at < 0 else start_in(shop.calendars, at, open_ticks)


@inline
def end_at(shop: Shop, machine: int, open_ticks: int, length: int) -> int:
    """Return the moment at which work ends if it begins at this open time."""
    at = shop.calendar_at[machine]
    if at < 0:
        return open_ticks + length
    last_tick = min(length, 1)
    return start_in(shop.calendars, at, open_ticks + length - last_tick) + last_tick


@inline
def first_to_end_from(shop: Shop, machine: int, time: int, length: int) -> int:
    """Return the first open time at which work can begin and not end before `time`."""
    last_tick = min(length, 1)
    return open_time(shop, machine, max(0, time - last_tick)) + last_tick - length


@inline
def last_to_end_by(shop: Shop, machine: int, time: int, length: int) -> int:
    """Return the last open time at which work can begin and end by `time`."""
    instant = 1 - min(length, 1)
    return open_time(shop, machine, time + instant) - instant - length


@inline
def closing_after(shop: Shop, machine: int, time: int) -> int:
    """Return the end of the window in which an open moment lies, on a machine that closes."""
    table, at = shop.calendars, shop.calendar_at[machine]
    shift = max(0, (time - table[at + REPEAT_FROM]) // table[at + PERIOD]) * table[at + PERIOD]
    closes: int = table[_window(table, at, _OPENS, time - shift) + table[at + COUNT]] + shift
    return closes


def open_share(shop: Shop, machine: int) -> float:
    """Return the share of the time in which a machine is open, in the long run."""
    at = shop.calendar_at[machine]
    if at < 0:
        return 1.0
    return float(shop.calendars[at + OPEN_A_PERIOD] / shop.calendars[at + PERIOD])


def windows_between(shop: Shop, machine: int, begin: int, end: int) -> Iterator[tuple[int, int]]:
    """Yield the machine's open windows, cut to the ticks from `begin` up to but not including
    `end`."""
    table, at = shop.calendars, shop.calendar_at[machine]
    if at < 0:
        yield begin, end
        return
    while (opens := start_in(table, at, open_time_in(table, at, begin))) < end:
        begin = min(end, closing_after(shop, machine, opens))
        yield opens, begin
