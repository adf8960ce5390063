"""Explains why an operation waited for work that a tank, a load or a maximum wait ties it to.

The first step of a lot waits for room in the lot's tank. A lot waits for the other lots of its
load. An operation with a `max_wait` is held back until its followers can take over in time.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from aps._evaluation import EvaluatedPlan, PlacedOperation, ResourceUsage
from aps._explain.resource_waits import Hold, Place, ResourceWaits
from aps._explain.starts import first_suitable, not_before
from aps._model.plan import OperationKey, key_of

_MOST_FOLLOWED = 100  # One question follows the limits through at most so many operations.


class Ties:
    """The ties between the planned operations of one valid plan.

    Attributes:
        tanks: For the first operation of each lot that has not started, the lot's occupancies.
        followers: For each planned operation with a `max_wait`, the operations that it binds.
    """

    def __init__(self, evaluated: EvaluatedPlan, resources: ResourceWaits) -> None:
        self._evaluated, self._resources = evaluated, resources
        self._pinned = {key_of(pin) for pin in evaluated.problem.pinned}
        tanks = defaultdict[OperationKey, list[ResourceUsage]](list)
        for uses in evaluated.usage.values():
            for use in uses:
                if use.is_occupancy and not use.operation.spec.is_past:
                    tanks[use.operation.key].append(use)
        followers = defaultdict[OperationKey, list[PlacedOperation]](list)
        limited = {key for key, spec in evaluated.specs.items() if spec.max_wait is not None}
        for placed in evaluated.placed.values() if limited else ():
            if not (placed.spec.is_past or placed.spec.is_handover):
                for key in limited.intersection(placed.spec.after):
                    followers[key].append(placed)
        self.tanks, self.followers = dict(tanks), dict(followers)

    def binds(self, op: PlacedOperation) -> bool:
        """Return whether a tie may keep the operation from starting sooner."""
        return op.key in self.tanks or op.key in self.followers or bool(self._others_in_load(op))

    def holds(self, op: PlacedOperation, ready: Fraction) -> Iterator[Hold]:
        """Yield what keeps an operation from starting at `ready`, when it has its inputs, its
        machine and its resources. Each hold lasts longer than the one before it."""
        for use in self.tanks.get(op.key, ()):
            if (until := self._resources.room_from(use.resource, use.units, op.start)) > ready:
                behind = self._resources.users_between(use.resource, ready, until)
                yield Hold("tank", ready := until, Place("resource", use.resource), behind)
        if ready < op.start and (others := self._others_in_load(op)):
            starts = ((self._own_start(other, ready), other.key.order) for other in others)
            until, order = max(starts, key=lambda pair: pair[0])
            if until > ready:
                yield Hold("load", ready := until, behind=(order,))
        if ready < op.start and op.key in self.followers:
            until, awaited = self._held_back(op, ready, set())
            if until > ready:
                yield Hold("max wait", until, awaited)

    def _others_in_load(self, op: PlacedOperation) -> list[PlacedOperation]:
        load = self._evaluated.load_of.get(op.key)
        return [lot for lot in load.lots if lot.key != op.key] if load else []

    def _own_start(self, op: PlacedOperation, ready: Fraction) -> Fraction:
        """Return the hour from `ready` on at which a lot could start if it had a load to itself."""
        start = max(ready, self._arrival(op), self._resources.last_shortage(op, ready)[1])
        start = self._suitable(op, max(start, self._tanks_free(op)[0]))
        return self._held_back(op, start, set())[0]

    def _arrival(self, op: PlacedOperation, without: OperationKey | None = None) -> Fraction:
        """Return the hour at which the operation has all its inputs but one, or else its pin."""
        if op.key in self._pinned:
            return op.start
        inputs = (self._evaluated.placed[key].passed_on for key in op.spec.after if key != without)
        return max([not_before(self._evaluated, op), *inputs])

    def _tanks_free(self, op: PlacedOperation) -> tuple[Fraction, str]:
        """Return the hour from which the operation's lot has room, and the last tank to have it."""
        tanks, room_from = self.tanks.get(op.key, ()), self._resources.room_from
        hours = ((room_from(use.resource, use.units, op.start), use.resource) for use in tanks)
        return max(hours, default=(Fraction(0), ""))

    def _suitable(self, op: PlacedOperation, start: Fraction) -> Fraction:
        """Return the first open hour from `start` that suits the operation, up to its own start."""
        fit = first_suitable(self._evaluated, op, start) if start < op.start else None
        return op.start if fit is None else min(fit.start, op.start)

    def _held_back(
        self, op: PlacedOperation, start: Fraction, seen: set[OperationKey]
    ) -> tuple[Fraction, Place | None]:
        """Return the first hour from `start` at which the operation can start without waiting too
        long for its followers, and what the latest of those waits for."""
        awaited = None
        for follower in self.followers.get(op.key, ()):
            if start >= op.start:
                break
            end = self._evaluated.place(op.key, op.machine, self._suitable(op, start)).end
            taken_over, place = self._takeover(follower, op.key, end + op.spec.wait, seen)
            if (least_end := taken_over - (op.spec.max_wait or 0)) > end:
                start, awaited = self._start_to_end_from(op, start, end, least_end), place
        return start, awaited

    def _start_to_end_from(
        self, op: PlacedOperation, start: Fraction, end: Fraction, least_end: Fraction
    ) -> Fraction:
        """Return the start at which an operation ends at `least_end` or just after it, if it ends
        at `end` when it starts as soon as it can from `start`."""
        if least_end >= op.work_end:
            return op.start
        hours = self._evaluated.work_hours.usable(op.spec, op.machine).running
        start = hours.finish(self._suitable(op, start), hours.between(end, least_end))
        start = self._suitable(op, start)
        if self._evaluated.place(op.key, op.machine, start).end < least_end:
            # The operation has to end after the closed time in which `least_end` lies.
            return self._suitable(op, hours.next_open(least_end))
        return start

    def _takeover(
        self, op: PlacedOperation, before: OperationKey, arrival: Fraction, seen: set[OperationKey]
    ) -> tuple[Fraction, Place | None]:
        """Return the hour at which a follower could start in its turn, if the operation `before`
        were done at `arrival`, and the machine or the resource that it waits for."""
        machine = None if op.machine is None else Place("machine", op.machine)
        if op.key in seen or len(seen) >= _MOST_FOLLOWED:
            return op.start, machine
        seen.add(op.key)
        resource, free, _ = self._resources.last_shortage(op, arrival)
        room, tank = self._tanks_free(op)
        others = (self._arrival(lot, before) for lot in self._others_in_load(op))
        start, place = max(
            (max([arrival, self._machine_free(op), *others]), machine),
            (free, Place("resource", resource or "")),
            (room, Place("resource", tank)),
            (self._arrival(op, before), None),
            key=lambda pair: pair[0],
        )
        since, start = start, self._suitable(op, start)
        place = self._resources.absent(op, since, start) or place
        later, awaited = self._held_back(op, start, seen)
        return (later, awaited) if later > start else (start, place)

    def _machine_free(self, op: PlacedOperation) -> Fraction:
        """Return the hour at which the operation's machine has changed over for it."""
        if (machine := op.machine) is None:
            return Fraction(0)
        evaluated, ahead = self._evaluated, self._evaluated.ahead_of(op)
        needed = evaluated.changeover(machine, ahead, op)
        return evaluated.hours[machine].finish(evaluated.free_after(machine, ahead), needed)
