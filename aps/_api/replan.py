"""`replan`."""

import contextlib
from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import Any

import attrs

from aps._api.conflicts import keeping_deadlines
from aps._api.result import Result
from aps._api.run import Audited, Call, Listener, Method
from aps._api.shop_state import ShopState
from aps._api.solve import as_read
from aps._checker.cost import order_costs
from aps._engine.interface import DeadlineError, Request
from aps._model.errors import InputError
from aps._model.notices import Notice
from aps._model.numbers import Number, as_hours, exact, tidy
from aps._model.plan import Plan, key_of, label
from aps._model.problem import Problem
from aps._model.records import hour_now, wanted_hour
from aps._model.result import Change
from aps._model.text import counted, listed
from aps._model.validation.fields import Findings

_FEW_MOVES, _FEW_MOVES_SHARE = 5, 0.15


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
) -> Result:
    """Plan today's `problem` again from `now`, an hour or a date and time; by default its own.

    The previous plan's past is taken as what happened, wherever `actuals` do not say otherwise.
    Work moves only for a gain that exceeds `costs.per_move`, and what was to start within `freeze`
    hours keeps its machine and its turn. `result.moved` lists what moved, and `result.changes`
    the orders that this affects. The status and bound hold under these rules. The other arguments
    are those of `solve`.
    """
    run = Call.checked(time_limit, workers, seed, method, progress, work_limit)
    problem, previous = as_read(problem, previous_plan, "previous_plan")
    if now is None and problem.now is None:
        raise InputError("now: is missing; give it, or set the problem's `now`")

    def attempt(eased: Problem, fields: dict[str, Any]) -> Result:
        state = ShopState(eased, previous)
        request = attrs.evolve(frozen(state.request, freeze), **fields)
        result = with_changes(_keeping_promises(run, state, request), state)
        return attrs.evolve(result, warnings=(*result.warnings, *_advice(result, state)))

    return keeping_deadlines(at(problem, previous, now), attempt)


def _keeping_promises(run: Call, state: ShopState, request: Request) -> Audited:
    """While the previous plan can be carried out, no promised order may complete later."""
    if state.request.stores.promised and state.is_undisturbed():
        with contextlib.suppress(DeadlineError):  # Rounded hours may leave that plan no room.
            return run.audited(state, attrs.evolve(request, deadlines=promised_hours(state)))
    return run.audited(state, request)


def at(problem: Problem, previous: Plan, now: Any) -> Problem:
    """The problem with its `now` set. With none given anywhere, it is the previous plan's."""
    if now is None and problem.now is None and exact(previous.now or 0) > hour_now(problem):
        now = tidy(exact(previous.now or 0))
    return problem if now is None else attrs.evolve(problem, now=now)


def frozen(request: Request, freeze: Any) -> Request:
    found = Findings()
    if not found.hours(("freeze",), hours := as_hours(freeze)):
        raise InputError(found.errors)
    return attrs.evolve(request, frozen_until=request.now + exact(hours) if hours else None)


def promised_hours(state: ShopState) -> dict[str, Fraction]:
    """Return the hour by which each promised order is to complete: the hour of its promise, or of
    the previous plan if that is later already."""
    promised, found = state.request.stores.promised, {}
    for order in state.problem.orders:
        if order.name in promised and (end := state.previous_completion(order)) is not None:
            found[order.name] = max(end, promised[order.name] or end)
    return found


def with_changes(audited: Audited, state: ShopState) -> Result:
    problem, changes = state.problem, []
    for order in problem.orders:
        if (end := state.previous_completion(order)) is None:
            continue
        before, *old = order_costs(problem, order, end)
        after, *new = order_costs(problem, order, audited.layout.completion(order.name))
        if abs(before.completion - after.completion) > 1e-9 * max(1, abs(after.completion)):
            changes.append(Change(before, after, float(sum(new) - sum(old))))
    return attrs.evolve(audited.result, changes=tuple(changes))


def _broken_promises(result: Result, state: ShopState) -> Iterator[str]:
    """Yield the promised orders that have slipped past their promise and any date of their own."""
    hours, orders = promised_hours(state), {order.name: order for order in state.problem.orders}
    for done in result.orders:
        if done.name in hours:
            wanted = wanted_hour(state.problem, orders[done.name]) or 0
            if done.completion > float(max(hours[done.name], wanted)):
                yield f"order {done.name!r}"


def _advice(result: Result, state: ShopState) -> Iterator[Notice]:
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
