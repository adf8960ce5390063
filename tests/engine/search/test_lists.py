"""The list searches: their passes keep every rule, and their running costs equal a fresh timing."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from aps._engine.arrays import ALL
from aps._engine.interface import Rule
from aps._engine.rules.changeovers import changeover_ticks
from aps._engine.rules.cost import earliness_cost, lateness_cost
from aps._engine.rules.precedence import completions, makespan_of
from aps._engine.run.probe import Probe
from aps._engine.search import lists
from aps._engine.search.lists.line import stages_of
from aps._engine.search.lists.order_loop import _propose, _try, anneal_orders
from aps._engine.search.lists.order_state import order_state_of, placed_schedule
from aps._engine.search.lists.search import ListRuns
from aps._engine.search.population import genes_of
from aps._generate import lines, shapes
from aps._generate.dated_shops import crew_shop
from aps._generate.due_dates import job_shop, parallel_machines
from aps._generate.resources import project, with_operators
from tests.engine.prices import priced, sometimes_priced, with_costs
from tests.engine.support import PARAMS, SEEDS, any_problem, begin, cost_on_its_grid
from tests.support import MAKESPAN
from verification.strategies import problems

pytestmark = pytest.mark.usefixtures("compiled")

SHAPES = st.one_of(
    st.builds(lines.hybrid_flow_shop, st.just(8), st.just(3), st.integers(1, 3), SEEDS),
    st.builds(lines.flow_shop_with_changeovers, st.just(8), st.just(3), SEEDS),
    st.builds(lines.flow_shop_with_tardiness, st.just(10), st.just(3), SEEDS),
    st.builds(lines.dated_line, st.just(8), SEEDS),
    st.builds(shapes.varying_capacity, st.just(20), st.just(4), SEEDS),
    st.builds(shapes.assembly, st.just(10), st.just(3), SEEDS),
    st.builds(crew_shop, st.just(40), SEEDS),
)


def timed(shop, state, orders):
    state.entries["order"], state.progress.cursor = orders, -1
    anneal_orders(shop, state, 0)
    return state.progress.cost


@given(sometimes_priced(any_problem() | SHAPES), SEEDS, st.sampled_from([0.0, 1e9]))
def test_moves_of_orders_keep_the_cost_true_and_the_schedule_valid(problem, seed, temperature):
    instance = begin(problem).search_view.instance
    shop, state = instance.shop, order_state_of(instance, np.random.default_rng(seed))
    first = timed(shop, state, state.best.copy())
    state.progress.temperature = temperature
    anneal_orders(shop, state, 500)
    running, orders = state.progress.cost, state.entries["order"].copy()
    assert sorted(orders) == [*range(len(shop.due))]
    offset = state.progress.overdue_rate  # The sums may be large, and so may their rounding.
    assert temperature or running <= first
    assert timed(shop, state, orders) == pytest.approx(running, abs=1e-9 * (abs(first) + offset))

    schedule = placed_schedule(state)
    is_in_time = (schedule.end <= shop.latest_end).all() and all(
        schedule.end[pred] + shop.wait[pred] <= schedule.start[op]
        for op in instance.pins
        for pred in instance.preds(op)
    )
    if is_in_time:
        cost_on_its_grid(problem, instance, schedule)
        if not (instance.pins or instance.joins):
            done = completions(shop, schedule.end)
            costs = lateness_cost(shop, shop.rates, ALL, done)
            costs += earliness_cost(shop, shop.rates, ALL, done)
            changing = shop.rates.changeover * changeover_ticks(shop, schedule)
            cost = costs.sum() + shop.mode_cost[schedule.mode].sum() + changing
            assert state.entries["cost"].sum() == pytest.approx(cost, abs=1e-6)
    else:
        penalties = state.entries["cost"].sum() - shop.mode_cost[schedule.mode].sum()
        assert penalties > offset / 2


@pytest.mark.parametrize(
    "problem", [shapes.varying_capacity(300, 10, 1), lines.hybrid_flow_shop(60, 2, 6, 1)]
)
def test_the_running_cost_does_not_drift_in_a_long_run(problem):
    instance = begin(problem).best.instance
    state = order_state_of(instance, np.random.default_rng(1))
    timed(instance.shop, state, state.best.copy())
    state.progress.temperature = 3
    anneal_orders(instance.shop, state, 2_000_000)
    assert state.progress.cost == timed(instance.shop, state, state.entries["order"].copy())


@pytest.mark.filterwarnings("ignore:overflow")  # Run as plain Python, the hashes warn of it.
def test_on_parallel_machines_the_forecast_seldom_rejects_a_move_that_pays():
    instance = begin(parallel_machines(60, 2, 0.6, 1)).best.instance
    shop, state = instance.shop, order_state_of(instance, np.random.default_rng(1))
    timed(shop, state, np.argsort(shop.due))
    state.progress.temperature = 100
    anneal_orders(shop, state, 100_000)
    orders, were_accepted = state.entries["order"].copy(), []
    while len(were_accepted) < 100:
        before, last = timed(shop, state, orders), _propose(state, 0)
        moved = np.append(state.tried["order"][: last + 1], orders[last + 1 :])
        if timed(shop, state, moved) < before:
            timed(shop, state, orders)
            state.tried["order"] = moved
            _try(shop, state, 0, last, 0.0)
            were_accepted.append(state.progress.cost < before)
    assert sum(were_accepted) >= 85


@given(
    SHAPES
    | problems()
    | st.builds(with_operators, st.just(5), st.just(4), st.just(2), SEEDS)
    | st.builds(project, st.just(15), st.just(0.5), st.just(0.2), SEEDS),
    SEEDS,
    st.booleans(),
    st.sampled_from([0, 0, 0.5, 30]),
)
def test_activity_lists_give_valid_schedules(problem, seed, moves_orders, rate):
    machines = [attrs.evolve(m, calendar=None, down=(), cost_per_hour=0) for m in problem.machines]
    resources = [aps.Resource(resource.name, resource.count) for resource in problem.resources]
    orders = [aps.Order(order.name, order.item, order.quantity) for order in problem.orders]
    problem = aps.Problem(
        machines, problem.items, orders, MAKESPAN, resources=resources, start=problem.start
    )
    if rate and moves_orders:
        problem = with_costs(priced(problem, seed), changeover_per_hour=rate)
    view = begin(problem).search_view
    instance, stages = view.instance, stages_of(view.instance) if moves_orders else None
    runs = ListRuns(view, PARAMS, np.random.default_rng(seed), stages)
    schedule = runs.anneal(genes_of(view.schedule), [0.5], 30 * runs.work_a_move)
    assert instance.rules in lists.LINE_SUPPORTS
    shop, tick = instance.shop, instance.makespan_slope + instance.shop.rates.changeover
    cost = shop.rates.makespan * makespan_of(shop, schedule)
    cost += shop.rates.changeover * changeover_ticks(shop, schedule)
    assert cost == pytest.approx(tick * runs._state.progress.best, rel=1e-12)
    cost_on_its_grid(problem, instance, schedule)


def test_the_stages_of_a_line_follow_the_flow_although_products_skip_some():
    instance = begin(lines.dated_line(30, 1)).best.instance
    stages, shop = stages_of(instance), instance.shop
    assert Rule.CALENDARS in instance.rules
    assert len(set(stages)) == 5
    assert all(stages[p] < stages[op] for op in range(instance.size) for p in instance.preds(op))
    machine_stages = {
        (shop.mode_machine[m], stages[op])
        for op in range(instance.size)
        for m in instance.modes(op)
    }
    assert len(machine_stages) == instance.no_machine


def test_a_job_shop_is_no_line():
    assert not stages_of(begin(job_shop(5, 4, 1.3, 1)).best.instance).any()


def test_the_order_search_finds_johnsons_sequence():
    """On two machines, Johnson's rule gives the least makespan."""
    hours = np.random.default_rng(1).integers(1, 99, (30, 2)).tolist()
    items = [
        aps.Item(f"J{n}", steps=[aps.Step("a", {"A": a}), aps.Step("b", {"B": b})])
        for n, (a, b) in enumerate(hours)
    ]
    orders = [aps.Order(item.name, item.name, 1) for item in items]
    probe = Probe(aps.Problem(map(aps.Machine, "AB"), items, orders, MAKESPAN))
    first_ends = last_ends = 0
    for a, b in sorted(hours, key=lambda job: (0, job[0]) if job[0] < job[1] else (1, -job[1])):
        first_ends += a
        last_ends = max(last_ends, first_ends) + b
    assert probe.run(None).cost > probe.run("order search", 0.05).cost == last_ends


@pytest.mark.parametrize(
    ("stage", "rival", "problem"),
    [
        ("line search", "annealing", lines.hybrid_flow_shop(40, 8, 4, 1)),
        ("order search", "annealing", lines.flow_shop_with_tardiness(50, 20, 1)),
        ("order search", "annealing", shapes.varying_capacity(200, 10, 1)),
    ],
)
def test_a_list_search_beats_the_annealing_on_its_own_kind(stage, rival, problem):
    probe = Probe(problem)
    assert probe.run(stage, 0.3).cost < probe.run(rival, 0.3).cost
