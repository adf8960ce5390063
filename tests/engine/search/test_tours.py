"""No-wait lines: a tour's length is its schedule's cost, and the search finds the shortest."""

from itertools import permutations
from random import Random

import attrs
import numpy as np
import pytest

import aps
from aps._engine.run.stages import Stages
from aps._generate.process import no_wait_flow_shop
from tests.engine.support import begin, checked_cost

pytestmark = pytest.mark.usefixtures("compiled")


def varied_line(seed):
    """Return a line with rests between steps, changeovers, late machines and an order of two
    lots."""
    random, names = Random(seed), ["M1", "M2", "M3"]

    def step(name):
        wait = random.choice([0, 0, 2]) if name != names[-1] else 0
        limit = None if name == names[-1] else wait
        return aps.Step(name, {name: random.randint(0, 9)}, wait=wait, max_wait=limit)

    def machine(name):
        changeovers = {a: {b: random.randint(0, 6) for b in "xyz" if b != a} for a in "xyz"}
        return aps.Machine(name, changeovers=changeovers, ready=random.choice([0, 7]))

    items = [
        aps.Item(f"J{n}", steps=[*map(step, names)], family=random.choice("xyz"), max_lot=1)
        for n in range(5)
    ]
    orders = [aps.Order(item.name, item.name, 1 + (item is items[0])) for item in items]
    costs = aps.Costs(makespan_per_hour=2, changeover_per_hour=seed % 3)
    return aps.Problem(map(machine, names), items, orders, costs)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_shortest_tour_and_that_is_its_cost(seed):
    shared = begin(problem := varied_line(seed))
    line, best = shared.no_wait_line, shared.best
    distances, lots = line.distances(), len(line.ops)
    tours = np.array([(lots, *tour) for tour in permutations(range(lots))])
    lengths = distances[tours, np.roll(tours, -1, axis=1)].sum(axis=1)
    for at in range(0, len(tours), 240):
        cost = checked_cost(problem, best.instance, line.schedule_of(tours[at]))
        assert cost == pytest.approx(lengths[at])
    Stages(shared, 0, seed).search(0.01)
    assert best.cost <= lengths.min() + 1e-9


def with_first_step(problem, **fields):
    item = problem.items[0]
    steps = [attrs.evolve(item.steps[0], **fields), *item.steps[1:]]
    return attrs.evolve(problem, items=[attrs.evolve(item, steps=steps), *problem.items[1:]])


LINE = no_wait_flow_shop(6, 3, 1)
LATE = attrs.evolve(LINE.orders[0], release=50)
NO_LINES = {
    "a step may wait": with_first_step(LINE, max_wait=1),
    "a choice of machines": with_first_step(LINE, hours={"M1": 3, "M2": 3}),
    "another route": with_first_step(LINE, hours={"M3": 3}),
    "a later release": attrs.evolve(LINE, orders=[LATE, *LINE.orders[1:]]),
}


@pytest.mark.parametrize("name", NO_LINES)
def test_a_plant_that_is_only_nearly_a_line_is_rebuilt_instead(name):
    shared = begin(NO_LINES[name])
    assert begin(LINE).no_wait_line
    assert shared.no_wait_line is None
    Stages(shared, 0, 0).search(0.01)
    assert shared.beam_tuning.passes
    assert not shared.best.faults.notes()
