"""The tables that state a problem or a plan: their names, columns, synonyms and meaning."""

import re
import unicodedata
from typing import Literal, NamedTuple

Kind = Literal[
    "name", "number", "hours", "due", "moment", "until", "planned", "date", "clock", "text"
]


def plain(text: object) -> str:
    """A heading without its case, spacing and punctuation."""
    folded = unicodedata.normalize("NFKC", str(text)).casefold().replace("#", "no")
    return re.sub(r"[\W_]+", "", folded)


class Column(NamedTuple):
    name: str
    kind: Kind
    help: str
    synonyms: str = ""
    required: bool = False
    may_be_blank: bool = False  # though its heading is required

    @property
    def spellings(self) -> list[str]:
        return [plain(spelling) for spelling in (self.name, *self.synonyms.split(",")) if spelling]


class Table(NamedTuple):
    name: str
    help: str
    synonyms: str
    columns: tuple[Column, ...]
    optional: tuple[Column, ...] = ()  # of other people's layouts: read, but never written

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def readable(self) -> tuple[Column, ...]:
        return self.columns + self.optional

    @property
    def key(self) -> str:
        """As a mapping, or a file, is named."""
        return self.name.replace(" ", "_")

    def column(self, name: str) -> Column:
        return next(column for column in self.readable if column.name == name)

    def is_called(self, name: str) -> bool:
        spellings = (self.name, *self.synonyms.split(","))
        return plain(name).removesuffix("s") in {plain(s).removesuffix("s") for s in spellings if s}


_ITEM = (
    "part,product,material,article,sku,item name,item code,item no,item number,item id,part no,"
    "part number,part name,product code"
)
_MACHINE = (
    "work centre,work center,resource,workstation,machine name,machine id,machine no,machine "
    "code,equipment"
)
_ORDER = "order no,order number,order id,order name,sales order,work order,job,job no"
_STEP = "operation,op,step name,operation name,process,op no,operation no,step no"
_WAIT = "wait time,wait hours,waiting time"
_QUANTITY = "qty,amount,units,pieces,pcs"
_STOCK = "on hand,in stock,free stock,qty on hand,quantity on hand,on hand qty,stock qty"
_HOURS = (
    "hours,hours per piece,time per unit,run time,run hours,time,processing time,cycle time,unit "
    "time,duration,hours/unit,hrs"
)


Also = tuple[tuple[str, Kind], ...]


def _table(name: str, help: str, synonyms: str, *columns: Column, also: Also = ()) -> Table:
    return Table(name, help, synonyms, columns, tuple(Column(*pair, "") for pair in also))


def _name(name: str, help: str, synonyms: str) -> Column:
    return Column(name, "name", help, synonyms, required=True)


def _optional_name(name: str, help: str, synonyms: str) -> Column:
    return Column(name, "name", help, synonyms)


_STEP_COLUMN = _optional_name("step", "The step, for an item with a routing.", _STEP)
_LOT_COLUMN = _optional_name("lot", "The lot's number, where a plan has several of the item.", "")
_PAUSES = Column("pauses", "text", '"no": the work lies within one open stretch.', "may pause")
_OPERATION_COLUMNS = (
    _name("order", "The order.", _ORDER),
    _name("item", "An item of the order.", _ITEM),
    _STEP_COLUMN,
)

ORDERS = _table(
    "orders",
    "What is to be delivered.",
    "sales orders,customer orders,demand,jobs,order list,work orders",
    _name("order", "The order's name or number.", _ORDER + ",name,id"),
    _name("item", "The item to deliver.", _ITEM),
    Column("quantity", "number", "How many units.", _QUANTITY + ",order quantity,order qty", True),
    Column(
        "due",
        "due",
        "The day it is due, counted from time 0; or a date, which means the end of that day. "
        "Empty: never early or late.",
        "due date,due day,due days,deadline,delivery date,date due,required date,need date,due by",
    ),
    Column(
        "release",
        "moment",
        "Nothing of the order starts before this hour or date.",
        "release date,release time,earliest start,not before",
    ),
    Column(
        "tardy per day",
        "number",
        "Replaces the plant's rate for this order.",
        "late cost per day,tardiness cost,late penalty",
    ),
    Column(
        "early per day",
        "number",
        "Replaces the plant's rate for this order.",
        "early cost per day,earliness cost,early penalty",
    ),
    Column(
        "deadline",
        "due",
        "Like due, but it must hold. Without a due column beside it, head it 'hard deadline'.",
        "hard deadline",
    ),
    also=(("line", "name"), ("item label", "text")),
)
BILL = _table(
    "bill of materials",
    "What goes into each item.",
    "bom,bills of materials,components,structure,product structure",
    _name(
        "parent", "The item that is made.", "parent item,parent part,assembly," + _ITEM + ",item"
    ),
    _name(
        "component",
        "An item that goes into it.",
        "child,child item,child part,component item,component part",
    ),
    Column(
        "quantity",
        "number",
        "Units of the component in one unit of the parent.",
        _QUANTITY + ",quantity per,qty per,quantity per unit,qty per unit,usage",
        True,
    ),
    _optional_name(
        "step", "The parent's step that needs it. Empty: the first.", "needed at step,at step"
    ),
    also=(("level", "name"), ("base quantity", "number"), ("line", "name")),
)
ROUTINGS = _table(
    "routings",
    "A row for each item, step and machine that can do it.",
    "routes,process plan,processes,operations",
    _name("item", "The item that is made.", _ITEM),
    Column(
        "sequence",
        "number",
        "Orders an item's steps. Empty: by the steps' numbers, else as the rows stand.",
        "seq,position,sequence no",
    ),
    _optional_name(
        "step", "The step's name. Empty for an item that is made in one operation.", _STEP
    ),
    _name("machine", "A machine that can do the step. Add a row for each alternative.", _MACHINE),
    Column(
        "hours per unit", "hours", 'Hours for one unit, or text such as "18 min".', _HOURS, True
    ),
    Column("setup", "hours", "Hours added once to each lot.", "setup time,setup hours"),
    Column(
        "wait", "hours", "Hours after the step, off the machine, before the next may start.", _WAIT
    ),
    _PAUSES,
    also=(("base quantity", "number"), ("item label", "text")),
)
MACHINES = _table(
    "machines",
    "Every machine counts towards idle time, used or not.",
    "work centres,work centers,resources,equipment,workstations",
    _name("machine", "The machine's name.", _MACHINE + ",name,id"),
    Column(
        "ready",
        "moment",
        "The hour or date from which it is free.",
        "ready time,ready at,available from,available,ready date",
    ),
    Column(
        "cost per hour",
        "number",
        "Charged for each hour of work on it.",
        "hourly cost,hourly rate,rate,running cost,cost/hour,cost/h",
    ),
    _optional_name(
        "calendar",
        "A calendar from the shifts table. Empty: always open.",
        "shift calendar,shift pattern",
    ),
    _optional_name(
        "family",
        "The family that it is set up for. Empty: that of its last work.",
        "set up for,current family",
    ),
    also=(("count", "number"), ("group", "text"), ("machine label", "text")),
)
ITEMS = _table(
    "items",
    "Needed only for bought items, families, stock and lot sizes.",
    "parts,products,materials,item master",
    _name("item", "The item's name or code.", _ITEM + ",name,id,code"),
    Column(
        "lead time",
        "hours",
        "For an item that takes no machine: hours until it is there, whatever the quantity.",
        "lead hours,lead time hours",
    ),
    _optional_name(
        "family",
        "Its family for changeovers. Empty: its own name.",
        "product family,setup family,setup group",
    ),
    Column("wait", "hours", "Hours after the item is done before it may be used.", _WAIT),
    Column("stock", "number", "Free units on hand.", _STOCK),
    Column("scrap", "number", "The share of a lot that is lost, such as 0.05.", "scrap rate"),
    Column(
        "lot multiple", "number", "A lot is rounded up to a multiple of this.", "order multiple"
    ),
    Column("max lot", "number", "A larger lot is split.", "max lot size,maximum lot size"),
    _PAUSES,
    also=(("routing", "text"), ("bill", "text"), ("item label", "text")),
)
ORDER_HOURS = _table(
    "order hours",
    "Hours that differ for one order.",
    "order times,overrides",
    *_OPERATION_COLUMNS,
    _name("machine", "One of the item's machines.", _MACHINE),
    Column("hours per unit", "hours", "Replaces the routing's figure.", _HOURS, True),
)
CHANGEOVERS = _table(
    "changeovers",
    "Open time between two directly consecutive operations.",
    "changeover times,setup matrix",
    _optional_name("machine", 'The machine. "all", or no such column: every one.', _MACHINE),
    _name("from", "The family that ran first.", "from family"),
    _name("to", "The family that runs next.", "to family"),
    Column(
        "hours",
        "hours",
        "The changeover's length. Pairs that are not listed take none.",
        "time,duration,changeover,changeover time",
        True,
    ),
)
DOWN = _table(
    "down time",
    "When a machine is closed. Work pauses and resumes.",
    "down,maintenance,breakdowns,outages",
    _name("machine", "The machine.", _MACHINE),
    Column("from", "moment", "An hour, or a date and time.", "start,begin,down from", True),
    Column(
        "to",
        "until",
        "An hour, or a date and time; a date means the end of that day.",
        "end,until,down to",
        True,
    ),
)
SHIFTS = _table(
    "shifts",
    "Each calendar's open hours. Needs the start setting.",
    "calendars,working hours",
    _optional_name(
        "calendar", "Its name. With no such column, every machine has it.", "name,calendar name"
    ),
    Column(
        "day", "text", 'A weekday, or a range such as "mon-fri".', "weekday,days,weekdays", True
    ),
    Column(
        "from",
        "clock",
        "When the shift begins, such as 08:00.",
        "start,begin,opens,start time",
        True,
    ),
    Column(
        "to",
        "clock",
        "When it ends; before it begins means the next day.",
        "end,until,closes,end time",
        True,
    ),
)
HOLIDAYS = _table(
    "holidays",
    "Days on which no shift begins.",
    "closed days",
    _optional_name("calendar", "The calendar's name. Empty: every calendar.", "calendar name"),
    Column("date", "date", "The holiday.", "holiday,day", True),
    also=(("until", "date"),),
)
PINNED = _table(
    "pinned",
    "Operations that stay where they are put.",
    "pins,pinned operations,fixed",
    *_OPERATION_COLUMNS,
    _optional_name("machine", "Its machine. Empty for an item that takes none.", _MACHINE),
    Column("start", "moment", "An hour, or a date and time.", "start time,start date", True),
    _LOT_COLUMN,
)
ACTUALS = _table(
    "actuals",
    "Work that has started. A re-plan needs only what did not go as planned.",
    "actual operations,reported work",
    *_OPERATION_COLUMNS,
    _LOT_COLUMN,
    _optional_name("machine", "Where it ran. Empty for an item that takes none.", _MACHINE),
    Column(
        "start", "moment", "An hour, or a date and time.", "start time,actual start,started", True
    ),
    Column(
        "end", "moment", "The same. Empty: it is still running.", "end time,actual end,finished"
    ),
    Column(
        "remaining", "hours", "If running: the hours of work left.", "remaining hours,hours left"
    ),
    Column("done", "number", "Or else: the units finished.", "units done,quantity done,qty done"),
    Column("quantity", "number", "The lot's size. Empty: as planned.", "lot size,lot quantity"),
)
STOCK = _table(
    "stock",
    "In place of the items' column. An item's rows are added up.",
    "inventory,on hand,stock on hand",
    _name("item", "The item.", _ITEM),
    Column("quantity", "number", "Free units on hand.", f"{_QUANTITY},stock,{_STOCK}", True),
)
RECEIPTS = _table(
    "receipts",
    "Units that will arrive.",
    "scheduled receipts",
    _name("item", "The item.", _ITEM),
    Column("quantity", "number", "How many units.", _QUANTITY + ",open quantity,open qty", True),
    Column(
        "at",
        "moment",
        "The hour or date from which they can be used.",
        "date,arrival,arrives,arrival date,receipt date,due date,delivery date,expected date",
        True,
    ),
)
_RESOURCE = _name("resource", "The resource's name.", "crew,tool,name,resource name")
RESOURCES = _table(
    "resources",
    "Crews and sets of like tools, which work needs besides its machine.",
    "shared resources,crews,tools",
    _RESOURCE,
    Column("count", "number", "How many can be in use at once. Empty: 1.", "quantity,qty,number"),
    _optional_name("calendar", "A calendar from the shifts table. Empty: always open.", ""),
)
NEEDS = _table(
    "needs",
    "The resources that an item or step holds.",
    "resource needs",
    _name("item", "The item that is made.", _ITEM),
    _optional_name("step", "The step. Empty: each of the item's.", _STEP),
    _RESOURCE,
    Column("units", "number", "How many of it. Empty: 1.", "quantity,qty,count"),
    Column("setup only", "text", '"yes": held for the setup, and not for the run.', "for setup"),
)
RESOURCE_DOWN = _table(
    "resource down time", "When a resource is away.", "absences", _RESOURCE, *DOWN.columns[1:]
)
DATED_SHIFTS = _table(
    "shifts on dates",
    "Overtime, or a short day: these replace all the shifts that begin on the date.",
    "dates,calendar dates,dated shifts",
    _optional_name("calendar", "The calendar's name. Empty: every calendar.", "calendar name"),
    Column("date", "date", "The day.", "day", True),
    Column("from", "clock", "When the shift begins. Empty: there is none that day.", "start"),
    Column("to", "clock", "When it ends.", "end,until"),
)
SETTINGS = _table(
    "settings",
    "The plant's rates and clock.",
    "parameters,config,configuration,costs,options",
    Column("setting", "text", "One of the names below.", "name,key,parameter,option", True),
    Column("value", "text", "Its value.", "", True),
)
SETTING_NAMES = (
    Column(
        "idle per hour",
        "number",
        "Cost of one idle machine for an hour.",
        "idle cost,idle cost per hour",
    ),
    Column(
        "tardy per day",
        "number",
        "Cost of one order being a day late.",
        "tardiness cost,late cost per day,tardy cost per day,late per day",
    ),
    Column(
        "early per day",
        "number",
        "Cost of one order being a day early.",
        "earliness cost,early cost per day",
    ),
    Column(
        "makespan per hour",
        "number",
        "Cost of each hour until the last order completes.",
        "makespan cost",
    ),
    Column(
        "per move",
        "number",
        "Cost of a re-plan giving one operation another machine or start. Empty: moving is free.",
        "move cost,cost per move",
    ),
    Column(
        "hours per day", "number", "Hours in a day. Empty: 8, or 24 with a start.", "day length"
    ),
    Column(
        "start",
        "moment",
        "The date and time of hour 0. Needed for dates and shifts.",
        "start date,plan start,start time",
    ),
    Column(
        "now",
        "moment",
        "The hour, or date and time, before which only the actuals start.",
        "current time",
    ),
    Column(
        "decimal mark",
        "text",
        '"point" or "comma": settles text such as 1,250.',
        "decimal,decimal separator",
    ),
    Column(
        "date order",
        "text",
        '"day first" or "month first": settles text such as 03/04/2027.',
        "date format",
    ),
    Column("format", "number", "The version of these tables.", "format version"),
)
LAYOUT_SETTINGS = (
    Column(
        "machines of an item",
        "text",
        '"alternatives" or "steps": settles routings that name no steps.',
    ),
    Column(
        "parts with no routing",
        "text",
        '"on hand": a part with neither a routing nor a lead time needs no work.',
    ),
)
"""Read like the others. A problem that is written needs none of them."""
_PLACE_COLUMNS = (
    _name("order", "", _ORDER),
    _name("item", "", _ITEM),
    _STEP_COLUMN,
    _LOT_COLUMN,
    _optional_name("machine", "", _MACHINE),
    Column("start", "planned", "", "", True, may_be_blank=True),
    *(Column(name, "planned", "") for name in ("end", "start time", "end time")),
)
PLAN = _table(
    "operations",
    "",
    "plan",
    *_PLACE_COLUMNS,
    Column("as planned", "text", ""),
    Column("plan state", "text", ""),
)
DISPATCH = _table("dispatch list", "", "", *_PLACE_COLUMNS, Column("position", "number", ""))

BY_NAME_ONLY = (ACTUALS, STOCK, RECEIPTS, RESOURCES, NEEDS, RESOURCE_DOWN, DATED_SHIFTS)
"""Too weighty to guess at, or too like other tables."""
TABLES = (
    *(ORDERS, BILL, ROUTINGS, MACHINES, SETTINGS, ITEMS, ORDER_HOURS, CHANGEOVERS, DOWN, SHIFTS),
    *(HOLIDAYS, PINNED, *BY_NAME_ONLY),
)
NAMES_OF = {"parent": "item", "component": "item", "from": "family", "to": "family"}
GUIDE = "read me"
