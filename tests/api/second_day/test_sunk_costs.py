"""The changeovers and the late orders of the past stay in a re-plan's cost and in its bound."""

import pytest
from attrs import evolve

import aps
from tests.support import case, with_order


@pytest.mark.parametrize("now", [0.5, 1.25, 2, 3])
def test_a_changeover_costs_the_same_before_during_and_after_it(now):
    problem = case("changeover-cost")
    result = aps.replan(problem, aps.solve(problem), now)
    assert (result.cost.changeovers, result.bound, result.status) == (30, 30, "optimal")


def test_past_changeovers_cost_what_todays_table_says():
    problem = case("changeover-cost")
    booth = evolve(problem.machines[0], changeovers={"white": {"black": 2}})
    result = aps.replan(evolve(problem, machines=[booth]), aps.solve(problem), 2)
    assert (result.cost.changeovers, result.bound) == (120, 120)


@pytest.mark.parametrize("now", [4, 9, 20])
def test_a_late_order_is_charged_once_at_its_own_rate(now):
    problem = with_order(case("late-orders"), "O1", per_late_order=70)
    result = aps.replan(problem, aps.solve(problem), now)
    assert (result.cost.tardiness, result.bound) == (70, 70)


def test_past_work_of_no_length_keeps_its_sequence():
    changeovers = {"a": {"c": 2}, "c": {"a": 5, "b": 5}}
    items = [aps.Item("b", {"M": 0}), aps.Item("a", {"M": 0}), aps.Item("c", {"M": 1})]
    orders = [aps.Order(item.name, item.name, 1) for item in items]
    costs = aps.Costs(makespan_per_hour=1, changeover_per_hour=10)
    problem = aps.Problem([aps.Machine("M", changeovers=changeovers)], items, orders, costs)
    plan = aps.solve(problem)
    assert plan.cost.total == aps.replan(problem, plan, 9).cost.total == 1
