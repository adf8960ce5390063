"""The exact cost of changeovers and of late orders, in a schedule and in the timing core."""

from random import Random

import pytest

import aps
from aps._engine.construct.greedy import construct
from aps._engine.instance.build import instance_of
from aps._engine.instance.objectives import expedited, with_deadlines_as_due_dates
from aps._engine.interface import Request, Rule
from aps._engine.timing.timetable import Timetable
from aps._generate.plants import shop_floor
from tests.engine.prices import with_costs
from tests.engine.support import checked_cost
from tests.support import one_machine

RATES = {"changeover_per_hour": 60, "per_late_order": 500}


def labels(table, families):
    """Return a problem with an order for each family. Only the capital families take any time."""
    items = [aps.Item(family, {"M": int(family.isupper())}) for family in families]
    orders = [aps.Order(family, family, 1) for family in families]
    costs = aps.Costs(changeover_per_hour=1)
    return aps.Problem([aps.Machine("M", changeovers=table)], items, orders, costs)


@pytest.mark.parametrize(
    ("table", "hours", "cost"),
    [
        ({"A": {"b": 3, "c": 1}}, 3, 1),
        ({"A": {"b": 3, "c": 1}, "c": {"b": 1}}, 3, 3),  # No time passes between c and b.
        ({"A": {"c": 2}, "c": {"D": 3}}, 1, 3),  # There is no time for c to go first.
        ({"A": {"c": 2}, "c": {"D": 3}}, 2, 2),
    ],
)
def test_ties_cost_what_their_cheapest_valid_sequence_does(table, hours, cost):
    problem = labels(table, "AbcD")
    instance = instance_of(problem, Request())
    start = [instance.grid.up(hour) for hour in (0, 1 + hours, 1 + hours, 9)]
    schedule = instance.schedule(range(4), start, instance.shop.mode_ticks + start, [0] * 4)
    assert checked_cost(problem, instance, schedule) == cost
    instance.require_valid(cheapest := instance.with_cheapest_ties(schedule))
    assert Timetable(instance, cheapest).cost() * instance.quantum == cost
    assert instance.with_cheapest_ties(cheapest) is cheapest


@pytest.mark.parametrize("seed", range(3))
def test_the_timing_core_follows_the_cost_through_edits(seed):
    problem, random = with_costs(shop_floor(40, seed), **RATES), Random(seed)
    instance = instance_of(problem, Request())
    timetable = Timetable(instance, construct(instance))
    for _ in range(60):
        checkpoint, op = timetable.checkpoint(), random.randrange(instance.size)
        start = random.choice(timetable.schedule().end.tolist()) + int(instance.typical_span)
        if not timetable.move(op, random.choice(instance.modes(op)), start):
            timetable.delay(op, timetable.placements[op].start + int(instance.typical_span))
        cost = checked_cost(problem, instance, timetable.schedule())
        assert float(timetable.cost() * instance.quantum) == cost
        if random.random() < 0.3:
            timetable.undo(checkpoint)
            assert timetable.cost_change(checkpoint) == 0


def test_other_objectives_drop_both_prices():
    instance = instance_of(with_costs(shop_floor(40, 1), **RATES), Request())
    assert Rule.CHANGEOVER_COST in instance.rules
    for other in expedited(instance, instance.keys[0].order), with_deadlines_as_due_dates(instance):
        assert {other.rates.changeover, *other.rates.late} == {0}


def test_a_price_on_changeovers_is_no_rule_in_a_plant_without_any():
    assert not instance_of(with_costs(one_machine((1, 1)), changeover_per_hour=9), Request()).rules
