"""The checker accepts each valid plan, and finds the one rule that the changed plan breaks."""

import ast

import pytest

import aps
from aps import Item, Operation, Order
from aps._model.plan import label
from tests.checker.pairs import (
    lead_times,
    loads,
    lot_rules,
    machines,
    materials,
    operations,
    past,
    people,
    resources,
    routings,
    shop,
    tanks,
    timing,
    waits,
)
from tests.support import ROOT

PAIRS = [
    pair
    for module in (
        operations,
        timing,
        machines,
        resources,
        materials,
        past,
        routings,
        lead_times,
        lot_rules,
        people,
        waits,
        tanks,
        loads,
    )
    for pair in module.PAIRS
]


def violations(pair, changed):
    """Return the violations of the pair's plan with this operation, or with none added."""
    listed = [*pair.common, changed] if changed else pair.common
    return aps.check(pair.problem, aps.Plan(listed, now=pair.plan_now)).violations


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: pair.name)
def test_one_change_breaks_one_rule(pair):
    assert violations(pair, pair.valid) == ()
    broken = violations(pair, pair.broken)
    assert [violation.kind for violation in broken] == [pair.kind]
    assert pair.says in broken[0].message
    assert pair.kind == "deadline" or broken[0].message.count(label(broken[0].operations[0]))


def kinds_in_the_source():
    """Return the words that the checker passes first to `Violation` or to a function `report`.

    The public interface has no list of the kinds, so this reads the source without importing it.
    """
    return {
        node.value
        for path in ROOT.glob("aps/_checker/**/*.py")
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(call, ast.Call)
        and ast.unparse(call.func).rpartition(".")[2].lstrip("_") in ("Violation", "report")
        for kind in [*call.args[:1], *(word.value for word in call.keywords if word.arg == "kind")]
        for node in ast.walk(kind)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    }


def test_every_kind_of_violation_has_a_pair():
    assert kinds_in_the_source() == {pair.kind for pair in PAIRS}


def test_every_violation_of_a_plan_is_listed():
    problem = shop([Item("A", {"M": 1})], [Order("O", "A", 1, release=2), Order("P", "A", 1)])
    plan = aps.Plan([Operation("O", "A", "M", 0, 3)])
    kinds = [violation.kind for violation in aps.check(problem, plan).violations]
    assert sorted(kinds) == ["duration", "missing", "release"]


def test_each_operation_inside_a_long_one_overlaps_it():
    orders = [Order("long", "A", 9), Order("first", "A", 1), Order("second", "A", 1)]
    times = {"long": (0, 9), "first": (1, 2), "second": (3, 4)}
    plan = aps.Plan([Operation(order, "A", "M", *times[order]) for order in times])
    overlaps = aps.check(shop([Item("A", {"M": 1})], orders), plan).violations
    assert [violation.kind for violation in overlaps] == ["overlap", "overlap"]
    assert all("runs 'A' of order 'long'" in violation.message for violation in overlaps)


@pytest.mark.parametrize(("arrival", "kinds"), [(8, []), (8.001, ["deadline"])])
def test_a_receipt_of_the_product_counts_towards_the_deadline(arrival, kinds):
    item = Item("A", {"M": 1}, receipts=[aps.Receipt(1, arrival)])
    problem = shop([item], [Order("O", "A", 2, deadline=1)])
    checked = aps.check(problem, aps.Plan([Operation("O", "A", "M", 0, 1)]))
    assert [violation.kind for violation in checked.violations] == kinds


@pytest.mark.parametrize(("stock", "kinds"), [(0, []), (1, ["pinned"])])
def test_a_pin_needs_a_lot_that_stock_has_not_replaced(stock, kinds):
    items = [Item("A", {"M": 1}, {"B": 1}), Item("B", {"N": 1}, stock=stock)]
    problem = shop(items, [Order("O", "A", 1)], pinned=[aps.Pin("O", "B", "N", start=0)])
    component = [] if stock else [Operation("O", "B", "N", 0, 1)]
    checked = aps.check(problem, aps.Plan([*component, Operation("O", "A", "M", 1, 2)]))
    assert [violation.kind for violation in checked.violations] == kinds


def test_a_record_that_ends_before_it_starts_has_no_cost_and_is_mended_by_a_replan():
    problem = shop([Item("A", {"M": 1})], [Order("O", "A", 2)], now=9)
    plan = aps.Plan([Operation("O", "A", "M", 3, 1, started=True)], now=5)
    assert aps.check(problem, plan).cost is None
    result = aps.replan(problem, plan, time_limit=0)
    assert result.plan.operations == (Operation("O", "A", "M", 3, 5),)


def test_the_operations_of_a_replan_are_valid_without_its_now():
    problem = shop([Item("A", {"M": 1})], [Order("O", "A", 2), Order("P", "A", 2)])
    replanned = aps.replan(problem, aps.solve(problem, 0).plan, 3, 0).plan
    assert all(operation.started for operation in replanned.operations)
    assert aps.check(problem, aps.Plan(replanned.operations)).violations == ()
