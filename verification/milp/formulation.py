"""Assembles the MILP of a problem from the paper's equations and the added rows."""

from __future__ import annotations

from fractions import Fraction

import attrs
import pulp

import aps
from verification.arguments import require_problem
from verification.milp import equations, process, shop_floor
from verification.milp.symbols import Symbols
from verification.modes import Mode
from verification.operations import Key, OperationSpec, Plant


def covers(problem: aps.Problem) -> bool:
    """Return whether the MILP can state every rule that the problem uses."""
    owners: list[aps.Machine | aps.Resource] = [*problem.machines, *problem.resources]
    closes = any(owner.calendar or owner.down for owner in owners)
    has_state = problem.now or problem.actuals or any(m.family for m in problem.machines)
    closes |= any(i.calendar or any(step.calendar for step in i.steps) for i in problem.items)
    return not (closes or has_state)


class Formulation:
    """The PuLP `model` of one problem, with its `symbols` and its cost, the `objective`.

    `operations` lists the operations of a plan, without those that only the MILP has. The model
    contains every plan that ends by the hour `least_m`, and an optimal plan in any case.
    """

    def __init__(self, problem: aps.Problem, least_m: float = 0) -> None:
        require_problem(problem)
        if not covers(problem):
            raise aps.InputError(
                "the MILP does not cover calendars, down time or the past; "
                "enumeration and `aps.cpsat_model` do"
            )
        plant = Plant(problem)
        self.operations = list(plant.specs)
        _add_completing_operations(plant)
        self.model = pulp.LpProblem("aps", pulp.LpMinimize)
        self.symbols = symbols = Symbols(plant, self.model, least_m)
        self.objective = equations.eq01_cost(symbols) + shop_floor.added_cost(symbols)
        # Solvers and file formats treat a constant in the objective differently, so the constant
        # becomes the coefficient of a variable that is fixed at 1.
        one = self.model.add_variable("one", 1, 1)
        constant = self.objective.constant
        self.model.setObjective(self.objective - constant + constant * one)
        for family in (*equations.CONSTRAINTS, *shop_floor.CONSTRAINTS, *process.CONSTRAINTS):
            name = family.__name__
            for indices, row in family(symbols):
                self.model += (
                    row,
                    symbols.name(name[:4] if name.startswith("eq") else name, indices),
                )


def _add_completing_operations(plant: Plant) -> None:
    """Add an operation of no length to each order that the end of one operation does not complete.

    It follows the order's last steps, with their waits, and its last receipt. Equation (5) then
    gives the order's completion without any change.
    """
    for index, demand in enumerate(plant.demands):
        if plant.specs[demand.last].wait or demand.other_lots or demand.received:
            key = Key(demand.name, demand.last.item, "")
            modes, before = [Mode(None, Fraction(0))], [*demand.finals]
            plant.specs[key] = OperationSpec(
                key, modes, before, Fraction(0), demand.received, "", only_completes=True
            )
            plant.demands[index] = attrs.evolve(demand, last=key, other_lots=())
