"""How a new plan differs from the previous one for the customers, and what they were promised."""

from fractions import Fraction

from aps._api.result import Result
from aps._checker import order_cost
from aps._evaluation import EvaluatedPlan
from aps._model.plan import OperationKey
from aps._model.result import Change
from aps._shop.state import ShopState


def with_changes(result: Result, state: ShopState) -> Result:
    """Return the result with its `changes`: the orders that complete at another hour than they did
    in the previous plan."""
    changes = []
    for order in state.problem.orders:
        if (completion := state.previous_completion(order)) is None:
            continue
        before = order_cost(state.problem, order, completion)
        after = result._evaluated().order_cost(order)
        old, new = before.delivery.completion, after.delivery.completion
        if abs(old - new) > 1e-9 * max(1, abs(new)):
            changes.append(
                Change(before.delivery, after.delivery, float(after.total - before.total))
            )
    return result._with(changes=tuple(changes))


def promised_hours(state: ShopState) -> dict[str, Fraction]:
    """Return the hour by which each promised order is to complete: the hour of its promise, or its
    completion in the previous plan if that is later already."""
    promised, hours = state.request.stores.promised, {}
    for order in state.problem.orders:
        if order.name in promised and (end := state.previous_completion(order)) is not None:
            hours[order.name] = max(end, promised[order.name] or end)
    return hours


def accepted_waits(current: EvaluatedPlan) -> dict[OperationKey, Fraction]:
    """Return the hour by which each operation that follows started work with a `max_wait` has to
    start, if no limit is to be missed by more than in the current plan, which is valid."""
    hours: dict[OperationKey, Fraction] = {}
    for key, op in current.placed.items():
        befores = () if op.spec.is_past else (current.placed[before] for before in op.spec.after)
        limited = (b for b in befores if b.spec.is_past and b.spec.max_wait is not None)
        if limits := [before.end + (before.spec.max_wait or 0) for before in limited]:
            hours[key] = max(op.start, min(limits))
    return hours
