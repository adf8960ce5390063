"""A plan exists wherever holding work back allows one. Otherwise the error names the limits."""

import pickle
from random import Random

import attrs
import pytest

import aps
from aps._engine.clock import Clock
from aps._engine.construct.greedy import construct, follow
from aps._engine.instance.build import instance_of
from aps._engine.instance.plans import places_in
from aps._engine.interface import Request
from aps._engine.run.untied_view import UntiedView, first_without_ties
from aps._engine.workers.incumbent import Incumbent
from bench.process import with_limits
from tests.engine.tied_plants import tied_plant
from tests.support import MAKESPAN

MACHINES = [*map(aps.Machine, ["mixer", "filler", "spare"])]


def plant(items, orders=1, machines=MACHINES, **fields):
    orders = [aps.Order(f"O{n + 1}", items[-1].name, 1) for n in range(orders)]
    return aps.Problem(machines, items, orders, MAKESPAN, **fields)


def sauce(limit=1):
    steps = [aps.Step("mix", {"mixer": 2}, max_wait=limit), aps.Step("fill", {"filler": 3})]
    return aps.Item("sauce", steps=steps)


def conflict(problem):
    with pytest.raises(aps.ConflictError) as caught:
        aps.solve(problem, 0)
    return caught.value


def test_cpsat_finds_the_way_for_tied_work_that_greedy_placing_misses():
    """Both parts must end together, so one of them has to take the slow machine."""
    parts = [aps.Item(name, {"mixer": 1, "spare": 500}, max_wait=0) for name in "ab"]
    problem = plant([*parts, aps.Item("whole", {"filler": 1}, {"a": 1, "b": 1})], orders=30)
    result = aps.solve(problem, 0)
    assert sum(op.machine == "spare" for op in result.plan.operations) == 30


def test_the_longer_limit_goes_first_where_two_parts_share_a_machine():
    parts = [aps.Item("a", {"mixer": 2}, max_wait=0), aps.Item("b", {"mixer": 2}, max_wait=2)]
    problem = plant([*parts, aps.Item("whole", {"filler": 1}, {"a": 1, "b": 1})], orders=3)
    operations = sorted(aps.solve(problem, 0).plan.operations, key=lambda op: op.start)
    assert [op.item for op in operations if op.machine == "mixer"] == [*"bababa"]


def test_only_the_limits_that_conflict_are_named():
    parts = [aps.Item(name, {"mixer": 2}, max_wait=1) for name in "ab"]
    harmless = aps.Item("c", {"spare": 1}, max_wait=5)
    whole = aps.Item("whole", {"filler": 1}, {"a": 1, "b": 1, "c": 1})
    error = conflict(plant([harmless, *parts, whole]))
    assert (error.proved, error.orders) == (True, ("O1",))
    assert error.limits == (("items", 1, "max_wait"), ("items", 2, "max_wait"))
    assert "the `max_wait` of 1 h after 'a' and the `max_wait` of 1 h after 'b' can" in str(error)
    assert len(error.result.plan.operations) == 4
    assert pickle.loads(pickle.dumps(error)).limits == error.limits


def test_a_product_cannot_have_the_only_tank_while_its_component_is_in_it():
    base = aps.Item("base", {"mixer": 1}, occupies={"tank": 1})
    blend = aps.Item("blend", {"filler": 1}, {"base": 1}, occupies={"tank": 1})
    error = conflict(plant([base, blend], resources=[aps.Resource("tank")]))
    assert error.proved
    assert error.limits == (("items", 0, "occupies", "tank"), ("items", 1, "occupies", "tank"))


@pytest.mark.parametrize(("limit", "has_plan"), [(19.5, False), (20, True)])
def test_shifts_that_never_meet_leave_a_plan_only_for_a_limit_that_spans_them(limit, has_plan):
    calendars = {
        "monday": aps.Calendar({"mon": ["08:00-12:00"]}),
        "tuesday": aps.Calendar({"tue": ["08:00-12:00"]}),
    }
    machines = [aps.Machine("mixer", calendar="monday"), aps.Machine("filler", calendar="tuesday")]
    problem = plant([sauce(limit)], 2, machines, start="2027-03-01T00:00", calendars=calendars)
    if has_plan:
        assert [op.start for op in aps.solve(problem, 0).plan.operations] == [10, 32, 178, 200]
    else:
        error = conflict(problem)
        assert (error.proved, error.limits) == (True, (("items", 0, "steps", 0, "max_wait"),))


def test_a_limit_is_named_with_the_pins_that_it_conflicts_with():
    pins = [
        aps.Pin("O1", "sauce", "mixer", start=0, step="mix"),
        aps.Pin("O1", "sauce", "filler", start=9, step="fill"),
    ]
    error = conflict(plant([sauce()], pinned=pins))
    assert (error.proved, error.limits) == (True, (("items", 0, "steps", 0, "max_wait"),))
    assert "with the pins of" in str(error)


def test_a_step_is_held_back_for_the_pin_of_the_next():
    pins = [aps.Pin("O1", "sauce", "filler", start=9, step="fill")]
    assert aps.solve(plant([sauce()], pinned=pins), 0).plan.operations[0].start == 6


@pytest.mark.parametrize(("repaired", "misses"), [(3, 0), (4, 1)])
@pytest.mark.parametrize("freeze", [0, 20])
def test_a_breakdown_makes_only_the_mixed_batch_miss_its_limit(repaired, misses, freeze):
    problem = plant([sauce()], orders=3)
    previous = aps.solve(problem)
    machines = [MACHINES[0], aps.Machine("filler", down=[(1, repaired)])]
    result = aps.replan(attrs.evolve(problem, machines=machines), previous, 1, freeze=freeze)
    assert min(op.start for op in result.plan.operations if op.step == "fill") == repaired
    assert sum(warning.kind == "missed wait" for warning in result.warnings) == misses


@pytest.mark.parametrize("seed", range(4))
def test_pins_from_a_full_plan_leave_a_plan(seed):
    problem = aps.generate(150, kind="sauce", seed=seed)
    chosen = Random(seed).sample(aps.solve(problem, 0).plan.operations, 60)
    pins = [aps.Pin(op.order, op.item, op.machine, start=op.start, step=op.step) for op in chosen]
    assert set(chosen) <= set(aps.solve(attrs.evolve(problem, pinned=pins), 0).plan.operations)


@pytest.mark.parametrize("seed", range(6))
def test_a_freeze_keeps_a_plan_that_is_still_valid(seed):
    previous = aps.solve(problem := tied_plant(seed), 0)
    for operation in previous.plan.operations[2::7]:
        assert not aps.replan(problem, previous, operation.end, 0, freeze=1000).moved


def test_a_new_order_that_only_cpsat_can_fit_leaves_the_old_plan_as_it_was():
    parts = [aps.Item(name, {"mixer": 1, "spare": 500}, max_wait=0) for name in "ab"]
    whole = aps.Item("whole", {"filler": 1}, {"a": 1, "b": 1})
    problem = plant([*parts, whole, aps.Item("plain", {"filler": 1})], orders=3)
    rows = [aps.Operation(f"O{n}", "plain", "filler", 9 - n, 10 - n) for n in (1, 2, 3)]
    today = attrs.evolve(problem, orders=[*problem.orders, aps.Order("new", "whole", 1)])
    assert not aps.replan(today, aps.Plan(rows), 0, 0).moved


def test_a_user_of_more_lots_than_there_are_tanks_is_named_among_other_limits():
    base = aps.Item("base", {"mixer": 1}, max_lot=1, max_wait=9, occupies={"tank": 1})
    blend = attrs.evolve(sauce(), components={"base": 2})
    error = conflict(plant([base, blend], orders=40, resources=[aps.Resource("tank")]))
    assert (error.proved, error.limits) == (True, (("items", 0, "occupies", "tank"),))
    assert "'sauce' step 'mix' of order 'O1' needs 2 at once" in str(error)
    assert [(warning.kind, warning) for warning in error.result.warnings] == [
        ("conflict", "this plan is not for release, because it ignores that 'base' occupies 'tank'")
    ]


def test_only_the_order_whose_pins_break_a_limit_is_named():
    steps = [*sauce().steps, aps.Step("cap", {"spare": 1})]
    steps[1] = attrs.evolve(steps[1], max_wait=0)
    pins = [
        aps.Pin(f"O{n}", "sauce", machine, start=20 * n + hour, step=step)
        for n in range(1, 7)
        for machine, step, hour in [("mixer", "mix", 0), ("spare", "cap", 9 if n == 4 else 5)]
    ]
    error = conflict(plant([aps.Item("sauce", steps=steps)], orders=6, pinned=pins))
    assert (error.proved, error.orders, len(error.limits)) == (True, ("O4",), 2)


@pytest.mark.parametrize(("start", "cause"), [(9, "absent or down"), (7 * 24 + 20, "off shift")])
def test_a_pin_names_the_person_who_is_away(start, cause):
    problem = plant(
        [aps.Item("A", {"mixer": 1}, needs={"weld": 1})],
        resources=[aps.Resource("Bob", skills=["weld"], calendar="days", down=[(8, 12)])],
        calendars={"days": aps.Calendar({"mon": ["08:00-16:00"]})},
        start="2027-03-01T00:00",
        pinned=[aps.Pin("O1", "A", "mixer", start=start, resources=["Bob"])],
    )
    with pytest.raises(aps.InputError, match=f"at that time 'Bob' is {cause}"):
        aps.solve(problem, 0)


def test_a_started_lot_keeps_its_limit_although_its_user_must_wait_for_a_tank(monkeypatch):
    def lot(name, machines, limit):
        steps = [aps.Step("a", {machines[0]: 2}, max_wait=limit), aps.Step("b", {machines[1]: 1})]
        return aps.Item(name, steps=steps, occupies={"tank": 1})

    user = aps.Item("user", {"spare": 1}, {"first": 1}, occupies={"tank": 1})
    problem = aps.Problem(
        [*MACHINES, aps.Machine("broken", down=[(1, 30)])],
        [lot("first", ["mixer", "spare"], 0), lot("second", ["filler", "broken"], 1), user],
        [aps.Order("O1", "user", 1), aps.Order("O2", "second", 1)],
        MAKESPAN,
        resources=[aps.Resource("tank", 2)],
        now=1,
        actuals=[
            aps.Actual("O1", "first", "mixer", start=0, step="a"),
            aps.Actual("O2", "second", "filler", start=0, step="a"),
        ],
    )
    # Greedy placing has to manage this, since CP-SAT may not on a fine grid.
    monkeypatch.setattr("aps._engine.run.missed_waits._Waits._fitted", lambda *_: None)
    result = aps.solve(problem, 0)
    assert [op.start for op in result.plan.operations if not op.started] == [2, 30, 31]
    assert [warning.kind for warning in result.warnings] == ["missed wait"]


def test_the_first_plan_takes_the_only_order_that_keeps_the_started_limits(monkeypatch):
    """The batch whose limit ends first has to go second, because it takes long to fill."""

    def batch(name, mixer, limit, hours):
        steps = [aps.Step("mix", {mixer: 2}, max_wait=limit), aps.Step("fill", {"filler": hours})]
        return aps.Item(name, steps=steps)

    problem = aps.Problem(
        MACHINES,
        [batch("long", "mixer", 1, 10), batch("short", "spare", 2, 1)],
        [aps.Order(name, name, 1) for name in ("long", "short")],
        MAKESPAN,
        now=1,
        actuals=[
            aps.Actual("long", "long", "mixer", start=0, step="mix"),
            aps.Actual("short", "short", "spare", start=0, step="mix"),
        ],
    )
    monkeypatch.delattr("aps._engine.run.first_plan._fitted_by_cpsat")
    planned = [op for op in aps.solve(problem, 0).plan.operations if not op.started]
    assert [(op.order, op.start) for op in planned] == [("short", 2), ("long", 3)]


def test_a_search_that_ignores_ample_tanks_offers_only_plans_that_keep_them():
    def instance(tanks):
        sauces = aps.generate(450, "sauce", 1)
        ample = with_limits(sauces, is_ample=True)
        return instance_of(attrs.evolve(ample, resources=[aps.Resource("tank", tanks)]), Request())

    assert first_without_ties(instance(149)) is not None
    cramped = instance(25)
    assert first_without_ties(cramped) is None
    distant = places_in(construct(cramped), range(cramped.size))
    first = follow(cramped, {op: (m, 2 * start) for op, (m, start) in distant.items()})
    best = Incumbent(cramped, Clock(1, counts_work=True), first, -cramped.quantum)
    view = UntiedView(best)
    loose = construct(view.instance)
    assert not cramped.is_valid(loose)
    assert view.offer(loose) == cramped.cost(loose)
    assert cramped.is_valid(best.schedule)
    assert best.cost < cramped.cost(first)
