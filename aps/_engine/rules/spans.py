"""When a mode's work starts and ends.

With needs, it proceeds only while they and its machine are all open. Its setup may need more than
its run, which follows at once.
"""

from collections.abc import Iterator

import numpy as np

from aps._engine.arrays import Ints, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import (
    PERIOD,
    REPEAT_FROM,
    closing_after,
    end_at,
    first_to_end_from,
    open_time,
    open_times,
    start_at,
    starts_at,
    windows_between,
)


@inline
def setup_ticks(shop: Shop, mode: int) -> int:
    """0 unless its setup has needs of its own."""
    needs = shop.mode_needs[mode]
    ticks: int = min(shop.setup_ticks[needs], shop.mode_ticks[mode]) if needs >= 0 else 0
    return ticks


@helper
def span_with_needs(shop: Shop, mode: int, time: int) -> tuple[int, int, int]:
    """For a mode with needs: its first start from `time`, the end of its setup, and its end.
    They lie past `never` if it may not pause and no stretch is long enough."""
    needs, length = shop.mode_needs[mode], shop.mode_ticks[mode]
    setting, running = shop.setup_calendar[needs], shop.work_calendar[needs]
    setup, at, since = setup_ticks(shop, mode), shop.calendar_at[setting], time
    while True:
        begin = open_time(shop, setting, time)
        start = set_up = start_at(shop, setting, begin)
        if setup > 0:
            set_up = end_at(shop, setting, begin, setup)
            begin = open_time(shop, running, set_up)
        end = end_at(shop, running, begin, length - setup) if length > setup else set_up
        if end - start == length or not shop.is_unbroken[needs]:
            return start, set_up, end
        time = closing_after(shop, setting, start)
        if time > max(since, shop.calendars[at + REPEAT_FROM]) + 2 * shop.calendars[at + PERIOD]:
            return shop.never + 1, shop.never + 1, shop.never + 1


@helper
def start_to_end_from(shop: Shop, mode: int, time: int) -> int:
    """The first time from which such a mode can start and not end before `time`."""
    needs, setup = shop.mode_needs[mode], setup_ticks(shop, mode)
    if shop.mode_ticks[mode] > setup or setup == 0:
        running = shop.work_calendar[needs]
        begin = first_to_end_from(shop, running, time, shop.mode_ticks[mode] - setup)
        if begin <= 0:
            return 0
        time = end_at(shop, running, begin - 1, 1)
    if setup > 0:
        setting = shop.setup_calendar[needs]
        time = start_at(shop, setting, max(0, first_to_end_from(shop, setting, time, setup)))
    return time


def ticks_until_next_setup(shop: Shop, mode: int, end: int) -> int:
    """Its machine's open time from that end until another setup like its own could begin."""
    needs, machine = shop.mode_needs[mode], shop.mode_machine[mode]
    if needs < 0 or shop.setup_calendar[needs] == shop.work_calendar[needs] or end > shop.never:
        return 0
    again = start_at(
        shop, shop.setup_calendar[needs], open_time(shop, shop.setup_calendar[needs], end)
    )
    return 0 if again == end else open_time(shop, machine, again) - open_time(shop, machine, end)


def setup_ends(shop: Shop, mode: Ints, start: Ints) -> Ints:
    """Of modes with needs."""
    needs = shop.mode_needs[mode]
    hours, ticks = shop.setup_calendar[needs], shop.setup_ticks[needs]
    ticks = np.minimum(ticks, shop.mode_ticks[mode])
    last_tick = starts_at(shop, hours, open_times(shop, hours, start) + np.maximum(0, ticks - 1))
    return np.where(ticks > 0, last_tick + 1, start)


def begin_to_end_from(shop: Shop, mode: int, time: int) -> int:
    """The same for any mode, in its machine's open time."""
    machine = shop.mode_machine[mode]
    if shop.mode_needs[mode] < 0:
        return first_to_end_from(shop, machine, time, shop.mode_ticks[mode])
    return open_time(shop, machine, start_to_end_from(shop, mode, time))


def span(shop: Shop, mode: int, begin: int) -> tuple[int, int]:
    """The start and end of work that begins as soon as it can from this open time."""
    machine = shop.mode_machine[mode]
    start = start_at(shop, machine, begin)
    if shop.mode_needs[mode] < 0:
        return start, end_at(shop, machine, begin, shop.mode_ticks[mode])
    start, _, end = span_with_needs(shop, mode, start)
    return start, end


def span_from(shop: Shop, mode: int, time: int) -> tuple[int, int]:
    """The same from a moment."""
    return span(shop, mode, open_time(shop, shop.mode_machine[mode], time))


def work_calendar_of(shop: Shop, mode: int) -> int:
    """Its entry of `calendar_at`."""
    needs = shop.mode_needs[mode]
    hours: int = shop.mode_machine[mode] if needs < 0 else shop.work_calendar[needs]
    return hours


def setup_calendar_of(shop: Shop, mode: int) -> int:
    """The same for its start."""
    needs = shop.mode_needs[mode]
    hours: int = shop.mode_machine[mode] if needs < 0 else shop.setup_calendar[needs]
    return hours


def stretches_from(shop: Shop, mode: int, start: int) -> Iterator[tuple[int, int]]:
    """Those in which work with this start proceeds."""
    if (needs := shop.mode_needs[mode]) < 0:
        yield from windows_between(shop, shop.mode_machine[mode], *span_from(shop, mode, start))
        return
    _, set_up, end = span_with_needs(shop, mode, start)
    last = (
        [*windows_between(shop, shop.setup_calendar[needs], start, set_up)]
        if set_up > start
        else []
    )
    yield from last[:-1]
    del last[:-1]
    for opens, closes in windows_between(shop, shop.work_calendar[needs], set_up, end):
        if last and last[0][1] == opens:
            opens = last.pop()[0]
        yield from last
        last = [(opens, closes)]
    yield from last
