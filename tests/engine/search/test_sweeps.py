"""The annealing in sweeps, and the order of the runs in the search for the makespan."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from aps._engine.parameters import TabuParams
from aps._engine.rules.precedence import makespan_of
from aps._engine.search.population import genes_of
from aps._engine.search.tabu.cooling import Recipe, SweepRun, evenly_paced
from aps._engine.search.tabu.runs import TabuRuns
from aps._engine.search.tabu.search import TabuSearch
from aps._generate.plants import plant
from tests.engine.support import PARAMS, SEEDS, begin, cost_on_its_grid
from tests.support import MAKESPAN
from verification.strategies import problems

pytestmark = pytest.mark.usefixtures("compiled")


@pytest.fixture(scope="module")
def job_shop(tmp_path_factory):
    rng, path = np.random.default_rng(0), tmp_path_factory.mktemp("shop") / "shop.txt"
    jobs = [" ".join(f"{m} {rng.integers(1, 100)}" for m in rng.permutation(40)) for _ in range(40)]
    path.write_text("\n".join(["40 40", *jobs]))
    return aps.read(path, "jsp")


def search_of(shared, params=PARAMS.tabu):
    return TabuSearch(shared.search_view, shared.population, params, np.random.default_rng(0))


@given(st.one_of(problems(20), st.builds(plant, st.just("tight"), st.just(150), SEEDS)), SEEDS)
def test_sweeps_give_a_valid_schedule_of_the_makespan_that_they_state(problem, seed):
    problem = attrs.evolve(problem, costs=MAKESPAN)
    best = begin(problem).search_view
    instance, rng = best.instance, np.random.default_rng(seed)
    for start in (genes_of(best.schedule), evenly_paced(instance, best.schedule.mode)):
        run = SweepRun(instance.shop, start, Recipe(0.3, 0.5), rng)
        for _ in run.cool(best.clock, 2, 1.0, 1.0):
            instance.require_valid(run.best())
        cost = cost_on_its_grid(problem, instance, run.best())
        assert cost == float(run.makespan * instance.grid.tick)


def test_sweeps_beat_a_tabu_run_of_equal_work_on_a_large_shop(job_shop):
    shared = begin(job_shop, 0.1)
    search_of(shared).run(0.1)
    best = begin(job_shop, 0.1).search_view
    tabu = TabuRuns(best.instance, best.clock, PARAMS.tabu, np.random.default_rng(0))
    tabu.start(genes_of(best.first))
    while best.clock.left():
        tabu.step()
    assert makespan_of(best.instance.shop, shared.best.schedule) < 0.98 * tabu.makespan


def test_an_interrupted_run_still_cools_by_its_deadline(job_shop):
    best = begin(job_shop).search_view
    run = SweepRun(
        best.instance.shop, genes_of(best.first), Recipe(0.3, 0), np.random.default_rng(0)
    )
    steps = run.cool(best.clock, 10**6, 1000, deadline=10.2)
    next(steps)
    hot = run.makespan
    best.clock.charge(10)
    assert len(list(steps)) > 5
    assert best.clock.now() < 10.25
    assert run.makespan < 0.95 * hot


def test_a_search_in_time_slices_resumes_its_runs(job_shop):
    whole, sliced = begin(job_shop, 0.05), begin(job_shop, 0.05)
    search_of(whole, TabuParams(stall=50)).run(1)
    search = search_of(sliced, TabuParams(stall=50))
    while sliced.best.clock.left():
        search.run(0.004)
    assert sliced.best.cost == whole.best.cost < sliced.best.history[0][1]


def test_the_search_takes_up_a_better_schedule_from_elsewhere(job_shop):
    elsewhere, shared = begin(job_shop, 0.1), begin(job_shop)
    search_of(elsewhere).run(0.1)
    search = search_of(shared, TabuParams(stall=4))
    while not shared.population.is_beaten_by(0):  # The population gets its first member.
        search.run(0.001)
    assert shared.population.is_beaten_by(cost := shared.best.offer(elsewhere.best.schedule))
    search.run(0.005)
    assert not shared.population.is_beaten_by(cost)
