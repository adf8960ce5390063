"""Adds stock, lots, resources, unbroken work, overtime and deadlines to the other strategies."""

from __future__ import annotations

import random
from collections.abc import Callable
from datetime import timedelta
from typing import Any

import attrs
from hypothesis import strategies as st

import aps
from verification.editing import with_item_fields, with_work_fields
from verification.operations import Plant
from verification.strategies.awkward import fine_problems
from verification.strategies.drawing import Draw, sometimes
from verification.strategies.tidy import problems, shop_problems, with_pins
from verification.strategies.under_way import under_way
from verification.work import Work

_SHIFTS = [["06:00-20:00"], [], ["04:00-09:00", "08:30-12:00"], ["16:00-02:00"], ["10:00-12:00"]]
# Enumeration tries every order of the operations that need resources, so there must be few.
_MOST_SHARING = 4


@st.composite
def plant_problems(draw: Draw, max_operations: int = 5, is_fine: bool = False) -> aps.Problem:
    """Draw problems that mix stock, lots, resources, unbroken work, overtime and deadlines.

    Their deadlines and pins may be impossible to meet. With `is_fine`, they have awkward times.
    Hypothesis prefers plain values, which would leave most of the rules out. So it draws only a
    seed, and `random` chooses the rules.
    """
    kinds = [fine_problems] if is_fine else [shop_problems, shop_problems, problems]
    rng = random.Random(draw(st.integers(0, 2**32)))
    problem = draw(rng.choice(kinds)(max(1, max_operations - rng.choice([0, 1, 2]))))
    if max_operations > 3 and not is_fine and rng.random() < 0.2:
        problem = _with_two_levels(rng, problem, max_operations)
    problem, is_under_way = attrs.evolve(problem, pinned=()), rng.random() < 0.3
    is_netted = rng.random() < (0.3 if is_under_way else 0.7)
    problem = with_plant_rules(rng, problem, max_operations, is_netted=is_netted)
    problem = with_pins(draw, problem) if sometimes(draw, 5) else problem
    if not is_under_way:
        return problem
    is_netted |= any(item.max_lot for item in problem.items)
    return under_way(draw, problem, reports=can_run(Plant(problem)) and not is_netted)


def with_plant_rules(
    rng: random.Random, problem: aps.Problem, max_operations: int, *, is_netted: bool
) -> aps.Problem:
    """Add some rules to a problem without pins. Only `is_netted` adds stock or split lots."""
    changes: list[Callable[[random.Random, aps.Problem], aps.Problem]] = [_with_more_orders]
    changes += [_with_lot_sizes, _with_step_components, _with_dated_shifts]
    if is_netted:
        changes += [_with_stock, _with_split_lots, _with_split_lots]
    changes += [_with_needs, _with_unbroken_work, _with_deadlines]
    for change in changes:
        if rng.random() < (0.75 if change in (_with_needs, _with_more_orders) else 0.45):
            changed = change(rng, problem)
            specs = Plant(changed).specs.values()
            sharing = sum(bool(spec.needs or spec.setup_needs) for spec in specs)
            if len(specs) <= max_operations and sharing <= _MOST_SHARING:
                problem = changed
    return problem


def stocked(problem: aps.Problem, seed: int, max_operations: int) -> aps.Problem:
    """Return the problem without its pins, and with stock, receipts, split lots and resources.

    The result always has a plan. An addition that makes the problem too large, or leaves some work
    with no shift, is drawn again, and is left out after three tries.
    """
    rng, problem = random.Random(seed), attrs.evolve(problem, pinned=())
    changes = _with_step_components, _with_stock, _with_split_lots, _with_lot_sizes, _with_needs
    for change in changes:
        plants = (Plant(change(rng, problem)) for _ in range(3))
        fitting = (
            plant.problem
            for plant in plants
            if len(plant.specs) <= max_operations and can_run(plant)
        )
        problem = next(fitting, problem)
    return problem


def can_run(plant: Plant) -> bool:
    """Return whether each mode's machine shares a weekly shift with its resources."""
    return all(
        Work(plant, key, mode).is_possible
        for key, spec in plant.specs.items()
        for mode in spec.modes
    )


def _with_two_levels(rng: random.Random, problem: aps.Problem, max_operations: int) -> aps.Problem:
    """Replace the items with a product and its part, to test which lot waits for which."""
    names = [machine.name for machine in problem.machines]
    if not names:
        return problem

    def hours() -> dict[str, float]:
        return {
            name: rng.choice([1, 0.5, 2]) for name in rng.sample(names, rng.choice([1, len(names)]))
        }

    part = aps.Item("part", hours(), max_lot=rng.choice([2, 3]))
    whole = aps.Item("whole", hours(), {"part": 1}, max_lot=rng.choice([2, 3]))
    if rng.random() < 0.4:
        steps = [aps.Step("first", hours()), aps.Step("last", hours(), components={"part": 1})]
        whole = aps.Item("whole", steps=steps)
    elif max_operations > 4 and rng.random() < 0.3:
        part = attrs.evolve(part, max_lot=1.5)
    machines = [attrs.evolve(machine, changeovers={}) for machine in problem.machines]
    order = aps.Order("O1", "whole", 4, rng.choice([1, 2, None]))
    costs = attrs.evolve(problem.costs, makespan_per_hour=1)
    return attrs.evolve(
        problem, machines=machines, items=[part, whole], orders=[order], costs=costs, pinned=()
    )


def _with_more_orders(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    extra = aps.Order(
        "extra", rng.choice(problem.items).name, rng.choice([1, 2, 4]), rng.choice([1, 2, None])
    )
    return attrs.evolve(problem, orders=[*problem.orders, extra])


def _with_lot_sizes(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    return with_item_fields(
        problem,
        lambda _: {"scrap": rng.choice([0, 0.2, 0.5]), "lot_multiple": rng.choice([None, 2, 1.5])},
    )


def _with_stock(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    def fields(_: aps.Item) -> dict[str, Any]:
        count = rng.choice([0, 0, 1, 2])
        coming = [
            aps.Receipt(rng.choice([1, 2, 0.5]), rng.choice([3, 0, 11.5, 30])) for _ in range(count)
        ]
        return {"stock": rng.choice([0, 0, 1, 2, 0.5, 7]), "receipts": coming}

    return with_item_fields(problem, fields)


def _with_split_lots(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    sizes = {key.item: spec.units for key, spec in Plant(problem).specs.items()}
    divisors = {name: rng.choice([0, 2, 1.5, 3]) for name in sizes}
    max_lots = {
        name: round(float(sizes[name]) / divisor + 0.04, 1)
        for name, divisor in divisors.items()
        if divisor
    }
    return with_item_fields(
        problem, lambda item: {"max_lot": max_lots.get(item.name) or item.max_lot}
    )


def _with_step_components(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Move each routing's components to its last step, and keep a few on the first step too."""

    def fields(item: aps.Item) -> dict[str, Any]:
        if not item.steps:
            return {}
        last = attrs.evolve(item.steps[-1], components=item.components)
        first = {name: per_unit for name, per_unit in item.components.items() if rng.random() < 0.3}
        return {"steps": [*item.steps[:-1], last], "components": first}

    return with_item_fields(problem, fields)


def _with_dated_shifts(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    if problem.start is None:
        return problem
    days = [problem.start.date() + timedelta(days=offset) for offset in range(-1, 4)]
    calendars = {
        name: attrs.evolve(
            calendar, dates={day: rng.choice(_SHIFTS) for day in rng.sample(days, 2)}
        )
        for name, calendar in problem.calendars.items()
    }
    return attrs.evolve(problem, calendars=calendars)


def _with_needs(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    resources = [
        aps.Resource(
            name,
            rng.choice([1, 1, 2, 1.5]),
            calendar=rng.choice([None, *problem.calendars]),
            down=rng.choice([(), (), ((1, 2.5),), ((4, 12),)]),
        )
        for name in ("setter", "tool")[: rng.choice([1, 2])]
    ]

    def fields(work: Any) -> dict[str, Any]:
        needs, for_setup = {}, {}
        for resource in resources:
            count, chance = resource.count, rng.random()
            if chance < 0.45:
                needs[resource.name] = rng.choice([1, count, 0.5])
            if 0.35 < chance < 0.75 and (left := count - needs.get(resource.name, 0)):
                for_setup[resource.name] = min(1, left)
        setup = {k: rng.choice([1, 0.75, 0, 2]) for k in work.hours} if for_setup else work.setup
        return {"needs": needs, "setup_needs": for_setup, "setup": setup}

    return with_work_fields(attrs.evolve(problem, resources=resources), fields)


def _with_unbroken_work(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    return with_work_fields(problem, lambda _: {"pauses": rng.random() < 0.5})


def _with_deadlines(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Give some orders a deadline near the time that all the work would take in a row."""
    specs = Plant(problem).specs.values()
    days = float(
        sum(max(spec.hours.values()) + spec.wait for spec in specs) / problem.hours_per_day
    )
    days *= 3 if problem.calendars else 1
    orders = [
        attrs.evolve(order, deadline=round(4 * days * rng.uniform(0.4, 1.5) + 0.5) / 4)
        if rng.random() < 0.6
        else order
        for order in problem.orders
    ]
    return attrs.evolve(problem, orders=orders)
