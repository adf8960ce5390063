"""Every stage is right, and every search is of use, where orders wait for each other's lots."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aps._engine.clock import Clock
from aps._engine.construct.greedy import construct
from aps._engine.cpsat.goals import CostModel
from aps._engine.cpsat.scope import whole
from aps._engine.instance.build import instance_of
from aps._engine.rules.cost import makespan_cost
from aps._engine.rules.precedence import makespan_of
from aps._engine.run.probe import Probe
from aps._engine.search.anneal.loop import ONLY_MOVE, SEARCH, anneal
from aps._engine.search.anneal.state import state_of
from aps._engine.search.lists.order_loop import anneal_orders
from aps._engine.search.lists.order_state import order_state_of, placed_schedule
from tests.engine.search.test_kernels import current
from tests.engine.search.test_lists import timed
from tests.engine.shared_lots import sharing_plant
from tests.engine.support import PARAMS, SEEDS, round_coarsely

pytestmark = pytest.mark.usefixtures("compiled")


def least_cost(instance):
    """The model breaks no symmetry and is given no bound, so it rests on the rules alone."""
    scope = whole(instance, construct(instance), instance.horizon)._replace(is_whole=False)
    outcome = CostModel(instance, scope, Clock(math.inf)).solve(60, 0, {})
    assert outcome.is_complete
    return outcome.bound, instance.cost(outcome.schedule)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [*(("dates", seed) for seed in range(8)), ("makespan", 0), ("crew", 0), ("line", 0)],
)
def test_the_optimum_lies_between_each_stages_bound_and_cost(kind, seed):
    problem, request = sharing_plant(seed, kind=kind)
    probe, (low, high) = Probe(problem, request), least_cost(instance_of(problem, request))
    for stage in probe.stages:
        is_proof = stage.startswith("whole model")
        found = probe.run(stage, 20 if is_proof else 0.02)
        assert not found.faults
        assert found.bound <= high, stage
        assert found.cost >= low, stage
        assert not is_proof or (found.bound >= low and found.cost <= high)


@pytest.mark.parametrize("seed", range(4))
def test_a_proof_on_a_rounded_grid_finds_the_same_optimum(seed, monkeypatch):
    problem, request = sharing_plant(seed, orders=3)
    low, high = least_cost(instance_of(problem, request))
    round_coarsely(monkeypatch, 60)
    found = Probe(problem, request).run("whole model", 20)
    assert not found.faults
    assert found.bound <= high
    assert found.cost >= low


@given(SEEDS, st.sampled_from([0.0, 1e9]))
def test_moves_of_orders_keep_the_cost_true(seed, temperature):
    instance = instance_of(*sharing_plant(seed, orders=12))
    shop, state = instance.shop, order_state_of(instance, np.random.default_rng(seed))
    timed(shop, state, state.best.copy())
    state.progress.temperature = temperature
    anneal_orders(shop, state, 2000)
    running = state.progress.cost
    assert timed(shop, state, state.entries["order"].copy()) == pytest.approx(running)
    instance.require_valid(schedule := placed_schedule(state))
    at_zero = makespan_cost(instance.listed, shop.rates, 0)
    assert running + at_zero == pytest.approx(float(instance.cost(schedule)))


@given(SEEDS)
def test_annealing_moves_keep_the_cost_true(seed):
    instance = instance_of(*sharing_plant(seed, orders=12))
    shop, rng = instance.shop, np.random.default_rng(seed)
    state = state_of(instance, construct(instance), PARAMS.anneal, rng)
    state.tuning.temperature, state.tuning.softness = 50, 50 * instance.horizon

    def cost_but_for_the_makespan():
        schedule = current(instance, state)
        instance.require_valid(instance.schedule(*schedule))
        makespan = makespan_cost(instance.listed, shop.rates, makespan_of(shop, schedule))
        return float(instance.cost(schedule)) - makespan

    for _ in range(3):
        anneal(shop, state, 0, SEARCH)
        assert state.totals.cost == pytest.approx(float(instance.cost(current(instance, state))))
        before, state.totals.accepted_change = cost_but_for_the_makespan(), 0
        anneal(shop, state, 3000, ONLY_MOVE)
        change = cost_but_for_the_makespan() - before
        assert change == pytest.approx(state.totals.accepted_change, abs=1e-6)
    instance.require_valid(state.best)
