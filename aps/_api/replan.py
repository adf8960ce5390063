"""Plans again from `now`, and stays near the previous plan."""

import contextlib
from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from functools import partial
from typing import Any

import attrs

from aps._api.arguments import (
    argument_error,
    frozen_until,
    problem_and_plan,
    require_problem,
    with_now,
)
from aps._api.changes import accepted_waits, promised_hours, with_changes
from aps._api.checking import checked_result
from aps._api.conflicts import keeping_deadlines
from aps._api.result import Result
from aps._api.run import Call, Listener, Method
from aps._api.streaming import PlanListener
from aps._engine.clock import Event, Stopping
from aps._engine.interface import DeadlineError, Request
from aps._evaluation import EvaluatedPlan, evaluate
from aps._model.notices import Notice
from aps._model.numbers import Number
from aps._model.plan import Plan, key_of, label
from aps._model.problem import Problem
from aps._model.records import hour_now, wanted_hour
from aps._model.text import counted, listed
from aps._shop.state import ShopState

# A re-plan advises setting `per_move` if the number of moved operations exceeds both limits below.
_FEW_MOVES = 5
_FEW_MOVES_SHARE = 0.15  # This is a share of the baseline's operations.


def replan(
    problem: Problem,
    previous_plan: Plan | Result,
    now: Number | date | str | None = None,
    time_limit: float | None = None,
    *,
    freeze: Number | str = 0,
    workers: int | None = None,
    seed: int = 0,
    method: Method = "auto",
    progress: bool | Listener | None = False,
    work_limit: float | None = None,
    gap: float | None = None,
    patience: float | None = None,
    cancel: Event | None = None,
    on_plan: PlanListener | None = None,
) -> Result:
    """Return a new plan for today's problem, which goes on from the previous plan at `now`.

    What the previous plan had before `now` is taken to have happened, wherever the problem's
    `actuals` do not say otherwise. Later work moves only for a gain that exceeds `costs.per_move`.
    The result's `moved` lists the operations that moved, and its `changes` the orders that now
    complete at another hour. Its status and its bound apply to plans that keep these rules.

    Args:
        problem: The plant and its orders as they are today.
        previous_plan: The plan that the shop has been following, or a result that has it.
        now: The moment from which to plan, in hours from time 0 or as a date and time. A bare date
            means the beginning of that day. It may be left out if the problem has its own `now`.
        time_limit: The seconds that the whole call may take, 30 by default.
        freeze: The hours on the clock after `now` in which the plan is frozen, as a number or as
            text such as "90 min". Work that was to start in them keeps its machine, its people and
            its place in the sequence, and starts later only if it must.
        workers: The number of threads that search. By default there is one for each core.
        seed: A whole number that starts the random choices.
        method: "auto" combines all the searches. "cpsat" uses only the CP-SAT solver.
        progress: True to show the progress on standard error, or a function to call with each
            `Progress`.
        work_limit: A limit on counted work, in units of roughly a second, in place of `time_limit`.
            It makes the result reproducible.
        gap: The search ends when the result's `gap` is at most this share, such as 0.05 for 5%.
        patience: The search ends after so many seconds without a cheaper plan.
        cancel: A `threading.Event`. Once it is set, the best plan so far is returned.
        on_plan: A function that is called with better plans while the search runs, as in `solve`.

    Raises:
        ConflictError: The deadlines, maximum waits and tanks leave no plan, or none was found.
        InputError: An argument is wrong, or no plan can satisfy the pins and the resources.
    """
    stopping = Stopping(gap, patience, cancel)
    call = Call.checked(time_limit, workers, seed, method, progress, work_limit, stopping, on_plan)
    return replanned(call, problem, previous_plan, now, freeze)


def replanned(
    call: Call, problem: Problem, previous_plan: Plan | Result, now: Any, freeze: Any
) -> Result:
    """Return what `replan` returns, for options that are already checked."""
    problem, previous = problem_and_plan(problem, previous_plan, "previous_plan")
    if now is None and problem.now is None:
        raise argument_error("now", "is missing; give it, or set the problem's `now`")

    def attempt(call: Call, eased: Problem, fields: dict[str, Any]) -> Result:
        until = frozen_until(hour_now(eased), freeze)
        state = shop_state(eased, previous, until)
        request = attrs.evolve(state.request, frozen_until=until, **fields)
        result = _keeping_promises(call, state, request)
        return result._with(warnings=(*result.warnings, *_advice(result, state)))

    return keeping_deadlines(call, with_now(problem, previous, now), attempt)


def running_shop(problem: Problem, previous_plan: Plan | Result | None, now: Any) -> ShopState:
    """Return the shop's state for the arguments of a function whose previous plan is optional."""
    if previous_plan is None:
        problem = require_problem(problem)
        return ShopState(problem if now is None else attrs.evolve(problem, now=now))
    problem, previous = problem_and_plan(problem, previous_plan, "previous_plan")
    return shop_state(with_now(problem, previous, now), previous)


def shop_state(problem: Problem, previous: Plan | None, until: Fraction | None = None) -> ShopState:
    """Return the shop's state for a re-plan, in which work is frozen `until` that hour.

    The orders in a plan of release 0.1.0 drew by due date alone. They keep those draws only for as
    long as that plan can be carried out.
    """
    state = ShopState(problem, previous, frozen_until=until)
    if state.request.stores.draws_by_due and not _if_undisturbed(state):
        return state.with_todays_drawing_order()
    return state


def _if_undisturbed(state: ShopState) -> EvaluatedPlan | None:
    """Return the previous plan if it has all the remaining work, and can still be carried out."""
    previous = evaluate(state.problem, state.previous_plan())
    return None if previous.violations else previous


def _keeping_promises(call: Call, state: ShopState, request: Request) -> Result:
    """Plan the request. While the previous plan can be carried out, no promised order may complete
    later than it was promised."""
    planned = partial(checked_result, call, state, annotated=partial(with_changes, state=state))
    if state.request.stores.promised and (current := _if_undisturbed(state)):
        with contextlib.suppress(DeadlineError):  # Rounded hours may leave that plan no room.
            deadlines, start_by = promised_hours(state), accepted_waits(current)
            return planned(attrs.evolve(request, deadlines=deadlines, start_by=start_by))
    return planned(request)


def _broken_promises(result: Result, state: ShopState) -> Iterator[str]:
    """Yield the promised orders that have slipped past their promise and any date of their own."""
    hours, orders = promised_hours(state), {order.name: order for order in state.problem.orders}
    for delivery in result.orders:
        if delivery.name in hours:
            wanted = wanted_hour(state.problem, orders[delivery.name]) or 0
            if delivery.completion > float(max(hours[delivery.name], wanted)):
                yield f"order {delivery.name!r}"


def _advice(result: Result, state: ShopState) -> Iterator[Notice]:
    """Warn of what the new plan has changed that the planner may have wanted to keep."""
    moved, left = result.moved, len(state.request.baseline)
    if broken := [*_broken_promises(result, state)]:
        yield Notice(
            "broken promise",
            f"{listed(broken)} will now complete later than was promised; give a promised "
            "order a `deadline` if its date must hold",
        )
    if typed := [label(key_of(move.before)) for move in moved if move.before.carried.typed_as]:
        yield Notice(
            "moves", f"what was moved by hand has moved again: {listed(typed)}; pin what must stay"
        )
    if not state.problem.costs.per_move and len(moved) > max(_FEW_MOVES, _FEW_MOVES_SHARE * left):
        yield Notice(
            "moves",
            f"{len(moved):,} of {counted(left, 'open operation')} moved, since moving is "
            "free; set `per_move` in the costs to what a move is worth avoiding, or `freeze` "
            "the next hours",
        )
