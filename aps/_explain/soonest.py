"""Undoes the delays that a plan chooses freely, so that they do not hide what an order waited for.

An open purchase is timed to arrive when it is needed, and with late timing so is all other work.
Every input would then look critical, and a queue further on would look like a choice to start late.
The critical path is therefore read from the operations at the first times that they could have
had, in the gaps that the other orders' work leaves. An operation that is pinned or has started
stays where it is.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from aps._evaluation import EvaluatedPlan, PlacedOperation
from aps._explain.resource_waits import ResourceWaits
from aps._model.plan import OperationKey, key_of
from aps._model.records import bought_items, timing_of

_MOST_TRIES = 50  # The search for an earlier start gives up after so many gaps, or starts in a gap.


class Slot(NamedTuple):
    """An operation with its place on its machine.

    Attributes:
        placed: The operation and its times.
        position: The number of the queue's operations that run before it, or 0 with no machine.
        ahead: The planned operation that runs just before it on the machine, if there is one.
    """

    placed: PlacedOperation
    position: int = 0
    ahead: PlacedOperation | None = None


class _Moved:
    """The operations of one order that have been given their soonest times so far.

    Attributes:
        slots: The slot of each of these operations.
        in_gaps: The last of them in each gap, by machine and position.
        released: For each resource, the last hour at which one that was moved releases it.
    """

    def __init__(self) -> None:
        self.slots: dict[OperationKey, Slot] = {}
        self.in_gaps: dict[tuple[str | None, int], PlacedOperation] = {}
        self.released: dict[str, Fraction] = {}


class SoonestSlots:
    """Gives the slots from which the critical paths of one valid plan are read."""

    def __init__(self, evaluated: EvaluatedPlan, resources: ResourceWaits) -> None:
        self._evaluated, self._resources = evaluated, resources
        self._position = {
            op.key: at for queue in evaluated.queues.values() for at, op in enumerate(queue)
        }
        self._bought = bought_items(evaluated.problem)
        self._pinned = {key_of(pin) for pin in evaluated.problem.pinned}
        self._is_late = timing_of(evaluated.problem) == "late"
        self._work = defaultdict[str, list[PlacedOperation]](list)
        for key in evaluated.specs if self._is_late else ():
            self._work[key.order].append(evaluated.placed[key])
        self._moved: dict[str, _Moved] = {}
        self._gaps: dict[str, list[tuple[float, float, int]]] = {}

    def of_final(self, key: OperationKey) -> Slot:
        """Return the slot of an operation that completes its order."""
        return self.of_input(key) if self._is_late else self._as_planned(key)

    def of_input(self, key: OperationKey) -> Slot:
        """Return the slot of an operation that another one waits for."""
        if self._is_late:
            return self._all_moved(key.order).slots[key]
        if key.item in self._bought:
            return self._soonest(self._evaluated.placed[key], _Moved())
        return self._as_planned(key)

    def _as_planned(self, key: OperationKey) -> Slot:
        placed, position = self._evaluated.placed[key], self._position.get(key, 0)
        ahead = self._evaluated.queues[placed.machine or ""][position - 1] if position else None
        return Slot(placed, position, ahead)

    def _all_moved(self, order: str) -> _Moved:
        """Return all the order's operations at their soonest times."""
        if order not in self._moved:
            moved = self._moved[order] = _Moved()
            # The past has to come first, since it need not have kept the rules of precedence.
            for op in sorted(self._work[order], key=lambda op: (not op.spec.is_past, op.start)):
                slot = moved.slots[op.key] = self._soonest(op, moved)
                if not op.spec.is_past:
                    moved.in_gaps[op.machine, slot.position] = slot.placed
                for use in slot.placed.usage() if slot.placed.start < op.start else ():
                    moved.released[use.resource] = use.end
        return self._moved[order]

    def _soonest(self, op: PlacedOperation, moved: _Moved) -> Slot:
        """Return the first slot that the operation fits, given its inputs among the `moved`."""
        evaluated, spec, machine = self._evaluated, op.spec, op.machine
        if spec.is_past or op.key in self._pinned:
            return self._as_planned(op.key)
        times = [evaluated.now, spec.release, *([spec.receipt.hour] if spec.receipt else [])]
        times += (moved.slots[key].placed.passed_on for key in spec.after)
        times += (moved.released.get(use.resource, evaluated.now) for use in op.usage())
        if (arrival := max(times)) >= op.start:
            return self._as_planned(op.key)
        if machine is None:
            return Slot(self._first_fit(op, arrival, op.start) or op)
        hours, queue, own = (
            evaluated.hours[machine],
            evaluated.queues[machine],
            self._position[op.key],
        )
        for position in (*islice(self._wide_gaps(machine, op, arrival), _MOST_TRIES), own):
            ahead, behind = self._ahead(machine, position, moved), queue[position]
            needed = evaluated.changeover(machine, ahead, op)
            free = hours.finish(evaluated.free_after(machine, ahead), needed)
            if (fit := self._first_fit(op, max(arrival, free), behind.start)) and (
                position == own
                or hours.finish(fit.end, evaluated.changeover(machine, fit, behind)) <= behind.start
            ):
                return Slot(fit, position, ahead)
        return self._as_planned(op.key)

    def _wide_gaps(self, machine: str, op: PlacedOperation, arrival: Fraction) -> Iterator[int]:
        """Yield the positions, from `arrival` up to the operation's own, before which the machine
        is idle for long enough to do the operation."""
        if machine not in self._gaps:
            evaluated, queue = self._evaluated, self._evaluated.queues[machine]
            frees = (evaluated.free_after(machine, ahead) for ahead in [None, *queue])
            self._gaps[machine] = [
                (
                    float(behind.start),
                    float(evaluated.hours[machine].between(free, behind.start)),
                    at,
                )
                for at, (free, behind) in enumerate(zip(frees, queue, strict=False))
                if free < behind.start
            ]
        gaps, length, own = self._gaps[machine], float(op.length), self._position[op.key]
        for _, idle, position in islice(gaps, bisect_left(gaps, (float(arrival),)), None):
            if position >= own:
                return
            if idle >= length:
                yield position

    def _ahead(self, machine: str, position: int, moved: _Moved) -> PlacedOperation | None:
        """Return the operation that runs last before the position, now that some have `moved`."""
        queue = self._evaluated.queues[machine]
        while (machine, position) not in moved.in_gaps and position:
            position -= 1
            if queue[position].key not in moved.slots:
                return queue[position]
        return moved.in_gaps.get((machine, position))

    def _first_fit(
        self, op: PlacedOperation, start: Fraction, latest: Fraction
    ) -> PlacedOperation | None:
        """Return the operation at the first hour from `start` to `latest` at which it has its
        resources and pauses only if it may. Return None if no such hour is found."""
        hours = self._evaluated.work_hours.usable(op.spec, op.machine).setting
        for _ in range(_MOST_TRIES):
            if (start := hours.next_open(start)) > latest:
                break
            fit = self._evaluated.place(op.key, op.machine, start)
            if (needs := op.spec.needs) is None:
                return fit
            if not needs.pauses and fit.end - start > fit.length:
                _, start = next(hours.stretches(start, fit.end))
            elif (start := self._resources.free_from(fit)) == fit.start:
                return fit
        return None
