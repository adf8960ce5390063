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
from aps._engine.rules.loads import leaders
from aps._engine.rules.precedence import makespan_of
from aps._engine.run.probe import Endless
from aps._engine.run.shared import SharedState
from aps._engine.search.anneal.annealer import Annealer
from aps._engine.search.anneal.loop import ONLY_MOVE, SEARCH, anneal
from aps._engine.search.anneal.search import _decoded
from aps._engine.search.anneal.state import state_of
from aps._engine.search.dispatch.loading import Loading
from aps._engine.search.dispatch.staff_prices import with_people_as_machines
from aps._engine.search.dispatch.untied import has_loose_ties
from aps._engine.search.population import genes_of
from aps._generate.process import one_oven, sauce_plant
from tests.engine.search.test_kernels import current, dearer_ties
from tests.engine.support import PARAMS
from tests.engine.tied_plants import tied_plant
from tests.support import MAKESPAN

pytestmark = pytest.mark.usefixtures("compiled")

EFFORT = 2000


def mixed_plant(seed):
    """Return an instance and a schedule. Some have pins, a price on moves, or tanks that steps
    need too."""
    random, problem = Random(seed), tied_plant(seed, 10)
    if random.random() < 0.3:
        items = [with_a_tank_needed(item, random) for item in problem.items]
        tank = attrs.evolve(problem.resources[0], count=4, calendar=random.choice([None, "days"]))
        problem = attrs.evolve(problem, items=items, resources=[tank, *problem.resources[1:]])
    if random.random() < 0.3:  # Di has no other work, so her modes need nothing.
        steps = [aps.Step("s", operators={"Ann": {"M3": 1}, "Di": {"M3": 2}}, max_wait=4)]
        steps.append(aps.Step("t", {"M1": 1}))
        problem = attrs.evolve(
            problem,
            items=[*problem.items, aps.Item("D", steps=steps)],
            orders=[*problem.orders, *(aps.Order(f"D{n}", "D", 1, due=n) for n in range(4))],
            resources=[*problem.resources, aps.Resource("Di")],
        )
    instance = instance_of(problem, Request())
    if (first := construct(instance)) is None:
        return mixed_plant(seed + 1000)  # The limits conflict.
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


def assert_valid_and_exact(instance, first, seed):
    """Alternate re-evaluations with moves, and return the last state."""
    shop = instance.shop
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
    return state


def shared_for(instance, first):
    return SharedState(instance, Endless(0.2, counts_work=True), first, PARAMS)


def annealed(instance, first, work=0.05):
    view = shared_for(instance, first).search_view
    return Annealer(view, PARAMS.anneal, np.random.default_rng(0)).anneal(first, 0.3, work)


def sauce(tanks, limit):
    problem = sauce_plant(120, 1)

    def eased(item):
        steps = [attrs.evolve(s, max_wait=s.max_wait and limit) for s in item.steps]
        return attrs.evolve(item, steps=steps)

    tank = aps.Resource("tank", tanks)
    return instance_of(
        attrs.evolve(problem, items=map(eased, problem.items), resources=[tank]), Request()
    )


def least_makespan(problem):
    """Six lots fill the oven, so each sixth lot of a family sets the length of a load."""
    families = {item.family for item in problem.items}
    hours = ([i.hours["Oven"] for i in problem.items if i.family == name] for name in families)
    return sum(sum(sorted(each, reverse=True)[::6]) for each in hours)


@pytest.mark.parametrize("seed", range(24))
def test_every_move_keeps_the_rules_and_counts_its_cost_exactly(seed):
    assert_valid_and_exact(*mixed_plant(seed), seed)


@pytest.mark.parametrize(("tanks", "are_ample"), [(4, False), (30, False), (100, True)])
def test_moves_keep_to_the_tanks_even_where_they_need_not_look_at_them(tanks, are_ample):
    instance = sauce(tanks, 72)
    assert len(instance.occupancies) == 120
    state = assert_valid_and_exact(instance, construct(instance), 0)
    assert state.totals.checks_tanks != are_ample


@pytest.mark.parametrize("seed", range(8))
def test_starts_and_children_keep_the_rules(seed):
    instance, first = mixed_plant(seed)
    start = shared_for(instance, first).dispatcher(np.random.default_rng(seed)).next_start()
    for schedule in (start, _decoded(instance, genes_of(first))):
        assert instance.is_valid(schedule) if schedule else instance.committed


def test_the_annealing_fills_an_oven_whose_lots_all_run_alone():
    instance = instance_of(problem := one_oven(72, 1), Request())
    alone = construct(instance, {op: (op, 100 * op) for op in range(instance.size)})
    assert len(leaders(instance.shop, alone)) == 72
    assert instance.cost(annealed(instance, alone, 0.2)) == least_makespan(problem)


def test_loads_are_filled_from_the_longest_lot_down_if_only_the_makespan_costs():
    instance = instance_of(problem := one_oven(72, 2), Request())
    rng, ticks = np.random.default_rng(0), instance.shop.mode_ticks
    loads = Loading(instance, (500 * rng.random(72)).tolist(), [*range(72)]).loads(rng)
    assert sum(ticks[load.lots[0]] for load in loads) == least_makespan(problem)


def test_a_child_of_one_parent_has_that_parents_loads():
    instance = instance_of(one_oven(40, 3), Request())
    first = construct(instance)
    assert (_decoded(instance, genes_of(first)).start == first.start).all()


def test_a_pinned_operation_takes_another_person_to_free_the_only_one_for_other_work():
    problem = aps.Problem(
        map(aps.Machine, "MN"),
        [aps.Item("A", {"M": 4}, needs={"weld": 1}), aps.Item("B", {"N": 4}, needs={"Ann": 1})],
        [aps.Order(name, name, 1) for name in "AB"],
        MAKESPAN,
        resources=[aps.Resource(name, skills=["weld"]) for name in ("Ann", "Bob")],
        pinned=[aps.Pin("A", "A", "M", start=0)],
    )
    instance = instance_of(problem, Request())
    with_ann = construct(instance, {0: (0, 0)})
    assert [instance.cost(s) for s in (with_ann, annealed(instance, with_ann))] == [8, 4]


@pytest.mark.parametrize(
    ("tanks", "limit", "is_loose"), [(60, 72, True), (6, 72, False), (60, 1, False)]
)
def test_ties_are_loose_with_many_tanks_and_long_waits(tanks, limit, is_loose):
    assert has_loose_ties(sauce(tanks, limit)) == is_loose


@pytest.mark.parametrize(("machines", "books"), [("KLM", [True] * 3 + [False]), ("K", None)])
def test_work_books_its_people_only_where_they_are_busier_than_its_machines(machines, books):
    problem = aps.Problem(
        map(aps.Machine, "KLMN"),
        [
            aps.Item("A", dict.fromkeys(machines, 4), needs={"weld": 1}),
            aps.Item("B", {"N": 4}, needs={"rig": 1}),
        ],
        [aps.Order(f"O{n}", item, 1) for n, item in enumerate("AAAB")],
        MAKESPAN,
        resources=[
            *(aps.Resource(name, skills=["weld"]) for name in ("Ann", "Bob")),
            aps.Resource("rig", 2),
        ],
    )
    stand_in = with_people_as_machines(instance_of(problem, Request()))
    assert (stand_in and stand_in.books_person.tolist()) == books
    if stand_in:
        assert set(stand_in.instance.shop.mode_machine.tolist()) == {3, 4, 5}
