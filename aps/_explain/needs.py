"""Why an operation waited although its inputs and its machine were there."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from typing import Literal, NamedTuple

from aps._evaluation import ALWAYS_OPEN, EvaluatedPlan, PlacedOperation, ResourceUsage
from aps._explain.queues import Ahead, Behind, Users
from aps._model.numbers import exact


class Wait(NamedTuple):
    kind: Literal["resource", "unbroken", "held"]
    hours: Fraction
    resource: str | None = None
    behind: Behind = ()


class _Timeline:
    """Of one resource's usage, which is in order of start."""

    def __init__(self, every: list[ResourceUsage]) -> None:
        self._starts = [float(own.start) for own in every]
        ends = [(own.operation.key.order, float(own.end)) for own in every]
        self._users = Users(ends)
        self._last_ends = list(accumulate((end for _, end in ends), max))
        changes = [(own.end, -own.units) for own in every] + [
            (own.start, own.units) for own in every
        ]
        changes.sort(key=lambda change: float(change[0]))
        self._times = [time for time, _ in changes]
        self._used = list(accumulate(units for _, units in changes))
        self._shortages: dict[Fraction, list[tuple[float, Fraction]]] = {}

    def short_until(self, room: Fraction, time: Fraction) -> Fraction | None:
        """When more than `room` was last in use, before that time."""
        if room not in self._shortages:
            steps = zip(self._used, self._times, self._times[1:], strict=False)
            self._shortages[room] = [(float(a), b) for used, a, b in steps if used > room and a < b]
        shortages = self._shortages[room]
        at = bisect_left(shortages, (float(time),))
        return min(time, shortages[at - 1][1]) if at else None

    def holders(self, begin: float, end: float) -> Ahead:
        first, last = bisect_left(self._last_ends, begin), bisect_left(self._starts, end)
        return Ahead(self._users, first, last, since=begin)


class NeedsWaits:
    def __init__(self, evaluated: EvaluatedPlan) -> None:
        self._evaluated = evaluated
        self._counts = {own.name: exact(own.count) for own in evaluated.problem.resources}
        self._timelines = {name: _Timeline(own) for name, own in evaluated.usage.items()}

    def waits(self, placed: PlacedOperation, ready: Fraction) -> Iterator[Wait]:
        """They add up to its machine's open time from `ready` to its end, less its work."""
        evaluated, needs = self._evaluated, placed.spec.needs
        if placed.end - ready == placed.length:
            return
        if needs is None:
            yield Wait("held", placed.start - ready)
            return
        hours = evaluated.work_hours.usable(placed.spec, placed.machine)
        machine = evaluated.hours.get(placed.machine or "") or ALWAYS_OPEN
        usable = hours.setting.between(ready, placed.start)
        if closed := machine.between(ready, placed.end) - usable - placed.length:
            names = [name for name, _ in needs.throughout + needs.for_setup * bool(hours.setup)]
            own = evaluated.work_hours.resources
            yield Wait(
                "resource", closed, min(names, key=lambda n: own[n].between(ready, placed.end))
            )
        name, until, behind = self._last_shortage(placed, ready)
        busy = hours.setting.between(ready, until)
        yield Wait("resource", busy, name, behind)
        rest = usable - busy
        if not needs.pauses and rest:
            sooner = hours.setting.next_open(until)
            while (
                sooner < placed.start
                and hours.finish(sooner, placed.length) > sooner + placed.length
            ):
                _, closes = next(hours.setting.stretches(sooner, placed.start))
                sooner = hours.setting.next_open(closes)
            short = hours.setting.between(until, min(sooner, placed.start))
            yield Wait("unbroken", short)
            rest -= short
        yield Wait("held", rest)

    def _last_shortage(
        self, placed: PlacedOperation, ready: Fraction
    ) -> tuple[str | None, Fraction, Behind]:
        """The resource that was last too short for it, until when, and who had it meanwhile."""
        wanted = defaultdict[str, Fraction](Fraction)
        for use in placed.usage():
            wanted[use.resource] += use.units
        found: tuple[str | None, Fraction, Behind] = None, ready, ()
        for name, units in wanted.items():
            timeline = self._timelines[name]
            until = timeline.short_until(self._counts[name] - units, placed.start)
            if until is not None and until > found[1]:
                found = name, until, timeline.holders(float(ready), float(until))
        return found
