"""The beam search, and ruin and recreate: their schedules are valid, and their costs are true."""

import attrs
import numpy as np
import pytest

import aps
from aps._engine.clock import Clock
from aps._engine.construct.greedy import construct
from aps._engine.instance.build import instance_of
from aps._engine.interface import Request
from aps._engine.run import driver
from aps._engine.search.rebuilding import recreating
from aps._engine.search.rebuilding.beam_passes import BeamPasses
from aps._engine.search.rebuilding.boards import schedule_on
from aps._engine.search.rebuilding.jobs import Jobs
from aps._engine.search.rebuilding.recipes import Recipe
from aps._engine.search.rebuilding.recreating import Recreating
from aps._engine.workers.incumbent import Incumbent
from aps._engine.workers.view import View
from aps._generate import process
from tests.engine.search.test_kernels import dearer_ties
from tests.engine.search.test_process_annealing import mixed_plant
from tests.engine.support import PARAMS
from tests.engine.tied_plants import tied_plant

pytestmark = pytest.mark.usefixtures("compiled")


def view_of(instance, first, work=1000):
    return View(
        Incumbent(instance, Clock(work, counts_work=True), first, -(10**9)), instance, first
    )


def plant_with_a_plan(seed):
    while not (plant := mixed_plant(seed)):
        seed += 1000
    return plant


def check_moves(instance, first, seed, visits=12):
    """Visit windows at falling temperatures, and return how many visits changed the plan."""
    search = Recreating(
        view_of(instance, first), Jobs(instance), PARAMS, np.random.default_rng(seed)
    )
    window, progress, changes, last = search.window, search.window.progress, 0, first
    search.begin(first)

    def cost(schedule):
        instance.require_valid(schedule)
        return float(instance.cost(schedule)) + dearer_ties(instance, schedule)

    for visit in range(visits):
        progress.temperature = 1000 * 0.5**visit
        search.visit(3e-4)
        current = schedule_on(window.board.ops)
        assert cost(current) == pytest.approx(cost(first) + progress.cost, abs=1e-5)
        changes, last = changes + (np.array(current[:2]) != last[:2]).any(), current
    assert cost(schedule_on(window.best)) == pytest.approx(cost(first) + progress.best, abs=1e-5)
    return changes


def check_passes(instance, first, seed):
    """Return how many passes have given a plan. Only the work that is kept may stand in the way."""
    rng, count = np.random.default_rng(seed), 0
    passes = BeamPasses(instance, first, Jobs(instance), Clock(1000, counts_work=True), rng)
    for width, since in ((1, 0), (5, 0), (3, int(np.median(first.start)))):
        recipe = Recipe(*(Recipe() * rng.lognormal(0, 0.7, len(Recipe()))))
        schedule = passes.run(width, recipe, first, since)
        may_clash = instance.committed or (since and instance.shop.family_count.any())
        if schedule is not None and (instance.is_valid(schedule) or not may_clash):
            instance.require_valid(schedule)
            count += 1
    return count


@pytest.mark.parametrize("seed", range(18))
def test_every_move_and_every_pass_keeps_the_rules(monkeypatch, seed):
    monkeypatch.setattr(recreating, "_SIZES", (8, 80))  # Most windows then have fixed work around.
    instance, first = plant_with_a_plan(seed)
    assert check_moves(instance, first, seed)
    assert check_passes(instance, first, seed)


def replanned(monkeypatch, seed):
    """Return the instance and the first schedule of a re-plan in which lots are under way."""
    while not construct(instance_of(problem := tied_plant(seed, 10), Request())):
        seed += 1000
    plan, searches = aps.solve(problem, 0).plan, []
    starts = sorted(operation.start for operation in plan.operations)

    def search(shared, settings, poll):
        searches.append(shared.search_view)
        return shared, False

    monkeypatch.setattr(driver, "search", search)
    aps.replan(problem, plan, starts[len(starts) // 3] + 0.25, 0, freeze=seed % 2 * 3)
    monkeypatch.undo()
    return searches[0].instance, searches[0].first


@pytest.mark.parametrize("seed", range(6))
def test_started_lots_and_frozen_work_are_kept(monkeypatch, seed):
    instance, first = replanned(monkeypatch, seed)
    assert check_moves(instance, first, seed)
    assert check_passes(instance, first, seed)


def with_shared_jars(problem):
    items = [attrs.evolve(item, shared_days=3) if item.occupies else item for item in problem.items]
    return attrs.evolve(problem, items=items)


def with_deadlines(problem):
    last = max(order.due for order in problem.orders)
    orders = [attrs.evolve(order, deadline=last) for order in problem.orders[:10]]
    return attrs.evolve(problem, orders=[*orders, *problem.orders[10:]])


@pytest.mark.parametrize("change", [attrs.evolve, with_shared_jars, with_deadlines])
def test_the_beam_search_packs_a_plant_that_is_short_of_tanks(change):
    instance = instance_of(change(process.sauce_plant(80, 1)), Request())
    first, clock = construct(instance), Clock(1000, counts_work=True)
    passes = BeamPasses(instance, first, Jobs(instance), clock, np.random.default_rng(0))
    instance.require_valid(schedule := passes.run(20, Recipe(), first))
    assert instance.cost(schedule) < 0.9 * instance.cost(first)


def test_a_pass_keeps_the_front_of_a_plan():
    instance = instance_of(process.sauce_plant(40, 2), Request())
    first, clock = construct(instance), Clock(1000, counts_work=True)
    passes = BeamPasses(instance, first, Jobs(instance), clock, np.random.default_rng(0))
    schedule = passes.run(5, Recipe(), first, since := int(np.median(first.start)))
    is_kept = schedule.start == first.start
    assert is_kept[first.start < since].all()
    assert not is_kept.all()


def test_a_solve_rebuilds_a_tight_plant_and_does_so_alike_under_a_work_limit():
    problem = process.sauce_plant(150, 3)
    first, again = (aps.solve(problem, work_limit=0.25) for _ in range(2))
    assert first.plan == again.plan
    assert first.cost.total < 0.7 * first.history[0].cost
