"""The checker's shared lots with firm lots and started work equal values worked out by hand."""

from fractions import Fraction

import pytest

import aps
from aps import Actual, Draw, Item, Operation, Order, Step
from aps._api.allocation import with_stores_noted
from aps._evaluation import evaluate
from aps._model.carried import NO_OPERATION_STATE
from aps._model.plan import with_stores
from aps._model.stores import LotKey, Share, SharedLot, Stores
from tests.checker.pairs import shop
from tests.checker.test_shared_lots import lots, shares, waits

STEPS = [Step("cut", {"M": 1}), Step("bend", {"M": 1})]


def recorded(host, size, *takers, number=1, scrap=0, gone=0, is_firm=True, is_inherited=False):
    """Return a lot of A with its record and its shares, which are given as (order, units)."""
    figures = map(Fraction, (size, scrap, sum(units for _, units in takers) + gone, gone))
    return LotKey(host, "A", number), SharedLot(*figures, is_firm, is_inherited), takers


def netted(orders, records=(), actuals=(), rows=(), product="P", supplied=(), **fields):
    """Net orders that are given as {name: quantity} in drawing order. A unit of P takes one of A.
    Also check that the stores which the plan then carries give the same outcome again."""
    items = [Item("A", steps=STEPS, **{"shared_days": 0, **fields}), Item("bar", {"N": 1})]
    items.append(Item("P", {"N": 1}, {"A": 1}))
    listed = [Order(name, product, n, due) for due, (name, n) in enumerate(orders.items(), 1)]
    problem, by_order = shop(items, listed, actuals=actuals, now=100), {}
    for key, _, takers in records:
        for order, units in takers:
            by_order.setdefault(order, {"A": ()})["A"] += (Share(key, Fraction(units)),)
    noted = {key: record for key, record, _ in records}
    stores = Stores(lots=noted, shares=by_order, supplied=frozenset(supplied))
    found = evaluate(problem, with_stores(aps.Plan(rows), stores))
    again = evaluate(problem, with_stores_noted(found))
    assert (again.specs, again.finals, again.shares()) == (
        found.specs,
        found.finals,
        found.shares(),
    )
    assert list(again.shared_lots.items()) == list(found.shared_lots.items())
    return found


def cut(host, quantity=None):
    return Actual(host, "A", "M", start=0, end=1, step="cut", quantity=quantity)


def bent(host, quantity=None):
    return Actual(host, "A", "M", start=1, end=2, step="bend", quantity=quantity)


def assembled(order, quantity):
    return Actual(order, "P", "N", start=5, end=6, quantity=quantity)


def test_a_firm_lot_keeps_its_shares_and_an_urgent_order_gets_only_what_is_free():
    found = netted({"new": 5, "X": 3, "Y": 4}, [recorded("X", 10, ("X", 3), ("Y", 4))])
    assert lots(found) == {("X", 1): 10, ("new", 1): 2}
    assert shares(found)["new"] == [("X", 1, 3), ("new", 1, 2)]


def test_a_lot_that_is_not_firm_is_netted_afresh():
    records = [recorded("X", 10, ("X", 3), ("Y", 4), is_firm=False)]
    assert lots(netted({"new": 5, "X": 3, "Y": 4}, records, shared_days=9)) == {("new", 1): 12}


def test_an_unchanged_replan_keeps_an_earlier_lot_although_a_later_one_has_started():
    records = [recorded("X", 10, ("X", 2), is_firm=False), recorded("Y", 10, ("Y", 1))]
    found = netted({"X": 2, "Y": 1}, records, [cut("Y", 10)], min_lot=10)
    assert shares(found) == {"X": [("X", 1, 2)], "Y": [("Y", 1, 1)]}
    found = netted({"X": 2, "Y": 1}, records[1:], [cut("Y", 10)], min_lot=10)
    assert shares(found) == {"X": [("Y", 1, 2)], "Y": [("Y", 1, 1)]}


def test_an_unchanged_replan_keeps_a_share_in_an_earlier_lot_that_has_not_started():
    records = [recorded("X", 15, ("X", 10), ("Y", 5), is_firm=False), recorded("Y", 15, ("Y", 5))]
    found = netted({"X": 10, "Y": 10}, records, [cut("Y", 15)], lot_multiple=15)
    assert shares(found)["Y"] == [("X", 1, 5), ("Y", 1, 5)]


@pytest.mark.parametrize(
    ("orders", "wanted"),
    [({"X": 3, "Y": 4}, 10), ({"X": 3}, 4), ({"X": 3, "Z": 2}, 6), ({"X": 3, "Y": 9}, 10)],
)
def test_the_remaining_steps_shrink_only_if_the_lot_gives_less_than_before(orders, wanted):
    records = [recorded("X", 10, ("X", 3), ("Y", 4))]
    found = netted(orders, records, [cut("X", 10)], lot_multiple=2)
    assert found.specs["X", "A", "bend", None].units == wanted


def test_a_started_lot_that_nobody_needs_stops():
    found = netted({"X": 3}, [recorded("X", 5, ("Y", 5))], [cut("X", 5)], stock=3)
    assert lots(found) == {("X", 1): 0}
    assert ("X", "A", "bend", None) not in found.specs
    assert waits(found, "X", "P") == []


def test_a_short_lot_fails_the_last_order_which_makes_up_the_rest():
    found = netted({"X": 3, "Y": 4}, [recorded("X", 7, ("X", 3), ("Y", 4))], [cut("X", 5)])
    assert shares(found)["Y"] == [("X", 1, 2), ("Y", 1, 2)]


def test_a_firm_lot_keeps_its_rate_of_scrap_and_loses_what_is_gone():
    found = netted({"X": 9}, [recorded("X", 10, ("X", 9), scrap="1/10", gone=2)], scrap=0.5)
    assert lots(found) == {("X", 1): 10, ("X", 2): 4}
    assert shares(found)["X"] == [("X", 1, 7), ("X", 2, 2)]


@pytest.mark.parametrize(("host", "size"), [("X", 7), ("Y", 5)])
def test_an_unstated_size_is_that_of_the_first_plan_or_else_of_the_hosts_need(host, size):
    found = netted({"X": 3, "Y": 4}, actuals=[cut(host)], shared_days=9, min_lot=5)
    assert found.specs[host, "A", "cut", None].units == size


def test_started_work_implies_the_lot_of_another_order_with_its_components():
    records = [recorded("X", 7, ("X", 3), ("Y", 4), is_firm=False)]
    rows = [Operation("X", "P", "N", 100, 103)]
    found = netted({"X": 3, "Y": 4}, records, [assembled("Y", 4)], rows, components={"bar": 1})
    found.require_valid()
    implied = {key[:3]: (op.spec.units, op.end) for key, op in found.placed.items() if op.end < 6}
    steps = [("X", "bar", None), ("X", "A", "cut"), ("X", "A", "bend")]
    assert implied == dict.fromkeys(steps, (7, 5))


def test_unrecorded_use_is_charged_to_a_finished_lot_but_not_to_an_unfinished_one():
    orders, use = {"X": 3, "Y": 9}, assembled("Y", 9)
    finished = netted(orders, actuals=[bent("X", 10), use])
    assert shares(finished)["Y"] == [("X", 1, 7), ("Y", 1, 2)]
    assert shares(netted(orders, actuals=[cut("X", 10), use]))["Y"] == [("Y", 1, 9)]


@pytest.mark.parametrize(("start", "kinds"), [(102, []), (101.5, ["precedence"])])
def test_unstarted_work_waits_for_a_used_lot_that_is_still_running(start, kinds):
    running = Actual("X", "A", "M", start=90, step="bend", quantity=7, remaining=2)
    records, rows = (
        [recorded("X", 7, ("X", 3), ("Y", 4))],
        [Operation("Y", "P", "N", start, start + 4)],
    )
    found = netted({"X": 3, "Y": 4}, records, [running, assembled("X", 3)], rows)
    assert [violation.kind for violation in found.violations] == kinds


@pytest.mark.parametrize(("wait", "passed_on"), [(30, 32), (200, 100)])
def test_a_used_lot_keeps_as_much_of_its_wait_as_has_passed(wait, passed_on):
    records = [recorded("X", 7, ("X", 3), ("Y", 4))]
    found = netted({"X": 3, "Y": 4}, records, [bent("X", 7), assembled("Y", 4)], wait=wait)
    assert found.placed["X", "A", "bend", None].passed_on == passed_on


def test_a_used_up_share_is_not_waited_for():
    records = [recorded("X", 5, ("X", 3), ("Y", 2))]
    found = netted({"X": 3, "Y": 6}, records, [assembled("Y", 2)])
    assert waits(found, "Y", "P") == [("X", 1)]
    assert waits(found, "Y", "P", 2) == [("Y", 1)]


def test_an_heir_has_a_handover_and_owes_nothing_for_the_steps_that_were_supplied():
    records = [recorded("Y", 7, ("Y", 4), is_inherited=True)]
    fields = {"product": "A", "components": {"bar": 1}, "supplied": [(records[0][0], "cut")]}
    found = netted({"Y": 4}, records, [cut("Y", 7)], **fields)
    assert [key[1:] for key in found.specs] == [
        ("A", "cut", None),
        ("A", "bend", None),
        ("A", None, 2),
    ]
    assert found.finals["Y"] == [("Y", "A", None, 2)]


def test_a_started_handover_has_used_its_share_and_a_grown_order_takes_more():
    carried = NO_OPERATION_STATE._replace(from_stock=(("A", 1),))
    rows = [Operation("Y", "A", None, 9, 9, quantity=5, started=True, carried=carried)]
    records = [recorded("X", 8, ("X", 3), ("Y", 4))]
    found = netted({"X": 3, "Y": 8}, records, rows=rows, product="A")
    assert found.specs["X", "A", "bend", None].is_past
    assert found.finals["Y"] == [
        ("Y", "A", None, None),
        ("X", "A", "bend", None),
        ("Y", "A", "bend", 2),
    ]
    assert found.draws()[1] == Draw("Y", "A", 8, 1, 0, 2, 1, 0, from_others={"X": 5})


def test_stock_counts_once_for_a_component_that_an_item_and_its_step_both_list():
    item = Item("P", components={"A": 1}, steps=[Step("fit", {"N": 1}, components={"A": 1})])
    problem = shop([item, Item("A", {"M": 1})], [Order("X", "P", 4)], now=9)
    carried = NO_OPERATION_STATE._replace(from_stock=(("A", 5),))
    row = Operation("X", "P", "N", 3, 7, "fit", quantity=4, started=True, carried=carried)
    assert evaluate(problem, aps.Plan([row])).specs["X", "A", None, None].units == 2 * 4 - 5


def test_the_records_of_an_order_that_the_problem_lacks_are_ignored():
    found = netted({"Y": 4}, [recorded("X", 7, ("X", 3), ("Y", 4))])
    assert lots(found) == {("Y", 1): 4}
