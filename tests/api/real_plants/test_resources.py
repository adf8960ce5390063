"""Crews and tools, work that may not pause, and overtime."""

import attrs
import pytest

import aps
from tests.support import MAKESPAN, case

MONDAY = "2027-03-01T00:00"


def grinders(count=1, units=1, costs=MAKESPAN, **resource):
    """Two lots of 4 hours, each on its own machine."""
    items = [aps.Item(name, {name: 4}, needs={"operator": units}) for name in "AB"]
    orders = [aps.Order(name, name, 1, 0.5) for name in "AB"]
    operators = [aps.Resource("operator", count, **resource)]
    return aps.Problem(map(aps.Machine, "AB"), items, orders, costs, resources=operators)


def moved(result, order, start):
    return aps.Plan(
        attrs.evolve(op, start=start, end=start + op.end - op.start) if op.order == order else op
        for op in result.plan.operations
    )


@pytest.mark.parametrize(("count", "units", "makespan"), [(1, 1, 8), (1, 0.5, 4), (3, 2, 8)])
def test_no_more_than_the_count_are_in_use(count, units, makespan):
    result = aps.solve(grinders(count, units))
    assert result.makespan == makespan
    assert result.resources == (
        aps.ResourceUse("operator", 8 * units, count * makespan - 8 * units),
    )


def test_the_checker_names_the_resource_that_is_short():
    result = aps.solve(grinders())
    last = max(result.plan.operations, key=lambda op: op.start)
    [violation] = aps.check(grinders(), moved(result, last.order, 3)).violations
    assert "'operator'" in violation.message


def test_the_checker_refuses_a_pause_where_none_is_allowed():
    problem = case("no-pause")
    pausing = attrs.evolve(problem, items=[attrs.evolve(i, pauses=True) for i in problem.items])
    assert aps.check(problem, aps.solve(pausing).plan).violations


def test_a_late_order_waits_for_a_setter():
    problem = case("setter")
    orders = [attrs.evolve(order, due=0.75) for order in problem.orders]
    [late] = aps.explain(aps.solve(attrs.evolve(problem, orders=orders, costs=aps.Costs(0, 9))))
    assert [(p.kind, p.hours, p.resource) for p in late.parts] == [
        ("resource", 2, "setter"),
        ("work", 6, None),
    ]
    assert "waits for a setter, behind" in str(late)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"units": 2}, r"needs 2 of 'operator' at once, but its `count` is 1"),
        ({"count": -1}, r"resources\[0\].count"),
        ({"count": 10**7}, r"limit of 1,000,000"),
        ({"calendar": "days"}, r"resources\[0\].calendar"),
    ],
)
def test_bad_resources_are_refused_at_their_place(arguments, message):
    with pytest.raises(aps.InputError, match=message):
        grinders(**arguments)


def on_days(item, days, **fields):
    calendars = {"days": days, "nights": aps.Calendar({"mon": ["22:00-04:00"]})}
    machine, order = aps.Machine("M", calendar="days"), aps.Order("O", item.name, 1)
    return aps.Problem(
        [machine], [item], [order], MAKESPAN, start=MONDAY, calendars=calendars, **fields
    )


def test_work_that_may_not_pause_needs_a_long_enough_stretch():
    item, week = aps.Item("A", {"M": 10}, pauses=False), {"mon": ["08:00-16:00"]}
    with pytest.raises(aps.InputError, match=r"items\[0\].pauses.*takes 10 h and may not pause"):
        aps.solve(on_days(item, aps.Calendar(week)))
    overtime = {"2027-03-03": ["06:00-12:00", "11:00-14:00", "14:00-17:00"]}
    assert aps.solve(on_days(item, aps.Calendar(week, dates=overtime))).makespan == 48 + 16


def test_a_crew_that_is_never_there_with_its_machine_is_refused():
    item, crew = aps.Item("A", {"M": 1}, needs={"crew": 1}), aps.Resource("crew", calendar="nights")
    with pytest.raises(aps.InputError, match="no weekly shift in common"):
        aps.solve(on_days(item, aps.Calendar({"mon": ["08:00-16:00"]}), resources=[crew]))


def test_running_work_keeps_its_resource_through_an_absence():
    result = aps.replan(grinders(down=[(2, 5)]), aps.solve(grinders()), now=3)
    assert sorted((op.start, op.end) for op in result.plan.operations) == [(0, 7), (7, 11)]
    assert aps.check(result.problem, result).cost == result.cost


def test_a_promise_waits_for_the_operator():
    problem = grinders(costs=aps.Costs(0, 100))
    answer = aps.promise(problem, aps.solve(problem), aps.Order("rush", "A", 1), 10, now=1)
    assert (answer.completion, answer.proved) == (8, True)
