"""Each search groups families where changeovers cost, and gives up one order to save several."""

from itertools import product

import pytest

import aps
from aps._engine.run.probe import Probe
from tests.support import one_machine

pytestmark = pytest.mark.usefixtures("compiled")


def paint_line():
    """Two machines in a row, and 24 orders that are listed with their four colours alternating."""
    colours = "abcd"
    table = {a: {b: 1 for b in colours if b != a} for a in colours}
    items = [
        aps.Item(f"{colour}{n}", steps=[aps.Step(m, {m: 1 + n}) for m in "MN"], family=colour)
        for n, colour in product(range(2), colours)
    ]
    return aps.Problem(
        [aps.Machine(name, changeovers=table) for name in "MN"],
        items,
        [aps.Order(f"O{n}", item.name, 1) for n, item in enumerate(items * 3)],
        aps.Costs(changeover_per_hour=10),
    )


@pytest.mark.parametrize("stage", ["annealing", "order search", "line search"])
def test_each_colour_gets_one_run_on_each_machine(stage):
    probe = Probe(paint_line())
    assert probe.run(None).cost > probe.run(stage, 0.2).cost == 2 * 3 * 10


@pytest.mark.parametrize("stage", ["dispatching", "annealing", "order search", "urgent orders"])
def test_the_long_orders_are_given_up(stage):
    """Each of four days has an order that fills it and is due first, and four short ones."""
    days = [[(8, day)] + [(2, day)] * 4 for day in range(1, 5)]
    orders = (order for day in days for order in day)
    probe = Probe(one_machine(*orders, costs=aps.Costs(per_late_order=100)))
    assert probe.run(None).cost == 1900
    best = probe.run(stage, 0.2).cost
    assert best == 400 if stage in ("annealing", "order search") else best < 1900


def test_the_searches_for_the_makespan_alone_are_left_out():
    late = one_machine((1, 1), (2, 1), costs=aps.Costs(makespan_per_hour=1, per_late_order=1))
    for problem in paint_line(), late:
        assert not {"tabu search", "list search", "aim at the bound"} & {*Probe(problem).stages}


def test_urgent_orders_are_saved_although_an_outside_step_has_a_calendar():
    steps = [aps.Step("cut", {"M": 1}), aps.Step("plate", lead_time=1, calendar="plater")]
    problem = aps.Problem(
        [aps.Machine("M")],
        [aps.Item("A", steps=steps)],
        [aps.Order(f"O{n}", "A", hours, 0.5) for n, hours in enumerate([10, 4, 4])],
        aps.Costs(per_late_order=100),
        start="2027-03-01",
        calendars={"plater": aps.Calendar({"mon": ["00:00-20:00"]})},
    )
    probe = Probe(problem)
    assert (probe.run(None).cost, probe.run("urgent orders", 1).cost) == (200, 100)
    assert "urgent orders" in probe.stages
