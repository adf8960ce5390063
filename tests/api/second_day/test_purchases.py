"""A purchase is open until it is placed."""

import attrs
import pytest

import aps
from tests.support import FAULTS, completions, fault, stored

SEAL = aps.Purchase("A", "seal", 1, order_by=76, needed_by=100)  # hour 76 is Thursday 10:00


@pytest.fixture(params=["released", "memory", "json", "csv", "xlsx"])
def seal_plan(request, tmp_path):
    """The plan for a pump whose body takes 100 h and whose seal comes in 24 h, in every form."""
    problem, released = fault("purchases")
    if request.param == "released":
        return problem, released
    result = aps.solve(problem)
    is_in_memory = request.param == "memory"
    return problem, result if is_in_memory else stored(result, tmp_path / f"plan.{request.param}")


def seal_of(result):
    return next(op for op in result.plan.operations if op.item == "seal")


def test_a_purchase_starts_at_its_order_by_time():
    result = aps.solve(aps.read(FAULTS / "purchases.json"))
    assert result.purchases == (SEAL,)
    assert (seal_of(result).start, seal_of(result).end) == (76, 100)


@pytest.mark.parametrize("now", [1, 75, 76])
def test_it_is_still_to_buy_up_to_that_time(seal_plan, now):
    result = aps.replan(*seal_plan, now)
    assert (result.purchases, result.moved, result.warnings) == ((SEAL,), (), ())


def test_it_is_placed_once_that_time_has_passed(seal_plan):
    result = aps.replan(*seal_plan, 77)
    assert result.purchases == ()
    assert (seal_of(result).started, seal_of(result).end) == (True, 100)


def test_it_is_placed_if_an_actual_says_so(seal_plan):
    problem, plan = seal_plan
    ordered = attrs.evolve(problem, actuals=[aps.Actual("A", "seal", None, start=2)])
    result = aps.replan(ordered, plan, 3)
    assert (result.purchases, seal_of(result).end) == ((), 26)


def test_work_that_is_early_waits_for_a_purchase_that_nobody_has_placed(seal_plan):
    result = aps.replan(aps.read(FAULTS / "purchases-rush.json"), seal_plan[1], "2027-03-02 12:00")
    assert (completions(result), result.cost.total) == ({"A": 55}, 250)  # Wednesday 13:00
    assert result.purchases == (attrs.evolve(SEAL, order_by=30, needed_by=54),)


def test_a_new_order_by_time_is_no_move_and_is_not_frozen(seal_plan):
    problem = aps.read(FAULTS / "purchases-rush.json")
    priced = attrs.evolve(problem, costs=attrs.evolve(problem.costs, per_move=1))
    result = aps.replan(priced, seal_plan[1], 30)
    assert ([move.after.item for move in result.moved], result.cost.moves) == (["pump"], 1)
    assert aps.replan(priced, seal_plan[1], 30, freeze=60).purchases[0].order_by == 30


def test_a_pinned_purchase_keeps_its_start():
    problem = attrs.evolve(fault("purchases")[0], pinned=[aps.Pin("A", "seal", start=10)])
    result = aps.solve(problem)
    assert (seal_of(result).start, result.purchases[0].order_by) == (10, 10)


def test_a_purchase_that_could_be_placed_sooner_is_not_why_an_order_is_late():
    problem = fault("purchases")[0]
    late = attrs.evolve(problem, orders=[aps.Order("A", "pump", 1, due="2027-03-02")])
    parts = aps.explain(aps.solve(late), "A").parts
    assert [(part.item, part.hours) for part in parts if part.hours] == [("body", 100), ("pump", 1)]


def test_the_bundled_shop_keeps_the_purchases_that_are_not_yet_due(tmp_path):
    shop = aps.example("shop")
    monday = aps.solve(shop, 0)
    tuesday = aps.replan(shop, stored(monday, tmp_path / "monday.xlsx"), 28, 0)
    still_open = tuple(purchase for purchase in monday.purchases if purchase.order_by >= 28)
    assert len(still_open) > len(monday.purchases) / 2
    assert tuesday.purchases == still_open


def test_each_lot_of_a_bought_product_keeps_its_wait():
    seal = aps.Item("seal", lead_time=2, wait=1.5, max_lot=4)
    problem = aps.Problem(
        [aps.Machine("M")], [seal], [aps.Order("O", "seal", 4, 1)], aps.Costs(0, 1)
    )
    grown = attrs.evolve(problem, orders=[aps.Order("O", "seal", 6, 1)])
    first = aps.replan(grown, aps.solve(problem), 5)
    again = aps.replan(grown, first, 5)
    assert (again.orders[0].completion, again.changes) == (8.5, ())


def test_a_report_does_not_bring_in_a_purchase_that_its_work_did_not_wait_for():
    items = [
        aps.Item("bar", lead_time=10),
        aps.Item("shaft", {"M": 1}, {"bar": 1}),
        aps.Item("pump", {"M": 1}, {"shaft": 1, "bar": 1}),
    ]
    costs = aps.Costs(makespan_per_hour=1)
    problem = aps.Problem([aps.Machine("M")], items, [aps.Order("O", "pump", 2, 1)], costs)
    grown = attrs.evolve(problem, orders=[aps.Order("O", "pump", 3, 1)])
    second = aps.replan(grown, aps.solve(problem), 13)
    reported = attrs.evolve(grown, actuals=[aps.Actual("O", "pump", "M", start=12, end=14)])
    assert (
        aps.replan(reported, second, 15).orders[0].completion == second.orders[0].completion == 25
    )
