"""Why an order is late if it waits for another order's lot, and what is proved of it alone."""

from fractions import Fraction

import attrs
import pytest

import aps
from aps import Actual, Item, Operation, Order
from aps._evaluation import evaluate
from aps._explain import cause_of
from aps._explain.drawn_by_others import drawn_by_others
from aps._explain.empty_plant import EmptyPlant
from aps._shop.past import Past
from aps._shop.plant import Plant
from tests.report.test_causes_of_routings import explained, plant

BASE = Item("base", {"mill": 1}, {"oil": 1}, shared_days=9)
ITEMS = [
    BASE,
    Item("oil", {"saw": 1}),
    Item("jar", {"booth": 1}, {"base": 1}),
    Item("S", {"saw": 1}),
]
HOST, JAR = Order("SO-12", "base", 2, due=9, priority=1), Order("O", "jar", 1, due=1)


def lot_from(hour):
    return [
        Operation("SO-12", "oil", "saw", hour, hour + 3),
        Operation("SO-12", "base", "mill", hour + 3, hour + 6),
        Operation("O", "jar", "booth", hour + 6, hour + 7),
    ]


@pytest.mark.parametrize("timing", ["early", "late"])
def test_the_path_leads_through_the_other_orders_lot_to_its_queue(timing):
    problem = plant(ITEMS, [HOST, JAR, Order("long", "S", 30)], timing=timing)
    why = explained(problem, Operation("long", "S", "saw", 0, 30), *lot_from(30))
    assert why.cause.endswith(
        "it waits for the lot of SO-12 (base), which queues for 30 h at saw, behind 1 other order."
    )
    assert cause_of(why).brief == "waits for the lot of SO-12"
    assert [line.strip() for line in str(why).splitlines()[2:]] == [
        "30 h  oil of SO-12 waits for saw, behind long",
        "3 h  work on oil of SO-12, on saw",
        "3 h  work on base of SO-12, on mill",
        "1 h  work on jar, on booth",
    ]
    assert [part.lot_of for part in why.parts] == ["SO-12"] * 3 + [None]


def test_the_release_of_the_other_order_is_not_taken_for_the_orders_own():
    why = explained(plant(ITEMS, [attrs.evolve(HOST, release=30), JAR]), *lot_from(30))
    assert why.cause.endswith("the lot of SO-12 (base), which is not released until hour 30.")
    assert "before the release of SO-12" in str(why)


def test_a_lot_that_is_done_before_the_release_is_not_on_the_path():
    problem = plant(ITEMS, [HOST, attrs.evolve(JAR, release=30)])
    why = explained(problem, *lot_from(0)[:2], Operation("O", "jar", "booth", 30, 31))
    assert [(part.kind, part.hours) for part in why.parts] == [("release", 30), ("work", 1)]


def test_an_order_that_is_on_time_names_the_lot_too():
    assert "It waits for the lot of SO-12 (base)." in str(
        explained(plant(ITEMS, [HOST, JAR]), *lot_from(0))
    )


def test_a_host_is_told_that_its_lot_serves_others():
    orders = [Order("O", "S", 1, due=1), Order("P", "S", 29, due=2)]
    problem = plant([Item("S", {"saw": 1}, shared_days=1)], orders)
    [why] = aps.explain(aps.solve(problem, 0))[:1]
    assert why.cause.endswith("its own work, in lots that also serve other orders, takes 30 h.")
    assert why.late_alone is False


def test_an_order_that_another_orders_lot_could_save_is_late_alone_only_as_allocated():
    quick = Order("P", "S", 1, due=9, hours={"S": {"saw": 0.1}})
    problem = plant([Item("S", {"saw": 1}, shared_days=9)], [Order("O", "S", 20, due=1), quick])
    why = aps.explain(aps.solve(problem, 0), "O")
    assert why.late_alone is None
    assert "late even alone in the plant, assuming the present allocation of stock." in str(why)
    swapped = attrs.evolve(problem, orders=[problem.orders[0], attrs.evolve(quick, priority=1)])
    assert aps.solve(swapped, 0).orders[0].tardy_days == 0


@pytest.mark.parametrize(("jars", "is_late_alone"), [(20, True), (5, None)])
def test_an_order_is_late_alone_if_it_is_even_with_the_shared_item_at_hand(jars, is_late_alone):
    problem = plant(ITEMS, [HOST, attrs.evolve(JAR, quantity=jars)])
    assert aps.explain(aps.solve(problem, 0), "O").late_alone is is_late_alone


def test_an_item_that_can_leave_no_surplus_weakens_no_proof():
    problem = plant(ITEMS[3:], [Order("O", "S", 20, due=1), Order("P", "S", 1)], shared_days=0)
    assert aps.explain(aps.solve(problem, 0), "O").late_alone is True


@pytest.mark.parametrize(("placed", "soonest"), [(False, 30 + 40), (True, 40)])
def test_a_shared_purchase_takes_its_lead_time_unless_another_order_has_placed_one(placed, soonest):
    actuals = [Actual("P", "seal", start=0, quantity=50)] if placed else []
    orders = [Order("O", "seal", 5, due=1), Order("P", "seal", 5, due=2)]
    item = Item("seal", lead_time=40, min_lot=50, shared_days=0)
    problem = plant([item], orders, now=30, actuals=actuals)
    empty = EmptyPlant(Past(problem, aps.Plan(()), Plant(problem)), 1)
    assert empty.allows_none_sooner(orders[0], Fraction(soonest))
    assert not empty.allows_none_sooner(orders[0], Fraction(soonest + 1))


@pytest.mark.parametrize(("has_started", "count"), [(False, 1), (True, 0)])
def test_drawing_first_is_advised_for_a_share_unless_its_lot_is_firm(has_started, count):
    items = [Item("motor", lead_time=40, stock=10, shared_days=9)]
    orders = [Order(name, "motor", 10, due=9, priority=1) for name in ("easy", "host")]
    actuals = [Actual("host", "motor", start=0)] if has_started else []
    problem = plant(items, [*orders, Order("O", "motor", 10, due=1)], actuals=actuals, now=0)
    notices = drawn_by_others(evaluate(problem, aps.solve(problem, 0).plan))
    assert ["'O' is late and waits for 'motor'" in notice for notice in notices] == [True] * count
