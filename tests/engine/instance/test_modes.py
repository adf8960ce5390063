"""Two modes on one machine that differ in their resources stay apart throughout the engine."""

from fractions import Fraction

import pytest

from aps._engine.arrays import NO_MODE
from aps._engine.construct.greedy import construct, follow
from aps._engine.construct.retiming import shift_left, transfer
from aps._engine.instance import rounding
from aps._engine.instance.identical_orders import identical_orders, in_step
from aps._engine.instance.objectives import with_baselines
from aps._engine.instance.plans import places_at, places_in, places_of, plan_of, slots_of
from aps._engine.interface import Mode, Request, Slot
from aps._engine.stability.single_moves import moved_ops, restore
from tests.engine.support import two_modes_on_a_machine

FIRST_ANN, FIRST_BOB, SECOND_ANN, SECOND_BOB = 1, 2, 3, 4
MIXED = {1: (FIRST_BOB, 0), 2: (SECOND_ANN, 6)}


@pytest.fixture(scope="module")
def instance():
    return two_modes_on_a_machine()


def test_a_first_plan_takes_the_mode_that_ends_first():
    instance = two_modes_on_a_machine(lots=3)
    instance.require_valid(schedule := construct(instance))
    assert places_in(schedule, [1, 2, 3]) == {1: (FIRST_BOB, 0), 2: (SECOND_BOB, 3), 3: (5, 6)}


def test_retiming_and_a_warm_start_keep_the_modes(instance):
    late = construct(instance, {1: (FIRST_BOB, 7), 2: (SECOND_ANN, 12)})
    assert places_in(shift_left(instance, late), [1, 2]) == MIXED
    assert places_in(follow(instance, {1: (FIRST_BOB, 0), 2: (SECOND_ANN, 3)}), [1, 2]) == MIXED


def test_rounding_and_identical_orders_keep_the_modes(instance):
    schedule = construct(instance, {1: (FIRST_ANN, 6), 2: (SECOND_BOB, 0)})
    assert identical_orders(instance) == [[1, 2]]
    assert places_in(in_step(instance, schedule), [1, 2]) == MIXED
    coarse = rounding.relaxed(instance, Fraction(2))
    back = transfer(coarse, rounding.image(coarse, schedule), instance)
    assert places_in(back, [1, 2]) == places_in(schedule, [1, 2])


def test_changing_only_the_resource_is_a_move(instance):
    plan = plan_of(instance, construct(instance))
    priced = with_baselines(two_modes_on_a_machine(Request(baseline=plan.operations[:1])), MIXED)
    same = construct(priced, MIXED)
    with_bob = construct(priced, MIXED | {2: (SECOND_BOB, 6)})
    assert moved_ops(with_bob, MIXED) == [2]
    assert priced.cost(with_bob) - priced.cost(same) == 1 + 5
    assert places_in(restore(priced, with_bob, MIXED), [1, 2]) == MIXED


def test_slots_name_the_resources_and_pin_just_that_mode(instance):
    slots = slots_of(instance, MIXED)
    assert [*slots.values()] == [(Mode("M", ("Bob",)), 0), (Mode("M", ("Ann",)), 6)]
    assert places_at(instance, slots) == MIXED
    pinned = two_modes_on_a_machine(Request(pins=slots))
    assert slots_of(pinned, places_in(construct(pinned), [1, 2])) == slots


def test_a_machine_alone_means_its_first_mode_and_an_unknown_resource_none(instance):
    plan = plan_of(instance, construct(instance, MIXED))
    assert places_of(instance, plan.operations)[1] == (FIRST_BOB, 0)
    assert places_at(instance, {instance.keys[1]: Slot(Mode("M"), Fraction(0))}) == {
        1: (FIRST_ANN, 0)
    }
    unknown = {instance.keys[1]: Slot(Mode("M", ("Cy",)), Fraction(0))}
    assert places_at(instance, unknown) == {1: (NO_MODE, 0)}
