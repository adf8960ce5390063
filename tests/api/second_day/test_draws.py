"""What an order has drawn, and when it completed, is part of the past."""

import attrs
import pytest

import aps
from tests.support import FAULTS, completions, fault, stored, with_item, with_order

COSTS = aps.Costs(tardy_per_day=100, makespan_per_hour=1)


def shafts(*orders, shaft=None, **bar):
    """A shaft takes an hour and a bar, and a bar comes in 20 h."""
    items = [
        aps.Item("bar", lead_time=20, **bar),
        aps.Item("shaft", {"M": 1}, {"bar": 1}, **(shaft or {})),
    ]
    listed = [aps.Order(name, "shaft", *fields) for name, *fields in orders]
    return aps.Problem([aps.Machine("M")], items, listed, COSTS)


def drawn(result, item):
    return {
        d.order: (d.from_stock, d.from_receipts, d.made) for d in result.draws if d.item == item
    }


@pytest.fixture(params=["json", "csv", "xlsx"])
def kept(request, tmp_path):
    """Return a function that stores a result, and reads its plan back."""
    return lambda result: stored(result, tmp_path / f"plan.{request.param}")


def test_orders_draw_by_the_earlier_of_their_due_date_and_deadline():
    result = aps.solve(aps.read(FAULTS / "deadline-draws-last.json"))
    assert result.cost.total == 0
    assert drawn(result, "motor") == {"must": (10, 0, 0), "later": (0, 0, 2)}


@pytest.mark.parametrize("name", ["reopened-rush", "reopened-shipped"])
def test_a_complete_order_is_not_made_again(name):
    result = aps.replan(*fault(name, "reopened"), 12)
    assert completions(result)["done"] == 3
    assert all(op.started for op in result.plan.operations if op.order == "done")


def test_the_stock_of_a_complete_order_goes_to_no_other(kept):
    rush = aps.read(FAULTS / "reopened-rush.json")
    plan = kept(aps.solve(attrs.evolve(rush, orders=rush.orders[:1])))
    for now in (12, 13, 30):
        result = aps.replan(rush, plan, now)
        assert completions(result) == {"done": 3, "rush": 15}
        assert drawn(result, "A") == {"done": (3, 0, 3), "rush": (0, 0, 3)}
        plan = kept(result)


def test_an_order_that_waited_for_a_receipt_keeps_that_completion(kept):
    problem, released = fault("receipt-arrived")
    expected = with_item(problem, "A", stock=0, receipts=[aps.Receipt(4, 37)])
    for plan in (released, kept(aps.solve(expected))):
        result = aps.replan(problem, plan, 40)
        assert (completions(result), result.cost.total) == ({"O": 37}, 400)
        assert completions(aps.replan(with_item(problem, "A", stock=0), kept(result), 50)) == {
            "O": 37
        }


def test_a_higher_scrap_rate_does_not_reopen_a_complete_order(kept):
    problem = shafts(("O", 4, 1), stock=4)
    plan = kept(aps.solve(problem))
    today = with_item(with_item(problem, "bar", stock=0), "shaft", scrap=0.2)
    for now in (10, 11):
        result = aps.replan(today, plan, now)
        assert (completions(result), len(result.plan.operations)) == ({"O": 4}, 1)
        plan = kept(result)


def test_stock_that_was_not_counted_again_is_not_used_twice(kept):
    problem = shafts(("first", 4, 1), ("second", 4, 9), stock=4)
    plan = kept(aps.solve(problem))
    result = aps.replan(problem, plan, 2)
    assert drawn(result, "bar") == {"first": (4, 0, 0), "second": (0, 0, 4)}
    assert ["give today's count" in warning for warning in result.warnings] == [True]
    assert drawn(aps.replan(problem, kept(result), 3), "bar") == drawn(result, "bar")


def test_a_new_count_is_believed(kept):
    problem = shafts(("first", 4, 1), ("second", 4, 9), stock=4)
    problem = with_order(problem, "second", release=5)
    result = aps.replan(with_item(problem, "bar", stock=7), kept(aps.solve(problem)), 0)
    assert (drawn(result, "bar")["second"], result.warnings) == ((3, 0, 1), ())


def test_work_has_not_started_if_its_receipt_was_postponed(kept):
    problem = shafts(("O", 4, 5), receipts=[aps.Receipt(4, 6)])
    late = with_item(problem, "bar", receipts=[aps.Receipt(4, 15)])
    result = aps.replan(late, kept(aps.solve(problem)), 8)
    assert completions(result) == {"O": 19}
    assert "its receipt of 'bar' had not arrived" in result.warnings[0]


def shared_bars(stock):
    """A pump takes a bar itself, and a shaft that takes another. The shaft starts at hour 20."""
    items = [
        aps.Item("bar", lead_time=20, stock=stock),
        aps.Item("shaft", {"M": 1}, {"bar": 1}),
        aps.Item("pump", {"M": 1}, {"shaft": 1, "bar": 1}),
    ]
    return aps.Problem([aps.Machine("M")], items, [aps.Order("O", "pump", 4, 9)], COSTS)


@pytest.mark.parametrize("count", [0, 1, 3])
def test_a_count_holds_whether_the_first_work_took_the_stock_or_the_purchase(count):
    """Of 3 bars in stock and 5 bought, the shafts have taken 4, and so 4 are left for the pumps."""
    result = aps.replan(shared_bars(count), aps.solve(shared_bars(3)), 21)
    assert (result.purchases, completions(result)) == ((), {"O": 28})
    assert drawn(result, "bar") == {"O": (3, 0, 5)}


def test_a_receipt_is_known_to_be_late_although_another_was_announced():
    problem = shafts(("O", 6, 9), receipts=[aps.Receipt(6, 3)])
    later = with_item(problem, "bar", receipts=[aps.Receipt(6, 12), aps.Receipt(4, 30)])
    result = aps.replan(later, aps.solve(problem), 5)
    assert completions(result) == {"O": 18}
    assert "its receipt of 'bar' had not arrived" in result.warnings[0]


def test_the_next_of_a_series_of_like_deliveries_is_no_postponed_receipt():
    weekly = [aps.Receipt(6, hour) for hour in (3, 43, 83)]
    problem = shafts(("O", 6, 9), receipts=weekly[:2])
    result = aps.replan(with_item(problem, "bar", receipts=weekly[1:]), aps.solve(problem), 5)
    assert (completions(result), result.warnings) == ({"O": 9}, ())


def test_a_lot_that_only_fills_up_a_multiple_stays_in_the_plan(kept):
    problem = shafts(("O", 7, 9), shaft={"lot_multiple": 5, "max_lot": 4}, stock=10)
    first = aps.solve(problem)
    last = max(first.plan.operations, key=lambda op: op.start)
    assert last.quantity == 2
    result = aps.replan(with_item(problem, "bar", stock=2), kept(first), last.start)
    assert [op.quantity for op in result.plan.operations] == [4, 4, 2]
    assert not aps.check(result.problem, kept(result)).violations


def test_an_order_that_shrank_and_grew_buys_what_its_first_step_has_used():
    steps = [aps.Step("saw", {"M": 1}), aps.Step("turn", {"M": 1})]
    items = [aps.Item("bar", lead_time=2), aps.Item("shaft", steps=steps, components={"bar": 1})]
    problem = aps.Problem([aps.Machine("M")], items, [aps.Order("O", "shaft", 6, 9)], COSTS)
    shrunk = aps.replan(with_order(problem, "O", quantity=4), aps.solve(problem), 3)
    grown = aps.replan(problem, shrunk, 9)
    assert [(p.item, p.quantity) for p in grown.purchases] == [("bar", 2)]


def test_a_report_on_a_further_lot_is_taken_where_stock_would_cover_the_order():
    steps = [aps.Step("saw", {"M": 1}), aps.Step("turn", {"M": 1})]
    item = aps.Item("shaft", steps=steps, stock=9, max_lot=5)
    sawn = aps.Actual("O", "shaft", "M", start=0, end=2, step="saw", lot=2)
    order = aps.Order("O", "shaft", 2, 9)
    problem = aps.Problem([aps.Machine("M")], [item], [order], COSTS, now=2, actuals=[sawn])
    assert completions(aps.solve(problem)) == {"O": 4}
