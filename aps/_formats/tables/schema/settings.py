"""The settings table, and the settings that it may name."""

from aps._formats.tables.schema.common import SHARED_DAYS_SYNONYMS
from aps._formats.tables.schema.definitions import Column, define_table

SETTINGS = define_table(
    "settings",
    "Each row is one setting, such as a cost rate or the start of the plan.",
    "parameters,config,configuration,costs,options",
    Column(
        "setting",
        "text",
        "This names a setting. The sheet 'read me' explains each of them.",
        "name,key,parameter,option",
        required=True,
    ),
    Column("value", "text", "This is the value of the setting.", "", required=True),
)

SETTING_NAMES = (
    Column(
        "idle per hour",
        "number",
        "Each hour in which one machine is idle costs this much.",
        "idle cost,idle cost per hour",
    ),
    Column(
        "tardy per day",
        "number",
        "Each day by which one order is late costs this much.",
        "tardiness cost,late cost per day,tardy cost per day,late per day",
    ),
    Column(
        "early per day",
        "number",
        "Each day by which one order is early costs this much.",
        "earliness cost,early cost per day",
    ),
    Column(
        "makespan per hour",
        "number",
        "Each hour until the last order completes costs this much.",
        "makespan cost",
    ),
    Column(
        "per move",
        "number",
        "A re-plan pays this much for each operation that gets another machine or start. If the "
        "cell is empty, moving is free.",
        "move cost,cost per move",
    ),
    Column(
        "changeover per hour",
        "number",
        "Each hour of changeover costs this much.",
        "changeover cost,changeover cost per hour,changeover rate",
    ),
    Column(
        "per late order",
        "number",
        "Each order that is late costs this much once, however late it is.",
        "cost per late order,late order cost,late order penalty",
    ),
    Column(
        "timing",
        "text",
        'Write "early" to start work as soon as it can start, or "late" to start it as late as it '
        'can. An empty cell means "late" if earliness has a rate, and otherwise "early".',
        "scheduling direction",
    ),
    Column(
        "buffer",
        "hours",
        "With late timing, an order completes this many hours before it is due. An empty cell "
        "means one day.",
        "buffer time,time buffer,safety time,due date buffer",
    ),
    Column(
        "shared days",
        "days",
        "This applies to every item that has no 'shared days' of its own. If the cell is empty, "
        "each lot of such an item serves one order.",
        SHARED_DAYS_SYNONYMS,
    ),
    Column(
        "hours per day",
        "number",
        "A day has this many hours. An empty cell means 8, or 24 if 'start' is set.",
        "day length",
    ),
    Column(
        "start",
        "moment",
        "This is the date and time of hour 0. Dates and shifts need it.",
        "start date,plan start,start time",
    ),
    Column(
        "now",
        "moment",
        "No operation starts before this hour, or date and time, except those in the actuals.",
        "current time",
    ),
    Column(
        "decimal mark",
        "text",
        'Write "point" or "comma" to say how text such as 1,250 is read.',
        "decimal,decimal separator",
    ),
    Column(
        "date order",
        "text",
        'Write "day first" or "month first" to say how text such as 03/04/2027 is read.',
        "date format",
    ),
    Column(
        "format",
        "number",
        "This is the version of the tables' format. Leave it as it is.",
        "format version",
    ),
)
"""These are the settings that are written with a problem. Each is described as if it were a
column."""

LAYOUT_SETTINGS = (
    Column(
        "machines of an item",
        "text",
        'Write "alternatives" or "steps" to say what an item\'s routing rows are if they name no '
        "steps.",
    ),
    Column(
        "parts with no routing",
        "text",
        'Write "on hand" if a part with neither a routing nor a lead time needs no work.',
    ),
    Column(
        "priority order",
        "text",
        'Write "highest first" or "lowest first" to say which numbers are the most urgent, if the '
        "heading of the orders' priority does not say.",
    ),
)
"""These are the settings that are only read, since the tables that aps writes never need them."""
