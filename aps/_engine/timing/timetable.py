"""A schedule that can be built and edited one operation at a time, under every rule.

The queries return a `Placement` and change nothing, `place` and `remove` carry out what a query has
found, and `move`, `insert` and `delay` are whole edits that either leave every rule satisfied or
change nothing. All times are ticks. An operation that is not placed occupies nothing, except that a
pin's resources are always reserved.

The queries know that work can join a load, but not that a `max_wait` or a tank may hold it back.
The whole edits check those limits, and `construct/holding_back.py` places work so as to keep them.
"""

from collections.abc import Callable, Iterable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Schedule, running_order
from aps._engine.instance.explosion import JOIN
from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.rules import calendars, precedence, spans
from aps._engine.rules.changeovers import begin_after, changeover
from aps._engine.timing.capacity import Capacity, Fit, Score
from aps._engine.timing.costs import RunningCost
from aps._engine.timing.limits import Limits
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


class _SharedLoadError(Exception):
    """An edit would have to push one of several lots in a load."""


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
        self._loads = self._capacity.loads if Rule.LOADS in instance.rules else None
        has_limits = instance.rules & Rule.PROCESS
        self.limits = Limits(instance, self._capacity.profiles) if has_limits else None
        for placement in () if schedule is None else _placements_in(instance, schedule):
            self._set(placement.op, placement)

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
            self._cost.update_operation(op, self.placements[op], leads=self._leads(op))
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
        if self._loads:
            self._set_end_of_load(placement, placement.end)

    def place_at(self, op: int, mode: int, start: int) -> bool:
        """Place an operation at just this start if it has room, whatever its predecessors do."""
        new = self.placement_at(op, mode, start)
        if new is None or not self.has_room(new):
            return False
        self.place(new)
        return True

    def remove(self, op: int) -> Placement:
        """Take an operation back, and return its placement.

        Its two neighbours may then need a longer changeover than fits between them. To make room
        for the changeover, call `delay` on the second neighbour with its present start.
        """
        self._journal.append((op, placement := self.placed(op)))
        self._set(op, None)
        if self._loads and (lots := self.load_of(placement)):
            ends = (
                spans.span_from(self._shop, mode, placement.start)[1]
                for mode in {lot.mode for lot in lots}
            )
            self._set_end_of_load(placement, max(ends))
        return placement

    def take_out(self, op: int) -> Placement:
        """Remove an operation that `place_instead` is to place again. The joins that wait for it
        make way meanwhile, as far as their deadlines allow."""
        for join in self.joins_after(op):
            self._move_join(join, self._shop.latest_end[join])
        return self.remove(op)

    def move(self, op: int, mode: int, start: int) -> bool:
        """Give an operation just this mode and start, if only its joins have to make way."""
        changes, old = len(self._journal), self.take_out(op)
        if (new := self.placement_at(op, mode, start)) is None:
            return self._undo_unless(False, changes)
        fits = self.is_in_window(new := new._replace(rank=old.rank)) and self.has_room(new)
        return self._undo_unless(fits and self.place_instead(new, old), changes)

    def place_instead(self, new: Placement, old: Placement) -> bool:
        """Add a placement that the queries have allowed, for an operation that was taken out of
        `old`, and put its joins at the arrival of their last inputs. Nothing changes if the
        changeover between its old neighbours would then not fit, or if a limit would break."""
        changes, sequence = len(self._journal), self._capacity.sequence(old.mode)
        self.place(new)
        for join in self.joins_after(new.op):
            self._move_join(join, self.arrival(join)[0])
        is_kept = not self.limits or all(map(self.limits.are_kept, [old, *self.load_of(old)]))
        return self._undo_unless(is_kept and sequence.are_apart(*sequence.around(old)), changes)

    def replace(self, ops: Iterable[int], place: Callable[[], bool], budget: float = 0) -> bool:
        """Take several operations out, and let `place` put them where the queries allow. Keep that
        only if it returns True, every rule holds, and the cost rises by at most `budget` quanta."""
        before = self.checkpoint()
        for op in (ops := [*ops]):
            self.take_out(op)
        if is_kept := place():
            for join in {join for op in ops for join in self.joins_after(op)}:
                self._move_join(join, self.arrival(join)[0])
            is_kept = self._keeps_rules(before.changes) and self.cost_change(before) <= budget
        return self._undo_unless(is_kept, before.changes)

    def delay(self, op: int, not_before: int) -> bool:
        """Start an operation no sooner than `not_before`, in its mode and its place in the
        sequence. Other work is pushed, or the edit is refused, as `insert` describes."""
        if self._shares_load(op):
            return False
        changes, old = len(self._journal), self.remove(op)
        ahead, not_before = self.ahead_of(old), max(not_before, old.start)
        fits = self._insert_and_push(op, old.mode, ahead, not_before)
        return self._undo_unless(fits and (not self.limits or self._keeps_rules(changes)), changes)

    def insert(self, op: int, mode: int, ahead: int, not_before: int = 0) -> bool:
        """Place an operation directly behind `ahead`, as early as it can be from `not_before`.

        Its followers, its successors and the other users of resources are pushed later as far as
        they must be, and every machine keeps its sequence. The result is False if that would break
        a pin, a deadline or a limit, or if the operation would push itself or a shared load.
        """
        changes = len(self._journal)
        fits = self._insert_and_push(op, mode, ahead, not_before)
        return self._undo_unless(fits and (not self.limits or self._keeps_rules(changes)), changes)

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
        if self.limits:
            self.limits.note(op, old, new)
            for placement in filter(None, (old, new) if self._loads else ()):
                self._not_costed.update(lot.op for lot in self.load_of(placement))

    def _set_end_of_load(self, placement: Placement, end: int) -> None:
        done = calendars.open_time(self._shop, self._shop.mode_machine[placement.mode], end)
        for lot in [lot for lot in self.load_of(placement) if lot.end != end]:
            self._journal.append((lot.op, lot))
            self._set(lot.op, lot._replace(end=end, done=done))

    def _shares_load(self, op: int) -> bool:
        return bool(self._loads) and len(self.load_of(self.placed(op))) > 1

    def _leads(self, op: int) -> bool:
        """Return whether an operation is the longest lot of its load, or is in no load."""
        if not (self._loads and (placement := self.placements[op])):
            return True
        lots, ticks = self.load_of(placement), self._shop.mode_ticks
        return not lots or op == min(lots, key=lambda lot: (-ticks[lot.mode], lot.op)).op

    def _keeps_rules(self, changes: int) -> bool:
        """Return whether the operations that have changed since so many changes keep their windows
        and their limits, and have left room for the changeovers where they were."""
        for op, old in dict(reversed(self._journal[changes:])).items():
            old = old or self.placed(op)
            sequence, limits = self._capacity.sequence(old.mode), self.limits
            if not (
                self.is_in_window(self.placed(op)) and sequence.are_apart(*sequence.around(old))
            ):
                return False
            if limits and not limits.are_kept(old):
                return False
        return True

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
        try:
            return self._pushed(inserted, mode, ahead, not_before)
        except _SharedLoadError:
            return False

    def _pushed(self, inserted: int, mode: int, ahead: int, not_before: int) -> bool:
        """Take back whatever is in the way, and place it again in its former running order."""
        shop, (before, after) = self._shop, self._neighbours(mode, ahead)
        ahead_of = {after.op: inserted, inserted: ahead}
        former: dict[int, Placement] = {}
        waiting: list[Placement] = []

        def take_back(op: int) -> None:
            if self._shares_load(op):
                raise _SharedLoadError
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


def _preferring_ends_by(tick: int, score: Score) -> Score:
    return lambda op, mode, end, added: (end > tick, score(op, mode, end, added))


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
