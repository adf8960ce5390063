"""Proofs with a price on changeovers and on late orders, against trying every sequence."""

import math
from fractions import Fraction
from itertools import permutations
from random import Random

import pytest

import aps
from aps._model.numbers import exact
from tests.engine.support import round_coarsely

FAMILIES = "abc"


def booth(seed, hours):
    """One machine and five orders, some of them alike but for their price. `hours` draws a time."""
    random = Random(seed)
    table = {a: {b: hours(random) for b in FAMILIES if b != a} for a in FAMILIES}
    machine = aps.Machine("M", changeovers=table, family=random.choice([None, "a"]))
    items = [aps.Item(family, {"M": hours(random)}) for family in FAMILIES]
    orders = [
        aps.Order(
            f"O{n}",
            random.choice(FAMILIES),
            1,
            random.choice([0.5, 1]),
            per_late_order=random.choice([None, 0, 70]),
        )
        for n in range(5)
    ]
    rates = {"changeover_per_hour": random.choice([0, 3, 40]), "per_late_order": 25}
    return aps.Problem([machine], items, orders, aps.Costs(0, random.choice([0, 4]), **rates))


def least_cost(problem):
    machine, costs = problem.machines[0], problem.costs
    hours = {item.name: exact(item.hours["M"]) for item in problem.items}

    def cost(sequence):
        total, time, family = 0, 0, machine.family
        for order in sequence:
            changing = exact(machine.changeovers.get(family, {}).get(order.item, 0))
            time, family = time + changing + hours[order.item], order.item
            days = max(0, math.ceil(time / 8 - Fraction(order.due)))
            once = costs.per_late_order if order.per_late_order is None else order.per_late_order
            total += Fraction(costs.changeover_per_hour) * changing
            total += Fraction(costs.tardy_per_day * days + (once if days else 0))
        return total

    return float(min(map(cost, permutations(problem.orders))))


def assert_proved(problem):
    result = aps.solve(problem, method="cpsat", work_limit=20)
    assert (result.status, result.warnings) == ("optimal", ())
    assert result.cost.total == result.history[-1].cost == least_cost(problem)


@pytest.mark.parametrize("seed", range(15))
def test_whole_hours_and_work_of_no_length(seed):
    assert_proved(booth(seed, lambda random: random.choice([0, 0, 1, 2, 3])))


@pytest.mark.parametrize("seed", range(8))
def test_the_cuts_see_what_a_coarse_grid_rounds_away(seed, monkeypatch):
    round_coarsely(monkeypatch, 100)
    assert_proved(booth(seed, lambda random: Fraction(random.randint(0, 300), 97)))


def test_one_cut_covers_every_sequence_with_the_same_changeovers():
    """The 14,400 sequences that paint white first would be too many to cut off one by one."""
    table = {"white": {"black": Fraction(10**9, 10**9 + 7)}, "black": {"white": 2}}
    items = [aps.Item(f"I{n}", {"M": n + 1}, family=[*table][n % 2]) for n in range(10)]
    orders = [aps.Order(item.name, item.name, 1) for item in items]
    costs = aps.Costs(changeover_per_hour=60)
    problem = aps.Problem([aps.Machine("M", changeovers=table)], items, orders, costs)
    result = aps.solve(problem, method="cpsat", work_limit=20)
    assert (result.status, result.cost.total) == ("optimal", float(60 * table["white"]["black"]))
