"""First plans, retiming and late timing where one lot serves several orders."""

from fractions import Fraction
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
from aps._engine.instance.plans import places_in, plan_of
from aps._engine.interface import Request, Rule
from aps._engine.rules.precedence import completions
from aps._engine.stability.single_moves import moved_ops, restore
from aps._engine.timing.timetable import Timetable
from tests.engine.construct.test_timing import timing_case

JUST_IN_TIME = aps.Costs(tardy_per_day=100, early_per_day=1)


def shop(*orders, costs=JUST_IN_TIME):
    """Return a shop with days of 8 hours, in which the shared part A also goes into B."""
    items = [
        aps.Item("A", {"M": 1}, shared_days=100),
        aps.Item("B", {"N": 1}, components={"A": 1}),
        aps.Item("C", {"M": 1}),
    ]
    return aps.Problem(map(aps.Machine, "MN"), items, orders, costs)


def done(instance, schedule):
    ticks = completions(instance.shop, schedule.end)
    return {instance.order_name(at): tick * instance.grid.tick for at, tick in enumerate(ticks)}


def first_completions(problem):
    instance = instance_of(problem, Request())
    instance.require_valid(schedule := construct(instance))
    return done(instance, schedule)


def timed_late(instance, schedule, targets):
    plan = Reinserter(instance, schedule)
    remove_slivers(plan, (), lambda: True)
    without_slivers = plan.timetable.schedule()
    LateTiming(plan, targets, lambda: True).run(lambda: True)
    assert plan.timetable.cost() * instance.quantum == instance.cost(plan.timetable.schedule())
    return without_slivers, plan.timetable.schedule()


def test_a_shared_lot_is_as_urgent_as_its_most_urgent_order():
    host, other = aps.Order("host", "B", 2, 9, priority=1), aps.Order("other", "C", 8, 3)
    problem = shop(host, other, aps.Order("urgent", "B", 2, 1), costs=aps.Costs(tardy_per_day=1))
    assert first_completions(problem) == {"urgent": 6, "host": 8, "other": 12}


@pytest.mark.parametrize("date", ["due", "deadline"])
@pytest.mark.parametrize("item", "AB")
def test_a_lot_is_not_postponed_past_the_date_of_an_order_that_shares_it(item, date):
    urgent = aps.Order("urgent", item, 2, **{"due": None, date: 3})
    hours = first_completions(shop(aps.Order("host", "A", 2, 9, priority=1), urgent))
    assert hours["urgent"] <= 24
    assert item == "B" or hours["host"] > 16


def test_a_lot_is_postponed_if_the_tardiness_of_the_other_order_is_cheaper():
    host = aps.Order("host", "A", 2, 9, priority=1, early_per_day=1000)
    assert first_completions(shop(host, aps.Order("urgent", "A", 2, 3)))["host"] > 64


@pytest.mark.parametrize(("item", "start"), [("A", 36), ("B", 34)])
def test_late_timing_places_a_shared_lot_by_its_first_user(item, start):
    orders = aps.Order("host", "B", 2, 9, priority=1), aps.Order("urgent", item, 2, 5)
    instance = instance_of(shop(*orders, costs=aps.Costs(tardy_per_day=1)), Request())
    plan = Reinserter(instance, construct(instance))
    LateTiming(plan, instance.listed.due, lambda: True).run(lambda: False)  # One pass is enough.
    schedule = plan.timetable.schedule()
    assert done(instance, schedule) == {"host": 72, "urgent": 40}
    assert [op.start for op in plan_of(instance, schedule).operations if op.machine == "M"] == [
        start
    ]


def random_shop(seed):
    """Return a shop whose shared items are products and components, and come in split lots."""
    random, weekly = Random(seed), timing_case("no-sliver")
    machines = [attrs.evolve(weekly.machines[0], name=name) for name in "MN"]

    def item(name, **components):
        hours = {m: Fraction(random.randint(1, 4), 2) for m in random.sample("MN", k=1 + seed % 2)}
        lots = {"max_lot": random.choice([None, 4]), "min_lot": random.choice([None, 3])}
        days = random.choice([0, 5, 50])
        return aps.Item(name, hours, components=components, shared_days=days, **lots)

    def order(name):
        due = random.choice([None, *range(2, 25)])
        deadline = random.choice([None, None, random.randint(20, 30)])
        fields = {"priority": random.randint(0, 1), "deadline": deadline}
        return aps.Order(name, random.choice("ABC"), random.randint(1, 6), due, **fields)

    costs = aps.Costs(
        tardy_per_day=20, early_per_day=random.choice([0, 3, 30]), idle_per_hour=int(seed % 5 == 0)
    )
    items = [item("A"), item("B", A=1), item("C", A=1, B=1)]
    orders = [order(f"O{n}") for n in range(6)]
    return attrs.evolve(weekly, machines=machines, items=items, orders=orders, costs=costs)


@pytest.mark.parametrize("seed", range(40))
def test_every_step_keeps_the_rules_and_the_cost(seed):
    instance = instance_of(random_shop(seed), Request())
    first, day = construct(instance), instance.shop.day
    targets = [
        None if due == instance.shop.never else max(due - day, on_time)
        for due, on_time in zip(instance.listed.due, instance.listed.on_time, strict=True)
    ]
    without_slivers, late = timed_late(instance, first, targets)
    early, baseline = shift_left(instance, late), places_in(late, range(instance.size))
    followed = follow(instance, baseline)
    for schedule in first, late, early, followed:
        instance.require_valid(schedule)
        assert Timetable(instance, schedule).cost() * instance.quantum == instance.cost(schedule)
    assert instance.cost(early) <= instance.cost(late) <= instance.cost(first)
    assert instance.cost(followed) == instance.cost(late)
    before, after = (completions(instance.shop, s.end) for s in (without_slivers, late))
    assert all(new <= max(old, t or 0) for old, new, t in zip(before, after, targets, strict=True))


def test_the_random_shops_tie_orders_together_through_joins():
    instances = [instance_of(random_shop(seed), Request()) for seed in range(40)]
    assert sum(Rule.SHARED_LOTS in i.rules and bool(i.joins) for i in instances) >= 10


def test_a_lot_goes_back_to_a_later_baseline_and_takes_its_join_along():
    items = [aps.Item("A", {"M": 1}, max_lot=1)]
    problem = attrs.evolve(
        shop(aps.Order("O", "A", 2, 9), costs=aps.Costs(tardy_per_day=1)), items=items
    )
    instance = instance_of(problem, Request())
    baseline = {0: (0, 5), 1: (1, 6)}
    assert not moved_ops(restore(instance, construct(instance), baseline), baseline)
