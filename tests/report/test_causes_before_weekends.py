"""A short queue that reaches into a weekend is not blamed for the whole weekend."""

import pytest

import aps
from aps import Calendar, Costs, Item, Machine, Operation, Order, Problem

SHIFTS = Calendar({day: ["06:00-22:00"] for day in ("mon", "tue", "wed", "thu", "fri")})


def friday_evening(lock_hours, first_hours, now=None):
    """The locks arrive, and two orders that are due on Friday are fitted one after the other."""
    orders = [
        Order("first", "door", first_hours, "2027-03-05"),
        Order("O", "door", 4, "2027-03-05"),
    ]
    items = [
        Item("lock", lead_time=lock_hours),
        Item("door", {"bench": 1}, {"lock": 1}),
    ]
    problem = Problem(
        [Machine("bench", calendar="two")],
        items,
        orders,
        Costs(tardy_per_day=1),
        start="2027-03-01 06:00",
        calendars={"two": SHIFTS},
        now=now,
    )
    locks = [Operation(o.name, "lock", None, 0, lock_hours, started=bool(now)) for o in orders]
    doors = [
        Operation("first", "door", "bench", lock_hours, 110),
        Operation("O", "door", "bench", 110, 170),
    ]
    return aps.evaluate(problem, aps.Plan([*locks, *doors], now=now))


@pytest.mark.parametrize("now", [None, 100])
def test_the_delivery_is_the_cause_and_the_machine_is_no_bottleneck(now):
    result = friday_evening(104, 6, now)
    why = aps.explain(result, "O")
    assert why.cause.endswith("its lead times and waits take 4.3 days.")
    assert "waits for bench, behind first (only 6 h of it is open time)" in str(why)
    assert "Bottlenecks" not in str(result)


def test_a_long_queue_is_still_the_cause():
    result = friday_evening(48, 46)
    assert "it queues for 4.9 days at bench, behind 1" in aps.explain(result, "O").cause
    assert "Bottlenecks\n  bench" in str(result)
