"""The textbook optional-interval model, with CP-SAT's default settings."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from fractions import Fraction
from typing import Any

from ortools.sat.python import cp_model

import aps
from bench.answer import Answer
from bench.peers.scope import has_further_rules
from bench.peers.ticks import operation, ticks_per_hour
from verification.operations import Plant, rational

_EARLY_GRACE = Fraction(99, 100)


class Recorder(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """Records the seconds since `began` and the cost of each solution.

    The cost is the objective value times `unit`, plus `offset`.
    """

    def __init__(self, began: float, unit: float, offset: float = 0.0) -> None:
        super().__init__()
        self._began, self._unit, self._offset = began, unit, offset
        self.history: list[tuple[float, float]] = []

    def on_solution_callback(self) -> None:
        cost = self.objective_value * self._unit + self._offset
        self.history.append((time.monotonic() - self._began, cost))


def covers(problem: aps.Problem) -> bool:
    """Return whether this model can state the problem."""
    closes = any(
        machine.calendar or machine.down or machine.changeovers for machine in problem.machines
    )
    if closes or problem.pinned or problem.now or problem.actuals or problem.resources:
        return False
    if has_further_rules(problem):
        return False
    plant = Plant(problem)
    return all(spec.max_wait is None for spec in plant.specs.values()) and not any(
        demand.other_lots or demand.received or demand.deadline is not None
        for demand in plant.demands
    )


def solve(problem: aps.Problem, time_limit: float, workers: int) -> Answer:
    """Build and solve the model. The time limit covers both."""
    began, plant, model = time.monotonic(), Plant(problem), cp_model.CpModel()
    dues = {demand: demand.due * plant.day for demand in plant.demands if demand.due is not None}
    scale = ticks_per_hour(plant, [*dues.values(), *([plant.day / 100] if dues else [])])
    dates = [
        *plant.ready.values(),
        *dues.values(),
        *(spec.release for spec in plant.specs.values()),
    ]
    serial = sum(max(spec.hours.values()) + spec.wait for spec in plant.specs.values())
    horizon, day = int((max(dates) + serial) * scale), int(plant.day * scale)
    idle = rational(problem.costs.idle_per_hour)
    start: dict[Any, Any] = {}
    end: dict[Any, Any] = {}
    chosen: dict[Any, dict[str | None, Any]] = defaultdict(dict)
    intervals = defaultdict(list)
    terms: list[tuple[Fraction, Any]] = []  # The objective is a sum of weights times variables.
    for key, spec in plant.specs.items():
        lengths = {machine: int(hours * scale) for machine, hours in spec.hours.items()}
        start[key] = model.new_int_var(int(spec.release * scale), horizon, "")
        end[key] = model.new_int_var(0, horizon, "")
        size = model.new_int_var(min(lengths.values()), max(lengths.values()), "")
        model.new_interval_var(start[key], size, end[key], "")
        for machine, length in lengths.items():
            is_chosen = chosen[key][machine] = model.new_bool_var("")
            model.add(size == length).only_enforce_if(is_chosen)
            if machine is not None:
                intervals[machine].append(
                    model.new_optional_interval_var(start[key], length, end[key], is_chosen, "")
                )
                model.add(start[key] >= int(plant.ready[machine] * scale)).only_enforce_if(
                    is_chosen
                )
                terms.append(
                    (
                        (rational(plant.machines[machine].cost_per_hour) - idle)
                        * spec.hours[machine],
                        is_chosen,
                    )
                )
        model.add_exactly_one(chosen[key].values())
        for before in spec.before:
            model.add(start[key] >= end[before] + int(plant.specs[before].wait * scale))
    for queue in intervals.values():
        model.add_no_overlap(queue)
    makespan = model.new_int_var(0, horizon, "")
    terms.append(
        ((idle * len(plant.machines) + rational(problem.costs.makespan_per_hour)) / scale, makespan)
    )
    for order in plant.demands:
        completion = end[order.last] + int(plant.specs[order.last].wait * scale)
        model.add(completion <= makespan)
        if order in dues:
            tardy, early = (model.new_int_var(0, horizon // day + 1, "") for _ in range(2))
            model.add(completion <= int(dues[order] * scale) + day * tardy)
            model.add(
                completion >= int((dues[order] - _EARLY_GRACE * plant.day) * scale) - day * early
            )
            terms += [(order.tardy_rate, tardy), (order.early_rate, early)]
    cost_scale = math.lcm(*{weight.denominator for weight, _ in terms})
    model.minimize(
        cp_model.LinearExpr.weighted_sum(
            [variable for _, variable in terms], [int(weight * cost_scale) for weight, _ in terms]
        )
    )

    solver, offset = cp_model.CpSolver(), -float(idle * sum(plant.ready.values()))
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = max(0.0, time_limit - (time.monotonic() - began))
    recorder = Recorder(began, 1 / cost_scale, offset)
    status = solver.solve(model, recorder)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(None, None, False, [])
    plan = aps.Plan(
        operation(key, machine, solver.value(start[key]), solver.value(end[key]), scale)
        for key in plant.specs
        for machine, is_chosen in chosen[key].items()
        if solver.value(is_chosen)
    )
    return Answer(
        plan,
        solver.best_objective_bound / cost_scale + offset,
        status == cp_model.OPTIMAL,
        recorder.history,
    )
