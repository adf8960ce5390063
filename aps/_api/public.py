"""The public interface: every name that the package `aps` exports."""

from aps._api.conflicts import ConflictError
from aps._api.cpsat_model import CpsatModel, cpsat_model
from aps._api.dicts import from_dict, plan_from_dict, schema, to_dict
from aps._api.evaluate import evaluate, operations
from aps._api.explain import explain
from aps._api.files import example, read, read_plan, write
from aps._api.generate import generate
from aps._api.inspection import Inspection, inspect
from aps._api.promising.answer import Promise, Slip, Transfer
from aps._api.promising.promise import promise
from aps._api.replan import replan
from aps._api.result import Result
from aps._api.scenarios import solve_many
from aps._api.solve import check, solve
from aps._api.warm_up import warm_up
from aps._checker import Check, Violation
from aps._evaluation.requirements import Mode, RequiredOperation
from aps._explain import Explanation
from aps._explain.part import Part
from aps._model.errors import InputError, InputWarning
from aps._model.plan import (
    Cost,
    Delivery,
    Draw,
    MachineUse,
    Operation,
    OperationKey,
    Plan,
    Purchase,
    ResourceUse,
)
from aps._model.problem import Problem
from aps._model.records import (
    Actual,
    Calendar,
    Costs,
    Item,
    Machine,
    Order,
    Pin,
    Receipt,
    Resource,
    Step,
)
from aps._model.result import Change, Failure, Move, Progress
from aps._report.comparison import compare

__all__ = [
    "Actual",
    "Calendar",
    "Change",
    "Check",
    "ConflictError",
    "Cost",
    "Costs",
    "CpsatModel",
    "Delivery",
    "Draw",
    "Explanation",
    "Failure",
    "InputError",
    "InputWarning",
    "Inspection",
    "Item",
    "Machine",
    "MachineUse",
    "Mode",
    "Move",
    "Operation",
    "OperationKey",
    "Order",
    "Part",
    "Pin",
    "Plan",
    "Problem",
    "Progress",
    "Promise",
    "Purchase",
    "Receipt",
    "RequiredOperation",
    "Resource",
    "ResourceUse",
    "Result",
    "Slip",
    "Step",
    "Transfer",
    "Violation",
    "check",
    "compare",
    "cpsat_model",
    "evaluate",
    "example",
    "explain",
    "from_dict",
    "generate",
    "inspect",
    "operations",
    "plan_from_dict",
    "promise",
    "read",
    "read_plan",
    "replan",
    "schema",
    "solve",
    "solve_many",
    "to_dict",
    "warm_up",
    "write",
]
