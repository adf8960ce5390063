"""Minimum lots and priorities when work has started, orders change, or an order is promised."""

import pytest
from attrs import evolve

import aps
from aps import Actual, Item, Machine, Order, Problem, Step
from tests.support import MAKESPAN, with_order


def pins(quantity, **fields):
    steps = [Step("turn", {"lathe": 0.1}), Step("pack", {"bench": 0.1})]
    machines = [Machine("lathe"), Machine("bench")]
    item = Item("pin", steps=steps, **fields)
    return Problem(machines, [item], [Order("A", "pin", quantity)], MAKESPAN)


def packed(result):
    lots = {op.lot or 1: op.quantity for op in result.plan.operations if op.step == "pack"}
    return [lots[number] for number in sorted(lots)]


@pytest.mark.parametrize(
    ("quantity", "fields", "lots"),
    [
        (45, {"min_lot": 48, "scrap": 0.1}, [50]),
        (10, {"min_lot": 50, "lot_multiple": 20}, [60]),
        (110, {"min_lot": 45, "lot_multiple": 10, "max_lot": 100}, [100, 50]),
        (100, {"min_lot": 30, "lot_multiple": 25, "max_lot": 40}, [40, 40, 40]),
        (10, {"min_lot": 50, "stock": 10}, []),
    ],
)
def test_a_lot_is_raised_after_scrap_and_before_the_multiple(quantity, fields, lots):
    assert packed(aps.solve(pins(quantity, **fields), 0)) == lots


@pytest.mark.parametrize(("quantity", "lots"), [(10, [50]), (50, [50]), (51, [50, 50])])
def test_a_changed_order_uses_the_started_lot_before_a_further_one(quantity, lots):
    problem = pins(30, min_lot=50, stock=0)
    changed = with_order(problem, "A", quantity=quantity)
    result = aps.replan(changed, aps.solve(problem), 1)
    assert packed(result) == lots
    assert packed(aps.replan(changed, result, 6)) == lots  # The further lot has started by now.


def test_a_further_lot_is_no_larger_than_the_shortfall_needs():
    problem = pins(110, min_lot=50, max_lot=100)
    result = aps.replan(with_order(problem, "A", quantity=210), aps.solve(problem), 12)
    assert packed(result) == [100, 50, 60]


def test_a_raised_remainder_that_starts_first_leaves_the_full_lot_as_it_is():
    remainder = Actual("A", "pin", "lathe", start=0, step="turn", lot=2)
    result = aps.solve(evolve(pins(110, min_lot=50, max_lot=100), now=1, actuals=[remainder]))
    assert packed(result) == [100, 50]


def test_the_surplus_of_a_raised_lot_frees_no_stock():
    problem = pins(120, min_lot=50, max_lot=100, stock=10)
    problem = evolve(problem, orders=[*problem.orders, Order("B", "pin", 10, release=40)])
    plan = aps.solve(problem)
    assert aps.replan(problem, plan, 16).draws == plan.draws


def shafts(*orders):
    items = [Item("bar", lead_time=20, stock=8), Item("shaft", {"lathe": 1}, {"bar": 1})]
    return Problem([Machine("lathe")], items, orders, aps.Costs(tardy_per_day=1))


def drawn(result):
    return {draw.order: draw.from_stock for draw in result.draws if draw.from_stock}


def later(name, due=20, **fields):
    return Order(name, "shaft", 4, due=due, release=40, **fields)


def test_a_raised_priority_takes_only_the_stock_that_has_not_been_used():
    problem = shafts(Order("A", "shaft", 4, due=1), later("B"), Order("C", "shaft", 8, release=40))
    plan = aps.solve(problem)
    assert drawn(plan) == {"A": 4, "B": 4}
    result = aps.replan(with_order(problem, "C", priority=1), plan, 2)
    assert drawn(result) == {"A": 4, "C": 4}


@pytest.mark.parametrize(("priority", "donors"), [(-2, []), (-1, ["B"]), (1, ["B"])])
def test_a_promise_takes_from_the_lowest_priority_and_never_from_a_higher_one(priority, donors):
    problem = shafts(later("B", priority=-1), later("C", due=30))
    rush = Order("rush", "shaft", 4, due=1, priority=priority)
    answer = aps.promise(problem, aps.solve(problem), rush)
    assert [transfer.order for transfer in answer.transfers] == donors
    assert answer.completion == (4 if donors else 24)


def test_a_reservation_comes_before_any_priority():
    problem = shafts(later("B"))
    promised = aps.promise(problem, aps.solve(problem), later("P")).earliest
    orders = [*promised.problem.orders, Order("C", "shaft", 8, priority=9)]
    result = aps.replan(evolve(promised.problem, orders=orders), promised, 0)
    assert drawn(result) == {"P": 4, "C": 4}


def test_a_reported_lot_behind_an_implied_one_gets_the_size_that_is_still_needed():
    steps = [Step(name, {"bench": 1}, components={"pin": 1}) for name in ("fit", "pack")]
    items = [Item("pin", {"lathe": 1}, max_lot=4), Item("pump", steps=steps)]
    actuals = [
        Actual("A", "pin", "lathe", start=2, lot=2),
        Actual("A", "pump", "bench", start=2, step="fit"),
    ]
    problem = evolve(pins(2), items=items, orders=[Order("A", "pump", 2)], now=3, actuals=actuals)
    lots = {op.lot: op.quantity for op in aps.solve(problem).plan.operations if op.item == "pin"}
    assert lots == {1: 2, 2: 2}
