"""Builds the model of a scope, runs CP-SAT on it and reads the schedule back."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from aps._engine.arrays import Schedule, copied
from aps._engine.clock import Clock
from aps._engine.cpsat import constraints
from aps._engine.cpsat.scope import Scope
from aps._engine.cpsat.variables import Variables
from aps._engine.instance.grid import CPSAT_STEPS, FEW_CPSAT_STEPS
from aps._engine.instance.instance import Instance

LIGHT_PRESOLVE = {"cp_model_probing_level": 0, "symmetry_level": 0, "max_presolve_iterations": 1}
LIGHT_WITHOUT_LP = {**LIGHT_PRESOLVE, "linearization_level": 0}

_BUILD_WORK_AN_INTERVAL, _BUILD_WORK_A_CHECK = 2e-4, 2e-5
_WORK_A_DETERMINISTIC_SECOND = 10.0
_SPARE_SECONDS, _MOST_SECONDS_A_WORK = 10.0, 20.0


class Outcome(NamedTuple):
    schedule: Schedule | None
    is_complete: bool
    """The search ran to its end: the schedule is the model's best, or the model has none."""
    bound: Fraction | None = None
    early_days: list[int] | None = None
    """By order: what the objective charged for."""
    staying: list[int] | None = None
    """The operations for which it charged no move."""


class Model:
    """The rules alone: any valid schedule of the scope will do. Subclasses add a goal."""

    def __init__(self, instance: Instance, scope: Scope, clock: Clock) -> None:
        """Raises `OutOfTimeError` if the clock runs out while it is built."""
        if scope.end >= 2 * CPSAT_STEPS:
            raise ValueError(f"CP-SAT cannot be trusted with {scope.end} steps")
        self._clock = clock
        self.variables = variables = Variables(instance, scope, self._check_time)
        for rule in constraints.RULES:
            rule.add(variables)
        clock.charge(_BUILD_WORK_AN_INTERVAL * (10 + sum(map(len, variables.visits.values()))))

    def _check_time(self) -> None:
        self._clock.charge(_BUILD_WORK_A_CHECK)
        self._clock.check()

    def solve(
        self,
        seconds: float,
        seed: int,
        settings: dict[str, Any],
        on_schedule: Callable[[Schedule], object] | None = None,
        on_bound: Callable[[float], object] | None = None,
    ) -> Outcome:
        solver, clock = cp_model.CpSolver(), self._clock
        parameters = solver.parameters
        parameters.catch_sigint_signal = False
        parameters.random_seed = seed % 2**31
        parameters.absolute_gap_limit = 0  # it is tested in floats
        parameters.num_workers = 1
        parameters.presolve_inclusion_work_limit = 0  # gives false proofs (or-tools issue 5293)
        for name, value in settings.items():
            if isinstance(value, list):
                getattr(parameters, name).extend(value)
            else:
                setattr(parameters, name, value)
        if self.variables.scope.end > FEW_CPSAT_STEPS:
            parameters.cut_level = 0
        seconds = max(0.0, min(seconds, clock.left()))
        if clock.counts_work:
            parameters.max_deterministic_time = seconds / _WORK_A_DETERMINISTIC_SECOND
            # It can crawl while its count of work all but stands still.
            parameters.max_time_in_seconds = _SPARE_SECONDS + _MOST_SECONDS_A_WORK * seconds
        else:
            parameters.max_time_in_seconds = seconds
        if on_bound is not None:
            solver.best_bound_callback = on_bound
        with clock.on_stop(solver.stop_search):
            clock.check()
            listener = on_schedule and _Listener(self, on_schedule)
            status = solver.solve(self.variables.model, listener)
        if listener and listener.failure:
            raise listener.failure
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT rejected the model: {solver.solution_info()}")
        was_cut_off = solver.wall_time >= _MOST_SECONDS_A_WORK * seconds + _SPARE_SECONDS / 2
        work = solver.deterministic_time * _WORK_A_DETERMINISTIC_SECOND
        clock.charge(max(work, seconds * was_cut_off))
        if status == cp_model.INFEASIBLE:
            return Outcome(None, True)
        is_complete = status == cp_model.OPTIMAL
        schedule = self.schedule(solver) if is_complete or status == cp_model.FEASIBLE else None
        return self._outcome(solver, Outcome(schedule, is_complete))

    def _outcome(self, solver: Any, outcome: Outcome) -> Outcome:
        return outcome

    def schedule(self, values: Any) -> Schedule:
        variables = self.variables
        if (known := variables.scope.known) is None:
            zeros = np.zeros(variables.instance.size, dtype=np.int64)
            known = Schedule(zeros, zeros, zeros, zeros.astype(np.float64))
        schedule: Schedule = copied(known)
        for op, visits in variables.visits.items():
            schedule.mode[op] = next(v.mode for v in visits if values.boolean_value(v.present))
            schedule.start[op] = values.value(variables.start[op])
            schedule.end[op] = values.value(variables.end[op])
        if variables.circuits:
            # Whole numbers leave room for the steps below between the operations outside.
            schedule.rank[np.lexsort((known.rank, known.end, known.start))] = np.arange(
                len(known.rank)
            )
        ranks = schedule.rank.copy()
        for machine, arcs in variables.circuits.items():
            visits = variables.on_machine[machine]
            following = {
                source: target for source, target, arc in arcs if values.boolean_value(arc)
            }
            before = (v.op for v in visits if known.start[v.op] < variables.scope.begin)
            rank = max((ranks[op] for op in before), default=-1.0)
            node = 0
            while node := following[node]:
                schedule.rank[visits[node - 1].op] = rank = rank + 0.5 / len(visits)
        return schedule


class _Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, model: Model, on_schedule: Callable[[Schedule], object]) -> None:
        super().__init__()
        self._model, self._on_schedule = model, on_schedule
        self.failure: Exception | None = None

    def on_solution_callback(self) -> None:
        try:
            self._on_schedule(self._model.schedule(self))
        except Exception as failure:  # thrown through CP-SAT's threads, it would abort the process
            self.failure = failure
            self.stop_search()
