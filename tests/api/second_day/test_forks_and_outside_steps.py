"""What has started on a forked routing, and lead times that are under way."""

import pytest
from attrs import evolve

import aps
from aps import Actual, Item, Machine, Order, Problem, Step
from tests.api.second_day.forked_shops import CALENDARS, MONDAY
from tests.support import MAKESPAN, case, completions, with_item

DATED = {"start": MONDAY, "calendars": CALENDARS}


def times(result):
    return {op.step or op.item: (op.start, op.end) for op in result.plan.operations}


def started(result):
    return {op.step or op.item for op in result.plan.operations if op.started}


def two_first_steps(bar):
    """Turning draws the bar but cannot start before hour 20. Milling only waits for the bar."""
    steps = [Step("turn", {"lathe": 2}), Step("mill", {"mill": 3}, after=[])]
    items = [bar, Item("part", components={"bar": 1}, steps=steps)]
    machines = [Machine("lathe", ready=20), Machine("mill")]
    return Problem(machines, items, [Order("A", "part", 1)], MAKESPAN)


def test_a_reported_branch_implies_the_step_before_it_but_not_the_other_branch():
    painting = Actual("O1", "A", "booth", start=4, step="paint")
    result = aps.solve(evolve(case("fork"), now=5, actuals=[painting]))
    assert started(result) == {"cut", "paint"}
    assert times(result) == {"cut": (4, 4), "paint": (4, 6), "drill": (5, 8), "fit": (8, 9)}


def test_a_late_branch_holds_up_only_what_follows_it():
    problem = case("fork")
    painting = Actual("O1", "A", "booth", start=2, step="paint", remaining=4)
    result = aps.replan(evolve(problem, actuals=[painting]), aps.solve(problem), 5.5)
    assert times(result) == {"cut": (0, 2), "drill": (2, 5), "paint": (2, 9.5), "fit": (9.5, 10.5)}


def test_a_reported_parent_implies_every_branch_of_its_component():
    problem = two_first_steps(Item("bar", lead_time=4))
    pump = Item("pump", {"mill": 1}, {"part": 1})
    fields = {"orders": [Order("A", "pump", 1)], "actuals": [Actual("A", "pump", "mill", start=3)]}
    result = aps.solve(evolve(problem, items=[*problem.items, pump], **fields))
    assert (started(result), result.makespan) == ({"bar", "turn", "mill", "pump"}, 4)


def test_an_order_is_complete_when_its_last_branch_has_ended_and_waited():
    problem = with_item(two_first_steps(Item("bar", lead_time=4)), "part", wait=1)
    milling = Actual("A", "part", "mill", start=4, step="mill", remaining=9)
    result = aps.replan(evolve(problem, actuals=[milling]), aps.solve(problem), 21)
    assert (times(result)["turn"], completions(result)) == ((20, 22), {"A": 31})


def test_every_first_step_waits_for_the_components_and_one_draws_them():
    result = aps.solve(two_first_steps(Item("bar", lead_time=1, receipts=[aps.Receipt(5, 6)])))
    assert times(result) == {"mill": (6, 9), "turn": (20, 22)}
    assert [(draw.item, draw.from_receipts) for draw in result.draws] == [("bar", 1)]


@pytest.mark.parametrize("earlier_replans", [[], [7], [7, 21]])
def test_a_postponed_receipt_takes_back_every_first_step(earlier_replans):
    problem = two_first_steps(Item("bar", lead_time=1, receipts=[aps.Receipt(1, 6)]))
    plan = aps.solve(problem)
    for now in earlier_replans:
        plan = aps.replan(problem, plan, now)
    late = with_item(problem, "bar", receipts=[aps.Receipt(1, 30)])
    result = aps.replan(late, plan, max([7, *earlier_replans]) + 0.5)
    assert times(result) == {"turn": (30, 32), "mill": (30, 33)}


def plated(**fields):
    """The pin is turned until 01:00, and plated from 09:00 to 14:00 and for 2 hours on Tuesday."""
    steps = [Step("turn", {"M": 1}), Step("plate", lead_time=7, **fields), Step("pack", {"M": 1})]
    item = Item("pin", steps=steps, calendar="supplier")
    return Problem([Machine("M")], [item], [Order("A", "pin", 1)], MAKESPAN, **DATED)


def test_an_outside_step_runs_on_its_items_calendar_and_is_no_purchase():
    result = aps.solve(plated())
    assert (times(result)["plate"], result.purchases) == ((9, 35), ())
    assert times(aps.solve(plated(calendar="days")))["plate"] == (8, 15)


@pytest.mark.parametrize(
    ("report", "end"),
    [({"start": 11}, 37), ({"start": 9, "remaining": 6}, 58), ({"start": 9, "end": 13}, 13)],
)
def test_a_reported_outside_step_counts_open_hours(report, end):
    problem, actual = plated(), Actual("A", "pin", None, step="plate", **report)
    result = aps.replan(evolve(problem, actuals=[actual]), aps.solve(problem), 20)
    assert (times(result)["plate"][1], result.makespan) == (end, max(20, end) + 1)


def test_a_lead_time_under_way_keeps_its_hours_when_the_calendar_changes():
    problem, holiday = plated(), evolve(CALENDARS["supplier"], holidays=["2027-03-02"])
    plan = aps.solve(problem)
    closed = evolve(problem, calendars={"supplier": holiday})
    assert times(aps.replan(closed, plan, 12))["plate"] == (9, 59)
    round_the_clock = with_item(problem, "pin", calendar=None)
    assert times(aps.replan(round_the_clock, plan, 12))["plate"] == (9, 16)


def test_parts_that_are_still_outside_take_back_the_work_that_was_assumed():
    problem = plated()
    assumed = aps.replan(problem, aps.solve(problem), 35.5)
    outside = Actual("A", "pin", None, start=9, step="plate", remaining=1)
    result = aps.replan(evolve(problem, actuals=[outside]), assumed, 37)
    assert (started(result), times(result)["pack"]) == ({"turn", "plate"}, (38, 39))


def test_a_pin_in_closed_time_is_refused():
    pin = aps.Pin("A", "pin", None, start=20, step="plate")
    with pytest.raises(aps.InputError, match="the calendar of its lead time is closed then"):
        aps.solve(evolve(plated(), pinned=[pin]))


def test_needs_that_share_no_shift_with_the_calendar_are_refused():
    calendars = {**CALENDARS, "sundays": aps.Calendar({"sun": ["08:00-16:00"]})}
    driver = aps.Resource("driver", 1, calendar="sundays")
    problem = evolve(plated(), calendars=calendars, resources=[driver])
    with pytest.raises(aps.InputError, match="no weekly shift in common with its calendar"):
        aps.solve(with_item(problem, "pin", needs={"driver": 1}))
