"""A schedule that can be built and edited one operation at a time, under every rule.

`place` and `remove` carry out what one of the `Queries` has found. `move`, `replace`, `insert` and
`delay` are whole edits, which either keep every rule or change nothing. All times are ticks.
"""

from collections.abc import Callable, Iterable
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Schedule, running_order
from aps._engine.instance.instance import Instance
from aps._engine.rules import calendars, precedence, spans
from aps._engine.timing.costs import RunningCost
from aps._engine.timing.queries import Queries, ranked
from aps._engine.timing.sequences import Placement

_MOST_PUSHES_AN_OPERATION = 50
"""Work of no length can push itself round a circle of machines, so pushing must give up."""


class Checkpoint(NamedTuple):
    """A state to return to: the number of changes that had been made, and the cost."""

    changes: int
    cost: int


class _SharedLoadError(Exception):
    """An edit would have to push one of several lots in a load."""


class Timetable(Queries):
    """The placements of some or all of an instance's operations.

    A join is placed like any operation, and its lots must end by its start. A join of
    `Instance.joins` is nevertheless costed and reported at the arrival of its last input.
    """

    def __init__(self, instance: Instance, schedule: Schedule | None = None) -> None:
        """Begin with a valid schedule, or with nothing placed."""
        super().__init__(instance)
        self._cost = RunningCost(instance)
        self._journal: list[tuple[int, Placement | None]] = []
        self._not_costed: set[int] = set()
        for placement in () if schedule is None else _placements_in(instance, schedule):
            self._set(placement.op, placement)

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
            end = self._own_end(self.placed(self._loads.leader(placement)))
            if end < placement.end:  # A shorter lot may end last, if it waits for its people.
                self._set_end_of_load(placement, max(map(self._own_end, lots)))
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
        if self._loads:  # The lead of either load may change hands.
            self._not_costed.update(map(self._loads.leader, filter(None, (old, new))))
        if new:
            self._capacity.occupy(new)
        self.placements[op] = new
        self._starts[op], self._ends[op] = (new.start, new.end) if new else (self._shop.never, 0)
        self._not_costed.add(op)
        if self.limits:
            self.limits.note(op, old, new)

    def _own_end(self, lot: Placement) -> int:
        return spans.span_from(self._shop, lot.mode, lot.start)[1]

    def _set_end_of_load(self, placement: Placement, end: int) -> None:
        if (lots := self.load_of(placement)) and lots[0].end != end:
            done = calendars.open_time(self._shop, self._shop.mode_machine[placement.mode], end)
            for lot in [lot for lot in lots if lot.end != end]:
                self._journal.append((lot.op, lot))
                self._set(lot.op, lot._replace(end=end, done=done))

    def _shares_load(self, op: int) -> bool:
        return bool(self._loads) and len(self.load_of(self.placed(op))) > 1

    def _leads(self, op: int) -> bool:
        """Return whether an operation is the longest lot of its load, or is in no load."""
        placement = self.placements[op]
        return not (self._loads and placement) or self._loads.leader(placement) == op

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

    def _completion(self, order: int) -> int | None:
        shop, final = self._shop, self.instance.final(order)
        if self.placements[final] is None:
            return None
        if shop.postponed_op[order] != final:
            return precedence.join_start(shop, self._ends, final)
        return int(precedence.passed_on(shop, final, self._ends[final]))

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
            self.place(ranked(new, *self._neighbours(mode, ahead)))
            passed_on = precedence.passed_on(shop, op, new.end)
            for successor in shop.succs[shop.succ_at[op] : shop.succ_at[op + 1]]:
                if self.placements[successor] and self._starts[successor] < passed_on:
                    take_back(successor)
            if inserted in former or not waiting:
                return inserted not in former
            old = heappop(waiting)
            op, mode, not_before = old.op, old.mode, old.start
        return False


def _placements_in(instance: Instance, schedule: Schedule) -> Iterable[Placement]:
    shop, (mode, start, end, rank) = instance.shop, schedule
    begin, done = calendars.open_times(shop, shop.mode_machine[mode], np.stack([start, end]))
    columns = start, end, rank, np.arange(len(mode)), mode, begin, done, shop.mode_family[mode]
    order = running_order(schedule)
    return map(Placement, *(column[order].tolist() for column in columns))
