"""The population that breeds, and the trials before a long run."""

from fractions import Fraction

import attrs
import numpy as np
import pytest

from aps._engine.arrays import Schedule
from aps._engine.clock import Clock
from aps._engine.search.anneal.annealer import Annealer
from aps._engine.search.anneal.search import AnnealingSearch
from aps._engine.search.population import Population
from aps._generate.plants import plant
from tests.engine.support import PARAMS, begin

THREE_MEMBERS = attrs.evolve(PARAMS.breed, breadth=0)


def schedule(*starts):
    starts = np.array(starts)
    return Schedule(np.zeros_like(starts), starts, starts, starts)


def children(members, left):
    """Return the children of these members, when the share `left` of the time remains."""
    clock, rng = Clock(60, counts_work=True), np.random.default_rng(0)
    population = Population(THREE_MEMBERS, clock, 1, 4)
    clock.charge(60 * (1 - left))
    for cost, starts in enumerate(members):
        population.add(Fraction(cost), schedule(*starts))
    return [population.offspring(rng).middle for _ in range(200)]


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


def test_more_time_goes_to_longer_runs_and_to_more_members():
    short, long = (Population(PARAMS.breed, Clock(limit), 2, 1000) for limit in (30, 1000))
    assert short.run_seconds < long.run_seconds
    assert short.capacity < long.capacity
    assert (short.can_breed, long.can_breed) == (False, True)


@pytest.mark.usefixtures("compiled")
def test_the_long_run_begins_from_the_best_of_the_trials(monkeypatch):
    shared, rng = begin(plant("tight", 300, 1), 1), np.random.default_rng(0)
    view, new_run, runs = shared.search_view, Annealer.new_run, []

    def noting(annealer, start):
        runs.append((view.instance.cost(start), new_run(annealer, start)))
        return runs[-1][1]

    monkeypatch.setattr(Annealer, "new_run", noting)
    AnnealingSearch(view, shared.population, shared.dispatcher(rng), None, PARAMS.anneal, rng).run(
        1
    )
    *trials, (last_start, _) = runs
    assert len(trials) >= 2
    assert last_start <= min(view.instance.cost(run.state.best) for _, run in trials)


@pytest.mark.parametrize(("size", "is_hurried"), [(400, False), (1000, True), (2000, False)])
def test_runs_are_shortened_only_where_that_lets_them_breed(size, is_hurried):
    usual, hurried = (
        Population(PARAMS.breed, Clock(30, counts_work=True), 2, size, may_hurry=may_hurry)
        for may_hurry in (False, True)
    )
    assert hurried.is_hurried == is_hurried == (hurried.run_seconds < usual.run_seconds)
    assert hurried.can_breed == (usual.can_breed or is_hurried)
