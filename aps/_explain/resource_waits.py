"""Explains why an operation waited although its inputs and its machine were ready."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from aps._evaluation import EvaluatedPlan, PlacedOperation, ResourceUsage
from aps._explain.queues import OrdersAhead, QueueView, WorkSequence
from aps._model.numbers import exact
from aps._model.plan import Span
from aps._model.text import when

UsageChanges = defaultdict[str, list[tuple[float, float, int, ResourceUsage]]]
"""For each resource, these usages are added to a plan's (1) or taken off it (-1). Each comes with
its start and its end as floats."""


class Place(NamedTuple):
    """What work waits for: a machine, a resource, or any of the `members` that have a skill or
    are a step's operators. The name of such a pool lists its members."""

    kind: Literal["machine", "resource", "skill", "operators"]
    name: str
    members: tuple[str, ...] = ()


class Hold(NamedTuple):
    """A tie that keeps an operation from starting before the hour `until`. `Wait` has the rest."""

    kind: Literal["tank", "load", "max wait"]
    until: Fraction
    awaited: Place | None = None
    behind: OrdersAhead = ()


Holds = Callable[[PlacedOperation, Fraction], Iterable[Hold]]
"""This gives the holds on an operation that could otherwise start at some hour."""


class Wait(NamedTuple):
    """Open hours that were lost for one reason. The fields mean what they do in a `Part`."""

    kind: Literal["resource", "unbroken", "held", "tank", "load", "max wait"]
    hours: Fraction
    awaited: Place | None = None
    behind: OrdersAhead = ()
    closure: str = ""
    is_absence: bool = False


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

    def shortages(self, room: Fraction) -> list[Span]:
        """Return the stretches that have more than `room` units in use."""
        steps = zip(self._used, self._times, self._times[1:], strict=False)
        return [(begin, end) for used, begin, end in steps if used > room and begin < end]

    def shortage_end(self, room: Fraction, time: Fraction) -> Fraction | None:
        """Return the end of the last stretch that begins before `time` and has more than `room`
        units in use, or None if there is none."""
        if room not in self._shortages:
            self._shortages[room] = [(float(begin), end) for begin, end in self.shortages(room)]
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
    """Attributes an operation's delay to its resources, to its ties, to waiting for a stretch of
    open time that is long enough, or to the plan's own choice to start it later."""

    def __init__(self, evaluated: EvaluatedPlan) -> None:
        self._evaluated = evaluated
        self._resources = {resource.name: resource for resource in evaluated.problem.resources}
        self._counts = {name: exact(resource.count) for name, resource in self._resources.items()}
        self._timelines = {name: _Timeline(usages) for name, usages in evaluated.usage.items()}

    def waits(self, placed: PlacedOperation, ready: Fraction, holds: Holds) -> Iterator[Wait]:
        """Yield the waits of an operation whose inputs and machine were there at `ready`.

        They add up to the machine's open time from `ready` to the end of the operation's own work,
        less that work. For a lead time, its calendar takes the machine's place.

        First comes the time in which a resource was closed, then the time until the last shortage
        ended, then the `holds`, and then the wait for an unbroken stretch. Whatever is left was the
        plan's choice.
        """
        evaluated, needs, end = self._evaluated, placed.spec.needs, placed.work_end
        if end - ready == placed.length:
            return
        hours = evaluated.work_hours.usable(placed.spec, placed.machine)
        until, open_hours = ready, hours.setting
        if needs is not None:
            machine = evaluated.work_hours.without_resources(placed.spec, placed.machine)
            usable = open_hours.between(ready, placed.start)
            if closed := machine.between(ready, end) - usable - placed.length:
                yield from self._closures(placed, ready, closed)
            name, until, behind = self.last_shortage(placed, ready)
            if name is not None:
                busy = open_hours.between(ready, until)
                yield Wait("resource", busy, Place("resource", name), behind)
        for hold in holds(placed, until):
            yield Wait(hold.kind, open_hours.between(until, hold.until), hold.awaited, hold.behind)
            until = hold.until
        if needs is not None and not needs.pauses:
            sooner = open_hours.next_open(until)
            while (
                sooner < placed.start
                and hours.finish(sooner, placed.length) > sooner + placed.length
            ):
                _, closes = next(open_hours.stretches(sooner, placed.start))
                sooner = open_hours.next_open(closes)
            yield Wait("unbroken", open_hours.between(until, min(sooner, placed.start)))
            until = min(sooner, placed.start)
        yield Wait("held", open_hours.between(until, placed.start))

    def pauses(self, placed: PlacedOperation, since: Fraction) -> list[Wait]:
        """Return the waits in which an operation that is under way pauses for its resources, from
        the hour `since` on."""
        hours, end = self._evaluated.work_hours, placed.work_end
        if placed.spec.needs is None or since >= end:
            return []
        usable = hours.usable(placed.spec, placed.machine)
        set_up = min(max(since, placed.setup_end), end)
        work = usable.setting.between(since, set_up) + usable.running.between(set_up, end)
        lost = hours.without_resources(placed.spec, placed.machine).between(since, end) - work
        return [*self._closures(placed, since, lost)] if lost else []

    def _closures(self, placed: PlacedOperation, since: Fraction, lost: Fraction) -> Iterator[Wait]:
        """Yield the waits for the `lost` hours, from `since` to the end of the operation's work, in
        which its machine is open and one of its resources is not. Down time comes first, and the
        rest lies outside a resource's shifts."""
        hours, origin = self._evaluated.work_hours, self._evaluated.problem.start
        machine = hours.without_resources(placed.spec, placed.machine)
        ends: dict[str, Fraction] = {}
        for use in placed.usage():
            ends[use.resource] = max(min(use.end, placed.work_end), ends.get(use.resource, since))
        off_shift = {}
        for name, end in ends.items():
            spans, absent = hours.resources[name].down_spans(since, end), Fraction(0)
            for begin, until in spans:
                if open_hours := machine.between(max(since, begin), min(end, until)):
                    absent, back = absent + open_hours, until
            if self._resources[name].calendar is not None:
                closed = end - since - hours.resources[name].between(since, end)
                off_shift[name] = closed - hours.resources[name].down_between(since, end)
            if absent := min(lost, absent):
                is_person = self._resources[name].skills or name in placed.spec.resources
                state = "who is absent" if is_person else "which is down"
                closure = f"{state} until {when(back, origin)}"
                yield Wait("resource", absent, Place("resource", name), (), closure, True)
                lost -= absent
        if lost and off_shift:
            name = max(off_shift, key=off_shift.__getitem__)
            closure = f"outside the shifts of the calendar {self._resources[name].calendar!r}"
            yield Wait("resource", lost, Place("resource", name), (), closure)
        elif lost:  # Work of no length uses no resource, but starts only when they are open.
            yield Wait("resource", lost, self._least_open(placed, since, placed.work_end))

    def absent(self, placed: PlacedOperation, since: Fraction, until: Fraction) -> Place | None:
        """Return the resource that keeps the operation from working while its machine is open
        between two hours, if one does."""
        hours, spec, machine = self._evaluated.work_hours, placed.spec, placed.machine
        if spec.needs is None or since >= until:
            return None
        usable = hours.usable(spec, machine).setting.between(since, until)
        is_open = usable == hours.without_resources(spec, machine).between(since, until)
        return None if is_open else self._least_open(placed, since, until)

    def _least_open(self, placed: PlacedOperation, since: Fraction, until: Fraction) -> Place:
        """Return the operation's resource that is open for the least time between two hours."""
        hours, needs = self._evaluated.work_hours, placed.spec.needs
        assert needs is not None
        has_setup = hours.usable(placed.spec, placed.machine).setup
        names = dict(needs.throughout + needs.for_setup if has_setup else needs.throughout)
        return Place("resource", min(names, key=lambda n: hours.resources[n].between(since, until)))

    def room_from(self, resource: str, units: Fraction, start: Fraction) -> Fraction:
        """Return the hour since which the resource has had the units free, up to `start`."""
        end = self._timelines[resource].shortage_end(self._counts[resource] - units, start)
        return Fraction(0) if end is None else min(end, start)

    def shortages(self, resource: str, units: Fraction) -> list[Span]:
        """Return the stretches in which the resource does not have the units free."""
        return self._timelines[resource].shortages(self._counts[resource] - units)

    def users_between(self, resource: str, begin: Fraction, end: Fraction) -> QueueView:
        """Return a view of the work and the lots that had the resource between two hours."""
        return self._timelines[resource].users_between(float(begin), float(end))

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

    def last_shortage(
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
            if (until := self.room_from(name, units, placed.start)) > latest:
                resource, latest, behind = name, until, self.users_between(name, ready, until)
        return resource, latest, behind
