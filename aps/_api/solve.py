"""Makes a plan (`solve`), and checks one (`check`)."""

import contextlib
from functools import partial
from typing import Any

import attrs

from aps._api.arguments import problem_and_plan, require_problem
from aps._api.checking import checked_result
from aps._api.conflicts import keeping_deadlines
from aps._api.result import Result
from aps._api.run import Call, Listener, Method
from aps._api.streaming import PlanListener
from aps._checker import Check, judge
from aps._engine.clock import Event, Stopping
from aps._model.errors import InputError
from aps._model.notices import Notice
from aps._model.plan import Plan, key_of
from aps._model.problem import Problem
from aps._model.stores import NO_STORES, Stores
from aps._shop.pins import with_pins_eased
from aps._shop.previous.matching import usable_rows
from aps._shop.state import ShopState

_EASED = Notice(
    "eased pins",
    "some pins start up to a minute after their date and time, which is taken for a rounded one",
)


def check(problem: Problem, plan: Plan | Result) -> Check:
    """Return every rule that a plan breaks, and its cost, worked out in exact arithmetic.

    Args:
        problem: The plant and its orders.
        plan: The plan, or a result that has it. It may come from anywhere. Times that a
            spreadsheet has rounded are restored before the plan is judged.

    Returns:
        The violations and the cost. An invalid plan raises no error.

    Raises:
        InputError: An argument is not a problem or a plan.
    """
    _, violations, account = judge(*problem_and_plan(problem, plan))
    return Check(violations, None if account is None else account.cost)


def solve(
    problem: Problem,
    time_limit: float | None = None,
    *,
    workers: int | None = None,
    seed: int = 0,
    method: Method = "auto",
    initial: Plan | Result | None = None,
    progress: bool | Listener | None = False,
    work_limit: float | None = None,
    gap: float | None = None,
    patience: float | None = None,
    cancel: Event | None = None,
    on_plan: PlanListener | None = None,
) -> Result:
    """Return the cheapest plan that can be found within the limit, checked.

    The search ends sooner if the plan is proved optimal, or by the rules `gap`, `patience` and
    `cancel`. The result's `stopped_by` says why it ended. Ctrl-C acts as `cancel` does.

    Args:
        problem: The plant and its orders.
        time_limit: The seconds that the whole call may take, 30 by default. A first plan is always
            made, even with a limit of 0.
        workers: The number of threads that search, from 1 to 1024. By default there is one for each
            core that is available.
        seed: A whole number that starts the random choices. Another seed may give another plan.
        method: "auto" combines all the searches. "cpsat" uses only the CP-SAT solver.
        initial: A plan, or a result, to start from. The result never costs more than a valid one.
            An invalid one serves only as a warm start, with a warning.
        progress: True shows the best cost and the bound on standard error while the search runs. A
            function is called with each `Progress` instead.
        work_limit: A limit on counted work, in units of roughly a second, in place of `time_limit`.
            It makes the result reproducible.
        gap: The search ends when the result's `gap` is at most this share, such as 0.05 for 5%.
        patience: The search ends after so many seconds without a cheaper plan. Under a `work_limit`
            it counts units of work.
        cancel: A `threading.Event`, or anything else with an `is_set`. Once it is set, the search
            ends and the best plan so far is returned.
        on_plan: A function that is called on this thread with a checked `Result`, for the first
            plan, for better ones as often as takes under 5% of the time, and for the cheapest.

    Raises:
        ConflictError: The deadlines, maximum waits and tanks leave no plan, or none was found.
        InputError: An argument is wrong, or no plan can satisfy the pins and the resources.
    """
    stopping = Stopping(gap, patience, cancel)
    call = Call.checked(time_limit, workers, seed, method, progress, work_limit, stopping, on_plan)
    if initial is None:
        return solved(call, require_problem(problem))
    problem, plan = problem_and_plan(problem, initial, "initial")
    return keeping_deadlines(call, problem, partial(_improved, initial=plan))


def solved(call: Call, problem: Problem) -> Result:
    """Return what `solve` returns with no initial plan, for options that are already checked."""
    return keeping_deadlines(call, problem, _from_scratch)


def _from_scratch(call: Call, problem: Problem, fields: dict[str, Any]) -> Result:
    """Plan the problem. If its pins are refused, try once more with their rounding undone."""
    state = ShopState(problem)
    try:
        return checked_result(call, state, attrs.evolve(state.request, **fields))
    except InputError:
        if (eased := with_pins_eased(problem)) is not problem:
            with contextlib.suppress(InputError):
                state = ShopState(eased)
                result = checked_result(call, state, attrs.evolve(state.request, **fields))
                return result._with(warnings=(*result.warnings, _EASED))
        raise


def _improved(call: Call, problem: Problem, fields: dict[str, Any], initial: Plan) -> Result:
    """Plan the problem from the initial plan, which competes with the engine's if it is valid."""
    state = ShopState(problem, stores=_allocation_of(problem, initial))
    started = state.request.started
    rows = usable_rows(problem, initial, state.plant)
    warm_start = tuple(op for op in rows if key_of(op) not in started)
    request = attrs.evolve(attrs.evolve(state.request, warm_start=warm_start), **fields)
    left = (op for op in initial.operations if key_of(op) not in started)
    rival = state.completed(
        Plan(attrs.evolve(op, started=False) if op.started else op for op in left)
    )
    if not (violations := judge(problem, rival).violations):
        return checked_result(call, state, request, rival)
    result = checked_result(call, state, request)
    warning = Notice(
        "initial plan", f"the initial plan is not valid and served only as a guide: {violations[0]}"
    )
    return result._with(warnings=(*result.warnings, warning))


def _allocation_of(problem: Problem, initial: Plan) -> Stores:
    """Return the stores to plan with. A valid initial plan that has no past keeps its draws, which
    a promise may have settled."""
    stores = initial.carried.stores
    if stores is None or not (stores.reserved or stores.draws_by_due):
        return NO_STORES
    if any(op.started for op in initial.operations) or judge(problem, initial).violations:
        return NO_STORES
    orders = {order.name for order in problem.orders}
    return Stores(
        allotted=stores.allotted,
        reserved=tuple(name for name in stores.reserved if name in orders),
        draws_by_due=stores.draws_by_due,
    )
