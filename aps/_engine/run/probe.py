"""Runs one stage of the engine on its own. It is for `verification`."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.clock import Clock, OutOfTimeError
from aps._engine.construct.decimals import with_decimal_starts
from aps._engine.construct.retiming import shift_left
from aps._engine.cpsat.proof import prove
from aps._engine.cpsat.urgent import replan_urgent
from aps._engine.instance.build import instance_of
from aps._engine.instance.plans import plan_of
from aps._engine.interface import Request
from aps._engine.parameters import Params, Stage
from aps._engine.run.first_plan import first_schedules
from aps._engine.run.shared import SharedState
from aps._engine.run.stages import Stages
from aps._engine.search.anneal.search import AnnealingSearch
from aps._engine.search.dispatch.dispatcher import Dispatcher
from aps._model.plan import Plan
from aps._model.problem import Problem


class Finding(NamedTuple):
    """What a stage ended with, having begun from the first plan and the simplest bound."""

    plan: Plan
    cost: Fraction
    bound: Fraction
    least_makespan: Fraction
    faults: list[str]


class _Endless(Clock):
    """A stage runs even where the first plan is known to be the best."""

    def stop(self) -> None:
        pass


def _dispatch(shared: SharedState, work: float, rng: np.random.Generator) -> None:
    dispatcher = Dispatcher(shared.search_view, shared.guidance(), shared.params.dispatch, rng)
    dispatcher.refine(0.0, 200, 0.3)
    if (schedule := dispatcher.schedule()) is not None:
        shared.search_view.offer(schedule)


def _annealing(shared: SharedState, rng: np.random.Generator) -> AnnealingSearch:
    return AnnealingSearch(shared.search_view, shared.pool, shared.guidance(), shared.params, rng)


def _rounds(shared: SharedState, work: float, rng: np.random.Generator) -> None:
    """Short ones, and enough of them to breed from the pool."""
    search = _annealing(shared, rng)
    for _ in range(rounds := shared.pool.capacity + 2):
        search.run(work / rounds)


def _urgent(shared: SharedState, work: float, rng: np.random.Generator) -> None:
    view = shared.neighbourhood_view
    if (schedule := replan_urgent(view, work, shared.params.cpsat, rng)) is not None:
        view.offer(schedule)


def _stages(shared: SharedState, rng: np.random.Generator) -> dict[str, Callable[[float], object]]:
    """Each takes its work. Those of `Stage` that cannot take the instance are left out."""
    seed = int(rng.integers(2**31))
    stages: dict[str, Callable[[float], object]] = {
        "quick bound": lambda work: shared.raise_quick_bound(),
        Stage.LOAD_BOUND: lambda work: shared.loads(),
        Stage.PRICES: lambda work: shared.guidance(),
        Stage.DISPATCHING: lambda work: _dispatch(shared, work, rng),
        Stage.ANNEALING: lambda work: _annealing(shared, rng).polish(
            shared.search_view.first, work
        ),
        "rounds": lambda work: _rounds(shared, work, rng),
        Stage.TABU_SEARCH: Stages(shared, 0, seed).search,
        Stage.NEIGHBOURHOODS: Stages(shared, 0, seed).solve_neighbourhoods,
        Stage.URGENT_ORDERS: lambda work: _urgent(shared, work, rng),
        Stage.AIM_AT_BOUND: Stages(shared, 0, seed).aim_at_bound,
        Stage.WHOLE_MODEL: lambda work: _prove(shared, work, seed, use_lp=False),
        "whole model with LP": lambda work: _prove(shared, work, seed, use_lp=True),
    }
    return {str(name): run for name, run in stages.items() if name not in shared.params.without}


def _prove(shared: SharedState, work: float, seed: int, *, use_lp: bool) -> None:
    prove(shared.proof_view, work, seed, shared.params.cpsat, use_lp=use_lp)


_TIME_OVER_WORK = 3  # a stage's preparation has its own share


class Probe:
    """Raises `InputError` where `solve` would. The problem has at least one order."""

    def __init__(self, problem: Problem) -> None:
        self._instance = instance = instance_of(problem, Request())
        self._first = first_schedules(problem, instance, Request(), Clock(0))[0]
        self.stages = list(_stages(self._shared(Clock(0)), np.random.default_rng(0)))

    def _shared(self, clock: Clock) -> SharedState:
        return SharedState(self._instance, clock, self._first, Params())

    def first(self) -> Finding:
        return self._finding(self._shared(Clock(0)))

    def run(self, stage: str, work: float, seed: int = 0) -> Finding:
        shared = self._shared(_Endless(_TIME_OVER_WORK * work, counts_work=True))
        try:
            with shared.best.faults.guard(stage):
                _stages(shared, np.random.default_rng(seed))[stage](work)
        except OutOfTimeError:
            pass
        return self._finding(shared)

    def _finding(self, shared: SharedState) -> Finding:
        instance, best = self._instance, shared.best
        schedule: Schedule = with_decimal_starts(instance, shift_left(instance, best.schedule), ())
        least_makespan = best.least_makespan * instance.grid.tick
        plan, cost = plan_of(instance, schedule), instance.cost(schedule)
        return Finding(plan, cost, best.bound, least_makespan, best.faults.notes())
