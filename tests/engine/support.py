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
from aps._generate.plants import plant, shop_floor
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


def two_modes_on_a_machine(request=None, lots=2):
    """Return an instance in which an operation has two modes on one machine.

    Operation 0 is pinned to machine N from hour 0 to 6, and occupies Ann. Each further operation is
    an order of its own on machine M, and takes 2 hours with Ann or 3 hours with Bob. So operation n
    has the mode 2n - 1 with Ann and the mode 2n with Bob. Only the makespan and moves cost.
    """
    items = [
        aps.Item("long", {"N": 6}, needs={"Ann": 1}),
        aps.Item("A", operators={"Ann": {"M": 2}, "Bob": {"M": 3}}),
    ]
    problem = aps.Problem(
        map(aps.Machine, "MN"),
        items,
        [aps.Order("pinned", "long", 1), *(aps.Order(f"O{n + 1}", "A", 1) for n in range(lots))],
        aps.Costs(makespan_per_hour=1, per_move=5),
        resources=[aps.Resource("Ann", 1), aps.Resource("Bob", 1)],
        pinned=[aps.Pin("pinned", "long", "N", start=0)],
    )
    return instance_of(problem, request or Request())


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
