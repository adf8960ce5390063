"""Stock, receipts and lot sizes, from the first plan through a re-plan and a promise."""

import attrs
import pytest

import aps
from tests.support import MAKESPAN, case, with_item


def pumps(*orders, costs=MAKESPAN, pump=None, **shaft):
    """A pump takes an hour and two shafts, and a shaft half an hour."""
    items = [
        aps.Item("shaft", {"lathe": 0.5}, **shaft),
        aps.Item("pump", {"bench": 1}, {"shaft": 2}, **(pump or {})),
    ]
    orders = [aps.Order(f"O{n}", "pump", *order) for n, order in enumerate(orders, 1)]
    return aps.Problem(map(aps.Machine, ["lathe", "bench"]), items, orders, costs)


def sizes(result, item):
    return [op.quantity for op in result.plan.operations if op.item == item]


def test_orders_draw_by_due_date_with_the_undated_last():
    result = aps.solve(pumps((2,), (2, 5), (2, 3), stock=5, receipts=[aps.Receipt(2, 9)]))
    assert result.draws == (
        aps.Draw("O1", "shaft", 4, 0, 0, 4, 1, 0),
        aps.Draw("O2", "shaft", 4, 1, 2, 1, 1, 0),
        aps.Draw("O3", "shaft", 4, 4, 0, 0, 0, 0),
    )
    assert result.makespan == 11


def test_a_surplus_is_reported_and_not_passed_on():
    result = aps.solve(pumps((2,), (2,), scrap=0.2, lot_multiple=10))
    assert sizes(result, "shaft") == [10, 10]
    assert [draw.surplus for draw in result.draws] == [4, 4]


@pytest.mark.parametrize("now", [1, 5.5])
def test_nor_is_it_passed_on_once_its_lot_has_started(now):
    plan = aps.solve(problem := pumps((4, 1), (4, 2), stock=5, lot_multiple=6, scrap=0.1))
    is_taken = any(op.item == "pump" and op.start < now for op in plan.plan.operations)
    result = aps.replan(with_item(problem, "shaft", stock=0 if is_taken else 5), plan, now)
    assert (sorted(sizes(result, "shaft")), result.moved, result.warnings) == ([6, 12], (), ())


def test_an_order_that_stock_covers_has_one_operation_of_no_length():
    [only] = aps.solve(pumps((3,), pump={"stock": 3})).plan.operations
    assert (only.item, only.machine, only.start, only.end) == ("pump", None, 0, 0)


def test_an_order_waits_for_a_receipt_of_its_product():
    result = aps.solve(
        pumps((3, 1), costs=aps.Costs(0, 10), pump={"receipts": [aps.Receipt(1, 9)]})
    )
    assert (result.orders[0].completion, result.cost.total) == (9, 10)
    assert aps.explain(result, "O1").parts[-1].kind == "receipt"


def test_what_to_buy_and_by_when():
    steps = [aps.Step("weld", {"M": 4}), aps.Step("fit", {"M": 1}, components={"motor": 1})]
    items = [aps.Item("motor", lead_time=3, stock=1), aps.Item("fan", steps=steps)]
    result = aps.solve(aps.Problem([aps.Machine("M")], items, [aps.Order("O", "fan", 3)], MAKESPAN))
    assert result.purchases == (aps.Purchase("O", "motor", 2, order_by=9, needed_by=12),)
    assert "To buy" in str(result)


def test_the_last_of_several_lots_decides_earliness():
    problem = pumps((4, 3), costs=aps.Costs(0, 100, 10, 1), pump={"max_lot": 2})
    result = aps.solve(problem)
    assert (result.status, result.orders[0].completion) == ("optimal", pytest.approx(16.08))


@pytest.mark.parametrize("max_lot", [1e-3, 1e-9, "1/7000000"])
def test_splitting_counts_towards_the_size_limit(max_lot):
    with pytest.raises(aps.InputError, match=r"250,000 operations, counting the lots"):
        pumps((1000,), max_lot=max_lot)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"scrap": 5}, r"items\[0\].scrap.*0.05 for 5%"),
        ({"stock": -1}, r"items\[0\].stock"),
        ({"max_lot": 0}, r"items\[0\].max_lot"),
        ({"lot_multiple": "box"}, r"items\[0\].lot_multiple"),
        ({"receipts": [aps.Receipt(1, "2027-03-01")]}, r"items\[0\].receipts\[0\].at.*start"),
    ],
)
def test_bad_materials_are_refused_at_their_place(fields, message):
    with pytest.raises(aps.InputError, match=message):
        pumps((1,), **fields)


def test_a_cycle_through_a_step_is_refused():
    item = aps.Item("A", steps=[aps.Step("s", {"M": 1}, components={"A": 1})])
    with pytest.raises(aps.InputError, match=r"steps\[0\].components"):
        aps.Problem([aps.Machine("M")], [item], [aps.Order("O", "A", 1)], MAKESPAN)


@pytest.mark.parametrize("name", ["receipt", "max-lot-parent", "step-components"])
def test_the_checker_refuses_work_before_its_material(name):
    result = aps.solve(case(name))
    sooner = [
        attrs.evolve(op, start=op.start - 1, end=op.end - 1) if op.end == result.makespan else op
        for op in result.plan.operations
    ]
    assert aps.check(case(name), aps.Plan(sooner)).violations


@pytest.mark.parametrize("form", ["json", "xlsx", "csv"])
def test_stock_that_work_has_taken_is_not_made_again(form, tmp_path):
    problem = pumps((4, 1), (4, 2), stock=8)
    aps.write(aps.solve(problem), path := tmp_path / f"plan.{form}")
    today = with_item(problem, "shaft", stock=0)
    result = aps.replan(today, aps.read_plan(path), now=1)
    assert (sizes(result, "shaft"), result.makespan, result.warnings) == ([8], 8, ())
    assert aps.check(today, result).cost == result.cost


def test_stock_that_was_not_counted_again_is_warned_of():
    problem = pumps((4, 1), (4, 2), stock=8)
    [warning] = aps.replan(problem, aps.solve(problem), now=1).warnings
    assert "has drawn on 'shaft'" in warning


@pytest.mark.parametrize("now", [1, 3, 5, 9, 20])
def test_split_lots_go_on_as_planned(now):
    plan = aps.solve(problem := pumps((10,), max_lot=6, pump={"max_lot": 4}))
    result = aps.replan(problem, plan, now)
    assert (result.cost, result.moved, result.warnings) == (plan.cost, (), ())


def test_a_promise_takes_no_stock_from_another_order():
    problem = pumps((4, 9), stock=10)
    answer = aps.promise(problem, aps.solve(problem), aps.Order("rush", "pump", 3, 1), 10)
    assert [draw.from_stock for draw in answer.earliest.draws] == [8, 2]
    assert answer.completion == 5
    assert not aps.check(answer.earliest.problem, answer.earliest).violations
