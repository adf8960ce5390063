"""The flow times and the numbers of open orders equal values that are worked out by hand."""

import aps
from aps import Item, Operation, Order, Step
from aps._evaluation import evaluate
from tests.checker.pairs import shop

ITEMS = [
    Item("bar", lead_time=5),
    Item("shaft", {"M": 2}, {"bar": 1}, wait=1),
    Item("pin", steps=[Step("plate", lead_time=6), Step("pack", {"N": 2})]),
    Item("kit", lead_time=1, stock=1),
]
WORK = {
    "shaft": [Operation("shaft", "bar", None, 0, 5), Operation("shaft", "shaft", "M", 5, 7)],
    "pin": [
        Operation("pin", "pin", None, 2, 8, "plate"),
        Operation("pin", "pin", "N", 8, 10, "pack"),
    ],
    "bar": [Operation("bar", "bar", None, 0, 5)],
    "kit": [Operation("kit", "kit", None, 0, 0)],
}


def evaluated(orders, operations):
    found = evaluate(shop(ITEMS, orders), aps.Plan(operations))
    found.require_valid()
    return found


def of_products(*names):
    return evaluated([Order(n, n, 1) for n in names], [op for n in names for op in WORK[n]])


def test_an_order_is_open_from_its_first_work_and_a_purchase_is_no_work():
    plan = of_products(*WORK)
    assert plan.flow_times() == {"shaft": 3, "pin": 8}
    assert plan.open_orders() == (2, (3 + 8) / 8)


def test_a_plan_without_work_has_no_open_order():
    plan = of_products("bar", "kit")
    assert (plan.flow_times(), plan.open_orders()) == ({}, (0, 0))


def test_an_order_that_completes_makes_room_for_one_that_opens_then():
    following = [Operation("next", "bar", None, 0, 5), Operation("next", "shaft", "M", 8, 10)]
    plan = evaluated(
        [Order("shaft", "shaft", 1), Order("next", "shaft", 1)], WORK["shaft"] + following
    )
    assert plan.open_orders() == (1, 1)
