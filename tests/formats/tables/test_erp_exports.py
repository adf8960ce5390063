"""One small pump works, as four ERP systems name and lay out their exports."""

from datetime import date
from fractions import Fraction

import pytest

import aps
from tests.formats.tables.support import bill, heard, write

MAPPING = {
    "settings": {
        "start": "2027-03-01 06:00",
        "tardy_per_day": 100,
        "parts_with_no_routing": "on hand",
    }
}
ERPNEXT = {
    "Sales Order": """\
ID,Customer,Date,Status,Item Code (Items),Item Name (Items),Delivery Date (Items),\
Quantity (Items),Rate (Items),Amount (Items)
SO-1,Acme,2027-02-20,To Deliver,PUMP,Pump,2027-03-05,10,250.00,2500.00
,,,,SHAFT,Shaft,2027-03-08,4,20.00,80.00
""",
    "BOM": """\
ID,Item,Quantity,Is Active,Item Code (Items),Qty (Items),UOM (Items),Operation (Operations),\
Workstation (Operations),Operation Time (Operations),Hour Rate (Operations)
BOM-PUMP-001,PUMP,1,1,SHAFT,2,Nos,Assemble,BENCH,30,40
,,,,BOLT,8,Nos,,,,
BOM-SHAFT-001,SHAFT,10,1,BAR,5,Meter,Cut,SAW,60,30
,,,,,,,Turn,LATHE,120,50
""",
    "Workstation": "ID,Workstation Name,Job Capacity\nSAW,SAW,1\nLATHE,LATHE,1\nBENCH,BENCH,1\n",
}
ODOO = {
    "mrp.production": """\
Reference,Product,Quantity To Produce,Product Unit of Measure,Deadline,State
WH/MO/1,PUMP,10,Units,2027-03-05 00:00:00,Confirmed
WH/MO/2,SHAFT,4,Units,2027-03-08 00:00:00,Confirmed
""",
    "mrp.bom": """\
Product,Quantity,BoM Type,BoM Lines/Component,BoM Lines/Quantity,Operations/Operation,\
Operations/Work Center,Operations/Manual Duration,Operations/Sequence
PUMP,1.0,Manufacture this product,SHAFT,2.0,Assemble,BENCH,30.0,100
,,,BOLT,8.0,,,,
SHAFT,10.0,Manufacture this product,BAR,5.0,Cut,SAW,60.0,100
,,,,,Turn,LATHE,120.0,100
""",
}
ODOO_FIELDS = {
    "mrp.production": """\
id,name,product_id,product_qty,date_deadline
__export__.mo_1,WH/MO/1,PUMP,10,2027-03-05
__export__.mo_2,WH/MO/2,SHAFT,4,2027-03-08
""",
    "mrp.bom": """\
id,product_tmpl_id,product_qty,bom_line_ids/product_id,bom_line_ids/product_qty,\
operation_ids/name,operation_ids/workcenter_id,operation_ids/time_cycle_manual
b1,PUMP,1,SHAFT,2,Assemble,BENCH,30
,,,BOLT,8,,,
b2,SHAFT,10,BAR,5,Cut,SAW,60
,,,,,Turn,LATHE,120
""",
}
SAP = {
    "COOIS": """\
Order;Material Number;Material description;Order quantity (GMEIN);Unit of measure (=GMEIN);\
Basic start date;Basic finish date
1000001;PUMP;Pump;10;PC;01.03.2027;05.03.2027
1000002;SHAFT;Shaft;4;PC;01.03.2027;08.03.2027
""",
    "Routing": """\
Material;Operation/Activity;Work center;Operation short text;Base Quantity;Setup;Unit;Machine;Unit
PUMP;0010;BENCH;Assemble;1;0;MIN;0,5;H
SHAFT;0020;LATHE;Turn;100;0;MIN;20;H
SHAFT;0010;SAW;Cut;100;0;MIN;600;MIN
""",
    "CS12": """\
Explosion level;Item Number;Component number;Object description;Comp. Qty (CUn);Component unit
0;;PUMP;Pump;;PC
.1;0010;SHAFT;Shaft;2;PC
..2;0010;BAR;Bar;0,5;M
.1;0020;BOLT;Bolt;8;PC
""",
}
BUSINESS_CENTRAL = {
    "Released Production Orders": """\
No.,Description,Source No.,Routing No.,Quantity,Due Date
101001,Pump,PUMP,R-1,10,2027-03-05
101002,Shaft,SHAFT,R-2,4,2027-03-08
""",
    "Items": """\
No.,Description,Routing No.,Production BOM No.,Unit Cost
PUMP,Pump,R-1,B-1,90
SHAFT,Shaft,R-2,B-2,9
BOLT,Bolt,,,1
BAR,Bar,,,3
GLOVES,Gloves,,,2
""",
    "Routing Lines": """\
Routing No.,Operation No.,Type,No.,Description,Setup Time,Run Time,Lot Size,\
Setup Time Unit of Meas. Code,Run Time Unit of Meas. Code
R-1,10,Work Center,BENCH,Assemble,0,0.5,1,MINUTES,HOURS
R-2,10,Machine Center,SAW,Cut,0,6,1,MINUTES,MINUTES
R-2,20,Machine Center,LATHE,Turn,0,12,1,MINUTES,MINUTES
R-9,10,Machine Center,LATHE,Turn,0,1,1,MINUTES,MINUTES
""",
    "Production BOM Lines": """\
Production BOM No.,Line No.,Type,No.,Description,Quantity per,Scrap %
B-1,10000,Item,SHAFT,Shaft,1,0
B-1,20000,Item,BOLT,Bolt,8,0
B-1,30000,Item,SHAFT,Shaft,1,0
B-2,10000,Item,BAR,Bar,0.5,0
""",
    "Work Centers": "No.,Name\nSAW,Band saw\nLATHE,Lathe\nBENCH,Assembly\n",
}


@pytest.mark.parametrize(
    "export",
    [ERPNEXT, ODOO, ODOO_FIELDS, SAP, BUSINESS_CENTRAL],
    ids=["ERPNext", "Odoo", "Odoo's field names", "SAP", "Business Central"],
)
def test_an_export_needs_only_the_settings_that_it_lacks(tmp_path, export):
    problem, _ = heard(write(tmp_path, export), mapping=MAPPING)
    orders = [(order.item, order.quantity, order.due) for order in problem.orders]
    assert orders == [("PUMP", 10, date(2027, 3, 5)), ("SHAFT", 4, date(2027, 3, 8))]
    assert all(order.name.startswith(("SO-1/", "WH/MO/", "10")) for order in problem.orders)
    assert bill(problem) == {"PUMP": {"SHAFT": 2}}
    hours = {
        item.name: [{m: Fraction(str(h)) * 60 for m, h in s.hours.items()} for s in item.steps]
        for item in problem.items
    }
    assert hours == {"PUMP": [{"BENCH": 30}], "SHAFT": [{"SAW": 6}, {"LATHE": 12}]}
    assert not any(order.release for order in problem.orders)
    assert aps.solve(problem).cost.total == 0
