"""Adds people, maximum waits, tanks and ovens to a problem, and draws shops in which they bind."""

from __future__ import annotations

import random
from collections.abc import Collection
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any

import attrs

import aps
from verification.editing import with_item_fields, with_work_fields
from verification.operations import Plant, key_of, rational
from verification.routings import Routing
from verification.tanks import fillings

_SKILLS = ("turn", "weld")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
_CALENDARS = {
    "early": aps.Calendar({day: ["06:00-14:00"] for day in _WEEKDAYS}),
    "late": aps.Calendar({day: ["10:00-13:00", "14:00-20:00"] for day in _WEEKDAYS}),
}


def with_people(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Add two or three people, whom the work needs for their skills or as its operators."""
    skills: list[Any] = [_SKILLS, rng.choice(["turn", "turn", _SKILLS]), rng.choice(_SKILLS)]
    people = [
        aps.Resource(
            name,
            rng.choice([1, 1, 1, 1, 1, 2]),
            calendar=rng.choice([None, *problem.calendars]),
            down=((1, 4),) if rng.random() < 0.1 else (),
            skills=its_skills,
        )
        for name, its_skills in zip(
            ("Ann", "Bo", "Cy")[: rng.choice([2, 2, 3])], skills, strict=False
        )
    ]
    overridden = any(order.hours for order in problem.orders)  # Such work can have no operators.

    def fields(work: Any) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        if (chance := rng.random()) < 0.35 and work.hours and not overridden:
            changes |= {"hours": {}, "operators": _operators(rng, work.hours, people)}
        if 0.28 < chance < 0.85:
            asked = rng.sample(_SKILLS, rng.choice([1, 1, 1, 2]))
            changes["needs"] = {**work.needs, **{s: rng.choice([1, 1, 1, 0.5]) for s in asked}}
        if work.hours and rng.random() < 0.2:
            changes["setup_needs"] = {**work.setup_needs, rng.choice(_SKILLS): 1}
            changes["setup"] = {machine: rng.choice([1, 0.5, 0]) for machine in work.hours}
        return changes

    return with_work_fields(attrs.evolve(problem, resources=[*problem.resources, *people]), fields)


def _operators(
    rng: random.Random, hours: dict[str, Any], people: list[aps.Resource]
) -> dict[str, dict[str, Any]]:
    """Share the machines among the people. Some of them take twice as long."""
    operators: dict[str, dict[str, Any]] = {}
    for machine, per_unit in hours.items():
        for person in rng.sample(people, rng.choice([1, 2, 2])):
            operators.setdefault(person.name, {})[machine] = per_unit * rng.choice([1, 1, 2])
    return operators


def with_max_waits(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Limit the waits after most steps and items. A limit is often just the `wait` itself."""

    is_no_wait = rng.random() < 0.2

    def limit(wait: Fraction, share: float) -> Fraction | None:
        if is_no_wait:
            return wait
        return wait + rational(rng.choice([0, 0, 0, 0.5, 1, 3])) if rng.random() < share else None

    def fields(item: aps.Item) -> dict[str, Any]:
        waits = [rational(step.wait) for step in item.steps] or [Fraction(0)]
        for last in (lasts := Routing(item).lasts):
            waits[last] += rational(item.wait)
        steps = [
            attrs.evolve(step, max_wait=limit(waits[at], 0.3 if at in lasts else 0.8))
            for at, step in enumerate(item.steps)
        ]
        return {"steps": steps, "max_wait": limit(max(waits[last] for last in lasts), 0.7)}

    return with_item_fields(problem, fields)


def with_tanks(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Let most lots take up a tank or a pallet place. At times they take a resource of the work."""
    tanks = [aps.Resource("tank", rng.choice([1, 1, 2, 1.5])), aps.Resource("pallet")]
    if problem.calendars and rng.random() < 0.2:  # A lot holds its tank through closed time.
        tanks[0] = attrs.evolve(tanks[0], calendar=rng.choice([*problem.calendars]))
    parents = {item.name for item in problem.items if item.components}

    def fields(item: aps.Item) -> dict[str, Any]:
        if rng.random() < (0.65 if item.name in parents else 0.15):
            return {"needs": {**item.needs, "tank": 0.5}} if rng.random() < 0.15 else {}
        held = rng.choice([*tanks[:1] * 6, tanks[1], *problem.resources])
        return {"occupies": {held.name: rng.choice([1, 1, held.count])}}

    problem = with_item_fields(
        attrs.evolve(problem, resources=[*problem.resources, *tanks]), fields
    )
    return _with_room_for_each_operation(problem) if rng.random() < 0.85 else problem


def _with_room_for_each_operation(problem: aps.Problem) -> aps.Problem:
    """Raise each count to what one operation needs, with all the lots that it makes or uses."""
    plant = Plant(problem)
    filled = fillings(plant, {})

    def enough(resource: aps.Resource) -> aps.Resource:
        at_once = (
            sum(lot.units.get(resource.name, 0) for lot in filled if key in lot.members)
            + min(mode.needs.get(resource.name, 0) for mode in spec.modes)
            for key, spec in plant.specs.items()
        )
        return attrs.evolve(resource, count=max([rational(resource.count), *at_once]))

    return attrs.evolve(problem, resources=map(enough, problem.resources))


def with_ovens(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Give one or two machines a capacity, which two of the lots often just fill or just exceed."""
    family = rng.choice([item.family or item.name for item in problem.items])

    def fields(item: aps.Item) -> dict[str, Any]:
        is_kept = any(machine.changeovers for machine in problem.machines) or rng.random() < 0.25
        return {"size": rng.choice([1, 1, 1, 2, 0.5]), "family": item.family if is_kept else family}

    problem = with_item_fields(problem, fields)
    sizes = {item.name: rational(item.size) for item in problem.items}
    machines, specs = [], Plant(problem).specs.values()
    for machine in problem.machines:
        volumes = [s.units * sizes[s.key.item] for s in specs if machine.name in s.hours]
        if volumes and rng.random() < (0.75 if volumes[1:] else 0.3):
            pair = sum(rng.sample(volumes, min(2, len(volumes))))
            capacity = rng.choice([pair, pair, pair, sum(volumes), pair * 3 / 4, pair / 3])
            machine = attrs.evolve(machine, capacity=capacity)
        machines.append(machine)
    return attrs.evolve(problem, machines=machines)


RULES = {"people": with_people, "waits": with_max_waits, "tanks": with_tanks, "loads": with_ovens}
"""These functions add the rules. Each name is also a value of `--features`."""


def with_people_named(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Let the pins name some of their people, and the actuals all of them."""
    specs = Plant(problem).specs

    def named(entry: Any, share: float) -> Any:
        modes = specs[key_of(entry)].modes if key_of(entry) in specs else []
        if not (modes := [mode for mode in modes if mode.machine == entry.machine]):
            return entry
        mode = rng.choice(modes)
        for_work, for_setup = (
            [name for name in names if rng.random() < share]
            for names in (mode.resources, mode.setup_resources)
        )
        return attrs.evolve(entry, resources=for_work, setup_resources=for_setup)

    pins = [named(pin, 0.6) for pin in problem.pinned]
    return attrs.evolve(problem, pinned=pins, actuals=[named(a, 1) for a in problem.actuals])


def with_close_pins(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Pin one or two operations in the first hours, often both at one hour, as in a load."""
    plant, start, pins = Plant(problem), rng.choice([0, 2, 3, 5]), []
    specs = [spec for spec in plant.specs.values() if not spec.only_completes]
    for spec in rng.sample(specs, min(len(specs), rng.choice([1, 1, 2]))):
        order, item, step, lot = spec.key
        at = start + rng.choice([0, 0, 2, 4]) + (4 if spec.before else 0)
        pins.append(aps.Pin(order, item, rng.choice([*spec.hours]), start=at, step=step, lot=lot))
    return attrs.evolve(problem, pinned=pins)


def with_first_work_started(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Report that operations with no predecessor began at hour 0. An oven may have several.

    The reports need not respect the resources, so started lots may be in more tanks than there are.
    """
    plant, now = Plant(problem), rng.choice([0.5, 1, 2, 4])
    firsts = [spec for spec in plant.specs.values() if not (spec.before or spec.only_completes)]
    progress: dict[str | None, dict[str, Any]] = {}
    actuals = []
    for spec in rng.sample(firsts, min(len(firsts), rng.choice([1, 2, 2]))):
        mode, (order, item, step, _) = rng.choice(spec.modes), spec.key
        if mode.machine not in progress or mode.share:
            drawn: dict[str, Any] = rng.choice(
                [{}, {"end": now}, {"end": now / 2}, {"remaining": 1}]
            )
            report = progress.setdefault(mode.machine, drawn)
            actuals.append(aps.Actual(order, item, mode.machine, start=0, step=step, **report))
    return attrs.evolve(problem, now=now, actuals=actuals, pinned=())


def process_shop(rng: random.Random, rules: Collection[str]) -> aps.Problem:
    """Return a short flow line that is ready for the `rules`, but does not have them yet.

    Its lots pass from step to step, or through the bill, and so compete for two or three machines.
    Most such shops price their moves, so that `cross_check` re-plans them.
    """
    is_dated, names = rng.random() < 0.25, ("M1", "M2", "M3")[: rng.choice([2, 2, 3])]
    machines = [
        aps.Machine(
            name,
            ready=rng.choice([0, 0, 0, 3]),
            calendar=rng.choice([None, *_CALENDARS]) if is_dated else None,
            down=[rng.choice([(2, 6), (6, 9), (7, 16)])] if rng.random() < 0.15 else [],
            cost_per_hour=rng.choice([0, 0, 0, 2]),
        )
        for name in names
    ]

    def work(stage: int) -> dict[str, Any]:
        eligible = [names[stage % len(names)]] + ([names[-1]] if rng.random() < 0.25 else [])
        return {
            "hours": {name: rng.choice([0.5, 1, 1, 2, 3]) for name in eligible},
            "setup": {name: 1 for name in eligible if rng.random() < 0.15},
            "wait": rng.choice([0, 0, 0, 0, 1]),
            "pauses": not (is_dated and rng.random() < 0.3),
        }

    def routed(name: str, first: int) -> aps.Item:
        steps = ("mix", "cook", "fill")[: rng.choice([2, 2, 2, 3])]
        return aps.Item(name, steps=[aps.Step(s, **work(first + n)) for n, s in enumerate(steps)])

    if (shape := rng.random()) < 0.45:
        items = products = [routed("A", 0), routed("B", rng.choice([0, 0, 1]))]
    elif shape < 0.65 and not {"waits", "tanks"} & {*rules}:
        items = products = [aps.Item(name, **work(rng.choice([0, 0, 1]))) for name in "AB"]
    else:
        source = {"lead_time": rng.choice([1, 3])} if rng.random() < 0.15 else work(0)
        base = aps.Item("base", **source, **_lot_fields(rng))
        products = [
            aps.Item(
                name, components={"base": 1}, max_lot=rng.choice([None, None, 1, 2]), **work(1)
            )
            for name in "AB"
        ]
        items = [base, *products]
    orders = [
        aps.Order(
            f"O{number}",
            rng.choice(products).name,
            rng.choice([1, 1, 2, 2, 3, 4]),
            rng.choice([0.25, 0.5, 0.5, 1, 2, None]),
            release=rng.choice([0, 0, 0, 2]),
            deadline=rng.choice([1, 3, 5]) if rng.random() < 0.1 else None,
        )
        for number in range(1, rng.choice([1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 4]) + 1)
    ]
    rates = rng.choice([0, 0, 1]), 100, rng.choice([0, 0, 30]), 1, rng.choice([0, 25, 0.5])
    start = datetime(2027, 3, 1) + timedelta(hours=rng.choice([6, 10, 4 * 24 + 10]))
    dates: dict[str, Any] = {"start": start, "calendars": _CALENDARS} if is_dated else {}
    problem = aps.Problem(machines, items, orders, aps.Costs(*rates), now=0, **dates)
    return _for_makespan(problem) if not is_dated and rng.random() < 0.25 else problem


def _for_makespan(problem: aps.Problem) -> aps.Problem:
    """Return the shop with no closed time and no cost but its makespan, as some searches need."""
    machines = [aps.Machine(machine.name) for machine in problem.machines]
    orders = [aps.Order(order.name, order.item, order.quantity) for order in problem.orders]
    return aps.Problem(machines, problem.items, orders, aps.Costs(makespan_per_hour=1))


def _lot_fields(rng: random.Random) -> dict[str, Any]:
    """Draw the fields that decide which of a component's lots goes to which user."""
    receipts = [aps.Receipt(1, rng.choice([1, 5]))] if rng.random() < 0.1 else []
    multiple, largest = rng.choice([(None, None)] * 3 + [(None, 1), (None, 2), (None, 2), (4, 2)])
    return {
        "stock": rng.choice([0, 0, 0, 0, 1]),
        "receipts": receipts,
        "lot_multiple": multiple,
        "max_lot": largest,
    }
