"""The MILP as a user sees it: variables by name, side constraints, and a checked plan."""

from __future__ import annotations

import math
import os
import warnings
from pathlib import Path
from typing import Any

import aps
from verification.arguments import (
    oracle_seconds,
    require_finite,
    require_known,
    require_whole,
    wrong,
)
from verification.milp.exact import ExactSolution
from verification.milp.formulation import Formulation, covers
from verification.milp.program import Values
from verification.milp.side_constraints import SideConstraints
from verification.milp.solving import TOLERANCE, MilpAnswer, Solver, checked_solver, run
from verification.operations import Key

__all__ = ["Milp", "covers"]

# A constraint may be missed by these shares of its largest term: first by a solver's floats, and
# then by the exact plan, for which only the rounding of the constraint's own floats is allowed.
_SOLVER_MISS, _PLAN_MISS = 1e-5, 1e-12


class Milp:
    """The MILP of one problem, to which you can add constraints. All times are hours from time 0.

    Args:
        problem: The problem. If the MILP does not cover it, `aps.InputError` is raised.
        horizon: The hour by which every order must be complete. By default there is no such hour.

    Attributes:
        model: The `pulp.LpProblem`, whose rows are named by equation, as in `eq06_a1_a2_k1`.
        makespan: The variable for the last completion.
        objective: The expression for the plan's cost.
        symbols: The paper's sets, parameters and variables.
    """

    def __init__(self, problem: aps.Problem, *, horizon: float | None = None) -> None:
        if horizon is not None:
            require_finite("horizon", horizon)
        self._problem, self._horizon = problem, horizon
        self._formulation = formulation = Formulation(problem, float(horizon or 0))
        self.symbols, self.objective = formulation.symbols, formulation.objective
        self.makespan = self.symbols.Cmax
        if horizon is not None:
            self.model += self.makespan <= float(horizon), "horizon"

    @property
    def model(self) -> Any:
        return self._formulation.model

    @model.setter
    def model(self, model: Any) -> None:
        self._formulation.model = model

    def start(
        self, order: str, item: str | None = None, step: str | None = None, lot: int | None = None
    ) -> Any:
        """Return the expression for an operation's start.

        `item` is by default the order's product, and `lot` the first lot. `step` may be left out
        only if the item has no routing.
        """
        return self.symbols.start(self._key(order, item, step, lot))

    def end(
        self, order: str, item: str | None = None, step: str | None = None, lot: int | None = None
    ) -> Any:
        """Return the expression for an operation's end, which comes before any wait."""
        return self.symbols.end(self._key(order, item, step, lot))

    def modes(
        self, order: str, item: str | None = None, step: str | None = None, lot: int | None = None
    ) -> dict[str, Any]:
        """Return a binary variable for each machine that can run an operation, by machine.

        Where the operation may share a load, each machine has a sum of binaries that is 0 or 1.
        """
        s, key = self.symbols, self._key(order, item, step, lot)
        return {
            k: s.chosen(key, s.modes(key, k)) if None in s.F[key] else s.Z[key, k]
            for k in s.F[key]
            if k is not None
        }

    def completion(self, order: str) -> Any:
        """Return the variable for an order's completion, which comes after any last wait."""
        completions = {i.name: variable for i, variable in self.symbols.C.items()}
        require_known("order", order, completions)
        return completions[order]

    def solve(self, time_limit: float | None = 60, solver: Solver = "highs") -> MilpAnswer:
        """Solve the model with all that has been added to it, and return the answer.

        The answer's plan has passed `aps.check` and meets the added constraints. The variables
        then have their values in that plan, or no values if there is none. `solver` is "highs",
        "cbc" or a PuLP solver, and it gets `time_limit` seconds.
        """
        seconds, solver = oracle_seconds(time_limit), checked_solver(solver)
        self._assign({})
        if _has_special_ordered_sets(self.model):
            raise aps.InputError("model: state a special ordered set with binary variables instead")
        side = SideConstraints(self._formulation, self._horizon)
        side.require_horizon()
        adapted = side.adapted().as_pulp()
        status, has_solution = run(adapted, seconds, solver)
        if not has_solution:
            return MilpAnswer(status, None, None)
        found = {variable.name: variable.value() for variable in adapted.variables()}
        # A solver does not see a variable that is in no row, so any value in its domain will do.
        for name, (low, high, _) in side.program.columns.items():
            if found.get(name) is None:
                found[name] = min(max(0, low), high)
        self._assign(found)
        try:
            plan, values = self._solution(side)
            checked = aps.check(self._problem, plan)
            if checked.violations or checked.cost is None:
                raise aps.InputError(f"the plan is not valid: {checked.violations[0]}")
        except aps.InputError as error:
            self._assign({})
            warnings.warn(f"the solver's solution is rejected: {error}", RuntimeWarning, 2)
            return MilpAnswer("undecided", None, None)
        self._assign(values)
        objective = side.program.objective
        reached = objective.value(values) if side.has_own_objective else checked.cost.total
        if not math.isclose(reached, objective.value(found), rel_tol=TOLERANCE, abs_tol=TOLERANCE):
            status = "undecided"  # Any proof is for the solver's figure, and not for this plan's.
        return MilpAnswer(status, reached, plan)

    def plan(self) -> aps.Plan:
        """Return the solution that the variables now have, as a plan in exact numbers.

        The solution may come from `solve`, or from PuLP's own `model.solve`, after which the plan
        has not been through `aps.check`. Raise `aps.InputError` if there is no solution, or if it
        breaks a constraint, such as one that was added since.
        """
        return self._solution(SideConstraints(self._formulation, self._horizon))[0]

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the model that `solve` would solve, as LP or MPS according to the extension.

        An LP file begins with comments that give the order, operation or machine of each number.
        """
        if not isinstance(path, str | os.PathLike):
            raise wrong("path", "a path", path)
        if (suffix := Path(path).suffix.lower()) not in (".lp", ".mps"):
            raise aps.InputError(f"{path}: the MILP is written as .lp or .mps")
        side = SideConstraints(self._formulation, self._horizon)
        adapted = side.adapted()
        model = self.model if adapted is side.program else adapted.as_pulp()
        if suffix == ".mps":
            model.writeMPS(os.fspath(path))
        else:
            model.writeLP(os.fspath(path))
            legend = "".join(f"\\ {line}\n" for line in self.symbols.legend())
            Path(path).write_bytes(legend.encode() + Path(path).read_bytes())

    def _assign(self, values: Values) -> None:
        for variable in self.model.variables():
            variable.varValue = values.get(variable.name)

    def _solution(self, side: SideConstraints) -> tuple[aps.Plan, Values]:
        """Return the exact plan of the variables' values, and the values that they have in it."""
        given = {variable.name: variable.value() for variable in self.model.variables()}
        if all(value is None for value in given.values()):
            raise aps.InputError("the MILP has no solution: it is not solved, or none was found")
        used = {name for row in side.program.rows.values() for name in row.terms}
        for name, (low, high, _) in side.program.columns.items():
            if given[name] is None and name in used:
                raise aps.InputError(f"the MILP's solution has no value for {name}; solve it again")
            if given[name] is None:
                given[name] = min(max(0, low), high)
        if broken := side.widened.first_broken(given, _SOLVER_MISS):
            raise aps.InputError(
                f"the MILP has no solution: its variables' values break {broken!r}"
            )
        exact = ExactSolution(self._formulation, side.rows.values())
        values = exact.values()
        for name, row in side.rows.items():
            if not row.holds(values, _PLAN_MISS):
                raise aps.InputError(f"the plan of the MILP's solution breaks {name!r}")
        return exact.plan(), values

    def _key(self, order: str, item: str | None, step: str | None, lot: int | None) -> Key:
        """Return the operation with these names, or raise `InputError` for the first wrong one."""
        products = {each.name: each.item for each in self._problem.orders}
        require_known("order", order, products)
        item, place = products[order] if item is None else item, f"order {order!r}"
        keys = [key for key in self._formulation.operations if key.order == order]
        items = dict.fromkeys(key.item for key in keys)
        if item not in [*items] and any(item == each.name for each in self._problem.items):
            raise aps.InputError(f"{place}: it has no operation for item {item!r}")
        require_known("item", item, items, place)
        keys, place = [key for key in keys if key.item == item], f"{place}, item {item!r}"
        steps = dict.fromkeys(key.step for key in keys if key.step is not None)
        if steps and step is None:
            raise aps.InputError(f"{place}: name one of the steps {', '.join(map(repr, steps))}")
        if step is not None and not steps:
            raise aps.InputError(f"{place}: it has no steps, so leave out step {step!r}")
        if steps:
            require_known("step", step, steps, place)
        lots = [key for key in keys if key.step == step]
        require_whole("lot", number := 1 if lot is None else lot, 1)
        if number > len(lots):
            raise aps.InputError(f"{place}: there is no lot {lot}; the last is lot {len(lots)}")
        return lots[number - 1]


def _has_special_ordered_sets(model: Any) -> bool:
    return bool(model.has_sos() if hasattr(model, "has_sos") else model.sos1 or model.sos2)
