"""Plan files carry the chosen resources and the loads, and take a planner's edits to them."""

import io
import json

import attrs
import pytest

import aps
from aps._formats.tables.name_lists import cell_of, names_in


def noted(order, machine, start, end, **more):
    """Return an operation of a plan's dict, with the note that aps writes for it."""
    note = {"work": [[start, end]], "on": machine, "quantity": 1, **more}
    shown = {key: value for key, value in more.items() if key != "misses_wait"}
    times = {"start": start, "end": end}
    return {"order": order, "item": "x", "machine": machine, **times, **shown, "as_planned": note}


def plan_dict():
    return {
        "operations": [
            noted("A", "lathe", 0, 2, resources=["Ann", "007"], setup_resources=["Smith, Bo"]),
            noted("B", "oven", "1/3", 4, load=1, misses_wait=True),
            noted("C", "oven", "1/3", 4, load=1),
            noted("D", "oven", 4, 6, load=2),
            noted("E", "oven", 6, 8, load=3),
        ]
    }


def csv_plan(*rows, headings="order,item,machine,start,resources,load"):
    file = io.StringIO("\n".join([headings, *rows]))
    file.name = "plan.csv"
    return aps.read_plan(file)


def test_json_carries_the_choices_the_load_and_a_missed_wait():
    plan = aps.plan_from_dict(plan_dict())
    again = aps.plan_from_dict(json.loads(json.dumps(aps.to_dict(plan))))
    first, second, third, *_ = again.operations
    assert (first.resources, first.setup_resources) == (("Ann", "007"), ("Smith, Bo",))
    assert [op.load for op in again.operations] == [None, 1, 1, 2, 3]
    assert (second.carried.misses_wait, third.carried.misses_wait) == (True, False)
    assert attrs.asdict(again) == attrs.asdict(plan)


def test_another_person_leaves_the_end_to_be_worked_out():
    data = plan_dict()
    data["operations"][0]["resources"] = "Cy"
    edited = aps.plan_from_dict(data).operations[0]
    assert (edited.resources, edited.setup_resources) == (("Cy",), ("Smith, Bo",))
    assert (edited.carried.typed_as, edited.carried.stretches) == ("hour", ())


def test_a_moved_lot_opens_the_ends_of_the_load_that_it_leaves_and_the_one_that_it_joins():
    data = plan_dict()
    data["operations"][2]["start"] = 4
    plan = aps.plan_from_dict(data)
    assert [op.order for op in plan.operations if op.carried.typed_as] == ["B", "C", "D"]


def test_a_load_number_alone_moves_nothing_and_gets_advice():
    data = plan_dict()
    data["operations"][2]["load"] = 2
    with pytest.warns(aps.InputWarning, match=r"operations\[2\].load: .* give it the machine and"):
        assert aps.plan_from_dict(data) == aps.plan_from_dict(plan_dict())


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("resources", 3, r"operations\[0\].resources: must be a list of names"),
        ("setup_resources", ["Ann", 2], r"operations\[0\].setup_resources\[1\]"),
        ("load", "first", r"operations\[0\].load: must be a whole number"),
        ("as_planned", {"resources": "Ann"}, "is damaged"),
        ("as_planned", {"load": [1]}, "is damaged"),
    ],
)
def test_wrong_values_are_named(key, value, message):
    data = plan_dict()
    data["operations"][0][key] = value
    with pytest.raises(aps.InputError, match=message):
        aps.plan_from_dict(data)


def test_a_plan_that_is_typed_by_hand_names_its_people():
    plan = csv_plan('A,x,lathe,0,"Ann, Bo",', "B,x,oven,0,-,2", "C,x,oven,0,,lorry 7")
    assert [op.resources for op in plan.operations] == [("Ann", "Bo"), (), ()]
    assert [op.load for op in plan.operations] == [None, 2, None]
    plan = csv_plan("Ann,A,x,lathe,0,Bo", headings="Operator,order,item,machine,start,Setter")
    assert plan.operations[0].resources + plan.operations[0].setup_resources == ("Ann", "Bo")
    row = {"order": "A", "item": "x", "start": 0, "resources": ["Smith, Bo", "Ann"]}
    assert aps.read_plan([row]).operations[0].resources == ("Smith, Bo", "Ann")


@pytest.mark.parametrize("label", ["operator", "resources", "load"])
def test_a_label_of_a_plan_without_choices_stays_a_label(tmp_path, label):
    order = aps.Order("A", "x", 1, labels={label: "2"})
    problem = aps.Problem([aps.Machine("M")], [aps.Item("x", {"M": 1})], [order], aps.Costs(1))
    result = aps.evaluate(problem, aps.Plan([aps.Operation("A", "x", "M", 0)]))
    aps.write(result, tmp_path / "plan.csv")
    assert f",{label}," in (tmp_path / "plan.csv").read_text()
    [operation] = aps.read_plan(tmp_path / "plan.csv").operations
    assert (operation.resources, operation.load) == ((), None)


@pytest.mark.parametrize(
    "names",
    [
        ["Ann"],
        ["Ann", "Bo"],
        ["Smith, Bo"],
        ["Smith, Bo", "Ann"],
        ["a;b"],
        ["none"],
        [" x"],
        ["[]"],
    ],
)
def test_any_names_read_back_from_their_cell(names):
    assert names_in(cell_of(names)) == names_in(cell_of(names), known=names) == names


def test_known_names_settle_where_a_name_ends():
    assert names_in("Smith, Bo", {"Smith, Bo"}) == ["Smith, Bo"]
    assert names_in("Ann + Bo", {"Ann", "Bo"}) == ["Ann", "Bo"]
    assert names_in("MIG/MAG, R&D") == ["MIG/MAG", "R&D"]
