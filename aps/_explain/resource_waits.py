"""Explains why an operation waited although its inputs and its machine were ready."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from aps._evaluation import EvaluatedPlan, PlacedOperation, ResourceUsage
from aps._explain.queues import OrdersAhead, QueueView, WorkSequence
from aps._model.numbers import exact

UsageChanges = defaultdict[str, list[tuple[float, float, int, ResourceUsage]]]
"""For each resource, these usages are added to a plan's (1) or taken off it (-1). Each comes with
its start and its end as floats."""


class Wait(NamedTuple):
    """Open hours that were lost for one reason. The fields mean what they do in a `Part`."""

    kind: Literal["resource", "unbroken", "held"]
    hours: Fraction
    resource: str | None = None
    behind: OrdersAhead = ()


class _Timeline:
    """The use of one resource over time. Its usages must be given in order of their starts."""

    def __init__(self, usages: list[ResourceUsage]) -> None:
        self._starts = [float(usage.start) for usage in usages]
        ends = [(usage.operation.key.order, float(usage.end)) for usage in usages]
        self._sequence = WorkSequence(ends)
        self._last_ends = list(accumulate((end for _, end in ends), max))
        changes = [(usage.end, -usage.units) for usage in usages] + [
            (usage.start, usage.units) for usage in usages
        ]
        changes.sort(key=lambda change: float(change[0]))
        self._times = [time for time, _ in changes]
        self._used = list(accumulate(units for _, units in changes))
        self._shortages: dict[Fraction, list[tuple[float, Fraction]]] = {}

    def shortage_end(self, room: Fraction, time: Fraction) -> Fraction | None:
        """Return the end of the last stretch that begins before `time` and has more than `room`
        units in use, or None if there is none."""
        if room not in self._shortages:
            steps = zip(self._used, self._times, self._times[1:], strict=False)
            self._shortages[room] = [(float(a), b) for used, a, b in steps if used > room and a < b]
        shortages = self._shortages[room]
        at = bisect_left(shortages, (float(time),))
        return shortages[at - 1][1] if at else None

    def shortage_end_with(
        self, room: Fraction, trial: ResourceUsage, changes: list[tuple[int, ResourceUsage]]
    ) -> Fraction | None:
        """Return the end of the last stretch that overlaps the `trial` and has more than `room`
        units in use once the `changes` are made, or None if there is none."""
        times, last = self._times, bisect_left(self._times, trial.end)
        hours = {trial.start, *times[bisect_right(times, trial.start) : last + 1]}
        hours.update(hour for _, use in changes for hour in (use.start, use.end))
        for begin, end in reversed([*pairwise(sorted(hours))]):
            if trial.start <= begin < trial.end:
                used = self._used[at - 1] if (at := bisect_right(times, begin)) else 0
                used += sum(
                    sign * use.units for sign, use in changes if use.start <= begin < use.end
                )
                if used > room:
                    return end
        return None

    def users_between(self, begin: float, end: float) -> QueueView:
        """Return a view of the work that used the resource between two hours."""
        first, last = bisect_left(self._last_ends, begin), bisect_left(self._starts, end)
        return QueueView(self._sequence, first, last, since=begin)


class ResourceWaits:
    """Attributes an operation's delay to its resources, to waiting for a stretch of open time that
    is long enough, or to the plan's own choice to start it later."""

    def __init__(self, evaluated: EvaluatedPlan) -> None:
        self._evaluated = evaluated
        self._counts = {
            resource.name: exact(resource.count) for resource in evaluated.problem.resources
        }
        self._timelines = {name: _Timeline(usages) for name, usages in evaluated.usage.items()}

    def waits(self, placed: PlacedOperation, ready: Fraction) -> Iterator[Wait]:
        """Yield the waits of an operation whose inputs and machine were there at `ready`.

        They add up to the machine's open time from `ready` to the operation's end, less its work.
        For a lead time, its calendar takes the machine's place.

        First comes the time in which a resource was closed, then the time until the last shortage
        ended, then the wait for an unbroken stretch. Whatever is left was the plan's choice.
        """
        evaluated, needs = self._evaluated, placed.spec.needs
        if placed.end - ready == placed.length:
            return
        machine = evaluated.work_hours.without_resources(placed.spec, placed.machine)
        if needs is None:
            yield Wait("held", machine.between(ready, placed.start))
            return
        hours = evaluated.work_hours.usable(placed.spec, placed.machine)
        usable = hours.setting.between(ready, placed.start)
        if closed := machine.between(ready, placed.end) - usable - placed.length:
            demands = needs.throughout + needs.for_setup if hours.setup else needs.throughout
            names = [name for name, _ in demands]
            resource_hours = evaluated.work_hours.resources
            yield Wait(
                "resource",
                closed,
                min(names, key=lambda n: resource_hours[n].between(ready, placed.end)),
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

    def shortage(
        self, trial: PlacedOperation, planned: PlacedOperation, changes: UsageChanges
    ) -> tuple[Fraction, str] | None:
        """Return the end of a shortage that is in the way of an operation which is tried at another
        time than `planned`, and the resource that is short. Return None if nothing is."""
        usages, found = list(trial.usage()), []
        for use in usages:
            name, begin, end = use.resource, float(use.start), float(use.end)
            units = sum(u.units for u in usages if u.resource == name and u.end >= use.end)
            near = [(sign, u) for a, b, sign, u in changes[name] if a <= end and begin <= b]
            near += ((-1, u) for u in planned.usage() if u.resource == name and u.start < use.end)
            room, timeline = self._counts[name] - units, self._timelines[name]
            if near:
                until = timeline.shortage_end_with(room, use, near)
            else:
                until = timeline.shortage_end(room, use.end)
            if until is not None and until > trial.start:
                found.append((until, name))
        return max(found, default=None)

    def _last_shortage(
        self, placed: PlacedOperation, ready: Fraction
    ) -> tuple[str | None, Fraction, OrdersAhead]:
        """Return the last shortage that delayed the operation: its resource, end and users.

        The users are the orders that had the resource from `ready` to that end. If there was no
        shortage, the resource is None and the end is `ready`.
        """
        wanted = defaultdict[str, Fraction](Fraction)
        for use in placed.usage():
            wanted[use.resource] += use.units
        resource, latest = None, ready
        behind: OrdersAhead = ()
        for name, units in wanted.items():
            timeline = self._timelines[name]
            end = timeline.shortage_end(self._counts[name] - units, placed.start)
            if end is not None and (until := min(end, placed.start)) > latest:
                resource, latest = name, until
                behind = timeline.users_between(float(ready), float(until))
        return resource, latest, behind
