"""The tables from which a plan is read back. No workbook explains them, so they have no help."""

from aps._formats.tables.schema.common import (
    CHOICE_COLUMNS,
    ITEM_SYNONYMS,
    LOT_COLUMN,
    MACHINE_SYNONYMS,
    ORDER_SYNONYMS,
    STEP_COLUMN,
)
from aps._formats.tables.schema.definitions import (
    Column,
    define_table,
    optional_name,
    required_name,
)

CHOSEN_COLUMNS = (*CHOICE_COLUMNS, Column("load", "text", "", is_tentative=True))
"""A plan has these columns only if its problem has skills, operators or batch machines."""

_PLACE_COLUMNS = (
    required_name("order", "", ORDER_SYNONYMS),
    required_name("item", "", ITEM_SYNONYMS),
    STEP_COLUMN,
    LOT_COLUMN,
    optional_name("machine", "", MACHINE_SYNONYMS),
    Column("start", "planned", "", "", required=True, may_be_blank=True),
    *(Column(name, "planned", "") for name in ("end", "start time", "end time")),
    *CHOSEN_COLUMNS,
)

PLAN = define_table(
    "operations",
    "",
    "plan",
    *_PLACE_COLUMNS,
    Column("as planned", "text", ""),
    Column("plan state", "text", ""),
    is_of_problem=False,
)

DISPATCH = define_table(
    "dispatch list", "", "", *_PLACE_COLUMNS, Column("position", "number", ""), is_of_problem=False
)
