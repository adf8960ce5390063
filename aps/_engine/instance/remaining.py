"""Takes the operations that have started out of the orders."""

from collections.abc import Iterator

import attrs

from aps._engine.instance.explosion import JOIN, OperationSpec
from aps._engine.instance.started_inputs import behind_started
from aps._engine.instance.tying import tied
from aps._engine.interface import Request
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Order, shared_items


def remaining(
    problem: Problem, exploded: list[list[OperationSpec]], request: Request
) -> tuple[list[Order], list[list[OperationSpec]]]:
    """Return the orders that can still affect the cost, and the operations that each has left."""
    orders, specs, finished = [], [], []
    left = tied if shared_items(problem) else _apart
    for order, of_order in left(problem, exploded, request):
        if of_order[0].lot == JOIN and not of_order[0].preds:
            finished.append((order, of_order))
        else:
            orders.append(order)
            specs.append(of_order)
    if finished:  # The last order to finish may still set the makespan.
        order, of_order = max(finished, key=lambda pair: pair[1][0].arrival or 0)
        orders.append(attrs.evolve(order, due=None, deadline=None, release=0))
        specs.append(of_order)
    return orders, specs


def _apart(
    problem: Problem, exploded: list[list[OperationSpec]], request: Request
) -> Iterator[tuple[Order, list[OperationSpec]]]:
    """Yield each order with the operations that it has left, where no orders share lots."""
    begun = {key.order for key in request.started}
    for order, specs in zip(problem.orders, exploded, strict=True):
        yield order, _left_of(order, specs, request) if order.name in begun else specs


def _left_of(order: Order, specs: list[OperationSpec], request: Request) -> list[OperationSpec]:
    """Return an order's operations that have not started. The last of `specs` is a join, which is
    dropped if it only follows one operation."""
    left: list[OperationSpec] = []
    position: dict[int, int] = {}
    started: dict[int, tuple[OperationKey, OperationSpec]] = {}
    for at, spec in enumerate(specs):
        if (key := OperationKey(order.name, spec.item, spec.step, spec.lot)) in request.started:
            started[at] = key, spec
        elif spec.units:
            before = dict(started[pred] for pred in spec.preds if pred in started)
            preds, position[at] = [position[p] for p in spec.preds if p in position], len(left)
            left.append(behind_started(spec, before, request)._replace(preds=preds))
    is_needless = len(left[-1].preds) == 1 and left[-1].arrival == request.now
    return left[:-1] if is_needless else left
