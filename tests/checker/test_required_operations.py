"""The operations, draws and purchases that are listed for forks, outside steps and minimum lots."""

import aps
from aps import Draw, Item, Operation, Order, Purchase, Step
from aps._evaluation import evaluate
from aps._evaluation.requirements import required_operations
from tests.checker.pairs import shop

STEPS = [
    Step("fit", {"M": 1}, after=["cut", "plate"]),
    Step("cut", {"M": 1}, after=[]),
    Step("plate", lead_time=7, after=[]),
]
ITEMS = [Item("A", components={"bar": 1}, steps=STEPS), Item("bar", lead_time=2, min_lot=50)]
PLAN = [
    Operation("O", "bar", None, 1, 3),
    Operation("O", "A", None, 3, 10, "plate"),
    Operation("O", "A", "M", 7, 10, "cut"),
    Operation("O", "A", "M", 10, 13, "fit"),
]


def evaluated():
    found = evaluate(shop(ITEMS, [Order("O", "A", 3)]), aps.Plan(PLAN))
    found.require_valid()
    return found


def test_each_required_operation_comes_after_its_predecessors():
    assert [
        (op.step or op.item, [key.step or key.item for key in op.predecessors], op.modes[0].hours)
        for op in required_operations(evaluated())
    ] == [("bar", [], 2), ("cut", ["bar"], 3), ("plate", ["bar"], 7), ("fit", ["cut", "plate"], 3)]


def test_a_purchase_is_needed_by_the_first_branch_and_an_outside_step_is_no_purchase():
    assert evaluated().purchases() == (Purchase("O", "bar", 50, order_by=1, needed_by=3),)


def test_a_minimum_lot_leaves_a_surplus():
    assert evaluated().draws() == (Draw("O", "bar", 3, 0, 0, made=50, lots=1, surplus=47),)
