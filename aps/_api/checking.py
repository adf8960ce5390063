"""From a request to a result: runs the engine, and accepts only a plan that passes the checker."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from aps._api.allocation import as_allocated, with_stores_noted
from aps._api.result import Result
from aps._api.run import Call
from aps._engine.faults import FAULT, contradiction, fault_note
from aps._engine.interface import ConflictsError, Request, Solution
from aps._evaluation import EvaluatedPlan, evaluate
from aps._formats.doubts import unknown_family_warnings
from aps._model.collector import collector_paused
from aps._model.errors import InputError
from aps._model.notices import Notice
from aps._model.numbers import exact
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._model.result import Progress
from aps._model.text import when
from aps._shop.state import ShopState


def checked_result(
    call: Call, state: ShopState, request: Request, rival: Plan | None = None
) -> Result:
    """Return the engine's plan for the request, or the valid `rival` plan if that is cheaper."""
    if state.overruns:
        raise ConflictsError(state.overruns)
    if state.is_all_started:
        evaluated = _first_valid(state.problem, [state.completed(Plan(()))], [])
        return _result(call, state, evaluated, evaluated.valid_account().total)
    try:
        solution = call.solution(state.problem, request)
    except InputError as refusal:
        raise as_allocated(refusal) if state.past.contested else refusal from None
    try:
        return _best_result(call, state, solution, rival)
    except KeyboardInterrupt:  # A first Ctrl-C during the check must not lose the plan.
        if solution.interrupted:
            raise
        return _best_result(call, state, solution._replace(interrupted=True), rival)


def input_warnings(state: ShopState) -> list[Notice]:
    """Return the warnings about the problem, and about the way in which its past was read."""
    return [*unknown_family_warnings(state.problem), *state.warnings()]


@collector_paused()
def _best_result(call: Call, state: ShopState, solution: Solution, rival: Plan | None) -> Result:
    notes, bound, history = list(solution.notes), solution.bound, solution.history
    candidates = [_first_valid(state.problem, map(state.completed, solution.plans()), notes)]
    if rival is not None:
        candidates.append(_first_valid(state.problem, [rival], []))
    best = min(candidates, key=lambda evaluated: evaluated.valid_account().total)
    if bound > (total := best.valid_account().total):
        notes.append(fault_note(contradiction(bound, total)))
        bound = solution.safe_bound
        history = [(seconds, cost, bound) for seconds, cost, _ in history]
    result = _result(call, state, best, bound)
    return result._with(
        warnings=(*result.warnings, *notes),
        moved=tuple(state.moved(best.plan)),
        interrupted=solution.interrupted,
        history=tuple(Progress(at, float(cost), float(lower)) for at, cost, lower in history),
    )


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
    raise RuntimeError(f"{FAULT}: none of its plans passes the checker: {refusal}")


def _result(call: Call, state: ShopState, evaluated: EvaluatedPlan, bound: Fraction) -> Result:
    account = evaluated.valid_account()
    return Result(
        status="optimal" if bound == account.total else "feasible",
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
        warnings=(*input_warnings(state), *_ready_too_late(evaluated, account.makespan)),
        seconds=call.seconds(),
    )._keep(evaluated)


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
