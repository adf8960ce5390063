"""The rows of "Materials" add up after orders have closed or shrunk."""

import attrs
import pytest

import aps
from aps import Costs, Item, Machine, Order, Problem, Step
from tests.report.test_shared_lots import lines, served, sheets
from tests.support import stored


def doors(shared_days=9):
    """The strip comes at hour 10. Hinges are stamped by 16 and deburred by 22, and A ends at 32."""
    steps = [Step("stamp", {"press": 0.1}), Step("deburr", {"bench": 0.1})]
    items = [
        Item("strip", lead_time=10),
        Item("hinge", components={"strip": 1}, steps=steps, shared_days=shared_days),
        Item("door", {"bench": 1}, {"hinge": 2}),
    ]
    orders = [Order("A", "door", 10, due=1), Order("B", "door", 20, due=5, release=50)]
    costs = Costs(tardy_per_day=100, makespan_per_hour=1)
    return aps.solve(Problem([Machine("press"), Machine("bench")], items, orders, costs), 0)


def later(first, now, *orders):
    return aps.replan(attrs.evolve(first.problem, orders=orders), first, now, 0)


def made_and_surplus(result):
    return {draw.item: (draw.needed, draw.made, draw.surplus) for draw in result.draws}


def test_an_inherited_lot_shows_what_closed_orders_have_used():
    first = doors()
    book = sheets(later(first, 40, first.problem.orders[1]))
    (row,) = book["materials"]
    assert (row["needed"], row["made"], row["to_others"], row["surplus"]) == (40, 60, 20, 0)
    assert row["to_orders"] == "closed orders (20)"
    assert served(book["operations"]) == {("B", "hinge"): "B (40), closed orders (20)"}
    assert book["shared lots on hand"] == [{"item": "hinge", "quantity": 40}]


@pytest.mark.filterwarnings("error::aps.InputWarning")
def test_a_workbook_with_units_on_hand_reads_back(tmp_path):
    first = doors()
    result = later(first, 40, first.problem.orders[1])
    assert stored(result, tmp_path / "plan.xlsx") == result.plan


def test_a_lot_that_has_shrunk_counts_with_what_will_be_finished():
    first = doors()
    assert made_and_surplus(later(first, 12, first.problem.orders[0])) == {"hinge": (20, 20, 0)}


def test_a_started_lot_without_lot_rules_is_listed_only_with_a_surplus():
    first = doors(shared_days=None)
    a, b = first.problem.orders
    assert later(first, 5, a, b).draws == ()
    shrunk = later(first, 5, attrs.evolve(a, quantity=4), b)
    assert made_and_surplus(shrunk) == {"strip": (8, 20, 12)}


@pytest.mark.parametrize(("now", "units"), [(20, None), (22, 60), (23, 40), (51, None)])
def test_units_are_on_hand_from_the_end_of_their_lot_until_work_uses_them(now, units):
    first = doors()
    result = later(first, now, *first.problem.orders)
    if units is None:
        assert "On hand" not in str(result)
    else:
        assert lines(result, "On hand") == [f"hinge {units}"]
