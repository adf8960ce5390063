"""The search alone, on counted work, where the best plan is known by another way."""

import itertools

import attrs
import numpy as np
import pytest

import aps
from aps._engine.arrays import Schedule
from aps._engine.run.probe import Probe
from aps._engine.search.anneal.annealer import Annealer
from aps._engine.search.anneal.loop import SEARCH, anneal
from aps._engine.search.anneal.operators import CROSS_EXCHANGE
from aps._engine.search.anneal.state import state_of
from aps._generate import due_dates
from tests.engine.support import PARAMS, begin

pytestmark = pytest.mark.usefixtures("compiled")


def hours_and_rates(problem):
    pairs = zip(problem.items, problem.orders, strict=True)
    return [(item.hours["M"], o.early_per_day, o.tardy_per_day) for item, o in pairs]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_block_settles_around_a_common_due_date(seed):
    """With room to spare, each side runs by its ratios, and a job ends on the due date."""
    problem = due_dates.common_due_date(12, 2, seed)
    jobs = hours_and_rates(problem)

    def cost(is_early):
        early = sorted(itertools.compress(jobs, is_early), key=lambda job: job[0] / job[1])
        tardy = [job for job, own in zip(jobs, is_early, strict=True) if not own]
        tardy.sort(key=lambda job: job[0] / job[2])
        before, after = (np.cumsum([0] + [job[0] for job in side]) for side in (early, tardy))
        return before[:-1] @ [job[1] for job in early] + after[1:] @ [job[2] for job in tardy]

    least = min(map(cost, itertools.product([False, True], repeat=len(jobs))))
    assert Probe(problem).run("annealing", 0.3).cost == least


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_best_sequence_with_setups(seed):
    problem = due_dates.with_setups(7, 0.6, seed)
    table, hours = problem.machines[0].changeovers, {i.name: i.hours["M"] for i in problem.items}

    def cost(orders):
        setups = [0] + [table[a.item][b.item] for a, b in itertools.pairwise(orders)]
        ends = itertools.accumulate(s + hours[o.item] for s, o in zip(setups, orders, strict=True))
        return sum(
            o.tardy_per_day * max(0, end - o.due) for o, end in zip(orders, ends, strict=True)
        )

    least = min(map(cost, itertools.permutations(problem.orders)))
    assert Probe(problem).run("annealing", 0.1).cost == least


def test_two_jobs_change_places_with_one_where_no_single_move_fits():
    queues = {"A": [4, 4, 3], "B": [7, 2]}
    jobs = {f"{k}{at}": own for k, queue in queues.items() for at, own in enumerate(queue)}
    items = [aps.Item(job, dict.fromkeys(queues, own)) for job, own in jobs.items()]
    orders = [aps.Order(job, job, 1, 10, tardy_per_day=1) for job in jobs]
    instance = begin(
        aps.Problem(map(aps.Machine, queues), items, orders, hours_per_day=1)
    ).search_view.instance
    mode, end = np.array([0, 2, 4, 7, 9]), np.array([4, 8, 11, 7, 9])
    start = Schedule(mode, end - list(jobs.values()), end, np.zeros(5))
    state = state_of(instance, start, PARAMS.anneal, np.random.default_rng(0))
    state.wheel[:] = CROSS_EXCHANGE
    anneal(instance.shop, state, 1000, SEARCH)
    assert (instance.cost(start), instance.cost(state.best)) == (1, 0)


def test_gains_that_never_come_true_do_not_drive_the_cost_up():
    """Early orders keep their days, so a gap ahead of them saves nothing by itself."""
    view = begin(due_dates.common_due_date(400, 0.6, 1)).search_view
    annealer = Annealer(view, PARAMS.anneal, np.random.default_rng(0))
    run = annealer.new_run(annealer.anneal(view.first, 0.4, 1.5))
    costs = []
    for _ in range(60):
        annealer.cool(run, 0.01, [1.0])
        costs.append(run.state.totals.cost)
    assert np.mean(costs[-10:]) <= 1.0005 * min(costs)


def test_the_temperature_does_not_depend_on_the_length_of_a_day():
    hourly = due_dates.job_shop(10, 5, 1.3, 1)
    orders = [
        attrs.evolve(o, due=f"{o.due}/24", tardy_per_day=24 * o.tardy_per_day)
        for o in hourly.orders
    ]

    def temperature(problem):
        view = begin(problem).search_view
        annealer = Annealer(view, PARAMS.anneal, np.random.default_rng(0))
        return np.mean([annealer.new_run(view.first).small_rise() for _ in range(12)])

    daily = attrs.evolve(hourly, orders=orders, hours_per_day=24)
    assert temperature(daily) == pytest.approx(temperature(hourly), rel=0.2)
