"""CP-SAT on the whole problem, for the bound and the proof."""

from __future__ import annotations

from typing import Any

import attrs

from aps._engine.cpsat.model import LIGHT_PRESOLVE, LIGHT_WITHOUT_LP, Model
from aps._engine.cpsat.part import least_work_cost, whole
from aps._engine.cpsat.twins import in_step
from aps._engine.incumbent import Incumbent

_TINY, _QUICK_SECONDS = 25, 1.0  # a first try at so few operations is faster without preparing


def prove(best: Incumbent, seconds: float, seed: int, *, use_lp: bool, workers: int = 1) -> None:
    """The LP, with its scheduling cuts, bounds sums of days well, but only slows a makespan."""
    instance, clock = best.instance, best.clock
    until = clock.now() + seconds
    part = whole(instance, in_step(instance, best.schedule), least_work_cost(instance))
    model = Model(instance, part, clock, best.least_makespan)
    objective = model.objective
    if objective.is_exact:
        too_low = objective.value_of(best.bound - instance.rates.quantum)
        model.variables.model.add(objective.expression > too_low)
    settings: dict[str, Any] = {**LIGHT_PRESOLVE, "linearization_level": 2 * use_lp}
    if instance.size <= _TINY and seconds <= _QUICK_SECONDS:
        settings |= {"cp_model_presolve": False, "cut_level": 0}
    if workers > 1:
        settings = {"num_workers": workers, **LIGHT_PRESOLVE}
    outcome = model.solve(until - clock.now(), seed, settings, best.offer, best.raise_bound)
    if outcome.schedule is not None:
        best.offer(outcome.schedule)
    elif outcome.is_complete:
        raise RuntimeError("CP-SAT found no plan in a model that holds the known one")
    if outcome.bound is not None:
        best.raise_bound(outcome.bound)
    if outcome.is_complete:
        if best.cost > best.bound and instance.grid.coarse > 1:
            _count_slivers(best, seed, settings)
        best.exhaust()


def _count_slivers(best: Incumbent, seed: int, settings: dict[str, Any]) -> None:
    """The bound let slivers go free. Another plan may reach it without one."""
    instance = attrs.evolve(best.instance, grid=attrs.evolve(best.instance.grid, coarse=1))
    part = whole(instance, in_step(instance, best.schedule), least_work_cost(instance))
    model = Model(instance, part, best.clock, best.least_makespan)
    model.solve(best.clock.left(), seed, settings, best.offer)


def aim_at_bound(best: Incumbent, seconds: float, seed: int) -> None:
    """Where only the makespan costs, ask for a plan that ends at its lower bound.

    So tight a limit propagates strongly: either a plan turns up, or the bound rises.
    """
    instance, clock = best.instance, best.clock
    until, reach = clock.now() + seconds, 0
    while clock.now() < until:
        known = int((best.schedule.end + instance.shop.wait).max())
        limit = min(best.least_makespan + reach, (best.least_makespan + known - 1) // 2)
        model = Model(instance, whole(instance, None)._replace(end=limit), clock)
        for completion in model.objective.completion.values():
            model.variables.model.add(completion <= limit)
        model.variables.model.clear_objective()
        outcome = model.solve(until - clock.now(), seed, LIGHT_WITHOUT_LP)
        if outcome.schedule is not None:
            best.offer(outcome.schedule)
        elif outcome.is_complete:
            best.least_makespan, reach = limit + 1, max(2 * reach, 1 + limit // 200)
            best.raise_bound(
                instance.rates.of_makespan(instance.listed, limit + 1) * instance.rates.quantum
            )
        else:
            return
