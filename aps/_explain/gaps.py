"""Finds the first time that an operation could have had, in the gaps that a plan leaves."""

import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

from aps._evaluation import EvaluatedPlan, PlacedOperation
from aps._explain.resource_waits import ResourceWaits, UsageChanges
from aps._explain.ties import Ties
from aps._model.plan import OperationKey

_MOST_TRIES = 50  # The search for an earlier start gives up after so many gaps, or starts in a gap.
_START, _END = attrgetter("start"), attrgetter("end")


class Slot(NamedTuple):
    """An operation with its place on its machine.

    Attributes:
        placed: The operation and its times.
        position: The number of the queue's operations that run before it or its load, or 0 with
            no machine.
        ahead: The planned operation that runs just before it on the machine, if there is one.
        resource: The resource that kept a moved operation from starting sooner, if any did.
        is_unqueued: Whether the operation is timed as if no other work were in its way.
        least_busy_share: If nothing that a tied operation queues for is busy for this share of the
            time, the idle time counts as postponement by the plan.
    """

    placed: PlacedOperation
    position: int = 0
    ahead: PlacedOperation | None = None
    resource: str | None = None
    is_unqueued: bool = False
    least_busy_share: float = 0.0


class _Gap(NamedTuple):
    """A machine's `idle` open hours between two operations, which last until the hour `end`."""

    end: float
    idle: float
    ahead: PlacedOperation | None
    behind: PlacedOperation | None


class Found(NamedTuple):
    """The first slot that a search has found, and the gap that it lies in.

    `is_first` is False if the search gave up on the way, so that there may be an earlier slot.
    """

    slot: Slot
    gap: _Gap | None
    is_first: bool


class PlannedGaps:
    """The places of a valid plan's operations, and the gaps between them."""

    def __init__(self, evaluated: EvaluatedPlan, resources: ResourceWaits, ties: Ties) -> None:
        self.evaluated, self.resources, self.ties = evaluated, resources, ties
        self._gaps: dict[str, list[_Gap]] = {}

    def as_planned(self, key: OperationKey) -> Slot:
        """Return the slot that the operation has in the plan."""
        placed, position = self.evaluated.placed[key], self.evaluated.positions.get(key, 0)
        return Slot(placed, position, self.evaluated.ahead_of(placed))

    def gap(
        self, machine: str, ahead: PlacedOperation | None, behind: PlacedOperation | None
    ) -> _Gap:
        """Return the gap between two operations. With nothing `behind`, it has no end."""
        if behind is None:
            return _Gap(math.inf, math.inf, ahead, None)
        free, hours = self.evaluated.free_after(machine, ahead), self.evaluated.hours[machine]
        idle = float(hours.between(free, behind.start)) if free < behind.start else 0.0
        return _Gap(float(behind.start), idle, ahead, behind)

    def on(self, machine: str) -> list[_Gap]:
        """Return the machine's gaps that have idle time, in sequence."""
        if machine not in self._gaps:
            queue = self.evaluated.queues[machine]
            gaps = (self.gap(machine, *pair) for pair in zip([None, *queue], queue, strict=False))
            self._gaps[machine] = [gap for gap in gaps if gap.idle]
        return self._gaps[machine]


class Retiming:
    """A plan in which some operations are moved forward, in the order of their planned starts.

    An operation that has moved occupies its machine and its resources at its new time, and no
    longer at its planned one. All other work stays where it is.
    """

    def __init__(self, plan: PlannedGaps) -> None:
        self._plan, self._evaluated = plan, plan.evaluated
        self._gaps: dict[str, list[_Gap]] = {}
        self._ahead_of: dict[OperationKey, PlacedOperation | None] = {}
        self._usage: UsageChanges = defaultdict(list)
        self._has_given_up = False

    def first_slot(self, op: PlacedOperation, arrival: Fraction) -> Found:
        """Return the first slot from `arrival` on that the operation fits, on its own machine."""
        evaluated, machine, self._has_given_up = self._evaluated, op.machine, False
        planned = self._plan.as_planned(op.key)
        if arrival >= op.start:
            return Found(planned, None, True)
        if machine is None:
            slot = self._first_fit(op, arrival, op.start)
            return Found(slot or planned, None, not self._has_given_up)
        own = self._own_gap(machine, planned)
        wide = [*islice(self._wide_gaps(machine, op, arrival), _MOST_TRIES)]
        for gap in (*wide, own):
            hours, behind = evaluated.hours[machine], None if gap is own else gap.behind
            needed = evaluated.changeover(machine, gap.ahead, op)
            free = hours.finish(evaluated.free_after(machine, gap.ahead), needed)
            slot = self._first_fit(op, max(arrival, free), (behind or op).start)
            if slot is None:
                continue
            if behind is not None:
                needed = evaluated.changeover(machine, slot.placed, behind)
                if hours.finish(slot.placed.end, needed) > behind.start:
                    continue
            queue = evaluated.queues[machine]
            position = bisect_left(queue, slot.placed.start, hi=planned.position, key=_START)
            is_first = not (self._has_given_up or (gap is own and len(wide) == _MOST_TRIES))
            return Found(slot._replace(position=position, ahead=gap.ahead), gap, is_first)
        return Found(planned._replace(ahead=own.ahead), None, False)

    def is_full(self, op: PlacedOperation, since: Fraction, until: Fraction) -> bool:
        """Return whether the operation's machine has too little idle time for it between two hours,
        even if all its gaps were joined."""
        return op.machine is not None and self._gap_with_room(op, op.machine, since, until) is None

    def in_joined_gaps(self, slot: Slot, since: Fraction) -> Slot:
        """Return the operation in the gap by which its machine has had enough idle time for it
        from the hour `since` on, or the `slot` if that is no later. It may overlap other work."""
        op, needs = slot.placed, slot.placed.spec.needs
        if op.machine is None or slot.resource or (needs and not needs.pauses):
            return slot
        if (gap := self._gap_with_room(op, op.machine, since, op.start)) is None:
            return slot
        evaluated, machine = self._evaluated, op.machine
        needed, free = (
            evaluated.changeover(machine, gap.ahead, op),
            evaluated.free_after(machine, gap.ahead),
        )
        start = max(since, evaluated.hours[machine].finish(free, needed))
        start = evaluated.work_hours.usable(op.spec, machine).setting.next_open(start)
        if start >= op.start:
            return slot
        position = bisect_left(evaluated.queues[machine], start, hi=slot.position, key=_START)
        return Slot(evaluated.place(op.key, machine, start), position, gap.ahead)

    def _gap_with_room(
        self, op: PlacedOperation, machine: str, since: Fraction, until: Fraction
    ) -> _Gap | None:
        """Return the gap in which the idle time between two hours adds up to the operation's."""
        gaps, lacking = self._gaps_on(machine), float(op.length)
        first, last = (bisect_left(gaps, float(hour), key=_END) for hour in (since, until))
        for at in range(first, min(last + 1, len(gaps))):
            _, idle, ahead, behind = gaps[at]
            if at in (first, last):  # Only a part of this gap may lie between the two hours.
                begin = max(since, self._evaluated.free_after(machine, ahead))
                end = min(until, behind.start) if behind else until
                idle = float(self._evaluated.hours[machine].between(begin, max(begin, end)))
            if (lacking := lacking - idle) <= 0:
                return gaps[at]
        return None

    def _gaps_on(self, machine: str) -> list[_Gap]:
        return self._gaps[machine] if machine in self._gaps else self._plan.on(machine)

    def move(self, op: PlacedOperation, found: Found) -> None:
        """Move the operation to the slot that has just been found for it."""
        moved, gap, machine = found.slot.placed, found.gap, op.machine
        if moved.start == op.start:
            return
        for placed, sign in ((op, -1), (moved, 1)):
            for use in placed.usage():
                self._usage[use.resource].append((float(use.start), float(use.end), sign, use))
        if machine is None or gap is None:
            return
        own = self._own_gap(machine, self._plan.as_planned(op.key))
        self._replace_gap_before(machine, op, [])
        if gap.behind is not own.behind:
            self._replace_gap_before(machine, own.behind, [(own.ahead, own.behind)])
        self._replace_gap_before(machine, gap.behind, [(gap.ahead, moved), (moved, gap.behind)])

    def _own_gap(self, machine: str, planned: Slot) -> _Gap:
        """Return the gap that an operation would leave behind. Its idle time is not worked out."""
        following = self._evaluated.queues[machine][planned.position + 1 : planned.position + 2]
        ahead = self._ahead_of.get(planned.placed.key, planned.ahead)
        return _Gap(math.inf, math.inf, ahead, following[0] if following else None)

    def _replace_gap_before(
        self,
        machine: str,
        behind: PlacedOperation | None,
        pairs: list[tuple[PlacedOperation | None, PlacedOperation | None]],
    ) -> None:
        """Replace the gap that ends at the operation `behind` with the gaps between the pairs."""
        if machine not in self._gaps:
            self._gaps[machine] = self._plan.on(machine).copy()
        gaps = self._gaps[machine]
        if behind is not None:
            at = bisect_left(gaps, float(behind.start), key=_END)
            if at < len(gaps) and gaps[at].behind is behind:
                del gaps[at]
        for ahead, following in pairs:
            if following is not None:
                self._ahead_of[following.key] = ahead
                if (gap := self._plan.gap(machine, ahead, following)).idle:
                    insort(gaps, gap, key=_END)

    def _wide_gaps(self, machine: str, op: PlacedOperation, arrival: Fraction) -> Iterator[_Gap]:
        """Yield the gaps from `arrival` up to the operation's own that have enough idle time."""
        gaps = self._gaps_on(machine)
        first, last = (bisect_left(gaps, float(hour), key=_END) for hour in (arrival, op.start))
        length = float(op.length)
        return (gaps[at] for at in range(first, last) if gaps[at].idle >= length)

    def _first_fit(self, op: PlacedOperation, start: Fraction, latest: Fraction) -> Slot | None:
        """Return the operation at the first hour from `start` to `latest` at which it has its
        resources and pauses only if it may. Return None if no such hour is found."""
        hours, resource = self._evaluated.work_hours.usable(op.spec, op.machine).setting, None
        for _ in range(_MOST_TRIES):
            if (start := hours.next_open(start)) > latest:
                return None
            fit = op if start == op.start else self._evaluated.place(op.key, op.machine, start)
            if (needs := op.spec.needs) is None or fit is op:
                return Slot(fit, resource=resource)
            if not needs.pauses and fit.end - start > fit.length:
                _, start = next(hours.stretches(start, fit.end))
            elif shortage := self._plan.resources.shortage(fit, op, self._usage):
                start, resource = shortage
            else:
                return Slot(fit, resource=resource)
        self._has_given_up = True
        return None
