"""The synonyms and columns that several tables share."""

from aps._formats.tables.schema.definitions import Column, optional_name

ITEM_SYNONYMS = (
    "part,product,material,article,sku,item name,item code,item no,item number,item id,part no,"
    "part number,part name,product code"
)

MACHINE_SYNONYMS = (
    "work centre,work center,resource,workstation,machine name,machine id,machine no,machine "
    "code,equipment"
)

ORDER_SYNONYMS = "order no,order number,order id,order name,sales order,work order,job,job no"

STEP_SYNONYMS = "operation,op,step name,operation name,process,op no,operation no,step no"

QUANTITY_SYNONYMS = "qty,amount,units,pieces,pcs"

HOURS_SYNONYMS = (
    "hours,hours per piece,time per unit,run time,run hours,time,processing time,cycle time,unit "
    "time,duration,hours/unit,hrs"
)

SHARED_DAYS_SYNONYMS = (
    "sharing days,sharing period,lot accumulation period,accumulation period,fixed days supply,"
    "fixed days of supply,period of supply,poq days,poq period,loskumulierungsperiode"
)
"""Plain "days of supply" are not among these, since they may say how long the stock lasts."""

STEP_COLUMN = optional_name("step", "This names the step, if the item has several.", STEP_SYNONYMS)

LOT_COLUMN = optional_name(
    "lot", "This is the number of the lot, if the order has several lots of the item.", ""
)

PERSON_SYNONYMS = (
    "operator,employee,person,worker,technician,operative,staff member,operator name,operator id,"
    "operator no,employee name,employee id,employee no,employee number,personnel no,mitarbeiter"
)

NEEDS_COLUMNS = ("needs skill", "setup needs skill")
"""These columns of the routings and the items stand for rows of the table of needs."""

CHOICE_COLUMNS = (
    Column(
        "resources",
        "text",
        "This names the operator, and a resource for each skill that the work needs, divided by "
        "commas. The plan chooses any that are not named.",
        f"{PERSON_SYNONYMS},operators,employees,people,done by,assigned to",
        is_tentative=True,
    ),
    Column(
        "setup resources",
        "text",
        "This names a resource for each skill that the setup needs, divided by commas.",
        "setup resource,setter,setters,setup operator,setup by,set up by",
        is_tentative=True,
    ),
)
