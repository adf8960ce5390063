"""The loads that are placed on the batch machines."""

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence

from aps._engine.arrays import Shop
from aps._engine.rules.loads import has_room_for
from aps._engine.timing.sequences import Placement

_MOST_LOADS = 200
"""The search for a load with room looks at no more than so many loads of the lot's family."""


class Loads:
    """The placements that have a volume, by their machines and starts. The first placement of a
    load stands for it in the machine's sequence."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._lots: dict[tuple[int, int], list[Placement]] = {}
        self._volumes: dict[tuple[int, int], int] = {}
        # For each load, these are its lots from the longest to the shortest.
        self._by_length: dict[tuple[int, int], list[tuple[int, int]]] = {}
        # For each machine and family, these are the starts of the loads in order.
        self._starts: dict[tuple[int, int], list[int]] = {}

    def lots(self, mode: int, start: int) -> Sequence[Placement]:
        """Return the lots of the load that a mode would be in with this start."""
        if not self._shop.mode_volume[mode]:
            return ()
        return self._lots.get((self._shop.mode_machine[mode], start), ())

    def leader(self, placement: Placement) -> int:
        """Return the longest lot of the load that has a placement's machine and start. If there is
        no such load, return the placement's own operation."""
        if not self.lots(placement.mode, placement.start):
            return placement.op
        return self._by_length[self._shop.mode_machine[placement.mode], placement.start][0][1]

    def add(self, placement: Placement) -> None:
        key = self._shop.mode_machine[placement.mode], placement.start
        if key not in self._lots:
            self._lots[key], self._by_length[key], self._volumes[key] = [], [], 0
            insort(self._starts_like(placement.op, placement.mode), placement.start)
        self._lots[key].append(placement)
        insort(self._by_length[key], (-self._shop.mode_ticks[placement.mode], placement.op))
        self._volumes[key] += self._shop.mode_volume[placement.mode]

    def remove(self, placement: Placement) -> None:
        key = self._shop.mode_machine[placement.mode], placement.start
        self._lots[key].remove(placement)
        self._by_length[key].remove((-self._shop.mode_ticks[placement.mode], placement.op))
        self._volumes[key] -= self._shop.mode_volume[placement.mode]
        if not self._lots[key]:
            del self._lots[key], self._by_length[key], self._volumes[key]
            self._starts_like(placement.op, placement.mode).remove(placement.start)

    def has_room(self, op: int, mode: int, start: int) -> bool:
        """Return whether the load that has this start takes the operation's family and volume."""
        key = self._shop.mode_machine[mode], start
        return has_room_for(self._shop, op, mode, self._lots[key][0].op, self._volumes[key])

    def starts_with_room(self, op: int, mode: int, time: int) -> Iterator[int]:
        """Yield the starts, from `time` on, of the loads that have room for an operation."""
        starts = self._starts_like(op, mode)
        first = max(bisect_left(starts, time), len(starts) - _MOST_LOADS)
        return (start for start in starts[first:] if self.has_room(op, mode, start))

    def last_starts_with_room(self, op: int, mode: int, since: int, until: int) -> Iterator[int]:
        """Yield the starts, from `until` back to `since`, of the loads that have room."""
        starts = self._starts_like(op, mode)
        stop = bisect_left(starts, until + 1)
        first = max(bisect_left(starts, since), stop - _MOST_LOADS)
        return (start for start in starts[first:stop][::-1] if self.has_room(op, mode, start))

    def _starts_like(self, op: int, mode: int) -> list[int]:
        key = self._shop.mode_machine[mode], self._shop.load_family[op]
        return self._starts.setdefault(key, [])
