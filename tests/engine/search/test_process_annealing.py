"""The annealing under maximum waits, tanks, loads and people, mixed with the older rules."""

from random import Random

import attrs
import numpy as np
import pytest

import aps
from aps._engine.construct.greedy import construct, follow
from aps._engine.instance.build import instance_of
from aps._engine.instance.plans import places_in, plan_of
from aps._engine.interface import Request
from aps._engine.rules.cost import makespan_cost
from aps._engine.rules.precedence import makespan_of
from aps._engine.search.anneal.loop import ONLY_MOVE, SEARCH, anneal
from aps._engine.search.anneal.state import state_of
from tests.engine.search.test_kernels import current, dearer_ties
from tests.engine.support import PARAMS
from tests.engine.tied_plants import tied_plant

pytestmark = pytest.mark.usefixtures("compiled")

EFFORT = 2000


def mixed_plant(seed):
    """Return an instance and a schedule. A third each have pins, a price on moves, and tanks that
    some steps need too. Return None if the limits conflict."""
    random, problem = Random(seed), tied_plant(seed, 10)
    if random.random() < 0.3:
        items = [with_a_tank_needed(item, random) for item in problem.items]
        tank = attrs.evolve(problem.resources[0], count=4, calendar=random.choice([None, "days"]))
        problem = attrs.evolve(problem, items=items, resources=[tank, *problem.resources[1:]])
    instance = instance_of(problem, Request())
    if (first := construct(instance)) is None:
        return None
    planned, request = plan_of(instance, first).operations, Request()
    if random.random() < 0.3:
        whole = [op for op in planned if op.lot in (None, 1) and op.item != "base"]
        pins = [
            aps.Pin(op.order, op.item, op.machine, start=op.start, step=op.step, lot=op.lot)
            for op in random.sample(whole, 3)
        ]
        problem = attrs.evolve(problem, pinned=pins)
    elif random.random() < 0.5:
        problem = attrs.evolve(problem, costs=attrs.evolve(problem.costs, per_move=3))
        request = Request(baseline=planned)
    changed = instance_of(problem, request)
    schedule = follow(changed, places_in(first, range(instance.size))) if request.baseline else None
    schedule = schedule or construct(changed)
    return (changed, schedule) if schedule else (instance, first)


def with_a_tank_needed(item, random):
    steps = [
        attrs.evolve(step, needs={**step.needs, "tank": 1}) if random.random() < 0.3 else step
        for step in item.steps
    ]
    return attrs.evolve(item, steps=steps)


@pytest.mark.parametrize("seed", range(24))
def test_every_move_keeps_the_rules_and_counts_its_cost_exactly(seed):
    while not (plant := mixed_plant(seed)):
        seed += 1000
    (instance, first), shop = plant, plant[0].shop
    state = state_of(instance, first, PARAMS.anneal, np.random.default_rng(seed))
    totals, tuning = state.totals, state.tuning
    tuning.temperature, tuning.softness = (200, 20, 2)[seed % 3], 50 * instance.horizon

    def cost_but_for_the_makespan():
        """Until the state is re-evaluated, a join may start later than it must."""
        schedule = current(instance, state)
        instance.require_valid(instance.schedule(*schedule))
        makespan = makespan_cost(instance.listed, instance.rates, makespan_of(shop, schedule))
        cost = float(instance.cost(schedule) - makespan * instance.quantum)
        return cost + dearer_ties(instance, schedule)

    constant = shop.rates.move * instance.baseline_count
    for _ in range(6):
        anneal(shop, state, 0, SEARCH)
        instance.require_valid(schedule := current(instance, state))
        cost = float(instance.cost(schedule)) + dearer_ties(instance, schedule)
        assert cost == pytest.approx(totals.cost + constant, abs=1e-6)
        before, totals.accepted_change = cost_but_for_the_makespan(), 0
        anneal(shop, state, EFFORT, ONLY_MOVE)
        change = cost_but_for_the_makespan() - before
        assert change == pytest.approx(totals.accepted_change, abs=1e-5)
    instance.require_valid(state.best)
    assert instance.cost(state.best) <= instance.cost(first)
