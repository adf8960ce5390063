"""One machine's free gaps, in its open time."""

from __future__ import annotations

from bisect import bisect_left
from itertools import chain

from aps._engine.shop import Shop
from aps._engine.timing import changeover, open_time

_MOST_GAPS_TRIED = 60  # keeps construction linear in the number of operations


class Timeline:
    """Gaps in time order. Each knows the families on its two sides, for the changeovers."""

    def __init__(self, shop: Shop, machine: int, shortest: int, never: int) -> None:
        self._shop, self._machine, self._shortest = shop, machine, shortest
        self._has_changeovers = shop.family_count[machine] > 0
        self._ends = [never]
        self._gaps = [(open_time(shop, machine, shop.ready[machine]), 0, 0)]

    def find(self, earliest: int, length: int, family: int) -> tuple[int, int, int]:
        """The first gap that fits, where the work would begin, and the changeover time it adds."""
        ends, last = self._ends, len(self._ends) - 1
        first = bisect_left(ends, earliest + length)
        gaps = self._gaps
        for gap in chain(range(first, min(first + _MOST_GAPS_TRIED, last)), [last]):
            opens, left, right = gaps[gap]
            if ends[gap] - opens < length:
                continue
            before = after = added = 0
            if self._has_changeovers:
                before = changeover(self._shop, self._machine, left, family)
                after = changeover(self._shop, self._machine, family, right)
                added = before + after - changeover(self._shop, self._machine, left, right)
                # Work of no length never ties with what follows, so ties run in placing order.
                after = max(after, not length)
            begin = max(earliest, opens + before)
            if begin + length + after <= ends[gap]:
                break
        return gap, begin, added

    def append(self, begin: int, length: int, family: int) -> bool:
        """Take this very place after all that is here, if it is free."""
        opens, left, _ = self._gaps[-1]
        if begin < opens + changeover(self._shop, self._machine, left, family):
            return False
        self.take(len(self._gaps) - 1, begin, length, family)
        return True

    def take(self, gap: int, begin: int, length: int, family: int) -> None:
        opens, left, right = self._gaps[gap]
        parts = [(begin, (opens, left, family)), (self._ends[gap], (begin + length, family, right))]
        parts = [(end, part) for end, part in parts if end - part[0] >= self._shortest]
        self._ends[gap : gap + 1] = [end for end, _ in parts]
        self._gaps[gap : gap + 1] = [part for _, part in parts]
