"""Asks every solver about one problem, and compares their answers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Literal

from attrs import field, frozen

import aps
from verification.enumeration import enumerate_optimum, search_size
from verification.lots import Plant
from verification.milp import solve_milp
from verification.milp.model import covers

TOLERANCE = 1e-6
"""Two costs are equal within this share of their size, or of 1 if they are smaller."""

_TINY = 400  # assignments and sequences; beyond it, enumeration runs only where the MILP cannot
_ENUMERABLE = 10**6
_MOST_MILP_OPERATIONS = 250  # its rows grow with the square of them

Outcome = Literal["agreed", "disagreed", "undecided"]


@frozen
class Opinion:
    """What one solver holds: the optimum lies between `bound` and `cost`.

    Both are infinite if it proved that there is no plan.
    """

    solver: str
    bound: float = -math.inf
    cost: float = math.inf
    plan: aps.Plan | None = field(default=None, repr=False)
    is_final: bool = False
    """It searched to the end, so `bound` is the optimum, or the infimum where none is attained."""
    error: str | None = None


@frozen
class Verdict:
    outcome: Outcome
    reasons: tuple[str, ...]
    opinions: tuple[Opinion, ...]


def _exceeds(first: float, second: float) -> bool:
    if math.isinf(first) or math.isinf(second):
        return first > second
    return first - second > TOLERANCE * max(1.0, abs(first), abs(second))


def cross_check(problem: aps.Problem, time_limit: float = 60, solver: str = "highs") -> Verdict:
    """`time_limit` is for each solver. A time-out is never agreement."""
    ours = [_ask_aps(problem, method, time_limit) for method in ("cpsat", "auto")]
    is_small = len(Plant(problem).lots) <= _MOST_MILP_OPERATIONS
    others = [_ask_milp(problem, time_limit, solver)] if covers(problem) and is_small else []
    if is_small and search_size(problem) <= (_TINY if others else _ENUMERABLE):
        others.append(_ask_enumeration(problem, time_limit))
    opinions = (*ours, *others)
    if reasons := tuple(_disagreements(problem, opinions)):
        return Verdict("disagreed", reasons, opinions)
    is_unattained = any(o.is_final and o.plan is None and o.bound < math.inf for o in others)
    optimum = max(opinion.bound for opinion in opinions)
    reasons = tuple(
        f"{opinion.solver} ended without a proof"
        for opinion in opinions
        if not (opinion.is_final or (is_unattained and not _exceeds(optimum, opinion.bound)))
    )
    if not others:
        reasons += (
            "it is too large for the MILP, or has closed time and is too large to enumerate",
        )
    return Verdict("undecided" if reasons else "agreed", reasons, opinions)


def _disagreements(problem: aps.Problem, opinions: tuple[Opinion, ...]) -> Iterator[str]:
    for opinion in opinions:
        if opinion.error is not None:
            yield f"{opinion.solver} failed: {opinion.error}"
        if opinion.plan is not None:
            checked = aps.check(problem, opinion.plan)
            if checked.violations or checked.cost is None:
                yield f"the plan of {opinion.solver} is not valid: {checked.violations[0]}"
            elif _exceeds(total := checked.cost.total, opinion.cost) or _exceeds(
                opinion.bound, total
            ):
                yield f"{opinion.solver} says {opinion.cost:.10g}, but its plan costs {total:.10g}"
        for other in opinions:
            if _exceeds(opinion.bound, other.cost):
                claim = (
                    f"no plan costs under {opinion.bound:.10g}"
                    if opinion.bound < math.inf
                    else "there is no plan"
                )
                yield f"{opinion.solver} says {claim}, but {other.solver} reaches {other.cost:.10g}"


def _ask_aps(problem: aps.Problem, method: Literal["auto", "cpsat"], time_limit: float) -> Opinion:
    try:
        result = aps.solve(problem, time_limit, method=method)
    except aps.InputError as refusal:
        if "no room was found within" in str(refusal):
            return Opinion(method)
        return Opinion(method, math.inf, is_final=True)
    except Exception as error:  # any crash is a finding
        return Opinion(method, error=repr(error))
    believed = result.history[-1].cost if result.history else result.cost.total
    is_rounded = any("rounded up" in warning for warning in result.warnings)
    if believed != result.cost.total and not is_rounded:
        return Opinion(
            method,
            error=f"its engine costs its plan at {believed}, the checker at {result.cost.total}",
        )
    return Opinion(method, result.bound, result.cost.total, result.plan, result.status == "optimal")


def _ask_milp(problem: aps.Problem, time_limit: float, solver: str) -> Opinion:
    answer = solve_milp(problem, time_limit, solver)
    if answer.status == "infeasible":
        return Opinion("milp", math.inf, is_final=True)
    if answer.objective is None:
        return Opinion("milp")
    proved = answer.status == "optimal"
    return Opinion(
        "milp", answer.objective if proved else -math.inf, answer.objective, answer.plan, proved
    )


def _ask_enumeration(problem: aps.Problem, time_limit: float) -> Opinion:
    try:
        optimum = enumerate_optimum(problem, time_limit)
    except TimeoutError:
        return Opinion("enumeration")
    if optimum is None:
        return Opinion("enumeration", math.inf, is_final=True)
    return Opinion("enumeration", float(optimum.cost), float(optimum.cost), optimum.plan, True)
