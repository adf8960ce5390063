"""CP-SAT on the whole problem, for the bound and the proof."""

from __future__ import annotations

import os
from typing import Any

from aps._engine.cpsat.model import Model
from aps._engine.cpsat.part import least_work_cost, whole
from aps._engine.incumbent import Incumbent


def prove(best: Incumbent, seconds: float, workers: int, seed: int) -> None:
    instance, clock = best.instance, best.clock
    until = clock.now() + seconds
    part = whole(instance, best.schedule, least_work_cost(instance))
    model = Model(instance, part, clock, best.least_makespan)
    objective = model.objective
    if objective.is_exact:
        model.variables.model.add(
            objective.expression >= objective.value_of(best.bound - instance.rates.quantum) + 1
        )
    settings: dict[str, Any] = {
        "num_workers": workers,
        "interleave_search": clock.counts_work and workers > 1,
    }
    settings.update(eval(os.environ.get("CP", "{}")))
    outcome = model.solve(until - clock.now(), seed, settings, best.offer, best.raise_bound)
    if outcome.schedule is not None:
        best.offer(outcome.schedule)
    elif outcome.is_complete:
        raise RuntimeError("CP-SAT found no plan in a model that holds the known one")
    if outcome.bound is not None:
        best.raise_bound(outcome.bound)
    if outcome.is_complete:
        best.exhaust()
