"""Finds out whether a queue at a machine is really a shortage of people, or of other resources.

Work takes its turn at a saw however idle the saw is, so it seems to queue there even if it is only
the sawyers who are busy. The machine's share of working time during the queue is therefore compared
with two others: the share in which nobody is free who could do the waiting work, and the share in
which the work ahead blocks the machine because its own resource is away.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

from aps._evaluation import EvaluatedPlan, OpenHours, PlacedOperation
from aps._explain.resource_waits import Place, ResourceWaits
from aps._model.numbers import Number, exact
from aps._model.text import listed

_MARGIN = 0.25
"""Whoever runs a machine is at least as busy as the machine. So people count as short only if their
share of the time exceeds the machine's by this much."""
_LEAST_SHARE = 0.5  # People who have time for more than half of their shifts are not short.
_HOURS = attrgetter("hours")


class Shortage(NamedTuple):
    """The resources that are short, and the `share` of the time for which they are."""

    share: float
    place: Place


class _Spell(NamedTuple):
    """A span that counts with the most open hours that any of `hours` has, less those of `less`."""

    start: Fraction
    end: Fraction
    hours: Sequence[OpenHours]
    less: OpenHours | None = None

    def until(self, hour: Fraction) -> float:
        end = min(hour, self.end)
        most = max(hours.between(self.start, end) for hours in self.hours)
        return float(most - self.less.between(self.start, end) if self.less else most)


class _Tally:
    """Adds up the hours of a sequence of spells. An overlap counts for the earlier spell."""

    def __init__(self, spells: Iterable[_Spell]) -> None:
        self._spells: list[_Spell] = []
        for spell in spells:
            start = max(spell.start, self._spells[-1].end) if self._spells else spell.start
            if start < spell.end and spell.hours:
                self._spells.append(spell._replace(start=start))
        self._starts = [float(spell.start) for spell in self._spells]
        self._totals = [0.0, *accumulate(spell.until(spell.end) for spell in self._spells)]

    def between(self, since: Fraction, until: Fraction) -> float:
        return self._until(until) - self._until(since)

    def _until(self, hour: Fraction) -> float:
        at = bisect_right(self._starts, float(hour)) - 1
        return self._totals[at] + self._spells[at].until(hour) if at >= 0 else 0.0


def _pools(op: PlacedOperation) -> Iterator[tuple[Place, Number, str]]:
    """Yield each of the operation's needs as the resources that could meet it, with its units and
    the resource that does."""
    spec, chosen = op.spec, op.spec.resources + op.spec.setup_resources
    for_work, for_setup = spec.staffing.places(op.machine) if spec.staffing else ((), ())
    for (skill, units, names), name in zip(for_work + for_setup, chosen, strict=False):
        if len(names) == 1:
            yield Place("resource", names[0]), units, name
        elif skill is None:
            yield Place("operators", f"operators ({listed(names)})", names), units, name
        else:
            yield Place("skill", f"{skill} ({listed(names)})", names), units, name
    for use in op.usage():
        if use.resource not in chosen:
            yield Place("resource", use.resource), use.units, use.resource


def pool_of(op: PlacedOperation, resource: str) -> Place:
    """Return the resources that could have stood in for one that the operation has."""
    pools = (pool for pool, _, name in _pools(op) if name == resource)
    return next(pools, Place("resource", resource))


class Crews:
    """Compares how busy the machines of one valid plan are with the resources that they need."""

    def __init__(self, evaluated: EvaluatedPlan, resources: ResourceWaits) -> None:
        self._evaluated, self._waits = evaluated, resources
        self._resources = {resource.name: resource for resource in evaluated.problem.resources}
        self._machines: dict[str, tuple[_Tally, dict[str, _Tally]]] = {}
        self._pools: dict[object, tuple[_Tally, _Tally]] = {}
        self._hours: dict[object, OpenHours] = {}

    def shortage(self, op: PlacedOperation, since: Fraction, until: Fraction) -> Shortage | None:
        """Return what keeps the operation's machine from working off its queue between two hours,
        or None if the machine itself is what is short."""
        if not self._resources or (machine := op.machine) is None:
            return None
        if not (open_hours := float(self._evaluated.hours[machine].between(since, until))):
            return None
        work, pauses = self._use_of(machine)
        working, found = work.between(since, until) / open_hours, []
        for name, paused in pauses.items():
            if (share := paused.between(since, until) / open_hours) > max(working, _MARGIN):
                found.append(Shortage(round(share, 9), Place("resource", name)))
        least = max(working + _MARGIN, _LEAST_SHARE)
        for pool, units, _ in _pools(op) if least <= 1 else ():
            on_shift, free = self._time_of(pool, exact(units), machine)
            hours = round(on_shift.between(since, until), 9)
            if hours and (share := round(1 - free.between(since, until) / hours, 6)) >= least:
                found.append(Shortage(share, pool))
        return max(found, key=lambda shortage: shortage.share, default=None)

    def _use_of(self, machine: str) -> tuple[_Tally, dict[str, _Tally]]:
        """Return the hours in which the machine works, changes over or is not yet ready, and for
        each resource those in which the machine's work pauses for it."""
        if machine not in self._machines:
            evaluated, hours = self._evaluated, self._evaluated.hours[machine]
            work = [_Spell(evaluated.now, evaluated.ready[machine], [hours])]
            pauses, ahead = defaultdict[str, list[_Spell]](list), None
            for op in evaluated.started[machine] + evaluated.queues[machine]:
                if op.end <= evaluated.now:
                    continue
                if not op.spec.is_past:
                    if changeover := evaluated.changeover(machine, ahead, op):
                        free = evaluated.free_after(machine, ahead)
                        work.append(_Spell(free, hours.finish(free, changeover), [hours]))
                    ahead = op
                usable = evaluated.work_hours.usable(op.spec, machine)
                work.append(_Spell(op.start, op.setup_end, [usable.setting]))
                work.append(_Spell(op.setup_end, op.work_end, [usable.running]))
                if wait := max(self._waits.pauses(op, op.start), key=_HOURS, default=None):
                    assert wait.awaited is not None
                    pauses[wait.awaited.name] += (
                        _Spell(op.start, op.setup_end, [hours], usable.setting),
                        _Spell(op.setup_end, op.work_end, [hours], usable.running),
                    )
            self._machines[machine] = _Tally(work), {n: _Tally(s) for n, s in pauses.items()}
        return self._machines[machine]

    def _time_of(self, pool: Place, units: Fraction, machine: str) -> tuple[_Tally, _Tally]:
        """Return the machine's open hours in which one of the pool has a shift, and those in which
        one is also present and has the units free."""
        record, evaluated = self._evaluated.machines[machine], self._evaluated
        if (kind := (pool, units, record.calendar, record.down)) not in self._pools:
            members = pool.members or (pool.name,)
            names = [name for name in members if exact(self._resources[name].count) >= units]
            rosters = [*{self._shared(machine, name, has_absences=False) for name in names}]
            present = {name: self._shared(machine, name, has_absences=True) for name in names}
            spans = [
                (start, end, [*{present[name] for name in free}])
                for start, end, free in self._free_members(names, units, evaluated.now)
            ]
            self._pools[kind] = (
                _Tally(_Spell(start, end, rosters) for start, end, _ in spans),
                _Tally(_Spell(*span) for span in spans),
            )
        return self._pools[kind]

    def _free_members(
        self, names: list[str], units: Fraction, now: Fraction
    ) -> Iterator[tuple[Fraction, Fraction, set[str]]]:
        """Yield the spans from `now` to the end of the plan, each with those of the resources that
        have the units free throughout it."""
        changes = [(now, "", 0), (self._end, "", 0)]
        for name in names:
            for start, end in self._waits.shortages(name, units):
                changes += [(max(now, start), name, 1), (end, name, -1)] if end > now else []
        changes.sort(key=lambda change: float(change[0]))
        steps = [(hour, [*group]) for hour, group in groupby(changes, lambda change: change[0])]
        busy = defaultdict[str, int](int)
        for (start, group), (end, _) in pairwise(steps):
            for _, name, change in group:
                busy[name] += change
            yield start, end, {name for name in names if not busy[name]}

    @cached_property
    def _end(self) -> Fraction:
        return max((op.end for op in self._evaluated.placed.values()), key=float)

    def _shared(self, machine: str, resource: str, has_absences: bool) -> OpenHours:
        """Return the time in which the machine is open and the resource has a shift."""
        problem, first = self._evaluated.problem, self._evaluated.machines[machine]
        second = self._resources[resource]
        kind = (first.calendar, first.down), (second.calendar, second.down if has_absences else ())
        if kind not in self._hours:
            sources = ((problem.calendars.get(name or ""), down) for name, down in kind)
            self._hours[kind] = OpenHours(problem.start, *sources)
        return self._hours[kind]
