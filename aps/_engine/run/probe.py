"""Runs one stage of the engine on its own, so that `verification` can check each stage."""

import contextlib
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from aps._engine.clock import Clock, OutOfTimeError
from aps._engine.construct.decimals import with_decimal_starts
from aps._engine.construct.retiming import shift_left
from aps._engine.cpsat.urgent import replan_urgent
from aps._engine.instance.build import instance_of
from aps._engine.instance.plans import plan_of
from aps._engine.interface import ConflictsError, Request
from aps._engine.parameters import Params, Stage, TabuParams
from aps._engine.run import specialists
from aps._engine.run.first_plan import first_schedules
from aps._engine.run.shared import SharedState
from aps._engine.run.stages import MAKESPAN_GROUPS, Stages
from aps._model.errors import ErrorDetail, InputError
from aps._model.notices import Notice
from aps._model.plan import Plan
from aps._model.problem import Problem


class Finding(NamedTuple):
    """What a stage ended with, having begun from the first plan and the simplest bound. The cost
    and the bound are in money, and the least makespan is in hours."""

    plan: Plan
    cost: Fraction
    bound: Fraction
    least_makespan: Fraction
    faults: list[Notice]


class Endless(Clock):
    """A clock that cannot be stopped, so that a stage runs even if the first plan is proved
    best."""

    def stop(self) -> None:
        pass


def _priced_search(stages: Stages, work: float, rounds: int = 1) -> None:
    """Run the compiled search. With more rounds than the population has places, the results
    breed."""
    for _ in range(rounds):
        stages.search(work / rounds)


def _breeding_search(stages: Stages, work: float) -> None:
    """Run a search whose runs end by themselves, with so small a population that they soon
    breed."""
    stages.shared.population.capacity = 2
    stages.search(work)


def _urgent(stages: Stages, work: float) -> None:
    view, params = stages.shared.neighbourhood_view, stages.shared.params.cpsat
    if (schedule := replan_urgent(view, work, params, stages.rng)) is not None:
        view.offer(schedule)


_RUNS: dict[str, Callable[[Stages, float], object]] = {
    "quick bound": lambda stages, work: stages.shared.raise_quick_bound(),
    Stage.LOAD_BOUND: lambda stages, work: stages.bound_loads(),
    Stage.PRICES: lambda stages, work: stages.bound_prices(),
    Stage.DISPATCHING: _priced_search,
    Stage.ANNEALING: _priced_search,
    **dict.fromkeys(MAKESPAN_GROUPS, _breeding_search),
    Stage.ORDER_SEARCH: lambda stages, work: stages.challenge(Stage.ORDER_SEARCH, work),
    Stage.LINE_SEARCH: lambda stages, work: stages.challenge(Stage.LINE_SEARCH, work),
    Stage.TOUR_SEARCH: _priced_search,
    Stage.STAFF_SEARCH: _priced_search,
    Stage.RECREATING: lambda stages, work: stages.challenge(Stage.RECREATING, work),
    "rounds": lambda stages, work: _priced_search(
        stages, work, stages.shared.population.capacity + 2
    ),
    Stage.NEIGHBOURHOODS: Stages.solve_neighbourhoods,
    Stage.URGENT_ORDERS: _urgent,
    Stage.AIM_AT_BOUND: Stages.aim_at_bound,
    Stage.WHOLE_MODEL: lambda stages, work: stages.prove(work, use_lp=False),
    "whole model with LP": lambda stages, work: stages.prove(work, use_lp=True),
}
_SEARCHES = frozenset({Stage.DISPATCHING, Stage.ANNEALING, *MAKESPAN_GROUPS, *specialists.GROUPS})
_SHORT_RUNS = TabuParams(stall=100)
_TIME_OVER_WORK = 3
"""The clock allows so many times the stage's work, because its preparation is charged as well."""


class Probe:
    """A problem whose stages can be run one at a time. `stages` names those that suit it."""

    def __init__(
        self,
        problem: Problem,
        request: Request | None = None,
        complete: Callable[[Plan], Plan] = lambda plan: plan,
    ) -> None:
        """Make the first plan, or raise `InputError`. At least one operation must be left to plan.
        `complete` adds the work that has started to a plan."""
        request = request or Request()
        self._instance = instance = instance_of(problem, request)
        try:
            self._first = first_schedules(problem, instance, request, Clock(0)).all[0]
        except ConflictsError:
            raise InputError(
                [ErrorDetail((), "no first plan keeps the deadlines", kind="not found")]
            ) from None
        self._complete = complete
        unfit = SharedState(instance, Clock(0), self._first, Params()).params.without
        self.stages = [str(stage) for stage in _RUNS if stage not in unfit]

    def run(self, stage: str | None, work: float = 0, seed: int = 0) -> Finding:
        """Run one stage for so much counted work. With no stage, return the first plan."""
        without = (
            frozenset({*MAKESPAN_GROUPS, *specialists.GROUPS})
            if stage == "rounds"
            else _SEARCHES - {stage}
        )
        instance, clock = self._instance, Endless(_TIME_OVER_WORK * work, counts_work=True)
        shared = SharedState(
            instance, clock, self._first, Params(tabu=_SHORT_RUNS, without=without)
        )
        best = shared.best
        if stage is not None:
            with contextlib.suppress(OutOfTimeError), best.faults.guard(stage):
                _RUNS[stage](Stages(shared, 0, seed), work)
        schedule = with_decimal_starts(instance, shift_left(instance, best.schedule), ())
        plan, sunk = self._complete(plan_of(instance, schedule)), instance.sunk
        least_makespan = best.least_makespan * instance.grid.tick
        cost, bound = sunk + instance.cost(schedule), sunk + best.bound
        return Finding(plan, cost, bound, least_makespan, best.faults.notes())
