"""CP-SAT's model with maximum waits, tanks, loads and people admits just the valid schedules."""

import random
from fractions import Fraction

import attrs
import numpy as np
import pytest

import aps
from aps._engine.clock import Clock
from aps._engine.cpsat.constraints import loads
from aps._engine.cpsat.fit import fit
from aps._engine.cpsat.goals import CostModel
from aps._engine.cpsat.model import LIGHT_PRESOLVE, Model
from aps._engine.cpsat.scope import whole, window
from aps._engine.cpsat.urgent import replan_urgent
from aps._engine.instance.identical_orders import identical_orders
from aps._engine.rules.precedence import makespan_of
from aps._generate.process import one_oven
from tests.engine.cpsat.mixed_plants import mixed_cases, random_schedules
from tests.engine.support import PARAMS, begin
from tests.support import MAKESPAN

AS_HINTED = {**LIGHT_PRESOLVE, "fix_variables_to_their_hinted_value": True}


@pytest.fixture(scope="module")
def cases():
    """Every tick of makespan is charged for, so that the objective is the exact cost."""
    return [
        (attrs.evolve(instance, grid=attrs.evolve(instance.grid, coarse=1)), first)
        for instance, first in mixed_cases(range(30))
    ]


def cost_model(instance, scope):
    return CostModel(instance, scope, Clock(1000, counts_work=True))


def test_every_valid_schedule_is_a_complete_hint_at_its_true_cost(cases):
    for seed, (instance, first) in enumerate(cases):
        for schedule in (first, *random_schedules(instance, seed, 1)):
            model = cost_model(instance, whole(instance, schedule, 0)._replace(is_whole=False))
            proto = model.variables.model.proto
            free = sum(variable.domain[0] < variable.domain[1] for variable in proto.variables)
            assert len(proto.solution_hint.vars) >= free
            assert model.solve(100, 0, AS_HINTED).bound == instance.cost(schedule)


def test_the_optimum_is_valid_and_survives_the_breaking_of_symmetry(cases):
    for instance, first in cases:
        scope = whole(instance, None, makespan_of(instance.shop, first))
        models = (cost_model(instance, scope._replace(is_whole=flag)) for flag in (True, False))
        broken, plain = (m.solve(100, 0, LIGHT_PRESOLVE, instance.require_valid) for m in models)
        assert broken.bound == plain.bound == instance.cost(broken.schedule) <= instance.cost(first)


def test_a_window_keeps_the_rules_with_the_work_around_it(cases):
    rng = random.Random(1)
    for instance, first in cases:
        times = sorted({*first.start.tolist(), *first.end.tolist()})
        middle = len(times) // 2
        free = {op for op in range(instance.size) if rng.random() < 0.6}
        span = rng.choice(times[: middle + 1]), rng.choice(times[middle:]) + 5
        model = Model(instance, window(instance, first, *span, free), Clock(1000))
        assert model.solve(100, 0, AS_HINTED).schedule is not None
        moments = [*model.variables.start.values(), *model.variables.end.values()]
        model.variables.model.maximize(sum(rng.randint(-3, 3) * moment for moment in moments))
        instance.require_valid(model.solve(100, 0, LIGHT_PRESOLVE).schedule)


def test_people_give_a_machine_and_each_person_one_interval_for_an_operation():
    people = [aps.Resource(f"W{n}", skills=["turn"]) for n in range(5)]
    item = aps.Item("A", {"M": 2, "N": 2}, needs={"turn": 1})
    orders = [aps.Order(f"O{n}", "A", 1) for n in range(3)]
    best = begin(
        aps.Problem(map(aps.Machine, "MN"), [item], orders, MAKESPAN, resources=people)
    ).best
    variables = Model(best.instance, whole(best.instance, None, 9), best.clock).variables
    assert len(variables.modes[0]) == 10
    assert sum(c.has_interval() for c in variables.model.proto.constraints) == 3 * (2 + 5)


def test_a_neighbourhood_of_many_lots_grows_only_with_the_free_ones():
    best = begin(one_oven(240, 1)).best
    scope = window(best.instance, best.first, 0, int(best.first.end.max()), set(range(10)))
    variables = Model(best.instance, scope, best.clock).variables
    assert len(scope.movable) == 240
    assert len(variables.model.proto.variables) < 3 * 240 + 2 * 10 * loads._MOST_HOSTS


def test_the_public_model_may_put_any_two_lots_into_one_load():
    count = loads._MOST_HOSTS + 10
    orders = [aps.Order(f"O{n}", "A", 1, release=n) for n in range(count)]
    problem = aps.Problem(
        [aps.Machine("M", capacity=2)], [aps.Item("A", {"M": 1})], orders, MAKESPAN
    )
    model = aps.cpsat_model(problem)
    model.model.add(model.start("O0") == model.start(f"O{count - 1}"))
    plan = model.solve(workers=1).plan
    assert len({op.start for op in plan.operations if op.order in ("O0", f"O{count - 1}")}) == 1


def test_lots_of_one_size_are_proved_by_the_count_of_their_loads():
    best = begin(one_oven(60, 2)).best
    model = cost_model(best.instance, whole(best.instance, best.first, 0))
    assert model.solve(1, 0, {**LIGHT_PRESOLVE, "linearization_level": 2}).bound == best.cost


def test_started_lots_that_overfill_their_tanks_keep_new_lots_out():
    steps = [aps.Step("mix", {"M": 1}), aps.Step("fill", {"F": 4})]
    problem = aps.Problem(
        map(aps.Machine, "MF"),
        [aps.Item("A", steps=steps, occupies={"tank": 1})],
        [aps.Order(name, "A", 1) for name in "XYZ"],
        MAKESPAN,
        resources=[aps.Resource("tank")],
        now=2,
        actuals=[
            aps.Actual(name, "A", "M", start=n, end=n + 1, step="mix")
            for n, name in enumerate("XY")
        ],
    )
    result = aps.solve(problem, method="cpsat", work_limit=1)
    assert (result.status, result.makespan) == ("optimal", 15)


@pytest.mark.parametrize(
    "difference", [{"max_wait": 1}, {"occupies": {"tank": 1}}, {"family": "other"}, {"size": 2}]
)
def test_orders_that_differ_only_in_a_process_rule_are_not_identical(difference):
    def groups(**fields):
        items = [aps.Item(f"{n}0", {"M": 1}, family="f") for n in "AB"]
        items[0] = attrs.evolve(items[0], **fields)
        items += [aps.Item(n, {"N": 1}, {f"{n}0": 1}, needs={"tank": 1}) for n in "AB"]
        machines = [aps.Machine("M", capacity=4), aps.Machine("N")]
        orders = [aps.Order(f"O{n}", item, 1) for n, item in enumerate("AABB")]
        problem = aps.Problem(
            machines, items, orders, MAKESPAN, resources=[aps.Resource("tank", 2)]
        )
        return identical_orders(begin(problem).best.instance)

    assert groups() == [[0, 1, 2, 3]]
    assert groups(**difference) == [[0, 1], [2, 3]]


def test_urgent_orders_are_planned_alone_with_their_limits_and_tanks():
    def item(name, mixing):
        steps = [aps.Step("mix", {"M": mixing}, max_wait=0), aps.Step("fill", {"F": 1})]
        return aps.Item(name, steps=steps, occupies={"tank": 1})

    problem = aps.Problem(
        map(aps.Machine, "MF"),
        [item("long", 5), item("short", 1)],
        [aps.Order("L", "long", 1, 5), aps.Order("S", "short", 1, 6, tardy_per_day=9)],
        aps.Costs(tardy_per_day=1),
        hours_per_day=1,
        resources=[aps.Resource("tank")],
    )
    view, rng = begin(problem).neighbourhood_view, np.random.default_rng(0)
    assert view.instance.cost(view.schedule) == 19
    assert view.offer(replan_urgent(view, 10, PARAMS.cpsat, rng)) == 3


def test_volumes_that_are_rounded_up_allow_no_proof():
    """The three lots just fill a load, which the rounded volumes do not show."""
    sizes = [Fraction(1, 3) + Fraction(step, 10**15 + 37) for step in (1, 1, -2)]
    items = [aps.Item(f"I{n}", {"M": 1}, family="f", size=size) for n, size in enumerate(sizes)]
    orders = [aps.Order(item.name, item.name, 1) for item in items]
    problem = aps.Problem([aps.Machine("M", capacity=1)], items, orders, MAKESPAN)
    result = aps.solve(problem, method="cpsat", work_limit=1)
    assert (result.status, result.bound) == ("feasible", 1)
    assert aps.cpsat_model(problem).solve(workers=1).bound == 1
    instance = begin(problem).best.instance
    assert fit(instance, [0, 1, 2], 1, Clock(10)) == (None, False)


@pytest.mark.parametrize(("hours", "is_long_enough"), [(5, True), (4, False)])
def test_a_longer_lot_may_draw_out_a_load_so_that_its_limit_is_kept(hours, is_long_enough):
    steps = [aps.Step("bake", {"O": 2}, max_wait=0), aps.Step("quench", {"Q": 1})]
    problem = aps.Problem(
        [aps.Machine("O", capacity=2), aps.Machine("Q", ready=5)],
        [aps.Item("A", steps=steps, family="f"), aps.Item("B", {"O": hours}, family="f")],
        [aps.Order(name, name, 1) for name in "AB"],
        MAKESPAN,
        pinned=[aps.Pin("A", "A", "O", start=0, step="bake")],
    )
    if is_long_enough:
        assert aps.solve(problem, method="cpsat").makespan == 6
    else:
        with pytest.raises(aps.ConflictError, match=r"max_wait.*\(proved\)"):
            aps.solve(problem, method="cpsat")
