"""The bounds hold with batch machines, people and tanks, and reach the optimum in simple cases."""

import pytest

import aps
from aps._engine.bounds.lagrangian import LagrangianBound
from aps._engine.bounds.load import load_bound
from aps._engine.bounds.machine_loads import Loads
from aps._engine.bounds.simple import simple_bound
from aps._engine.clock import Clock
from aps._engine.cpsat.goals import CostModel
from aps._engine.cpsat.model import LIGHT_PRESOLVE
from aps._engine.cpsat.scope import whole
from aps._engine.rules.precedence import makespan_of
from aps._generate.process import one_oven
from bench.process import oven_optimum
from tests.engine.cpsat.mixed_plants import mixed_cases
from tests.engine.support import PARAMS, begin
from tests.support import MAKESPAN


def bounds_of(problem):
    instance = begin(problem).best.instance
    return simple_bound(instance), load_bound(Loads(instance), instance.horizon).ranges.bound()


@pytest.mark.usefixtures("compiled")
def test_no_bound_exceeds_the_cost_of_the_best_plan():
    for instance, first in mixed_cases(range(30, 55)):
        clock, end = Clock(1000, counts_work=True), makespan_of(instance.shop, first)
        model = CostModel(instance, whole(instance, None, end), clock)
        best = model.solve(100, 0, LIGHT_PRESOLVE).schedule
        loads = Loads(instance)
        prices = LagrangianBound(load_bound(loads, end), first, 0.01, PARAMS.bounds)
        prices.ascend(clock)
        assert max(simple_bound(instance), prices.bound()) <= instance.cost(best)
        assert loads.makespan <= makespan_of(instance.shop, best)


def test_one_oven_is_bounded_by_filling_loads_from_the_longest_lot_down():
    problem = one_oven(100, 3)
    assert bounds_of(problem) == (oven_optimum(problem),) * 2


@pytest.mark.parametrize(("quantity", "loads"), [(4, 4), (3, 3), (6, 7)])
def test_room_that_no_lot_can_fill_counts_as_work(quantity, loads):
    orders = [aps.Order(f"O{n}", "A", quantity) for n in range(7)]
    oven = aps.Machine("M", cost_per_hour=2, capacity=10)
    problem = aps.Problem([oven], [aps.Item("A", {"M": 5})], orders, MAKESPAN)
    assert bounds_of(problem)[1] == loads * 5 * 3


def test_lots_may_run_alone_to_save_idle_cost():
    items = [aps.Item("A", {"M": 2}), aps.Item("B", {"N": 6})]
    orders = [*(aps.Order(f"O{n}", "A", 1) for n in range(3)), aps.Order("B", "B", 1)]
    machines = [aps.Machine("M", capacity=3), aps.Machine("N")]
    assert bounds_of(aps.Problem(machines, items, orders, aps.Costs(idle_per_hour=1))) == (0, 0)


def test_the_people_with_a_skill_have_to_do_its_work():
    people = [
        aps.Resource("Ann", skills=["turn"]),
        aps.Resource("Bob", skills=["turn"], down=[(0, 4)]),
    ]
    items = [aps.Item(name, {name: 2}, needs={"turn": 1}) for name in "ABCDEF"]
    orders = [aps.Order(name, name, 1) for name in "ABCDEF"]
    problem = aps.Problem(map(aps.Machine, "ABCDEF"), items, orders, MAKESPAN, resources=people)
    assert bounds_of(problem) == (8, 8)


def test_each_lot_needs_its_tank_for_all_its_steps_and_waits():
    steps = [aps.Step("mix", {"M": 1}, wait=3), aps.Step("fill", {"F": 1})]
    item = aps.Item("A", steps=steps, occupies={"tank": 1})
    orders, tanks = [aps.Order(f"O{n}", "A", 1) for n in range(6)], [aps.Resource("tank", 2)]
    problem = aps.Problem(map(aps.Machine, "MF"), [item], orders, MAKESPAN, resources=tanks)
    assert bounds_of(problem) == (15, 15)
