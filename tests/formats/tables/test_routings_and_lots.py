"""Forks, outside steps, working days and minimum lots, as planners and ERP systems write them."""

import tomllib
from datetime import date

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aps
from tests.formats.tables.support import DATED, SETTINGS, heard

pytestmark = pytest.mark.filterwarnings("error")

SHIFTS = "calendar,day,from,to\nday,mon-fri,07:00,15:00\nlong,mon-fri,06:00,22:00\n"
BOUGHT = "parent,component,quantity\nshaft,bar,1"


def item(problem, name="shaft"):
    return next(item for item in problem.items if item.name == name)


def afters(problem):
    return [step.after for step in item(problem).steps]


def with_every_field():
    steps = [
        aps.Step("cut, rough", {"M": 1, "N": 2}, after=[]),
        aps.Step("None", {"M": 1}, after=[]),
        aps.Step("plate", lead_time="1/7", calendar="days", wait=2, after=["cut, rough", "fit"]),
        aps.Step("bake", lead_time=0, pauses=False, components={"bar": 2}),
        aps.Step("fit", {"N": 1}, after=["None"]),
    ]
    labels = {"customer": "=1+1", "item": "007", " odd_x0041_\n": "", "Total": " ", "é": "-"}
    return aps.Problem(
        [aps.Machine("M"), aps.Machine("N")],
        [
            aps.Item("shaft", steps=steps, min_lot=0, calendar="days"),
            aps.Item("bar", lead_time=40, calendar="days", min_lot=2.5),
        ],
        [
            aps.Order("A", "shaft", 1, 3, priority=-1.5, per_late_order=0, labels=labels),
            aps.Order("B", "shaft", 1, 3, priority=2, per_late_order=70),
            aps.Order("C", "bar", 1, 3, labels={"Customer": "Acme; Ltd"}),
        ],
        aps.Costs(changeover_per_hour=3, per_late_order=50),
        start="2027-03-01",
        calendars={"days": aps.Calendar({"mon": ["08:00-16:00"]})},
        timing="late",
        buffer=0,
    )


@pytest.mark.parametrize("name", ["p.json", "p.xlsx", "folder"])
def test_every_field_reads_back_exactly_and_the_draft_changes_nothing(tmp_path, name):
    aps.write(problem := with_every_field(), tmp_path / name)
    assert aps.read(tmp_path / name) == problem
    if draft := aps.inspect(tmp_path / name).mapping:
        assert aps.read(tmp_path / name, mapping=tomllib.loads(draft)) == problem


NAMES = st.sampled_from(
    [
        "a",
        "A",
        "b",
        "a, b",
        "a,b",
        "a b",
        "a and b",
        "none",
        "0",
        "10",
        "20",
        "010",
        "-",
        "[]",
        " a",
    ]
)


@settings(max_examples=settings.default.max_examples // 2)
@given(st.lists(NAMES, min_size=1, max_size=5, unique=True), st.data())
def test_after_reads_back_whatever_the_steps_are_called(tmp_path_factory, names, data):
    def after(at):
        earlier = st.lists(st.sampled_from(names[:at]), max_size=3) if at else st.just([])
        return data.draw(st.none() | earlier)

    steps = [aps.Step(name, {"M": 1}, after=after(at)) for at, name in enumerate(names)]
    problem = aps.Problem([aps.Machine("M")], [aps.Item("x", steps=steps)], [], aps.Costs(1))
    aps.write(problem, folder := tmp_path_factory.mktemp("after"))
    assert heard(folder)[0] == problem


def forked(heading, *cells):
    rows = zip(("10,cut", "20,drill", "30,paint", "40,fit"), cells, strict=True)
    lines = (f'shaft,{step},lathe,1,"{cell}"' for step, cell in rows)
    return "\n".join([f"item,sequence,step,machine,hours per unit,{heading}", *lines])


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Predecessors", ("0", "10", "010", "20;30")),
        ("Follows", ("none", "Cut", "cut", "drill and paint")),
        ("Prev. Op No", ("None", "10", "10.0", "20 30")),
        ("Depends on", ("n/a", "cut", "10", "drill, 30")),
    ],
)
def test_predecessors_are_named_or_numbered(read, heading, cells):
    problem, said = read(routings=forked(heading, *cells))
    assert (afters(problem), said) == ([(), ("cut",), ("cut",), ("drill", "paint")], "")


def test_a_predecessor_that_is_empty_or_no_step_at_all_gets_a_warning(read):
    problem, said = read(routings=forked("Predecessor", "", "", "cut", "20,30"))
    assert afters(problem) == [None, None, ("cut",), ("drill", "paint")]
    assert "row 3, column F (Predecessor): is empty, so the step follows the one before" in said
    assert read(routings=forked("after", "", "", "cut", "20,30")) == (problem, "")
    problem, said = read(routings=forked("Predecessor", "R-1", "R-1", "R-1", "R-1"))
    assert afters(problem) == [None] * 4
    assert "not used, since it names no step" in said


@pytest.mark.parametrize(
    ("routings", "error"),
    [
        (forked("after", "", "fit", "", ""), r"row 3, column F \(after\): .*form a ring"),
        (forked("after", "", "", "cut, dril", ""), r"row 4, column F \(after\): .*'drill'"),
        (
            forked("after", "", "", "cut", "") + "\nshaft,30,paint,mill,1,drill",
            r"row 6, column F \(after\): must be the same for all machines",
        ),
        (
            forked("after", "", "", "", "cut").replace("paint", "cut"),
            r"row 5, column F \(after\): 'cut' is the name of several steps",
        ),
        ("item,step,machine,hours,lead time\nshaft,a,,,", r"row 2, column C \(machine\): is empty"),
        ("item,step,machine,hours,lead time\nshaft,a,,2,5", r"column C \(machine\): is empty"),
        ("item,step,machine,hours,lead time\nshaft,a,,,-5", r"row 2, column E \(lead time\)"),
        (
            "item,step,machine,hours,lead time\nshaft,a,lathe,1,\nshaft,a,,,5",
            r"row 3, column E \(lead time\): outside work has one row",
        ),
        ("item,machine,hours,wait\nshaft,lathe,1,2 working days", "only for a lead time"),
        ("item,machine,hours,wait (working days)\nshaft,lathe,1,2", "only for a lead time"),
    ],
)
def test_an_error_in_a_routing_names_its_cell(read, routings, error):
    with pytest.raises(aps.InputError, match=error):
        read(routings=routings)


@pytest.mark.parametrize(
    "heading",
    ["Lead time (h)", "Subcontract lead time (h)", "Outside processing hours", "External time [h]"],
)
def test_a_row_with_a_lead_time_and_no_machine_is_an_outside_step(read, heading):
    problem, _ = read(
        routings=f"item,step,machine,hours per unit,{heading}\nshaft,plate,,,24\n,pack,lathe,1,"
    )
    assert item(problem).steps == (aps.Step("plate", lead_time=24), aps.Step("pack", {"lathe": 1}))


def test_an_export_may_name_the_supplier_and_give_every_step_a_lead_time(read):
    problem, said = read(
        routings="item,step,machine,hours per unit,Lead time (h),Calendar\n"
        "shaft,turn,lathe,1,8,STD\nshaft,plate,PLATERS,0,24,STD\nshaft,count,lathe,0,0,STD"
    )
    assert [step.lead_time for step in item(problem).steps] == [None, 24, None]
    assert [machine.name for machine in problem.machines] == ["lathe"]
    assert "does not wait for 'PLATERS'" in said
    assert "is not used for a step that has hours on a machine" in said
    assert "no value in it is a calendar" in said


@pytest.mark.parametrize(
    "items",
    [
        "item,Lead time (working days)\nbar,3",
        "item,Supplier lead time in business days\nbar,3",
        "item,LeadTimeWorkdays\nbar,3",
        "item,lead time\nbar,3 Working Days",
        "item,Lead time,Lead time unit\nbar,3,WD",
    ],
)
def test_working_days_count_on_the_calendar_of_most_machines(read, items):
    machines = "machine,calendar\nlathe,long\nmill,long\nsaw,day"
    problem, said = read(items=items, bom=BOUGHT, machines=machines, shifts=SHIFTS, settings=DATED)
    assert item(problem, "bar") == aps.Item("bar", lead_time=48, calendar="long")
    assert "counted on the calendar 'long', at 16 hours a day" in said


def test_a_plant_that_works_weekends_gets_a_calendar_of_weekdays(read):
    problem, said = read(
        routings="item,step,machine,hours per unit,Subcontract (working days)\nshaft,plate,,,6",
        machines="machine\nlathe",
        shifts="day,from,to\nmon-sun,06:00,22:00",
        holidays="date\n2027-03-03",
        settings=DATED,
    )
    assert "Monday to Friday, 08:00 to 16:00, without the plant's holidays" in said
    assert problem.calendars["working days"].holidays == (date(2027, 3, 3),)
    assert problem.machines[0].calendar == "plant"
    [plating] = aps.solve(problem, 0).plan.operations
    assert str(plating.end_time) == "2027-03-09 16:00:00"


@pytest.mark.parametrize(
    ("cell", "calendar", "hours"),
    [("2 days", "", 48), ("2 days", "day", 16), ("2 weeks", "day", 80), ("2 wd", "long", 32)],
)
def test_days_on_a_calendar_are_its_open_days(read, cell, calendar, hours):
    items = f"item,lead time,calendar\nbar,{cell},{calendar}"
    problem, said = read(items=items, bom=BOUGHT, shifts=SHIFTS, settings=DATED)
    assert item(problem, "bar") == aps.Item("bar", lead_time=hours, calendar=calendar or None)
    assert "counted on" not in said


def test_without_dates_a_working_day_is_a_day(read):
    mapping = {"items": {"lead_time": {"column": "PLT", "unit": "working days"}}}
    problem, said = read(mapping, items="item,PLT\nbar,3", bom=BOUGHT)
    assert item(problem, "bar") == aps.Item("bar", lead_time=24)
    assert "a working day is read as 8 hours" in said


@pytest.mark.parametrize(
    "heading",
    [
        "MOQ",
        "Min. Order Qty (pcs)",
        "Minimum Order Quantity",
        "Supplier MOQ",
        "min_lot",
        "MinLotSize",
    ],
)
def test_a_minimum_lot(read, heading):
    problem, said = read(items=f"item,lead time (h),{heading}\nbar,1,50\nshaft,,0", bom=BOUGHT)
    assert ([each.min_lot for each in problem.items], said) == ([50, None], "")


@pytest.mark.parametrize(
    ("headings", "cells", "size"),
    [("MOQ", "one box", None), ("MOQ,Min lot size", "5,7", 5), ("Minimun lot", "5", None)],
)
def test_a_doubtful_minimum_lot_gets_a_warning_and_no_error(read, headings, cells, size):
    problem, said = read(items=f"item,{headings}\nshaft,{cells}")
    assert (item(problem).min_lot, said.count("could change the plan")) == (size, 1)


def test_a_figure_that_does_not_apply_is_empty(read):
    problem, said = read(items="item,lead time (h),MOQ\nbar,1,50\nshaft,,N/A", bom=BOUGHT)
    assert ([each.min_lot for each in problem.items], said) == ([50, None], "")


def test_the_settings_of_timing_and_costs(read):
    more = "Buffer (days),2\nhours per day,10\nTiming,JIT\nchangeover cost,30\nper late order,9"
    problem, _ = read(settings=SETTINGS + more)
    assert (problem.timing, problem.buffer) == ("late", 20)
    assert attrs.astuple(problem.costs)[-2:] == (30, 9)
    with pytest.raises(aps.InputError, match=r"row 3, column B: unknown timing 'soon'"):
        read(settings=SETTINGS + "timing,soon")
