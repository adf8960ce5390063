"""First plans, late timing and putting work back, where limits, tanks and loads tie operations."""

from functools import cache
from random import Random

import attrs
import pytest

import aps
from aps._engine.construct.greedy import construct, follow
from aps._engine.construct.late import LateTiming
from aps._engine.construct.reinsertion import Reinserter
from aps._engine.construct.retiming import shift_left
from aps._engine.construct.slivers import remove_slivers
from aps._engine.instance.build import instance_of
from aps._engine.instance.plans import places_in
from aps._engine.interface import Request
from aps._engine.stability.keeping import still_possible
from aps._engine.stability.single_moves import moved_ops, restore
from aps._engine.timing.timetable import Timetable
from tests.engine.support import checked_cost
from tests.engine.tied_plants import tied_plant
from tests.support import MAKESPAN

SEEDS = range(16)
WEEKDAYS = aps.Calendar({day: ["08:00-16:00"] for day in ("mon", "tue", "wed", "thu", "fri")})
DATED = {"start": "2027-03-01T00:00", "calendars": {"days": WEEKDAYS}}


@cache
def planned(seed):
    problem = tied_plant(seed)
    instance = instance_of(problem, Request())
    return problem, instance, construct(instance)


@cache
def timed_late(seed):
    _, instance, schedule = planned(seed)
    plan = Reinserter(instance, schedule)
    remove_slivers(plan, set(), lambda: True)
    LateTiming(plan, instance.listed.due, lambda: True).run(lambda: True)
    assert plan.timetable.cost() * instance.quantum == instance.cost(plan.timetable.schedule())
    return plan.timetable.schedule()


def line(orders, costs=MAKESPAN, *, limit=0, machines=None, item=None, **fields):
    """Return a plant that mixes for 2 hours and then fills for 3."""
    steps = [aps.Step("mix", {"mixer": 2}, max_wait=limit), aps.Step("fill", {"filler": 3})]
    machines = machines or map(aps.Machine, ["mixer", "filler"])
    return aps.Problem(
        machines, [aps.Item("A", steps=steps, **item or {})], orders, costs, **fields
    )


def oven(dues, cost_per_hour):
    """Return lots of one unit for an oven that takes three, with late timing."""
    return aps.Problem(
        [aps.Machine("oven", capacity=3, cost_per_hour=cost_per_hour)],
        [aps.Item("A", {"oven": 4})],
        [aps.Order(f"O{n}", "A", 1, due) for n, due in enumerate(dues)],
        aps.Costs(tardy_per_day=100),
        timing="late",
        buffer=0,
    )


def first_starts(problem):
    result = aps.solve(problem, 0)
    return [op.start for op in sorted(result.plan.operations, key=lambda op: (op.order, op.start))]


@pytest.mark.parametrize("seed", SEEDS)
def test_each_finishing_step_keeps_the_rules_and_costs_no_more(seed):
    problem, instance, first = planned(seed)
    early = shift_left(instance, late := timed_late(seed))
    back = restore(instance, early, places_in(late, range(instance.size)))
    costs = [checked_cost(problem, instance, schedule) for schedule in (first, late, early, back)]
    assert costs == sorted(costs, reverse=True)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_valid_plan_is_followed_as_it_is(seed):
    instance = planned(seed)[1]
    places = places_in(timed_late(seed), range(instance.size))
    assert still_possible(instance, places) == places
    for schedule in (construct(instance, places), follow(instance, places, keeps_sequence=True)):
        assert not moved_ops(schedule, places)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_edit_keeps_the_rules_or_changes_nothing(seed):
    instance, random, done = planned(seed)[1], Random(seed), 0
    timetable = Timetable(instance, timed_late(seed))
    for op in (op for op in range(instance.size) if op not in instance.joins):
        before, starts = timetable.placements.copy(), timetable.schedule().start.tolist()
        tick = max(0, random.choice([starts[op] + random.randint(-20, 20), random.choice(starts)]))
        if random.random() < 0.5:
            is_done = timetable.move(op, random.choice(instance.modes(op)), tick)
        else:
            is_done = timetable.delay(op, tick)
        done += is_done
        instance.require_valid(schedule := timetable.schedule())
        assert timetable.cost() * instance.quantum == instance.cost(schedule)
        assert is_done or timetable.placements == before
    assert done


def test_a_batch_is_held_back_over_the_weekend_until_it_can_be_filled():
    machines = [aps.Machine("mixer"), aps.Machine("filler", calendar="days")]
    orders = [aps.Order("O", "A", 1, release="2027-03-05T15:00")]
    monday = 7 * 24 + 8
    assert first_starts(line(orders, limit=1, machines=machines, **DATED)) == [monday - 3, monday]


@pytest.mark.parametrize(
    "fields",
    [{}, {"limit": None, "item": {"occupies": {"tank": 1}}, "resources": [aps.Resource("tank")]}],
)
def test_late_timing_moves_tied_steps_together(fields):
    orders = [aps.Order("O1", "A", 1, 5), aps.Order("O2", "A", 1, 10)]
    problem = line(orders, aps.Costs(tardy_per_day=1), timing="late", buffer=0, **fields)
    assert first_starts(problem) == [35, 37, 75, 77]


def test_a_sliver_is_taken_out_with_the_step_that_may_not_wait_for_it():
    machines = [aps.Machine("mixer"), aps.Machine("filler", calendar="days")]
    orders = [aps.Order("O", "A", 1, "2027-03-08")]
    costs = aps.Costs(tardy_per_day=9, early_per_day=1)
    problem = line(orders, costs, machines=machines, timing="early", **DATED)
    assert first_starts(problem) == [7 * 24 + 6, 7 * 24 + 8]


def test_a_load_that_costs_money_is_put_off_whole():
    assert first_starts(oven([5, 8, 9], cost_per_hour=1)) == [36, 36, 36]


def test_lots_leave_a_load_that_is_free_of_cost_for_their_own_dates():
    assert first_starts(oven([5, 9, 9], cost_per_hour=0)) == [36, 68, 68]


@pytest.mark.parametrize("problem", [line([aps.Order("O", "A", 1)]), oven([9, 9], cost_per_hour=1)])
def test_work_that_cannot_go_back_alone_goes_back_together(problem):
    instance = instance_of(attrs.evolve(problem, costs=aps.Costs(tardy_per_day=1)), Request())
    first = construct(instance)
    places = places_in(first, range(instance.size))
    later = follow(instance, {op: (mode, start + 1) for op, (mode, start) in places.items()})
    assert len(moved_ops(later, places)) == 2
    assert not moved_ops(restore(instance, later, places), places)


def test_a_batch_does_not_pause_over_the_weekend_only_to_stay_fresh():
    machines = [aps.Machine(name, calendar="days") for name in ("mixer", "filler")]
    orders = [aps.Order("O", "A", 1, "2027-03-09", release="2027-03-05T14:00")]
    problem = line(orders, aps.Costs(tardy_per_day=1), limit=8, machines=machines, **DATED)
    assert first_starts(problem) == [7 * 24 + 8, 7 * 24 + 10]


def test_a_lot_does_not_keep_its_tank_until_a_distant_pin():
    orders = [aps.Order(name, "A", 1) for name in "ab"]
    pins = [aps.Pin("a", "A", "filler", start=100, step="fill")]
    tank = {"item": {"occupies": {"tank": 1}}, "resources": [aps.Resource("tank")]}
    assert first_starts(line(orders, limit=None, pinned=pins, **tank)) == [98, 100, 0, 2]


def test_a_block_that_would_have_to_hold_back_a_pin_stays_where_it_is():
    pins = [aps.Pin("O", "A", "mixer", start=0, step="mix")]
    instance = instance_of(line([aps.Order("O", "A", 1)], pinned=pins), Request())
    plan = Reinserter(instance, construct(instance))
    assert not plan.reinsert_block(1, {1: 50}, {}, lambda olds: True)
    assert plan.timetable.schedule().start.tolist() == [0, 2]


def test_a_chain_of_lots_in_few_tanks_takes_few_placements(monkeypatch):
    """Each user takes from two lots, so that the whole order is one block."""
    base = aps.Item("base", {"mixer": 1}, max_lot=100, occupies={"tank": 1})
    user = aps.Item("user", {"filler": 2}, {"base": 1}, max_lot=99)
    machines, orders = map(aps.Machine, ["mixer", "filler"]), [aps.Order("O", "user", 9900)]
    tanks = [aps.Resource("tank", 3)]
    problem = aps.Problem(machines, [base, user], orders, MAKESPAN, resources=tanks)
    placed, place = [], Timetable.place
    monkeypatch.setattr(Timetable, "place", lambda *both: placed.append(place(*both)))
    instance = instance_of(problem, Request())
    assert construct(instance)
    assert len(placed) < 5 * instance.size


def repaired_starts(items, orders, rows):
    machines = [aps.Machine("oven", capacity=2), aps.Machine("M")]
    problem = aps.Problem(machines, items, [aps.Order(name, "A", 1) for name in orders], MAKESPAN)
    plan = aps.Plan(aps.Operation(o, "A", m, start, step=step) for o, step, m, start in rows)
    return sorted(op.start for op in aps.evaluate(problem, plan, repair=True).plan.operations)


def test_a_repair_splits_a_load_whose_lots_cannot_all_follow_in_time():
    steps = [aps.Step("bake", {"oven": 1}, max_wait=0), aps.Step("pack", {"M": 2})]
    rows = [(o, *row) for o in "ab" for row in [("bake", "oven", 0), ("pack", "M", 1)]]
    assert repaired_starts([aps.Item("A", steps=steps)], "ab", rows) == [0, 1, 2, 3]


def test_a_repair_joins_lots_that_must_start_together():
    forks = [aps.Step(name, {"oven": 1}, after=["cut"]) for name in "xy"]
    item = aps.Item("A", steps=[aps.Step("cut", {"M": 1}, max_wait=0), *forks])
    rows = [("a", "cut", "M", 0), ("a", "x", "oven", 1), ("a", "y", "oven", 2)]
    assert repaired_starts([item], "a", rows) == [1, 2, 2]


def test_a_pin_with_a_choice_of_people_leads_the_load_of_a_shorter_pin():
    short = aps.Item("short", {"oven": 1}, family="f", needs={"rack": 1})
    long = aps.Item("long", {"oven": 3}, family="f", needs={"bake": 1})
    problem = aps.Problem(
        [aps.Machine("oven", capacity=2)],
        [short, long],
        [aps.Order("a", "short", 1), aps.Order("b", "long", 1), aps.Order("c", "short", 1)],
        MAKESPAN,
        resources=[aps.Resource("rack"), *(aps.Resource(n, skills=["bake"]) for n in "PQ")],
        pinned=[aps.Pin("a", "short", "oven", start=0), aps.Pin("b", "long", "oven", start=0)],
    )
    assert construct(instance_of(problem, Request())).end.tolist() == [3, 3, 4]
