"""Deadlines that cannot all be met, and the plan that does without them.

When the engine reports a conflict, the deadlines that it names are dropped and the problem is
planned again, until a plan is found. The user gets every conflict in one error, with that plan.
"""

import contextlib
from collections.abc import Callable
from typing import Any

import attrs

from aps._api.result import Result
from aps._api.run import Call
from aps._engine.interface import Conflict, ConflictsError
from aps._model.errors import ErrorDetail, InputError, RefusalKind
from aps._model.notices import Notice
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._model.records import deadline_hour, shared_items
from aps._model.text import AS_ALLOCATED, by_when, listed, when

_ROUNDS_SEEKING_CAUSES = 3
"""The first attempts, up to this number, look for the causes of a conflict. Later attempts only
drop the deadlines that are still missed."""
_MOST_NAMED = 20

Attempt = Callable[[Call, Problem, dict[str, Any]], Result]
"""This is a function that plans a problem, with some fields of the engine's request replaced."""


class ConflictError(InputError):
    """The deadlines and pins cannot all be met, or no plan that meets them was found in time.

    Attributes:
        errors: One line for each conflict, which names its orders and any pins.
        orders: The names of the orders whose deadlines were dropped to get a plan.
        proved: True if it is proved that the deadlines cannot all be met. If it is False, a longer
            time limit may help.
        result: A checked plan for the problem without the deadlines of those `orders`.
        assumes_allocation: True if the deadlines might be met if other orders drew the stock.
    """

    def __init__(
        self,
        faults: Any,
        orders: tuple[str, ...],
        proved: bool,
        result: Result,
        assumes_allocation: bool = False,
    ) -> None:
        super().__init__(faults)
        self.orders, self.proved, self.result = orders, proved, result
        self.assumes_allocation = assumes_allocation

    @property
    def kind(self) -> RefusalKind:
        """The kind is "infeasible" if the conflict is `proved`, and otherwise "not found"."""
        return "infeasible" if self.proved else "not found"

    def __reduce__(self) -> tuple[Any, ...]:
        fields = self.orders, self.proved, self.result, self.assumes_allocation
        return ConflictError, (self._details, *fields)


def keeping_deadlines(call: Call, problem: Problem, attempt: Attempt) -> Result:
    """Return the attempt's result if it meets every deadline, or else raise `ConflictError`."""
    conflicts, rounds, eased, fields = list[Conflict](), 0, problem, dict[str, Any]()
    notes: list[Notice] = []
    while True:
        try:
            result = attempt(call, eased, fields)
            break
        except ConflictsError as error:
            conflicts, rounds = conflicts + error.conflicts, rounds + 1
            notes += error.notes
            call = attrs.evolve(call, stream=None)  # The plans from here on miss deadlines.
            eased = _without_deadlines(
                eased, {name for conflict in error.conflicts for name in conflict.orders}
            )
            fields = _fields(error.warm_start, seeks_causes=rounds < _ROUNDS_SEEKING_CAUSES)
    if not conflicts:
        if call.stream is not None:
            with contextlib.suppress(KeyboardInterrupt):  # Ctrl-C must not lose the plan now.
                call.stream.send(result._with(stopped_by=None))
        return result
    evaluated = result._evaluated()
    positions = {order.name: at for at, order in enumerate(problem.orders)}

    def assumes_allocation(conflict: Conflict) -> bool:
        if conflict.soonest is None:
            return bool(evaluated.contested)
        # What one order can do alone depends only on the items in its own bill, unless one of them
        # is shared. The size of a shared lot depends on all that its other orders draw.
        bill = evaluated.supplies[conflict.orders[0]]
        if not shared_items(problem).keys().isdisjoint(bill):
            return bool(evaluated.contested)
        return not evaluated.contested.isdisjoint(bill)

    errors = [_error(problem, positions[c.orders[0]], c, assumes_allocation(c)) for c in conflicts]
    orders = tuple(name for conflict in conflicts for name in conflict.orders)
    result = result._with(warnings=tuple(dict.fromkeys([*result.warnings, *notes])))
    first = conflicts[0]
    raise ConflictError(errors, orders, first.is_proved, result, assumes_allocation(first))


def _fields(warm_start: Plan | None, *, seeks_causes: bool) -> dict[str, Any]:
    """Return the fields of the next attempt's request."""
    fields: dict[str, Any] = {"seeks_causes": seeks_causes}
    if warm_start:
        fields["warm_start"] = warm_start.operations
    return fields


def _without_deadlines(problem: Problem, names: set[str]) -> Problem:
    orders = (attrs.evolve(o, deadline=None) if o.name in names else o for o in problem.orders)
    return attrs.evolve(problem, orders=orders)


def _error(problem: Problem, at: int, conflict: Conflict, assumes_allocation: bool) -> ErrorDetail:
    """Return the conflict in words. `at` is the position of its first order in the problem."""
    order = problem.orders[at]
    proved = f"proved, {AS_ALLOCATED}" if assumes_allocation else "proved"
    names, is_one = listed(map(repr, conflict.orders), _MOST_NAMED), len(conflict.orders) == 1
    subject = f"the deadline of order {names}" if is_one else f"the deadlines of orders {names}"
    pins = f" with the pins of {listed(conflict.pins)}" if conflict.pins else ""
    if not conflict.is_cause:
        message = f"the best plan that was found misses {subject}"
        if conflict.is_proved:
            message = f"the deadlines cannot all hold ({proved}); {message}"
        else:
            message = (
                f"no plan that keeps every deadline was found in time (not proved, so a longer "
                f"time limit may help); {message}"
            )
    else:
        message = f"{subject} cannot {'hold' if is_one else 'all hold'}{pins} ({proved})"
    if conflict.soonest is not None:
        limit, soonest = deadline_hour(problem, order) or 0, conflict.soonest
        message += (
            f": it is {by_when(order.deadline or 0, limit, problem.start)}, and even alone in the "
            f"plant the order completes no sooner than {when(soonest, problem.start)}"
        )
    return ErrorDetail(("orders", at, "deadline"), message)
