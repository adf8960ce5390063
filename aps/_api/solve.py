"""`solve` and `check`."""

import contextlib
from typing import Any

import attrs

from aps._api.conflicts import keeping_deadlines
from aps._api.previous.pins import pinned_as_in, with_pins_eased
from aps._api.previous.reconcile import reconciled
from aps._api.previous.rows import usable
from aps._api.result import Result
from aps._api.run import Call, Listener, Method
from aps._api.shop_state import ShopState
from aps._checker import Check, audit
from aps._model.errors import InputError, shown
from aps._model.notices import Notice
from aps._model.plan import Operation, Plan, key_of
from aps._model.problem import Problem
from aps._model.stores import NO_STORES, Stores

_EASED = Notice(
    "eased pins",
    "some pins start up to a minute after their date and time, which is taken for a rounded one",
)


def check(problem: Problem, plan: Plan | Result) -> Check:
    """Every rule that the plan breaks, and its cost, in exact arithmetic."""
    layout, account = audit(*as_read(problem, plan))
    return Check(tuple(layout.violations), None if account is None else account.cost)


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
) -> Result:
    """The cheapest plan found, checked.

    `time_limit` is in seconds (30 by default) and covers the whole call. `work_limit` replaces it
    with counted work, in units of roughly a second, and makes the result reproducible. `workers`
    defaults to the cores available. The result never costs more than a valid `initial` plan.
    `progress` is True to show it on standard error, or a function to call with each `Progress`.
    Ctrl-C returns the best plan so far, with `interrupted` set. Raises `ConflictError` if the
    deadlines do not hold.
    """
    run = Call.checked(time_limit, workers, seed, method, progress, work_limit)
    if initial is None:
        return solved(run, require_problem(problem))
    problem, plan = as_read(problem, initial, "initial")
    return keeping_deadlines(problem, lambda eased, fields: _improved(run, eased, plan, fields))


def _improved(run: Call, problem: Problem, plan: Plan, fields: dict[str, Any]) -> Result:
    state = ShopState(problem, stores=_allocation_of(problem, plan))
    warm_start = [op for op in usable(problem, plan) if key_of(op) not in state.request.started]
    request = attrs.evolve(attrs.evolve(state.request, warm_start=tuple(warm_start)), **fields)
    left = (op for op in plan.operations if key_of(op) not in request.started)
    rival = state.completed(
        Plan(attrs.evolve(op, started=False) if op.started else op for op in left)
    )
    if not (violations := audit(problem, rival)[0].violations):
        return run.result(state, request, rival)
    result = run.result(state, request)
    warning = Notice(
        "initial plan", f"the initial plan is not valid and served only as a guide: {violations[0]}"
    )
    return attrs.evolve(result, warnings=(*result.warnings, warning))


def _allocation_of(problem: Problem, plan: Plan) -> Stores:
    """A valid initial plan that has no past keeps its draws, which a promise may have settled."""
    stores = plan.carried.stores
    if stores is None or not (stores.reserved or stores.draws_by_due):
        return NO_STORES
    if any(op.started for op in plan.operations) or audit(problem, plan)[0].violations:
        return NO_STORES
    orders = {order.name for order in problem.orders}
    return Stores(
        allotted=stores.allotted,
        reserved=tuple(name for name in stores.reserved if name in orders),
        draws_by_due=stores.draws_by_due,
    )


def solved(run: Call, problem: Problem) -> Result:
    return keeping_deadlines(problem, lambda eased, fields: _solved(run, eased, fields))


def _solved(run: Call, problem: Problem, fields: dict[str, Any]) -> Result:
    state = ShopState(problem)
    try:
        return run.result(state, attrs.evolve(state.request, **fields))
    except InputError:
        if (eased := with_pins_eased(problem)) is not problem:
            with contextlib.suppress(InputError):
                state = ShopState(eased)
                result = run.result(state, attrs.evolve(state.request, **fields))
                return attrs.evolve(result, warnings=(*result.warnings, _EASED))
        raise


def require_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(f"problem: must be a Problem (`aps.read` makes one), not {shown(problem)}")
    return problem


def as_plan(source: object, name: str = "plan") -> Plan:
    plan = source.plan if isinstance(source, Result) else source
    if not isinstance(plan, Plan) or not isinstance(plan.operations, tuple):
        raise InputError(f"{name}: must be a Plan or a Result, not {shown(source)}")
    for index, operation in enumerate(plan.operations):
        if not isinstance(operation, Operation):
            raise InputError(
                f"{name}.operations[{index}]: must be an Operation, not {shown(operation)}"
            )
    return plan


def as_read(problem: object, plan: object, name: str = "plan") -> tuple[Problem, Plan]:
    """The two in each other's terms."""
    stated = require_problem(problem)
    meant = reconciled(stated, as_plan(plan, name))
    return pinned_as_in(stated, meant), meant
