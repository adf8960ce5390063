"""Undoes the delays that late timing chooses, so that they do not hide what an order waited for.

With late timing every input arrives just in time, so every input looks critical, and a queue
further on looks like a choice to start late. Each operation that an order waits for therefore gets
two more times. Its *soonest* slot is the first that it could have had in the gaps which the other
work leaves. Its *unqueued* slot is the one that it would have with no other work in its way.

The soonest slots alone can mislead in two ways. A branch that has time to spare is put behind other
work, and then arrives last although another branch or a receipt sets the pace. So the path follows
the *leading* input. Also, other work that is timed late breaks up the gap which a postponed step
has left, so that the step seems to queue at a machine which has time for it. Such a wait is
*doubtful*, and is not blamed if a later step would have had to queue for as long anyway. An
order that is on time has lost nothing by such a wait, so it counts only until the machine has had
enough idle time for the step.

An operation that is pinned or has started stays where it is. So does the soonest slot of one that a
tank, a load or a `max_wait` ties to other work, since a gap on its machine is not enough for it.
"""

from collections.abc import Container
from fractions import Fraction
from typing import NamedTuple

from aps._evaluation import EvaluatedPlan, PlacedOperation
from aps._explain.gaps import PlannedGaps, Retiming, Slot
from aps._explain.starts import first_suitable, not_before
from aps._model.plan import OperationKey

_LEAST_BUSY_SHARE = 0.5
"""A late order's tied work has queued, and not been postponed, if what it waits for is so busy."""


def awaited_by(evaluated: EvaluatedPlan, order: str) -> list[PlacedOperation]:
    """Return the operations that the order's completion waits for, directly or not, including
    those of other orders' shared lots. Started work comes first, and the rest follows by start.

    Every planned operation comes after its inputs, and those of started work are left out.
    """
    found, pending = dict[OperationKey, PlacedOperation](), [*evaluated.finals[order]]
    seen = set[OperationKey]()
    while pending:  # This is a depth-first search, which finishes with the inputs first.
        placed = evaluated.placed[key := pending[-1]]
        if key in seen:
            found.setdefault(pending.pop(), placed)
        else:
            seen.add(key)
            pending += () if placed.spec.is_past else placed.spec.after
    return sorted(
        found.values(), key=lambda op: (not op.spec.is_past, float(op.start), op.start, op.end)
    )


class Arrivals(NamedTuple):
    """When work has its inputs. The three hours rise, and none lies before its release or receipt.

    Attributes:
        leading: The input that best explains the start, or None if the release or a receipt does.
            That is the one which arrives last, unless another would come later with no queues at
            all, and by more than it is ahead now. Ending the last one's queues would gain little.
        unqueued: The hour at which all the inputs would be there with no queues.
        led: The hour at which the leading input is there at the soonest.
        last: The hour at which all the inputs are there at the soonest.
    """

    leading: OperationKey | None
    unqueued: Fraction
    led: Fraction
    last: Fraction


class SoonestWork:
    """The operations that one order waits for, at their soonest and at their unqueued times.

    Args:
        plan: The plan's gaps.
        order: The order's name.
        pinned: The pinned operations.
        is_on_time: Whether the order is on time.

    Attributes:
        soonest: The soonest slot of each operation.
        unqueued: The unqueued slot of each operation.
        ready: For each planned operation, the one of its `arrivals` from which it counts as waiting
            for its soonest slot. What comes later than this has not delayed the operation.
    """

    def __init__(
        self, plan: PlannedGaps, order: str, pinned: Container[OperationKey], is_on_time: bool
    ) -> None:
        self._evaluated, self._retiming = plan.evaluated, Retiming(plan)
        self._plan, self._is_on_time = plan, is_on_time
        self.soonest: dict[OperationKey, Slot] = {}
        self.unqueued: dict[OperationKey, Slot] = {}
        self.ready: dict[OperationKey, Fraction] = {}
        # For each operation, this has the hours of doubtful waits on the way to its end.
        self._doubtful: dict[OperationKey, Fraction] = {}
        for op in awaited_by(self._evaluated, order):
            if not (op.spec.is_past or op.key in pinned):
                self._move(op)
                continue
            self.soonest[op.key] = self.unqueued[op.key] = plan.as_planned(op.key)
            self._doubtful[op.key] = Fraction(0)
            if not op.spec.is_past:
                opening = not_before(plan.evaluated, op)
                self.ready[op.key] = self.arrivals(op.spec.after, opening).unqueued

    def _move(self, op: PlacedOperation) -> None:
        """Give a planned operation its two slots, once all its inputs have theirs."""
        retiming, opening = self._retiming, not_before(self._evaluated, op)
        leading, unqueued, led, last = self.arrivals(op.spec.after, opening)
        if self._plan.ties.binds(op):
            self._stay(op, unqueued, last)
            return
        found, ready = retiming.first_slot(op, led), led
        if led < last and not (found.is_first and found.slot.placed.start >= last):
            found, ready = retiming.first_slot(op, last), last
        slot = retiming.in_joined_gaps(found.slot, last) if self._is_on_time else found.slot
        placed = slot.placed
        doubtful = Fraction(0) if leading is None else self._doubtful[leading]
        is_mostly_doubtful = doubtful and 2 * doubtful >= led - unqueued
        if is_mostly_doubtful and self._queues_anyway(op, unqueued, placed.start):
            ready, doubtful = unqueued, Fraction(0)
        elif ready < placed.start and op.machine and not retiming.is_full(op, ready, placed.start):
            doubtful += placed.start - ready
        retiming.move(op, found)
        self.soonest[op.key], self.ready[op.key], self._doubtful[op.key] = slot, ready, doubtful
        self._note_unqueued(placed, unqueued)

    def _stay(self, op: PlacedOperation, unqueued: Fraction, last: Fraction) -> None:
        """Leave a tied operation in its planned slot. It waits from the `last` arrival on."""
        share = 1.0 if self._is_on_time else _LEAST_BUSY_SHARE
        self.soonest[op.key] = self._plan.as_planned(op.key)._replace(least_busy_share=share)
        self.ready[op.key], self._doubtful[op.key] = last, Fraction(0)
        self._note_unqueued(op, unqueued)

    def _note_unqueued(self, op: PlacedOperation, arrival: Fraction) -> None:
        alone = op if op.start == arrival else first_suitable(self._evaluated, op, arrival)
        self.unqueued[op.key] = Slot(alone or op, is_unqueued=True)

    def _queues_anyway(self, op: PlacedOperation, arrival: Fraction, start: Fraction) -> bool:
        """Return whether a full machine would keep the operation from `arrival` until `start`."""
        if not self._retiming.is_full(op, arrival, start):
            return False
        found = self._retiming.first_slot(op, arrival)
        return found.is_first and found.slot.placed.start >= start

    def arrivals(self, inputs: list[OperationKey], opening: Fraction) -> Arrivals:
        """Return when the inputs are there, for work that its release or a receipt lets start at
        the hour `opening`."""
        if not inputs:
            return Arrivals(None, opening, opening, opening)
        soonest = {key: self.soonest[key].placed.passed_on for key in inputs}
        alone = {key: self.unqueued[key].placed.passed_on for key in inputs}
        unqueued, last = max(opening, *alone.values()), max(opening, *soonest.values())
        leading = max(inputs, key=lambda key: (soonest[key] + alone[key], soonest[key]))
        if soonest[leading] + alone[leading] < 2 * opening:
            return Arrivals(None, unqueued, unqueued, last)
        return Arrivals(leading, unqueued, max(unqueued, soonest[leading]), last)
