"""Runs one stage of the engine on its own. It is for `verification`, and is no public interface."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aps._engine.build import Blueprint
from aps._engine.clock import Clock, OutOfTimeError
from aps._engine.commons import Commons
from aps._engine.compact import shift_left
from aps._engine.cpsat.improve import Improver
from aps._engine.cpsat.prove import aim_at_bound, prove
from aps._engine.cpsat.urgent import replan_urgent
from aps._engine.first import first_schedules
from aps._engine.plain import with_plain_starts
from aps._engine.search.dispatch import Dispatcher
from aps._engine.search.makespan import MakespanSearch
from aps._engine.search.plant import PlantSearch
from aps._engine.shop import Schedule
from aps._engine.terms import Terms
from aps._engine.translate import plan_of
from aps._plan import Plan
from aps._problem import Problem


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


def _dispatch(commons: Commons, work: float, rng: np.random.Generator) -> None:
    view = commons.search_view
    dispatcher = Dispatcher(view.instance, commons.guidance(), view.first, view.least_makespan, rng)
    dispatcher.refine(0.0, 200, 0.3)
    if (schedule := dispatcher.schedule()) is not None:
        view.offer(schedule)


def _anneal(commons: Commons, work: float, rng: np.random.Generator) -> None:
    view = commons.search_view
    PlantSearch(view, commons.pool, commons.guidance(), rng).polish(view.first, work)


def _rounds(commons: Commons, work: float, rng: np.random.Generator) -> None:
    """Short ones, and enough of them to breed from the pool."""
    search = PlantSearch(commons.search_view, commons.pool, commons.guidance(), rng)
    for _ in range(rounds := commons.pool.capacity + 2):
        search.run(work / rounds)


def _urgent(commons: Commons, work: float, rng: np.random.Generator) -> None:
    if (schedule := replan_urgent(commons.parts_view, work, rng)) is not None:
        commons.parts_view.offer(schedule)


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))


_Stage = Callable[[Commons, float, np.random.Generator], object]

_ANY: dict[str, _Stage] = {
    "quick bound": lambda commons, work, rng: commons.raise_quick_bound(),
    "load bound": lambda commons, work, rng: commons.loads(),
    "prices": lambda commons, work, rng: commons.guidance(),
    "dispatching": _dispatch,
    "annealing": _anneal,
    "rounds": _rounds,
    "parts": lambda commons, work, rng: Improver(commons.parts_view, rng).run(work),
    "urgent orders": _urgent,
    "whole model": lambda c, work, rng: prove(c.proof_view, work, _seed(rng), use_lp=False),
    "whole model with LP": lambda c, work, rng: prove(c.proof_view, work, _seed(rng), use_lp=True),
}
_MAKESPAN_ONLY: dict[str, _Stage] = {
    "tabu search": lambda c, work, rng: MakespanSearch(c.search_view, c.pool, rng).run(work),
    "aim at the bound": lambda c, work, rng: aim_at_bound(c.proof_view, work, _seed(rng)),
}
_TIME_OVER_WORK = 3  # a stage's preparation has its own share


class Probe:
    """Raises `InputError` where `solve` would. The problem has at least one order."""

    def __init__(self, problem: Problem) -> None:
        self._instance = instance = Blueprint(problem, Terms()).instance()
        self._first = first_schedules(problem, instance, Terms(), Clock(0))[0]
        is_makespan_only = Commons(instance, Clock(0), self._first).is_makespan_only
        self.stages = list(itertools.chain(_ANY, _MAKESPAN_ONLY if is_makespan_only else ()))
        """Those that the problem's costs and rules allow."""

    def first(self) -> Finding:
        return self._finding(Commons(self._instance, Clock(0), self._first))

    def run(self, stage: str, work: float, seed: int = 0) -> Finding:
        clock = _Endless(_TIME_OVER_WORK * work, counts_work=True)
        commons = Commons(self._instance, clock, self._first)
        try:
            with commons.best.faults.guard(stage):
                (_ANY | _MAKESPAN_ONLY)[stage](commons, work, np.random.default_rng(seed))
        except OutOfTimeError:
            pass
        return self._finding(commons)

    def _finding(self, commons: Commons) -> Finding:
        instance, best = self._instance, commons.best
        schedule: Schedule = with_plain_starts(instance, shift_left(instance, best.schedule), ())
        least_makespan = best.least_makespan * instance.grid.tick
        plan, cost = plan_of(instance, schedule), instance.cost(schedule)
        return Finding(plan, cost, best.bound, least_makespan, best.faults.notes())
