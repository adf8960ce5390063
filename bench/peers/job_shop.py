"""PyJobShop, on problems whose cost is the makespan, or tardiness that needs no rounding to days.
It has one weight for a job, and so cannot state earliness at another rate.

Its setup times keep running while a machine is closed, where a changeover here needs open time.
So with both, it solves an easier problem, and its plan is repaired before it is checked.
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
from bench.peers.ticks import operation, ticks_an_hour
from verification.availability import Availability
from verification.operations import Key, Plant

_HORIZON_OVER_FIRST_PLAN = 1.5  # its breaks have to end somewhere


def covers(problem: aps.Problem) -> bool:
    if problem.now or problem.actuals or any(m.cost_per_hour or m.family for m in problem.machines):
        return False
    if any(item.wait or (item.steps and item.steps[-1].wait) for item in problem.items):
        return False
    plant = Plant(problem)
    if not _has_plain_needs(plant) or any(
        d.others or d.received or d.deadline is not None for d in plant.demands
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
    return is_open and has_whole_rates and plant.steps_an_hour() * plant.day == 1


def _has_plain_needs(plant: Plant) -> bool:
    """Whole units of resources that never close, held throughout."""
    specs, resources = plant.specs.values(), plant.resources.values()
    if any(own.calendar or own.down or own.count % 1 for own in resources):
        return False
    return all(
        s.pauses and not s.setup_needs and not any(n % 1 for n in s.needs.values()) for s in specs
    )


def _breaks(plant: Plant, horizon: Fraction) -> dict[str, list[tuple[Fraction, Fraction]]]:
    breaks = {}
    for name, ready in plant.ready.items():
        windows = [
            (Fraction(0), ready),
            *takewhile(lambda w: w[0] <= horizon + 168, Availability(plant, name)),
        ]
        gaps = [(max(a[1], ready), b[0]) for a, b in pairwise(windows)]
        breaks[name] = [span for span in [(Fraction(0), ready), *gaps] if span[0] < span[1]]
    return breaks


def solve(problem: aps.Problem, time_limit: float, workers: int) -> Answer:
    """It gets the whole limit for solving, on top of the time that it takes to build its model."""
    closes = any(machine.calendar or machine.down for machine in problem.machines)
    horizon = Fraction(
        round(_HORIZON_OVER_FIRST_PLAN * aps.solve(problem, 0).makespan) if closes else 0
    )
    began, plant, model = time.monotonic(), Plant(problem), pyjobshop.Model()
    breaks = _breaks(plant, horizon)
    closed = [time for spans in breaks.values() for span in spans for time in span]
    scale = ticks_an_hour(plant, [Fraction(1, plant.steps_an_hour()), *closed])
    machines = {
        k: model.add_machine([(int(a * scale), int(b * scale)) for a, b in spans])
        for k, spans in breaks.items()
    }
    renewables = {k: model.add_renewable(int(own.count)) for k, own in plant.resources.items()}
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
            resources, demands = ([pair[at] for pair in used] for at in (0, 1))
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
    # PyJobShop takes no callback, so the recorder is slipped in beneath it.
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
        plan = repaired(problem, plan)  # its changeovers may lie in closed time
    return Answer(
        plan,
        result.lower_bound * unit,
        result.status == pyjobshop.SolveStatus.OPTIMAL,
        recorder.history,
    )
