"""A promise says when the orders' priorities keep stock from the new order."""

import attrs

import aps


def test_a_missed_date_names_the_orders_that_outrank_the_new_one():
    items = [aps.Item("bar", lead_time=20, stock=4), aps.Item("shaft", {"M": 1}, {"bar": 1})]
    orders = [aps.Order("B", "shaft", 4, due=9, release=40, priority=3)]
    problem = aps.Problem([aps.Machine("M")], items, orders, aps.Costs(tardy_per_day=100))
    plan, rush = aps.solve(problem), aps.Order("rush", "shaft", 4, due=1)
    refused = str(aps.promise(problem, plan, rush))
    assert "the bar which orders of a higher priority draw: B. With a priority of 3" in refused
    answer = aps.promise(problem, plan, attrs.evolve(rush, priority=3))
    assert (answer.wanted, "priority" in str(answer)) == ("met", False)
