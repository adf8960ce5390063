"""Bad skills, operators, waits, tanks and ovens are refused with the place and the cause."""

import pytest

import aps
from aps import Actual, Item, Machine, Order, Pin, Resource, Step
from tests.support import MAKESPAN

LATHE = {"lathe": 1}
PEOPLE = [Resource("Ann", skills=["turning", "setting"]), Resource("Bob"), Resource("tank", 2)]


def build(**changes):
    fields = {
        "machines": [Machine("lathe"), Machine("oven", capacity=10)],
        "items": [Item("shaft", LATHE, needs={"turning": 1})],
        "orders": [Order("O", "shaft", 1)],
        "resources": PEOPLE,
    }
    return aps.Problem(**{"costs": MAKESPAN, **fields, **changes})


def shaft(*args, **fields):
    return {"items": [Item("shaft", *args, **fields)]}


def ann(skills):
    return {"resources": [Resource("Ann", skills=skills), *PEOPLE[1:]]} | shaft(LATHE)


def oven(capacity):
    return {"machines": [Machine("lathe", capacity=capacity)]}


def pin(machine="lathe", **fields):
    return {"pinned": [Pin("O", "shaft", machine, start=0, **fields)]}


def actual(**fields):
    return {"actuals": [Actual("O", "shaft", "lathe", start=0, **fields)]}


MANY = [Resource(f"P{number}", skills=[*"abc"]) for number in range(22)]
BY_ANN = {"Ann": LATHE}


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        (ann(["Bob"]), "resources[0].skills[0]", "also the name of a resource"),
        (ann(["turning", " "]), "resources[0].skills[1]", "blank"),
        (ann([3]), "resources[0].skills[0]", "text"),
        (ann(3), "resources[0].skills", "a list of names"),
        (ann({"turning": 3}), "resources[0].skills", "a list of names"),
        (shaft(LATHE, needs={"turnin": 1}), "items[0].needs.turnin", "did you mean 'turning'"),
        (shaft(LATHE, needs={"turning": 2}), "items[0].needs", "name two skills"),
        (shaft(LATHE, needs={"turning": 1, "Ann": 1}), "items[0].needs", "no choice of resources"),
        (
            shaft(LATHE, needs=dict.fromkeys("abc", 1)) | {"resources": MANY},
            "items[0]",
            "10,648 combinations",
        ),
        (shaft(LATHE, operators=BY_ANN), "items[0]", "`hours` and `operators`"),
        (
            shaft(steps=[Step("a", operators=BY_ANN, lead_time=1)]),
            "items[0].steps[0]",
            "`operators` and `lead_time`",
        ),
        (shaft(operators={"Anne": LATHE}), "items[0].operators.Anne", "did you mean 'Ann'"),
        (shaft(operators={"turning": LATHE}), "items[0].operators.turning", "is a skill"),
        (shaft(operators={"Ann": {}}), "items[0].operators.Ann", "has no machine"),
        (shaft(operators={"Ann": 2}), "items[0].operators.Ann", "must map names"),
        (shaft(operators={"Ann": {"lahte": 1}}), "items[0].operators.Ann.lahte", "'lathe'"),
        (shaft(operators={"Ann": {"lathe": -1}}), "items[0].operators.Ann.lathe", "negative"),
        (shaft(operators=BY_ANN, setup={"oven": 1}), "items[0].setup.oven", "has a setup but no"),
        (
            shaft(operators=BY_ANN) | {"orders": [Order("O", "shaft", 1, hours={"shaft": LATHE})]},
            "orders[0].hours.shaft.lathe",
            "an order cannot replace",
        ),
        (shaft(LATHE, max_wait=-1), "items[0].max_wait", "negative"),
        (shaft(LATHE, max_wait="soon"), "items[0].max_wait", "'soon'"),
        (shaft(LATHE, wait=2, max_wait=1), "items[0].max_wait", "less than the `wait` of 2 h"),
        (
            shaft(steps=[Step("a", LATHE, wait=1, max_wait=2)], wait=2),
            "items[0].steps[0].max_wait",
            "less than the `wait` of 3 h",
        ),
        (shaft(steps=[Step("a", LATHE, wait=2)], max_wait=1), "items[0].max_wait", "`wait` of 2 h"),
        (shaft(LATHE, occupies={"tnak": 1}), "items[0].occupies.tnak", "did you mean 'tank'"),
        (shaft(LATHE, occupies={"turning": 1}), "items[0].occupies.turning", "is a skill"),
        (shaft(LATHE, occupies={"tank": 3}), "items[0].occupies.tank", "its `count` is 2"),
        (shaft(LATHE, occupies={"tank": -1}), "items[0].occupies.tank", "negative"),
        (shaft(LATHE, occupies="tank"), "items[0].occupies", "must map names"),
        (shaft(LATHE, size=0), "items[0].size", "more than 0"),
        (shaft(LATHE, size="XL"), "items[0].size", "must be a number"),
        (oven(0), "machines[0].capacity", "more than 0"),
        (oven("large"), "machines[0].capacity", "must be a number"),
        (oven(1e-10), "orders[0].quantity", "the lot of 'shaft'"),
        (pin(resources=["Anne"]), "pinned[0].resources[0]", "did you mean 'Ann'"),
        (pin(resources=["Bob"]), "pinned[0].resources", "lack the skills"),
        (pin(setup_resources=["Ann"]), "pinned[0].setup_resources", "cannot be chosen"),
        (pin(resources="Ann") | shaft(LATHE), "pinned[0].resources", "needs no skill"),
        (
            pin("oven", resources="Ann") | shaft(operators={"Ann": LATHE, "Bob": {"oven": 1}}),
            "pinned[0].resources",
            "'Ann' cannot be chosen",
        ),
        (actual(resources=["Cy"]), "actuals[0].resources[0]", "unknown resource 'Cy'"),
        (actual(setup_resources=7), "actuals[0].setup_resources", "a list of names"),
    ],
)
def test_an_error_names_its_place_and_cause(changes, place, cause):
    with pytest.raises(aps.InputError) as raised:
        build(**changes)
    [error] = raised.value.errors
    assert error.startswith((f"{place}:", f"{place} ("))
    assert cause in error


def test_the_past_need_not_have_had_the_skill():
    assert build(**actual(resources="Bob")).actuals[0].resources == ("Bob",)


def test_several_lots_may_be_running_only_on_a_batch_machine():
    def running_on(machine):
        return build(
            **shaft({machine: 1}),
            orders=[Order(name, "shaft", 1) for name in "AB"],
            actuals=[Actual(name, "shaft", machine, start=0) for name in "AB"],
        )

    assert len(running_on("oven").actuals) == 2
    with pytest.raises(aps.InputError, match="both running on 'lathe'"):
        running_on("lathe")
