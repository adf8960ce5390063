"""Asks `aps` and the oracles about one problem, and looks for contradictions in their answers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Literal

from attrs import frozen

import aps
from verification.arguments import require_finite, require_problem, require_whole
from verification.enumeration import MOST_SEQUENCES, search_size
from verification.limits import eased_by, false_claims
from verification.milp.formulation import covers
from verification.milp.solving import TOLERANCE, Solver, checked_solver
from verification.operations import Plant, key_of
from verification.oracles import (
    SolverAnswer,
    ask_aps,
    ask_enumeration,
    ask_milp,
    ask_stages,
    proved_answer,
)
from verification.padding import THRESHOLDS
from verification.plants import LargeCase
from verification.replanning import replanning

__all__ = ["TOLERANCE", "SolverAnswer", "Verdict", "check_large", "cross_check"]

# A problem for which the MILP can be trusted is enumerated only up to this `search_size`.
_MOST_SEQUENCES_BESIDE_MILP = 400
_MOST_MILP_OPERATIONS = 250  # The MILP's rows grow with the square of the number of operations.
_MILP_TICKS_PER_HOUR = 10**5  # Finer differences are lost in the MILP solver's tolerances.
_PADDED_WORK = 0.1
_LARGE_SECONDS, _LARGE_EFFORT = 1.0, 10

Outcome = Literal["agreed", "disagreed", "undecided"]


@frozen
class Verdict:
    """The outcome of one cross-check.

    `reasons` says why the outcome is not "agreed". `opinions` contains the answer of every solver
    that was asked: `aps`, the oracles, and any padded runs and single stages.
    """

    outcome: Outcome
    reasons: tuple[str, ...]
    opinions: tuple[SolverAnswer, ...]
    worker_failure: str | None = None
    """The case was not checked at all, because its worker failed with this error."""


def cross_check(
    problem: aps.Problem,
    time_limit: float = 60,
    solver: Solver = "highs",
    *,
    thorough: bool = False,
    seed: int = 0,
) -> Verdict:
    """Solve the problem with both methods of `aps` and with the oracles, and compare the answers.

    `time_limit` is in seconds, for each solver. A time-out never counts as agreement. `solver` is
    "highs", "cbc" or a PuLP solver, and solves the MILP.

    `thorough` also runs each stage of the engine alone, and pads the problem past one of the
    engine's size thresholds, which `seed` picks. These runs need not reach a proof, but they must
    contradict no other answer.

    A problem with a `now` and a price for moves is also re-planned, from an out-of-date plan.
    """
    require_problem(problem)
    require_finite("time_limit", time_limit)
    require_whole("seed", seed)
    solver = checked_solver(solver)
    check = partial(
        _cross_check, time_limit=time_limit, solver=solver, thorough=thorough, seed=seed
    )
    verdict = check(problem, None)
    if (
        verdict.outcome == "agreed"
        and problem.costs.per_move
        and (case := replanning(problem, seed))
    ):
        replanned = check(*case)
        reasons = tuple(f"re-planned, {reason}" for reason in replanned.reasons)
        return Verdict(replanned.outcome, reasons, verdict.opinions + replanned.opinions)
    return verdict


def _cross_check(
    problem: aps.Problem,
    previous: aps.Plan | None,
    time_limit: float,
    solver: Solver,
    thorough: bool,
    seed: int,
) -> Verdict:
    from_aps = [
        ask_aps(method, problem, 0, previous, time_limit=time_limit, method=method, seed=seed)
        for method in ("cpsat", "auto")
    ]
    extra: list[SolverAnswer] = []
    if thorough and problem.orders:
        # If all work has started, the padding would end after it and so change the optimum.
        if not (from_aps[0].plan and all(op.started for op in from_aps[0].plan.operations)):
            extra += _ask_padded(problem, previous, time_limit, seed)
        extra += ask_stages(problem, seed, 1, previous) if from_aps[0].plan is not None else ()
    plant = Plant(problem, previous=previous)
    from_oracles = _ask_oracles(plant, [*from_aps, *extra], time_limit, solver)
    answers = (*from_aps, *from_oracles, *extra)
    reasons = tuple(_disagreements(problem, answers, previous))
    if from_oracles and not reasons and search_size(problem, plant) <= MOST_SEQUENCES:
        reasons = tuple(false_claims(plant, from_aps, time_limit))
    if reasons:
        return Verdict("disagreed", reasons, answers)
    # Where no plan attains the least cost, `aps` cannot end with a proof. It agrees if its bound
    # equals the infimum that enumeration found.
    optima_without_plan = [
        answer.bound
        for answer in from_oracles
        if answer.is_final and answer.plan is None and answer.bound < math.inf
    ]
    reasons = tuple(
        f"{answer.solver} ended without a proof"
        for answer in (*from_aps, *from_oracles)
        if not (answer.is_final or answer.bound in optima_without_plan)
    )
    if not from_oracles:
        reasons += (
            "it is too large for the MILP, or has closed time or very fine times and is too large "
            "to enumerate, or has started work that no order needs or whose people are not named",
        )
    return Verdict("undecided" if reasons else "agreed", reasons, answers)


def check_large(
    case: LargeCase, time_limit: float = 60, *, thorough: bool = False, seed: int = 0
) -> Verdict:
    """Compare short runs of each method at two seeds with each other and any planted optimum.

    A case with no planted optimum is agreed only if two of the runs end with a proof.
    """
    problem, seconds = case.problem, min(time_limit, _LARGE_SECONDS)
    answers = [
        ask_aps(
            f"{method}, seed {run_seed}", problem, time_limit=seconds, method=method, seed=run_seed
        )
        for method in ("cpsat", "auto")
        for run_seed in (seed, seed + 1)
    ]
    has_plan = any(answer.plan for answer in answers)
    proofs = sum(answer.is_final for answer in answers)
    if case.cost is not None:
        answers.append(proved_answer("the planted plan", case.cost, case.optimum))
    if thorough and has_plan:
        answers += ask_stages(problem, seed, _LARGE_EFFORT)
    if reasons := tuple(_disagreements(problem, tuple(answers))):
        return Verdict("disagreed", reasons, tuple(answers))
    if has_plan and (case.cost is not None or proofs > 1):
        return Verdict("agreed", (), tuple(answers))
    lacking = "two proofs" if has_plan else "a plan"
    return Verdict("undecided", (f"its runs ended without {lacking}",), tuple(answers))


def _ask_oracles(
    plant: Plant, from_aps: list[SolverAnswer], time_limit: float, solver: Solver
) -> list[SolverAnswer]:
    """Return the answers of the oracles that cover the problem and can solve one of its size."""
    problem, previous = plant.problem, plant.previous
    knows_the_past = plant.needs_all_started_work() and plant.knows_who_worked()
    if len(plant.specs) > _MOST_MILP_OPERATIONS or not knows_the_past:
        return []
    answers = [ask_milp(problem, time_limit, solver)] if covers(problem) and not previous else []
    is_fine = plant.ticks_per_hour() > _MILP_TICKS_PER_HOUR
    most_sequences = _MOST_SEQUENCES_BESIDE_MILP if answers and not is_fine else MOST_SEQUENCES
    if search_size(problem, plant) <= most_sequences:
        answers.append(ask_enumeration(problem, time_limit, previous, eased_by(plant, from_aps)))
    # With very fine times the MILP's plan may overlap within the solver's tolerance. Its answer
    # then counts only if the checker confirms its plan.
    return [
        answer
        for answer in answers
        if answer.is_exact or not (is_fine and any(_inconsistencies(problem, answer)))
    ]


def _ask_padded(
    problem: aps.Problem, previous: aps.Plan | None, time_limit: float, seed: int
) -> Iterator[SolverAnswer]:
    """Yield the answers of both methods for the problem padded past a size threshold.

    "cpsat" gets the first threshold, and "auto" gets the one that `seed` picks.
    """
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
    """Return whether `first` is greater than `second`, by more than the tolerance if inexact."""
    if is_exact or math.isinf(first) or math.isinf(second):
        return first > second
    return first - second > TOLERANCE * max(1.0, abs(first), abs(second))


def _inconsistencies(problem: aps.Problem, answer: SolverAnswer) -> Iterator[str]:
    """Yield what is wrong with one answer: a crash, an invalid plan or a misstated cost."""
    if answer.error is not None:
        yield f"{answer.solver} failed: {answer.error}"
    if answer.plan is not None:
        checked, is_exact = aps.check(problem, answer.plan), answer.is_exact
        if checked.violations or checked.cost is None:
            yield f"the plan of {answer.solver} is not valid: {checked.violations[0]}"
        elif any(
            _exceeds(*pair, is_exact)
            for pair in ((checked.cost.total, answer.cost), (answer.cost, checked.cost.total))
        ):
            total = checked.cost.total
            yield f"{answer.solver} says {answer.cost:.15g}, but its plan costs {total:.15g}"


def _disagreements(
    problem: aps.Problem, answers: tuple[SolverAnswer, ...], previous: aps.Plan | None = None
) -> Iterator[str]:
    """Yield each answer's inconsistencies, and each bound that another answer's plan refutes."""
    # Exact and inexact costs are compared with different tolerances, so each group has a cheapest.
    cheapest = [
        min(group, key=lambda answer: answer.cost)
        for is_exact in (True, False)
        if (group := [answer for answer in answers if answer.is_exact == is_exact])
    ]
    shortest = _shortest_makespan(Plant(problem, previous=previous), answers)
    for answer in answers:
        yield from _inconsistencies(problem, answer)
        for best in cheapest:
            if _exceeds(answer.bound, best.cost, answer.is_exact and best.is_exact):
                claim = (
                    f"no plan costs under {answer.bound:.15g}"
                    if answer.bound < math.inf
                    else "there is no plan"
                )
                yield f"{answer.solver} says {claim}, but {best.solver} reaches {best.cost:.15g}"
        if answer.least_makespan > shortest * (1 + 1e-12):  # A plan states its ends as floats.
            yield (
                f"{answer.solver} says no plan ends before hour {answer.least_makespan:.15g}, "
                f"but one ends at {shortest:.15g}"
            )


def _shortest_makespan(plant: Plant, answers: tuple[SolverAnswer, ...]) -> float:
    """Return the least makespan of the answers' plans, or infinity if there are actuals."""
    waits = {key: float(spec.wait) for key, spec in plant.specs.items()}
    shortest = min(
        (
            max(op.end + waits.get(key_of(op), 0) for op in plan.operations)
            for plan in (answer.plan for answer in answers)
            if plan is not None and plan.operations and not plant.problem.actuals
        ),
        default=math.inf,
    )
    return max([shortest, *(float(demand.received) for demand in plant.demands)])
