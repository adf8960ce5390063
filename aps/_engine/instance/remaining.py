"""The operations that are left, once those that have started are taken out.

An order's last operation completes it. Where several lots do, a *join* follows them, which takes no
machine and no time. Holding a join back would hide an order's earliness, so that instance only
bounds the cost; with `lots_in_turn` the last lot waits for the others instead, which is exact
but leaves some plans out.
"""

from fractions import Fraction

import attrs

from aps._engine.instance.explosion import OperationSpec
from aps._engine.interface import Request
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Order

JOIN = 0
"""The lot number of an operation that no plan lists."""


def remaining(
    problem: Problem, exploded: list[list[OperationSpec]], request: Request
) -> tuple[list[Order], list[list[OperationSpec]]]:
    """The orders that still have a say in the cost, and their operations."""
    begun, no_machine = {key.order for key in request.started}, len(problem.machines)
    orders, specs, finished = [], [], []
    for order, own in zip(problem.orders, exploded, strict=True):
        if order.name in begun:
            own = _left_of(order, own, request, no_machine)
        if own[0].lot == JOIN:
            finished.append((order, own))
        else:
            orders.append(order)
            specs.append(own)
    if finished:  # the last of them may set the makespan
        order, own = max(finished, key=lambda pair: pair[1][0].arrival or 0)
        orders.append(attrs.evolve(order, due=None, release=0))
        specs.append(own)
    return orders, specs


def _left_of(
    order: Order, specs: list[OperationSpec], request: Request, no_machine: int
) -> list[OperationSpec]:
    left: list[OperationSpec] = []
    position: dict[int, int] = {}
    passed_on: dict[int, Fraction] = {}

    def behind(spec: OperationSpec, preds: list[int]) -> OperationSpec:
        arrival = max([request.now, *(passed_on[pred] for pred in preds if pred in passed_on)])
        return spec._replace(preds=[position[p] for p in preds if p in position], arrival=arrival)

    for at, spec in enumerate(specs):
        if work := request.started.get(OperationKey(order.name, spec.item, spec.step, spec.lot)):
            passed_on[at] = work.passed_on
        elif spec.units:
            position[at] = len(left)
            left.append(behind(spec, spec.preds))
    product = specs[-1]
    lasts = [at for at, s in enumerate(specs) if (s.item, s.step) == (product.item, product.step)]
    nothing = Fraction(0)
    join = product._replace(lot=JOIN, options=[(no_machine, nothing)], wait=nothing)
    join = behind(join, lasts)
    if len(join.preds) == 1 and join.arrival == request.now:
        return left
    if not (left and request.lots_in_turn and order.due is not None):
        return [*left, join]
    last, arrival = left.pop(), join.arrival or nothing
    preds = last.preds + join.preds[:-1]
    return [*left, last._replace(preds=preds, arrival=max(last.arrival or nothing, arrival))]
