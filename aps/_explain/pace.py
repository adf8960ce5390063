"""Finds what sets the pace while tied work queues.

A mixer whose batches need a tank, or may not wait long for the filler, takes them in turn however
idle it is. Each batch then seems to queue at the mixer. So the queue is put down to whichever is
busy for the greatest share of its time: the operation's own machine, a tank of its lot, or the
machine of an operation that has to follow within a limit. Where one of those machines stands still
for lack of people, they take its place.
"""

from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from typing import Literal, NamedTuple

from aps._evaluation import EvaluatedPlan, PlacedOperation, ResourceUsage
from aps._explain.crews import Crews
from aps._explain.resource_waits import Place, ResourceWaits
from aps._explain.ties import Ties
from aps._model.plan import Span


class Pace(NamedTuple):
    """What a queue is put down to: the `kind` of part, the `place` that is busy, and the `share` of
    the queue's open time for which it is."""

    kind: Literal["machine", "tank", "max wait"]
    place: Place
    share: float


class _BusyHours:
    """The open hours of a sequence of spells, each of which counts at the hour of its end."""

    def __init__(self, spells: list[Span]) -> None:
        self._ends = [float(end) for end, _ in spells]
        self._totals = [0.0, *accumulate(float(hours) for _, hours in spells)]

    def share(self, since: Fraction, until: Fraction, open_hours: Fraction) -> float:
        """Return the share of the `open_hours` between two hours that the spells take up."""
        first, last = (bisect_right(self._ends, float(hour)) for hour in (since, until))
        busy = self._totals[last] - self._totals[first]
        return min(1.0, round(busy / float(open_hours), 9)) if open_hours else 0.0


class Paces:
    """Compares how busy the machines and the tanks of one valid plan are."""

    def __init__(
        self, evaluated: EvaluatedPlan, resources: ResourceWaits, ties: Ties, crews: Crews
    ) -> None:
        self._evaluated, self._resources, self._ties = evaluated, resources, ties
        self._crews = crews
        self._machines: dict[str, _BusyHours] = {}
        self._tanks: dict[object, _BusyHours] = {}

    def of(self, op: PlacedOperation, machine: str, since: Fraction, until: Fraction) -> Pace:
        """Return what sets the pace while the operation queues at its machine between two hours.
        Among equals, that is the machine itself."""
        hours = self._evaluated.hours
        queued = hours[machine].between(since, until)
        paces = [Pace("machine", *self._busiest_at(op, machine, since, until))]
        for use in self._ties.tanks.get(op.key, ()):
            share = self._shortages(use, machine).share(since, until, queued)
            paces.append(Pace("tank", Place("resource", use.resource), share))
        for name, follower in dict(self._machines_after(op)).items():
            paces.append(Pace("max wait", *self._busiest_at(follower, name, since, until)))
        return max(paces, key=lambda pace: pace.share)

    def _busiest_at(
        self, op: PlacedOperation, machine: str, since: Fraction, until: Fraction
    ) -> tuple[Place, float]:
        """Return the operation's machine, or else the resources that it is short of, with the
        share of the time between two hours for which they are busy."""
        open_hours = self._evaluated.hours[machine].between(since, until)
        share = self._work_on(machine).share(since, until, open_hours)
        if short := self._crews.shortage(op, since, until):
            return short.place, max(share, short.share)
        return Place("machine", machine), share

    def _machines_after(self, op: PlacedOperation) -> Iterator[tuple[str, PlacedOperation]]:
        """Yield the operations that follow through an unbroken chain of limits, each after its
        machine."""
        pending, seen = [op], {op.key}
        for before in pending:
            for follower in self._ties.followers.get(before.key, ()):
                if follower.key not in seen:
                    seen.add(follower.key)
                    pending.append(follower)
                    if follower.machine is not None:
                        yield follower.machine, follower

    def _work_on(self, machine: str) -> _BusyHours:
        """Return the hours for which the machine is not ready, changes over, or is occupied."""
        if machine not in self._machines:
            evaluated, hours = self._evaluated, self._evaluated.hours[machine]
            queue = evaluated.one_for_each_load(evaluated.queues[machine])
            free = evaluated.free_after(machine, None)
            spells = [(free, hours.between(evaluated.now, free))]
            for ahead, op in zip([None, *queue], queue, strict=False):
                changeover = evaluated.changeover(machine, ahead, op)
                if changeover:
                    free = evaluated.free_after(machine, ahead)
                    spells.append((hours.finish(free, changeover), changeover))
                spells.append((op.end, hours.between(op.start, op.end)))
            self._machines[machine] = _BusyHours(spells)
        return self._machines[machine]

    def _shortages(self, use: ResourceUsage, machine: str) -> _BusyHours:
        """Return the machine's open hours in which a tank has no room for the occupancy."""
        record, hours = self._evaluated.machines[machine], self._evaluated.hours[machine]
        if (kind := (use.resource, use.units, record.calendar, record.down)) not in self._tanks:
            spans = self._resources.shortages(use.resource, use.units)
            self._tanks[kind] = _BusyHours([(b, hours.between(a, b)) for a, b in spans])
        return self._tanks[kind]
