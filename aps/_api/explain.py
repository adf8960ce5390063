"""Says why orders complete when they do."""

from typing import Any, overload

from aps._api.arguments import problem_and_plan
from aps._api.result import Result
from aps._evaluation import evaluate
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
    """Return the critical path that set the completion of each late order, or of one order.

    Call it as `explain(result)` or `explain(problem, plan)`, and add an order's name if you wish.

    Args:
        subject: A result, or a problem.
        plan: With a problem, a valid plan for it, or a result that has one.
        order: The name of one order to explain, late or not.

    Returns:
        The `Explanation` of the named order, or else a tuple with one for each late order.

    Raises:
        InputError: The plan is not valid for the problem, or the problem has no such order.
    """
    if isinstance(subject, Result):
        subject, plan, order = subject.problem, subject.plan, order or plan
    evaluated = evaluate(*problem_and_plan(subject, plan))
    deliveries = evaluated.valid_account().orders
    if order is None:
        return why_late(evaluated, deliveries)
    chosen = [delivery for delivery in deliveries if delivery.name == order]
    if not chosen:
        raise InputError(unknown("order", order, evaluated.finals))
    return explanations(evaluated, chosen)[0]
