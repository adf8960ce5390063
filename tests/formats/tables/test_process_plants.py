"""Skills, operators, maximum waits, tanks and ovens in a problem's tables."""

import json
import tomllib

import attrs
import jsonschema
import pandas as pd
import pytest

import aps
from aps import Actual, Item, Machine, Order, Pin, Resource, Step
from tests.formats.tables.support import DATED, PLAIN, heard
from tests.support import MAKESPAN

NEEDS = "item,resource\nshaft,turning\n"
OVEN = {
    "routings": "item,machine,hours per load\nshaft,oven,8\n",
    "machines": "machine,capacity per load\noven,600\n",
}
TANK = {
    "routings": "item,machine,hours per unit\nshaft,lathe,0.5\nbase,mixer,0.1\n",
    "bom": "parent,component,quantity\nshaft,base,1\n",
    "tanks": "Tank group,Qty\nholding tank,4\n",
}
PAIRS = "item,step,machine,{},hours per unit,setup\n"
PAIRS += "shaft,turn,lathe,Ann,1,0.5\nshaft,turn,lathe,Bob,2,\nshaft,turn,mill,Bob,3,\n"


def works(ann="Ann", bob="Bob", mixing="mixing", setting="setting"):
    """Return a problem that has every field of process plants and people."""
    cook = Step(
        "cook",
        {"kettle": 0.1},
        setup={"kettle": 1},
        wait=1,
        max_wait=2.5,
        needs={mixing: 1},
        setup_needs={setting: 1},
    )
    pairs = {ann: {"filler": 0.2, "oven": 3}, bob: {"filler": "1/3"}}
    items = [
        Item(
            "base",
            steps=[cook, Step("test", lead_time=1, max_wait=0)],
            max_wait=8,
            occupies={"tank": 0.5, "pallet": 2},
        ),
        Item(
            "jar", operators=pairs, setup={"filler": 0.5}, components={"base": 1}, size=2.5, wait=1
        ),
    ]
    named = {"step": "cook", "machine": "kettle", "resources": [ann], "setup_resources": [bob]}
    return aps.Problem(
        [Machine("kettle"), Machine("filler"), Machine("oven", capacity=32.5)],
        items,
        [Order("A", "jar", 10), Order("B", "jar", 5)],
        MAKESPAN,
        resources=[
            Resource(ann, skills=[mixing, setting]),
            Resource(bob, skills=[setting]),
            Resource("tank", 2),
            Resource("pallet", 4),
        ],
        pinned=[Pin("B", "base", start=9, **named)],
        actuals=[Actual("A", "base", start=0, **(named | {"resources": [ann, bob]}))],
        now=1,
    )


def skills(problem):
    return {resource.name: list(resource.skills) for resource in problem.resources}


@pytest.mark.parametrize("target", ["p.json", "p.xlsx", "folder"])
@pytest.mark.parametrize(
    "names",
    [
        (),
        ("Smith, Ann", "Smith", "cut, weld", "cut; weld"),
        ("007", "7", "010", "none"),
        ("=1+1", " Bob", "-", '["a"]'),
        ("Total", "n/a", "R&D", "# a|b"),
    ],
    ids=lambda names: names[0] if names else "plain",
)
def test_every_field_comes_back(tmp_path, target, names):
    aps.write(problem := works(*names), tmp_path / target)
    assert heard(tmp_path / target) == (problem, "")


def test_the_tables_come_back_as_frames_with_lists_in_their_cells(tmp_path):
    aps.write(problem := works(), tmp_path / "p.xlsx")
    frames = pd.read_excel(tmp_path / "p.xlsx", sheet_name=None, engine="openpyxl")
    frames["resources"]["skills"] = [resource.skills for resource in problem.resources]
    assert heard(frames) == (problem, "")


def test_the_schema_describes_every_field():
    data, validator = aps.to_dict(works()), jsonschema.Draft202012Validator(aps.schema())
    validator.validate(json.loads(json.dumps(data)))
    data["items"][1]["operators"]["Ann"] = 2
    assert not validator.is_valid(data)


@pytest.mark.parametrize(
    "tables",
    [
        {"resources": 'resource,skills\nAnn,"turning, milling"\nBob,turning\nCy,\n'},
        {"Staff": "Employee no,Name,Qualifications\n,Ann,turning; milling\n,Bob,turning\n,Cy,-\n"},
        {"skills": "Employee,Skill\nAnn,turning\nBob,turning\nAnn,milling\nCy,\n"},
        {"Skills matrix": "Name,Turning,MILLING\nAnn,x,X\nBob,yes,no\nCy,,\n"},
        {"Skills matrix": ",turning,milling\nAnn,1,1\nBob,1,0\nCy,0,0\n"},
        {"skills": "Skill,Ann,Bob,Cy\nturning,\u2713,\u2713,-\nmilling,\u2713,,\n"},
        {"resources": "resource,turning,milling\nAnn,x,x\nBob,x,\nCy,,\n"},
        {
            "resources": "resource\nAnn\nBob\nCy\n",
            "skills": "name,turning,milling\nAnn,x,x\nBob,x,",
        },
    ],
)
def test_skills_as_a_column_a_list_or_a_matrix(plant, tables):
    folder = plant(needs=NEEDS + "shaft,milling\n", **tables)
    inspection = aps.inspect(folder)
    assert (inspection.errors, inspection.warnings) == ((), ())
    assert skills(inspection.problem) == {
        "Ann": ["turning", "milling"],
        "Bob": ["turning"],
        "Cy": [],
    }
    assert heard(folder, mapping=tomllib.loads(inspection.mapping))[0] == inspection.problem


def test_people_have_their_shifts_skills_and_absences_on_sheets_of_their_own(read):
    problem, said = read(
        needs="Part,Skill\nshaft,turning\n",
        people="Number,Staff member,Name,Shift pattern\n1047,E1,Ann,early\n1048,E2,Bob,early\n",
        skills="Name,turning,Grade\nAnn,3,2\nBob,0,4\nBobb,1,2\n",
        absences="Employee,From,To\nAnn,2027-03-02,2027-03-02\n",
        shifts="calendar,day,from,to\nearly,mon-fri,06:00,14:00\n",
        settings=DATED,
    )
    away = [("2027-03-02", "2027-03-02")]
    assert problem.resources[0] == Resource("Ann", calendar="early", skills="turning", down=away)
    assert skills(problem) == {"Ann": ["turning"], "Bob": [], "Bobb": ["turning"]}
    assert "row 2, column B (turning): every level above 0 is read as having the skill" in said
    assert "row 4, column A (Name): no other table lists 'Bobb'" in said


def test_a_step_names_its_skills_in_the_routings(read):
    problem, said = read(
        routings="item,step,machine,hours per unit,needs skill\n"
        'shaft,turn,lathe,1,"turning,\ngauging"\nshaft,turn,mill,1,\nshaft,wash,tub,1,-\n',
        resources="resource,skills\nAnn,turning\nBob,gauging\n",
    )
    assert [step.needs for step in problem.items[0].steps] == [{"turning": 1, "gauging": 1}, {}]
    assert not said


@pytest.mark.parametrize("heading", ["eligible operator", "Operator", "Employee"])
@pytest.mark.parametrize("people", [None, "name\nAnn\nBob\n"])
def test_a_row_for_each_machine_and_operator(read, heading, people):
    problem, said = read(routings=PAIRS.format(heading), operators=people)
    operators = {"Ann": {"lathe": 1}, "Bob": {"lathe": 2, "mill": 3}}
    assert problem.items[0].steps == (Step("turn", operators=operators, setup={"lathe": 0.5}),)
    assert skills(problem) == {"Ann": [], "Bob": []}
    assert ("they are taken to be 'Ann', 'Bob'" in said) if people is None else not said


def test_operators_who_are_as_fast_share_a_cell_and_a_work_centre(read):
    problem, said = read(
        routings='item,machine,hours per unit,Operator\nshaft,lathe,1,"Ann, Bob"\n',
        machines="machine,count\nlathe,2\n",
        resources="resource\nAnn\nBob\n",
    )
    hours = {"lathe 1": 1, "lathe 2": 1}
    assert problem.items[0].operators == {"Ann": hours, "Bob": hours}
    assert "(Operator): taken for 'eligible operator'" in said


def test_routings_that_are_sorted_by_operator_keep_their_steps(read):
    rows = (f"shaft,{step},lathe,{name},1\n" for name in ("Ann", "Bob") for step in ("cut", "turn"))
    problem, _ = read(
        routings="item,step,machine,eligible operator,hours per unit\n" + "".join(rows)
    )
    assert [(s.name, [*s.operators]) for s in problem.items[0].steps] == [
        ("cut", ["Ann", "Bob"]),
        ("turn", ["Ann", "Bob"]),
    ]


@pytest.mark.parametrize(
    ("heading", "cell", "hours", "is_guess"),
    [
        ("max wait", "0", 0, False),
        ("Maximum wait (min)", "90", 1.5, False),
        ("Max. waiting time", "2 days", 16, False),
        ("Max hold time (h)", "8", 8, True),
        ("Pot life", "45 min", 0.75, True),
        ("Shelf life (days)", "2", 16, True),
        ("Hold time (h)", "8", 8, True),
    ],
)
def test_a_component_in_a_tank_with_a_limit(read, heading, cell, hours, is_guess):
    problem, said = read(**TANK, items=f"item,occupies,{heading}\nbase,holding tank,{cell}\n")
    assert problem.items[0] == Item(
        "base", {"mixer": 0.1}, max_wait=hours, occupies={"holding tank": 1}
    )
    assert problem.resources == (Resource("holding tank", 4),)
    assert "taken for 'max wait'" in said if is_guess else not said


def test_the_shifts_of_the_whole_plant_do_not_close_a_tank(read):
    problem, said = read(
        **TANK,
        occupies="Product,Tank,Qty\nbase,holding tank,2\n",
        shifts="day,from,to\nmon-fri,06:00,14:00\n",
        settings=DATED.replace("tardy per day,100\n", ""),
    )
    assert (problem.items[1].occupies, problem.resources[0].calendar) == ({"holding tank": 2}, None)
    assert not said


@pytest.mark.parametrize("heading", ["capacity per load", "Capacity per load (kg)", "Capacity"])
def test_an_oven(read, heading):
    problem, said = read(
        routings="item,step,machine,Run time (min),Time per load (min)\n"
        "shaft,turn,lathe,6,\nshaft,bake,oven,,90\n",
        machines=f"machine,{heading}\nlathe,0\noven,600\n",
        items="item,size in load\nshaft,2.5\n",
    )
    assert [machine.capacity for machine in problem.machines] == [None, 600]
    assert [step.hours for step in problem.items[0].steps] == [{"lathe": 0.1}, {"oven": 1.5}]
    assert (problem.items[0].size, said) == (2.5, "")


def test_a_size_is_read_beside_an_oven_if_it_is_a_number(read):
    problem, said = read(**OVEN, items="item,Size (kg)\nshaft,2\n")
    assert problem.items[0].size == 2
    assert "taken for 'size in load'" in said
    assert read(**OVEN, items="item,Size\nshaft,M8\n")[0].items[0].size == 1


def test_a_mapping_names_a_capacity(read):
    mapping = {"machines": {"capacity_per_load": "Capacity"}}
    problem, said = read(mapping, machines="machine,Capacity\nlathe,16\n")
    assert problem.machines[0].capacity == 16
    assert "(hours per unit): is read as the time of a whole load" in said


CREW = {"resources": "resource\nAnn\n", "needs": "item,resource\nshaft,Ann\n"}
GUESSED = {"routings": "item,machine,Nominal run (h)\nshaft,lathe,1\n"}
STARTED = "order,item,machine,start,end"


@pytest.mark.parametrize(
    ("base", "table", "heading", "cell", "advice"),
    [
        ({"machines": "machine\nlathe"}, "machines", "Capacity", "16", "'capacity per load'"),
        ({"machines": "machine\nlathe"}, "machines", "capacity", "16", "'capacity per load'"),
        ({"machines": "machine\nlathe"}, "machines", "Capacity (h/day)", "8", "the shifts"),
        ({"machines": "machine\nlathe"}, "machines", "Max load (kg)", "900", "'capacity per load'"),
        ({"items": "item\nshaft"}, "items", "Size", "XL", None),
        ({"items": "item\nshaft"}, "items", "size", "8", "'size in load'"),
        ({"items": "item\nshaft"}, "items", "Shelf life (days)", "365", "'max wait'"),
        ({"items": "item\nshaft"}, "items", "Tank", "T1", "'occupies'"),
        ({}, "routings", "Hold time (h)", "2", "'max wait'"),
        ({}, "routings", "Time per batch (h)", "2", "only on a machine with a 'capacity per load'"),
        (GUESSED, "routings", "Time per batch (h)", "2", "taken for 'hours per unit'"),
        ({}, "routings", "Operator", "Ann", "'eligible operator'"),
        (CREW, "routings", "Operator", "Ann", "'eligible operator'"),
        ({}, "routings", "Operators", "2", "it holds numbers"),
        ({"staff": "name,skills\nAnn,turning"}, "routings", "Skill", "turning", "'needs skill'"),
        (CREW, "routings", "operators", "Ann", "'eligible operator'"),
        (CREW, "routings", "needs", "Ann", "'needs skill'"),
        (CREW, "routings", "Setup needs", "a long spanner", "'setup needs skill'"),
        ({"items": "item\nshaft"}, "items", "operators", "Ann", "a row in the routings"),
        ({"items": "item\nshaft"}, "items", "Weight (kg)", "8", None),
        ({}, "routings", "Max wait", "overnight", "some of its cells cannot be read"),
        (CREW, "resources", "Skills", "Ann", "it repeats the names of resources"),
        (CREW | {"actuals": f"{STARTED}\nA,shaft,lathe,0,1"}, "actuals", "Operator", "Cy", None),
        (
            {"pinned": "order,item,machine,start\nA,shaft,lathe,0"},
            "pinned",
            "resources",
            "Cy",
            None,
        ),
    ],
)
def test_a_heading_that_exports_use_otherwise_changes_nothing(
    read, base, table, heading, cell, advice
):
    headings, row = (PLAIN | base)[table].splitlines()
    problem, said = read(**base | {table: f"{headings},{heading}\n{row},{cell}\n"})
    assert problem == read(**base)[0]
    assert advice in said if advice else "could change" not in said


def test_sheets_of_people_that_no_work_asks_for_change_nothing(read):
    sheets = {"employees": "name,calendar\nBob,x\n", "skills": "name,Ann\nBob,x\n"}
    assert read(**CREW, **sheets, absences="employee,from,to\nCy,1,2\n")[0] == read(**CREW)[0]


def test_resources_in_the_pins_may_still_be_machines(read):
    problem, _ = read(pinned="Order,Item,Resources,Start\nA,shaft,lathe,2\n")
    assert problem.pinned == (Pin("A", "shaft", "lathe", start=2),)


def test_an_actual_names_who_did_the_work(read):
    problem, _ = read(
        needs=NEEDS,
        resources="resource,skills\n007,turning\n",
        actuals=f"{STARTED},Done by\nA,shaft,lathe,0,1,7\n",
    )
    assert problem.actuals[0].resources == ("007",)


PEOPLE = {"resources": "resource,skills\nAnn,turning\nBob,\n"}
OPERATORS = PAIRS.format("eligible operator")


@pytest.mark.parametrize(
    ("tables", "place", "cause"),
    [
        (
            PEOPLE | {"routings": OPERATORS.replace("Ann", "Anne")},
            "routings.csv, row 2, column D",
            "did you mean 'Ann'",
        ),
        (
            {"routings": OPERATORS.replace("Ann", "")},
            "row 2, column D",
            "other rows name an operator",
        ),
        ({"routings": OPERATORS.replace("Ann", "Bob")}, "row 3, column C", "repeats row 2"),
        ({"routings": OPERATORS.replace("2,", "2,1")}, "row 3, column F", "for all operators"),
        (
            PEOPLE | {"routings": "item,machine,hours per unit,needs skill\nshaft,lathe,1,turnin"},
            "routings.csv, row 2, column D",
            "did you mean 'turning'",
        ),
        ({"needs": NEEDS, "skills": "name,turnin\nAnn,x"}, "needs.csv, row 2", "mean 'turnin'"),
        ({"needs": NEEDS, "skills": "name,turning\nAnn,x\nBob,soon"}, "row 3, column B", "no mark"),
        (
            {"needs": NEEDS, "resources": "resource,skills\nAnn,turning\nBob,Ann"},
            "resources.csv, row 3, column B",
            "also the name of a resource",
        ),
        (
            {"routings": "item,step,machine,hours per unit,wait,max wait\nshaft,a,lathe,1,2,1"},
            "row 2, column F",
            "less than the `wait`",
        ),
        (
            {
                "routings": "item,machine,hours per unit,max wait\nshaft,lathe,1,2",
                "items": "item,max wait\nshaft,0",
            },
            "routings.csv, row 2, column D",
            "differs from the item's max wait",
        ),
        (
            TANK | {"items": "item,occupies\nbase,holding tnak"},
            "items.csv, row 2, column B",
            "tnak",
        ),
        (
            TANK | {"occupies": "item,resource,units\nbase,holding tank,5"},
            "occupies.csv, row 2, column C",
            "its `count` is 4",
        ),
        (OVEN | {"machines": "machine,capacity per load\noven,-1"}, "row 2, column B", "negative"),
        (OVEN | {"items": "item,size in load\nshaft,XL"}, "items.csv, row 2, column B", "'XL'"),
        (OVEN | {"machines": "machine,Capacity per load (kg)\noven,full"}, "column B", "'full'"),
        (OVEN | {"machines": "machine,capacity per load\noven,8 h"}, "column B", "'8 h'"),
        (OVEN | {"routings": "item,machine,Hours per load\nshaft,oven,long"}, "column C", "'long'"),
        (
            OVEN | {"machines": "machine,capacity per load\noven,600\nkiln,1 t\nvat,90 kg"},
            "row 2, column B",
            "needs a unit",
        ),
        (
            PEOPLE | {"needs": NEEDS, "absences": "Employee,From,To\nBobby,1,2"},
            "absences.csv, row 2, column A",
            "did you mean 'Bob'",
        ),
        (
            PEOPLE | {"needs": NEEDS, "absences": "Employee,From,To\nBob,1,"},
            "absences.csv, row 2, column C",
            "if the end is not known yet",
        ),
        (TANK | {"items": 'item,occupies\nbase,"{""holding tank"": []}"'}, "column B", "number"),
        (OVEN | {"routings": "item,machine,hours per load\nshaft,oven,"}, "column C", "is empty"),
        (OVEN | {"items": "item,size in load\nshaft,0"}, "row 2, column B", "more than 0"),
        (
            OVEN | {"machines": "machine,Capacity\noven,24\nlathe,16"},
            "routings.csv, row 2, column C",
            "has no 'capacity per load'",
        ),
        (
            OVEN | {"routings": "item,machine,Speed (pcs/h)\nshaft,oven,50"},
            "row 2, column C",
            "is a batch machine",
        ),
        (
            PEOPLE
            | {"needs": NEEDS, "pinned": "order,item,machine,start,Operator\nA,shaft,lathe,0,Bob"},
            "pinned.csv, row 2, column E",
            "'Bob' cannot be chosen",
        ),
    ],
)
def test_an_error_names_its_cell(plant, tables, place, cause):
    [error] = aps.inspect(plant(**tables)).errors
    assert place in error
    assert cause in error


def changed(problem, field, at, **fields):
    records = [*getattr(problem, field)]
    records[at] = attrs.evolve(records[at], **fields)
    return attrs.evolve(problem, **{field: records})


@pytest.mark.parametrize(
    ("field", "at", "fields", "doubt"),
    [
        ("resources", 1, {"skills": ["setting", "mxing"]}, "no work needs the skill 'mxing'"),
        ("resources", 2, {"down": [(1, 2)]}, "lots occupy 'tank' whatever its calendar"),
        ("items", 1, {"max_wait": 4}, "the `max_wait` at the end of 'jar' has no effect"),
        ("machines", 2, {"capacity": None}, "the `size` of 'jar' has no effect"),
        ("machines", 2, {"capacity": 12}, "every lot that the orders need is larger"),
        ("machines", 2, {"capacity": 2}, "one unit of 'jar' is larger"),
        ("items", 1, {"operators": {"Ann": {"filler": 900}}}, "takes 9,000 hours"),
        ("items", 1, {"operators": {"Ann": {"oven": 900}}, "setup": {}}, None),
    ],
)
def test_doubtful_data(tmp_path, field, at, fields, doubt):
    aps.write(changed(works(), field, at, **fields), tmp_path / "p.json")
    doubts = aps.inspect(tmp_path / "p.json").warnings
    assert [doubt in text for text in doubts] == ([True] if doubt else [])
