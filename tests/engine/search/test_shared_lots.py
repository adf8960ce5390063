"""Every stage is right, and every search is of use, where orders wait for each other's lots."""

import contextlib
import math

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from aps._engine.clock import Clock, OutOfTimeError
from aps._engine.construct.greedy import construct
from aps._engine.cpsat.goals import CostModel
from aps._engine.cpsat.scope import whole
from aps._engine.instance.build import instance_of
from aps._engine.instance.identical_orders import identical_orders
from aps._engine.interface import Request
from aps._engine.rules.cost import makespan_cost
from aps._engine.rules.precedence import makespan_of
from aps._engine.run.probe import Probe
from aps._engine.run.shared import SharedState
from aps._engine.run.stages import Stages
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


def one_lot_for_many(**terms):
    """A lot of 4 hours serves a cheap order and three dear ones. Two rivals of 4 hours each draw
    before it, and are each dearer than any one of the four. All are due after 4 hours."""
    items = [aps.Item("S", {"M": 1}, shared_days=0, min_lot=4), aps.Item("R", {"M": 4})]
    orders = [aps.Order(f"rival {n}", "R", 1, 1, tardy_per_day=50) for n in range(2)]
    orders += [aps.Order("host", "S", 1, 1, tardy_per_day=1)]
    orders += [aps.Order(f"waiter {n}", "S", 1, 1, tardy_per_day=40) for n in range(3)]
    return aps.Problem([aps.Machine("M")], items, orders, hours_per_day=4, **terms)


@pytest.mark.parametrize("stage", ["dispatching", "annealing", "order search", "urgent orders"])
def test_a_lot_has_the_weight_of_all_its_orders(stage):
    probe = Probe(one_lot_for_many())
    assert (probe.run(None).cost, probe.run(stage, 0.2).cost) == (50 + 2 * 121, 50 + 2 * 50)


def test_the_lagrangian_bound_sees_the_orders_that_wait():
    """Without the waiters, the least cost would be 52."""
    assert 100 < Probe(one_lot_for_many()).run("prices", 1).bound <= 150


def test_a_lot_has_the_weight_of_the_orders_that_wait_for_it_through_another_lot():
    """The part stands with the first order, and the waiters share a lot that is made of it."""
    plain = one_lot_for_many()
    made_of_it = aps.Item("T", {"N": 0.01}, components={"S": 0.25}, shared_days=0, min_lot=4)
    waiters = [attrs.evolve(order, item="T", due=1.5) for order in plain.orders[3:]]
    waiters.insert(0, aps.Order("second host", "T", 1, 1.5, tardy_per_day=1))
    problem = attrs.evolve(
        plain,
        machines=map(aps.Machine, "MN"),
        items=[*plain.items, made_of_it],
        orders=[*plain.orders[:3], *waiters],
    )
    probe = Probe(problem)
    assert probe.run("dispatching", 0.2).cost == 150
    assert 100 < probe.run("prices", 1).bound <= 150


def test_only_orders_that_wait_for_the_same_lot_are_identical():
    """Each lot serves three orders, of which the first has the lot's operation."""
    items = [aps.Item("S", {"M": 1}, shared_days=0, min_lot=3)]
    orders = [aps.Order(f"O{n}", "S", 1, 1) for n in range(6)]
    problem = aps.Problem([aps.Machine("M")], items, orders, aps.Costs(tardy_per_day=1))
    assert identical_orders(instance_of(problem, Request())) == [[1, 2], [4, 5]]


def test_expediting_pulls_a_lot_of_another_order_forward():
    problem = one_lot_for_many()
    instance = instance_of(problem, Request(expedite="waiter 2"))
    first = construct(instance_of(problem, Request()))
    shared = SharedState(instance, Clock(0.1, counts_work=True), first, PARAMS)
    assert shared.best.cost == 12
    with contextlib.suppress(OutOfTimeError):
        Stages(shared, 0, 0).search(0.1)
    assert shared.best.cost == 4


def with_deadlines(problem, hours):
    orders = (attrs.evolve(order, deadline=hours.get(order.name)) for order in problem.orders)
    return attrs.evolve(problem, orders=orders)


def test_a_conflict_spares_the_deadline_of_a_host_that_plays_no_part():
    """The host's lot is due by day 3, which any sequence keeps."""
    problem = with_deadlines(one_lot_for_many(), {"host": 3, "waiter 0": 1, "rival 0": 1})
    with pytest.raises(aps.ConflictError) as caught:
        aps.solve(problem, work_limit=5)
    assert caught.value.proved
    assert sorted(caught.value.orders) == ["rival 0", "waiter 0"]


def test_a_hopeless_deadline_names_the_pin_of_another_orders_lot():
    problem = one_lot_for_many(pinned=[aps.Pin("host", "S", "M", start=8)])
    with pytest.raises(aps.ConflictError, match=r"'waiter 1' cannot hold with the pins of .*host"):
        aps.solve(with_deadlines(problem, {"waiter 1": 2}), work_limit=1)


def test_a_users_model_knows_a_shared_lot_by_its_host():
    model = aps.cpsat_model(one_lot_for_many())
    with pytest.raises(aps.InputError, match="a shared lot goes by the order under which"):
        model.start("rival 0", "S")
    assert model.solve(workers=1).cost.total == 150
    model.model.add(model.start("host") >= model.ticks(4))
    result = model.solve(workers=1)
    assert (result.status, result.cost.total) == ("optimal", 121 + 2 * 50)
