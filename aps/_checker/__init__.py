"""Checks a plan and works out its cost, in exact arithmetic. It knows no solver."""

from attrs import frozen

from aps._checker.cost import Account, account_for
from aps._checker.layout import Layout
from aps._checker.placed import Violation
from aps._checker.rules import apply_rules
from aps._model.collector import collector_paused
from aps._model.errors import InputError
from aps._model.plan import Cost, Plan
from aps._model.problem import Problem


@frozen
class Check:
    """`violations` is empty for a valid plan. `cost` is None if an operation has no place."""

    violations: tuple[Violation, ...]
    cost: Cost | None


@collector_paused()
def audit(problem: Problem, plan: Plan) -> tuple[Layout, Account | None]:
    layout = Layout(problem, plan)
    apply_rules(layout)
    complete = len(layout.placed) == len(layout.specs)
    return layout, account_for(layout) if complete else None


def refuse_violations(layout: Layout) -> None:
    if layout.violations:
        raise InputError(
            [f"the plan is not valid for this problem: {v}" for v in layout.violations]
        )


def valid_audit(problem: Problem, plan: Plan) -> tuple[Layout, Account]:
    """The audit of a user's plan that has to be valid."""
    layout, account = audit(problem, plan)
    refuse_violations(layout)
    assert account is not None  # an operation with no place is a violation
    return layout, account
