"""A schedule that can be built and edited one operation at a time, under every rule.

The queries return a `Placement` and change nothing, `place` and `remove` carry out what a query has
found, and `move`, `insert` and `delay` are whole edits that either leave every rule satisfied or
change nothing. All times are ticks. An operation that is not placed occupies nothing, except that a
pin's resources are always reserved.
"""

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Schedule, running_order
from aps._engine.instance.explosion import JOIN
from aps._engine.instance.instance import Instance
from aps._engine.rules import calendars, precedence, spans
from aps._engine.rules.changeovers import begin_after, changeover
from aps._engine.timing.capacity import Capacity, Fit, Score
from aps._engine.timing.costs import RunningCost
from aps._engine.timing.sequences import NO_OPERATION, Placement

RELEASE, READY, POSTPONED, MACHINE = precedence.NO_PREDECESSOR, -2, -3, -4
"""Besides a predecessor, a start can be set by the time from which the operation may start, by the
ready time of its machine, by the time before which it may not end, or by the operation ahead."""

_MOST_PUSHES_AN_OPERATION = 50
"""Work of no length can push itself round a circle of machines, so pushing must give up."""


class Checkpoint(NamedTuple):
    """A state to return to: the number of changes that had been made, and the cost."""

    changes: int
    cost: int


class Timetable:
    """The placements of some or all of an instance's operations.

    A join is placed like any operation, and its lots must end by its start. A join of
    `Instance.joins` is nevertheless costed and reported at the arrival of its last input.
    """

    def __init__(self, instance: Instance, schedule: Schedule | None = None) -> None:
        """Begin with a valid schedule, or with nothing placed."""
        self.instance, self._shop, size = instance, instance.listed, instance.size
        self.placements: list[Placement | None] = [None] * size
        self._starts, self._ends = [self._shop.never] * size, [0] * size
        self._capacity, self._cost = Capacity(instance), RunningCost(instance)
        self._journal: list[tuple[int, Placement | None]] = []
        self._not_costed: set[int] = set()
        self._joins_after = _joins_after(instance)
        for placement in () if schedule is None else _placements_in(instance, schedule):
            self._set(placement.op, placement)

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
        opens, end = spans.span_from(self._shop, mode, max(0, start))
        return self._capacity.placement(op, mode, start, end) if opens == start else None

    def is_in_window(self, placement: Placement) -> bool:
        """Return whether a placement keeps precedence, its release, and its pin or deadline."""
        op, end = placement.op, placement.end
        return end <= self.last_end(op, end) and placement.start >= self.arrival(op)[0]

    def has_room(self, placement: Placement) -> bool:
        """Return whether the machine and the resources are free for a placement."""
        return self._capacity.has_room(placement)

    def earliest_in_gap(
        self, op: int, modes: Iterable[int], score: Score, not_before: int = 0, end_from: int = 0
    ) -> Fit:
        """Find each mode's earliest gap, and return the fit with the least score.

        The operation starts from `not_before` and ends from `end_from`. A fit that keeps the
        deadline beats one that does not. Successors that are already placed are not looked at.
        """
        time = max(self.arrival(op)[0], not_before)
        return self._capacity.best_fit(op, modes, score, time, end_from)

    def latest_in_gap(
        self,
        op: int,
        modes: Iterable[int],
        not_before: int,
        end_by: int,
        most_added: int | None = None,
    ) -> Placement | None:
        """Return the placement in any gap that starts last, or None if none is found.

        The operation, which is not pinned, starts from `not_before`, ends by `end_by`, and lets its
        placed successors keep their starts. It adds at most `most_added` ticks of changeover, if
        that is set. Of modes that tie, the first is taken.
        """
        not_before, latest = max(self.arrival(op)[0], not_before), None
        end_by = self.last_end(op, end_by)
        for mode in modes if end_by >= not_before else ():
            if new := self._capacity.latest_fit(op, mode, not_before, end_by, most_added):
                latest, not_before = new, new.start + 1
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
        return _ranked(self._capacity.first_free(op, mode, begin), before, after), cause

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
                latest, low = _ranked(placement, before, after), placement.begin + precision
            else:
                high = begin - precision
            begin = (low + high) // 2 if latest else low
        return latest

    def cost(self) -> int:
        """Return the cost in the instance's quanta. An order counts once its last operation is
        placed. The effort is in proportion to the changes since the last call."""
        for op in self._not_costed:
            self._cost.update_operation(op, self.placements[op])
        orders = {self._shop.order_of[op] for op in self._not_costed}
        for op in self._not_costed if self._joins_after else ():
            orders.update(self._shop.order_of[join] for join in self.joins_after(op))
        for order in orders:
            self._cost.update_order(order, self._completion(order))
        self._not_costed = set()
        return self._cost.total()

    def schedule(self) -> Schedule:
        """Return the placements as arrays. An operation that is not placed has zeros."""
        unplaced = Placement(0, 0, 0, 0, 0, 0, 0, 0)
        start, end, rank, _, mode, *_ = zip(*(p or unplaced for p in self.placements), strict=True)
        return self.instance.schedule(mode, start, end, rank)

    def place(self, placement: Placement) -> None:
        """Add a placement that the queries have allowed. Its operation is not yet placed."""
        self._journal.append((placement.op, None))
        self._set(placement.op, placement)

    def remove(self, op: int) -> Placement:
        """Take an operation back, and return its placement.

        Its two neighbours may then need a longer changeover than fits between them. To make room
        for the changeover, call `delay` on the second neighbour with its present start.
        """
        placement = self.placements[op]
        assert placement is not None
        self._journal.append((op, placement))
        self._set(op, None)
        return placement

    def take_out(self, op: int) -> Placement:
        """Remove an operation that `place_instead` is to place again. The joins that wait for it
        make way meanwhile, as far as their deadlines allow."""
        for join in self.joins_after(op):
            self._move_join(join, self._shop.latest_end[join])
        return self.remove(op)

    def move(self, op: int, mode: int, start: int) -> bool:
        """Give an operation just this mode and start, if only its joins have to make way."""
        if (new := self.placement_at(op, mode, start)) is None:
            return False
        changes, old = len(self._journal), self.take_out(op)
        fits = self.is_in_window(new := new._replace(rank=old.rank)) and self.has_room(new)
        return self._undo_unless(fits and self.place_instead(new, old), changes)

    def place_instead(self, new: Placement, old: Placement) -> bool:
        """Add a placement that the queries have allowed, for an operation that was taken out of
        `old`, and put its joins at the arrival of their last inputs. Nothing changes if the
        changeover between its old neighbours would then not fit."""
        changes, sequence = len(self._journal), self._capacity.sequence(old.mode)
        self.place(new)
        for join in self.joins_after(new.op):
            self._move_join(join, self.arrival(join)[0])
        return self._undo_unless(sequence.are_apart(*sequence.around(old)), changes)

    def delay(self, op: int, not_before: int) -> bool:
        """Start an operation no sooner than `not_before`, in its mode and its place in the
        sequence. Other work is pushed, or the edit is refused, as `insert` describes."""
        changes, old = len(self._journal), self.remove(op)
        ahead, not_before = self.ahead_of(old), max(not_before, old.start)
        return self._undo_unless(self._insert_and_push(op, old.mode, ahead, not_before), changes)

    def insert(self, op: int, mode: int, ahead: int, not_before: int = 0) -> bool:
        """Place an operation directly behind `ahead`, as early as it can be from `not_before`.

        Its followers, its successors and the other users of resources are pushed later as far as
        they must be, and every machine keeps its sequence. The result is False if that would break
        a pin or a deadline, or if the operation would have to push itself.
        """
        changes = len(self._journal)
        return self._undo_unless(self._insert_and_push(op, mode, ahead, not_before), changes)

    def checkpoint(self) -> Checkpoint:
        """Return the present state, for `undo` and `cost_change`."""
        return Checkpoint(len(self._journal), self.cost())

    def cost_change(self, since: Checkpoint) -> int:
        """Return by how many quanta the cost has risen since the checkpoint."""
        return self.cost() - since.cost

    def former_placements(self, since: Checkpoint) -> list[Placement]:
        """Return the placements that have been taken back since the checkpoint."""
        return [old for _, old in self._journal[since.changes :] if old]

    def undo(self, checkpoint: Checkpoint) -> None:
        """Take back every change that was made after the checkpoint."""
        self._undo_unless(False, checkpoint.changes)

    def _undo_unless(self, has_succeeded: bool, changes: int) -> bool:
        """Return whether an edit has succeeded. If not, keep only the first so many changes."""
        while not has_succeeded and len(self._journal) > changes:
            self._set(*self._journal.pop())
        return has_succeeded

    def _set(self, op: int, new: Placement | None) -> None:
        """Replace an operation's placement with `new`, without an entry in the journal."""
        if old := self.placements[op]:
            self._capacity.release(old)
        if new:
            self._capacity.occupy(new)
        self.placements[op] = new
        self._starts[op], self._ends[op] = (new.start, new.end) if new else (self._shop.never, 0)
        self._not_costed.add(op)

    def _move_join(self, join: int, tick: int) -> None:
        if self.placements[join]:
            self.place(self.remove(join)._replace(start=tick, end=tick))

    def _neighbours(self, mode: int, ahead: int) -> list[Placement]:
        placement = None if ahead == NO_OPERATION else self.placements[ahead]
        return self._capacity.sequence(mode).behind(placement)

    def _completion(self, order: int) -> int | None:
        shop, final = self._shop, self.instance.final(order)
        if self.placements[final] is None:
            return None
        if shop.postponed_op[order] != final:
            return precedence.join_start(shop, self._ends, final)
        return int(precedence.passed_on(shop, final, self._ends[final]))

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

    def _insert_and_push(self, inserted: int, mode: int, ahead: int, not_before: int) -> bool:
        """Take back whatever is in the way, and place it again in its former running order."""
        shop, (before, after) = self._shop, self._neighbours(mode, ahead)
        ahead_of = {after.op: inserted, inserted: ahead}
        former: dict[int, Placement] = {}
        waiting: list[Placement] = []

        def take_back(op: int) -> None:
            placement = self.remove(op)
            before, after = self._capacity.sequence(placement.mode).around(placement)
            ahead_of.setdefault(op, before.op)
            ahead_of.setdefault(after.op, op)
            heappush(waiting, former.setdefault(op, placement))

        # Work with needs that ends after the earliest start gives way, and takes resources anew.
        start, _ = spans.span(shop, mode, self._first_begin(inserted, mode, before, not_before)[0])
        for rival in filter(None, self.placements if shop.capacity else ()):
            if rival.end > start and shop.mode_needs[rival.mode] >= 0:
                take_back(rival.op)
        op = inserted
        for _ in range(_MOST_PUSHES_AN_OPERATION * self.instance.size):
            new, _ = self.earliest_behind(op, mode, ahead_of[op], not_before)
            if new.end > shop.latest_end[op]:
                return False
            sequence, ahead = self._capacity.sequence(mode), ahead_of[op]
            while not sequence.are_apart(new, after := self._neighbours(mode, ahead)[1]):
                take_back(after.op)
            self.place(_ranked(new, *self._neighbours(mode, ahead)))
            passed_on = precedence.passed_on(shop, op, new.end)
            for successor in shop.succs[shop.succ_at[op] : shop.succ_at[op + 1]]:
                if self.placements[successor] and self._starts[successor] < passed_on:
                    take_back(successor)
            if inserted in former or not waiting:
                return inserted not in former
            old = heappop(waiting)
            op, mode, not_before = old.op, old.mode, old.start
        return False


def _joins_after(instance: Instance) -> dict[int, list[int]]:
    joins: dict[int, list[int]] = {}
    for final in (at - 1 for at in instance.listed.order_at[1:]):
        for op in instance.preds(final) if instance.specs[final].lot == JOIN else ():
            joins.setdefault(op, []).append(final)
    return joins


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
