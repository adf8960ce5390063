"""The choices of a first plan: which mode an operation takes, and from when it may start."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from functools import partial

from aps._engine.arrays import NO_MODE
from aps._engine.construct.holding_back import HoldingBack
from aps._engine.construct.postponing import Postponer
from aps._engine.construct.putting_off import close_up_to_users
from aps._engine.instance.blocks import in_placing_order
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.rules.spans import span_from
from aps._engine.timing.capacity import Fit, Score
from aps._engine.timing.timetable import Timetable
from aps._model.frozen import EMPTY

_MOST_STEPS_A_PIN = 200
"""The search for the modes of the pins gives up after so many steps for each pin."""
_RECENT_BLOCKS = 16
"""The frontier for tied work is the first start among so many blocks that were placed last."""


def first_to_end(op: int, mode: int, end: int, added: int) -> int:
    """Score a fit by its end, plus the changeover time that it adds."""
    return end + added


class Placer:
    """Places operations one at a time, each in the earliest gap of its best mode.

    Once `fix` or `place` has returned False, the placer is of no further use.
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
        self.warm_start, self._score, self._keeps_sequence = warm_start, score, keeps_sequence
        self._postponer = Postponer(self.timetable, score, postpone_until)
        # For each machine, this has the warm start and the new end of the work that is placed.
        self._followed = defaultdict[int, list[tuple[int, int]]](list)
        self._recent_starts = deque([0], _RECENT_BLOCKS)
        self.fixed: Places = {}

    def fix(self, kept: Places) -> bool:
        """Place the kept operations and the pins before all others. Return whether they fit."""
        instance, shop = self.instance, self._shop
        pins = {op: (shop.mode_at[op], shop.earliest_start[op]) for op in instance.pins}
        self.fixed = fixed = kept | pins
        choosing = Places()
        for op in (op for op in pins if len(instance.modes(op)) > 1):
            if op in kept and kept[op][1] == pins[op][1]:
                fixed[op] = kept[op]
            else:
                choosing[op] = self._modes_to_try(op)[-1], pins[op][1]
        # A lot that shares a load with such a pin takes its turn among those pins.
        loads = {(shop.mode_machine[m], t) for m, t in choosing.values() if shop.mode_volume[m]}
        sharing = {
            op: place
            for op, place in (fixed.items() if loads else ())
            if (shop.mode_machine[place[0]], place[1]) in loads and op not in choosing
        }
        first = (op for op in in_placing_order(instance, fixed) if op not in choosing)
        if not all(self._fix(op, *fixed[op]) for op in first if op not in sharing):
            return False
        modes = {op: self._modes_to_try(op) for op in choosing}
        modes |= {op: [mode] for op, (mode, _) in sharing.items()}
        return self._choose_modes(in_placing_order(instance, choosing | sharing), modes)

    def _fix(self, op: int, mode: int, start: int) -> bool:
        if not self.timetable.place_at(op, mode, start):
            return False
        self.fixed[op] = mode, start
        return True

    def _modes_to_try(self, pin: int) -> list[int]:
        """Return a pin's modes with the best last. That is the mode of the warm start, or else the
        first to end."""
        shop, modes = self._shop, self.instance.modes(pin)
        ends = {mode: span_from(shop, mode, shop.earliest_start[pin])[1] for mode in modes}
        ends[self.warm_start.get(pin, (NO_MODE, 0))[0]] = -1
        return sorted(modes, key=ends.__getitem__)[::-1]

    def _choose_modes(self, pins: list[int], modes: Mapping[int, list[int]]) -> bool:
        """Give each of these pins the last of its `modes` that fits. This is a depth-first search
        with a limit on its steps."""
        at, untried = 0, list[list[int]]()
        for _ in range(_MOST_STEPS_A_PIN * len(pins)):
            op, start = pins[at], self.fixed[pins[at]][1]
            if len(untried) == at:
                untried.append(modes[op].copy())
            if untried[at]:
                at += self._fix(op, untried[at].pop(), start)
            elif (at := at - 1) >= 0:
                untried.pop()
                self.timetable.remove(pins[at])
            if not 0 <= at < len(pins):
                break
        return at == len(pins)

    def fit(
        self,
        op: int,
        modes: Sequence[int] | None = None,
        not_before: int = 0,
        end_from: int = 0,
        postpones: bool = True,
    ) -> Fit:
        """Return the best fit of an operation whose predecessors are placed. It starts from
        `not_before` and ends from `end_from`."""
        modes = modes or self.instance.modes(op)
        mode, start = self.warm_start.get(op, (NO_MODE, 0))
        if mode != NO_MODE:
            return self._warm_fit(op, mode, start, not_before, end_from)
        if op not in self._postponer.orders_of or not postpones:
            return self.timetable.earliest_in_gap(op, modes, self._score, not_before, end_from)
        fit = self._postponer.fit(op, modes, not_before, end_from)
        if fit.is_overdue:
            return self._postponer.fit(op, self.instance.modes(op), not_before, end_from)
        return fit

    def _warm_fit(self, op: int, mode: int, start: int, not_before: int, end_from: int) -> Fit:
        """Return the first fit from a warm start. It joins a load only to keep a limit."""
        shop, modes = self._shop, self.instance.modes(op)
        earliest = partial(self.timetable.earliest_in_gap, op, score=self._score, end_from=end_from)
        ahead = self._followed[shop.mode_machine[mode]]
        if at := bisect_right(ahead, (start, shop.never)):
            start = max(start, ahead[at - 1][1])
        fit = earliest([mode], not_before=max(start, not_before), joins_loads=False)
        if fit.placement.end >= shop.never:  # No stretch is long enough in this mode.
            return earliest(modes, not_before=max(start, not_before))
        if fit.placement.start > shop.latest_start[op]:  # Started work cannot wait so long.
            fit = earliest([mode], not_before=not_before)
            return earliest(modes, not_before=not_before) if fit.is_overdue else fit
        if fit.placement.start > (last_start := self.timetable.last_start(op)):
            joined = earliest([mode], not_before=max(start, not_before))
            return joined if joined.placement.start <= last_start else fit
        return fit

    def place(self, op: int, fit: Fit | None = None) -> bool:
        """Place an operation that is tied to no other. Return False if it would end too late, or if
        it already has a fixed place before its inputs arrive."""
        shop, timetable = self._shop, self.timetable
        if (placement := timetable.placements[op]) is None:
            if (fit := fit or self.fit(op)).is_overdue:
                return False
            timetable.place(fit.placement)
        elif placement.start < timetable.arrival(op)[0] or placement.end > shop.latest_end[op]:
            return False
        if self._keeps_sequence:
            self._note_followed(op)
        return True

    def place_block(self, turns: list[list[int]], modes: Mapping[int, int] = EMPTY) -> bool:
        """Place tied operations, in these modes as far as any are given, or else return False.

        An order is not postponed if that is in the way, nor if it would keep a tank from the orders
        that are placed later.
        """
        timetable, ops = self.timetable, [op for turn in turns for op in turn]
        is_new = not any(op in self.warm_start or op in self.fixed for op in ops)
        frontier = min(self._recent_starts) if is_new else 0

        def place(postpones: bool) -> bool:
            def fit(op: int, not_before: int, end_from: int) -> Fit:
                given = [modes[op]] if op in modes else None
                return self.fit(op, given, not_before, end_from, postpones)

            return HoldingBack(timetable, turns, fit).place(frontier)

        at = self._shop.occupancy_at
        postponed = [op for op in ops if op in self._postponer.orders_of]
        may_postpone = postponed and all(at[op] == at[op + 1] for op in postponed)
        if not ((may_postpone and place(True)) or place(False)):
            return False
        if any(at[op] < at[op + 1] for op in ops):
            given = self.warm_start, self.fixed
            close_up_to_users(timetable, [op for op in ops if all(op not in g for g in given)])
        if is_new:
            self._recent_starts.append(min(timetable.placed(op).start for op in ops))
        for op in ops if self._keeps_sequence else ():
            self._note_followed(op)
        return True

    def _note_followed(self, op: int) -> None:
        placement = self.timetable.placed(op)
        machine = self._shop.mode_machine[placement.mode]
        if op in self.warm_start and machine != self.instance.no_machine:
            start, ahead = self.warm_start[op][1], self._followed[machine]
            at = bisect_right(ahead, (start, self._shop.never))
            ahead.insert(at, (start, max(placement.end, ahead[at - 1][1] if at else 0)))
