"""A re-plan neither cuts running work short nor lets an old report prolong it."""

import attrs
import pytest

import aps
from tests.support import completions, fault, one_machine, starts, stored, with_item, with_order


def ends(result, item):
    return [op.end for op in result.plan.operations if op.item == item]


def test_a_report_of_one_lot_does_not_finish_the_purchase_for_another():
    result = aps.replan(*fault("cut-short"), None)
    assert (ends(result, "bar"), result.cost.total) == ([20, 41], 57)


@pytest.mark.parametrize("bar", [{}, {"lead_time": None, "hours": {"saw": 10}}])
def test_nor_does_it_finish_the_work_for_another(bar):
    problem = fault("cut-short")[0]
    plant = attrs.evolve(problem, machines=[*problem.machines, aps.Machine("saw")])
    grown = with_item(attrs.evolve(plant, now=None, actuals=[]), "bar", **bar)
    second_day = aps.replan(grown, aps.solve(with_order(grown, "O", quantity=2)), 21)
    today = attrs.evolve(grown, actuals=problem.actuals)
    result = aps.replan(today, second_day, 32)
    assert (ends(result, "bar"), result.cost.total) == ([20, 41], 57)


def test_work_that_may_not_pause_starts_again_after_a_breakdown():
    result = aps.replan(*fault("no-pause"), "2027-03-01 10:00")
    assert [(op.start, op.end) for op in result.plan.operations] == [(48, 56)]  # on Wednesday
    assert "it may not pause, and is broken off" in result.warnings[0]


def test_reported_work_that_may_not_pause_is_warned_of():
    problem, plan = fault("no-pause")
    running = attrs.evolve(problem, actuals=[aps.Actual("A", "shaft", "furnace", start=0)])
    (warning,) = aps.replan(running, plan, 4).warnings
    assert "may not pause, but its hours run into closed time" in warning


def test_a_report_that_a_released_plan_took_in_is_not_news():
    result = aps.replan(*fault("stale-actual"), "2027-03-04 10:00")
    assert (completions(result), result.cost.total) == ({"A": 12}, 0)  # Monday 18:00
    assert "has already taken in the report" in result.warnings[0]


@pytest.mark.parametrize("form", ["json", "csv", "xlsx"])
def test_only_a_changed_report_is_news(form, tmp_path):
    problem = fault("stale-actual")[0]
    monday = aps.solve(attrs.evolve(problem, actuals=[]))
    plan = stored(aps.replan(problem, monday, 4), tmp_path / f"plan.{form}")
    assert completions(aps.replan(problem, plan, 8)) == {"A": 12}
    slower = attrs.evolve(problem, actuals=[attrs.evolve(problem.actuals[0], done=3)])
    assert completions(aps.replan(slower, plan, 8)) == {"A": 15}


def test_the_work_of_a_closed_order_pauses_for_a_breakdown_and_holds_up_what_follows():
    problem = one_machine((4, 1), (4, 2), costs=aps.Costs(tardy_per_day=100))
    plan = aps.Plan([aps.Operation("O1", "A", "M", 0, 4), aps.Operation("O2", "A", "M", 4, 8)])
    broken = attrs.evolve(problem, machines=[aps.Machine("M", down=[(1, 3)])])
    first = aps.replan(problem, plan, 0, freeze=9)
    closed = aps.replan(attrs.evolve(broken, orders=problem.orders[1:]), first, 7)
    assert starts(closed)["O2", "A"] == starts(aps.replan(broken, first, 7))["O2", "A"] == 7


@pytest.mark.parametrize("reports", [1, 2])
def test_a_step_that_overlaps_the_next_keeps_running_when_nothing_has_changed(reports):
    steps = [aps.Step("saw", {"M": 1}), aps.Step("turn", {"L": 1})]
    actuals = [
        aps.Actual("O", "A", "L", start=1, end=2, step="turn"),
        aps.Actual("O", "A", "M", start=0, remaining=3, step="saw"),
    ]
    plant = [aps.Machine("M"), aps.Machine("L")], [aps.Item("A", steps=steps)]
    problem = aps.Problem(*plant, [aps.Order("O", "A", 1)], aps.Costs(1), now=2, actuals=actuals)
    result = aps.replan(attrs.evolve(problem, actuals=actuals[:reports]), aps.solve(problem), 2)
    assert {op.step: op.end for op in result.plan.operations} == {"saw": 5, "turn": 2}
