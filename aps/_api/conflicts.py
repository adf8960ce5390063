"""Deadlines, maximum waits and tanks that leave no plan, and the plan that does without them.

When the engine reports a conflict, the deadlines or the limits that it names are dropped and the
problem is planned again, until a plan is found. The user gets every conflict in one error, with
that plan.
"""

import contextlib
from collections.abc import Callable
from typing import Any

import attrs

from aps._api.result import Result
from aps._api.run import Call
from aps._engine.interface import Conflict, ConflictsError, LimitsError
from aps._model.errors import ErrorDetail, InputError, Place, RefusalKind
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
    """The deadlines, pins, maximum waits and tanks leave no plan, or none was found in time.

    Attributes:
        errors: One line for each conflict, which names its orders, its limits and any pins.
        orders: The names of the orders whose deadlines were dropped to get a plan, and of those
            for which the `limits` could not be kept.
        proved: True if it is proved that there is no plan. If it is False, a longer time limit may
            help.
        result: A checked plan for the problem without the deadlines and the `limits` that conflict.
        assumes_allocation: True if there might be a plan if other orders drew the stock.
        limits: The path in the problem of each `max_wait` and each entry of `occupies` that was
            dropped, such as ("items", 0, "steps", 1, "max_wait").
    """

    def __init__(
        self,
        faults: Any,
        orders: tuple[str, ...],
        proved: bool,
        result: Result,
        assumes_allocation: bool = False,
        limits: tuple[tuple[str | int, ...], ...] = (),
    ) -> None:
        super().__init__(faults)
        self.orders, self.proved, self.result = orders, proved, result
        self.assumes_allocation, self.limits = assumes_allocation, limits

    @property
    def kind(self) -> RefusalKind:
        """The kind is "infeasible" if the conflict is `proved`, and otherwise "not found"."""
        return "infeasible" if self.proved else "not found"

    def __reduce__(self) -> tuple[Any, ...]:
        fields = self.orders, self.proved, self.result, self.assumes_allocation, self.limits
        return ConflictError, (self._details, *fields)


def keeping_deadlines(call: Call, problem: Problem, attempt: Attempt) -> Result:
    """Return a result that keeps all the deadlines and limits, or else raise `ConflictError`."""
    conflicts, rounds, eased, fields = list[Conflict](), 0, problem, dict[str, Any]()
    notes, refusals = list[Notice](), list[LimitsError]()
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
        except LimitsError as error:
            refusals.append(error)
            call, eased = attrs.evolve(call, stream=None), _without_limits(eased, error.limits)
    if not (conflicts or refusals):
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

    errors = [detail for refusal in refusals for detail in refusal.details]
    errors += [_error(problem, positions[c.orders[0]], c, assumes_allocation(c)) for c in conflicts]
    causes: list[LimitsError | Conflict] = [*refusals, *conflicts]
    orders = tuple(dict.fromkeys(name for cause in causes for name in cause.orders))
    limits = tuple(limit for refusal in refusals for limit in refusal.limits)
    warning = _warning(
        problem, [name for conflict in conflicts for name in conflict.orders], limits
    )
    result = result._with(warnings=tuple(dict.fromkeys([warning, *result.warnings, *notes])))
    if refusals:
        is_proved = refusals[0].kind == "infeasible"
        raise ConflictError(errors, orders, is_proved, result, bool(evaluated.contested), limits)
    first = conflicts[0]
    raise ConflictError(errors, orders, first.is_proved, result, assumes_allocation(first))


def _warning(problem: Problem, orders: list[str], limits: tuple[Place, ...]) -> Notice:
    """Return the warning that keeps the plan of a conflict from being taken for a valid one."""
    ignored = []
    for _, at, field, *rest in limits:
        item = problem.items[int(at)]
        step = f" step {item.steps[int(rest[0])].name!r}" if field == "steps" else ""
        if field == "occupies":
            ignored.append(f"that {item.name!r} occupies {rest[0]!r}")
        else:
            ignored.append(f"the `max_wait` after {item.name!r}{step}")
    ignored += (f"the deadline of order {name!r}" for name in orders)
    verdict = "this plan is not for release, because it ignores"
    return Notice("conflict", f"{verdict} {listed(ignored, _MOST_NAMED)}")


def _fields(warm_start: Plan | None, *, seeks_causes: bool) -> dict[str, Any]:
    """Return the fields of the next attempt's request."""
    fields: dict[str, Any] = {"seeks_causes": seeks_causes}
    if warm_start:
        fields["warm_start"] = warm_start.operations
    return fields


def _without_deadlines(problem: Problem, names: set[str]) -> Problem:
    orders = (attrs.evolve(o, deadline=None) if o.name in names else o for o in problem.orders)
    return attrs.evolve(problem, orders=orders)


def _without_limits(problem: Problem, limits: list[Place]) -> Problem:
    items: list[Any] = [*problem.items]
    for _, at, field, *rest in limits:
        item = items[at := int(at)]
        if field == "steps":
            steps = [*item.steps]
            steps[int(rest[0])] = attrs.evolve(steps[int(rest[0])], max_wait=None)
            items[at] = attrs.evolve(item, steps=steps)
        elif field == "occupies":
            kept = {name: units for name, units in item.occupies.items() if name != rest[0]}
            items[at] = attrs.evolve(item, occupies=kept)
        else:
            items[at] = attrs.evolve(item, max_wait=None)
    return attrs.evolve(problem, items=items)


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
