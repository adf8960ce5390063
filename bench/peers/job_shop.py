"""PyJobShop, for problems whose cost is the makespan, or tardiness that needs no rounding to days.

PyJobShop has one weight for each job, so it cannot charge earliness at another rate.

Its setup times keep running while a machine is closed, whereas a changeover in `aps` needs open
time. With both changeovers and closed time it therefore solves an easier problem, and its plan is
repaired before it is checked.
"""

from __future__ import annotations

import time
from fractions import Fraction
from itertools import pairwise, permutations, takewhile
from typing import Any
from unittest import mock

import pyjobshop
from ortools.sat.python import cp_model

import aps
from aps._harness import repaired
from bench.answer import Answer
from bench.peers.plain_cpsat import Recorder
from bench.peers.ticks import operation, ticks_per_hour
from verification.availability import Availability
from verification.operations import Key, Plant

_HORIZON_OVER_FIRST_PLAN = 1.5  # PyJobShop needs a finite list of breaks.


def covers(problem: aps.Problem) -> bool:
    """Return whether PyJobShop can state the problem."""
    if (
        problem.now
        or problem.actuals
        or any(machine.cost_per_hour or machine.family for machine in problem.machines)
    ):
        return False
    if any(item.wait or (item.steps and item.steps[-1].wait) for item in problem.items):
        return False
    plant = Plant(problem)
    if not _has_plain_needs(plant) or any(
        demand.other_lots or demand.received or demand.deadline is not None
        for demand in plant.demands
    ):
        return False
    if problem.costs.makespan_per_hour:
        only_makespan = aps.Costs(makespan_per_hour=problem.costs.makespan_per_hour)
        is_dated = any(order.due is not None for order in problem.orders)
        return problem.costs == only_makespan and not (is_dated or problem.pinned)
    if problem.costs.idle_per_hour or any(demand.early_rate for demand in plant.demands):
        return False
    is_open = not any(machine.calendar or machine.down for machine in problem.machines)
    has_whole_rates = all(demand.tardy_rate.denominator == 1 for demand in plant.demands)
    return is_open and has_whole_rates and plant.ticks_per_hour() * plant.day == 1


def _has_plain_needs(plant: Plant) -> bool:
    """Return whether all work may pause, and needs only whole units of resources that never close.

    A resource that only a setup needs cannot be stated.
    """
    specs, resources = plant.specs.values(), plant.resources.values()
    if any(resource.calendar or resource.down or resource.count % 1 for resource in resources):
        return False
    return all(
        spec.pauses and not spec.setup_needs and not any(units % 1 for units in spec.needs.values())
        for spec in specs
    )


def _breaks(plant: Plant, horizon: Fraction) -> dict[str, list[tuple[Fraction, Fraction]]]:
    """Return when each machine is closed or not yet ready, up to a week past the horizon."""
    breaks = {}
    for name, ready in plant.ready.items():
        windows = [
            (Fraction(0), ready),
            *takewhile(lambda window: window[0] <= horizon + 168, Availability(plant, name)),
        ]
        gaps = [(max(closes, ready), opens) for (_, closes), (opens, _) in pairwise(windows)]
        breaks[name] = [span for span in [(Fraction(0), ready), *gaps] if span[0] < span[1]]
    return breaks


def solve(problem: aps.Problem, time_limit: float, workers: int) -> Answer:
    """Build and solve the model. PyJobShop gets the whole limit after its model is built."""
    closes = any(machine.calendar or machine.down for machine in problem.machines)
    horizon = Fraction(
        round(_HORIZON_OVER_FIRST_PLAN * aps.solve(problem, 0).makespan) if closes else 0
    )
    began, plant, model = time.monotonic(), Plant(problem), pyjobshop.Model()
    breaks = _breaks(plant, horizon)
    closed = [time for spans in breaks.values() for span in spans for time in span]
    scale = ticks_per_hour(plant, [Fraction(1, plant.ticks_per_hour()), *closed])
    machines = {
        name: model.add_machine([(int(begin * scale), int(end * scale)) for begin, end in spans])
        for name, spans in breaks.items()
    }
    renewables = {
        name: model.add_renewable(int(resource.count)) for name, resource in plant.resources.items()
    }
    tasks: dict[Key, Any] = {}
    modes: list[str | None] = []
    jobs = {
        demand.last: model.add_job(
            int(demand.tardy_rate), due_date=int(demand.due * plant.day * scale)
        )
        for demand in plant.demands
        if demand.due is not None and demand.tardy_rate
    }
    model.set_objective(weight_makespan=int(not jobs), weight_total_tardiness=int(bool(jobs)))
    for key, spec in plant.specs.items():
        limits = {"earliest_start": int(spec.release * scale)}
        limits |= {"latest_end": int(horizon * scale)} if closes else {}
        pinned_to, start = plant.pins.get(key, (None, None))
        if start is not None:
            limits |= dict.fromkeys(("earliest_start", "latest_start"), int(start * scale))
        tasks[key] = model.add_task(jobs.get(key), allow_breaks=closes, **limits)
        for machine, hours in spec.hours.items():
            if pinned_to not in (None, machine):
                continue
            used = [(renewables[name], int(units)) for name, units in spec.needs.items()]
            used += [] if machine is None else [(machines[machine], 0)]
            resources = [resource for resource, _ in used]
            demands = [units for _, units in used]
            model.add_mode(tasks[key], resources, int(hours * scale), demands)
            modes.append(machine)
        for before in spec.before:
            model.add_end_before_start(
                tasks[before], tasks[key], int(plant.specs[before].wait * scale)
            )
    for name, record in plant.machines.items():
        eligible = (
            [key for key, spec in plant.specs.items() if name in spec.hours]
            if record.changeovers
            else []
        )
        for first, second in permutations(eligible, 2):
            if hours := plant.changeover(name, first, second):
                model.add_setup_time(
                    machines[name], tasks[first], tasks[second], int(hours * scale)
                )

    unit = 1.0 if jobs else float(problem.costs.makespan_per_hour) / scale
    recorder, plain_solve = Recorder(began, unit), cp_model.CpSolver.solve
    # PyJobShop takes no callback, so CP-SAT's `solve` is patched to receive the recorder.
    with mock.patch.object(
        cp_model.CpSolver, "solve", lambda solver, built: plain_solve(solver, built, recorder)
    ):
        result = model.solve(time_limit=time_limit, display=False, num_workers=workers)
    if not result.best.tasks:
        return Answer(None, None, False, [])
    pairs = zip(plant.specs, result.best.tasks, strict=True)
    plan = aps.Plan(
        operation(key, modes[task.mode], task.start, task.end, scale) for key, task in pairs
    )
    if closes and any(machine.changeovers for machine in problem.machines):
        plan = repaired(problem, plan)  # Its changeovers may lie in closed time.
    return Answer(
        plan,
        result.lower_bound * unit,
        result.status == pyjobshop.SolveStatus.OPTIMAL,
        recorder.history,
    )
