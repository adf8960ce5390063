"""A schedule that can be built and edited one operation at a time, under every rule.

The queries return a `Placement` and change nothing, `place` and `remove` carry out what a query has
found, and `move`, `insert` and `delay` are whole edits that either leave every rule satisfied or
change nothing. All times are ticks. An operation that is not placed constrains no other operation.
"""

from collections.abc import Callable, Iterable
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import Schedule, running_order
from aps._engine.instance.instance import Instance
from aps._engine.rules import calendars, resources, spans
from aps._engine.rules.changeovers import added_changeover, begin_after, changeover
from aps._engine.rules.precedence import (
    NO_PREDECESSOR,
    join_start,
    last_arrival,
    needed_by,
    passed_on,
)
from aps._engine.timing.costs import RunningCost
from aps._engine.timing.sequences import NO_OPERATION, Gap, MachineSequence, Placement

RELEASE, READY, POSTPONED, MACHINE = NO_PREDECESSOR, -2, -3, -4
"""Besides a predecessor, a start can be set by the time from which the operation may start, by the
ready time of its machine, by the time before which it may not end, or by the operation ahead."""

_MOST_GAPS, _MOST_GAPS_WITH_NEEDS = 60, 15
_MOST_PUSHES_AN_OPERATION = 50

Score = Callable[[int, int, int, int], Any]
"""A score takes an operation, a mode, the end in that mode, and the ticks of changeover that the
operation adds to the machine. The least score is the best."""


class Fit(NamedTuple):
    """A placement in a gap, whether it misses its deadline, and the gap's two neighbours."""

    is_overdue: bool
    placement: Placement
    before: Placement
    after: Placement


class Checkpoint(NamedTuple):
    """A state to return to: the number of changes that had been made, and the cost."""

    changes: int
    cost: int


class Timetable:
    """The placements of some or all of an instance's operations.

    The resources of pinned operations are reserved throughout, whether or not they are placed.
    """

    def __init__(self, instance: Instance, schedule: Schedule | None = None) -> None:
        """Begin with a valid schedule, or with nothing placed."""
        self.instance, self._shop, self._pins = instance, instance.listed, instance.pins
        shop, size = self._shop, instance.size
        self.placements: list[Placement | None] = [None] * size
        self._starts, self._ends = [shop.never] * size, [0] * size
        shortest = instance.grid.array([shop.never // 2] * len(shop.ready))
        np.minimum.at(shortest, instance.shop.mode_machine, instance.shop.mode_ticks)
        self._sequences = [MachineSequence(shop, *pair) for pair in enumerate(shortest.tolist())]
        self._next_rank: float = 1
        self._journal: list[tuple[int, Placement | None]] = []
        self._cost, self._not_costed = RunningCost(instance), set[int]()
        self._profiles, self._pins_have_resources = resources.first_profiles(instance.shop), True
        for op in self._pins if shop.capacity else ():
            pin = shop.mode_at[op], shop.earliest_start[op]
            self._pins_have_resources &= resources.is_free(shop, self._profiles, *pin)
            resources.book_mode(shop, self._profiles, *pin)
        for placement in () if schedule is None else _placements_in(instance, schedule):
            self._set(placement.op, placement)

    # Queries

    def arrival(self, op: int) -> tuple[int, int]:
        """Return the time from which an operation may start, and the predecessor that sets it."""
        return last_arrival(self._shop, self._ends, op, self._shop.earliest_start[op])

    def ahead_of(self, placement: Placement) -> int:
        """Return the operation that runs just before a placement on its machine."""
        return self._sequence(placement.mode).around(placement)[0].op

    def placement_at(self, op: int, mode: int, start: int) -> Placement | None:
        """Return the placement with just this start, or None if the calendars do not allow it."""
        opens, end = spans.span_from(self._shop, mode, max(0, start))
        return self._placement(op, mode, start, end) if opens == start else None

    def is_in_window(self, placement: Placement) -> bool:
        """Return whether a placement keeps precedence, its release, and its pin or deadline."""
        op, shop = placement.op, self._shop
        last_end = needed_by(shop, self._starts, op, shop.latest_end[op])
        return placement.end <= last_end and placement.start >= self.arrival(op)[0]

    def has_room(self, placement: Placement) -> bool:
        """Return whether the machine and the resources are free for a placement."""
        sequence = self._sequence(placement.mode)
        before, after = sequence.around(placement)
        if not (sequence.are_apart(before, placement) and sequence.are_apart(placement, after)):
            return False
        if placement.op in self._pins:
            return self._pins_have_resources
        return resources.is_free(self._shop, self._profiles, placement.mode, placement.start)

    def earliest_in_gap(
        self, op: int, modes: Iterable[int], score: Score, not_before: int = 0, end_from: int = 0
    ) -> Fit:
        """Find each mode's earliest gap, and return the fit with the least score.

        The operation starts from `not_before` and ends from `end_from`. A fit that keeps the
        deadline beats one that does not. Successors that are already placed are not looked at.
        """
        shop, start = self._shop, max(self.arrival(op)[0], not_before)
        fits = [self._in_gap(op, mode, score, start, end_from, _MOST_GAPS) for mode in modes]
        if shop.work_calendar:
            # Needs only make a fit later, so most modes lose before their needs are looked at.
            bounds, fits = sorted(fits), []
            for fit in bounds:
                if fits and min(fits) < fit:
                    break
                if shop.mode_needs[mode := fit[2]] >= 0:
                    fit = self._in_gap_with_needs(op, mode, score, start, end_from)
                fits.append(fit)
        is_overdue, _, mode, begin, end, (_, before, after) = min(fits)
        start = calendars.start_at(shop, shop.mode_machine[mode], begin)
        return Fit(is_overdue, self._placement(op, mode, start, end, begin), before, after)

    def earliest_behind(
        self, op: int, mode: int, ahead: int, not_before: int = 0, end_from: int = 0
    ) -> tuple[Placement, int]:
        """Return the earliest placement directly behind `ahead`, and what sets its start.

        The cause is a predecessor, `RELEASE`, `READY`, `POSTPONED` or `MACHINE`; a further wait for
        resources does not change it. The placement may run into later work or miss a deadline.
        """
        before, after = self._neighbours(mode, ahead)
        begin, cause = self._first_begin(op, mode, before, not_before, end_from)
        return _ranked(self._first_free(op, mode, begin), before, after), cause

    def latest_behind(
        self, op: int, mode: int, ahead: int, not_before: int, end_by: int, precision: int = 1
    ) -> Placement | None:
        """Return the latest placement directly behind `ahead` that keeps every rule, or None.

        The operation starts from `not_before` and ends by `end_by`. If its needs are in the way,
        the start is found by bisection, to within `precision` ticks.
        """
        shop, (before, after) = self._shop, self._neighbours(mode, ahead)
        machine, length = shop.mode_machine[mode], shop.mode_ticks[mode]
        end_by = needed_by(shop, self._starts, op, min(end_by, shop.latest_end[op]))
        done_by = after.begin - changeover(shop, machine, shop.mode_family[mode], after.family)
        low, _ = self._first_begin(op, mode, before, not_before, 0)
        begin = high = min(
            calendars.last_to_end_by(shop, machine, end_by, length), done_by - length
        )
        latest = None
        while low <= high:
            placement = self._first_free(op, mode, begin)
            if placement.end <= end_by and placement.done <= done_by:
                latest, low = _ranked(placement, before, after), placement.begin + precision
            else:
                high = begin - 1
            begin = (low + high) // 2 if latest else low
        return latest

    def cost(self) -> int:
        """Return the cost in the instance's quanta. An order counts once its last operation is
        placed. The effort is in proportion to the changes since the last call."""
        for op in self._not_costed:
            self._cost.update_operation(op, self.placements[op])
        for order in {self._shop.order_of[op] for op in self._not_costed}:
            self._cost.update_order(order, self._completion(order))
        self._not_costed = set()
        return self._cost.total()

    def schedule(self) -> Schedule:
        """Return the placements as arrays. An operation that is not placed has zeros."""
        unplaced = Placement(0, 0, 0, 0, 0, 0, 0, 0)
        start, end, rank, _, mode, *_ = zip(*(p or unplaced for p in self.placements), strict=True)
        return self.instance.schedule(mode, start, end, rank)

    # Changes

    def place(self, placement: Placement) -> None:
        """Add a placement that the queries have allowed. Its operation is not yet placed."""
        self._journal.append((placement.op, None))
        self._set(placement.op, placement)

    def remove(self, op: int) -> Placement:
        """Take an operation back, and return its placement.

        Its two neighbours may then need a longer changeover than fits between them. `delay` of the
        second one, to its present start, repairs that.
        """
        placement = self.placements[op]
        assert placement is not None
        self._journal.append((op, placement))
        self._set(op, None)
        return placement

    def move(self, op: int, mode: int, start: int) -> bool:
        """Give an operation just this mode and start, if nothing else has to make way."""
        new = self.placement_at(op, mode, start)
        if new is None or not self.is_in_window(new):
            return False
        changes, old = len(self._journal), self.remove(op)
        if self.has_room(new := new._replace(rank=old.rank)):
            self.place(new)
            sequence = self._sequence(old.mode)
            if sequence.are_apart(*sequence.around(old)):
                return True
        self._undo(changes)
        return False

    def delay(self, op: int, not_before: int) -> bool:
        """Start an operation no sooner than `not_before`, and push other work as `insert` does."""
        changes, old = len(self._journal), self.remove(op)
        if self.insert(op, old.mode, self.ahead_of(old), max(not_before, old.start)):
            return True
        self._undo(changes)
        return False

    def insert(self, op: int, mode: int, ahead: int, not_before: int = 0) -> bool:
        """Place an operation directly behind `ahead`, as early as it can be from `not_before`.

        Its followers, its successors and the other users of resources are pushed later as far as
        they must be, and every machine keeps its sequence. The result is False if that would break
        a pin or a deadline, or if the operation would have to push itself.
        """
        changes = len(self._journal)
        if self._insert_and_push(op, mode, ahead, not_before):
            return True
        self._undo(changes)
        return False

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(len(self._journal), self.cost())

    def cost_change(self, since: Checkpoint) -> int:
        return self.cost() - since.cost

    def undo(self, checkpoint: Checkpoint) -> None:
        """Take back every change that was made after the checkpoint."""
        self._undo(checkpoint.changes)

    # The workings

    def _undo(self, changes: int) -> None:
        while len(self._journal) > changes:
            self._set(*self._journal.pop())

    def _set(self, op: int, new: Placement | None) -> None:
        """Add the placement `new`, or remove the operation's placement if `new` is None."""
        shop, placement = self._shop, new or self.placements[op]
        assert placement is not None
        sequence = self._sequences[shop.mode_machine[placement.mode]]
        if new is None:
            sequence.remove(placement)
            self._starts[op], self._ends[op] = shop.never, 0
        else:
            sequence.add(new)
            self._starts[op], self._ends[op] = new.start, new.end
            self._next_rank = max(self._next_rank, new.rank + 1)
        if shop.mode_needs[placement.mode] >= 0 and op not in self._pins:
            sign = 1 if new else -1
            resources.book_mode(shop, self._profiles, placement.mode, placement.start, sign)
        self.placements[op] = new
        self._not_costed.add(op)

    def _sequence(self, mode: int) -> MachineSequence:
        return self._sequences[int(self._shop.mode_machine[mode])]

    def _neighbours(self, mode: int, ahead: int) -> list[Placement]:
        return self._sequence(mode).behind(
            None if ahead == NO_OPERATION else self.placements[ahead]
        )

    def _placement(self, op: int, mode: int, start: int, end: int, begin: int = -1) -> Placement:
        shop, machine = self._shop, self._shop.mode_machine[mode]
        if begin < 0:
            begin = calendars.open_time(shop, machine, start)
        done = begin + shop.mode_ticks[mode]
        if shop.mode_needs[mode] >= 0:  # The machine stays occupied while a resource is closed.
            done = calendars.open_time(shop, machine, end)
        return Placement(start, end, self._next_rank, op, mode, begin, done, shop.mode_family[mode])

    def _completion(self, order: int) -> int | None:
        shop, final = self._shop, self.instance.final(order)
        if self.placements[final] is None:
            return None
        if shop.postponed_op[order] != final:
            return join_start(shop, self._ends, final)
        return int(passed_on(shop, final, self._ends[final]))

    def _first_begin(
        self, op: int, mode: int, before: Placement, not_before: int, end_from: int
    ) -> tuple[int, int]:
        """Return the first open time behind a placement, resources aside, and its cause.

        Among causes that tie, the one that least depends on the schedule is given.
        """
        shop, machine = self._shop, self._shop.mode_machine[mode]
        arrival, cause = last_arrival(
            shop, self._ends, op, max(shop.earliest_start[op], not_before)
        )
        begin = calendars.open_time(shop, machine, arrival)
        free = begin_after(shop, machine, before.done, before.family, shop.mode_family[mode])
        if before.op == NO_OPERATION and free >= begin:
            begin, cause = free, READY
        elif free > begin:
            begin, cause = free, MACHINE
        if end_from > 0 and (postponed := spans.begin_to_end_from(shop, mode, end_from)) > begin:
            begin, cause = postponed, POSTPONED
        return begin, cause

    def _first_free(self, op: int, mode: int, begin: int) -> Placement:
        """Return the first placement from an open time at which the mode's needs are free."""
        shop = self._shop
        start, end = spans.span(shop, mode, begin)
        if shop.mode_needs[mode] < 0:
            return self._placement(op, mode, start, end, begin)
        if op not in self._pins:
            start, end = resources.free_span(shop, self._profiles, mode, start)
        return self._placement(op, mode, start, end)

    def _in_gap(
        self, op: int, mode: int, score: Score, start: int, end_from: int, most_gaps: int
    ) -> tuple[bool, Any, int, int, int, Gap]:
        """Return the earliest fit on the mode's machine alone, as a tuple that sorts best first:
        whether it is overdue, its score, the mode, its begin, its end and its gap."""
        shop = self._shop
        machine, length = shop.mode_machine[mode], shop.mode_ticks[mode]
        begin = calendars.open_time(shop, machine, start)
        if end_from > start:
            begin = max(begin, calendars.first_to_end_from(shop, machine, end_from, length))
        begin, gap = self._sequences[machine].first_gap(mode, begin, most_gaps)
        return self._scored(
            op, mode, score, begin, calendars.end_at(shop, machine, begin, length), gap
        )

    def _in_gap_with_needs(
        self, op: int, mode: int, score: Score, time: int, end_from: int
    ) -> tuple[bool, Any, int, int, int, Gap]:
        """Return the earliest fit at which the mode's needs are free too, as `_in_gap` does."""
        shop, machine, sequence = self._shop, self._shop.mode_machine[mode], self._sequence(mode)
        if end_from > time:
            time = max(time, spans.start_to_end_from(shop, mode, end_from))
        for tries in count():
            begin, gap = sequence.first_gap(
                mode, calendars.open_time(shop, machine, time), _MOST_GAPS
            )
            new, after = self._first_free(op, mode, begin), gap[2]
            done_by = sequence.last_done(new.family, after, new.start == new.end)
            if new.done <= done_by or after.op == NO_OPERATION or new.end > shop.never:
                break
            time = max(new.start, after.start)
            if tries >= _MOST_GAPS_WITH_NEEDS:
                time = max(time, sequence.placements[-2].end)
        return self._scored(op, mode, score, new.begin, new.end, gap)

    def _scored(
        self, op: int, mode: int, score: Score, begin: int, end: int, gap: Gap
    ) -> tuple[bool, Any, int, int, int, Gap]:
        shop, machine, added = self._shop, self._shop.mode_machine[mode], 0
        if shop.family_count[machine]:
            _, before, after = gap
            added = added_changeover(
                shop, machine, before.family, shop.mode_family[mode], after.family
            )
        return end > shop.latest_end[op], score(op, mode, end, added), mode, begin, end, gap

    def _insert_and_push(self, inserted: int, mode: int, ahead: int, not_before: int) -> bool:
        """Take back whatever is in the way, and place it again in its former running order."""
        shop, (before, after) = self._shop, self._neighbours(mode, ahead)
        ahead_of = (
            {inserted: ahead, after.op: inserted} if after.op != NO_OPERATION else {inserted: ahead}
        )
        former: dict[int, Placement] = {}
        waiting: list[Placement] = []

        def take_back(op: int) -> None:
            placement = self.remove(op)
            before, after = self._sequence(placement.mode).around(placement)
            ahead_of.setdefault(op, before.op)
            if after.op != NO_OPERATION:
                ahead_of.setdefault(after.op, op)
            heappush(waiting, former.setdefault(op, placement))

        if (
            shop.capacity
        ):  # Work that has not ended by then gives way, and takes resources in order.
            begin, _ = self._first_begin(inserted, mode, before, not_before, 0)
            start, _ = spans.span(shop, mode, begin)
            for rival in filter(None, self.placements):
                if rival.end > start and shop.mode_needs[rival.mode] >= 0:
                    take_back(rival.op)
        op = inserted
        for _ in range(_MOST_PUSHES_AN_OPERATION * self.instance.size):
            new, _ = self.earliest_behind(op, mode, ahead_of[op], not_before)
            if new.end > shop.latest_end[op]:
                return False
            sequence = self._sequence(mode)
            while not sequence.are_apart(new, after := self._neighbours(mode, ahead_of[op])[1]):
                take_back(after.op)
            self.place(new)
            for successor in shop.succs[shop.succ_at[op] : shop.succ_at[op + 1]]:
                if self._starts[successor] < min(shop.never, passed_on(shop, op, new.end)):
                    take_back(successor)
            if inserted in former or not waiting:
                return inserted not in former
            old = heappop(waiting)
            op, mode, not_before = old.op, old.mode, old.start
        return False


def _ranked(placement: Placement, before: Placement, after: Placement) -> Placement:
    """Give work of no length a rank that keeps it between its neighbours, if it ties with them."""
    if not placement.start == placement.end == after.start == after.end:
        return placement
    lower = before.rank if before.start == after.start else after.rank - 1
    return placement._replace(rank=(lower + after.rank) / 2)


def _placements_in(instance: Instance, schedule: Schedule) -> Iterable[Placement]:
    shop, (mode, start, end, rank) = instance.shop, schedule
    begin, done = calendars.open_times(shop, shop.mode_machine[mode], np.stack([start, end]))
    columns = start, end, rank, np.arange(len(mode)), mode, begin, done, shop.mode_family[mode]
    order = running_order(schedule)
    return map(Placement, *(column[order].tolist() for column in columns))
