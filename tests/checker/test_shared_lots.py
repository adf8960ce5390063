"""The checker's shared lots in a first plan equal values that are worked out by hand."""

from fractions import Fraction

import attrs
import pytest

import aps
from aps import Draw, Item, Operation, Order, Purchase, Receipt, Step
from aps._api.allocation import with_stores_noted
from aps._evaluation import evaluate
from aps._evaluation.requirements import required_operations
from aps._model.plan import with_stores
from aps._model.stores import LotKey, Share, SharedLot, Stores
from tests.checker.pairs import shop


def lots(evaluated, item="A"):
    """Return the units still to make of each lot of the item, by host and number."""
    found = evaluated.shared_lots.items()
    return {(key.order, key.number): lot.size for key, lot in found if key.item == item}


def shares(evaluated, item="A"):
    """Return each order's shares of the item as (host, number, units)."""
    return {
        order: [(lot.order, lot.number, units) for lot, units in by_item[item]]
        for order, by_item in evaluated.shares().items()
        if item in by_item
    }


def waits(evaluated, order, item, lot=None, step=None):
    """Return the host and the number of each lot that an operation waits for."""
    return [(key.order, key.lot or 1) for key in evaluated.specs[order, item, step, lot].after]


def netted(orders, stores=None, items=(), **fields):
    """Net orders for the item A, each given as (quantity, due) or as an `Order`."""
    orders = [
        order if isinstance(order, Order) else Order(f"O{n}", "A", *order)
        for n, order in enumerate(orders, 1)
    ]
    problem = shop([Item("A", {"M": 1}, **fields), *items], orders)
    return evaluate(problem, with_stores(aps.Plan(()), stores))


def test_a_window_ends_so_many_days_after_its_host():
    found = netted([(1, 1), (2, 3), (4, 4), (8, 6), (16, 7)], shared_days=2)
    assert lots(found) == {("O1", 1): 3, ("O3", 1): 12, ("O5", 1): 16}
    assert shares(found)["O4"] == [("O3", 1, 8)]


def test_with_no_days_only_the_surplus_is_shared_and_the_oldest_goes_first():
    found = netted([(30, 1), (30, 1), (60, 1), (5, 1)], shared_days=0, lot_multiple=50)
    assert lots(found) == {("O1", 1): 50, ("O2", 1): 50, ("O3", 1): 50}
    assert shares(found) == {
        "O1": [("O1", 1, 30)],
        "O2": [("O1", 1, 20), ("O2", 1, 10)],
        "O3": [("O2", 1, 40), ("O3", 1, 20)],
        "O4": [("O3", 1, 5)],
    }


def test_a_window_has_less_urgent_orders_with_earlier_dates_but_no_undated_or_reserved_one():
    orders = [Order("rush", "A", 1, 5, priority=1), (2, 1), (4, 7), (8, None), (16, 2), (32, 2)]
    found = netted(orders, Stores(reserved=("O5", "O6")), shared_days=1)
    expected = {("rush", 1): 3, ("O3", 1): 4, ("O4", 1): 8, ("O5", 1): 16, ("O6", 1): 32}
    assert lots(found) == expected


def test_all_orders_draw_stock_before_a_lot_is_sized_and_shares_are_good_units():
    fields = {"stock": 12, "receipts": [Receipt(3, 9)], "scrap": 0.2, "lot_multiple": 10}
    found = netted([(10, 1), (10, 2), (4, 3)], shared_days=5, **fields)
    assert found.draws() == (
        Draw("O1", "A", 10, 10, 0, 0, 0, 0),
        Draw("O2", "A", 10, 2, 3, made=20, lots=1, surplus=7, to_others={"O3": 4}),
        Draw("O3", "A", 4, 0, 0, 0, 0, 0, from_others={"O2": 4}),
    )


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, {("O1", 1): 10, ("O1", 2): 10, ("O2", 1): 10, ("O3", 1): 2}),
        ({"lot_multiple": 3}, {("O1", 1): 10, ("O1", 2): 8, ("O2", 1): 9, ("O3", 1): 6}),
        ({"min_lot": 4}, {("O1", 1): 10, ("O1", 2): 10, ("O2", 1): 10, ("O3", 1): 4}),
    ],
)
def test_a_window_only_fills_the_lots_that_the_host_needs(fields, expected):
    assert lots(netted([(12, 1), (12, 1), (8, 1)], shared_days=1, max_lot=10, **fields)) == expected


def test_the_components_of_a_shared_lot_are_needs_of_its_host():
    fields = {"shared_days": 3, "components": {"bar": 2}}
    found = netted([(1, 1), (2, 2)], items=[Item("bar", {"N": 1})], **fields)
    assert {key[:2]: spec.units for key, spec in found.specs.items()} == {
        ("O1", "bar"): 6,
        ("O1", "A"): 3,
        ("O2", "A"): 2,
    }
    assert found.specs["O2", "A", None, None].is_handover


def test_a_split_parent_waits_only_for_the_shares_that_cover_it():
    parent = Item("P", {"N": 1}, {"A": 1}, max_lot=4)
    orders = [(5, 1), Order("P", "P", 16, 2)]
    found = netted(orders, items=[parent], shared_days=0, min_lot=8, stock=2)
    assert shares(found)["P"] == [("O1", 1, 5), ("P", 1, 11)]
    assert waits(found, "P", "P") == [("O1", 1)]
    assert waits(found, "P", "P", 2) == waits(found, "P", "P", 4) == [("O1", 1), ("P", 1)]


def test_a_host_waits_for_a_lot_that_fills_a_multiple_unless_only_others_share_it():
    fields = {"shared_days": 0, "lot_multiple": 20, "max_lot": 10}
    assert len(netted([(5, 1)], **fields).finals["O1"]) == 2
    found = netted([(5, 1), (10, 2)], **fields)
    assert found.finals["O1"] == [("O1", "A", None, None)]
    assert waits(found, "O2", "A") == [("O1", 1), ("O1", 2)]


ITEMS = [
    Item("base", steps=[Step("mix", {"M": 1}), Step("rest", lead_time=1)], wait=1, shared_days=2),
    Item("jar", {"N": 1}, {"base": 1}),
]
ORDERS = [Order("late", "jar", 2, 2), Order("host", "jar", 1, 1), Order("bulk", "base", 3, 3)]
PLAN = [
    Operation("host", "base", "M", 0, 6, "mix"),
    Operation("host", "base", None, 6, 7, "rest"),
    Operation("late", "jar", "N", 8, 10),
    Operation("host", "jar", "N", 10, 11),
    Operation("bulk", "base", None, 9, 9),
]


def judged(*changed, orders=ORDERS):
    plan = {op.key: op for op in (*PLAN, *changed)}
    return evaluate(shop(ITEMS, orders), aps.Plan(plan.values()))


def test_a_valid_plan_has_its_completions_and_only_the_host_is_opened_by_the_lot():
    found = judged()
    assert [order.completion for order in found.valid_account().orders] == [10, 11, 9]
    assert found.flow_times() == {"late": 2, "host": 11}


@pytest.mark.parametrize(
    "early", [Operation("late", "jar", "N", 7.5, 9.5), Operation("bulk", "base", None, 7.5, 7.5)]
)
def test_work_before_the_lot_of_another_order_is_refused_and_the_lot_is_named(early):
    (violation,) = judged(early).violations
    assert violation.kind == "precedence"
    assert violation.message.endswith(
        "before 'base' step 'rest' of order 'host' is done at 8; "
        f"order {early.order!r} has a share in that lot"
    )


def test_a_lot_of_the_hosts_own_size_or_one_for_a_covered_order_is_refused():
    small, own = Operation("host", "base", "M", 0, 1, "mix"), Operation("late", "base", "M", 6, 8)
    assert [v.kind for v in judged(small).violations] == ["duration"]
    assert [v.kind for v in judged(attrs.evolve(own, step="mix")).violations] == ["unknown"]


def test_a_shared_lot_has_the_release_of_its_host():
    orders = [ORDERS[0], attrs.evolve(ORDERS[1], release=1), ORDERS[2]]
    assert [v.kind for v in judged(orders=orders).violations] == ["release"]


def test_an_order_with_a_lot_of_its_own_completes_with_the_other_orders_lot():
    item = Item("A", {"M": 1, "N": 1}, shared_days=0, min_lot=4)
    orders = [Order("O1", "A", 1, priority=1), Order("O2", "A", 5, deadline=6)]
    plan = [Operation("O1", "A", "M", 3, 7), Operation("O2", "A", "N", 0, 4)]
    problem = shop([item], orders, hours_per_day=1)
    found = evaluate(problem, aps.Plan(plan))
    assert found.completion("O2") == 7
    (violation,) = found.violations
    assert violation.message.endswith("at 6; it has a share in the lot of 'A' of order 'O1'")


def test_required_operations_come_after_their_predecessors_in_other_orders():
    seen = set()
    for op in required_operations(judged()):
        assert seen >= set(op.predecessors)
        seen.add(op.key)
    assert seen == {op.key for op in PLAN}


def test_a_purchase_is_needed_by_the_first_order_that_uses_it_and_a_handover_is_none():
    items = [Item("seal", lead_time=2, min_lot=50, shared_days=0), Item("A", {"M": 1}, {"seal": 1})]
    orders = [Order("O1", "A", 1, 1), Order("O2", "A", 1, 2), Order("spare", "seal", 5, 3)]
    plan = [
        Operation("O1", "seal", None, 0, 2),
        Operation("O2", "A", "M", 3, 4),
        Operation("O1", "A", "M", 4, 5),
        Operation("spare", "seal", None, 6, 6),
    ]
    found = evaluate(shop(items, orders), aps.Plan(plan))
    found.require_valid()
    assert found.purchases() == (Purchase("O1", "seal", 50, order_by=0, needed_by=3),)


def test_work_that_only_others_wait_for_does_not_open_its_host():
    item = Item("A", {"M": 1}, {"bar": 1}, shared_days=0, lot_multiple=4, max_lot=2)
    problem = shop([item, Item("bar", {"N": 1}, max_lot=2)], [Order(n, "A", 2) for n in "XY"])
    plan = [Operation("X", "bar", "N", 0, 2, lot=2), Operation("X", "bar", "N", 2, 4)]
    plan += [Operation("X", "A", "M", 6, 8, lot=2), Operation("X", "A", "M", 4, 6)]
    found = evaluate(problem, aps.Plan([*plan, Operation("Y", "A", None, 8, 8)]))
    found.require_valid()
    assert found.flow_times() == {"X": 6 - 2}


@pytest.mark.parametrize(("stock", "contested"), [(0, {"A", "bar"}), (3, set())])
def test_an_item_is_contested_with_its_components_if_orders_wait_for_its_lots(stock, contested):
    fields = {"shared_days": 3, "components": {"bar": 2}, "stock": stock}
    assert netted([(1, 1), (2, 2)], items=[Item("bar", {"N": 1})], **fields).contested == contested


def test_a_plan_notes_its_lots_and_shares():
    stores, key = with_stores_noted(judged()).carried.stores, LotKey("host", "base", 1)
    assert stores.lots == {key: SharedLot(Fraction(6), Fraction(0), Fraction(6))}
    assert stores.shares == {
        order.name: {"base": (Share(key, order.quantity),)} for order in ORDERS
    }
