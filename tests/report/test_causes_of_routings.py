"""Why an order is late with forks, outside steps, calendars for lead times and late timing."""

import attrs
import pytest

import aps
from aps import Actual, Costs, Item, Machine, Operation, Order, Step
from aps._evaluation import evaluate
from aps._explain import explanations
from tests.checker.pairs import MONDAY, weekdays

CALENDARS = {"days": weekdays("08:00-16:00"), "afternoons": weekdays("12:00-20:00")}
PANEL = Item("panel", lead_time=42, calendar="days")


def plant(items, orders, **fields):
    machines = [Machine(name) for name in ("saw", "mill", "booth")]
    return aps.Problem(machines, items, orders, Costs(tardy_per_day=1), **fields)


def dated(items, orders, **fields):
    return plant(items, orders, start=MONDAY, calendars=CALENDARS, **fields)


def explained(problem, *operations, order="O"):
    """Return the explanation of a plan, without asking whether the order is late alone."""
    evaluated = evaluate(problem, aps.Plan(operations))
    [delivery] = [d for d in evaluated.valid_account().orders if d.name == order]
    [why] = explanations(evaluated, [delivery], 0)
    for hours in ([part.hours for part in why.parts], [part.elapsed for part in why.parts]):
        assert sum(hours) == pytest.approx(why.completion)
    return why


def path(why):
    return [(part.kind, part.hours, part.step or part.item) for part in why.parts]


def test_the_path_follows_the_branch_that_ends_last():
    steps = [
        Step("cut", {"saw": 2}),
        Step("plate", lead_time=20, wait=1),
        Step("paint", {"booth": 3}, after=["cut"]),
    ]
    why = explained(
        plant([Item("A", steps=steps)], [Order("O", "A", 1, due=1)]),
        Operation("O", "A", "saw", 0, 2, "cut"),
        Operation("O", "A", None, 2, 22, "plate"),
        Operation("O", "A", "booth", 2, 5, "paint"),
    )
    assert path(why) == [("work", 2, "cut"), ("wait", 21, "plate")]
    assert why.cause.endswith("its lead times and waits take 21 h.")


def test_a_second_first_step_is_traced_to_the_items_components():
    steps = [Step("cut", {"saw": 1}), Step("paint", {"booth": 5}, after=[])]
    items = [Item("A", components={"B": 1}, steps=steps), Item("B", {"mill": 9})]
    why = explained(
        plant(items, [Order("O", "A", 1, due=1)]),
        Operation("O", "B", "mill", 0, 9),
        Operation("O", "A", "saw", 9, 10, "cut"),
        Operation("O", "A", "booth", 9, 14, "paint"),
    )
    assert path(why) == [("work", 9, "B"), ("work", 5, "paint")]


def test_the_closed_time_of_a_suppliers_calendar_counts_for_the_lead_time():
    problem = dated([PANEL], [Order("O", "panel", 1, due="2027-03-03")])
    why = explained(problem, Operation("O", "panel", None, 8, 178))
    assert path(why) == [("closed", 136, "panel"), ("wait", 42, "panel")]
    assert why.cause.endswith("lead times and waits take 7.4 days, with the hours that are closed.")
    assert str(why).splitlines()[2:] == [
        "    5.7 days  the calendar of panel is closed",
        "        42 h  lead time or wait of panel",
    ]


def test_the_nights_of_a_postponed_lead_time_count_for_the_postponement():
    problem = dated([attrs.evolve(PANEL, lead_time=2)], [Order("O", "panel", 1, due="2027-03-01")])
    why = explained(problem, Operation("O", "panel", None, 56, 58))
    assert [(p.kind, p.hours, p.elapsed) for p in why.parts] == [
        ("held", 16, 48),
        ("closed", 40, 8),
        ("wait", 2, 2),
    ]


def test_a_running_lead_time_has_its_closed_hours():
    placed = Actual("O", "panel", start=8)
    why = explained(dated([PANEL], [Order("O", "panel", 1, due=3)], actuals=[placed], now=12))
    assert path(why) == [("past", 12, "panel"), ("closed", 128, "panel"), ("wait", 38, "panel")]


def test_a_lead_time_with_needs_tells_its_calendar_from_its_resources():
    item = attrs.evolve(PANEL, lead_time=6, needs={"crew": 1})
    crew = aps.Resource("crew", calendar="afternoons")
    problem = dated([item], [Order("O", "panel", 1, due=1)], resources=[crew])
    why = explained(problem, Operation("O", "panel", None, 12, 38))
    assert path(why) == [("resource", 8, "panel"), ("closed", 24, "panel"), ("work", 6, "panel")]


def test_a_purchase_that_may_not_pause_counts_from_its_first_whole_shift():
    items = [Item("A", {"saw": 1}, {"panel": 1}), attrs.evolve(PANEL, lead_time=5, pauses=False)]
    why = explained(
        dated(items, [Order("O", "A", 1, due=1, release=14)]),
        Operation("O", "panel", None, 35, 40),
        Operation("O", "A", "saw", 40, 41),
    )
    assert [(part.kind, part.hours) for part in why.parts] == [
        ("release", 14),
        ("unbroken", 2),
        ("closed", 16),
        ("wait", 5),
        ("held", 3),
        ("work", 1),
    ]


CUT_AND_MILLED = Item("A", steps=[Step("cut", {"saw": 2}), Step("turn", {"mill": 2})])
OTHERS = [Item("S", {"saw": 1}), Item("L", {"mill": 1})]


def test_late_timing_does_not_hide_the_queue_behind_work_that_is_just_in_time():
    orders = [Order("O", "A", 1, due=1), Order("long", "L", 50), Order("short", "S", 3)]
    why = explained(
        plant([CUT_AND_MILLED, *OTHERS], orders, timing="late"),
        Operation("long", "L", "mill", 0, 50),
        Operation("short", "S", "saw", 45, 48),
        Operation("O", "A", "saw", 48, 50, "cut"),
        Operation("O", "A", "mill", 50, 52, "turn"),
    )
    assert path(why) == [("work", 2, "cut"), ("machine", 48, "turn"), ("work", 2, "turn")]
    assert why.cause.endswith("it queues for 48 h at mill, behind 1 other order.")


def test_late_timing_does_not_pass_work_that_leaves_no_gap():
    orders = [Order("O", "A", 1, due=1), Order("P", "S", 9), Order("Q", "S", 9)]
    why = explained(
        plant([CUT_AND_MILLED, *OTHERS], orders, timing="late"),
        Operation("P", "S", "saw", 1, 10),
        Operation("Q", "S", "saw", 11, 20),
        Operation("O", "A", "saw", 20, 22, "cut"),
        Operation("O", "A", "mill", 22, 24, "turn"),
    )
    assert path(why) == [("machine", 20, "cut"), ("work", 2, "cut"), ("work", 2, "turn")]


def test_late_timing_keeps_a_wait_for_a_resource():
    items = [attrs.evolve(item, needs={"crew": 1}) for item in (CUT_AND_MILLED, *OTHERS)]
    orders = [Order("O", "A", 1, due=1), Order("long", "L", 50)]
    why = explained(
        plant(items, orders, timing="late", resources=[aps.Resource("crew")]),
        Operation("long", "L", "mill", 0, 50),
        Operation("O", "A", "saw", 50, 52, "cut"),
        Operation("O", "A", "mill", 52, 54, "turn"),
    )
    assert path(why) == [("resource", 50, "cut"), ("work", 2, "cut"), ("work", 2, "turn")]


def test_what_late_timing_postpones_is_one_part_and_an_orders_lots_do_not_share_a_gap():
    item = attrs.evolve(OTHERS[0], max_lot=2)
    why = explained(
        plant([item], [Order("O", "S", 4, due=9)], timing="late"),
        Operation("O", "S", "saw", 60, 62),
        Operation("O", "S", "saw", 62, 64, lot=2),
    )
    assert path(why) == [("machine", 2, "S"), ("work", 2, "S"), ("held", 60, "S")]


@pytest.mark.parametrize(("due", "is_late_alone"), [("2027-03-05", True), ("2027-03-08", False)])
def test_an_order_that_is_alone_still_has_its_suppliers_calendar(due, is_late_alone):
    problem = dated([PANEL], [Order("O", "panel", 1, due, priority=2, per_late_order=5)])
    [why] = aps.explain(problem, aps.Plan([Operation("O", "panel", None, 200, 370)]))
    assert why.late_alone is is_late_alone


def test_an_order_is_not_late_alone_if_drawing_less_would_give_it_smaller_lots():
    # With the stock, the order makes lots of 70 and 50, and without it lots of 70 and 30. The two
    # machines can make only the latter within the day.
    lots = {"min_lot": 30, "max_lot": 70, "lot_multiple": 25}
    item = Item("A", {"saw": 0.1, "mill": 0.25}, stock=25, **lots)
    orders = [Order("O", "A", 100, due=1), Order("P", "A", 25, due=9)]
    problem = plant([item], orders)
    [why] = aps.explain(aps.solve(problem, 0))
    assert why.late_alone is None
    other_first = attrs.evolve(problem, orders=[orders[0], attrs.evolve(orders[1], priority=1)])
    assert aps.solve(other_first, 0).orders[0].tardy_days == 0
