"""The population that breeds, and the race for a long run."""

from fractions import Fraction

import attrs
import numpy as np
import pytest

from aps._engine.arrays import Schedule
from aps._engine.search.anneal.annealer import Annealer
from aps._engine.search.anneal.population import Population
from aps._engine.search.anneal.race import race
from bench.generator import plant
from tests.engine.support import PARAMS, begin

THREE = attrs.evolve(PARAMS.breed, most_members=3, newcomers=0)
PLANT = plant("tight", 300, 1)


def schedule(*starts):
    starts = np.array(starts)
    return Schedule(np.zeros_like(starts), starts, starts, starts)


def children(members, left):
    population, rng = Population(THREE, 4, 60), np.random.default_rng(0)
    for cost, starts in enumerate(members):
        population.add(Fraction(cost), schedule(*starts), 1.0, left)
    return [population.offspring(rng).genes.middle for _ in range(200)]


@pytest.mark.parametrize(("left", "kept"), [(1, {50, 90}), (0, {1, 50})])
def test_a_near_copy_gives_way_to_a_dearer_stranger_until_time_runs_out(left, kept):
    firsts = {middle[0] for middle in children([(0, 9), (1, 9), (50, 9), (90, 9)], left)}
    assert firsts & {1, 50, 90} == kept


def test_children_mix_their_parents_and_keep_what_all_of_them_begin_with():
    members = [(0, 10, 20, 30, 40), (0, 40, 30, 10, 20), (0, 30, 10, 40, 20)]
    found = children(members, 1)
    orders = {tuple(np.argsort(middle, kind="stable")) for middle in found}
    assert len(orders) > len(members)
    assert {order[0] for order in orders} == {0}


def annealer_of(shared):
    return Annealer(shared.search_view, PARAMS.anneal, np.random.default_rng(0))


@pytest.mark.usefixtures("compiled")
def test_a_plan_that_is_far_ahead_of_every_start_wins_the_race():
    shared = begin(PLANT, 2)
    annealer, view = annealer_of(shared), shared.search_view
    view.offer(annealer.anneal(view.first, 1.0, 1.0))
    starts = shared.dispatcher(np.random.default_rng(0))
    starts.next_start = lambda: view.first
    assert race(annealer, starts, view.clock.now()) is view.schedule


@pytest.mark.usefixtures("compiled")
def test_the_best_few_of_many_starts_run_again_and_the_cheapest_wins():
    shared = begin(PLANT, 2)
    annealer, view = annealer_of(shared), shared.search_view
    starts, found, real = shared.dispatcher(np.random.default_rng(0)), [], annealer.anneal
    five = iter([view.first] * 5)
    starts.next_start, starts.note = lambda: next(five, None), lambda cost: None
    annealer.anneal = lambda start, warmth, _: found.append(real(start, warmth, 0.01)) or found[-1]
    winner = race(annealer, starts, 100)
    assert len(found) == 5 + PARAMS.anneal.finalists
    assert view.instance.cost(winner) == min(map(view.instance.cost, found))
