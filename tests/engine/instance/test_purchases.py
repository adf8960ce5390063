"""A supplier's calendar times the purchases, but is no rule for the searches."""

import pytest
from attrs import evolve

import aps
from aps._engine.instance.build import instance_of
from aps._engine.interface import Request, Rule
from tests.support import MAKESPAN

SUPPLIER = aps.Calendar({"mon": ["08:00-16:00"], "tue": ["08:00-10:00"], "fri": ["08:00-16:00"]})


def shop(ready=0, **fields):
    bar = aps.Item("bar", calendar="supplier", **{"lead_time": 3, **fields})
    items = [bar, aps.Item("shaft", {"M": 1}, {"bar": 1})]
    dated = {"start": "2027-03-01", "calendars": {"supplier": SUPPLIER}}
    orders = [aps.Order("A", "shaft", 1)]
    return aps.Problem([aps.Machine("M", ready=ready)], items, orders, MAKESPAN, **dated)


def bought(plan):
    return next((op.start, op.end) for op in plan.operations if op.item == "bar")


def test_a_suppliers_calendar_rules_out_no_search():
    assert instance_of(shop(), Request()).rules == Rule(0)


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@pytest.mark.parametrize(
    ("problem", "span", "makespan"),
    [
        (shop(), (8, 11), 12),
        (shop(lead_time=0), (8, 8), 9),
        (shop(ready=60), (15, 34), 61),
        (shop(ready=33, wait=2), (13, 16), 34),
        (shop(ready=60, pauses=False), (13, 16), 61),
        (evolve(shop(), now=15.5), (15.5, 104.5), 105.5),
        (evolve(shop(ready=60), pinned=[aps.Pin("A", "bar", None, start=14)]), (14, 33), 61),
    ],
)
def test_a_purchase_is_placed_at_the_last_open_time_that_will_do(problem, span, makespan, method):
    result = aps.solve(problem, method=method)
    assert (bought(result.plan), result.makespan, result.status) == (span, makespan, "optimal")
    assert [purchase.order_by for purchase in result.purchases] == [span[0]]


def test_a_repair_delays_a_purchase_to_its_suppliers_open_time():
    rows = [aps.Operation("A", "bar", None, 20, 23), aps.Operation("A", "shaft", "M", 23, 24)]
    result = aps.evaluate(shop(), aps.Plan(rows), repair=True)
    assert (bought(result.plan), result.makespan) == ((32, 105), 106)


def test_the_open_model_keeps_a_suppliers_calendar():
    result = aps.cpsat_model(shop(ready=60)).solve(workers=1)
    assert (aps.check(result.problem, result.plan).violations, result.makespan) == ((), 61)
