"""Judges what `aps` says of the maximum waits and the tanks that it cannot keep.

Started work cannot be held back, so a re-plan may miss its maximum wait. `aps` then fixes the hour
by which the next operation starts, and its optimum is for those hours. Enumeration takes them as
given, and asks separately whether they were necessary.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

from attrs import evolve

from verification.enumeration import Eased, Enumerator
from verification.operations import Key, LimitPath, Plant
from verification.oracles import SolverAnswer
from verification.shop_floor import ShopFloor

_SOONER = Fraction(1, 100)
"""A start that could be earlier by these hours is needlessly late. It may be on a rounded grid."""


def eased_by(plant: Plant, answers: Iterable[SolverAnswer]) -> Eased:
    """Return the latest start that an answer gives to each operation that misses a maximum wait.

    If `aps` has no plan, all such limits are lifted, because they must never cause a refusal.
    """
    if not (misses := [answer.missed for answer in answers if answer.missed is not None]):
        return dict.fromkeys(ShopFloor(plant, plant.previous).start_by, math.inf)
    return {key: max(each.get(key, 0) for each in misses) for missed in misses for key in missed}


def false_claims(plant: Plant, answers: Iterable[SolverAnswer], time_limit: float) -> list[str]:
    """Return what enumeration refutes in time, of the answers' conflicts and missed waits."""
    faults: list[str] = []
    claims = {(a.limits, tuple((a.missed or {}).items())): a for a in answers}
    with contextlib.suppress(TimeoutError):
        for answer in claims.values():
            if answer.limits and _has_plan_with(plant, answer.limits, time_limit):
                faults.append(
                    f"{answer.solver} says that {answer.limits} leave no plan, but there is one"
                )
            for fault in _needless_misses(plant, answer.missed or {}, time_limit):
                faults.append(f"{answer.solver} {fault}")
    return faults


def _has_plan(plant: Plant, eased: Eased, time_limit: float) -> bool:
    """Return whether there is a plan, if the deadlines are left out."""
    plant = plant.with_demands(evolve(demand, deadline=None) for demand in plant.demands)
    search = Enumerator(
        plant.problem, time_limit, previous=plant.previous, plant=plant, eased=eased
    )
    return any(search.plans())


def _has_plan_with(plant: Plant, limits: tuple[LimitPath, ...], time_limit: float) -> bool:
    plant = Plant(plant.problem, previous=plant.previous, limits=limits)
    return _has_plan(plant, eased_by(plant, ()), time_limit)


def _needless_misses(
    plant: Plant, missed: Mapping[Key, Fraction], time_limit: float
) -> Iterator[str]:
    """Yield each miss that a plan can avoid or shorten, without making any other miss worse."""
    if not missed:
        return
    start_by = ShopFloor(plant, plant.previous).start_by
    for key, start in missed.items():
        if start <= start_by.get(key, math.inf):
            yield f"says that {key} misses a maximum wait, which it does not"
        elif _has_plan(plant, {**missed, key: start - _SOONER}, time_limit):
            yield f"starts {key} at hour {float(start)}, after its limit, but it can start sooner"
