"""The compiled search: each incremental evaluation equals a full one, and every plan is valid."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from aps._engine.cpsat.model import Model
from aps._engine.cpsat.part import window
from aps._engine.rates import completions
from aps._engine.search import tabu
from aps._engine.search.anneal import anneal
from aps._engine.search.chain import chain_of
from aps._engine.search.dispatch import Dispatcher
from aps._engine.search.graph import best_schedule, graph_of, load
from aps._engine.shop import Schedule
from aps._engine.validity import require_valid
from bench.generator import plant, shop_floor
from tests.engine import support
from tests.engine.support import begin
from tests.support import MAKESPAN
from verification.strategies import crowded_problems, plannable_problems, problems

pytestmark = pytest.mark.usefixtures("compiled")

SEEDS = st.integers(0, 1000)
ANY_PROBLEM = st.one_of(
    plannable_problems(20),
    plannable_problems(19),
    crowded_problems(60),
    st.builds(plant, st.sampled_from(["tight", "jit"]), st.just(120), SEEDS),
    st.builds(shop_floor, st.just(60), SEEDS),
)


def checked_cost(problem, instance, schedule):
    """On a rounded grid it is no plan yet, and only that grid's rules apply."""
    require_valid(instance, schedule)
    if instance.is_rounded:
        return float(instance.cost(schedule))
    return support.checked_cost(problem, instance, schedule)


def current(instance, chain):
    ops, rank = chain.ops, np.zeros(instance.size)
    for head in range(instance.size, instance.size + instance.no_machine):
        v = head
        while (following := ops["next"][v]) < instance.size:
            rank[following], v = (rank[v] if v < instance.size else 0) + 1, following
    return Schedule(
        *(ops[name][: instance.size].copy() for name in ("option", "start", "end")), rank
    )


@given(ANY_PROBLEM, SEEDS)
def test_annealing_moves_keep_the_plan_valid_and_its_cost_exact(problem, seed):
    best = begin(problem).search_view
    instance = best.instance
    shop, chain = instance.shop, chain_of(instance, best.schedule, np.random.default_rng(seed))
    totals = chain.totals
    totals["heat"], totals["softness"], totals["credit"] = 200, 50 * instance.horizon, 0.5

    def cost_but_for_the_makespan():
        schedule = current(instance, chain)
        makespan = instance.rates.of_makespan(
            instance.listed, int(completions(shop, schedule).max())
        )
        return checked_cost(problem, instance, schedule) - float(makespan * instance.rates.quantum)

    for _ in range(4):
        anneal(shop, chain, 0, True)
        before, totals["kept_change"] = cost_but_for_the_makespan(), 0
        anneal(shop, chain, 300, False)
        assert cost_but_for_the_makespan() - before == pytest.approx(
            totals["kept_change"][0], abs=1e-5
        )
        over = completions(shop, current(instance, chain)) - totals["makespan"]
        assert np.exp(over / totals["softness"]).sum() == pytest.approx(totals["peak"][0])
    assert checked_cost(problem, instance, chain.best) == pytest.approx(
        totals["best_cost"][0], abs=1e-6
    )


@given(ANY_PROBLEM, SEEDS)
def test_dispatching_gives_valid_plans_and_prices_give_a_valid_bound(problem, seed):
    commons = begin(problem, 0.1)
    view, guidance = commons.search_view, commons.guidance()
    dispatcher = Dispatcher(view.instance, guidance, view.first, 0, np.random.default_rng(seed))
    dispatcher.refine(10.0, 100, 0.3)
    if (schedule := dispatcher.schedule()) is not None:
        checked_cost(problem, view.instance, schedule)
        view.offer(schedule)
    assert float(commons.best.bound) <= aps.solve(problem, work_limit=0.05).cost.total


@given(st.one_of(problems(20), st.builds(plant, st.just("tight"), st.just(150), SEEDS)), SEEDS)
def test_tabu_heads_and_tails_equal_a_full_evaluation(problem, seed):
    problem = attrs.evolve(problem, costs=MAKESPAN)
    best = begin(problem).search_view
    instance, shop, first = best.instance, best.instance.shop, best.schedule
    graph = graph_of(instance, np.random.default_rng(seed))
    load(shop, graph, first.option, (first.start + first.end) / 2)
    graph.state["tenure"], graph.state["work_weight"] = 5, 0.5
    for _ in range(5):
        tabu.search(shop, graph, 30)
        incremental = graph.ops[["end", "tail"]].copy()
        tabu.search(shop, graph, 0)  # times everything afresh
        assert (incremental == graph.ops[["end", "tail"]]).all()
    found = best_schedule(shop, graph)
    assert checked_cost(problem, instance, found) == float(
        graph.state["best"][0] * instance.grid.tick
    )


@given(ANY_PROBLEM, st.data())
def test_cp_sat_on_a_part_keeps_the_whole_valid_and_no_dearer(problem, data):
    best = begin(problem).parts_view
    instance, cost = best.instance, float(best.instance.cost(best.schedule))
    times = sorted({*best.schedule.start.tolist(), *best.schedule.end.tolist()})
    first = data.draw(st.integers(0, len(times) - 1))
    free = data.draw(st.one_of(st.none(), st.sets(st.integers(0, instance.size - 1))))
    part = window(instance, best.schedule, times[first], times[first : first + 12][-1], free)
    outcome = Model(instance, part, best.clock).solve(100, 0, {})
    assert outcome.is_complete
    sliver = (
        float(instance.grid.coarse > 1)
        * instance.grid.coarse
        * (instance.shop.makespan_rate + instance.no_machine * instance.shop.idle_rate)
    )
    assert checked_cost(problem, instance, outcome.schedule) <= cost + sliver
