"""When a mode's work starts and ends.

Work with needs proceeds only while its machine and its resources are all open. Its setup may need
further resources, and the rest of the work follows the setup at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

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
    """Return the ticks of a mode's setup if the setup has needs of its own, and otherwise 0."""
    needs = shop.mode_needs[mode]
    ticks: int = min(shop.setup_ticks[needs], shop.mode_ticks[mode]) if needs >= 0 else 0
    return ticks


@helper
def span_with_needs(shop: Shop, mode: int, time: int) -> tuple[int, int, int]:
    """Return the first start from `time` of a mode with needs, the end of its setup, and its end.
    All three lie past `never` if the work may not pause and no open stretch is long enough."""
    needs, length = shop.mode_needs[mode], shop.mode_ticks[mode]
    for_setup, for_work = shop.setup_calendar[needs], shop.work_calendar[needs]
    setup, at, since = setup_ticks(shop, mode), shop.calendar_at[for_setup], time
    while True:
        begin = open_time(shop, for_setup, time)
        start = set_up = start_at(shop, for_setup, begin)
        if setup > 0:
            set_up = end_at(shop, for_setup, begin, setup)
            begin = open_time(shop, for_work, set_up)
        end = end_at(shop, for_work, begin, length - setup) if length > setup else set_up
        if end - start == length or not shop.is_unbroken[needs]:
            return start, set_up, end
        time = closing_after(shop, for_setup, start)
        if time > max(since, shop.calendars[at + REPEAT_FROM]) + 2 * shop.calendars[at + PERIOD]:
            return shop.never + 1, shop.never + 1, shop.never + 1


@helper
def start_to_end_from(shop: Shop, mode: int, time: int) -> int:
    """Return the first moment from which a mode with needs can start and not end before `time`."""
    needs, setup = shop.mode_needs[mode], setup_ticks(shop, mode)
    if shop.mode_ticks[mode] > setup or setup == 0:
        for_work = shop.work_calendar[needs]
        begin = first_to_end_from(shop, for_work, time, shop.mode_ticks[mode] - setup)
        if begin <= 0:
            return 0
        time = end_at(shop, for_work, begin - 1, 1)
    if setup > 0:
        for_setup = shop.setup_calendar[needs]
        time = start_at(shop, for_setup, max(0, first_to_end_from(shop, for_setup, time, setup)))
    return time


def ticks_until_next_setup(shop: Shop, mode: int, end: int) -> int:
    """Return the open ticks of a mode's machine from `end` until the resources of the mode's setup
    are open again."""
    needs, machine = shop.mode_needs[mode], shop.mode_machine[mode]
    if needs < 0 or shop.setup_calendar[needs] == shop.work_calendar[needs] or end > shop.never:
        return 0
    again = start_at(
        shop, shop.setup_calendar[needs], open_time(shop, shop.setup_calendar[needs], end)
    )
    return 0 if again == end else open_time(shop, machine, again) - open_time(shop, machine, end)


def setup_ends(shop: Shop, mode: Ints, start: Ints) -> Ints:
    """Return the end of each setup, for arrays of modes with needs and of their starts."""
    needs = shop.mode_needs[mode]
    calendar, ticks = shop.setup_calendar[needs], shop.setup_ticks[needs]
    ticks = np.minimum(ticks, shop.mode_ticks[mode])
    last_tick = starts_at(
        shop, calendar, open_times(shop, calendar, start) + np.maximum(0, ticks - 1)
    )
    return np.where(ticks > 0, last_tick + 1, start)


def own_ends(shop: Shop, mode: Ints, start: Ints) -> Ints:
    """Return the end that each of some modes has by itself, given arrays of modes and starts."""
    calendar, ticks, begin = shop.mode_machine[mode], shop.mode_ticks[mode], start.copy()
    if (has_needs := (needs := shop.mode_needs[mode]) >= 0).any():
        needs = needs[has_needs]
        begin[has_needs] = setup_ends(shop, mode[has_needs], start[has_needs])
        calendar[has_needs] = shop.work_calendar[needs]
        ticks[has_needs] -= np.minimum(shop.setup_ticks[needs], ticks[has_needs])
    last_tick = starts_at(
        shop, calendar, open_times(shop, calendar, begin) + np.maximum(0, ticks - 1)
    )
    return np.where(ticks > 0, last_tick + 1, begin)


@inline
def begin_to_end_from(shop: Shop, mode: int, time: int) -> int:
    """Return the first open time of its machine from which a mode can begin and not end before
    `time`."""
    machine = shop.mode_machine[mode]
    if shop.mode_needs[mode] < 0:
        return first_to_end_from(shop, machine, time, shop.mode_ticks[mode])
    return open_time(shop, machine, start_to_end_from(shop, mode, time))


def span(shop: Shop, mode: int, begin: int) -> tuple[int, int]:
    """Return the start and the end of a mode that begins as soon as it can from an open time."""
    machine = shop.mode_machine[mode]
    start = start_at(shop, machine, begin)
    if shop.mode_needs[mode] < 0:
        return start, end_at(shop, machine, begin, shop.mode_ticks[mode])
    start, _, end = span_with_needs(shop, mode, start)
    return start, end


def span_from(shop: Shop, mode: int, time: int) -> tuple[int, int]:
    """Return the start and the end of a mode that starts as soon as it can from a moment."""
    return span(shop, mode, open_time(shop, shop.mode_machine[mode], time))


def work_calendar_of(shop: Shop, mode: int) -> int:
    """Return the entry of `calendar_at` in which a mode proceeds after its setup."""
    needs = shop.mode_needs[mode]
    return int(shop.mode_machine[mode] if needs < 0 else shop.work_calendar[needs])


def setup_calendar_of(shop: Shop, mode: int) -> int:
    """Return the entry of `calendar_at` in which a mode can start."""
    needs = shop.mode_needs[mode]
    return int(shop.mode_machine[mode] if needs < 0 else shop.setup_calendar[needs])


class Pace(NamedTuple):
    """All that decides when a mode can start and when it ends. Modes that differ only in the
    resources that they take have one pace."""

    machine: int
    ticks: int
    hours: tuple[int, ...]
    """These are the calendars of the work and the setup, with the setup's ticks if they differ."""
    setup: int
    is_unbroken: bool


def pace_of(shop: Shop, mode: int) -> Pace:
    needs, setup = shop.mode_needs[mode], setup_ticks(shop, mode)
    for_work = shop.calendar_at[work_calendar_of(shop, mode)]
    for_setup = shop.calendar_at[setup_calendar_of(shop, mode)]
    hours = (for_work,) if for_work == for_setup else (for_work, for_setup, setup)
    is_unbroken = bool(needs >= 0 and shop.is_unbroken[needs])
    return Pace(shop.mode_machine[mode], shop.mode_ticks[mode], hours, setup, is_unbroken)


def stretches_from(shop: Shop, mode: int, start: int) -> Iterator[tuple[int, int]]:
    """Yield the open stretches in which a mode with this start proceeds."""
    if (needs := shop.mode_needs[mode]) < 0:
        yield from windows_between(shop, shop.mode_machine[mode], *span_from(shop, mode, start))
        return
    _, set_up, end = span_with_needs(shop, mode, start)
    for_setup = shop.setup_calendar[needs]
    last = [*windows_between(shop, for_setup, start, set_up)] if set_up > start else []
    yield from last[:-1]
    del last[:-1]
    for opens, closes in windows_between(shop, shop.work_calendar[needs], set_up, end):
        if last and last[0][1] == opens:
            opens = last.pop()[0]
        yield from last
        last = [(opens, closes)]
    yield from last
