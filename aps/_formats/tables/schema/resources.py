"""The tables of the people, tools and tanks, and of the work that needs or occupies them."""

from aps._formats.tables.schema.common import ITEM_SYNONYMS, STEP_SYNONYMS
from aps._formats.tables.schema.definitions import (
    Column,
    define_table,
    optional_name,
    required_name,
)
from aps._formats.tables.schema.plant import DOWN

_RESOURCE_COLUMN = required_name(
    "resource", "This is the name of the resource.", "crew,tool,name,resource name"
)

RESOURCES = define_table(
    "resources",
    "Each row is a person, a crew, or a set of like tools or tanks, which work needs besides its "
    "machine.",
    "shared resources,crews,tools",
    _RESOURCE_COLUMN,
    Column(
        "count",
        "number",
        "This many units of the resource can be in use at once. An empty cell means 1.",
        "quantity,qty,number",
    ),
    optional_name(
        "calendar",
        "This names a calendar from the shifts table. If the cell is empty, no shifts limit the "
        "work.",
        "",
    ),
    Column(
        "skills",
        "text",
        "This lists what the resource can do, divided by commas. The needs table may name a skill.",
        "skill,qualifications,qualification,competencies,competences,qualified for,can do",
        is_tentative=True,
    ),
    read_only=(("has skill", "text"),),
)

RESOURCE_DOWN = define_table(
    "resource down time",
    "Each row is a period in which a resource is away.",
    "absences",
    _RESOURCE_COLUMN,
    *DOWN.columns[1:],
)

NEEDS = define_table(
    "needs",
    "Each row names a resource or a skill that an item or a step needs.",
    "resource needs",
    required_name("item", "This names the item that is made.", ITEM_SYNONYMS),
    optional_name(
        "step",
        "This names the step. If the cell is empty, every step of the item needs the resource.",
        STEP_SYNONYMS,
    ),
    _RESOURCE_COLUMN._replace(
        help="This names a resource, or a skill. For a skill, the plan chooses one who has it."
    ),
    Column(
        "units",
        "number",
        "The work needs this many units of the resource. An empty cell means 1.",
        "quantity,qty,count",
    ),
    Column("setup only", "text", 'Write "yes" if only the setup needs the resource.', "for setup"),
)

OCCUPIES = define_table(
    "occupies",
    "Each row names a tank or another place that each lot of an item takes up, from the start of "
    "its first step until every operation that uses the lot has ended.",
    "tank needs,tank occupancy",
    required_name("item", "This names the item that is made.", ITEM_SYNONYMS),
    required_name("resource", "This names the tank, from the resources table.", "resource name"),
    Column(
        "units",
        "number",
        "A lot of any size takes up this many units of the resource. An empty cell means 1.",
        "quantity,qty,count",
    ),
)
