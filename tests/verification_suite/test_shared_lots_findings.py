"""Small cases of the faults in shared lots that the replays have found."""

import re

import attrs
import pytest

import aps
from aps import Costs, Item, Machine, Order, Problem, Receipt, Step
from tests.support import completions, stored, with_order

pytestmark = pytest.mark.usefixtures("compiled")

COSTS = Costs(tardy_per_day=100, makespan_per_hour=1)


def shop(items, orders, **fields):
    return Problem([Machine("M"), Machine("N")], items, orders, COSTS, **fields)


def without(problem, name):
    return attrs.evolve(problem, orders=[o for o in problem.orders if o.name != name])


def lots(result):
    return sorted({(op.order, op.lot or 1, op.quantity) for op in result.plan.operations})


def test_an_order_that_grows_after_its_handover_waits_for_its_further_lot():
    problem = shop(
        [Item("A", {"M": 1}, shared_days=1)], [Order("host", "A", 1, 1), Order("late", "A", 2, 1)]
    )
    grown = with_order(problem, "late", quantity=3)
    result = aps.replan(grown, aps.solve(problem), now=5)
    for now in (5, 5.5, 7, 8):
        result = aps.replan(grown, result, now=now)
        assert completions(result) == {"host": 3, "late": 6}


def test_a_host_waits_for_its_spare_lot_only_while_no_order_has_a_share_in_it():
    item = Item("A", {"M": 1}, lot_multiple=8, max_lot=4, shared_days=0)
    problem = shop([item], [Order("host", "A", 2, 1)])
    more = attrs.evolve(problem, orders=[*problem.orders, Order("new", "A", 6, 3)])
    first = aps.solve(problem)
    own_lot = next(op for op in first.plan.operations if op.lot == 1)
    assert completions(first)["host"] == 8
    assert completions(aps.replan(more, first, now=10))["host"] == own_lot.end == 4


def test_a_promise_leaves_no_scrap_in_a_lot_that_has_shrunk():
    item = Item("A", steps=[Step("cut", {"M": 1}), Step("bend", {"M": 1})], shared_days=0)
    problem = shop([item, Item("B", {"N": 1})], [Order("host", "A", 8, 9)])
    current = aps.replan(with_order(problem, "host", quantity=4), aps.solve(problem), now=1)
    promised = aps.promise(current.problem, current, Order("new", "B", 1, 9)).earliest
    later = aps.replan(promised.problem, promised, now=30)
    assert lots(later) == lots(promised)


def test_a_promise_beside_a_lot_that_nobody_wants_can_be_read_back(tmp_path):
    item = Item(
        "A", steps=[Step("cut", {"M": 1}), Step("bend", {"M": 1})], max_lot=4, shared_days=0
    )
    problem = shop([item, Item("B", {"N": 1})], [Order("host", "A", 8, 9)])
    cut = [aps.Pin("host", "A", "M", start=4 * n, step="cut", lot=n + 1) for n in (0, 1)]
    first = aps.solve(attrs.evolve(problem, pinned=cut))
    current = aps.replan(with_order(problem, "host", quantity=4), first, now=5)
    promised = aps.promise(current.problem, current, Order("new", "B", 1, 9)).earliest
    assert stored(promised, tmp_path / "plan.json") == promised.plan


@pytest.mark.parametrize("fields", [{"wait": 9}, {"receipts": [Receipt(1, 20)]}])
def test_an_order_that_is_not_complete_takes_no_goods_with_it(fields):
    item = Item("A", {"M": 1}, shared_days=0, **fields)
    problem = shop([item, Item("B", {"N": 1})], [Order("gone", "A", 4, 1), Order("other", "B", 9)])
    first = aps.solve(problem)
    later = aps.replan(without(problem, "gone"), first, now=5)
    assert any(f"{first.draws[0].made:g} of 'A'" in warning for warning in later.warnings)


def test_started_work_does_not_get_the_stock_of_an_inherited_lot():
    part = Item("part", {"N": 1}, stock=4, shared_days=0)
    whole = Item("whole", {"M": 1}, {"part": 1}, min_lot=4, shared_days=0)
    problem = shop(
        [part, whole], [Order("gone", "whole", 3, 8, release=40), Order("heir", "whole", 3, 9)]
    )
    later = aps.replan(without(problem, "gone"), aps.solve(problem, 0), now=20)
    (part_draw,) = (draw for draw in later.draws if draw.item == "part")
    assert (part_draw.needed, part_draw.from_stock, part_draw.surplus) == (4, 0, 0)


def test_a_finished_lot_passes_to_an_order_that_has_grown_on_the_same_day():
    item = Item("A", {"M": 1}, lot_multiple=8, shared_days=0)
    problem = shop([item], [Order("grows", "A", 8, 1), Order("closed", "A", 1, 3)])
    grown = with_order(without(problem, "closed"), "grows", quantity=10)
    later = aps.replan(grown, aps.solve(problem), now=20)
    assert all(op.started for op in later.plan.operations if op.machine)


def test_the_warning_counts_each_of_two_equal_purchases_that_leave_the_plan():
    items = [Item("bar", lead_time=20, max_lot=4, shared_days=0), Item("B", {"N": 1})]
    problem = shop(items, [Order("gone", "bar", 8, 1), Order("other", "B", 9)])
    later = aps.replan(without(problem, "gone"), aps.solve(problem), now=5)
    assert sum(map(float, re.findall(r"(\d+) of 'bar'", " ".join(later.warnings)))) == 8


def test_a_complete_order_that_grows_keeps_the_units_that_it_was_given():
    problem = shop([Item("A", {"M": 1}, shared_days=0)], [Order("grows", "A", 4, 9)])
    orders = [Order("grows", "A", 5, 9), Order("rush", "A", 6, 2)]
    later = aps.replan(attrs.evolve(problem, orders=orders), aps.solve(problem), now=6)
    assert {draw.order: draw.made for draw in later.draws} == {"grows": 5, "rush": 6}
