"""The records that state a problem. Their fields have the names that JSON files use.

A record converts what it is given, so that "18 min" becomes 0.3 and a list becomes a tuple, but it
checks nothing. Validation runs once on the whole `Problem`, and so can report every error together.

Begin with `problem_data.py`, whose record contains those of `plant.py`, `items.py` and `orders.py`.
"""

from aps._model.records.choices import Choice, Roster
from aps._model.records.items import (
    Item,
    Needs,
    Receipt,
    Step,
    bill_lines_of,
    components_of,
    has_materials,
    is_bought,
    is_pegged,
    lead_time_calendar,
    machines_of,
    needs_of,
    step_graph,
)
from aps._model.records.orders import Actual, Order, Pin
from aps._model.records.plant import Calendar, Costs, Machine, Resource
from aps._model.records.problem_data import (
    ProblemData,
    Timing,
    bought_items,
    buffer_hours,
    deadline_hour,
    due_hour,
    hour_now,
    netted_items,
    plan_hour,
    shared_items,
    timing_of,
    wanted_hour,
)
from aps._model.records.routings import StepGraph

__all__ = [
    "Actual",
    "Calendar",
    "Choice",
    "Costs",
    "Item",
    "Machine",
    "Needs",
    "Order",
    "Pin",
    "ProblemData",
    "Receipt",
    "Resource",
    "Roster",
    "Step",
    "StepGraph",
    "Timing",
    "bill_lines_of",
    "bought_items",
    "buffer_hours",
    "components_of",
    "deadline_hour",
    "due_hour",
    "has_materials",
    "hour_now",
    "is_bought",
    "is_pegged",
    "lead_time_calendar",
    "machines_of",
    "needs_of",
    "netted_items",
    "plan_hour",
    "shared_items",
    "step_graph",
    "timing_of",
    "wanted_hour",
]
