"""Asks an oracle, `aps` or one stage of its engine about a problem.

Every answer takes one form, so that `comparison.py` can compare them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import attrs
from attrs import field, frozen

import aps
from aps import _harness
from verification.enumeration import Eased, enumerate_optimum
from verification.milp.solving import Solver, solve_milp
from verification.operations import Key, LimitPath, key_of, rational
from verification.padding import padded, unpadded

# These are in the units of `work_limit`. The whole model gets enough work to reach a proof.
_STAGE_WORK, _PROOF_WORK = 0.01, 2.0


@frozen
class SolverAnswer:
    """One solver's claim that the optimum lies between `bound` and `cost`.

    Both are infinite if the solver proved that there is no plan. `plan` is a plan that costs
    `cost`, if the solver gave one.
    """

    solver: str
    bound: float = -math.inf
    cost: float = math.inf
    plan: aps.Plan | None = field(default=None, repr=False)
    is_final: bool = False
    """The search was complete, so `bound` is the optimum, or the infimum if no plan attains it."""
    error: str | None = None
    """The solver crashed or contradicted itself, in the way that this text says."""
    is_exact: bool = True
    """The figures are exact values rounded to floats, so they are compared with no tolerance."""
    least_makespan: float = 0.0
    """The solver claims that no plan ends before this hour."""
    missed: Mapping[Key, Fraction] | None = field(default=None, repr=False)
    """These operations start at these hours, after the maximum wait of started work. This is None
    unless `aps` has a plan with all the problem's limits, which may miss deadlines."""
    limits: tuple[LimitPath, ...] = ()
    """`aps` claims that these maximum waits and tanks leave no plan."""


def missed_in(plan: aps.Plan) -> dict[Key, Fraction]:
    """Return the start of each operation for which the plan gives up a maximum wait."""
    planned = (op for op in plan.operations if not op.started)
    return {key_of(op): rational(op.start) for op in planned if op.carried.misses_wait}


def ask_aps(
    name: str,
    problem: aps.Problem,
    pad_to: int = 0,
    previous: aps.Plan | None = None,
    **options: Any,
) -> SolverAnswer:
    """Return the answer of `solve`, or of `replan` if there is a `previous` plan.

    The highest bound in the result's history counts as its claim, and a refusal with a proof counts
    as the claim that there is no plan. `pad_to` pads the problem to that many operations.
    """
    try:
        asked = padded(problem, pad_to) if pad_to else problem
        result = aps.replan(asked, previous, **options) if previous else aps.solve(asked, **options)
    except aps.ConflictError as conflict:
        return _answer_of_conflict(name, conflict)
    except aps.InputError as refusal:
        if refusal.kind == "not found":
            return SolverAnswer(name)
        # No plan can keep the pin of a lot that is not made, and the oracles must confirm that.
        lacks_lots = all(line.path[::2] == ("pinned", "lot") for line in refusal.errors)
        if refusal.kind == "infeasible" or lacks_lots:
            return SolverAnswer(name, math.inf, is_final=True)
        return SolverAnswer(name, error=f"it refused a valid problem: {refusal}")
    except Exception as error:  # Any crash is a finding.
        return SolverAnswer(name, error=repr(error))
    faults = _reported_faults(result)
    if missed_in(result.plan) and all(w.kind != "missed wait" for w in result.warnings):
        faults.append("it misses a maximum wait without a warning")
    engine_cost = result.history[-1].cost if result.history else result.cost.total
    if engine_cost != result.cost.total and all(w.kind != "rounded" for w in result.warnings):
        faults.append(
            f"its engine costs its plan at {engine_cost}, the checker at {result.cost.total}"
        )
    return SolverAnswer(
        name,
        max([result.bound, *(mark.bound for mark in result.history)]),
        result.cost.total,
        unpadded(problem, result.plan),
        result.status == "optimal",
        "; ".join(faults) or None,
        missed=missed_in(result.plan),
    )


def _answer_of_conflict(name: str, conflict: aps.ConflictError) -> SolverAnswer:
    eased = conflict.result
    faults = [*map(str, aps.check(eased.problem, eased).violations), *_reported_faults(eased)]
    return SolverAnswer(
        name,
        math.inf if conflict.proved else -math.inf,
        is_final=conflict.proved,
        error="; ".join(faults) or None,
        missed=None if conflict.limits else missed_in(eased.plan),
        limits=conflict.limits if conflict.proved else (),
    )


def _reported_faults(result: aps.Result) -> list[str]:
    """Return the warnings in which `aps` says that it has found a fault in itself."""
    return [warning for warning in result.warnings if warning.kind == "fault"]


def ask_stages(
    problem: aps.Problem, seed: int, effort: float = 1, previous: aps.Plan | None = None
) -> Iterator[SolverAnswer]:
    """Yield the answer of each stage and bound of the engine, run alone on a problem with a plan.

    `effort` multiplies the work that each stage may do.
    """
    try:
        probe = _harness.probe(problem, previous)
    except aps.InputError:  # The probe gets less time than `solve` to find room for the pins.
        return
    if probe is None:
        return
    for stage in probe.stages:
        is_proof = stage.startswith("whole model") and effort == 1
        try:
            outcome = probe.run(stage, _PROOF_WORK if is_proof else _STAGE_WORK * effort, seed)
        except Exception as error:
            yield SolverAnswer(stage, error=repr(error))
            continue
        yield SolverAnswer(
            stage,
            float(outcome.bound),
            float(outcome.cost),
            outcome.plan,
            error="; ".join(outcome.faults) or None,
            least_makespan=float(outcome.least_makespan),
            missed=missed_in(outcome.plan),
        )


def ask_milp(problem: aps.Problem, time_limit: float, solver: Solver) -> SolverAnswer:
    answer = solve_milp(problem, time_limit, solver)
    if answer.status == "infeasible":
        return SolverAnswer("milp", math.inf, is_final=True, is_exact=False)
    if answer.objective is None:
        return SolverAnswer("milp", is_exact=False)
    unproved = SolverAnswer("milp", cost=answer.objective, plan=answer.plan, is_exact=False)
    if answer.status == "optimal":
        return attrs.evolve(unproved, bound=answer.objective, is_final=True)
    return unproved


def ask_enumeration(
    problem: aps.Problem, time_limit: float, previous: aps.Plan | None, eased: Eased
) -> SolverAnswer:
    try:
        optimum = enumerate_optimum(problem, time_limit, previous, eased=eased)
    except TimeoutError:
        return SolverAnswer("enumeration")
    if optimum is None:
        return SolverAnswer("enumeration", math.inf, is_final=True)
    return proved_answer("enumeration", optimum.cost, optimum.plan)


def proved_answer(name: str, cost: Fraction, plan: aps.Plan | None) -> SolverAnswer:
    """Return the answer of a solver that knows `cost` to be the optimum."""
    return SolverAnswer(name, float(cost), float(cost), plan, is_final=True)
