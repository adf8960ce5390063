"""Asks every solver about one problem, and compares their answers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Literal

from attrs import frozen

import aps
from verification.asking import Opinion, ask_aps, ask_enumeration, ask_milp, ask_stages, known
from verification.enumeration import search_size
from verification.milp.model import covers
from verification.operations import Plant, key_of
from verification.padding import THRESHOLDS
from verification.plants import LargeCase
from verification.replanning import replanning

__all__ = ["TOLERANCE", "Opinion", "Verdict", "check_large", "cross_check"]

TOLERANCE = 1e-6
"""The MILP's costs equal others within this share of their size, or of 1 if they are smaller."""

_TINY = 400  # assignments and sequences; beyond it, enumeration runs only where the MILP cannot
_ENUMERABLE = 10**6
_MOST_MILP_OPERATIONS = 250  # its rows grow with the square of them
_MILP_STEPS_AN_HOUR = 10**5  # finer differences are lost in its tolerances
_PADDED_WORK = 0.1
_LARGE_SECONDS, _LARGE_EFFORT = 1.0, 10

Outcome = Literal["agreed", "disagreed", "undecided"]


@frozen
class Verdict:
    outcome: Outcome
    reasons: tuple[str, ...]
    opinions: tuple[Opinion, ...]
    worker_failure: str | None = None
    """The case was not checked at all, because its worker failed with this error."""


def cross_check(
    problem: aps.Problem,
    time_limit: float = 60,
    solver: str = "highs",
    *,
    thorough: bool = False,
    seed: int = 0,
) -> Verdict:
    """`time_limit` is for each solver. A time-out is never agreement.

    `thorough` also runs each stage of the engine on its own, and pads the problem past one of the
    engine's size thresholds, which `seed` picks. These runs need no proof, only no contradiction.

    A problem with a `now` and a price for moves is also re-planned, from an out-of-date plan.
    """
    check = partial(
        _cross_check, time_limit=time_limit, solver=solver, thorough=thorough, seed=seed
    )
    verdict = check(problem, None)
    if (
        verdict.outcome == "agreed"
        and problem.costs.per_move
        and (case := replanning(problem, seed))
    ):
        again = check(*case)
        reasons = tuple(f"re-planned, {reason}" for reason in again.reasons)
        return Verdict(again.outcome, reasons, verdict.opinions + again.opinions)
    return verdict


def _cross_check(
    problem: aps.Problem,
    previous: aps.Plan | None,
    time_limit: float,
    solver: str,
    thorough: bool,
    seed: int,
) -> Verdict:
    ours = [
        ask_aps(method, problem, 0, previous, time_limit=time_limit, method=method, seed=seed)
        for method in ("cpsat", "auto")
    ]
    others = _independent(problem, previous, time_limit, solver)
    extra: list[Opinion] = []
    if thorough and problem.orders:
        # With all work started, the padding would end later than the plan does.
        if not (ours[0].plan and all(op.started for op in ours[0].plan.operations)):
            extra += _padded(problem, previous, time_limit, seed)
        extra += ask_stages(problem, seed, 1, previous) if ours[0].plan is not None else ()
    opinions = (*ours, *others, *extra)
    if reasons := tuple(_disagreements(problem, opinions)):
        return Verdict("disagreed", reasons, opinions)
    limits = [o.bound for o in others if o.is_final and o.plan is None and o.bound < math.inf]
    reasons = tuple(
        f"{opinion.solver} ended without a proof"
        for opinion in (*ours, *others)
        if not (opinion.is_final or opinion.bound in limits)
    )
    if not others:
        reasons += (
            "it is too large for the MILP, or has closed time or very fine times and is too large "
            "to enumerate",
        )
    return Verdict("undecided" if reasons else "agreed", reasons, opinions)


def check_large(
    case: LargeCase, time_limit: float = 60, *, thorough: bool = False, seed: int = 0
) -> Verdict:
    """Short runs of each method and two seeds, against each other and the planted optimum.

    Without that, agreement takes two proofs.
    """
    problem, seconds = case.problem, min(time_limit, _LARGE_SECONDS)
    opinions = [
        ask_aps(f"{method}, seed {each}", problem, time_limit=seconds, method=method, seed=each)
        for method in ("cpsat", "auto")
        for each in (seed, seed + 1)
    ]
    has_plan, proofs = any(o.plan for o in opinions), sum(o.is_final for o in opinions)
    if case.cost is not None:
        opinions.append(known("the planted plan", case.cost, case.optimum))
    if thorough and has_plan:
        opinions += ask_stages(problem, seed, _LARGE_EFFORT)
    if reasons := tuple(_disagreements(problem, tuple(opinions))):
        return Verdict("disagreed", reasons, tuple(opinions))
    if has_plan and (case.cost is not None or proofs > 1):
        return Verdict("agreed", (), tuple(opinions))
    lacking = "two proofs" if has_plan else "a plan"
    return Verdict("undecided", (f"its runs ended without {lacking}",), tuple(opinions))


def _independent(
    problem: aps.Problem, previous: aps.Plan | None, time_limit: float, solver: str
) -> list[Opinion]:
    plant = Plant(problem)
    if len(plant.specs) > _MOST_MILP_OPERATIONS:
        return []
    found = [ask_milp(problem, time_limit, solver)] if covers(problem) and not previous else []
    is_fine = plant.steps_an_hour() > _MILP_STEPS_AN_HOUR
    if search_size(problem) <= (_TINY if found and not is_fine else _ENUMERABLE):
        found.append(ask_enumeration(problem, time_limit, previous))
    # The MILP's answer counts only if its plan does: on such data it may overlap by a hair.
    return [o for o in found if o.is_exact or not (is_fine and any(_flaws(problem, o)))]


def _padded(
    problem: aps.Problem, previous: aps.Plan | None, time_limit: float, seed: int
) -> Iterator[Opinion]:
    operations = len(Plant(problem).specs)
    if operations < (size := THRESHOLDS[0] + 1):
        name = f"cpsat, padded to {size}"
        options = {"time_limit": time_limit, "method": "cpsat", "workers": 1}
        yield ask_aps(name, problem, size, previous, seed=seed, **options)
    if operations < (size := THRESHOLDS[seed % len(THRESHOLDS)] + 1):
        yield ask_aps(
            f"auto, padded to {size}", problem, size, previous, work_limit=_PADDED_WORK, seed=seed
        )


def _exceeds(first: float, second: float, is_exact: bool) -> bool:
    if is_exact or math.isinf(first) or math.isinf(second):
        return first > second
    return first - second > TOLERANCE * max(1.0, abs(first), abs(second))


def _flaws(problem: aps.Problem, opinion: Opinion) -> Iterator[str]:
    """What is wrong with an opinion by itself."""
    if opinion.error is not None:
        yield f"{opinion.solver} failed: {opinion.error}"
    if opinion.plan is not None:
        checked, is_exact = aps.check(problem, opinion.plan), opinion.is_exact
        if checked.violations or checked.cost is None:
            yield f"the plan of {opinion.solver} is not valid: {checked.violations[0]}"
        elif any(
            _exceeds(*pair, is_exact)
            for pair in ((checked.cost.total, opinion.cost), (opinion.cost, checked.cost.total))
        ):
            total = checked.cost.total
            yield f"{opinion.solver} says {opinion.cost:.15g}, but its plan costs {total:.15g}"


def _disagreements(problem: aps.Problem, opinions: tuple[Opinion, ...]) -> Iterator[str]:
    cheapest = [
        min(kind, key=lambda opinion: opinion.cost)
        for is_exact in (True, False)
        if (kind := [opinion for opinion in opinions if opinion.is_exact == is_exact])
    ]
    shortest = _shortest_makespan(problem, opinions)
    for opinion in opinions:
        yield from _flaws(problem, opinion)
        for other in cheapest:
            if _exceeds(opinion.bound, other.cost, opinion.is_exact and other.is_exact):
                claim = (
                    f"no plan costs under {opinion.bound:.15g}"
                    if opinion.bound < math.inf
                    else "there is no plan"
                )
                yield f"{opinion.solver} says {claim}, but {other.solver} reaches {other.cost:.15g}"
        if opinion.least_makespan > shortest * (1 + 1e-12):  # a plan states its ends as floats
            yield (
                f"{opinion.solver} says no plan ends before hour {opinion.least_makespan:.15g}, "
                f"but one ends at {shortest:.15g}"
            )


def _shortest_makespan(problem: aps.Problem, opinions: tuple[Opinion, ...]) -> float:
    plant = Plant(problem)
    waits = {key: float(spec.wait) for key, spec in plant.specs.items()}
    shortest = min(
        (
            max(op.end + waits.get(key_of(op), 0) for op in plan.operations)
            for plan in (opinion.plan for opinion in opinions)
            if plan is not None and plan.operations and not problem.actuals
        ),
        default=math.inf,
    )
    return max([shortest, *(float(demand.received) for demand in plant.demands)])
