"""The checker judges a plan against its problem, and works out what the plan costs.

It is a second, independent statement of the rules. From the problem alone it derives the lots and
operations that are required, lays the plan's starts over them in exact fractions, and then tests
each rule. It uses no other package of aps than `aps._model`, and it gives nothing to the engine, so
a fault in the engine cannot hide behind a matching fault here. The checker does not trust a
re-plan's records of started work either, but compares them with the problem's `actuals` and `now`.

Other packages import only the names below. Begin with `judge`, and then read `placing.py` and
`rules.py`.
"""

from typing import NamedTuple

from attrs import frozen

from aps._checker.cost import Account, OrderCost, account_for, order_cost
from aps._checker.hours import OpenHours
from aps._checker.loads import Load
from aps._checker.placed import PlacedOperation, ResourceUsage
from aps._checker.placing import timed_plan
from aps._checker.process import has_limit
from aps._checker.required import RequiredOperation as Requirement
from aps._checker.rules import broken_rules
from aps._checker.shelves import in_drawing_order
from aps._checker.supply import Supply
from aps._checker.timed_plan import TimedPlan
from aps._checker.violations import Violation
from aps._checker.waits import MissedWait, missed_waits
from aps._model.collector import collector_paused
from aps._model.plan import Cost, Plan
from aps._model.problem import Problem

__all__ = [
    "Account",
    "Check",
    "Load",
    "MissedWait",
    "OpenHours",
    "OrderCost",
    "PlacedOperation",
    "Requirement",
    "ResourceUsage",
    "Supply",
    "TimedPlan",
    "Verdict",
    "Violation",
    "has_limit",
    "in_drawing_order",
    "judge",
    "missed_waits",
    "order_cost",
]


@frozen
class Check:
    """What `check` finds out about a plan. It is true if the plan is valid, and otherwise false.

    Attributes:
        violations: The rules that the plan breaks. A valid plan has none.
        cost: The plan's cost by kind, in the money of the problem's rates. It is None if an
            operation is missing, has no usable times, or has a machine or resources that cannot do
            it.
    """

    violations: tuple[Violation, ...]
    cost: Cost | None

    def __bool__(self) -> bool:
        return not self.violations


class Verdict(NamedTuple):
    """The checker's findings, together with the exact figures behind them.

    Attributes:
        timed: The plan's operations, with their exact times.
        violations: The rules that the plan breaks. A valid plan has none.
        account: The plan's cost, or None if an operation could not be placed.
    """

    timed: TimedPlan
    violations: tuple[Violation, ...]
    account: Account | None


@collector_paused()
def judge(problem: Problem, plan: Plan) -> Verdict:
    """Return the rules of the problem that the plan breaks, and what the plan costs."""
    timed, misplaced = timed_plan(problem, plan)
    violations = (*misplaced, *broken_rules(timed))
    is_complete = len(timed.placed) == len(timed.specs)
    return Verdict(timed, violations, account_for(timed) if is_complete else None)
