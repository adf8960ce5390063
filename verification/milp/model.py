"""Assembles the MILP, and reads a plan out of its solution."""

from __future__ import annotations

import os
from fractions import Fraction
from pathlib import Path

import attrs
import pulp

import aps
from verification.milp import equations, shop_floor
from verification.milp.symbols import Symbols
from verification.operations import Key, OperationSpec, Plant

_SOLVER_ERROR = 1e-5  # hours by which a solver's start may miss the exact one


def covers(problem: aps.Problem) -> bool:
    closes = any(machine.calendar or machine.down for machine in problem.machines)
    has_state = problem.now or problem.actuals or any(m.family for m in problem.machines)
    if closes or has_state or problem.resources:
        return False
    return not any(demand.others or demand.received for demand in Plant(problem).demands)


class Milp:
    """`model` is the PuLP problem. Its rows are named by equation, as in eq06_a1_a2_k1."""

    def __init__(self, problem: aps.Problem) -> None:
        if not covers(problem):
            raise ValueError(
                "the MILP does not cover calendars, down time, the past, resources, or an order "
                "that several lots complete; enumeration does"
            )
        self._plant = plant = Plant(problem)
        self._real_lots = list(plant.specs)
        _end_with_waits(plant)
        self.model = pulp.LpProblem("aps", pulp.LpMinimize)
        self.symbols = symbols = Symbols(plant, self.model)
        self.objective = equations.eq01_cost(symbols) + shop_floor.added_cost(symbols)
        # Solvers and file formats differ on a constant in the objective, but not on a fixed column.
        one = self.model.add_variable("one", 1, 1)
        constant = self.objective.constant
        self.model.setObjective(self.objective - constant + constant * one)
        for family in (*equations.CONSTRAINTS, *shop_floor.CONSTRAINTS):
            name = family.__name__
            for indices, row in family(symbols):
                self.model += (
                    row,
                    symbols.name(name[:4] if name.startswith("eq") else name, indices),
                )

    def write(self, path: str | os.PathLike[str]) -> None:
        """As LP or MPS, by the extension."""
        writers = {".lp": self.model.writeLP, ".mps": self.model.writeMPS}
        if Path(path).suffix.lower() not in writers:
            raise aps.InputError(f"{path}: the MILP is written as .lp or .mps")
        writers[Path(path).suffix.lower()](os.fspath(path))

    def plan(self) -> aps.Plan:
        """The solution in exact numbers. Each start is the sum of data that it lies nearest to,
        so nothing is repaired: a real overlap stays one, for the checker to find."""
        s, specs = self.symbols, self._plant.specs
        machine = {a: max(s.F[a], key=lambda k: s.Z[a, k].value() or 0) for a in specs}
        rough = {a: s.start(a).value() or 0.0 for a in specs}
        exact = _Snapper(self._plant, machine, rough).starts()
        ahead = dict.fromkeys(specs, 0)
        for (_, b, _), y in s.Y.items():
            ahead[b] += round(y.value() or 0)
        return aps.Plan(
            aps.Operation(
                a.order, a.item, machine[a], exact[a], exact[a] + specs[a].hours[machine[a]], *a[2:]
            )
            for a in sorted(self._real_lots, key=ahead.__getitem__)
        )


def _end_with_waits(plant: Plant) -> None:
    """Let (5) stand as it is: a wait that ends an order is followed by work of no length."""
    for index, demand in enumerate(plant.demands):
        if plant.specs[demand.last].wait:
            key = Key(demand.name, demand.last.item, "")
            plant.specs[key] = OperationSpec(
                key, {None: Fraction(0)}, [demand.last], Fraction(0), Fraction(0), ""
            )
            plant.demands[index] = attrs.evolve(demand, last=key)


class _Snapper:
    """At a vertex, each start is a date of the problem, or a known distance from another start."""

    def __init__(
        self, plant: Plant, machine: dict[Key, str | None], rough: dict[Key, float]
    ) -> None:
        self._plant, self._machine, self._rough = plant, machine, rough
        self._length = {a: spec.hours[machine[a]] for a, spec in plant.specs.items()}

    def starts(self) -> dict[Key, Fraction]:
        exact: dict[Key, Fraction] = {}
        anchored = [(a, date) for a in self._rough for date in self._dates(a)]
        anchored = [(a, date) for a, date in anchored if self._is_near(a, date)]
        free = [(a, Fraction(round(time * 10**6), 10**6)) for a, time in self._rough.items()]
        for first in anchored + free:
            pending = [first]
            while pending:
                a, start = pending.pop()
                if a not in exact and self._is_near(a, start):
                    exact[a] = start
                    pending += [(b, start + apart) for b, apart in self._neighbours(a)]
        return exact

    def _is_near(self, a: Key, start: Fraction) -> bool:
        return abs(start - self._rough[a]) <= _SOLVER_ERROR

    def _dates(self, a: Key) -> list[Fraction]:
        plant, machine = self._plant, self._machine[a]
        dates = [plant.pins[a][1]] if a in plant.pins else []
        dates += [plant.specs[a].release, plant.ready[machine] if machine else Fraction(0)]
        for demand in plant.demands:
            if demand.last == a and demand.deadline is not None:
                dates.append(demand.deadline - self._length[a])
            if demand.last == a and demand.due is not None:
                for day in (demand.due, demand.due - Fraction(str(equations.EARLY_GRACE))):
                    start = day * plant.day - self._length[a]
                    dates.append(start + round((self._rough[a] - start) / plant.day) * plant.day)
        return dates

    def _neighbours(self, a: Key) -> list[tuple[Key, Fraction]]:
        plant, length, machine = self._plant, self._length, self._machine[a]
        finals = {demand.last for demand in plant.demands}
        found = []
        for b, spec in plant.specs.items():
            if a in spec.before:
                found.append((b, length[a] + plant.specs[a].wait))
            if b in plant.specs[a].before:
                found.append((b, -length[b] - spec.wait))
            if machine is not None and self._machine[b] == machine:
                found += [(b, length[a]), (b, length[a] + plant.changeover(machine, a, b))]
                found += [(b, -length[b]), (b, -length[b] - plant.changeover(machine, b, a))]
            if a in finals and b in finals:
                found.append((b, length[a] - length[b]))
        return found
