"""Deadlines that cannot all hold, and the plan that does without them."""

from collections.abc import Callable
from typing import Any

import attrs

from aps._api.result import Result
from aps._engine.interface import Conflict, ConflictsError
from aps._model.errors import Fault, InputError
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._model.records import deadline_hour
from aps._model.text import by_when, listed, when

_MOST_SOUGHT = 3  # rounds that look for causes; then whatever is still missed is dropped
_MOST_NAMED = 20

Attempt = Callable[[Problem, dict[str, Any]], Result]
"""Plans the problem, with these fields of its request replaced."""


class ConflictError(InputError):
    """The deadlines and pins cannot all hold, or no plan that keeps them was found in time.

    `proved` says which. `result` is a checked plan for the problem without the deadlines of
    `orders`.
    """

    def __init__(self, faults: Any, orders: tuple[str, ...], proved: bool, result: Result) -> None:
        super().__init__(faults)
        self.orders, self.proved, self.result = orders, proved, result

    def __reduce__(self) -> tuple[Any, ...]:
        return ConflictError, (self._faults, self.orders, self.proved, self.result)


def keeping_deadlines(problem: Problem, attempt: Attempt) -> Result:
    conflicts, rounds, eased, fields = list[Conflict](), 0, problem, dict[str, Any]()
    while True:
        try:
            result = attempt(eased, fields)
            break
        except ConflictsError as error:
            conflicts, rounds = conflicts + error.conflicts, rounds + 1
            eased = _without(eased, {name for own in error.conflicts for name in own.orders})
            fields = _fields(error.guide, seeks_causes=rounds < _MOST_SOUGHT)
    if not conflicts:
        return result
    orders = tuple(name for conflict in conflicts for name in conflict.orders)
    faults = [_fault(problem, conflict) for conflict in conflicts]
    raise ConflictError(faults, orders, conflicts[0].is_proved, result)


def _fields(guide: Plan | None, *, seeks_causes: bool) -> dict[str, Any]:
    return {"seeks_causes": seeks_causes} | ({"guide": guide.operations} if guide else {})


def _without(problem: Problem, names: set[str]) -> Problem:
    orders = (attrs.evolve(o, deadline=None) if o.name in names else o for o in problem.orders)
    return attrs.evolve(problem, orders=orders)


def _fault(problem: Problem, conflict: Conflict) -> Fault:
    at, order = next(
        pair for pair in enumerate(problem.orders) if pair[1].name == conflict.orders[0]
    )
    names, is_one = listed(map(repr, conflict.orders), _MOST_NAMED), len(conflict.orders) == 1
    subject = f"the deadline of order {names}" if is_one else f"the deadlines of orders {names}"
    pins = f" with the pins of {listed(conflict.pins)}" if conflict.pins else ""
    if not conflict.is_cause:
        message = f"the best plan that was found misses {subject}"
        if conflict.is_proved:
            message = f"the deadlines cannot all hold (proved); {message}"
        else:
            message = (
                f"no plan that keeps every deadline was found in time (not proved, so a longer "
                f"time limit may help); {message}"
            )
    else:
        message = f"{subject} cannot {'hold' if is_one else 'all hold'}{pins} (proved)"
    if conflict.soonest is not None:
        limit, soonest = deadline_hour(problem, order) or 0, conflict.soonest
        message += (
            f": it is {by_when(order.deadline or 0, limit, problem.start)}, and even alone in the "
            f"plant the order completes no sooner than {when(soonest, problem.start)}"
        )
    return Fault(("orders", at, "deadline"), message)
