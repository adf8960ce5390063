"""A problem as the engine's stages get it."""

from hypothesis import strategies as st

import aps
from aps._engine.instance import rounding
from aps._engine.instance.build import instance_of
from aps._engine.instance.plans import plan_of
from aps._engine.interface import Request
from aps._engine.parameters import Params
from aps._engine.run.first_plan import first_schedules
from aps._engine.run.probe import Endless
from aps._engine.run.shared import SharedState
from bench.generator import plant, shop_floor
from tests.support import one_machine
from verification.strategies import crowded_problems, plannable_problems
from verification.strategies.real_plants import stocked

PARAMS = Params()
SEEDS = st.integers(0, 1000)


def begin(problem, work=1000):
    """The problem must have a plan: a refusal fails the test."""
    instance, clock = instance_of(problem, Request()), Endless(work, counts_work=True)
    return SharedState(
        instance, clock, first_schedules(problem, instance, Request(), clock).all[0], PARAMS
    )


def checked_cost(problem, instance, schedule):
    checked = aps.check(problem, plan_of(instance, schedule))
    assert not checked.violations
    assert checked.cost.total == float(instance.cost(schedule))
    return checked.cost.total


def round_coarsely(monkeypatch, steps):
    """CP-SAT gets every problem on a grid of at most so many steps."""

    def tick(exact, reach):
        return rounding._tick_from(reach * exact.grid.tick / steps)

    monkeypatch.setattr(rounding, "cpsat_tick", tick)


def three_lots():
    """Of 2 hours each, whose order costs nothing; and their places at given hours."""
    instance = begin(one_machine(*[(2, 9)] * 3, costs=aps.Costs(0, 100))).best.instance

    def at(*hours):
        return {op: (op, instance.grid.up(hour)) for op, hour in enumerate(hours)}

    return instance, at


def any_problem():
    """Each has a plan. Three of the eight kinds have stock, receipts, split lots and resources."""
    return st.one_of(
        st.builds(stocked, crowded_problems(24), SEEDS, st.just(80)),
        SEEDS.map(lambda seed: stocked(shop_floor(30, seed), seed, 120)),
        SEEDS.map(lambda seed: stocked(plant("tight", 30, seed), seed, 120)),
        plannable_problems(20),
        plannable_problems(19),
        crowded_problems(60),
        st.builds(plant, st.sampled_from(["tight", "jit"]), st.just(120), SEEDS),
        st.builds(shop_floor, st.just(60), SEEDS),
    )


def cost_on_its_grid(problem, instance, schedule):
    """On a rounded grid it is no plan yet, and only that grid's rules apply."""
    instance.require_valid(schedule)
    if instance.is_rounded:
        return float(instance.cost(schedule))
    return checked_cost(problem, instance, schedule)
