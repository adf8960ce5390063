"""Declares the tables of a problem and of a plan: their names, columns, synonyms and help.

The declarations are data, so that the reader, the writer, the mapping and the "read me" sheet all
work from one list of columns. Begin with `definitions.py`, which says what a table and a column
are. `orders.py`, `items.py`, `plant.py`, `resources.py`, `settings.py` and `plans.py` declare the
tables.
"""

from aps._formats.tables.schema.definitions import Column, Table, plain
from aps._formats.tables.schema.items import BILL, ITEMS, RECEIPTS, ROUTINGS, STOCK
from aps._formats.tables.schema.orders import ACTUALS, ORDER_HOURS, ORDERS, PINNED
from aps._formats.tables.schema.plans import DISPATCH, PLAN
from aps._formats.tables.schema.plant import (
    CHANGEOVERS,
    DATED_SHIFTS,
    DOWN,
    HOLIDAYS,
    MACHINES,
    SHIFTS,
)
from aps._formats.tables.schema.resources import NEEDS, OCCUPIES, RESOURCE_DOWN, RESOURCES
from aps._formats.tables.schema.settings import LAYOUT_SETTINGS, SETTING_NAMES, SETTINGS

__all__ = [
    "ACTUALS",
    "BILL",
    "BY_NAME_ONLY",
    "CHANGEOVERS",
    "DATED_SHIFTS",
    "DISPATCH",
    "DOWN",
    "HOLIDAYS",
    "ITEMS",
    "LAYOUT_SETTINGS",
    "MACHINES",
    "NAMES_OF",
    "NEEDS",
    "OCCUPIES",
    "ORDERS",
    "ORDER_HOURS",
    "PINNED",
    "PLAN",
    "READ_ME",
    "RECEIPTS",
    "RESOURCES",
    "RESOURCE_DOWN",
    "ROUTINGS",
    "SETTINGS",
    "SETTING_NAMES",
    "SHIFTS",
    "STOCK",
    "TABLES",
    "Column",
    "Table",
    "plain",
]

BY_NAME_ONLY = (ACTUALS, STOCK, RECEIPTS, RESOURCES, NEEDS, OCCUPIES, RESOURCE_DOWN, DATED_SHIFTS)
"""These are the tables that are never recognised by their headings alone, because a wrong guess
would change the plan too much, or because their columns are too like another table's."""

TABLES = (
    *(ORDERS, BILL, ROUTINGS, MACHINES, SETTINGS, ITEMS, ORDER_HOURS, CHANGEOVERS, DOWN, SHIFTS),
    *(HOLIDAYS, PINNED, *BY_NAME_ONLY),
)
"""Every table of a problem."""

NAMES_OF = {
    "parent": "item",
    "component": "item",
    "from": "family",
    "to": "family",
    "eligible operator": "resource",
}
"""This is the kind of thing that a column of names refers to, where that is not the column's own
name."""

READ_ME = "read me"
"""This is the name of the sheet that explains the columns. It is skipped when a workbook is
read."""
