"""The orders' priorities, and the columns that pass through from the orders to the plan."""

import csv
import tomllib

import attrs
import openpyxl
import pytest

import aps
from tests.formats.tables.support import SETTINGS, heard
from tests.formats.tables.test_routings_and_lots import with_every_field

pytestmark = pytest.mark.filterwarnings("error")

EXPORT = "Order,Line,Item,Qty,Customer,PO\nA,1,shaft,1,Acme,007\n,2,shaft,2,,\nB,1,shaft,3,,=1+1"


def ranked(heading, cells):
    rows = (f"O{at},shaft,1,{cell}" for at, cell in enumerate(cells))
    return "\n".join([f"order,item,quantity,{heading}", *rows])


@pytest.mark.parametrize(
    ("heading", "cells", "setting", "priorities", "remark"),
    [
        ("Priority", [1, 3, ""], "", [1, 3, 0], "but 1 often is"),
        ("priority", [1, 3, ""], "format,1", [1, 3, 0], "but 1 often is"),
        ("Priority", [1, 3, ""], "priority order,lowest first", [3, 1, 0], ""),
        ("Priority (1 = most urgent)", [1, 3, ""], "", [3, 1, 0], ""),
        ("priority (highest first)", [1, 3, ""], "priority order,lowest first", [1, 3, 0], ""),
        ("Prio", ["1 - High", "low", "RUSH"], "priority order,1 first", [1, -1, 2], "its words"),
        ("Priority", ["A", "B", "C"], "", [0, 0, 0], "could change the plan"),
        (
            "Priority",
            [1, "high", 2],
            "",
            [1, 0, 2],
            "row 3, column D (Priority): 'high' is read as",
        ),
        ("Prio (1=high)", [1, 3, ""], "", [3, 1, 0], ""),
        ("Urgency (1 = top)", [1, "?!", 2], "", [2, 0, 1], "row 3, column D"),
        ("Priority", ["high", "hgih", "low"], "", [1, 0, -1], "'hgih' is read as an empty cell"),
        ("Priority (1-5)", [1, 2, 5], "", [0, 0, 0], "could change the plan"),
    ],
)
def test_a_priority_is_never_turned_round_in_silence(
    read, heading, cells, setting, priorities, remark
):
    problem, said = read(orders=ranked(heading, cells), settings=SETTINGS + setting)
    assert [order.priority for order in problem.orders] == priorities
    assert remark in said if remark else not said


@pytest.mark.parametrize(
    ("column", "priorities"), [("priority", [9, 4]), ("early_per_day", [0, 0])]
)
def test_a_mapping_says_what_the_priorities_stand_for(read, column, priorities):
    mapping = {"orders": {column: {"column": "Priority", "values": {"1": 9, "2": 4}}}}
    problem, said = read(mapping, orders=ranked("Priority", [1, 2]))
    assert ([order.priority for order in problem.orders], said) == (priorities, "")


def test_columns_pass_through_when_they_are_asked_for(plant):
    folder, asked = plant(orders=EXPORT.replace("Customer", "CUSTOMER")), ["Customer", "PO", "Line"]
    problem, _ = heard(folder, pass_through=asked)
    assert {order.name: order.labels for order in problem.orders} == {
        "A/1": {"Line": "1", "Customer": "Acme", "PO": "007"},
        "A/2": {"Line": "2", "Customer": "Acme", "PO": "007"},
        "B/1": {"Line": "1", "PO": "=1+1"},
    }
    inspection = aps.inspect(folder, pass_through=asked)
    assert [use.letter for use in inspection.columns if "label" in use.read_as] == ["B", "E", "F"]
    for mapping in ({"orders": {"pass_through": asked}}, tomllib.loads(inspection.mapping)):
        assert heard(folder, mapping=mapping)[0] == problem
    assert not any(order.labels for order in heard(folder)[0].orders)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"pass_through": "Custmer"}, "in the orders: unknown heading 'Custmer'.*'Customer'"),
        ({"pass_through": [3]}, "pass_through: must be a list of headings"),
        ({"mapping": {"orders": {"pass_through": "Custmer"}}}, r"\[orders\].pass_through: in"),
        ({"mapping": {"routings": {"pass_through": "x"}}}, r"only the columns of \[orders\]"),
    ],
)
def test_a_column_that_cannot_pass_through_is_an_error(plant, options, error):
    with pytest.raises(aps.InputError, match=error):
        heard(plant(orders=EXPORT), **options)


def test_the_command_carries_a_column_to_the_plan_and_through_a_conversion(plant, cli):
    folder = plant(orders=EXPORT)
    assert (
        cli("convert", folder, "p.xlsx", "--pass-through", "PO", "--pass-through", "Line")[0] == 0
    )
    assert cli("solve", "p.xlsx", "--time-limit", 0, "-o", "plan.csv")[0] == 0
    with open("plan.csv", encoding="utf-8") as file:
        rows = sorted((r["order"], r["quantity"], r["Line"], r["PO"]) for r in csv.DictReader(file))
    assert rows == [("A/1", "1", "1", "007"), ("A/2", "2", "2", "007"), ("B/1", "3", "1", "'=1+1")]
    assert aps.read("p.xlsx", mapping={"orders": {"pass_through": "PO"}}) == aps.read("p.xlsx")
    cli("convert", "p.xlsx", "p.json")
    assert cli("inspect", "p.json", "--pass-through", "PO")[0] == 0
    assert (
        "no order has the label 'Customer'"
        in cli("inspect", "p.json", "--pass-through", "Customer")[1]
    )


@pytest.fixture(scope="module")
def awkward():
    """Return a result whose labels are named like the columns of its own tables."""
    names = [
        "start",
        "End Time",
        "Job",
        "lot",
        "Work Center",
        "quantity",
        "step_number",
        "position",
    ]
    names += ["as_planned", "plan_state_2", "order_completion", "due_hour", "Due date", "priority"]
    names += ["=cmd", "<r>x</r>", "label: x", "x", "x_time", "Customer"]
    problem = with_every_field()
    first = attrs.evolve(problem.orders[0], labels=dict.fromkeys(names, "=1+1"))
    return aps.solve(attrs.evolve(problem, orders=[first, *problem.orders[1:]]), 0)


def test_no_label_keeps_a_plan_from_reading_back_or_becomes_a_formula(awkward, tmp_path):
    for name in ("plan.csv", "plan.xlsx"):
        aps.write(awkward, tmp_path / name)
        assert aps.read_plan(tmp_path / name) == awkward.plan
    with (tmp_path / "plan.csv").open(encoding="utf-8") as file:
        headings, *rows = csv.reader(file)
    assert len(set(headings)) == len(headings)
    assert {"label: start", "Customer"} < set(headings)
    assert not any(cell.startswith("=") for row in (headings, *rows) for cell in row)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    for name in ("orders", "operations", "dispatch list", "outside work"):
        headings, *rows = book[name].values
        assert "=1+1" in [row[headings.index("Customer")] for row in rows]


def test_the_frames_have_the_labels_and_read_back(awkward, tmp_path):
    operations, orders = awkward.operations_frame(notes=True), awkward.orders_frame()
    assert aps.read_plan(operations) == aps.read_plan(operations.to_dict("records")) == awkward.plan
    numbers = dict(zip(operations["step"].fillna(""), operations["step_number"], strict=True))
    assert numbers == {"": 1, "cut, rough": 1, "None": 2, "plate": 3, "bake": 4, "fit": 5}
    others = {
        "items": [{"item": name, "lead time (h)": 1} for name in ("shaft", "bar")],
        "settings": {"start": "2027-03-01", "per late order": 1},
    }

    def fields(problem):
        return [(order.priority, order.per_late_order, order.labels) for order in problem.orders]

    for table in (orders, orders.to_dict("records")):
        assert fields(aps.read({"orders": table, **others})) == fields(awkward.problem)


@pytest.mark.parametrize(
    ("heading", "is_turned"), [("lowest first", True), ("highest first", False)]
)
def test_a_promise_warns_that_its_priority_is_not_turned_round(plant, cli, heading, is_turned):
    folder = plant(orders=ranked(f"priority ({heading})", [1, 3]))
    cli("solve", folder, "--time-limit", 0, "-o", "plan.json")
    order = "--item", "shaft", "--quantity", 1, "--priority", 1
    code, _, errors = cli("promise", folder, "plan.json", *order, "--time-limit", 0)
    assert (code, "give 4 minus N" in errors) == (0, is_turned)
