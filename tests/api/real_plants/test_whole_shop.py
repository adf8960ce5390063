"""A dated shop with every rule at once, too large for a proof."""

import attrs
import pytest

import aps
from tests.api.real_plants.shops import real_shop

pytestmark = pytest.mark.usefixtures("compiled")


@pytest.mark.parametrize("form", ["problem.json", "problem.xlsx", "folder"])
def test_it_is_written_and_read_whole(form, tmp_path):
    aps.write(problem := real_shop(100, 1), tmp_path / form)
    assert aps.read(tmp_path / form) == problem


@pytest.mark.parametrize(("seed", "form"), [(0, "json"), (1, "xlsx"), (2, "csv")])
def test_it_is_planned_explained_planned_again_and_given_a_new_order(seed, form, tmp_path):
    result = aps.solve(problem := real_shop(150, seed), work_limit=0.4)
    assert result.cost.total < aps.solve(problem, 0).cost.total
    for order in result.orders:
        parts = aps.explain(result, order.name).parts
        assert sum(part.hours for part in parts) == pytest.approx(order.completion)

    aps.write(result, path := tmp_path / f"plan.{form}")
    plan = aps.read_plan(path)
    assert aps.check(problem, plan).cost == result.cost
    today = with_stock_used(problem, result, now := 24 * (seed + 2) + 9)
    assert aps.replan(today, plan, now, 0).cost.total <= result.cost.total
    again = aps.replan(today, plan, now, work_limit=0.2)
    assert not [warning for warning in again.warnings if "anew" in warning or "drawn" in warning]
    assert made(again) == made(result)

    rush = attrs.evolve(problem.orders[0], name="rush", deadline=None)
    answer = aps.promise(again.problem, again, rush, 0.3)
    for before, after in zip(again.orders, answer.earliest.orders, strict=False):
        assert after.tardy_days <= before.tardy_days


def made(result):
    return {(o.order, o.item, o.step, o.lot or 1): o.quantity for o in result.plan.operations}


def with_stock_used(problem, result, now):
    """As the stores would count it."""
    items = {item.name: item for item in problem.items}
    for op in (op for op in result.plan.operations if op.start < now):
        for name, units in op.carried.from_stock:
            item, receipts = items[name], []
            stock, units = max(0, item.stock - units), max(0, units - item.stock)
            for receipt in item.receipts:
                receipts.append(attrs.evolve(receipt, quantity=max(0, receipt.quantity - units)))
                units = max(0, units - receipt.quantity)
            items[name] = attrs.evolve(item, stock=stock, receipts=receipts)
    return attrs.evolve(problem, items=items.values())
