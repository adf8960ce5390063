"""The placed operations, and the queries for where another one can go. All times are ticks.

A query returns a `Placement` and changes nothing. An operation that is not placed occupies nothing,
except that a pin's resources are always reserved. The queries know that work can join a load, but
not that a `max_wait` or a tank may hold it back. `construct/holding_back.py` does that.
"""

from collections.abc import Iterable, Sequence

from aps._engine.instance.explosion import JOIN
from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.rules import calendars, precedence, spans
from aps._engine.rules.changeovers import begin_after, changeover
from aps._engine.timing.capacity import Capacity, Fit, Score
from aps._engine.timing.limits import Limits
from aps._engine.timing.sequences import NO_OPERATION, Placement

RELEASE, READY, POSTPONED, MACHINE = precedence.NO_PREDECESSOR, -2, -3, -4
"""Besides a predecessor, a start can be set by the time from which the operation may start, by the
ready time of its machine, by the time before which it may not end, or by the operation ahead."""


class Queries:
    """The part of a `Timetable` that only reads."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self._shop, size = instance, instance.listed, instance.size
        self.placements: list[Placement | None] = [None] * size
        self._starts, self._ends = [self._shop.never] * size, [0] * size
        self._capacity, self._joins_after = Capacity(instance), _joins_after(instance)
        self._loads = self._capacity.loads if Rule.LOADS in instance.rules else None
        has_limits = instance.rules & Rule.PROCESS
        self.limits = Limits(instance, self._capacity.profiles) if has_limits else None

    def placed(self, op: int) -> Placement:
        placement = self.placements[op]
        assert placement is not None
        return placement

    def load_of(self, placement: Placement) -> Sequence[Placement]:
        """Return the placed lots of the load that has a placement's machine and start."""
        return self._capacity.loads.lots(placement.mode, placement.start)

    def last_start(self, op: int) -> int:
        """Return the last start that an operation's pin and its placed predecessors allow."""
        return self.limits.last_start(op) if self.limits else int(self._shop.never)

    def first_end(self, op: int) -> int:
        """Return the first end from which an operation's placed successors follow soon enough."""
        return self.limits.first_end(op) if self.limits else 0

    def last_busy(self, placement: Placement) -> int:
        """Return the tick from which a placement's machine has no more work."""
        return self._capacity.sequence(placement.mode).placements[-2].end

    def arrival(self, op: int) -> tuple[int, int]:
        """Return the time from which an operation may start, and the predecessor that sets it."""
        return precedence.last_arrival(self._shop, self._ends, op, self._shop.earliest_start[op])

    def last_end(self, op: int, limit: int) -> int:
        """Return the last end, up to `limit`, that keeps an operation's pin or deadline and lets
        its placed successors keep their starts."""
        shop = self._shop
        return precedence.needed_by(shop, self._starts, op, min(limit, shop.latest_end[op]))

    def joins_after(self, op: int) -> Sequence[int]:
        """Return the joins that wait for an operation. A shared lot may have several."""
        return self._joins_after.get(op, ())

    def added_changeover(self, placement: Placement) -> int:
        """Return the ticks of changeover that a placement would add to its machine."""
        sequence = self._capacity.sequence(placement.mode)
        before, after = sequence.around(placement)
        return sequence.added_between(before, placement.family, after)

    def ahead_of(self, placement: Placement) -> int:
        """Return the operation that runs just before a placement on its machine."""
        return self._capacity.sequence(placement.mode).around(placement)[0].op

    def follower_start(self, placement: Placement) -> int:
        """Return the start of the work that would run just after a placement on its machine."""
        return self._capacity.sequence(placement.mode).around(placement)[1].start

    def placement_at(self, op: int, mode: int, start: int) -> Placement | None:
        """Return the placement with just this start, or None if the calendars do not allow it."""
        return self._capacity.placement_at(op, mode, start)

    def is_in_window(self, placement: Placement) -> bool:
        """Return whether a placement keeps precedence, its release, and its pin or deadline."""
        op, start, end = placement.op, placement.start, placement.end
        return (
            end <= self.last_end(op, end)
            and self.arrival(op)[0] <= start <= self._shop.latest_start[op]
        )

    def has_room(self, placement: Placement) -> bool:
        """Return whether the machine and the resources are free for a placement. If it makes a load
        longer, the other lots must have the time, and must occupy no tank."""
        for lot in self.load_of(placement) if self._loads else ():
            if (end := placement.end) > lot.end and (
                end > self.last_end(lot.op, end)
                or (self.limits and self.limits.occupancies(lot.op))
            ):
                return False
        return self._capacity.has_room(placement)

    def earliest_in_gap(
        self,
        op: int,
        modes: Sequence[int],
        score: Score,
        not_before: int = 0,
        end_from: int = 0,
        *,
        joins_loads: bool = True,
    ) -> Fit:
        """Find each mode's earliest gap or load, and return the fit with the least score.

        The operation starts from `not_before` and ends from `end_from`. A fit that keeps the
        deadline beats one that does not, and so does one for which no predecessor has to be held
        back. Placed successors are looked at only where work is tied, and then as a preference.
        """
        time, capacity = max(self.arrival(op)[0], not_before), self._capacity
        start_by = never = self._shop.never
        if self.limits:
            start_by = self.limits.last_start(op)
            if (end_by := self.last_end(op, never)) < never // 2:
                score = _preferring_ends_by(end_by, score)
        fit = capacity.best_fit(op, modes, score, time, end_from, start_by)
        if self._loads and joins_loads:
            return capacity.with_loads_joined(fit, modes, score, time, end_from, start_by)
        return fit

    def latest_in_gap(
        self,
        op: int,
        modes: Iterable[int],
        not_before: int,
        end_by: int,
        most_added: int | None = None,
        start_by: int | None = None,
        *,
        holds_back: bool = False,
    ) -> Placement | None:
        """Return the placement in any gap that starts last, or None if none is found.

        The operation, which is not pinned, starts from `not_before`, ends by `end_by`, and lets its
        placed successors keep their starts. It adds at most `most_added` ticks of changeover, if
        that is set, and starts by `start_by`, if that is. Of modes that tie, the first is taken.
        It keeps its predecessors' `max_wait`, unless the caller `holds_back` those afterwards.
        """
        not_before, latest = max(self.arrival(op)[0], not_before), None
        end_by = self.last_end(op, end_by)
        limit = self._shop.latest_start[op] if holds_back else self.last_start(op)
        start_by = limit if start_by is None else min(limit, start_by)
        for mode in modes if min(end_by, start_by) >= not_before else ():
            last = end_by
            if start_by < end_by:
                last = min(end_by, spans.span_from(self._shop, mode, start_by + 1)[1] - 1)
            new = self._capacity.latest_fit(op, mode, not_before, last, most_added)
            if new and new.start <= start_by:
                latest, not_before = new, new.start + 1
        return latest

    def latest_in_load(
        self, op: int, modes: Iterable[int], not_before: int, end_by: int, start_by: int
    ) -> Placement | None:
        """Return the placement in the last load that has room between the ticks, as `latest_in_gap`
        does for gaps, or None."""
        not_before, latest = max(self.arrival(op)[0], not_before), None
        end_by, capacity = self.last_end(op, end_by), self._capacity
        start_by = min(start_by, end_by, self.last_start(op))
        for mode in (mode for mode in modes if self._shop.mode_volume[mode]):
            for start in capacity.loads.last_starts_with_room(op, mode, not_before, start_by):
                if (new := capacity.place_in_load(op, mode, start)) and new.end <= end_by:
                    latest, not_before = new, start + 1
                    break
        return latest

    def earliest_behind(
        self, op: int, mode: int, ahead: int, not_before: int = 0, end_from: int = 0
    ) -> tuple[Placement, int]:
        """Return the earliest placement directly behind `ahead`, and what sets its start.

        The cause is a predecessor, `RELEASE`, `READY`, `POSTPONED` or `MACHINE`; a further wait for
        resources does not change it. The placement may run into later work or miss a deadline.
        """
        before, after = self._neighbours(mode, ahead)
        begin, cause = self._first_begin(op, mode, before, not_before, end_from)
        return ranked(self._capacity.first_free(op, mode, begin), before, after), cause

    def latest_behind(
        self, op: int, mode: int, ahead: int, not_before: int, end_by: int, precision: int = 1
    ) -> Placement | None:
        """Return the latest placement directly behind `ahead` that keeps every rule, or None.

        The operation starts from `not_before` and ends by `end_by`. If its needs are in the way,
        the start is found by bisection, to within `precision` ticks.
        """
        shop, (before, after) = self._shop, self._neighbours(mode, ahead)
        machine, length = shop.mode_machine[mode], shop.mode_ticks[mode]
        end_by = self.last_end(op, end_by)
        done_by = after.begin - changeover(shop, machine, shop.mode_family[mode], after.family)
        low, _ = self._first_begin(op, mode, before, not_before)
        high = min(spans.begin_to_end_from(shop, mode, end_by + 1) - 1, done_by - length)
        begin, latest = high, None
        while low <= high:
            placement = self._capacity.first_free(op, mode, begin)
            if placement.end <= end_by and placement.done <= done_by:
                latest, low = ranked(placement, before, after), placement.begin + precision
            else:
                high = begin - precision
            begin = (low + high) // 2 if latest else low
        return latest

    def _neighbours(self, mode: int, ahead: int) -> list[Placement]:
        placement = None if ahead == NO_OPERATION else self.placements[ahead]
        return self._capacity.sequence(mode).behind(placement)

    def _first_begin(
        self, op: int, mode: int, before: Placement, not_before: int, end_from: int = 0
    ) -> tuple[int, int]:
        """Return the first open time behind a placement, resources aside, and its cause. Causes
        that tie rank as `READY`, then the arrival, then `MACHINE`, then `POSTPONED`."""
        shop, machine = self._shop, self._shop.mode_machine[mode]
        released = max(shop.earliest_start[op], not_before)
        arrival, cause = precedence.last_arrival(shop, self._ends, op, released)
        begin = calendars.open_time(shop, machine, arrival)
        free = begin_after(shop, machine, before.done, before.family, shop.mode_family[mode])
        if before.op == NO_OPERATION and free >= begin:
            begin, cause = free, READY
        elif free > begin:
            begin, cause = free, MACHINE
        if end_from > 0 and (postponed := spans.begin_to_end_from(shop, mode, end_from)) > begin:
            begin, cause = postponed, POSTPONED
        return begin, cause


def _preferring_ends_by(tick: int, score: Score) -> Score:
    return lambda op, mode, end, added: (end > tick, score(op, mode, end, added))


def _joins_after(instance: Instance) -> dict[int, list[int]]:
    joins: dict[int, list[int]] = {}
    for final in (at - 1 for at in instance.listed.order_at[1:]):
        for op in instance.preds(final) if instance.specs[final].lot == JOIN else ():
            joins.setdefault(op, []).append(final)
    return joins


def ranked(placement: Placement, before: Placement, after: Placement) -> Placement:
    """Give work of no length a rank that keeps it between its neighbours, if it ties with them."""
    if not placement.start == placement.end == after.start == after.end:
        return placement
    lower = before.rank if before.start == after.start else after.rank - 1
    return placement._replace(rank=(lower + after.rank) / 2)
