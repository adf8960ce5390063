"""The machines' free gaps, as the compiled dispatching keeps them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from aps._engine import timing
from aps._engine.instance import Instance
from aps._engine.search.jit import inline, records
from aps._engine.shop import NEVER, Floats, Ints, Schedule, Shop, floats, ints, offsets

_MOST_GAPS_TRIED = 200


class Board(NamedTuple):
    """A dispatch's workspace and result. Each machine's gaps are in time order, in open time."""

    gap_at: Ints
    first_gap_count: Ints
    first_gaps: Any
    gap_count: Ints
    gaps: Any
    shortest: Ints
    load: Ints
    pinned: Ints
    option: Ints
    start: Ints
    end: Ints
    rank: Floats


def board_of(instance: Instance, known: Schedule) -> Board:
    """An empty board but for the pins, which lie as in any valid schedule."""
    shop, listed, machines = instance.shop, instance.listed, instance.no_machine
    gap_at = offsets(np.bincount(shop.option_machine, minlength=machines + 1)[:machines] + 2)
    gaps = records(int(gap_at[-1]), "opens closes left right")
    counts = ints([1] * machines)
    shortest = np.full(machines + 1, NEVER // 2, dtype=np.int64)
    np.minimum.at(shortest, shop.option_machine, shop.option_ticks)
    for machine in range(machines):
        opens = timing.open_time(listed, machine, listed.ready[machine])
        gaps[gap_at[machine]] = (opens, NEVER, 0, 0)
    pinned = np.zeros(instance.size, dtype=np.int64)
    pinned[list(instance.pins)] = 1
    board = Board(
        gap_at,
        counts,
        gaps,
        counts,
        gaps,
        shortest,
        0 * shortest,
        pinned,
        known.option.copy(),
        known.start.copy(),
        known.end.copy(),
        floats(known.rank - known.rank.max()),
    )
    for op in sorted(
        instance.pins, key=lambda op: (known.start[op], known.end[op], known.rank[op])
    ):
        option = known.option[op]
        if (machine := listed.option_machine[option]) < machines:
            last = gap_at[machine] + counts[machine] - 1
            begin = timing.open_time(listed, machine, int(known.start[op]))
            length, family = listed.option_ticks[option], listed.option_family[option]
            take_gap(
                board._replace(gaps=gaps.view(np.recarray)), machine, last, begin, length, family
            )
    return board._replace(gap_count=counts.copy(), gaps=gaps.copy())


@inline
def find_gap(
    shop: Shop, board: Board, machine: int, earliest: int, length: int, family: int
) -> tuple[int, int, int]:
    low = board.gap_at[machine]
    high = last = low + board.gap_count[machine] - 1
    while low < high:
        middle = (low + high) >> 1
        if board.gaps[middle].closes < earliest + length:
            low = middle + 1
        else:
            high = middle
    while True:
        gap = board.gaps[low]
        if gap.closes - gap.opens >= length:
            before = timing.changeover(shop, machine, gap.left, family)
            after = timing.changeover(shop, machine, family, gap.right)
            begin = max(earliest, gap.opens + before)
            no_tie = 1 if length == 0 and shop.family_count[machine] > 0 else 0
            if begin + length + max(after, no_tie) <= gap.closes or low == last:
                saved = timing.changeover(shop, machine, gap.left, gap.right)
                return low, begin, before + after - saved
        low = low + 1 if low < min(last, high + _MOST_GAPS_TRIED) else last


@inline
def leaves_changeovers(shop: Shop, board: Board) -> bool:
    """Two pins may be too close for their changeover, until other work stands between them."""
    for machine in range(len(board.gap_count)):
        if shop.family_count[machine] > 0 and board.first_gap_count[machine] > 1:
            for at in range(
                board.gap_at[machine], board.gap_at[machine] + board.gap_count[machine]
            ):
                gap = board.gaps[at]
                if gap.closes - gap.opens < timing.changeover(shop, machine, gap.left, gap.right):
                    return False
    return True


@inline
def take_gap(board: Board, machine: int, at: int, begin: int, length: int, family: int) -> None:
    gaps = board.gaps
    stop = board.gap_at[machine] + board.gap_count[machine]
    keep_before = begin - gaps[at].opens >= board.shortest[machine]
    keep_after = gaps[at].closes - begin - length >= board.shortest[machine]
    if keep_before and keep_after:
        for index in range(stop, at, -1):
            gaps[index] = gaps[index - 1]
        board.gap_count[machine] += 1
    if keep_before:
        gaps[at].closes, gaps[at].right = begin, family
        at += 1
    if keep_after:
        gaps[at].opens, gaps[at].left = begin + length, family
    elif not keep_before:
        for index in range(at, stop - 1):
            gaps[index] = gaps[index + 1]
        board.gap_count[machine] -= 1
