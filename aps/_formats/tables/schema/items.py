"""The tables that say how each item is made, bought or kept in stock."""

from aps._formats.tables.schema.common import (
    HOURS_SYNONYMS,
    ITEM_SYNONYMS,
    MACHINE_SYNONYMS,
    NEEDS_COLUMNS,
    QUANTITY_SYNONYMS,
    SHARED_DAYS_SYNONYMS,
    STEP_SYNONYMS,
)
from aps._formats.tables.schema.definitions import (
    Column,
    Kind,
    define_table,
    optional_name,
    required_name,
)

_WAIT_SYNONYMS = "wait time,wait hours,waiting time"

MAX_WAIT_GUESSES = (
    "max hold time,maximum hold time,max holding time,maximum holding time,hold time limit,"
    "max queue time,maximum queue time,queue time limit,pot life,use within"
)
"""These headings are read as "max wait", with a warning."""
_MAX_WAIT_SYNONYMS = (
    "maximum wait,max wait time,maximum wait time,max waiting time,maximum waiting time,"
    f"{MAX_WAIT_GUESSES}"
)

_NEEDS: list[tuple[str, Kind]] = [(name, "name") for name in NEEDS_COLUMNS]

_STOCK_SYNONYMS = "on hand,in stock,free stock,qty on hand,quantity on hand,on hand qty,stock qty"

_PAUSES_COLUMN = Column(
    "pauses",
    "text",
    'Write "no" if the work may not pause while its machine is closed.',
    "may pause",
)

_CALENDAR_COLUMN = Column(
    "calendar",
    "name",
    "This names a calendar from the shifts table. The lead time runs only while it is open.",
    "lead time calendar,supplier calendar,vendor calendar",
    is_tentative=True,
)

ITEMS = define_table(
    "items",
    "An item needs a row here only if it is bought, or has details such as a family, stock "
    "or lot sizes.",
    "parts,products,materials,item master",
    required_name("item", "This is the name or code of the item.", ITEM_SYNONYMS + ",name,id,code"),
    Column(
        "lead time",
        "hours",
        "An item that takes no machine arrives after this many hours, whatever the quantity. You "
        'may also write text such as "5 working days".',
        "lead hours,lead time hours",
    ),
    optional_name(
        "family",
        "This is the item's family for changeovers and loads. If the cell is empty, the item's "
        "name is its family.",
        "product family,setup family,setup group",
    ),
    Column(
        "wait",
        "hours",
        "These hours must pass after the item is made before it may be used.",
        _WAIT_SYNONYMS,
    ),
    Column("stock", "number", "This many units are on hand and free to use.", _STOCK_SYNONYMS),
    Column("scrap", "number", "This share of each lot is lost. Write 0.05 for 5%.", "scrap rate"),
    Column(
        "lot multiple",
        "number",
        "Each lot is rounded up to a multiple of this quantity.",
        "order multiple",
    ),
    Column(
        "max lot",
        "number",
        "A lot that is larger than this quantity is split.",
        "max lot size,maximum lot size",
    ),
    _PAUSES_COLUMN,
    Column(
        "min lot",
        "number",
        "Each lot that is made or bought has at least this quantity.",
        "min lot size,minimum lot,minimum lot size,min lot qty,min lot quantity,moq,min order,"
        "minimum order,min order qty,min order quantity,minimum order qty,minimum order quantity,"
        "minimum order quantity moq,min ord qty,min order size,minimum order size,order minimum,"
        "min batch,minimum batch,min batch size,minimum batch size,min purchase qty,"
        "minimum purchase quantity,mindestlosgr\xf6\xdfe,mindestbestellmenge,bstmi",
        is_tentative=True,
    ),
    _CALENDAR_COLUMN,
    Column(
        "shared days",
        "days",
        "A lot also covers the orders that are due within this many days after its first order. "
        'You may write text such as "2 weeks". With 0, orders share only the surplus. If the cell '
        "is empty, the setting 'shared days' applies.",
        SHARED_DAYS_SYNONYMS,
        is_tentative=True,
    ),
    Column(
        "max wait",
        "hours",
        "Work that uses a lot starts within this many hours of the lot's end, nights and weekends "
        "included. 0 means at once. If the cell is empty, there is no limit.",
        _MAX_WAIT_SYNONYMS,
        is_tentative=True,
    ),
    Column(
        "size in load",
        "number",
        "One unit takes up this much of a machine's 'capacity per load'. An empty cell means 1.",
        is_tentative=True,
    ),
    read_only=(
        ("routing", "text"),
        ("bill", "text"),
        ("item label", "text"),
        ("occupies", "name"),
        *_NEEDS,
    ),
)

ROUTINGS = define_table(
    "routings",
    "Each row gives the times for one step of an item on one machine that can do the step.",
    "routes,process plan,processes,operations",
    required_name("item", "This names the item that is made.", ITEM_SYNONYMS),
    Column(
        "sequence",
        "number",
        "An item's steps are listed in the order of these numbers. Without them, steps that are "
        "named by numbers are in that order, and other steps in the order of their rows.",
        "seq,position,sequence no",
    ),
    optional_name(
        "step",
        "This names the step. Leave it empty for an item that is made in one operation.",
        STEP_SYNONYMS,
    ),
    required_name(
        "machine",
        "This machine can do the step. Add a row for each alternative machine. Leave it empty for "
        "outside work.",
        MACHINE_SYNONYMS,
    ),
    Column(
        "hours per unit",
        "hours",
        'One unit takes this many hours. You may also write text such as "18 min".',
        HOURS_SYNONYMS,
        required=True,
    ),
    Column(
        "setup",
        "hours",
        "These hours are added once to each lot, whatever its size.",
        "setup time,setup hours",
    ),
    Column(
        "wait",
        "hours",
        "These hours must pass after the step before the next may start. The machine is free "
        "meanwhile.",
        _WAIT_SYNONYMS,
    ),
    _PAUSES_COLUMN,
    Column(
        "after",
        "text",
        'This names the steps that this one follows, divided by commas, or is "none". If the cell '
        "is empty, the step follows the one before it.",
        "predecessor,predecessors,follows,depends on,after step,after steps,after operation,"
        "after op,preceded by,vorg\xe4nger",
        is_tentative=True,
    ),
    Column(
        "lead time",
        "hours",
        "Outside work takes no machine, and lasts this many hours whatever the quantity. You may "
        'also write text such as "5 working days".',
        "lead hours,lead time hours,outside lead time,subcontract lead time",
        is_tentative=True,
    ),
    _CALENDAR_COLUMN,
    Column(
        "max wait",
        "hours",
        "The next step starts within this many hours of this one's end, nights and weekends "
        "included. 0 means at once. If the cell is empty, there is no limit.",
        _MAX_WAIT_SYNONYMS,
        is_tentative=True,
    ),
    Column(
        "hours per load",
        "hours",
        "On a machine with a 'capacity per load', give these hours in place of the hours per unit. "
        "A load takes them however full it is.",
        "time per load,run time per load,cycle time per load,hours per batch,time per batch",
        is_tentative=True,
    ),
    Column(
        "eligible operator",
        "name",
        "Where the time depends on who does the work, this names the resource who takes this "
        "row's hours. Add a row for each pair of a machine and an operator.",
        "eligible operators",
        is_tentative=True,
    ),
    read_only=(("base quantity", "number"), ("item label", "text"), *_NEEDS),
)

BILL = define_table(
    "bill of materials",
    "Each row names a component that goes into an item.",
    "bom,bills of materials,components,structure,product structure",
    required_name(
        "parent",
        "This names the item that is made.",
        "parent item,parent part,assembly," + ITEM_SYNONYMS + ",item",
    ),
    required_name(
        "component",
        "This names an item that goes into the parent.",
        "child,child item,child part,component item,component part",
    ),
    Column(
        "quantity",
        "number",
        "One unit of the parent takes this many units of the component.",
        QUANTITY_SYNONYMS + ",quantity per,qty per,quantity per unit,qty per unit,usage",
        required=True,
    ),
    optional_name(
        "step",
        "This step of the parent needs the component. If the cell is empty, the first step does.",
        "needed at step,at step",
    ),
    read_only=(("level", "name"), ("base quantity", "number"), ("line", "name")),
)

STOCK = define_table(
    "stock",
    "This table may replace the column 'stock' of the items. An item's rows are added up.",
    "inventory,on hand,stock on hand",
    required_name("item", "This names the item.", ITEM_SYNONYMS),
    Column(
        "quantity",
        "number",
        "This many units are on hand and free to use.",
        f"{QUANTITY_SYNONYMS},stock,{_STOCK_SYNONYMS}",
        required=True,
    ),
)

RECEIPTS = define_table(
    "receipts",
    "Each row is a quantity of an item that will arrive.",
    "scheduled receipts",
    required_name("item", "This names the item.", ITEM_SYNONYMS),
    Column(
        "quantity",
        "number",
        "This is the number of units.",
        QUANTITY_SYNONYMS + ",open quantity,open qty",
        required=True,
    ),
    Column(
        "at",
        "moment",
        "The units can be used from this hour or date.",
        "date,arrival,arrives,arrival date,receipt date,due date,delivery date,expected date",
        required=True,
    ),
)
