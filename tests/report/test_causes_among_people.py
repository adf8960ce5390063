"""Explanations and bottlenecks where people are absent, off shift or too few."""

import attrs
import pytest

import aps
from aps import Actual, Item, Machine, Operation, Order, Resource, Step
from aps._explain.causes import bottlenecks
from aps._explain.words import describe
from aps._report.page_data import page_data
from tests.report.test_causes_in_process_plants import HOUR, jars, lines, plant, sauce, why

DATED = {
    "start": "2027-03-01T06:00",
    "calendars": {
        name: aps.Calendar({day: [shift] for day in ("mon", "tue", "wed", "thu", "fri")})
        for name, shift in (("early", "06:00-14:00"), ("both", "06:00-22:00"))
    },
}
MILLED = Item("jar", {"mill": 4}, needs={"milling": 1})
RUNNING = Actual("O1", "jar", "mill", start=0, resources=["Cem"])


def cem(**fields):
    return Resource("Cem", skills=["milling"], **fields)


def explained(problem, order="O1"):
    explanation = aps.explain(aps.solve(problem, 0), order)
    assert sum(part.hours for part in explanation.parts) == pytest.approx(explanation.completion)
    assert sum(part.elapsed for part in explanation.parts) == pytest.approx(explanation.completion)
    return explanation


def worst(problem, plan=None):
    result = aps.solve(problem, 0) if plan is None else aps.evaluate(problem, plan)
    first, *_ = bottlenecks(aps.explain(result))
    assert str(result).split("Bottlenecks\n  ")[1].startswith(first.name)
    return first.kind, first.name


@pytest.mark.parametrize("past", [{}, {"now": 1, "actuals": [RUNNING]}])
def test_an_absent_person_is_the_cause_whether_or_not_the_work_has_started(past):
    only = explained(plant(["mill"], [MILLED], jars(1), resources=[cem(down=[(1, 30)])], **past))
    assert only.cause.endswith("it waits 29 h for Cem (milling), who is absent until hour 30.")
    assert only.hours["work"] == (3 if past else 4)


def test_the_nights_of_an_absence_are_not_blamed_on_the_machine():
    away = cem(calendar="early", down=[("2027-03-01T07:00", "2027-03-05")])
    mill, order = Machine("mill", calendar="both"), Order("O1", "jar", 1, due="2027-03-01")
    problem = plant([mill], [MILLED], [order], resources=[away], now=1, actuals=[RUNNING], **DATED)
    assert [(p.elapsed, describe(p)) for p in explained(problem).parts if p.elapsed] == [
        (1, "before now"),
        (167, "jar waits for Cem (milling), who is absent until Sat 2027-03-06 00:00"),
        (3, "work on jar, on mill"),
    ]


def test_an_absence_and_a_shift_are_told_apart():
    away, order = cem(calendar="early", down=[(1, 3)]), Order("O1", "jar", 2, due="2027-03-01")
    problem = plant(
        ["mill"], [MILLED], [order], resources=[away], now=1, actuals=[RUNNING], **DATED
    )
    assert lines(explained(problem))[1:] == [
        (2, "jar waits for Cem (milling), who is absent until Mon 2027-03-01 09:00"),
        (16, "jar waits for Cem (milling), outside the shifts of the calendar 'early'"),
    ]


def test_a_running_lead_time_pauses_for_its_resource():
    item = Item("jar", steps=[Step("test", lead_time=4, needs={"rig": 1})])
    past = {"now": 1, "actuals": [Actual("O1", "jar", None, start=0, step="test")]}
    problem = plant("M", [item], jars(1), resources=[Resource("rig", down=[(1, 30)])], **past)
    assert explained(problem).cause.endswith("29 h for a rig, which is down until hour 30.")


def test_a_running_lot_whose_own_work_is_done_waits_for_its_load():
    items = [Item("jar", {"oven": 2}, family="f"), Item("gear", {"oven": 20}, family="f")]
    actuals = [Actual("O1", "jar", "oven", start=0), Actual("G", "gear", "oven", start=0)]
    orders, oven = [*jars(1), Order("G", "gear", 1)], Machine("oven", capacity=2)
    hours = explained(plant([oven], items, orders, now=1, actuals=actuals)).hours
    assert (hours["work"], hours["load"]) == (1, 18)


def test_a_machine_that_an_absence_blocks_is_no_bottleneck():
    items = [MILLED, Item("lid", {"mill": 1})]
    orders = [Order("O1", "jar", 1), Order("L", "lid", 1, due=6 * HOUR)]
    past = {"now": 1, "actuals": [RUNNING]}
    problem = plant(["mill"], items, orders, resources=[cem(down=[(1, 30)])], **past)
    assert lines(explained(problem, "L"))[1] == (
        32,
        "lid waits for mill, which is short of Cem, behind O1",
    )
    assert worst(problem) == ("resource", "Cem")


def sawing_between_other_work(work, turning):
    """Return a plan in which Bob and Ed both saw for an hour in turn, and then turn for so many
    hours. Only the orders that are sawn have a due date."""
    people = [Resource(name, skills=["sawing"]) for name in ("Bob", "Ed")]
    items = [Item("jar", **work), Item("bar", {"Bob's": 1, "Ed's": 1}, needs={"sawing": 1})]
    orders, rows = jars(8), []
    for at, order in enumerate(jars(8)):
        name, start = people[at % 2].name, at // 2 * (1 + turning) + at % 2
        rows.append(Operation(order.name, "jar", "saw", start, resources=[name]))
        orders.append(Order(f"B{at}", "bar", turning))
        rows.append(Operation(f"B{at}", "bar", f"{name}'s", start + 1, resources=[name]))
    return plant(["saw", "Bob's", "Ed's"], items, orders, resources=people), aps.Plan(rows)


SKILLED = {"hours": {"saw": 1}, "needs": {"sawing": 1}}


@pytest.mark.parametrize(
    ("work", "short"),
    [
        (SKILLED, ("skill", "sawing (Bob, Ed)")),
        (
            {"operators": {"Bob": {"saw": 1}, "Ed": {"saw": 1}}},
            ("operators", "operators (Bob, Ed)"),
        ),
    ],
)
def test_an_idle_saw_is_no_bottleneck_if_its_people_are_busy(work, short):
    problem, plan = sawing_between_other_work(work, turning=9)
    assert worst(problem, plan) == short
    assert f"at saw for lack of {short[1]}, behind 7 other" in why(problem, plan, "O8").cause
    (_, _, _, members), *_ = page_data(aps.evaluate(problem, plan))["bottlenecks"]
    assert members == ("Bob", "Ed")


def test_a_busy_saw_is_the_bottleneck_although_its_people_are_busy_too():
    problem, plan = sawing_between_other_work(SKILLED, turning=1)
    assert worst(attrs.evolve(problem, orders=[*jars(8, due=0), *problem.orders[8:]]), plan) == (
        "machine",
        "saw",
    )


def test_an_idle_machine_is_not_short_of_a_person_who_has_time():
    orders = [Order("O1", "jar", 1, release=30), Order("O2", "jar", 1, due=6 * HOUR)]
    plan = aps.Plan(
        Operation(order, "jar", "mill", start, resources=["Cem"])
        for order, start in (("O1", 30), ("O2", 34))
    )
    assert worst(plant(["mill"], [MILLED], orders, resources=[cem()]), plan) == ("machine", "mill")


def test_one_shift_of_people_is_the_bottleneck_of_a_machine_that_is_always_open():
    orders = [Order(f"O{n}", "jar", 1, due="2027-03-01") for n in range(8)]
    problem = plant(["mill"], [MILLED], orders, resources=[cem(calendar="early")], **DATED)
    assert worst(problem) == ("resource", "Cem")


def test_batches_that_are_held_back_for_a_filler_wait_for_its_person():
    fill = Step("fill", {"filler": 4}, needs={"milling": 1})
    item = Item("jar", steps=[Step("mix", {"mixer": 1}, max_wait=0), fill])
    orders = [Order(f"O{n}", "jar", 1, due="2027-03-01") for n in range(8)]
    problem = plant(["mixer", "filler"], [item], orders, resources=[cem(calendar="early")], **DATED)
    assert worst(problem) == ("resource", "Cem")


def test_a_tank_is_the_bottleneck_of_idle_machines():
    items = [sauce(mix=2, fill=2, occupies={"tank": 1})]
    problem = plant(["mixer", "filler"], items, jars(8), resources=[Resource("tank")])
    assert worst(problem) == ("resource", "tank")
