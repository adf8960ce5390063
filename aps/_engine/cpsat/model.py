"""Builds the model of a scope, runs CP-SAT on it and reads the schedule back."""

import copy
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np
from ortools.sat.python import cp_model

from aps._engine.arrays import Schedule, copied, running_order
from aps._engine.clock import Clock
from aps._engine.cpsat import constraints
from aps._engine.cpsat.scope import Scope
from aps._engine.cpsat.variables import DEPOT, Variables
from aps._engine.instance.grid import CPSAT_STEPS, FEW_CPSAT_STEPS
from aps._engine.instance.instance import Instance

LIGHT_PRESOLVE = {"cp_model_probing_level": 0, "symmetry_level": 0, "max_presolve_iterations": 1}
"""These settings of CP-SAT shorten its presolve."""
LIGHT_WITHOUT_LP = {**LIGHT_PRESOLVE, "linearization_level": 0}
"""These settings also switch off its linear relaxation."""

_BUILD_WORK_AN_INTERVAL, _BUILD_WORK_A_CHECK = 2e-4, 2e-5
"""Building a model charges the clock so much work for each mode, and for each look at the time."""
_WORK_A_DETERMINISTIC_SECOND = 10.0
"""One unit of CP-SAT's deterministic time counts as so much work."""
_SPARE_SECONDS, _MOST_SECONDS_A_WORK = 10.0, 20.0
"""Under a work limit, CP-SAT also stops after the spare seconds plus so many for each unit of work.
It can otherwise run on and on while its deterministic time hardly advances."""


class Outcome(NamedTuple):
    """The result of one run of CP-SAT."""

    schedule: Schedule | None
    """This is the best schedule that was found, if any was."""
    is_complete: bool
    """The search ran to its end, so the schedule is the model's best, or the model has none."""
    bound: Fraction | None = None
    """A `CostModel` proves that none of its schedules costs less money than this."""
    early_days: list[int] | None = None
    """The objective charged each order for so many days early."""
    staying: list[int] | None = None
    """The objective counted these operations as staying at their baselines."""


class Model:
    """A model of the rules alone, which any valid schedule of the scope solves. Subclasses add a
    goal."""

    def __init__(self, instance: Instance, scope: Scope, clock: Clock) -> None:
        """Build the model. Raise `OutOfTimeError` if the clock runs out meanwhile."""
        if scope.end >= 2 * CPSAT_STEPS:
            raise ValueError(f"CP-SAT cannot be trusted with {scope.end} steps")
        self._clock = clock
        self.variables = variables = Variables(instance, scope, self._check_time)
        for rule in constraints.RULES:
            rule.add(variables)
        clock.charge(_BUILD_WORK_AN_INTERVAL * (10 + sum(map(len, variables.modes.values()))))

    def on_clock(self, clock: Clock) -> Self:
        """Return this model, to be solved under another clock than it was built under."""
        model = copy.copy(self)
        model._clock = clock
        return model

    def pairwise_settings(self) -> dict[str, Any]:
        """Return the settings that make the order of each pair on a machine a literal, without
        which the search can crawl a tick at a time. Two operations of no length can each precede
        the other, and such literals would then give false proofs, so they get no settings."""
        instance = self.variables.instance
        ticks = instance.shop.mode_ticks[instance.shop.mode_machine != instance.no_machine]
        return {"use_strong_propagation_in_disjunctive": True} if ticks.all() else {}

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
        """Run CP-SAT for at most `seconds` of the clock, with `settings` as its parameters. It
        calls `on_schedule` with each better schedule, and `on_bound` with each better bound on the
        objective's value."""
        solver, clock = cp_model.CpSolver(), self._clock
        parameters = solver.parameters
        parameters.catch_sigint_signal = False
        parameters.random_seed = seed % 2**31
        parameters.absolute_gap_limit = 0  # CP-SAT would test the gap in floats, inexactly.
        parameters.num_workers = 1
        # Presolve's detection of inclusions gives false proofs (or-tools issue 5293).
        parameters.presolve_inclusion_work_limit = 0
        for name, value in settings.items():
            setattr(parameters, name, value)
        if max(self.variables.scope.end, *self.variables.shop.load_capacity) > FEW_CPSAT_STEPS:
            parameters.cut_level = 0  # With such large numbers, an LP cut can cut off an optimum.
        seconds = max(0.0, min(seconds, clock.left()))
        if clock.counts_work:
            parameters.max_deterministic_time = seconds / _WORK_A_DETERMINISTIC_SECOND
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
        clock.charge(max(work, seconds) if was_cut_off else work)
        if status == cp_model.INFEASIBLE:
            return Outcome(None, is_complete=True)
        is_complete = status == cp_model.OPTIMAL
        schedule = (
            self.read_schedule(solver) if is_complete or status == cp_model.FEASIBLE else None
        )
        return self._with_objective(solver, Outcome(schedule, is_complete))

    def _with_objective(self, solver: Any, outcome: Outcome) -> Outcome:
        """Return the outcome with the fields that a subclass's objective fills in."""
        return outcome

    def read_schedule(self, values: Any) -> Schedule:
        """Return the schedule that a solver or a solution callback has found. Operations outside
        the scope are as in the known schedule, or zero if there is none."""
        variables = self.variables
        if (known := variables.scope.known) is None:
            zeros = np.zeros(variables.instance.size, dtype=np.int64)
            known = Schedule(zeros, zeros, zeros, zeros.astype(np.float64))
        schedule: Schedule = copied(known)
        for op, literals in variables.modes.items():
            schedule.mode[op] = next(m for m in literals if values.boolean_value(literals[m]))
            schedule.start[op] = values.value(variables.start[op])
            schedule.end[op] = values.value(variables.end[op])
        if variables.circuits:
            self._rank_by_circuits(values, known, schedule)
        return schedule

    def _rank_by_circuits(self, values: Any, known: Schedule, schedule: Schedule) -> None:
        """Rank the operations in the order of their circuits, because times cannot tell the order
        of work of no length. The known order gets whole ranks, and each circuit takes fractions
        that follow the machine's last operation before the scope."""
        variables, whole_ranks = self.variables, np.argsort(running_order(known))
        schedule.rank[:] = whole_ranks
        for machine, arcs in variables.circuits.items():
            visits = variables.on_machine[machine]
            successor = {tail: head for tail, head, arc in arcs if values.boolean_value(arc)}
            before = (v.op for v in visits if known.start[v.op] < variables.scope.begin)
            rank, node = max((whole_ranks[op] for op in before), default=-1.0), DEPOT
            while (node := successor[node]) != DEPOT:
                schedule.rank[visits[node - 1].op] = rank = rank + 0.5 / len(visits)


class _Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, model: Model, on_schedule: Callable[[Schedule], object]) -> None:
        super().__init__()
        self._model, self._on_schedule = model, on_schedule
        self.failure: Exception | None = None

    def on_solution_callback(self) -> None:
        try:
            self._on_schedule(self._model.read_schedule(self))
        except Exception as failure:
            # An exception that passed through CP-SAT's threads would abort the process.
            self.failure = failure
            self.stop_search()
