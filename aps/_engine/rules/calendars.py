"""Time on a machine that closes.

A machine's *open time* is the count of its open ticks since time 0. There an operation is an
unbroken stretch, and so is a changeover.

A calendar is a block of one flat table: a header, then its windows' opening times, closing
times and open time at opening. The windows of the last period repeat for ever.
"""

from collections.abc import Iterator
from typing import Any

from aps._engine.arrays import Ints, Shop, Ticks
from aps._engine.compiling.marks import inline

COUNT, REPEAT_FROM, PERIOD, OPEN_BEFORE_REPEAT, OPEN_A_PERIOD, HEADER = range(6)


@inline
def positive(value: Ticks) -> Ticks:
    return value * (value > 0)


@inline
def last_at_most(table: Any, first: int, count: int, value: Ticks) -> Ticks:
    """The position of the last of `count` sorted entries that is at most `value`, or else 0."""
    low = 0
    while count > 1:
        half = count >> 1
        low = low + half * (table[first + low + half] <= value)
        count -= half
    return low


@inline
def _open_time_after(table: Any, at: int, time: Ticks, periods: Ticks) -> Ticks:
    count, time = table[at + COUNT], time - periods * table[at + PERIOD]
    window = at + HEADER + last_at_most(table, at + HEADER, count, time)
    inside = positive(time - table[window]) - positive(time - table[window + count])
    return periods * table[at + OPEN_A_PERIOD] + table[window + 2 * count] + inside


@inline
def open_time_in(table: Any, at: int, time: int) -> Ticks:
    past, period = time - table[at + REPEAT_FROM], table[at + PERIOD]
    return _open_time_after(table, at, time, past // period if past >= period else 0)


def open_times(shop: Shop, machines: Ints, times: Ints) -> Ints:
    """`open_time` for arrays: each column of `times` is on one of the `machines`."""
    found, table, tables_at = times.copy(), shop.calendars, shop.calendar_at[machines]
    for at in set(shop.calendar_at.tolist()) - {-1}:
        time = times[..., (here := tables_at == at)]
        periods = positive((time - table[at + REPEAT_FROM]) // table[at + PERIOD])
        found[..., here] = _open_time_after(table, at, time, periods)
    return found


@inline
def start_in(table: Any, at: int, open_ticks: int) -> int:
    time = 0
    if open_ticks >= table[at + OPEN_BEFORE_REPEAT] + table[at + OPEN_A_PERIOD]:
        periods = (open_ticks - table[at + OPEN_BEFORE_REPEAT]) // table[at + OPEN_A_PERIOD]
        open_ticks -= periods * table[at + OPEN_A_PERIOD]
        time = periods * table[at + PERIOD]
    count = table[at + COUNT]
    window = at + HEADER + last_at_most(table, at + HEADER + 2 * count, count, open_ticks)
    result: int = time + table[window] + open_ticks - table[window + 2 * count]
    return result


@inline
def open_time(shop: Shop, machine: int, time: int) -> int:
    at = shop.calendar_at[machine]
    return time if at < 0 else open_time_in(shop.calendars, at, time)


@inline
def start_at(shop: Shop, machine: int, open_ticks: int) -> int:
    """The moment at which work that begins at this open time starts."""
    at = shop.calendar_at[machine]
    return open_ticks if at < 0 else start_in(shop.calendars, at, open_ticks)


@inline
def end_at(shop: Shop, machine: int, open_ticks: int, length: int) -> int:
    """The moment at which work that begins at this open time ends."""
    at = shop.calendar_at[machine]
    if at < 0:
        return open_ticks + length
    last_tick = min(length, 1)
    return start_in(shop.calendars, at, open_ticks + length - last_tick) + last_tick


@inline
def first_to_end_from(shop: Shop, machine: int, time: int, length: int) -> int:
    """The first open time at which work can begin and not end before `time`."""
    last_tick = min(length, 1)
    return open_time(shop, machine, max(0, time - last_tick)) + last_tick - length


@inline
def last_to_end_by(shop: Shop, machine: int, time: int, length: int) -> int:
    """The last open time at which work can begin and end by `time`."""
    instant = 1 - min(length, 1)
    return open_time(shop, machine, time + instant) - instant - length


def span(shop: Shop, option: int, begin: int) -> tuple[int, int]:
    """The start and end of work that begins at this open time."""
    machine = shop.option_machine[option]
    return start_at(shop, machine, begin), end_at(shop, machine, begin, shop.option_ticks[option])


def span_from(shop: Shop, option: int, time: int) -> tuple[int, int]:
    """The same for work that starts as soon from `time` as its machine is open."""
    return span(shop, option, open_time(shop, shop.option_machine[option], time))


def open_share(shop: Shop, machine: int) -> float:
    """The share of the time that a machine is open, in the long run."""
    at = shop.calendar_at[machine]
    if at < 0:
        return 1.0
    return float(shop.calendars[at + OPEN_A_PERIOD] / shop.calendars[at + PERIOD])


def windows_between(shop: Shop, machine: int, begin: int, end: int) -> Iterator[tuple[int, int]]:
    """The machine's open windows, cut to the ticks from `begin` up to but not including `end`."""
    table, at = shop.calendars, shop.calendar_at[machine]
    if at < 0:
        yield begin, end
        return
    count, repeat_from, period = table[at : at + OPEN_BEFORE_REPEAT]
    while (opens := start_in(table, at, open_time_in(table, at, begin))) < end:
        shift = max(0, (opens - repeat_from) // period) * period
        window = last_at_most(table, at + HEADER, count, opens - shift)
        begin = min(end, table[at + HEADER + count + window] + shift)
        yield opens, begin
