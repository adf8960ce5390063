"""Deadlines that cannot all hold, and the plan that does without them."""

from collections.abc import Callable
from typing import Any

import attrs

from aps._api.result import Result
from aps._checker.materials import contested_items
from aps._engine.interface import Conflict, ConflictsError
from aps._model.errors import ErrorDetail, InputError, RefusalKind
from aps._model.notices import Notice
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._model.records import deadline_hour
from aps._model.text import AS_ALLOCATED, by_when, listed, when
from aps._report.layouts import layout_of

_MOST_SOUGHT = 3  # rounds that look for causes; then whatever is still missed is dropped
_MOST_NAMED = 20

Attempt = Callable[[Problem, dict[str, Any]], Result]
"""Plans the problem, with these fields of its request replaced."""


class ConflictError(InputError):
    """The deadlines and pins cannot all hold, or no plan that keeps them was found in time.

    `proved` says which. `result` is a checked plan for the problem without the deadlines of
    `orders`. If `assumes_allocation`, the deadlines might hold if other orders drew the stock.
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


def keeping_deadlines(problem: Problem, attempt: Attempt) -> Result:
    conflicts, rounds, eased, fields = list[Conflict](), 0, problem, dict[str, Any]()
    notes: list[Notice] = []
    while True:
        try:
            result = attempt(eased, fields)
            break
        except ConflictsError as error:
            conflicts, rounds = conflicts + error.conflicts, rounds + 1
            notes += error.notes
            eased = _without(eased, {name for own in error.conflicts for name in own.orders})
            fields = _fields(error.warm_start, seeks_causes=rounds < _MOST_SOUGHT)
    if not conflicts:
        return result
    layout = layout_of(result)
    contested, positions = (
        contested_items(layout),
        {o.name: at for at, o in enumerate(problem.orders)},
    )

    def assumes_allocation(conflict: Conflict) -> bool:
        """What one order can do alone depends only on the items in its own bill."""
        bill = contested if conflict.soonest is None else layout.supplies[conflict.orders[0]]
        return not contested.isdisjoint(bill)

    faults = [_fault(problem, positions[c.orders[0]], c, assumes_allocation(c)) for c in conflicts]
    orders = tuple(name for conflict in conflicts for name in conflict.orders)
    result = attrs.evolve(result, warnings=tuple(dict.fromkeys([*result.warnings, *notes])))
    first = conflicts[0]
    raise ConflictError(faults, orders, first.is_proved, result, assumes_allocation(first))


def _fields(warm_start: Plan | None, *, seeks_causes: bool) -> dict[str, Any]:
    return {"seeks_causes": seeks_causes} | (
        {"warm_start": warm_start.operations} if warm_start else {}
    )


def _without(problem: Problem, names: set[str]) -> Problem:
    orders = (attrs.evolve(o, deadline=None) if o.name in names else o for o in problem.orders)
    return attrs.evolve(problem, orders=orders)


def _fault(problem: Problem, at: int, conflict: Conflict, assumes_allocation: bool) -> ErrorDetail:
    """`at` is the position of the conflict's first order."""
    order, proved = (
        problem.orders[at],
        f"proved, {AS_ALLOCATED}" if assumes_allocation else "proved",
    )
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
