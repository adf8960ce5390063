"""The lots of a load start and end together, however few of them are reported."""

from datetime import datetime

import pytest
from attrs import evolve

import aps

OVEN = aps.Machine("oven", capacity=10, cost_per_hour=1)
ITEMS = [
    aps.Item("gear", {"oven": 5}, family="steel"),
    aps.Item("pin", {"oven": 2}, family="steel"),
    aps.Item("box", {"bench": 1}, {"pin": 1}),
]
ORDERS = [aps.Order("A", "gear", 3), aps.Order("B", "gear", 3), aps.Order("C", "box", 1)]
PLANT = aps.Problem([OVEN, aps.Machine("bench")], ITEMS, ORDERS, aps.Costs(0, makespan_per_hour=1))


@pytest.fixture(scope="module")
def previous():
    """Two lots of gears and one of pins share the oven from hour 0 to 5. The box follows."""
    rows = [("A", "gear", "oven", 0), ("B", "gear", "oven", 0), ("C", "pin", "oven", 0)]
    rows.append(("C", "box", "bench", 5))
    return aps.evaluate(PLANT, aps.Plan(aps.Operation(*row) for row in rows))


def spans(result):
    by_key = {(op.order, op.item): (op.start, op.end) for op in result.plan.operations}
    return [by_key[key] for key in [("A", "gear"), ("B", "gear"), ("C", "pin"), ("C", "box")]]


def replanned(previous, now, **changes):
    result = aps.replan(evolve(previous.problem, **changes), previous, now, time_limit=0)
    assert all(mark.cost == result.cost.total for mark in result.history[-1:])
    return result


def gears(start=0, order="A", **fields):
    return aps.Actual(order, "gear", "oven", start=start, **fields)


@pytest.mark.parametrize("now", [1, 3, 5])
def test_a_load_goes_on_as_planned_and_is_charged_once(previous, now):
    result = replanned(previous, now)
    assert (spans(result), result.cost.running, result.warnings) == (spans(previous), 5, ())


@pytest.mark.parametrize(
    ("now", "actuals", "start", "end"),
    [
        (3, [gears(remaining=4)], 0, 7),
        (6, [gears(remaining=1)], 0, 7),
        (3, [gears(remaining=1)], 0, 4),
        (3, [gears(remaining=1), gears(order="B", remaining=3)], 0, 6),
        (3, [gears(1)], 1, 6),
        (7, [gears(end=7)], 0, 7),
        (4, [gears(end=4)], 0, 4),
        (3, [aps.Actual("C", "pin", "oven", start=0, remaining=0)], 0, 5),
        (3, [gears(done=2)], 0, 5),
    ],
)
def test_a_report_on_one_lot_speaks_for_its_load(previous, now, actuals, start, end):
    result = replanned(previous, now, actuals=actuals)
    assert spans(result) == [(start, end)] * 3 + [(end, end + 1)]
    assert spans(replanned(result, now + 0.5)) == spans(result)


def test_a_short_lot_that_is_taken_out_leaves_the_others_in(previous):
    result = replanned(previous, 3, actuals=[aps.Actual("C", "pin", "oven", start=0, end=2)])
    assert spans(result)[:3] == [(0, 5), (0, 5), (0, 2)]


def test_a_lot_that_ran_in_a_later_load_says_nothing_of_the_planned_one(previous):
    result = aps.replan(evolve(PLANT, actuals=[gears(5, end=10)]), previous, 10, time_limit=0)
    assert spans(result) == [(5, 10), (0, 5), (0, 5), (5, 6)]


@pytest.mark.parametrize("now", [4, 6])
def test_a_breakdown_keeps_even_the_finished_lots_in_the_oven(previous, now):
    result = replanned(previous, now, machines=[evolve(OVEN, down=[(3, 5)]), PLANT.machines[1]])
    assert (spans(result), result.cost.running) == ([(0, 7)] * 3 + [(7, 8)], 5)


def test_a_new_lot_does_not_join_a_load_that_has_started(previous):
    result = replanned(previous, 1, orders=[*ORDERS, aps.Order("D", "gear", 1)])
    assert [(op.start, op.load) for op in result.plan.operations if op.order == "D"] == [(5, 2)]


def test_a_short_lot_comes_out_when_the_long_ones_are_cancelled(previous):
    result = replanned(previous, 3, orders=ORDERS[2:])
    assert [(op.start, op.end) for op in result.plan.operations] == [(0, 3), (3, 4)]


def test_a_mixed_load_has_no_changeover_within_it():
    oven = evolve(OVEN, changeovers={"steel": {"brass": 2}, "brass": {"steel": 3}})
    items, costs = (
        [ITEMS[0], aps.Item("nut", {"oven": 5}, family="brass")],
        aps.Costs(0, changeover_per_hour=1),
    )
    actuals = [gears(), aps.Actual("N", "nut", "oven", start=1)]
    problem = aps.Problem(
        [oven], items, [*ORDERS[:2], aps.Order("N", "nut", 1)], costs, now=2, actuals=actuals
    )
    result = aps.solve(problem, 0)
    assert [(op.start, op.end) for op in result.plan.operations] == [(0, 6), (1, 6), (9, 14)]
    assert (result.cost.changeovers, result.history[-1].cost) == (3, result.cost.total)


def test_units_of_an_oversized_lot_are_done_in_whole_loads():
    problem = evolve(PLANT, orders=[aps.Order("A", "gear", 25)], now=9, actuals=[gears(done=12)])
    assert aps.solve(problem, 0).makespan == 19


def test_the_other_lots_get_new_ends_if_a_lot_is_moved_by_hand(previous):
    def edited(plan, **starts):
        typed = (
            evolve(op, start=starts[op.order], end=None) if op.order in starts else op
            for op in plan.operations
        )
        return aps.evaluate(PLANT, evolve(plan, operations=typed))

    apart = edited(previous.plan, A=2, B=2)
    assert spans(apart) == [(2, 7), (2, 7), (0, 2), (5, 6)]
    assert spans(edited(apart.plan, A=0, B=0)) == spans(previous)


def test_lots_that_are_pinned_in_one_load_at_a_rounded_time_stay_together():
    cutting = aps.Step("cut", {"bench": "1201 s"}), aps.Step("bake", {"oven": 5})
    items, start = [ITEMS[0], aps.Item("cam", steps=cutting, family="steel")], datetime(2027, 1, 4)
    at = start.replace(minute=20)
    pins = [
        aps.Pin("A", "gear", "oven", start=at),
        aps.Pin("D", "cam", "oven", start=at, step="bake"),
    ]
    problem = evolve(
        PLANT,
        items=items,
        orders=[ORDERS[0], aps.Order("D", "cam", 1)],
        start=start,
        pinned=pins,
        hours_per_day=24,
    )
    loaded = [op.start_time for op in aps.solve(problem, 0).plan.operations if op.load]
    assert loaded == [at.replace(second=1)] * 2


def test_a_promised_order_joins_a_planned_load(previous):
    answer = aps.promise(PLANT, previous, aps.Order("D", "gear", 3), 0)
    assert (answer.completion, answer.proved, answer.earliest.moved) == (5, True, ())
