"""`explain`."""

from typing import Any, overload

from aps._api.result import Result
from aps._api.solve import as_read
from aps._checker import valid_audit
from aps._explain import Explanation, explanations, why_late
from aps._model.errors import InputError, unknown
from aps._model.plan import Plan
from aps._model.problem import Problem


@overload
def explain(result: Result, /) -> tuple[Explanation, ...]: ...
@overload
def explain(result: Result, /, order: str) -> Explanation: ...
@overload
def explain(problem: Problem, plan: Plan | Result, /) -> tuple[Explanation, ...]: ...
@overload
def explain(problem: Problem, plan: Plan | Result, /, order: str) -> Explanation: ...
def explain(subject: Any, plan: Any = None, /, order: Any = None) -> Any:  # type: ignore[misc]
    """The critical path that set the completion of each late order, or of the one `order` named.

    Takes a result, or a problem and a valid plan.
    """
    if isinstance(subject, Result):
        subject, plan, order = subject.problem, subject.plan, order or plan
    layout, account = valid_audit(*as_read(subject, plan))
    if order is None:
        return why_late(layout, account.orders)
    chosen = [done for done in account.orders if done.name == order]
    if not chosen:
        raise InputError(unknown("order", order, layout.finals))
    return explanations(layout, chosen)[0]
