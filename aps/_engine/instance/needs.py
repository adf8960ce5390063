"""What the modes need besides their machines, laid out as the arrays that the rules read."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from aps._engine.arrays import ints, offsets
from aps._engine.instance.availability import WEEK, Hours
from aps._engine.instance.explosion import OperationSpec
from aps._engine.instance.grid import Grid
from aps._engine.interface import Held
from aps._model.errors import ErrorDetail, InputError, Place
from aps._model.numbers import exact
from aps._model.problem import Problem
from aps._model.records import Machine, Needs, Resource

PLAIN = -1


class _Row(NamedTuple):
    work_calendar: int
    setup_calendar: int
    setup: Fraction
    is_unbroken: bool
    claims: tuple[tuple[int, int, bool], ...]  # resource, units, and whether for the setup only


def place_of(problem: Problem, spec: OperationSpec) -> Place:
    """Of the item or step in the problem."""
    at, item = next(pair for pair in enumerate(problem.items) if pair[1].name == spec.item)
    steps = [step.name for step in item.steps]
    return ("items", at) if spec.step is None else ("items", at, "steps", steps.index(spec.step))


class NeedsTable:
    """`availability` is the machines', none for no machine, and then that of work with needs.

    A resource that cannot run short makes no claims, and needs that then change nothing are none.
    """

    def __init__(
        self, problem: Problem, specs: list[list[OperationSpec]], held: Iterable[Held]
    ) -> None:
        """`specs` lose the machines that share no weekly shift with what the work needs."""
        self._problem, self._hours = problem, Hours(problem)
        self._resources = {resource.name: resource for resource in problem.resources}
        self.availability = [*map(self._hours.of, problem.machines), None]
        self._runnable: dict[object, bool] = {}
        self._entries: dict[int, int] = {}
        self._rows: dict[_Row, int] = {}
        self._known: dict[object, int] = {}
        self._of_modes: dict[int, tuple[object, list[int]]] = {}
        for own in {id(own): own for own in specs}.values():
            own[:] = (self._usable(spec) if spec.needs else spec for spec in own)
        self._held = sorted(held, key=lambda own: -own.until)
        self._scarce = self._scarce_resources(specs) if problem.resources else {}
        self._number = {name: at for at, name in enumerate(self._scarce)}
        self._resource_hours = [self._entry(self._resources[name]) for name in self._scarce]
        for own in {id(own): own for own in specs}.values():
            for spec in (spec for spec in own if spec.needs):
                self.of(spec)

    def _for_setup(self, spec: OperationSpec, machine: int) -> Fraction:
        """The hours of a setup that has needs of its own."""
        machines = self._problem.machines
        is_own = spec.needs and spec.needs.for_setup and machine < len(machines)
        return exact(spec.setup.get(machines[machine].name, 0) if is_own else 0)

    def _owners(self, needs: Needs, machine: int, is_setup: bool) -> list[Machine | Resource]:
        names = needs.throughout + needs.for_setup * is_setup
        own = self._problem.machines[machine : machine + 1]
        return [*own, *(self._resources[name] for name, _ in names)]

    def _can_run(self, *kind: Any) -> bool:
        if kind not in self._runnable:
            self._runnable[kind] = not self._hours.share_no_shift(*self._owners(*kind))
        return self._runnable[kind]

    def _usable(self, spec: OperationSpec) -> OperationSpec:
        assert spec.needs is not None
        modes = [
            (machine, length)
            for machine, length in spec.modes
            if self._can_run(spec.needs, machine, bool(self._for_setup(spec, machine)))
        ]
        if not modes:
            where = " with any of its machines" * (spec.modes[0][0] < len(self._problem.machines))
            message = f"what it needs has no weekly shift in common{where}"
            raise InputError(
                [
                    ErrorDetail(
                        place_of(self._problem, spec),
                        message,
                        f"item {spec.item!r}",
                        kind="infeasible",
                    )
                ]
            )
        return spec._replace(modes=modes)

    def _scarce_resources(self, specs: list[list[OperationSpec]]) -> dict[str, int]:
        """Those of which more could be wanted at once than there are, and the parts of a unit."""
        most: dict[str, dict[object, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        parts = {name: exact(own.count).denominator for name, own in self._resources.items()}
        kinds = Counter(
            (spec.needs, machine, bool(self._for_setup(spec, machine)))
            for own in specs
            for spec in own
            if spec.needs
            for machine, length in spec.modes
            if length
        )
        for (needs, machine, is_setup), count in kinds.items():
            wanted = defaultdict[str, Fraction](Fraction)
            for name, units in needs.throughout + needs.for_setup * is_setup:
                wanted[name] += exact(units)
                parts[name] = math.lcm(parts[name], exact(units).denominator)
            for name, own in wanted.items():
                if machine == len(self._problem.machines):
                    most[name][machine] += count * own
                else:
                    most[name][machine] = max(most[name][machine], own)
        for held in self._held:
            most[held.resource]["held"] += held.units
            parts[held.resource] = math.lcm(parts[held.resource], held.units.denominator)
        counts = {name: exact(own.count) for name, own in self._resources.items()}
        return {name: parts[name] for name in counts if sum(most[name].values()) > counts[name]}

    def _entry(self, *owners: Machine | Resource) -> int:
        hours = self._hours.of(*owners)
        if id(hours) not in self._entries:
            self._entries[id(hours)] = len(self.availability)
            self.availability.append(hours)
        return self._entries[id(hours)]

    def of(self, spec: OperationSpec) -> list[int]:
        """By mode: its row."""
        if spec.needs is None:
            return [PLAIN] * len(spec.modes)
        if id(spec.modes) in self._of_modes:
            return self._of_modes[id(spec.modes)][1]
        found: list[int] = []
        self._of_modes[id(spec.modes)] = spec.modes, found
        for machine, length in spec.modes:
            kind = spec.needs, machine, self._for_setup(spec, machine), length > 0
            if kind not in self._known:
                self._known[kind] = self._row(*kind)
            found.append(self._known[kind])
        return found

    def _row(self, needs: Needs, machine: int, setup: Fraction, takes_time: bool) -> int:
        running, setting = (self._owners(needs, machine, own) for own in (False, bool(setup)))
        asked = [(*pair, False) for pair in needs.throughout]
        asked += [(*pair, True) for pair in needs.for_setup if setup]
        claims = tuple(
            (self._number[name], int(exact(units) * self._scarce[name]), is_for_setup)
            for name, units, is_for_setup in asked
            if takes_time and name in self._scarce
        )
        hours, own = self._hours.of(*setting), self.availability[machine]
        is_unbroken = not needs.pauses and takes_time and hours is not None
        if hours is own and not (claims or is_unbroken):
            return PLAIN
        row = _Row(self._entry(*running), self._entry(*setting), setup, is_unbroken, claims)
        return self._rows.setdefault(row, len(self._rows))

    def times(self) -> Iterator[Fraction]:
        yield from (row.setup for row in self._rows)
        yield from (held.until for held in self._held)

    def longest(self, spec: OperationSpec) -> float:
        """The most time that it takes to start and end, past all irregular hours."""
        found = 0.0
        for (_, length), at in zip(spec.modes, self.of(spec), strict=True):
            if at != PLAIN:
                fixed, an_hour = self._paces[at]
                found = max(found, fixed + an_hour * float(length))
        return found

    @cached_property
    def _paces(self) -> list[tuple[float, float]]:
        """By row: the most time that any work takes, and each hour of it besides."""
        paces = []
        for row in self._rows:
            setting = self.availability[row.setup_calendar]
            fixed, one = (setting.longest_for(hours) if setting else hours for hours in (0, 1))
            paces.append((2 * fixed + WEEK * row.is_unbroken, one - fixed))
        return paces

    def arrays(self, grid: Grid) -> dict[str, Any]:
        """The `Shop`'s. Started work that holds more than there is counts for all of it."""
        rows, claims = self._rows, [claim for row in self._rows for claim in row.claims]
        capacity = [int(exact(self._resources[n].count) * p) for n, p in self._scarce.items()]
        held, free = [], capacity.copy()
        for name, units, until in (own for own in self._held if own.resource in self._scarce):
            at = self._number[name]
            if taken := min(free[at], int(units * self._scarce[name])):
                held.append((at, taken, grid.up(until)))
                free[at] -= taken
        return {
            "work_calendar": ints([row.work_calendar for row in rows]),
            "setup_calendar": ints([row.setup_calendar for row in rows]),
            "setup_ticks": grid.array([grid.up(row.setup) for row in rows]),
            "is_unbroken": ints([row.is_unbroken for row in rows]),
            "demand_at": offsets([len(row.claims) for row in rows]),
            "demand_resource": ints([claim[0] for claim in claims]),
            "demand_units": ints([claim[1] for claim in claims]),
            "demand_is_for_setup": ints([claim[2] for claim in claims]),
            "capacity": ints(capacity),
            "resource_calendar": ints(self._resource_hours),
            "running_resource": ints([own[0] for own in held]),
            "running_units": ints([own[1] for own in held]),
            "running_until": grid.array([own[2] for own in held]),
        }
