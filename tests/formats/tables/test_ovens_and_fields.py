"""Ovens that would be misplanned, and tables that are headed with the names of the fields."""

import attrs
import pytest

import aps
from aps import Item, Machine, Order, Resource
from aps._cli import main
from tests.formats.tables.support import DATED, heard
from tests.support import MAKESPAN

LOADS = "item,machine,hours per load\nshaft,oven,8\ngear,oven,8\n"
STEPS = "item,step,machine,hours,{}\nshaft,turn,lathe,0.5,{}\nshaft,bake,box,4,\n"
PEOPLE = "name,skills\nAnn,turning\nBob,turning\n"


def oven(read, unit, capacity, heading, shaft, gear):
    return read(
        routings=LOADS,
        machines=f"machine,Capacity per load{unit}\noven,{capacity}\n",
        items=f"item,{heading}\nshaft,{shaft}\ngear,{gear}\n",
    )


@pytest.mark.parametrize(
    ("table", "sizes", "warning"),
    [
        ((" (kg)", 600, "Weight (kg)", 2.5, 4), [2.5, 4], 'write ignore = ["Weight (kg)"]'),
        ((" (kg)", 600, "Net weight g", 250, 4), [0.25, 0.004], "taken for 'size in load'"),
        (("", "600 kg", "kg/pc", 2, 4), [2, 4], "taken for 'size in load'"),
        ((" (l)", 600, "Volume (m\xb3)", 0.002, 0.1), [2, 100], "taken for 'size in load'"),
        ((" (t)", 600, "Size in load (kg)", 500, "2 t"), [0.5, 2], None),
        ((" (kg)", "600kg", "size in load", "2 kg", 4), [2, 4], None),
        ((" (trays)", 600, "size in load", "1 tray", 4), [1, 4], None),
        ((" (pcs)", 600, "Weight (kg)", 2, 4), [1, 1], None),
        (("", 600, "Weight (kg)", 2, 4), [1, 1], "could change the plan: if it is what fills"),
        ((" (kg)", 600, "Net weight (kg),Gross weight (kg)", "2,3", "4,5"), [1, 1], "what fills"),
        ((" (kg)", 600, "Colour", "red", "red"), [1, 1], "each unit counts as 1 kg"),
        ((" (kg)", 600, "Size in load (l)", 2, 4), [2, 4], "compared as they stand"),
        (("", 600, "size in load", 2, ""), [2, 1], "row 3, column B (size in load): no 'size"),
        ((" (kg)", 600, "Weight (kg)", 2, 0), [2, 1], "is given for 'gear'"),
    ],
)
def test_sizes_are_in_the_unit_of_the_capacity(read, table, sizes, warning):
    problem, said = oven(read, *table)
    assert (problem.machines[0].capacity, [item.size for item in problem.items]) == (600, sizes)
    assert (
        warning in said
        if warning
        else said == "" or said.endswith("(kg)): this column is not used")
    )


def test_a_wrong_weight_is_an_error_in_its_cell(read):
    with pytest.raises(aps.InputError, match=r"row 3, column B .* 'about 4' is not a number"):
        oven(read, " (kg)", 600, "Weight (kg)", 2, "about 4")


def test_a_size_of_one_is_written_beside_other_sizes(read, tmp_path):
    problem, _ = oven(read, "", 600, "size in load", 2, 1)
    aps.write(problem, tmp_path / "again")
    assert heard(tmp_path / "again") == (problem, "")


@pytest.mark.parametrize(
    ("machines", "tables", "capacities"),
    [
        ("capacity\nlathe,\nbox,20", {}, [None, 20]),
        ("Capacity\nlathe,-\nbox,2E+01", {}, [None, 20]),
        ("capacity\nlathe,30\nbox,20", {"items": "name,size\nshaft,2"}, [30, 20]),
        ("capacity\nOven 1,20", {"routings": "item,machine,hours\nshaft,Oven 1,4"}, [20]),
        ("capacity\nlathe,16\nbox,24", {}, [None, None]),
        ("capacity\nlathe,0\nbox,2", {}, [None, None]),
        ("capacity\nlathe,\nbox,1", {}, [None, None]),
        ("capacity\nlathe,\nbox,80%", {}, [None, None]),
        ("capacity\nlathe,\nbox,16 h", {}, [None, None]),
        ("Capacity %\nlathe,\nbox,80", {}, [None, None]),
        ("Capacity (h/day)\nlathe,\nbox,16", {}, [None, None]),
        ("capacity\nlathe,\nbox,20", {"routings": "item,machine,pcs/h\nshaft,box,4"}, [None, None]),
    ],
)
def test_a_bare_capacity(read, machines, tables, capacities):
    tables = {"routings": STEPS.format("note", ""), "machines": f"name,{machines}"} | tables
    problem, said = read(**tables)
    assert [machine.capacity for machine in problem.machines] == capacities
    assert ("a whole load; if so" in said) == any(capacities)
    if any(capacities):
        heading = machines.split()[0]
        assert f'if not, write ignore = ["{heading}"]' in said
        problem, _ = read({"machines": {"ignore": [heading]}}, **tables)
        assert not any(machine.capacity for machine in problem.machines)


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("needs", "turning", "needs", {"turning": 1}),
        ("needs", '"Ann: 0.5, Bob"', "needs", {"Ann": 0.5, "Bob": 1}),
        ("skills", "turning", "needs", {"turning": 1}),
        ("setup_needs", '"{""turning"": 0.5}"', "setup_needs", {"turning": 0.5}),
        ("operators", '"Ann, Bob"', "operators", {"Ann": {"lathe": 0.5}, "Bob": {"lathe": 0.5}}),
        ("max_wait", "2", "max_wait", 2),
    ],
)
def test_a_field_of_a_step(read, heading, cell, field, value):
    problem, _ = read(routings=STEPS.format(heading, cell), resources=PEOPLE)
    assert getattr(problem.items[0].steps[0], field) == value
    assert [machine.name for machine in problem.machines] == ["lathe", "box"]


@pytest.mark.parametrize("cell", ["tank: 2", "tank=2", '"{""tank"": 2}"'])
def test_the_fields_of_an_item(read, cell):
    problem, _ = read(
        items=f"name,occupies,needs\nshaft,{cell},turning",
        resources="name,count,skills\ntank,2,\nAnn,,turning",
    )
    assert (problem.items[0].occupies, problem.items[0].needs) == ({"tank": 2}, {"turning": 1})


def test_resources_with_skills_are_still_the_machines_of_the_routings(read):
    problem, _ = read(resources="name,skills\nlathe,turning\n")
    assert (problem.machines, problem.resources) == ((Machine("lathe"),), ())


def test_absences_may_be_empty_and_are_not_holidays(read):
    tables = {"resources": PEOPLE, "needs": "item,resource\nshaft,turning"}
    assert read(**tables, absences="Employee,From,To\n")[1] == ""
    _, said = read(
        **tables,
        holidays="Employee,date\nAnn,2027-03-02",
        shifts="day,from,to\nmon-fri,06:00,14:00",
        settings=DATED,
    )
    assert "a holiday closes a whole calendar" in said


@pytest.mark.parametrize(
    ("fields", "units", "most"),
    [
        ({"needs": {"Ann": 1}}, 10, "1 lot"),
        ({"setup_needs": {"Ann": 1}, "setup": {"oven": 1}}, 50, "1 lot"),
        ({"needs": {"loading": 1}}, 10, "2 lots"),
        ({"hours": {}, "operators": {"Ann": {"oven": 4}}}, 10, "1 lot"),
        ({"needs": {"Ann": 0.25}}, 10, None),
        ({"needs": {"Ann": 1}}, 51, None),
        ({"setup_needs": {"Ann": 1}}, 10, None),
    ],
)
def test_needs_that_keep_lots_from_sharing_a_load(tmp_path, fields, units, most):
    problem = aps.Problem(
        [Machine("oven", capacity=100)],
        [attrs.evolve(Item("pin", {"oven": 4}), **fields)],
        [Order(name, "pin", units) for name in "ABCD"],
        MAKESPAN,
        resources=[Resource(name, skills=["loading"]) for name in ("Ann", "Bob")],
    )
    aps.write(problem, tmp_path / "p.json")
    said = heard(tmp_path / "p.json")[1]
    assert f"a load on 'oven' can have only {most} although" in said if most else not said
    assert "\n".join(aps.solve(problem, 0).warnings) == said


def test_work_with_no_shift_names_its_row_and_its_people(plant, capsys):
    folder = plant(
        routings=STEPS.format("needs skill", '"turning, setting"'),
        resources="name,calendar,skills\nAnn,early,turning\nBob,late,setting",
        machines="name\nlathe\nbox",
        shifts="calendar,day,from,to\nearly,mon,06:00,14:00\nlate,mon,14:00,22:00",
        settings=DATED,
    )
    assert main(["solve", str(folder), "--time-limit", "0"]) == 2
    said = capsys.readouterr().err
    assert "routings.csv, row 2, column B (step) (step 'turn' of item 'shaft')" in said
    assert "'Ann' (calendar 'early') and 'Bob' (calendar 'late')" in said


def test_a_warning_gives_a_time_to_the_minute():
    problem = aps.Problem(
        [Machine("lathe", ready=0.4176)],
        [Item("pin", {"lathe": 1})],
        [Order("A", "pin", 1)],
        MAKESPAN,
        start="2027-03-01T08:00",
    )
    broken = attrs.evolve(problem, machines=[Machine("lathe", down=[(0, 5)])])
    [warning] = aps.replan(broken, aps.solve(problem, 0), now=2, time_limit=0).warnings
    assert "was to start at Mon 2027-03-01 08:25, but" in warning
