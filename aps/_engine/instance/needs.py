"""Turns what the modes need besides their machines into the arrays that the rules read.

The calendar of a lead time counts as one more need, like a resource that never runs short.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple, NoReturn

import numpy as np

from aps._engine.arrays import ints, offsets
from aps._engine.instance.availability import WEEK, OpenHours, owner_of
from aps._engine.instance.explosion import OperationSpec
from aps._engine.instance.grid import Grid
from aps._engine.instance.modes import NO_NEEDS, ModeSpec
from aps._engine.instance.occupancy import Occupancy
from aps._engine.interface import RunningUsage
from aps._model.errors import ErrorDetail, InputError, Place
from aps._model.numbers import exact
from aps._model.problem import Problem
from aps._model.records import Machine, Needs, Resource
from aps._model.text import listed


class _Row(NamedTuple):
    """The needs that some modes share. `Shop` explains the fields, but `setup` is in hours."""

    work_calendar: int
    setup_calendar: int
    setup: Fraction
    is_unbroken: bool
    demands: tuple[tuple[int, int, bool], ...]
    """Each demand is a resource, its units, and whether it is for the setup only."""


def place_of(problem: Problem, spec: OperationSpec) -> Place:
    """Return the path to an operation's item or step in the problem, for an error."""
    at, item = next(pair for pair in enumerate(problem.items) if pair[1].name == spec.item)
    steps = [step.name for step in item.steps]
    return ("items", at) if spec.step is None else ("items", at, "steps", steps.index(spec.step))


class NeedsTable:
    """The distinct needs of all modes, as numbered rows.

    A resource that cannot run short only restricts the hours of work, and has no demands. Needs
    that restrict nothing get no row. `availability` lists the calendars: first the machines', then
    None for no machine, and then those of the resources and of work with needs.
    """

    def __init__(
        self,
        problem: Problem,
        specs: list[list[OperationSpec]],
        running: Iterable[RunningUsage],
        occupancies: list[Occupancy],
    ) -> None:
        """Give each mode in `specs` its row, and drop the modes that can never run."""
        self._problem, self._hours = problem, OpenHours(problem)
        self._resources = {resource.name: resource for resource in problem.resources}
        self.availability = [*map(self._hours.of, problem.machines), None]
        self._calendars: dict[int, int] = {}
        self._rows: dict[_Row, int] = {}
        ending = (
            RunningUsage(o.resource, o.units, o.until)
            for o in occupancies
            if o.until and not o.members
        )
        self._running = sorted([*running, *ending], key=lambda usage: -usage.until)
        self.occupancies = [occupancy for occupancy in occupancies if occupancy.members]
        """These occupancies depend on the plan, and have a resource that can run short."""
        every = [spec for of_order in specs for spec in of_order]
        with_needs = [spec for spec in every if any(m.needs or m.calendar for m in spec.modes)]
        distinct = {id(spec): spec for spec in with_needs}.values()
        lacks_shift = cache(lambda *kind: self._hours.share_no_shift(*self._owners(*kind)))
        for spec in distinct:
            usable = [
                m
                for m in spec.modes
                if not lacks_shift(m.needs, m.machine, m.calendar, bool(m.setup))
            ]
            spec.modes[:] = usable or self._refuse(spec)
        self._parts = self._scarce_resources(with_needs)
        self.occupancies = [o for o in self.occupancies if o.resource in self._parts]
        self._resource_calendars = [self._calendar(self._resources[name]) for name in self._parts]
        self._number, row = {name: at for at, name in enumerate(self._parts)}, cache(self._row)
        for spec in distinct:
            rows = [row(m.needs, m.machine, m.calendar, m.setup, bool(m.hours)) for m in spec.modes]
            spec.modes[:] = [ModeSpec(*m[:-1], at) for m, at in zip(spec.modes, rows, strict=True)]

    def _refuse(self, spec: OperationSpec) -> NoReturn:
        has_machine = spec.modes[0].machine < len(self._problem.machines)
        message = "what it needs has no weekly shift in common"
        message += " with any of its machines" if has_machine else ""
        message += " with its calendar" if spec.modes[0].calendar else ""
        ways = (self._owners(m.needs, m.machine, m.calendar, bool(m.setup)) for m in spec.modes)
        shifts = (
            " and ".join(f"{o.name!r} (calendar {o.calendar!r})" for o in owners if o.calendar)
            for owners in ways
        )
        message += f"; it would take {listed(shifts, 3, divider=', or ')}"
        subject = ("" if spec.step is None else f"step {spec.step!r} of ") + f"item {spec.item!r}"
        place = place_of(self._problem, spec)
        raise InputError([ErrorDetail(place, message, subject, "infeasible")])

    def _owners(
        self, needs: Needs | None, machine: int, calendar: str | None, is_setup: bool
    ) -> list[Machine | Resource]:
        """Return all that must be open for the work or its setup: the machine, or else the lead
        time's calendar, and the resources."""
        resources = (self._resources[name] for name, _, _ in _demands(needs, is_setup))
        if calendar is not None:
            return [owner_of(calendar), *resources]
        return [*self._problem.machines[machine : machine + 1], *resources]

    def _scarce_resources(self, specs: list[OperationSpec]) -> dict[str, int]:
        """Return the resources of which more could be wanted at once than there is. Each comes
        with the number of parts into which its unit is divided, so that all demands are whole."""
        most: dict[str, dict[object, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        counts = {name: exact(resource.count) for name, resource in self._resources.items()}
        parts = {name: count.denominator for name, count in counts.items()}
        modes = (mode for spec in specs for mode in spec.modes if mode.hours)
        capacities = [*(machine.capacity for machine in self._problem.machines), math.inf]
        runs_many = {at for at, capacity in enumerate(capacities) if capacity}
        kinds = Counter((mode.needs, mode.machine, bool(mode.setup)) for mode in modes)
        for (needs, machine, has_setup), count in kinds.items():
            wanted = defaultdict[str, Fraction](Fraction)
            for name, units, _ in _demands(needs, has_setup):
                wanted[name] += units
                parts[name] = math.lcm(parts[name], units.denominator)
            for name, units in wanted.items():
                if machine in runs_many:
                    most[name][machine] += count * units
                else:
                    most[name][machine] = max(most[name][machine], units)
        apart = [usage[:2] for usage in self._running]
        for name, units in apart + [(o.resource, o.units) for o in self.occupancies]:
            most[name]["off machines"] += units
            parts[name] = math.lcm(parts[name], units.denominator)
        return {name: parts[name] for name in counts if sum(most[name].values()) > counts[name]}

    def _calendar(self, *owners: Machine | Resource) -> int:
        """Return the entry of `availability` in which all the owners are open."""
        if id(hours := self._hours.of(*owners)) not in self._calendars:
            self._calendars[id(hours)] = len(self.availability)
            self.availability.append(hours)
        return self._calendars[id(hours)]

    def _row(
        self,
        needs: Needs | None,
        machine: int,
        calendar: str | None,
        setup: Fraction,
        takes_time: bool,
    ) -> int:
        for_work = self._owners(needs, machine, calendar, is_setup=False)
        for_setup = self._owners(needs, machine, calendar, is_setup=bool(setup))
        demands = tuple(
            (self._number[name], int(units * self._parts[name]), is_for_setup)
            for name, units, is_for_setup in _demands(needs, bool(setup))
            if takes_time and name in self._parts
        )
        hours = self._hours.of(*for_setup)
        is_unbroken = bool(needs and not needs.pauses and takes_time and hours)
        if hours is self.availability[machine] and not (demands or is_unbroken):
            return NO_NEEDS
        calendars = self._calendar(*for_work), self._calendar(*for_setup)
        return self._rows.setdefault(_Row(*calendars, setup, is_unbroken, demands), len(self._rows))

    def times(self) -> list[Fraction]:
        """Return the hours that the grid must divide."""
        return [*(row.setup for row in self._rows), *self.ends()]

    def ends(self) -> list[Fraction]:
        """Return the hours until which started work occupies resources."""
        return [usage.until for usage in self._running] + [
            o.until for o in self.occupancies if o.until
        ]

    def longest(self, spec: OperationSpec) -> float:
        """Return the most hours that an operation with needs can take to start and to end, once
        all irregular hours are over. The result is 0 for an operation without needs."""
        longest = 0.0
        for mode in spec.modes if self._rows else ():
            if mode.needs_row != NO_NEEDS:
                fixed, an_hour = self._paces[mode.needs_row]
                longest = max(longest, fixed + an_hour * float(mode.hours))
        return longest

    @cached_property
    def _paces(self) -> list[tuple[float, float]]:
        """For each row, the two terms of an upper bound on an operation's hours, including closed
        time: a fixed part, and a part for each hour of work."""
        paces = []
        for row in self._rows:
            calendar = self.availability[row.setup_calendar]
            fixed, one = (calendar.longest_for(hours) if calendar else hours for hours in (0, 1))
            paces.append((2 * fixed + (WEEK if row.is_unbroken else 0), one - fixed))
        return paces

    def arrays(self, grid: Grid, size: int) -> dict[str, Any]:
        """Return the `Shop`'s fields for needs and resources, for so many operations. Running work
        that uses more of a resource than there is counts as using all of it."""
        rows, demands = self._rows, [demand for row in self._rows for demand in row.demands]
        capacity = [int(exact(self._resources[n].count) * p) for n, p in self._parts.items()]
        running, free = [], capacity.copy()
        for name, units, until in (u for u in self._running if u.resource in self._parts):
            if taken := min(free[at := self._number[name]], int(units * self._parts[name])):
                running.append((at, taken, grid.up(until)))
                free[at] -= taken
        occupancies = self.occupancies
        members, counts = (
            ints([op for o in occupancies for op in o.members]),
            [len(o.members) for o in occupancies],
        )
        return {
            "occupancy_resource": ints([self._number[o.resource] for o in occupancies]),
            "occupancy_units": ints([int(o.units * self._parts[o.resource]) for o in occupancies]),
            "occupancy_until": grid.array(
                [-1 if o.until is None else grid.up(o.until) for o in occupancies]
            ),
            "member_at": offsets(counts),
            "members": members,
            "occupancy_at": offsets(np.bincount(members, minlength=size)),
            "occupancies": ints(
                np.arange(len(counts)).repeat(counts)[members.argsort(kind="stable")]
            ),
            "work_calendar": ints([row.work_calendar for row in rows]),
            "setup_calendar": ints([row.setup_calendar for row in rows]),
            "setup_ticks": grid.array([grid.up(row.setup) for row in rows]),
            "is_unbroken": ints([row.is_unbroken for row in rows]),
            "demand_at": offsets([len(row.demands) for row in rows]),
            "demand_resource": ints([resource for resource, _, _ in demands]),
            "demand_units": ints([units for _, units, _ in demands]),
            "demand_is_for_setup": ints([is_for_setup for _, _, is_for_setup in demands]),
            "capacity": ints(capacity),
            "resource_calendar": ints(self._resource_calendars),
            "running_resource": ints([resource for resource, _, _ in running]),
            "running_units": ints([units for _, units, _ in running]),
            "running_until": grid.array([until for _, _, until in running]),
        }


def _demands(needs: Needs | None, has_setup: bool) -> Iterator[tuple[str, Fraction, bool]]:
    """Yield each resource that is needed, its units, and whether it is for the setup only."""
    if needs:
        yield from ((name, exact(units), False) for name, units in needs.throughout)
        yield from ((name, exact(units), True) for name, units in needs.for_setup if has_setup)
