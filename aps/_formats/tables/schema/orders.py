"""The tables of the orders, and of what is fixed or reported about their operations."""

from aps._formats.tables.schema.common import (
    CHOICE_COLUMNS,
    HOURS_SYNONYMS,
    ITEM_SYNONYMS,
    LOT_COLUMN,
    MACHINE_SYNONYMS,
    ORDER_SYNONYMS,
    QUANTITY_SYNONYMS,
    STEP_COLUMN,
)
from aps._formats.tables.schema.definitions import (
    Column,
    define_table,
    optional_name,
    plain,
    required_name,
)

HIGHEST_FIRST, LOWEST_FIRST = "highest first", "lowest first"

_RANKS = (
    "first",
    "highest",
    "high",
    "top",
    "urgent",
    "most urgent",
    "is highest",
    "is most urgent",
)
_PRIORITY_NAMES = (
    "priority",
    "prio",
    "order priority",
    "priority code",
    "priority level",
    "urgency",
)
PRIORITY_HEADINGS = {
    plain(f"{name} {remark}"): direction
    for name in _PRIORITY_NAMES
    for direction, remarks in (
        (HIGHEST_FIRST, (HIGHEST_FIRST, "1 lowest", "1 low", "1 is lowest")),
        (LOWEST_FIRST, (LOWEST_FIRST, *(f"1 {rank}" for rank in _RANKS))),
    )
    for remark in remarks
}
"""These headings, in their `plain` form, say which numbers are the most urgent."""

LABEL_HELP = (
    "A column whose heading begins with 'label:' is text, such as the customer, that is copied to "
    "the plan's tables."
)

_OPERATION_COLUMNS = (
    required_name("order", "This names the order.", ORDER_SYNONYMS),
    required_name(
        "item", "This names the ordered item, or an item that goes into it.", ITEM_SYNONYMS
    ),
    STEP_COLUMN,
)

ORDERS = define_table(
    "orders",
    "Each row is an order for a quantity of one item.",
    "sales orders,customer orders,demand,jobs,order list,work orders",
    required_name("order", "This is the name or number of the order.", ORDER_SYNONYMS + ",name,id"),
    required_name("item", "This names the item to deliver.", ITEM_SYNONYMS),
    Column(
        "quantity",
        "number",
        "This is the number of units.",
        QUANTITY_SYNONYMS + ",order quantity,order qty",
        required=True,
    ),
    Column(
        "due",
        "due",
        "The order is due this many days after time 0, or at the end of this date. "
        "If the cell is empty, the order is never early or late.",
        "due date,due day,due days,deadline,delivery date,date due,required date,need date,due by",
    ),
    Column(
        "release",
        "moment",
        "No work on the order starts before this hour or date.",
        "release date,release time,earliest start,not before",
    ),
    Column(
        "tardy per day",
        "number",
        "Each day late costs this much for this order, in place of the rate in the settings.",
        "late cost per day,tardiness cost,late penalty",
    ),
    Column(
        "early per day",
        "number",
        "Each day early costs this much for this order, in place of the rate in the settings.",
        "early cost per day,earliness cost,early penalty",
    ),
    Column(
        "deadline",
        "due",
        "The order must be complete by this day or date. If the table has no due column, head "
        "this one 'hard deadline', or it is read as the due date.",
        "hard deadline",
    ),
    Column(
        "priority",
        "number",
        "Orders draw stock and receipts by priority, and then by date. An empty cell means 0. If 1 "
        "is your most urgent, head the column 'priority (lowest first)'.",
        ",".join([*_PRIORITY_NAMES[1:], *PRIORITY_HEADINGS]),
        is_tentative=True,
        remark=HIGHEST_FIRST,
    ),
    Column(
        "per late order",
        "number",
        "This is charged once if the order is late, in place of the rate in the settings.",
        "cost per late order,late order cost,late order penalty,cost if late,penalty if late,"
        "fixed late penalty,fixed late cost",
        is_tentative=True,
    ),
    read_only=(("line", "name"), ("item label", "text")),
)

ORDER_HOURS = define_table(
    "order hours",
    "Each row replaces a time in the routings, for one order only.",
    "order times,overrides",
    *_OPERATION_COLUMNS,
    required_name(
        "machine", "This names one of the machines in the item's routing.", MACHINE_SYNONYMS
    ),
    Column(
        "hours per unit",
        "hours",
        "For this order, one unit takes this many hours on the machine. On a batch machine, one "
        "load does.",
        HOURS_SYNONYMS,
        required=True,
    ),
)

PINNED = define_table(
    "pinned",
    "Each row fixes the machine and the start of one operation.",
    "pins,pinned operations,fixed",
    *_OPERATION_COLUMNS,
    optional_name(
        "machine",
        "The operation runs on this machine. Leave it empty for work that takes no machine.",
        MACHINE_SYNONYMS,
    ),
    Column(
        "start",
        "moment",
        "The operation starts at this hour, or date and time.",
        "start time,start date",
        required=True,
    ),
    LOT_COLUMN,
    *CHOICE_COLUMNS,
)

ACTUALS = define_table(
    "actuals",
    "Each row is an operation that has started. A re-plan needs only those that did not go "
    "as planned.",
    "actual operations,reported work",
    *_OPERATION_COLUMNS,
    LOT_COLUMN,
    optional_name(
        "machine",
        "The operation ran on this machine. Leave it empty for work that takes no machine.",
        MACHINE_SYNONYMS,
    ),
    Column(
        "start",
        "moment",
        "The operation started at this hour, or date and time.",
        "start time,actual start,started",
        required=True,
    ),
    Column(
        "end",
        "moment",
        "The operation ended at this hour, or date and time. Leave it empty if the operation is "
        "still running.",
        "end time,actual end,finished",
    ),
    Column(
        "remaining",
        "hours",
        "A running operation has this many hours of work left. Days are working days, if its "
        "machine or its lead time has a calendar.",
        "remaining hours,hours left",
    ),
    Column(
        "done",
        "number",
        "A running operation has finished this many units. Give either this or 'remaining'.",
        "units done,quantity done,qty done",
    ),
    Column(
        "quantity",
        "number",
        "The lot has this many units. If the cell is empty, it has the planned size.",
        "lot size,lot quantity",
    ),
    *CHOICE_COLUMNS,
)
