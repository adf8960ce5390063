"""An operation passes the next one only where that saves enough of their machine's time."""

from datetime import datetime

import attrs
import pytest

import aps
from aps._engine.construct.placing import Placer
from aps._engine.instance.build import instance_of
from aps._engine.interface import Request
from aps._engine.rules.spans import span_from, ticks_until_next_setup
from aps._engine.search.dispatch.lookahead import Lookahead
from tests.engine.support import PARAMS

MONDAY, MAKESPAN = datetime(2027, 3, 1), aps.Costs(makespan_per_hour=1)


def sequence(problem, hours_apart):
    """Return the sequence of the orders, whose single operations are booked so many hours apart."""
    instance = instance_of(problem, Request())
    key = [float(at * hours_apart / instance.grid.tick) for at in range(instance.size)]
    booked = instance.shop.mode_at[:-1].tolist()
    schedule = Lookahead(Placer(instance, {}), key, booked, PARAMS.dispatch).schedule()
    instance.require_valid(schedule)
    return "".join(instance.keys[op].order for op in schedule.start.argsort())


def two_families(**changes):
    machine = aps.Machine("M", changeovers={"a": {"b": 2}, "b": {"a": 2}})
    items = [aps.Item(family, {"M": 1}, family=family) for family in "ab"]
    orders = [aps.Order(name, name.lower(), 1) for name in "abAB"]
    return attrs.evolve(aps.Problem([machine], items, orders, MAKESPAN), **changes)


def lathe(*hours):
    """Return a problem whose lathe runs until 22:00, but whose setter leaves at 12:00."""
    days = {"long": "06:00-22:00", "short": "06:00-12:00"}
    items = [
        aps.Item(f"i{n}", {"L": length - 1}, setup={"L": 1}, setup_needs={"setter": 1})
        for n, length in enumerate(hours)
    ]
    return aps.Problem(
        [aps.Machine("L", calendar="long")],
        items,
        [aps.Order(str(n), item.name, 1) for n, item in enumerate(items)],
        MAKESPAN,
        start=MONDAY,
        calendars={
            name: aps.Calendar({"mon": [shift], "tue": [shift]}) for name, shift in days.items()
        },
        resources=[aps.Resource("setter", 1, calendar="short")],
    )


def test_a_family_stays_together_unless_its_next_is_far_from_due():
    assert sequence(two_families(), 1) == "aAbB"
    assert sequence(two_families(), 100) == "abAB"


def test_what_is_pinned_passes_nothing():
    assert sequence(two_families(pinned=[aps.Pin("A", "a", "M", start=50)]), 1) == "abBA"


def test_the_long_job_is_set_up_before_the_setter_leaves():
    assert sequence(lathe(3, 4, 13), 1) == "021"


@pytest.mark.parametrize(("hours", "stranded"), [(5, 0), (6, 10), (13, 3), (16, 0), (17, 0)])
def test_a_machine_stands_from_its_end_until_the_setter_is_back(hours, stranded):
    instance = instance_of(lathe(hours), Request())
    _, end = span_from(instance.listed, 0, 0)
    assert ticks_until_next_setup(instance.listed, 0, end) * instance.grid.tick == stranded
