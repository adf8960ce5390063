"""The compiled search: each incremental evaluation equals a full one, and every plan is valid."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from aps._engine.arrays import Schedule, copied
from aps._engine.instance.explosion import JOIN
from aps._engine.rules.changeovers import changeover_ticks
from aps._engine.rules.cost import makespan_cost
from aps._engine.rules.precedence import completions, join_start, makespan_of
from aps._engine.search.anneal.annealer import Annealer
from aps._engine.search.anneal.loop import ONLY_MOVE, SEARCH, anneal
from aps._engine.search.anneal.state import state_of
from aps._engine.search.population import Genes
from aps._engine.search.tabu.graph import best_schedule, graph_of, start_from
from aps._engine.search.tabu.iteration import iterate
from aps._engine.search.tabu.runs import TabuRuns
from aps._generate.plants import plant
from tests.engine.prices import sometimes_priced
from tests.engine.support import PARAMS, SEEDS, any_problem, begin, cost_on_its_grid
from tests.support import MAKESPAN
from verification.corners import plant_corners
from verification.strategies import problems

pytestmark = pytest.mark.usefixtures("compiled")


def current(instance, state):
    ops, rank = state.ops, np.zeros(instance.size)
    for head in range(instance.size, instance.size + instance.no_machine):
        v = head
        while (following := ops["next"][v]) < instance.size:
            rank[following], v = (rank[v] if v < instance.size else 0) + 1, following
    return Schedule(*(ops[name][: instance.size].copy() for name in ("mode", "start", "end")), rank)


def dearer_ties(instance, schedule):
    """The annealing pays for its own sequence of work of no length, and a plan for the cheapest."""
    shop, cheapest = instance.shop, instance.with_cheapest_ties(schedule)
    more = changeover_ticks(shop, schedule) - changeover_ticks(shop, cheapest)
    return shop.rates.changeover * more


def test_the_drawn_problems_mix_materials_and_resources():
    corners = ("stock", "receipts", "split lots", "resources that are shared")
    mixed = []

    @given(any_problem())
    def collect(problem):
        reached = plant_corners(problem)
        mixed.append(all(reached[corner] for corner in corners))

    collect()
    assert sum(mixed) >= 3


@given(sometimes_priced(any_problem()), SEEDS)
def test_annealing_moves_keep_the_plan_valid_and_its_cost_exact(problem, seed):
    best = begin(problem).search_view
    instance = best.instance
    shop, state = (
        instance.shop,
        state_of(instance, best.schedule, PARAMS.anneal, np.random.default_rng(seed)),
    )
    totals, tuning = state.totals, state.tuning
    tuning.temperature, tuning.softness = 200, 50 * instance.horizon

    def cost_but_for_the_makespan():
        """Until the state is re-evaluated, the join of an order's lots may start later than it
        must, as any operation may. The checker gets the plan with its joins on time."""
        schedule = current(instance, state)
        on_time = copied(schedule)
        for op in (op for op, key in enumerate(instance.keys) if key.lot == JOIN):
            on_time.start[op] = on_time.end[op] = join_start(instance.listed, on_time.end, op)
        cost_on_its_grid(problem, instance, on_time)
        makespan = makespan_cost(instance.listed, instance.rates, makespan_of(shop, schedule))
        cost = float(instance.cost(schedule) - makespan * instance.quantum)
        return cost + dearer_ties(instance, schedule)

    for _ in range(4):
        anneal(shop, state, 0, SEARCH)
        reevaluated = cost_on_its_grid(problem, instance, current(instance, state))
        reevaluated += dearer_ties(instance, current(instance, state))
        assert reevaluated == pytest.approx(totals.cost, abs=1e-6)
        before, totals.accepted_change = cost_but_for_the_makespan(), 0
        anneal(shop, state, 3000, ONLY_MOVE)
        assert cost_but_for_the_makespan() - before == pytest.approx(
            totals.accepted_change, abs=1e-5
        )
        over = completions(shop, current(instance, state).end) - totals.makespan
        finals = shop.order_at[1:] - 1
        is_followed = np.isin(state.ops["next"][finals], range(instance.size))
        over = over[~is_followed | (shop.wait[finals] > 0)]
        peak = np.exp(over / tuning.softness).sum() if tuning.slope else 1
        assert totals.peak == pytest.approx(peak)
    assert cost_on_its_grid(problem, instance, state.best) == pytest.approx(
        totals.best_cost - dearer_ties(instance, state.best), abs=1e-6
    )


def test_a_move_far_past_the_makespan_is_never_free():
    """However sharp the soft makespan is: its terms must not swallow each other."""
    best = begin(plant("loose", 1500, 1)).search_view
    annealer = Annealer(best, PARAMS.anneal, np.random.default_rng(0))
    state, makespans = annealer.new_run(annealer.anneal(best.first, 0.4, 0.3)).state, []
    state.tuning.temperature, state.tuning.softness, state.tuning.credit = 20, 1, 0
    for _ in range(300):
        anneal(best.instance.shop, state, 30_000, SEARCH)
        makespans.append(state.totals.makespan)
    assert np.diff(makespans).max() < state.tuning.typical / 10


@given(sometimes_priced(any_problem()), SEEDS)
def test_dispatching_gives_valid_plans_and_prices_give_a_valid_bound(problem, seed):
    shared = begin(problem, 0.1)
    shared.raise_lagrangian_bound()
    view, dispatcher = shared.search_view, shared.dispatcher(np.random.default_rng(seed))
    for _ in range(3):
        if (schedule := dispatcher.next_start()) is not None:
            cost_on_its_grid(problem, view.instance, schedule)
    assert float(shared.best.bound) <= aps.solve(problem, work_limit=0.05).cost.total


@given(st.one_of(problems(20), st.builds(plant, st.just("tight"), st.just(150), SEEDS)), SEEDS)
def test_tabu_heads_and_tails_equal_a_full_evaluation(problem, seed):
    problem = attrs.evolve(problem, costs=MAKESPAN)
    best = begin(problem).search_view
    instance, shop, first = best.instance, best.instance.shop, best.schedule
    graph = graph_of(instance, PARAMS.tabu, np.random.default_rng(seed))
    start_from(shop, graph, first.mode, (first.start + first.end) / 2)
    graph.progress.tenure, graph.progress.work_weight = 5, 0.5
    for _ in range(5):
        iterate(shop, graph, 30)
        incremental = graph.ops[["end", "tail"]].copy()
        iterate(shop, graph, 0)  # times everything afresh
        assert (incremental == graph.ops[["end", "tail"]]).all()
    found = best_schedule(shop, graph)
    assert cost_on_its_grid(problem, instance, found) == float(
        graph.progress.best * instance.grid.tick
    )


def test_the_tabu_search_mends_a_child_that_breaks_precedence():
    best = begin(attrs.evolve(plant("tight", 60, 1), costs=MAKESPAN)).search_view
    runs = TabuRuns(best.instance, best.clock, PARAMS.tabu, np.random.default_rng(0))
    runs.start(Genes(best.first.mode, -1.0 * best.first.start))
    runs.step()
    best.instance.require_valid(runs.best())
