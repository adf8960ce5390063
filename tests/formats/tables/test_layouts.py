"""The headings and layouts that other systems use."""

import re
from datetime import date

import pytest

import aps
from tests.formats.tables.support import DATED, SETTINGS, bill, routing

TWO_ITEMS = "item,machine,hours per unit\nshaft,lathe,0.5\npump,bench,1\n"
PUMPS = "order,item,quantity\nA,pump,10\n"


@pytest.mark.parametrize(
    "headings",
    [
        "WO #,Part #,Qty Req'd,Need By",
        "SalesOrderID,ProductID,OrderQty,DueDate",
        "job_id,sku_code,batch_size,ship_date",
        "Production Order,Material No.,Target Quantity,Requested Delivery Date",
        "Auftrag,Artikelnummer,Menge,Liefertermin",
        "Job Num,Part Num,No. of units,Req Due Date",
        "order,SKU,Prod Qty,Ship By",
        "Commande,Référence,Qty,Deadline",
        "Customer PO,Thing,Qty to build,Promise Date",
    ],
)
def test_headings_of_orders(read, headings):
    problem, _ = read(orders=f"{headings}\nA,shaft,10,2027-03-05\n", settings=DATED)
    assert problem.orders == (aps.Order("A", "shaft", 10, "2027-03-05"),)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Std Run Time (min/pc)", "30"),
        ("cycle_time_sec", "1800"),
        ("ProcessingTimeMinutes", "30"),
        ("Minutes per piece", "30"),
        ("sec/pc", "1800"),
        ("Pieces per hour", "2"),
        ("Output (units/hr)", "2"),
        ("UPH", "2"),
        ("Rate (pcs/day)", "16"),
        ("hours (per 100)", "50"),
        ("Hours per 1000 pcs", "500"),
        ("Run time (min per 10)", "300"),
        ("Run time (hh:mm)", "0:30"),
        ("hours per unit (min)", "30"),
        ("Run time", "2 pcs/h"),
    ],
)
def test_units_of_a_run_time(read, heading, cell):
    problem, said = read(routings=f"item,machine,{heading}\nshaft,lathe,{cell}\n")
    assert (routing(problem, "shaft"), said) == ({"lathe": 0.5}, "")


@pytest.mark.parametrize(
    "heading", ["hours (per day)", "hours (per pallet)", "Run time (working days)", "Labour cost"]
)
def test_a_run_time_that_is_not_understood_is_refused(read, heading):
    with pytest.raises(aps.InputError, match="lack 'hours per unit'"):
        read(routings=f"item,machine,{heading}\nshaft,lathe,3\n")


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("orders", "order,item,quantity,Wunschtag\nA,shaft,10,2027-03-05"),
        ("orders", "order,item,quantity,Priority\nA,shaft,10,B"),
        ("orders", "order,item,quantity,Qty Shipped\nA,shaft,10,4"),
        ("orders", "order,item,quantity,Status\nA,shaft,10,Cancelled"),
        ("routings", "item,machine,hours per unit,Einheit\nshaft,lathe,3,min"),
        ("routings", "item,machine,hours per unit,Folge\nshaft,lathe,3,10"),
        ("routings", "item,machine,hours per unit,Alt. machine\nshaft,lathe,3,mill"),
        ("routings", "item,machine,hours per unit,Lot Size\nshaft,lathe,3,100"),
        ("machines", "machine,Capacity\nlathe,2"),
        ("machines", "machine,rate (pcs/h)\nlathe,120"),
        ("machines", "machine,Efficiency %\nlathe,85"),
        ("stock", "Sachnummer,Bestand,Lager\nshaft,4,B"),
    ],
)
def test_what_is_unused_and_could_change_the_plan_says_so(read, table, text):
    problem, said = read(**{table: text})
    assert said.count("could change the plan") == 1
    assert "ignore = " in said
    assert problem.machines == (aps.Machine("lathe"),)


def test_what_is_harmless_shares_one_note(plant, cli):
    folder = plant(
        orders="order,item,quantity,Customer,Unit price,UoM,Status\nA,shaft,10,Acme,2.50,pcs,Open",
        machines="machine,Efficiency %,Location\nlathe,100,Hall 2",
        notes="Ask about the lathe",
    )
    code, _, errors = cli("convert", folder, "p.json")
    assert code == 0
    assert re.fullmatch(r"note: .*Customer.*Status.*Location.*notes.csv is not used\n", errors)


@pytest.mark.parametrize(
    ("tables", "doubt"),
    [
        ({"orders": "order,item,quantity\nA,shaft,25000"}, "takes 12,500 hours, or 1.4 years"),
        ({"orders": "order,item,Amount\nA,shaft,25"}, r"\(Amount\): taken for 'quantity'"),
        ({"orders": "order,item,quantity,due\nA,shaft,1,2"}, "being late costs nothing"),
        ({"orders": "order,item,quantity,due\nA,shaft,1,270301"}, "over 10 years ahead"),
        ({"routings": "item,machine,hours per unit\nshaft,lathe,0"}, "no operation takes any time"),
        ({"routings": "item,machine,time\nshaft,lathe,3"}, "no unit is given for 'time'"),
        ({"items": "item,lead time\nbolt,5"}, "no unit is given for 'lead time'"),
        ({"routings": 'item,machine,hours\nshaft,"a, b",3'}, "'a, b' is read as one machine"),
    ],
)
def test_what_is_implausible_is_pointed_out(read, tables, doubt):
    assert re.search(doubt, read(**tables)[1])


@pytest.mark.parametrize(
    ("orders", "routings"),
    [
        ("order,Item Name,Item Code,qty\nA,Drive shaft,S-1,10", "Part No,Description"),
        ("order,Item Name,qty\nA,Drive shaft,10", "Part No,Item Name"),
        ("Sales Document,Item,Material,qty\nA,10,S-1,10", "Part No,Description"),
        ("order,product,qty\nA,[S-1] Drive shaft,10", "Part No,Item Name"),
    ],
)
def test_a_code_beside_a_name(read, orders, routings):
    problem, _ = read(orders=orders, routings=f"{routings},machine,hours\nS-1,Drive shaft,lathe,1")
    [order], [item] = problem.orders, problem.items
    assert (order.name, order.item, order.quantity) == ("A", item.name, 10)


def test_lines_are_named_alike_however_the_rows_stand(read):
    rows = ["A,shaft,10", "A,pump,2", "B,pump,1"]
    for ordered_rows in (rows, rows[::-1]):
        problem, _ = read(
            orders="\n".join(["order,item,quantity", *ordered_rows]),
            routings=TWO_ITEMS,
            pinned="order,item,machine,start\nA,pump,bench,3",
        )
        assert sorted(order.name for order in problem.orders) == ["A/pump", "A/shaft", "B/pump"]
        assert problem.pinned[0].order == "A/pump"
    with pytest.raises(aps.InputError, match="duplicate name"):
        read(orders="order,item,quantity\nA,shaft,10\nA,shaft,10")


def test_a_group_may_stand_on_a_row_of_its_own(read):
    text = 'item,step,machine,hours\nshaft,,,\n,cut,saw,1\n,,laser,2\n"""",turn,lathe,3'
    expected = [("cut", {"saw": 1, "laser": 2}), ("turn", {"lathe": 3})]
    assert routing(read(routings=text)[0], "shaft") == expected


def test_steps_that_come_again(read):
    text = "item,step,machine,hours\nshaft,check,gauge,1\nshaft,weld,welder,2\nshaft,check,{},3"
    steps = routing(read(routings=text.format("gauge"))[0], "shaft")
    assert [name for name, _ in steps] == ["check", "weld", "check 2"]
    assert "'check' comes again after other steps" in read(routings=text.format("x-ray"))[1]


@pytest.mark.parametrize(
    "text",
    [
        "item,machine,hours\nshaft,saw,1\nshaft,lathe,2",
        "item,saw (min),mill,lathe\nshaft,60,-,2",
    ],
)
def test_a_setting_says_that_machines_are_steps(read, text):
    problem, _ = read(routings=text, settings=SETTINGS + "machines of an item,steps")
    assert routing(problem, "shaft") == [("10", {"saw": 1}), ("20", {"lathe": 2})]


@pytest.mark.parametrize(
    "text",
    [
        "Minutes a piece\nPart,Description,M1,M2,M3,Price\nshaft,Drive shaft,30,0,45,9.50",
        "machine,shaft (min)\nM1,30\nM2,\nM3,45",
    ],
)
def test_a_matrix_of_items_and_machines(read, text):
    assert routing(read(routings=text)[0], "shaft") == {"M1": 0.5, "M3": 0.75}


@pytest.mark.parametrize(
    "machines",
    [
        "Work centre,No. of machines\nlathe,2",
        "Resource,Qty\nlathe,2",
        "Machine ID,Work Center\nlathe 1,lathe\nlathe 2,lathe",
    ],
)
def test_a_work_centre_stands_for_its_machines(read, machines):
    problem, said = read(machines=machines, down="machine,from,to\nlathe,1,2\nlathe 2,5,6")
    assert (routing(problem, "shaft"), said) == ({"lathe 1": 0.5, "lathe 2": 0.5}, "")
    assert [machine.down for machine in problem.machines] == [((1, 2),), ((1, 2), (5, 6))]


@pytest.mark.parametrize(
    ("sheets", "bench"),
    [
        ({"Setup matrix": "from / to (min),shaft,pump\nshaft,-,60\npump,90,"}, True),
        ({"changeovers": "to / from,shaft,pump\nshaft,,1.5\npump,1,"}, True),
        ({"changeovers": "From Product,To Product,Minutes\nshaft,pump,60\npump,shaft,90"}, True),
        ({"changeovers": "machine,from,to,hours\nall,shaft,pump,1\nall,pump,shaft,1.5"}, True),
        ({"changeovers": "machine,from,shaft,pump\nlathe,shaft,,1\n,pump,1.5,"}, False),
        ({"Changeovers Lathe (min)": ",shaft,pump\nshaft,,60\npump,90,"}, False),
    ],
)
def test_changeovers(read, sheets, bench):
    problem, _ = read(routings=TWO_ITEMS, **sheets)
    table = {"shaft": {"pump": 1}, "pump": {"shaft": 1.5}}
    assert [machine.changeovers for machine in problem.machines] == [table, table if bench else {}]


def test_shifts_and_holidays_of_the_whole_plant(read):
    holidays = "Holiday,From,Until\nEaster,2027-03-26,2027-03-27"
    problem, _ = read(shifts="day,from,to\nmon-fri,06:00,14:00", holidays=holidays, settings=DATED)
    calendar = problem.calendars[problem.machines[0].calendar]
    assert calendar.holidays == (date(2027, 3, 26), date(2027, 3, 27))
    always_open, _ = read(holidays="date\n2027-03-01", settings=DATED)
    assert aps.solve(always_open).makespan == 24 + 5


@pytest.mark.parametrize(
    "levels", [("0", "1", "2", "1", "2", "3"), ("1", "1.1", "1.1.1", "1.2", "1.2.1", "1.2.1.1")]
)
def test_an_indented_bill_lists_a_subassembly_wherever_it_is_used(read, levels):
    parts = ["pump,", "shaft,2", "bar,0.5", "head,1", "shaft,3", "bar,{}"]
    text = "\n".join(["Level,Part,Qty", *map(",".join, zip(levels, parts, strict=True))])
    tables = {"orders": PUMPS, "routings": TWO_ITEMS + "head,bench,1\nbar,saw,1"}
    assert bill(read(bom=text.format(0.5), **tables)[0]) == {
        "pump": {"shaft": 2, "head": 1},
        "shaft": {"bar": 0.5},
        "head": {"shaft": 3},
    }
    with pytest.raises(aps.InputError, match=r"differs from row 4.*not the totals"):
        read(bom=text.format(1.5), **tables)


@pytest.mark.parametrize(
    ("items", "hours"),
    [
        ("item,Lead Time (weeks)\nbolt,2", 336),
        ("item,Purchase lead time days\nbolt,1.5", 36),
        ("item,Lead Time Calculation\nbolt,2W", 336),
        ("item,lead time,unit\nbolt,30,min", 0.5),
    ],
)
def test_lead_times(read, items, hours):
    bom = "parent,component,quantity\nshaft,bolt,1"
    assert read(items=items, bom=bom, settings=DATED)[0].items[0].lead_time == hours


def test_a_part_on_hand_that_is_almost_a_made_one_is_pointed_out(read):
    settings = SETTINGS + "parts with no routing,on hand"
    bom = "parent,component,quantity\npump,shafts,2\npump,bolt,8"
    _, said = read(orders=PUMPS, routings=TWO_ITEMS, bom=bom, settings=settings)
    assert "taken as on hand: 'shafts' (is it 'shaft'?), 'bolt'" in said


def test_one_sheet_may_list_the_orders_and_their_routings(read):
    rows = ["A,shaft,10,1,saw,6", "A,shaft,10,2,lathe,30", "B,shaft,4,1,saw,6"]
    problem, _ = read(orders="\n".join(["Job,Part,Qty,Op,Machine,min/pc", *rows]), routings=None)
    assert [(order.name, order.quantity) for order in problem.orders] == [("A", 10), ("B", 4)]
    assert routing(problem, "shaft") == [("1", {"saw": 0.1}), ("2", {"lathe": 0.5})]


@pytest.mark.parametrize(
    ("tables", "layout"),
    [
        ({"orders": "item,Week 1,Week 2\nshaft,10,20"}, "a column for each period"),
        ({"orders": "order,A,B\nitem,shaft,shaft\nquantity,1,2"}, "run down the first column"),
        (
            {"orders": "job,op,machine,time\nA,1,saw,3", "routings": None},
            "jobs and their operations",
        ),
        ({"routings": "item,Machine 1,Time 1,Machine 2,Time 2\nshaft,a,1,b,2"}, "for each step"),
        ({"shifts": "calendar,Mon,Tue,Wed\ndays,8,8,8"}, "a column for each weekday"),
        ({"bom": "Level 1,Level 2,Qty\npump,,1\n,shaft,2"}, "a column for each level"),
        ({"bom": "Part,Qty\npump,1\n  shaft,2"}, "add a column 'level'"),
    ],
)
def test_a_layout_that_is_not_read_is_named(read, tables, layout):
    with pytest.raises(aps.InputError, match=layout):
        read(**tables)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("shaft,1,2027-03-{:02}", "needs the problem's `start`.*likewise in 11 more places"),
        ("shaft,1,{}/03", "lacks its year.*likewise rows 3, 4"),
        ("shaft,{}x,1", "is not a number.*likewise rows 3, 4"),
        ("shaft,-{},1", "must not be negative.*likewise rows 3, 4"),
        ("shaft,1,{}x", "is neither a number of days nor a date.*likewise rows 3, 4"),
        ("shafts,{},1", "unknown item 'shafts'.*likewise in 11 more places"),
    ],
)
def test_one_cause_gives_one_error(read, row, cause):
    rows = (f"O{n},{row.format(n)}" for n in range(1, 13))
    with pytest.raises(aps.InputError, match=cause) as caught:
        read(orders="\n".join(["order,item,quantity,due", *rows]))
    assert len(caught.value.errors) == 1


def test_too_many_orders_are_refused_before_any_is_read(read):
    steps = "".join(f"shaft,{n},lathe,1\n" for n in range(100))
    orders = "order,item,quantity\n" + "A,shaft,not read\n" * 2501
    with pytest.raises(aps.InputError, match=r"^[^\n]*limit of 250,000 operations$"):
        read(orders=orders, routings="item,step,machine,hours\n" + steps)


def test_a_due_time_past_the_limit_is_refused(read):
    with pytest.raises(aps.InputError, match="days are over the limit of 1,000,000,000 hours"):
        read(orders="order,item,quantity,due\nA,shaft,1,200000000")


def test_a_bill_may_give_the_lead_times_of_its_bought_parts(read):
    tree = "Level,Part,Qty,Lead Time (wks)\n0,pump,,\n1,shaft,2,\n2,seal,1,2\n1,seal,3,2\n"
    for items in (None, "item,family\nseal,rubber\nshaft,\npump,\n"):
        problem, said = read(orders=PUMPS, routings=TWO_ITEMS, bom=tree, items=items)
        assert bill(problem) == {"pump": {"shaft": 2, "seal": 3}, "shaft": {"seal": 1}}
        assert [(i.name, i.lead_time) for i in problem.items if i.lead_time] == [("seal", 112)]
        assert said == ""
    with pytest.raises(aps.InputError, match=r"bom.csv, row 5.*'seal'"):
        read(orders=PUMPS, routings=TWO_ITEMS, bom=tree.replace("3,2", "3,4"))


def test_bought_parts_may_have_a_sheet_of_their_own(read):
    parts = {"Purchased parts": "Code,Supplier,Lead time,Unit\nseal,Acme,2,days\n"}
    problem, said = read(bom="parent,component,quantity\nshaft,seal,1\n", **parts)
    assert [item.lead_time for item in problem.items if item.name == "seal"] == [16]
    assert said.startswith("Purchased parts.csv is read as the items table")


def test_matrices_with_gaps_and_a_name_of_their_own(read):
    times = "item,Mixer 1 (min),Mixer 2 (min)\nshaft,30,n/a\npump,-,15\n"
    cleaning = {"Cleaning (h)": "from/to,shaft,pump\nshaft,0,2\npump,1,0\n"}
    problem, _ = read(routings=times, **cleaning)
    assert [routing(problem, name) for name in ("shaft", "pump")] == [
        {"Mixer 1": 0.5},
        {"Mixer 2": 0.25},
    ]
    assert problem.machines[0].changeovers["shaft"]["pump"] == 2


def test_a_machine_may_be_headed_by_its_kind_and_counted_with_a_hash(read):
    problem, said = read(
        routings="item,Press,hours per unit\nshaft,P80,1\n", machines="machine,# machines\nP80,2\n"
    )
    assert routing(problem, "shaft") == {"P80 1": 1, "P80 2": 1}
    assert "(Press): taken for 'machine'" in said


def test_bare_numbers_beside_unnamed_steps_are_pointed_out(read):
    _, said = read(routings="item,Nr,machine,hours\nshaft,1,saw,1\nshaft,2,lathe,2\n")
    assert "(Nr): this column is not used, and could change the plan: it may number" in said


def test_a_list_of_jobs_gets_one_error_whose_advice_works(read):
    jobs = {"orders": None, "routings": None, "jobs": "Job,Machine,Time (h)\nJ1,M1,3\nJ2,M1,5\n"}
    with pytest.raises(aps.InputError, match="looks like a list of jobs") as caught:
        read(**jobs)
    assert len(caught.value.errors) == 1
    both = {"sheet": "jobs", "item": "Job"}
    problem, _ = read({"orders": both | {"quantity": {"value": 1}}, "routings": both}, **jobs)
    assert aps.solve(problem).makespan == 8


def test_a_plan_may_lie_beside_its_tables_but_not_replace_one(plant, cli):
    folder = plant(orders=None, **{"Open orders": PUMPS.replace("pump", "shaft")})
    for _ in range(2):
        code, _, said = cli("solve", folder, "-o", folder / "today.csv")
        assert (code, "warning" in said) == (0, False)
    code, _, said = cli("solve", folder, "-o", folder / "Open orders.csv")
    assert (code, "would overwrite the problem" in said) == (2, True)


def test_units_may_stand_in_a_row_under_the_headings(read):
    problem, said = read(
        routings="Routings\nitem,machine,Setup,Output,Price\n,,[min],pcs/h,EUR\nshaft,lathe,30,4,9\n"
    )
    assert (routing(problem, "shaft"), problem.items[0].setup) == ({"lathe": 0.25}, {"lathe": 0.5})
    assert "could change" not in said
