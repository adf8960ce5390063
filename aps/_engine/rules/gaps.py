"""The machines' free gaps, and the earliest one into which an operation fits."""

from itertools import count
from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import Ints, Shop, offsets
from aps._engine.rules import calendars
from aps._engine.rules.changeovers import added_changeover, changeover
from aps._engine.rules.resources import Profiles, free_span
from aps._engine.rules.spans import start_to_end_from


class Gaps(NamedTuple):
    """Each machine's gaps are in order, in its open time. Its last never closes."""

    at: Ints  # by machine: its first gap
    size: Ints  # by machine: how many it has
    shortest: Ints  # by machine: a gap shorter than this is of no use, and is dropped
    opens: Ints
    closes: Ints
    left: Ints  # the family before the gap
    right: Ints  # and after it


def empty_gaps(shop: Shop, never: int) -> Gaps:
    machines, kind = np.arange(len(shop.ready) - 1), shop.ready.dtype
    at = offsets(np.bincount(shop.mode_machine, minlength=len(shop.ready))[:-1] + 2)
    shortest = np.full(len(shop.ready), never // 2, kind)
    np.minimum.at(shortest, shop.mode_machine, shop.mode_ticks)
    opens, families = np.zeros(at[-1], kind), np.zeros(at[-1], np.int64)
    opens[at[:-1]] = calendars.open_times(shop, machines, shop.ready[:-1])
    closes = np.full(at[-1], never, kind)
    left = families.copy()
    left[at[:-1]] = shop.first_family[:-1]
    return Gaps(at, np.ones_like(machines), shortest, opens, closes, left, families)


def last_gap(gaps: Gaps, machine: int) -> Any:
    return gaps.at[machine] + gaps.size[machine] - 1


def earliest_fit(
    shop: Shop, gaps: Gaps, mode: int, arrival: int, hold: int, most_tried: int
) -> tuple[int, int, int, int]:
    """For work that starts from `arrival` and ends from `hold`: its gap (-1 on no machine), the
    open time at which it begins, its end, and the changeover time that it adds.

    Going to the last gap after `most_tried` keeps the effort linear in the plant's size.
    """
    machine, length = shop.mode_machine[mode], shop.mode_ticks[mode]
    earliest = begin = calendars.open_time(shop, machine, arrival)
    if hold > arrival:
        earliest = begin = max(begin, calendars.first_to_end_from(shop, machine, hold, length))
    gap, added, family = -1, 0, shop.mode_family[mode]
    if machine < len(gaps.size):
        opens, closes, last = gaps.opens, gaps.closes, last_gap(gaps, machine)
        gap = gaps.at[machine]
        gap += calendars.last_at_most(closes, gap, gaps.size[machine], earliest + length - 1)
        gap = min(last, gap + (closes[gap] < earliest + length))
        give_up = min(last, gap + most_tried)
        while True:
            if gap == last or closes[gap] - opens[gap] >= length:
                before = after = 0
                if shop.family_count[machine] > 0:
                    before = changeover(shop, machine, gaps.left[gap], family)
                    # Work of no length never ties with what follows, so ties run in placing order.
                    after = max(changeover(shop, machine, family, gaps.right[gap]), length == 0)
                begin = max(earliest, opens[gap] + before)
                if gap == last or begin + length + after <= closes[gap]:
                    break
            gap = gap + 1 if gap + 1 < give_up else last
        if shop.family_count[machine] > 0:
            added = added_changeover(shop, machine, gaps.left[gap], family, gaps.right[gap])
    return gap, begin, calendars.end_at(shop, machine, begin, length), added


def needy_fit(
    shop: Shop, gaps: Gaps, profiles: Profiles, mode: int, arrival: int, hold: int, most: int
) -> tuple[int, int, int, int]:
    """The same for a mode with needs. It tries `most` gaps that are long enough for it."""
    machine, family = shop.mode_machine[mode], shop.mode_family[mode]
    time = max(arrival, start_to_end_from(shop, mode, hold)) if hold > arrival else arrival
    for tries in count():
        gap, begin, _, added = earliest_fit(shop, gaps, mode, time, 0, 4 * most)
        start, end = free_span(shop, profiles, mode, calendars.start_at(shop, machine, begin))
        begin = calendars.open_time(shop, machine, start)
        if gap < 0 or gap == last_gap(gaps, machine):
            break
        after = changeover(shop, machine, family, gaps.right[gap])
        after = max(after, shop.family_count[machine] > 0 and start == end)
        if end > shop.never or calendars.open_time(shop, machine, end) + after <= gaps.closes[gap]:
            break
        time = max(start, calendars.start_at(shop, machine, gaps.closes[gap]))
        if tries >= most:
            time = max(time, calendars.start_at(shop, machine, gaps.opens[last_gap(gaps, machine)]))
    return gap, begin, end, added


def _slide(gaps: Gaps, first: int, stop: int, by: int) -> None:
    for values in (gaps.opens, gaps.closes, gaps.left, gaps.right):
        values[first + by : stop + by] = values[first:stop]


def take_gap(shop: Shop, gaps: Gaps, mode: int, gap: int, begin: int, end: int) -> None:
    machine, family = shop.mode_machine[mode], shop.mode_family[mode]
    done, stop = begin + shop.mode_ticks[mode], last_gap(gaps, machine) + 1
    if shop.mode_needs[mode] >= 0:  # the machine may wait for them
        done = calendars.open_time(shop, machine, end)
    keeps_before = begin - gaps.opens[gap] >= gaps.shortest[machine]
    keeps_after = gaps.closes[gap] - done >= gaps.shortest[machine]
    if keeps_before == keeps_after:
        by = 1 if keeps_before else -1
        _slide(gaps, gap if keeps_before else gap + 1, stop, by)
        gaps.size[machine] += by
    if keeps_before:
        gaps.closes[gap], gaps.right[gap] = begin, family
        gap += 1
    if keeps_after:
        gaps.opens[gap], gaps.left[gap] = done, family


def append(shop: Shop, gaps: Gaps, mode: int, start: int, end: int) -> bool:
    """Take this very start, after all that the machine has. False if that is too soon."""
    if (machine := shop.mode_machine[mode]) == len(gaps.size):
        return True
    gap, begin = last_gap(gaps, machine), calendars.open_time(shop, machine, start)
    apart = changeover(shop, machine, gaps.left[gap], shop.mode_family[mode])
    is_free: bool = begin >= gaps.opens[gap] + apart
    take_gap(shop, gaps, mode, gap, begin, end)
    return is_free
