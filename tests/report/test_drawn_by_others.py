"""The notice that a late order waits for an item which an order with time to spare has drawn."""

import attrs
import pytest

import aps
from aps import Actual, Costs, Item, Machine, Operation, Order, Receipt
from aps._evaluation import evaluate
from aps._explain.drawn_by_others import drawn_by_others

MOTOR, PUMP = Item("motor", lead_time=40, stock=10), Item("pump", {"M": 0.1}, {"motor": 1})
EASY, URGENT = Order("easy", "motor", 10, due=2), Order("urgent", "pump", 10, due=3)
PLAN = (
    Operation("easy", "motor", None, 0, 0),
    Operation("urgent", "motor", None, 0, 40),
    Operation("urgent", "pump", "M", 40, 41),
)


def notices(items, orders, operations, **fields):
    problem = aps.Problem([Machine("M")], items, orders, Costs(tardy_per_day=1), **fields)
    evaluated = evaluate(problem, aps.Plan(operations))
    evaluated.require_valid()
    return drawn_by_others(evaluated)


def test_the_notice_names_both_orders_and_the_item():
    [notice] = notices([MOTOR, PUMP], [EASY, URGENT], PLAN)
    assert notice.kind == "materials"
    assert notice == (
        "order 'urgent' is late and waits for 'motor', which order 'easy' has drawn with time to "
        "spare; give a late order a higher `priority` to let it draw first"
    )


@pytest.mark.parametrize(("arrival", "count"), [(39, 1), (40, 0)])
def test_a_receipt_counts_only_if_it_comes_sooner_than_the_late_orders(arrival, count):
    motor = Item("motor", lead_time=99, receipts=[Receipt(10, arrival), Receipt(10, 40)])
    plan = Operation("easy", "motor", None, arrival, arrival), PLAN[2]
    easy = attrs.evolve(EASY, due=9, priority=1)
    assert len(notices([motor, PUMP], [easy, URGENT], plan)) == count


@pytest.mark.parametrize(("handed_over", "count"), [(8, 1), (8.1, 0), (17, 0)])
def test_the_other_order_needs_a_day_to_spare_if_it_could_not_wait(handed_over, count):
    plan = Operation("easy", "motor", None, handed_over, handed_over), *PLAN[1:]
    assert len(notices([MOTOR, PUMP], [EASY, URGENT], plan)) == count


def test_less_than_a_day_is_time_to_spare_if_the_other_order_could_wait():
    easy = Order("easy", "pump", 10, due=9, priority=1)
    plan = Operation("easy", "pump", "M", 70, 71), *PLAN[1:]
    assert len(notices([MOTOR, PUMP], [easy, URGENT], plan)) == 1


def test_nothing_is_said_if_the_draw_would_not_cover_the_need():
    assert (
        notices(
            [attrs.evolve(MOTOR, stock=9), PUMP], [attrs.evolve(EASY, quantity=9), URGENT], PLAN
        )
        == []
    )


def test_nothing_is_said_if_the_order_is_late_for_another_reason():
    pump = attrs.evolve(PUMP, components={"motor": 1, "seal": 1})
    plan = (
        *PLAN[:2],
        Operation("urgent", "seal", None, 0, 50),
        Operation("urgent", "pump", "M", 50, 51),
    )
    assert notices([MOTOR, pump, Item("seal", lead_time=50)], [EASY, URGENT], plan) == []
    queued = *PLAN[:2], Operation("urgent", "pump", "M", 200, 201)
    assert notices([MOTOR, PUMP], [EASY, URGENT], queued) == []


def test_nothing_is_said_of_a_purchase_that_is_placed():
    actuals = [Actual("urgent", "motor", start=0, quantity=10)]
    assert notices([MOTOR, PUMP], [EASY, URGENT], PLAN[::2], actuals=actuals) == []


def test_the_same_units_are_not_offered_to_two_late_orders():
    second = Order("second", "motor", 10, due=4)
    plan = *PLAN, Operation("second", "motor", None, 0, 40)
    [notice] = notices([MOTOR, PUMP], [EASY, URGENT, second], plan)
    assert "'urgent'" in notice
    assert "'second'" not in notice


def test_many_items_make_three_notices():
    items = [attrs.evolve(MOTOR, name=f"m{n}") for n in range(9)]
    orders, plan = [], []
    for item in items:
        orders += Order(f"E{item.name}", item.name, 10, 2), Order(f"L{item.name}", item.name, 10, 3)
        plan += (
            Operation(f"E{item.name}", item.name, None, 0, 0),
            Operation(f"L{item.name}", item.name, None, 0, 40),
        )
    *_, rest = found = notices(items, orders, plan)
    assert len(found) == 3
    assert "and 2 more are late and wait for 'm2', 'm3'" in rest
