"""A rule gives the same in Python, on arrays and compiled, and agrees with the checker."""

from fractions import Fraction

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from aps._engine.compiling.jit import register_marked
from aps._engine.rules import calendars, cost, precedence
from tests.engine.support import begin
from tests.support import one_machine
from verification.strategies import crowded_problems, plannable_problems


def place_all(shop, free, ends):
    """Each operation on its first mode, behind the last one there. Returns the orders' cost."""
    total = 0.0
    for op in range(len(ends)):
        arrival, _ = precedence.last_arrival(shop, ends, op, shop.earliest_start[op])
        machine, ticks = (
            shop.mode_machine[shop.mode_at[op]],
            shop.mode_ticks[shop.mode_at[op]],
        )
        at = max(free[machine], calendars.open_time(shop, machine, arrival))
        ends[op], free[machine] = calendars.end_at(shop, machine, at, ticks), at + ticks
        if op + 1 == shop.order_at[shop.order_of[op] + 1]:
            done = precedence.passed_on(shop, op, ends[op])
            total += cost.order_cost(shop, shop.rates, shop.order_of[op], done)
    return total


@pytest.fixture(scope="module")
def compiled_place_all():
    register_marked()
    return numba.njit(_nrt=False)(place_all)


@given(problem=st.one_of(plannable_problems(12), crowded_problems(60)))
def test_python_and_a_kernel_place_and_price_alike(compiled_place_all, problem):
    instance = begin(problem).search_view.instance
    ends, listed_ends = np.zeros(instance.size, np.int64), [0] * instance.size
    total = compiled_place_all(instance.shop, 0 * instance.shop.ready, ends)
    free = [0] * len(instance.machines)
    assert place_all(instance.listed, free, listed_ends) == pytest.approx(total)
    assert listed_ends == ends.tolist()


@given(plannable_problems(8), st.lists(st.floats(0, 1), min_size=1, max_size=9))
def test_open_time_of_an_array_is_that_of_each_moment(problem, shares):
    instance = begin(problem).best.instance
    times = [int(Fraction(share) * 3 * instance.horizon) for share in shares]
    for machine in range(len(instance.machines)):
        machines = np.full(len(times), machine)
        found = calendars.open_times(instance.shop, machines, instance.grid.array(times))
        assert found.tolist() == [calendars.open_time(instance.listed, machine, t) for t in times]


@pytest.mark.parametrize(
    ("hour", "tardy", "early"),
    [
        (8, 0, 2),
        ("8.08", 0, 1),
        (16, 0, 1),
        ("16.08", 0, 0),
        (24, 0, 0),
        ("24.08", 1, 0),
        (33, 2, 0),
    ],
)
def test_days_are_whole_and_an_order_is_on_time_for_most_of_its_last(hour, tardy, early):
    instance = begin(one_machine((1, 3), costs=aps.Costs(0, 100, 7))).best.instance
    shop, done = instance.listed, instance.grid.up(Fraction(hour))
    assert (cost.tardy_days(shop, 0, done), cost.early_days(shop, 0, done)) == (tardy, early)
    assert (
        cost.order_cost(shop, instance.rates, 0, done) * instance.quantum == 100 * tardy + 7 * early
    )
    assert cost.same_day_from(shop, 0, done) <= done <= cost.last_as_tardy(shop, 0, tardy)
