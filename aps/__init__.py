"""Advanced planning and scheduling: what to make where and when, at the least cost."""

from aps._checker import Check
from aps._checker.layout import Violation
from aps._errors import InputError, InputWarning
from aps._io import example, read, read_plan, write
from aps._plan import Cost, Delivery, MachineUse, Operation, Plan
from aps._problem import Calendar, Costs, Item, Machine, Order, Pin, Problem, Step
from aps._result import Move, Progress, Result
from aps._solve import check, solve

__version__ = "0.1.0"
