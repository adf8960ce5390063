"""The choices of a first plan: which mode an operation takes, and from when it may start."""

from collections.abc import Iterable

from aps._engine.arrays import NO_MODE
from aps._engine.construct.postponing import Postponer
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.timing.capacity import Fit, Score
from aps._engine.timing.timetable import Timetable


def first_to_end(op: int, mode: int, end: int, added: int) -> int:
    """Score a fit by its end, plus the changeover time that it adds."""
    return end + added


class Placer:
    """Places operations one at a time, each in the earliest gap of its best mode.

    Once a method has returned False, the placer is of no further use.
    """

    def __init__(
        self,
        instance: Instance,
        warm_start: Places,
        score: Score = first_to_end,
        postpone_until: list[int] | None = None,
        keeps_sequence: bool = False,
    ) -> None:
        """An operation of the warm start keeps its mode and starts no earlier than it did. With
        `keeps_sequence`, it also passes no other operation of the warm start on its machine.

        An order that would be early is postponed, but not past its tick in `postpone_until`.
        """
        self.instance, self._shop, self.timetable = instance, instance.listed, Timetable(instance)
        self._warm_start, self._score, self._keeps_sequence = warm_start, score, keeps_sequence
        self._postponer = Postponer(self.timetable, score, postpone_until)
        self._busy_until = [0] * len(instance.machines)
        self.fixed: Places = {}

    def fix(self, kept: Places) -> bool:
        """Place the kept operations and the pins before all others. Return whether they fit."""
        shop, timetable = self._shop, self.timetable
        pins = {op: (shop.mode_at[op], shop.earliest_start[op]) for op in self.instance.pins}
        self.fixed = fixed = kept | pins
        for op in sorted(fixed, key=lambda op: (fixed[op][1], shop.mode_ticks[fixed[op][0]])):
            placement = timetable.placement_at(op, *fixed[op])
            if placement is None or not timetable.has_room(placement):
                return False
            timetable.place(placement)
        return True

    def fit(self, op: int, modes: Iterable[int] | None = None) -> Fit:
        """Return the best fit of an operation whose predecessors are placed."""
        shop, earliest_in_gap = self._shop, self.timetable.earliest_in_gap
        modes = modes or self.instance.modes(op)
        mode, start = self._warm_start.get(op, (NO_MODE, 0))
        if mode != NO_MODE:
            not_before = max(start, self._busy_until[shop.mode_machine[mode]])
            fit = earliest_in_gap(op, [mode], self._score, not_before)
            if fit.placement.end >= shop.never:  # No stretch is long enough in this mode.
                return earliest_in_gap(op, self.instance.modes(op), self._score, not_before)
            return fit
        if op not in self._postponer.orders_of:
            return earliest_in_gap(op, modes, self._score)
        fit = self._postponer.fit(op, modes)
        return self._postponer.fit(op, self.instance.modes(op)) if fit.is_overdue else fit

    def place(self, op: int, fit: Fit | None = None) -> bool:
        """Place an operation. Return False if it would end too late, or if it already has a fixed
        place before its inputs arrive."""
        shop, timetable = self._shop, self.timetable
        if (placement := timetable.placements[op]) is None:
            if (fit := fit or self.fit(op)).is_overdue:
                return False
            timetable.place(placement := fit.placement)
        elif placement.start < timetable.arrival(op)[0] or placement.end > shop.latest_end[op]:
            return False
        if self._keeps_sequence and op in self._warm_start:
            machine = shop.mode_machine[placement.mode]
            if machine != self.instance.no_machine:
                self._busy_until[machine] = max(self._busy_until[machine], placement.end)
        return True
