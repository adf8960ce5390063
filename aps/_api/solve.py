"""`solve` and `check`."""

import attrs

from aps._api.result import Result
from aps._api.run import Listener, Method, Run
from aps._checker import Check, audit
from aps._checker.ties import in_running_order
from aps._engine.interface import Request
from aps._model.errors import InputError, shown
from aps._model.numbers import is_number
from aps._model.plan import Operation, Plan, key_of
from aps._model.problem import Problem


def check(problem: Problem, plan: Plan | Result) -> Check:
    """Every rule that the plan breaks, and its cost, in exact arithmetic."""
    layout, account = audit(require_problem(problem), as_plan(plan))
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
    Ctrl-C returns the best plan so far, with `interrupted` set.
    """
    run = Run.checked(time_limit, workers, seed, method, progress, work_limit)
    require_problem(problem)
    if initial is None:
        return run.result(problem, Request())
    plan = as_plan(initial, "initial")
    layout, account = audit(problem, plan)
    if not layout.violations and account is not None:
        return run.result(problem, Request(guide=guide_from(problem, plan)), (plan, account))
    result = run.result(problem, Request(guide=guide_from(problem, plan)))
    warning = f"the initial plan is not valid and served only as a guide: {layout.violations[0]}"
    return attrs.evolve(result, warnings=(*result.warnings, warning))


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


def guide_from(problem: Problem, plan: Plan) -> tuple[Operation, ...]:
    """Each operation once, and only with times that the engine can put on its grid."""
    usable = (op for op in plan.operations if is_number(op.start) and op.start >= 0)
    return in_running_order(problem, tuple({key_of(op): op for op in usable}.values()))
