"""Time on a machine that closes. Plain Python, which the compiled search also inlines.

A machine's *open time* is the count of its open ticks since time 0. There an operation is an
unbroken stretch, and so is a changeover.

A calendar is a block of one flat table: a header, then its windows' opening times, closing
times and open time at opening. The windows of the last period repeat for ever.
"""

from __future__ import annotations

from typing import Any

from aps._engine.shop import Shop

COUNT, REPEAT_FROM, PERIOD, OPEN_BEFORE_REPEAT, OPEN_A_PERIOD, HEADER = range(6)


def last_at_most(table: Any, first: int, count: int, value: int) -> int:
    """The position of the last of `count` sorted entries that is at most `value`, or else 0."""
    low = 0
    while count > 1:
        half = count >> 1
        low += half if table[first + low + half] <= value else 0
        count -= half
    return low


def open_time_in(table: Any, at: int, time: int) -> int:
    total = 0
    if time >= table[at + REPEAT_FROM] + table[at + PERIOD]:
        periods = (time - table[at + REPEAT_FROM]) // table[at + PERIOD]
        time -= periods * table[at + PERIOD]
        total = periods * table[at + OPEN_A_PERIOD]
    count = table[at + COUNT]
    window = at + HEADER + last_at_most(table, at + HEADER, count, time)
    inside = max(0, min(time, table[window + count]) - table[window])
    result: int = total + table[window + 2 * count] + inside
    return result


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


def open_time(shop: Shop, machine: int, time: int) -> int:
    at = shop.calendar_at[machine]
    return time if at < 0 else open_time_in(shop.calendars, at, time)


def start_at(shop: Shop, machine: int, open_ticks: int) -> int:
    """The moment at which work that begins at this open time starts."""
    at = shop.calendar_at[machine]
    return open_ticks if at < 0 else start_in(shop.calendars, at, open_ticks)


def end_at(shop: Shop, machine: int, open_ticks: int, length: int) -> int:
    """The moment at which work that begins at this open time ends."""
    at = shop.calendar_at[machine]
    if at < 0:
        return open_ticks + length
    last_tick = min(length, 1)
    return start_in(shop.calendars, at, open_ticks + length - last_tick) + last_tick


def first_to_end_from(shop: Shop, machine: int, time: int, length: int) -> int:
    """The first open time at which work can begin and not end before `time`."""
    last_tick = min(length, 1)
    return open_time(shop, machine, max(0, time - last_tick)) + last_tick - length


def last_to_end_by(shop: Shop, machine: int, time: int, length: int) -> int:
    """The last open time at which work can begin and end by `time`."""
    instant = 1 - min(length, 1)
    return open_time(shop, machine, time + instant) - instant - length


def changeover(shop: Shop, machine: int, first_family: int, second_family: int) -> int:
    row = shop.changeover_at[machine] + first_family * shop.family_count[machine]
    ticks: int = shop.changeovers[row + second_family]
    return ticks
