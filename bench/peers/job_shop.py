"""PyJobShop, for problems whose cost is the makespan or tardiness.

PyJobShop has one weight for each job, so it cannot charge earliness at another rate. It counts
tardiness in ticks, whereas `aps` counts whole days, so each order ends with a task of no length
that can run only at the end of a day. Identical machines are stated as one renewable resource.
A person who can be chosen is stated as one more machine, with a mode for each choice, and no wait
between two steps as the equality of an end and a start.

Its setup times keep running while a machine is closed, whereas a changeover in `aps` needs open
time. With both changeovers and closed time it therefore solves an easier problem, and its plan is
repaired before it is checked.
"""

from __future__ import annotations

import math
import time
from fractions import Fraction
from itertools import pairwise, permutations, takewhile
from typing import Any
from unittest import mock

import attrs
import pyjobshop
from ortools.sat.python import cp_model

import aps
from aps._harness import repaired
from bench.answer import Answer
from bench.peers.plain_cpsat import Recorder
from bench.peers.pools import Pool, pools, shared_out
from bench.peers.scope import has_further_rules
from bench.peers.ticks import operation, ticks_per_hour
from verification.availability import Availability
from verification.modes import Mode
from verification.operations import Demand, Key, OperationSpec, Plant, rational

_HORIZON_OVER_FIRST_PLAN = 1.5  # PyJobShop needs a finite list of breaks.


def covers(problem: aps.Problem) -> bool:
    """Return whether PyJobShop can state the problem."""
    if (
        has_further_rules(problem)
        or problem.now
        or problem.actuals
        or (problem.pinned and _closes(problem))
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
        return problem.costs == only_makespan and not is_dated
    if problem.costs.idle_per_hour or any(demand.early_rate for demand in plant.demands):
        return False
    return all(demand.tardy_rate.denominator == 1 for demand in plant.demands)


def solve(problem: aps.Problem, time_limit: float, workers: int) -> Answer:
    """Build and solve the model. PyJobShop gets the whole limit after its model is built."""
    needs_breaks = _closes(problem) or not problem.costs.makespan_per_hour
    horizon = _HORIZON_OVER_FIRST_PLAN * aps.solve(problem, 0).makespan if needs_breaks else 0
    began = time.monotonic()
    stated = _StatedProblem(problem, math.ceil(horizon))
    recorder, plain_solve = Recorder(began, float(stated.unit)), cp_model.CpSolver.solve
    # PyJobShop takes no callback, so CP-SAT's `solve` is patched to receive the recorder.
    with mock.patch.object(
        cp_model.CpSolver, "solve", lambda solver, built: plain_solve(solver, built, recorder)
    ):
        result = stated.model.solve(time_limit=time_limit, display=False, num_workers=workers)
    if not result.best.tasks:
        return Answer(None, None, False, [])
    plan, bound = stated.plan_of(result.best), float(Fraction(result.lower_bound) * stated.unit)
    if _closes(problem) and any(machine.changeovers for machine in problem.machines):
        plan = repaired(problem, plan)  # Its changeovers may lie in closed time.
    # An optimum of an easier problem proves nothing if the plan really costs more.
    cost = aps.check(problem, plan).cost if result.status == pyjobshop.SolveStatus.OPTIMAL else None
    proved = cost is not None and math.isclose(cost.total, bound)
    return Answer(plan, bound, proved, recorder.history)


class _StatedProblem:
    """A problem as a model of PyJobShop, whose objective times `unit` is the cost.

    The model lists breaks and the ends of days up to `horizon`, which is in hours.
    """

    def __init__(self, problem: aps.Problem, horizon: int) -> None:
        self.model = pyjobshop.Model()
        self._plant = plant = Plant(problem)
        self._horizon, self._closes = horizon, _closes(problem)
        breaks = _breaks(plant, Fraction(horizon if self._closes else 0))
        closed = [time for spans in breaks.values() for span in spans for time in span]
        self._scale = ticks_per_hour(plant, [Fraction(1, plant.ticks_per_hour()), *closed])
        self._pool_of = pools(plant, breaks)
        self._pools = {
            pool[0]: self._add_pool(pool, breaks[pool[0]])
            for pool in dict.fromkeys(self._pool_of.values())
        }
        """The first machine of each pool stands for the whole pool."""
        modes = [mode for spec in plant.specs.values() for mode in spec.modes]
        chosen = {name for mode in modes for name in mode.resources}
        self._people = {name for name in chosen if plant.resources[name].count == 1}
        self._resources = {
            name: self.model.add_machine()
            if name in self._people
            else self.model.add_renewable(int(resource.count))
            for name, resource in plant.resources.items()
        }
        self._tasks: dict[Key, Any] = {}
        self._modes: list[Mode] = []
        self._day_ends: dict[int, Any] = {}

        jobs = {demand.last: job for demand in plant.demands if (job := self._add_job(demand))}
        counts_days = self._ticks(plant.day) > 1
        for key, spec in plant.specs.items():
            self._add_operation(spec, None if counts_days else jobs.get(key))
        for key, job in jobs.items() if counts_days else ():
            self._add_end_of_day(self._tasks[key], job)
        self._add_changeovers()
        self.model.set_objective(
            weight_makespan=int(not jobs), weight_total_tardiness=int(bool(jobs))
        )
        per_hour = 1 / plant.day if jobs else rational(problem.costs.makespan_per_hour)
        self.unit = per_hour / self._scale

    def plan_of(self, solution: Any) -> aps.Plan:
        """Return a solution as a plan. The tasks that end the orders' days are left out."""
        operations = []
        for key, task in zip(self._tasks, solution.tasks, strict=False):
            mode = self._modes[task.mode]
            placed = operation(key, mode.machine, task.start, task.end, self._scale)
            operations.append(attrs.evolve(placed, resources=mode.resources))
        return shared_out(operations, self._pool_of)

    def _ticks(self, hours: Fraction | int) -> int:
        return int(hours * self._scale)

    def _add_pool(self, pool: Pool, breaks: list[tuple[Fraction, Fraction]]) -> Any:
        spans = [(self._ticks(begin), self._ticks(end)) for begin, end in breaks]
        if len(pool) == 1:
            return self.model.add_machine(spans)
        return self.model.add_renewable(len(pool), spans)

    def _add_job(self, demand: Demand) -> Any:
        """Add and return a job for the order, or return None if its tardiness costs nothing."""
        if demand.due is None or not demand.tardy_rate:
            return None
        due = self._ticks(demand.due * self._plant.day)
        return self.model.add_job(int(demand.tardy_rate), due_date=due)

    def _add_operation(self, spec: OperationSpec, job: Any) -> None:
        limits = {"earliest_start": self._ticks(spec.release)}
        if self._closes:
            limits["latest_end"] = self._ticks(self._horizon)
        if pin := self._plant.pins.get(spec.key):
            limits |= dict.fromkeys(("earliest_start", "latest_start"), self._ticks(pin.start))
        task = self._tasks[spec.key] = self.model.add_task(job, allow_breaks=self._closes, **limits)
        for mode in spec.modes_for(pin) if pin else spec.modes:
            if mode.machine is None or mode.machine in self._pools:
                self._add_mode(task, mode)
        for before in map(self._plant.specs.__getitem__, spec.before):
            self._add_link(before, task, None if spec.only_completes else before.max_wait)

    def _add_mode(self, task: Any, mode: Mode) -> None:
        resources = [self._resources[name] for name in mode.needs]
        # PyJobShop wants a demand of 0 for a machine.
        demands = [0 if name in self._people else int(units) for name, units in mode.needs.items()]
        if mode.machine is not None:
            resources.append(self._pools[mode.machine])
            demands.append(1 if len(self._pool_of[mode.machine]) > 1 else 0)
        self.model.add_mode(task, resources, self._ticks(mode.hours), demands)
        self._modes.append(mode)

    def _add_link(self, before: OperationSpec, task: Any, limit: Fraction | None) -> None:
        """Let a task start after the wait of the operation before it, and within a limit."""
        earlier, wait = self._tasks[before.key], self._ticks(before.wait)
        if limit == before.wait:
            self.model.add_end_at_start(earlier, task, wait)
            return
        self.model.add_end_before_start(earlier, task, wait)
        if limit is not None:
            self.model.add_start_before_end(task, earlier, -self._ticks(limit))

    def _add_end_of_day(self, last_task: Any, job: Any) -> None:
        """Let the job end after its last task, and a whole number of days from its due date.

        The job's only task needs a resource that is on a break at all other times.
        """
        day = self._ticks(self._plant.day)
        offset = job.due_date % day
        if offset not in self._day_ends:
            ends = range(offset, self._ticks(self._horizon) + day, day)
            breaks = [(max(0, end - day + 1), end) for end in ends if end]
            self._day_ends[offset] = self.model.add_renewable(0, breaks)
        task = self.model.add_task(job, earliest_start=job.due_date)
        self.model.add_mode(task, self._day_ends[offset], 0, 0)
        self.model.add_end_before_start(last_task, task)

    def _add_changeovers(self) -> None:
        plant, tasks = self._plant, self._tasks
        for name, machine in plant.machines.items():
            if not machine.changeovers:
                continue
            eligible = [key for key, spec in plant.specs.items() if name in spec.hours]
            for first, second in permutations(eligible, 2):
                if ticks := self._ticks(plant.changeover(name, first, second)):
                    self.model.add_setup_time(self._pools[name], tasks[first], tasks[second], ticks)


def _closes(problem: aps.Problem) -> bool:
    return any(machine.calendar or machine.down for machine in problem.machines)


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
