"""Tests the explanation of why an order is late."""

from collections import Counter
from fractions import Fraction

import attrs
import pytest
from hypothesis import given

import aps
from tests.support import MAKESPAN, case, one_machine
from verification.availability import Availability, run_from
from verification.operations import Key, Plant, rational
from verification.strategies import plannable_problems


def closed_between(availability, begin, end):
    """Return the closed hours between two times, by walking the gaps between the open windows."""
    total = closed_from = Fraction(0)
    for opens, closes in availability:
        total += max(0, min(opens, end) - max(closed_from, begin))
        if (closed_from := closes) >= end:
            return total
    raise AssertionError


def hours_by_kind(problem, plan, chain):
    """Return the hours of each kind along a chain of operations, measured without `aps.explain`.

    The chain begins with its first operation. Return None unless each operation is the last input
    to arrive for the next.
    """
    plant, hours = Plant(problem), Counter()
    placed = {Key(o.order, o.item, o.step): o for o in plan.operations}

    def end_of(key):
        on = placed[key].machine
        return run_from(
            Availability(plant, on), rational(placed[key].start), plant.specs[key].hours[on]
        )[1]

    arrival = hours["release"] = plant.specs[chain[0]].release
    for key in chain:
        spec, machine, start = plant.specs[key], placed[key].machine, rational(placed[key].start)
        availability, free = Availability(plant, machine), arrival
        if any(end_of(pred) + plant.specs[pred].wait > arrival for pred in spec.before):
            return None
        if machine is not None:
            queue = [queued for queued in placed if placed[queued].machine == machine]
            free = max(free, plant.ready[machine])
            if at := queue.index(key):
                changeover = plant.changeover(machine, queue[at - 1], key)
                free = max(free, run_from(availability, end_of(queue[at - 1]), changeover)[1])
        hours["machine"] += availability.hours_before(free) - availability.hours_before(arrival)
        hours["held"] += availability.hours_before(start) - availability.hours_before(free)
        hours["closed"] += closed_between(availability, arrival, end_of(key))
        hours["wait" if machine is None else "work"] += spec.hours[machine]
        hours["wait"] += spec.wait
        arrival = end_of(key) + spec.wait
    return hours


def chains_to(plant, key):
    before = plant.specs[key].before
    return [[*chain, key] for pred in before for chain in chains_to(plant, pred)] or [[key]]


@given(plannable_problems(8))
def test_each_kind_of_part_is_as_measured_apart_and_they_add_up(problem):
    problem = attrs.evolve(problem, timing="early")  # Late timing does not show the planned times.
    result, plant = aps.solve(problem, 0), Plant(problem)
    for order, demand in zip(result.orders, plant.demands, strict=True):
        why = aps.explain(result, order.name)
        measured = [hours_by_kind(problem, result.plan, c) for c in chains_to(plant, demand.last)]
        assert why.hours in [
            pytest.approx({kind: float(hours[kind]) for kind in why.hours}, rel=1e-12, abs=0)
            for hours in filter(None, measured)
        ]
        assert all(part.hours > 0 for part in why.parts)
        assert sum(why.hours.values()) == pytest.approx(order.completion, rel=1e-12)


def test_waiting_names_the_machine_and_the_orders_ahead():
    problem = one_machine(
        (6, 9), (6, 1), machine=aps.Machine("M", 1, changeovers={"A": {"A": 2}}, down=[(3, 4)])
    )
    plan = aps.Plan(
        [aps.Operation("O1", "A", "M", 1, 8), aps.Operation("O2", "A", "M", 10.5, 16.5)]
    )
    [why] = aps.explain(problem, plan)
    assert (why.order, why.tardy_days, why.late_alone) == ("O2", 2, False)
    assert why.hours == {"work": 6, "machine": 9, "closed": 1, "held": 0.5, "release": 0, "wait": 0}
    assert "A waits for M, behind O1" in str(why)


def test_closed_time_makes_an_order_late_even_alone():
    [why] = aps.explain(aps.solve(case("shop-calendar")))
    assert (why.hours["work"], why.hours["closed"], why.late_alone) == (14, 89, True)


def test_an_order_whose_own_parts_queue_is_late_alone_though_its_critical_path_fits():
    items = [
        aps.Item("a", {"M": 5}),
        aps.Item("b", {"M": 5}),
        aps.Item("c", {"M": 1}, {"a": 1, "b": 1}),
    ]
    problem = aps.Problem([aps.Machine("M")], items, [aps.Order("O", "c", 1, 1)], MAKESPAN)
    assert aps.explain(aps.solve(problem), "O").late_alone is True


def test_release_is_a_part():
    assert aps.explain(aps.solve(case("shop-release-rates")), "O2").hours["release"] == 4
