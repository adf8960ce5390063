"""What each bound sees, on problems small enough to work out by hand."""

import attrs
import pytest

import aps
from aps._engine.run.probe import Probe

pytestmark = pytest.mark.usefixtures("compiled")


def bounds(problem):
    """Return the load bound, the Lagrangian bound and the optimum."""
    probe, best = Probe(problem), aps.solve(problem)
    assert best.status == "optimal"
    return (*(float(probe.run(s, 2).bound) for s in ("load bound", "prices")), best.cost.total)


def jobs(count, hours=4, **order):
    items = [aps.Item(f"J{n}", {"M": hours}) for n in range(count)]
    orders = [aps.Order(item.name, item.name, 1, **order) for item in items]
    return aps.Problem([aps.Machine("M")], items, orders, hours_per_day=4)


def test_orders_due_after_the_makespan_are_early():
    """Waiting a day costs 400 in idle time, and saves 1 in earliness."""
    problem = attrs.evolve(jobs(1, due=11, early_per_day=1), costs=aps.Costs(100))
    load, _, least = bounds(problem)
    assert load == least == 10


def test_the_lagrangian_bound_sees_that_not_all_orders_can_be_just_in_time():
    load, lagrangian, least = bounds(jobs(5, due=9, tardy_per_day=50, early_per_day=10))
    assert (load, least) == (0, 100)
    assert 0.5 * least < lagrangian <= least


def test_the_lagrangian_bound_sees_a_queue_behind_a_release():
    early = aps.Order("early", "J0", 1, 99)
    late = jobs(5, due=21, release=80, tardy_per_day=10)
    load, lagrangian, least = bounds(attrs.evolve(late, orders=[early, *late.orders]))
    assert (load, least) == (0, 100)
    assert 0.6 * least < lagrangian <= least


def test_the_lagrangian_bound_sees_a_queue_before_a_long_last_step():
    part = aps.Item("part", {"M": 4})
    unit = aps.Item("unit", components={"part": 1}, lead_time=40)
    orders = [aps.Order(f"O{n}", "unit", 1, 11, tardy_per_day=10) for n in range(5)]
    load, lagrangian, least = bounds(
        aps.Problem([aps.Machine("M")], [part, unit], orders, hours_per_day=4)
    )
    assert (load, least) == (0, 100)
    assert 0.6 * least < lagrangian <= least


def test_the_lagrangian_bound_sees_changeovers_that_no_sequence_avoids():
    plain = jobs(5, due=1, tardy_per_day=10)
    names = [item.name for item in plain.items]
    table = {a: {b: 8 for b in names if b != a} for a in names}
    _, lagrangian, least = bounds(
        attrs.evolve(plain, machines=[aps.Machine("M", changeovers=table)])
    )
    assert bounds(plain)[2] == 100 < 150 < lagrangian <= least == 300


def test_the_lagrangian_bound_sees_that_some_orders_must_be_late():
    load, lagrangian, least = bounds(jobs(5, due=2, per_late_order=100))
    assert (load, least) == (0, 300)
    assert 0.6 * least < lagrangian <= least


@pytest.mark.parametrize(
    ("machines", "current", "hours"),
    [("M", None, 4), ("M", "J0", 4), ("M", "X", 5), ("MN", None, 3)],
)
def test_every_family_needs_a_changeover_except_each_machines_first(machines, current, hours):
    names = [f"J{n}" for n in range(5)]
    table = {a: {b: 1 for b in names if b != a} for a in [*names, "X"]}
    problem = aps.Problem(
        [aps.Machine(name, changeovers=table, family=current) for name in machines],
        [aps.Item(name, dict.fromkeys(machines, 4)) for name in names],
        [aps.Order(f"O{n}", name, 1) for n, name in enumerate(names * 2)],
        aps.Costs(changeover_per_hour=60),
    )
    assert aps.solve(problem, 0).bound == aps.solve(problem).cost.total == 60 * hours
