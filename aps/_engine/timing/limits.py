"""The maximum waits and the occupancies of a timetable, which tie its operations together."""

from bisect import bisect_left, bisect_right

from aps._engine.instance.blocks import occupancies_with
from aps._engine.instance.instance import Instance
from aps._engine.rules import precedence
from aps._engine.rules.occupancy import has_begun, occupied_span
from aps._engine.rules.resources import Profiles, book
from aps._engine.timing.sequences import Placement


class Limits:
    """Books each occupancy while all its members are placed, whether or not there is room. Until
    then a lot that has started keeps its units for ever, and any other lot only while its pinned
    members run."""

    def __init__(self, instance: Instance, profiles: Profiles) -> None:
        shop = self._shop = instance.listed
        self._instance, self._profiles = instance, profiles
        # An operation that is not placed has the start and the end that limit nothing.
        self._starts, self._ends = [0] * len(shop.wait), [shop.never] * len(shop.wait)
        count = len(shop.occupancy_units)
        self._unplaced = [shop.member_at[at + 1] - shop.member_at[at] for at in range(count)]
        self._booked = [(0, 0)] * count
        self._pinned: dict[int, tuple[int, int]] = {}
        for op in instance.pins:
            start, end = shop.earliest_start[op], shop.earliest_start[op] + instance.shortest[op]
            for occupancy in self.occupancies(op):
                since, until = self._pinned.get(occupancy, (start, end))
                self._pinned[occupancy] = min(since, start), max(until, end)
        for occupancy in range(count):
            self._book(occupancy)

    def note(self, op: int, old: Placement | None, new: Placement | None) -> None:
        """Take in that an operation's placement has changed."""
        self._starts[op], self._ends[op] = (new.start, new.end) if new else (0, self._shop.never)
        for occupancy in self.occupancies(op):
            self._unplaced[occupancy] += (new is None) - (old is None)
            self._book(occupancy)

    def occupancies(self, op: int) -> list[int]:
        return occupancies_with(self._instance, op)

    def last_start(self, op: int) -> int:
        """Return the last start that keeps the limits of an operation's placed predecessors."""
        return precedence.start_limit(self._shop, self._ends, op)

    def first_end(self, op: int) -> int:
        """Return the first end that keeps an operation's limit for its placed successors."""
        return precedence.first_fresh_end(self._shop, self._starts, op)

    def shortage(self, occupancy: int) -> tuple[int, int] | None:
        """Return the ticks from which and until which a planned lot cannot have the units that it
        has booked, or None if it has them. Those times may reach beyond the lot's own."""
        if self._unplaced[occupancy] or has_begun(self._shop, occupancy):
            return None
        return self._overload(occupancy, *self._booked[occupancy])

    def are_kept(self, old: Placement) -> bool:
        """Return whether an operation keeps its limits now that it has left the `old` placement."""
        op, (start, end) = old.op, (self._starts[old.op], self._ends[old.op])
        if start > self.last_start(op) or end < self.first_end(op):
            return False
        return not any(
            self.shortage(occupancy) or self._overload(occupancy, old.end, end)
            for occupancy in self.occupancies(op)
        )

    def _overload(self, occupancy: int, since: int, until: int) -> tuple[int, int] | None:
        profiles, resource = self._profiles, self._shop.occupancy_resource[occupancy]
        first, stop = profiles.at[resource], profiles.at[resource] + profiles.size[resource]
        steps = range(
            bisect_right(profiles.since, since, first + 1, stop) - 1,
            bisect_left(profiles.since, until, first, stop),
        )
        if since >= until or min(profiles.free[steps.start : steps.stop]) >= 0:
            return None
        short = [step for step in steps if profiles.free[step] < 0]
        # Outside the lot's own times, the shortage goes on wherever too few units are free.
        begins, ends, units = short[0], short[-1] + 1, self._shop.occupancy_units[occupancy]
        while (
            begins > first and profiles.since[begins] <= since and profiles.free[begins - 1] < units
        ):
            begins -= 1
        while ends < stop - 1 and profiles.since[ends] >= until and profiles.free[ends] < units:
            ends += 1
        return profiles.since[begins], profiles.since[ends]

    def _book(self, occupancy: int) -> None:
        shop, span = self._shop, self._pinned.get(occupancy, (0, 0))
        if not self._unplaced[occupancy]:
            span = occupied_span(shop, self._starts, self._ends, occupancy)
        elif has_begun(shop, occupancy):
            span = 0, shop.never
        if span != self._booked[occupancy]:
            resource, units = shop.occupancy_resource[occupancy], shop.occupancy_units[occupancy]
            book(self._profiles, resource, *self._booked[occupancy], -units)
            book(self._profiles, resource, *span, units)
            self._booked[occupancy] = span
