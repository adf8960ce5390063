"""From a request to a result: runs the engine, and accepts only a plan that passes the checker."""

import logging
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

from aps._api.allocation import as_allocated, with_stores_noted
from aps._api.result import Result
from aps._api.run import Call
from aps._checker import missed_waits
from aps._engine.faults import FAULT, contradiction, fault_note
from aps._engine.interface import ConflictsError, LimitsError, Request, Solution
from aps._evaluation import EvaluatedPlan, evaluate
from aps._explain.drawn_by_others import drawn_by_others
from aps._explain.made_again import made_again
from aps._formats.doubts import grave_doubts
from aps._model.collector import collector_paused
from aps._model.errors import InputError
from aps._model.notices import Notice
from aps._model.numbers import exact
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._model.result import Progress, StopReason
from aps._model.text import when
from aps._shop.state import ShopState

_log = logging.getLogger("aps")


class _NoValidPlanError(RuntimeError):
    """The checker has refused every plan of the engine, which is a fault in aps."""


def checked_result(
    call: Call,
    state: ShopState,
    request: Request,
    rival: Plan | None = None,
    annotated: Callable[[Result], Result] = lambda result: result,
) -> Result:
    """Return the engine's plan for the request, or the valid `rival` plan if that is cheaper.

    The result, and each one that is streamed before it, passes through `annotated`.
    """
    if state.overruns:
        raise ConflictsError(state.overruns)
    if state.is_all_started:
        evaluated = _first_valid(state.problem, [state.completed(Plan(()))], [])
        total = evaluated.valid_account().total
        return annotated(result_of(state, evaluated, total, call.seconds(), "proof"))

    def interim(solution: Solution) -> Result | None:
        try:
            return annotated(_best_result(call, state, solution, rival))
        except _NoValidPlanError:  # The search goes on, and its last plan is checked in its turn.
            return None

    def watch(solution: Solution, seconds: float) -> None:
        assert call.stream is not None
        _, cost, _ = solution.history[-1]
        call.stream.offer(float(cost), seconds, lambda: interim(solution))

    try:
        solution = call.solution(state.problem, request, watch if call.stream else None)
    except LimitsError:  # The `ConflictError` that is made of it has the caveat on allocation.
        raise
    except InputError as refusal:
        raise as_allocated(refusal) if state.past.contested else refusal from None
    try:
        return annotated(_best_result(call, state, solution, rival))
    except KeyboardInterrupt:  # A first Ctrl-C during the check must not lose the plan.
        if solution.stopped_by == "cancel":
            raise
        return annotated(_best_result(call, state, solution._replace(stopped_by="cancel"), rival))


def input_warnings(state: ShopState) -> list[Notice]:
    """Return the warnings about the problem, and about the way in which its past was read."""
    return [*grave_doubts(state.problem), *state.warnings()]


@collector_paused()
def _best_result(call: Call, state: ShopState, solution: Solution, rival: Plan | None) -> Result:
    notes, bound, history = list(solution.notes), solution.bound, solution.history
    candidates = [_first_valid(state.problem, map(state.completed, solution.plans()), notes)]
    if rival is not None:
        evaluated = _first_valid(state.problem, [rival], [])
        if _misses_no_more(evaluated, candidates[0]):
            candidates.append(evaluated)
    best = min(candidates, key=lambda evaluated: evaluated.valid_account().total)
    total = best.valid_account().total
    if (bound := sound_bound(bound, solution.safe_bound, best, notes)) != solution.bound:
        history = [(seconds, cost, bound) for seconds, cost, _ in history]
    result = result_of(state, best, bound, call.seconds(), solution.stopped_by)
    _log.debug("%.2f s: a plan that costs %.2f has passed the checker", result.seconds, total)
    return result._with(
        warnings=(*result.warnings, *notes),
        moved=tuple(state.moved(best.plan)),
        history=tuple(Progress(at, float(cost), float(lower)) for at, cost, lower in history),
    )


def _misses_no_more(rival: EvaluatedPlan, planned: EvaluatedPlan) -> bool:
    """Return whether the rival is nowhere further behind a `max_wait` than the engine's plan. Work
    that has missed a limit must start as soon as it can, even if waiting on would be cheaper."""
    followers = (missed.follower for missed in missed_waits(rival))
    return all(late.start <= planned.placed[late.key].start for late in followers)


def sound_bound(
    bound: Fraction, safe_bound: Fraction, evaluated: EvaluatedPlan, notes: list[Notice]
) -> Fraction:
    """Return the bound, unless a valid plan costs less. That is a fault in aps, so a warning is
    added to the `notes`, and the `safe_bound` is returned."""
    if bound <= (total := evaluated.valid_account().total):
        return bound
    notes.append(fault_note(contradiction(bound, total)))
    return safe_bound


def _first_valid(problem: Problem, plans: Iterable[Plan], notes: list[Notice]) -> EvaluatedPlan:
    """Return the first of the engine's plans that passes the checker. If the checker refuses a
    better one, that is a fault in aps, and a warning of it is added to the `notes`."""
    refusal = None
    for plan in plans:
        evaluated = evaluate(problem, plan)
        if not evaluated.violations:
            if refusal is not None:
                notes.append(fault_note(f"its best plan failed the checker ({refusal})"))
            return evaluated
        refusal = refusal or evaluated.violations[0]
    raise _NoValidPlanError(f"{FAULT}: none of its plans passes the checker: {refusal}")


def result_of(
    state: ShopState,
    evaluated: EvaluatedPlan,
    bound: Fraction,
    seconds: float,
    stopped_by: StopReason | None = None,
) -> Result:
    """Return the result for a valid plan. A search that has ended with a proof has been stopped by
    that proof, whatever else came at the same time."""
    account = evaluated.valid_account()
    is_optimal = bound == account.total
    return Result(
        status="optimal" if is_optimal else "feasible",
        stopped_by="proof" if is_optimal and stopped_by else stopped_by,
        interrupted=stopped_by == "cancel",
        cost=account.cost,
        bound=float(bound),
        makespan=account.makespan,
        plan=state.accepted(with_stores_noted(evaluated)),
        orders=account.orders,
        machines=account.machines,
        draws=evaluated.draws(),
        purchases=evaluated.purchases(),
        resources=evaluated.resource_uses(exact(account.makespan)),
        problem=evaluated.problem,
        warnings=(*input_warnings(state), *_plan_warnings(evaluated)),
        seconds=seconds,
    )._keep(evaluated)


def _plan_warnings(evaluated: EvaluatedPlan) -> list[Notice]:
    """Return what the planner should know about a valid plan, however it was made."""
    makespan = evaluated.valid_account().makespan
    return [
        *evaluated.missed_wait_warnings(),
        *evaluated.long_pause_warnings(),
        *_ready_too_late(evaluated, makespan),
        *drawn_by_others(evaluated),
        *made_again(evaluated),
    ]


def _ready_too_late(evaluated: EvaluatedPlan, makespan: float) -> Iterator[Notice]:
    """Warn of each machine whose idle time is negative, because it is ready after the plan ends."""
    problem = evaluated.problem
    for name, ready in evaluated.ready.items() if problem.costs.idle_per_hour else ():
        if float(ready) > makespan:
            yield Notice(
                "doubtful data",
                f"machine {name!r} is ready at {when(ready, problem.start)}, after the plan ends, "
                "so it adds a negative amount to the idle cost; leave it out if it is not to count",
            )
