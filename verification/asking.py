"""Asks one solver, or one stage of `aps`, what it holds about a problem."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import attrs
from attrs import field, frozen

import aps
from aps import _harness
from verification.enumeration import enumerate_optimum
from verification.milp import solve_milp
from verification.padding import padded, unpadded

_STAGE_WORK, _PROOF_WORK = 0.01, 2.0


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
    is_exact: bool = True
    """Its figures are exact ones, rounded to floats, so they are compared with no tolerance."""
    least_makespan: float = 0.0


def ask_aps(
    name: str,
    problem: aps.Problem,
    pad_to: int = 0,
    previous: aps.Plan | None = None,
    **options: Any,
) -> Opinion:
    """Every bound in the result's history is a claim, and so is a refusal."""
    try:
        asked = padded(problem, pad_to) if pad_to else problem
        result = aps.replan(asked, previous, **options) if previous else aps.solve(asked, **options)
    except aps.ConflictError as conflict:
        eased = conflict.result
        flaws = [*map(str, aps.check(eased.problem, eased).violations), *_faults(eased)]
        bound = math.inf if conflict.proved else -math.inf
        return Opinion(name, bound, is_final=conflict.proved, error="; ".join(flaws) or None)
    except aps.InputError as refusal:
        if refusal.kind == "not found":
            return Opinion(name)
        if refusal.kind == "infeasible":
            return Opinion(name, math.inf, is_final=True)
        return Opinion(name, error=f"it refused a valid problem: {refusal}")
    except Exception as error:  # any crash is a finding
        return Opinion(name, error=repr(error))
    faults = _faults(result)
    believed = result.history[-1].cost if result.history else result.cost.total
    if believed != result.cost.total and all(w.kind != "rounded" for w in result.warnings):
        faults.append(
            f"its engine costs its plan at {believed}, the checker at {result.cost.total}"
        )
    return Opinion(
        name,
        max([result.bound, *(mark.bound for mark in result.history)]),
        result.cost.total,
        unpadded(problem, result.plan),
        result.status == "optimal",
        "; ".join(faults) or None,
    )


def _faults(result: aps.Result) -> list[str]:
    return [warning for warning in result.warnings if warning.kind == "fault"]


def ask_stages(
    problem: aps.Problem, seed: int, effort: float = 1, previous: aps.Plan | None = None
) -> Iterator[Opinion]:
    """Each stage and bound of the engine on its own, on a problem that has a plan."""
    try:
        probe = _harness.probe(problem, previous)
    except aps.InputError:  # `solve` has had more time for the pins
        return
    if probe is None:
        return
    for stage in probe.stages:
        is_proof = stage.startswith("whole model") and effort == 1
        try:
            found = probe.run(stage, _PROOF_WORK if is_proof else _STAGE_WORK * effort, seed)
        except Exception as error:
            yield Opinion(stage, error=repr(error))
            continue
        yield Opinion(
            stage,
            float(found.bound),
            float(found.cost),
            found.plan,
            error="; ".join(found.faults) or None,
            least_makespan=float(found.least_makespan),
        )


def ask_milp(problem: aps.Problem, time_limit: float, solver: str) -> Opinion:
    answer = solve_milp(problem, time_limit, solver)
    if answer.status == "infeasible":
        return Opinion("milp", math.inf, is_final=True, is_exact=False)
    if answer.objective is None:
        return Opinion("milp", is_exact=False)
    found = Opinion("milp", cost=answer.objective, plan=answer.plan, is_exact=False)
    if answer.status == "optimal":
        return attrs.evolve(found, bound=answer.objective, is_final=True)
    return found


def ask_enumeration(
    problem: aps.Problem, time_limit: float, previous: aps.Plan | None = None
) -> Opinion:
    try:
        optimum = enumerate_optimum(problem, time_limit, previous)
    except TimeoutError:
        return Opinion("enumeration")
    if optimum is None:
        return Opinion("enumeration", math.inf, is_final=True)
    return known("enumeration", optimum.cost, optimum.plan)


def known(name: str, cost: Fraction, plan: aps.Plan | None) -> Opinion:
    return Opinion(name, float(cost), float(cost), plan, is_final=True)
