"""Models with a goal: the least cost, or every order complete by a given time."""

import math
from fractions import Fraction
from typing import Any

from aps._engine.clock import Clock
from aps._engine.cpsat.machine_work import fit_all_work
from aps._engine.cpsat.model import Model, Outcome
from aps._engine.cpsat.objective import Objective
from aps._engine.cpsat.scope import Scope
from aps._engine.cpsat.symmetry import break_symmetry
from aps._engine.instance.instance import Instance

_FLOAT_ERROR = 1e-12


class DeadlineModel(Model):
    """A model without an objective, in which every order must complete by the scope's end."""

    def __init__(self, instance: Instance, scope: Scope, clock: Clock) -> None:
        super().__init__(instance, scope, clock)
        for completion in self.variables.completion.values():
            self.variables.model.add(completion <= scope.end)
        if scope.is_whole:  # The loads' tails count work that a smaller scope may leave out.
            fit_all_work(self.variables, scope.end, scope.end)
            break_symmetry(self.variables)


class CostModel(Model):
    """A model that minimises the cost. Its methods take values of `Objective.expression`."""

    def __init__(self, instance: Instance, scope: Scope, clock: Clock, least_makespan: int = 0):
        super().__init__(instance, scope, clock)
        self.objective = Objective(self.variables, least_makespan)
        self.variables.model.minimize(self.objective.expression)
        if scope.is_whole:
            break_symmetry(self.variables)

    def require_at_most(self, value: int) -> None:
        self.variables.model.add(self.objective.expression <= value)

    def require_at_least(self, value: int) -> None:
        self.variables.model.add(self.objective.expression >= value)

    def cost_bound(self, value: float) -> Fraction:
        """Return one of CP-SAT's bounds on the objective's value as money, allowing for the error
        in a float."""
        whole = math.ceil(value * (1 - _FLOAT_ERROR) - 1e-6) if math.isfinite(value) else 0
        return self.objective.cost_of(max(0, whole))

    def _with_objective(self, solver: Any, outcome: Outcome) -> Outcome:
        bound = self.cost_bound(solver.best_objective_bound)
        if outcome.is_complete:
            bound = self.objective.cost_of(solver.value(self.objective.expression))
        early = outcome.schedule and [solver.value(days) for days in self.objective.early_days]
        stays = self.objective.stays.items() if outcome.schedule else ()
        staying = [op for op, literal in stays if solver.boolean_value(literal)]
        return outcome._replace(bound=bound, early_days=early or None, staying=staying)
