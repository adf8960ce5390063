"""The placed operations of one machine in their running order, and the gaps between them."""

from bisect import bisect_left, insort
from itertools import pairwise
from typing import NamedTuple

from aps._engine.arrays import Shop
from aps._engine.rules.calendars import open_time
from aps._engine.rules.changeovers import added_changeover, begin_after, changeover

_MOST_GAPS = 60

NO_OPERATION = -1
"""This index stands for the start or the end of a machine's sequence."""


class Placement(NamedTuple):
    """An operation in one of its modes, with its times in ticks. Placements sort in running order.

    `begin` and `done` are `start` and `end` in the open time of the machine. `rank` orders
    operations of no length at one instant. `family` is the changeover family of the mode.
    """

    start: int
    end: int
    rank: float
    op: int
    mode: int
    begin: int
    done: int
    family: int


Gap = tuple[int, Placement, Placement]
"""The open time at which a gap closes, and the placements before and after the gap."""


class MachineSequence:
    """The placements on one machine, between two that stand for its start and its end.

    The machine that stands for no machine runs any number of operations at once, so its sequence
    always stays empty.
    """

    def __init__(self, shop: Shop, machine: int, shortest: int) -> None:
        """No operation on this machine takes fewer than `shortest` ticks."""
        self._shop, self._machine, self._shortest = shop, machine, shortest
        self._is_exclusive = machine < len(shop.ready) - 1
        ready, family, far = shop.ready[machine], shop.first_family[machine], 2 * shop.never
        opens = open_time(shop, machine, ready)
        self.placements = [
            Placement(-far, ready, 0, NO_OPERATION, -1, opens, opens, family),
            Placement(far, far, 0, NO_OPERATION, -1, far, far, 0),
        ]
        # This index has the gaps that are long enough for some operation. Only the search for a gap
        # reads it, so the first search builds it.
        self._gaps: list[Gap] = []

    def add(self, placement: Placement) -> None:
        if self._is_exclusive:
            at = bisect_left(self.placements, placement)
            if self._gaps:
                before, after = self.placements[at - 1], self.placements[at]
                self._close_gap(before, after)
                self._open_gap(before, placement)
                self._open_gap(placement, after)
            self.placements.insert(at, placement)

    def remove(self, placement: Placement) -> None:
        if self._is_exclusive:
            del self.placements[at := bisect_left(self.placements, placement)]
            if self._gaps:
                before, after = self.placements[at - 1], self.placements[at]
                self._close_gap(before, placement)
                self._close_gap(placement, after)
                self._open_gap(before, after)

    def _open_gap(self, before: Placement, after: Placement) -> None:
        if after.begin - before.done >= self._shortest:
            insort(self._gaps, (after.begin, before, after))

    def _close_gap(self, before: Placement, after: Placement) -> None:
        if after.begin - before.done >= self._shortest:
            del self._gaps[bisect_left(self._gaps, (after.begin, before))]

    def around(self, placement: Placement) -> list[Placement]:
        """Return the two neighbours between which a placement would be added."""
        at = bisect_left(self.placements, placement)
        return self.placements[at - 1 : at + 1]

    def behind(self, ahead: Placement | None) -> list[Placement]:
        """Return a placement and its follower. None stands for the start of the sequence."""
        at = 0 if ahead is None else bisect_left(self.placements, ahead)
        return self.placements[at : at + 2]

    def are_apart(self, first: Placement, second: Placement) -> bool:
        """Return whether `second` can directly follow `first`, with their changeover between."""
        free = begin_after(self._shop, self._machine, first.done, first.family, second.family)
        return bool(second.begin >= free)

    def first_gap(self, mode: int, earliest: int) -> tuple[int, Gap]:
        """Return the first open time from `earliest` at which a mode fits, and the gap it lies in.

        After `_MOST_GAPS` gaps the search goes straight to the last gap, which never closes. This
        keeps the effort of a first plan linear in the size of the plant.
        """
        shop, machine, gaps = self._shop, self._machine, self._gaps or self._indexed_gaps()
        length, family = shop.mode_ticks[mode], shop.mode_family[mode]
        first = bisect_left(gaps, (earliest + length,))
        for gap in gaps[first : first + _MOST_GAPS]:
            closes, before, after = gap
            if closes - (begin := before.done) >= length:
                if not shop.family_count[machine]:
                    return (begin if begin > earliest else earliest), gap
                begin = max(earliest, begin_after(shop, machine, begin, before.family, family))
                if begin + length <= self.last_done(family, after, length == 0):
                    return begin, gap
        last = gaps[-1][1]
        return max(earliest, begin_after(shop, machine, last.done, last.family, family)), gaps[-1]

    def last_gap(
        self, mode: int, earliest: int, latest: int, most_added: int | None
    ) -> tuple[int, Gap] | None:
        """Return the last open time from `earliest` to `latest` at which a mode fits, and the gap
        it lies in. There the mode adds at most `most_added` ticks of changeover, if that is set."""
        shop, machine, gaps = self._shop, self._machine, self._gaps or self._indexed_gaps()
        length, family = shop.mode_ticks[mode], shop.mode_family[mode]
        last = min(bisect_left(gaps, (latest + length + 1,)), len(gaps) - 1)
        for at in range(last, bisect_left(gaps, (earliest + length,)) - 1, -1):
            closes, before, after = gap = gaps[at]
            if closes - before.done < length:
                continue
            begin = min(latest, self.last_done(family, after, length == 0) - length)
            opens = begin_after(shop, machine, before.done, before.family, family)
            if begin >= max(earliest, opens) and (
                most_added is None or self.added_between(before, family, after) <= most_added
            ):
                return begin, gap
        return None

    def _indexed_gaps(self) -> list[Gap]:
        for before, after in pairwise(self.placements):
            self._open_gap(before, after)
        return self._gaps

    def added_between(self, before: Placement, family: int, after: Placement) -> int:
        """Return the ticks of changeover that work of a family adds between two neighbours."""
        return int(added_changeover(self._shop, self._machine, before.family, family, after.family))

    def last_done(self, family: int, after: Placement, is_instant: bool) -> int:
        """Return the open time by which work of a family must be done to stand before `after`.

        Where there are changeovers, work of no length keeps a tick away from its follower, because
        a tie would run in the order of placing.
        """
        apart = changeover(self._shop, self._machine, family, after.family)
        if is_instant and self._shop.family_count[self._machine]:
            apart = max(apart, 1)
        return int(after.begin - apart)
