"""Rounded grids with maximum waits, tanks and loads: a relaxed grid only relaxes, and plans from a
cautious grid keep the exact limits."""

from fractions import Fraction

import pytest

import aps
from aps._engine.instance import rounding
from tests.engine.cpsat.mixed_plants import mixed_cases, random_schedules
from tests.support import MAKESPAN


def test_a_schedule_has_a_valid_image_that_costs_at_most_the_allowance_more():
    for seed, (exact, first) in enumerate(mixed_cases(range(30), is_fine=True)):
        schedules = [first, *random_schedules(exact, seed, 1)]
        for tick in (Fraction(1, 3600), Fraction(1), Fraction(10)):
            relaxed = rounding.relaxed(exact, tick)
            for schedule in schedules:
                relaxed.require_valid(image := rounding.image(relaxed, schedule))
                assert relaxed.cost(image) <= exact.cost(schedule) + relaxed.allowance


def no_wait_line(**fields):
    """B has to go first, and A follows it with no time to spare on either machine."""
    hours = {"A": (3.141592653589793, 1.4142135623730951), "B": (1.0123456789012345, 3.3333333333)}
    rest = 0.123456789012
    items = [
        aps.Item(
            name,
            steps=[aps.Step("1", {"M": mix}, wait=rest, max_wait=rest), aps.Step("2", {"N": fill})],
        )
        for name, (mix, fill) in hours.items()
    ]
    orders = [aps.Order(name, name, 1, **fields) for name in hours]
    least = hours["B"][0] + rest + hours["B"][1] + hours["A"][1]
    return aps.Problem(map(aps.Machine, "MN"), items, orders, MAKESPAN, hours_per_day=1), least


def test_no_wait_with_many_digits_is_solved_on_the_exact_times():
    problem, least = no_wait_line()
    result = aps.solve(problem, method="cpsat", work_limit=1)
    assert result.bound <= result.cost.total == pytest.approx(least, rel=1e-12)
    assert result.gap < 1e-3


def test_cp_sat_fits_no_wait_work_with_many_digits_before_a_deadline_or_proves_that_it_cannot():
    problem, least = no_wait_line(deadline=5.9)
    assert aps.solve(problem, method="cpsat", work_limit=1).makespan == pytest.approx(least)
    with pytest.raises(aps.ConflictError) as caught:
        aps.solve(no_wait_line(deadline=5.8)[0], method="cpsat", work_limit=1)
    assert caught.value.proved


def test_the_public_model_keeps_the_exact_limits():
    problem, least = no_wait_line()
    result = aps.cpsat_model(problem).solve(workers=1)
    assert result.makespan == pytest.approx(least, rel=1e-3)
