"""Builds the model of a part, runs CP-SAT on it and reads the schedule back."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from aps._engine.clock import Clock
from aps._engine.cpsat import constraints, strengthen
from aps._engine.cpsat.objective import Objective
from aps._engine.cpsat.part import Part
from aps._engine.cpsat.variables import Variables
from aps._engine.instance import Instance
from aps._engine.shop import Schedule

LIGHT_PRESOLVE = {"cp_model_probing_level": 0, "symmetry_level": 0, "max_presolve_iterations": 1}
LIGHT_WITHOUT_LP = {**LIGHT_PRESOLVE, "linearization_level": 0}

_BUILD_WORK_AN_INTERVAL = 2e-4
_WORK_A_DETERMINISTIC_SECOND = 10.0
_FLOAT_ERROR = 1e-12


class Outcome(NamedTuple):
    schedule: Schedule | None
    is_complete: bool
    """The search ran to its end: the schedule is the model's best, or the model has none."""
    bound: Fraction | None


class Model:
    def __init__(
        self, instance: Instance, part: Part, clock: Clock, least_makespan: int = 0
    ) -> None:
        """Raises `OutOfTimeError` if the clock runs out while it is built."""
        self._clock = clock
        self.variables = variables = Variables(instance, part, clock.check)
        constraints.add_precedence(variables)
        self._circuits = constraints.add_machines(variables)
        self.objective = Objective(variables, least_makespan)
        strengthen.add_loads(variables, self.objective)
        if part.is_whole:
            strengthen.break_symmetry(variables, self.objective)
        variables.model.minimize(self.objective.expression)
        clock.charge(_BUILD_WORK_AN_INTERVAL * (10 + sum(map(len, variables.visits.values()))))

    def solve(
        self,
        seconds: float,
        seed: int,
        settings: dict[str, Any],
        on_schedule: Callable[[Schedule], object] | None = None,
        on_bound: Callable[[Fraction], object] | None = None,
    ) -> Outcome:
        solver, clock = cp_model.CpSolver(), self._clock
        parameters = solver.parameters
        parameters.catch_sigint_signal = False
        parameters.random_seed = seed % 2**31
        parameters.absolute_gap_limit = 0  # it is tested in floats
        parameters.num_workers = 1
        for name, value in settings.items():
            if isinstance(value, list):
                getattr(parameters, name).extend(value)
            else:
                setattr(parameters, name, value)
        seconds = max(0.0, min(seconds, clock.left()))
        if clock.counts_work:
            parameters.max_deterministic_time = seconds / _WORK_A_DETERMINISTIC_SECOND
        else:
            parameters.max_time_in_seconds = seconds
        if on_bound is not None:
            solver.best_bound_callback = lambda value: on_bound(self._bound(value))
        with clock.on_stop(solver.stop_search):
            clock.check()
            listener = on_schedule and _Listener(self, on_schedule)
            status = solver.solve(self.variables.model, listener)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT rejected the model: {solver.solution_info()}")
        clock.charge(solver.deterministic_time * _WORK_A_DETERMINISTIC_SECOND)
        if status == cp_model.OPTIMAL:
            value = solver.value(self.objective.expression)
            return Outcome(self.schedule(solver), True, self.objective.cost_of(value))
        if status == cp_model.INFEASIBLE:
            return Outcome(None, True, None)
        schedule = self.schedule(solver) if status == cp_model.FEASIBLE else None
        return Outcome(schedule, False, self._bound(solver.best_objective_bound))

    def _bound(self, value: float) -> Fraction:
        whole = math.ceil(value * (1 - _FLOAT_ERROR) - 1e-6) if math.isfinite(value) else 0
        return self.objective.cost_of(max(0, whole))

    def schedule(self, values: Any) -> Schedule:
        variables = self.variables
        if (known := variables.part.known) is None:
            zeros = np.zeros(variables.instance.size, dtype=np.int64)
            known = Schedule(zeros, zeros, zeros, zeros.astype(np.float64))
        schedule = Schedule._make(array.copy() for array in known)
        for op, visits in variables.visits.items():
            schedule.option[op] = next(v.option for v in visits if values.boolean_value(v.present))
            schedule.start[op] = values.value(variables.start[op])
            schedule.end[op] = values.value(variables.end[op])
        if self._circuits:
            # Whole numbers leave room for the steps below between the operations outside.
            schedule.rank[np.lexsort((known.rank, known.end, known.start))] = np.arange(
                len(known.rank)
            )
        ranks = schedule.rank.copy()
        for machine, arcs in self._circuits.items():
            visits = variables.on_machine[machine]
            following = {
                source: target for source, target, arc in arcs if values.boolean_value(arc)
            }
            before = (v.op for v in visits if known.start[v.op] < variables.part.begin)
            rank = max((ranks[op] for op in before), default=-1.0)
            node = 0
            while node := following[node]:
                schedule.rank[visits[node - 1].op] = rank = rank + 0.5 / len(visits)
        return schedule


class _Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, model: Model, on_schedule: Callable[[Schedule], object]) -> None:
        super().__init__()
        self._model, self._on_schedule = model, on_schedule

    def on_solution_callback(self) -> None:
        self._on_schedule(self._model.schedule(self))
