"""Advanced planning and scheduling: what to make where and when, at the least cost."""

from aps._checker import Check
from aps._checker.layout import Violation
from aps._errors import InputError, InputWarning
from aps._explain import Explanation, explain
from aps._explain.chain import Part
from aps._io import example, read, read_plan, write
from aps._many import Failure, solve_many
from aps._plan import Cost, Delivery, MachineUse, Operation, Plan
from aps._problem import Calendar, Costs, Item, Machine, Order, Pin, Problem, Step
from aps._promise import Promise, Slip, promise
from aps._replan import replan
from aps._report.answers import compare
from aps._result import Move, Progress, Result
from aps._solve import check, solve
from aps._warm_up import warm_up

__version__ = "0.1.0"

__all__ = [
    "Calendar",
    "Check",
    "Cost",
    "Costs",
    "Delivery",
    "Explanation",
    "Failure",
    "InputError",
    "InputWarning",
    "Item",
    "Machine",
    "MachineUse",
    "Move",
    "Operation",
    "Order",
    "Part",
    "Pin",
    "Plan",
    "Problem",
    "Progress",
    "Promise",
    "Result",
    "Slip",
    "Step",
    "Violation",
    "check",
    "compare",
    "example",
    "explain",
    "promise",
    "read",
    "read_plan",
    "replan",
    "solve",
    "solve_many",
    "warm_up",
    "write",
]
