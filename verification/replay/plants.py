"""Draws the plants of the replays. They are small, and their orders compete for stock over days."""

from __future__ import annotations

import random
from datetime import datetime
from fractions import Fraction
from typing import Any

import attrs

import aps
from verification.editing import with_item_fields, with_work_fields
from verification.operations import rational

_MONDAY = datetime(2027, 3, 1)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
_CALENDARS = {
    "two shifts": aps.Calendar({day: ["06:00-22:00"] for day in _WEEKDAYS}),
    "days": aps.Calendar({day: ["07:00-12:00", "12:30-17:00"] for day in _WEEKDAYS}),
}
_FAMILIES = ("shaft", "pump", "valve")
# These routings give each step the steps that it follows. None stands for the step listed before.
_ROUTINGS: list[dict[str, list[str] | None]] = [
    {"first": None, "last": None},
    {"first": None, "last": None},
    {"first": None, "left": None, "right": ["first"]},
    {"left": None, "right": [], "last": ["left", "right"]},
    {"last": ["left", "right"], "left": [], "right": []},
    {"left": None, "right": []},
]


def random_plant(rng: random.Random) -> aps.Problem:
    """Return a plant with its first orders. Its two products may share a part and bought items."""
    is_dated = rng.random() < 0.5
    calendars: list[str | None] = [None, *_CALENDARS] if is_dated else [None]
    has_changeovers = rng.random() < 0.3
    machines = [
        aps.Machine(
            f"M{number}",
            calendar=rng.choice(calendars),
            changeovers=_changeovers(rng) if has_changeovers else {},
        )
        for number in range(1, rng.choice([2, 3]) + 1)
    ]
    resources = []
    if rng.random() < 0.5:
        operators = aps.Resource("operator", rng.choice([1, 2]), calendar=rng.choice(calendars))
        resources = [operators, aps.Resource("setter")]
    costs = aps.Costs(
        idle_per_hour=rng.choice([0, 0, 2]),
        tardy_per_day=100,
        early_per_day=rng.choice([0, 0, 20]),
        makespan_per_hour=rng.choice([0, 1]),
        per_move=rng.choice([0, 5, 25]),
        changeover_per_hour=rng.choice([0, 10, 60]),
        per_late_order=rng.choice([0, 0, 150]),
    )
    items = _items(rng, [machine.name for machine in machines], bool(resources), calendars)
    items = [_with_materials(rng, item) for item in items]
    shares = rng.random() < 0.6
    plant = aps.Problem(
        machines,
        [_with_shared_days(rng, item) for item in items] if shares else items,
        [],
        costs,
        start=_MONDAY if is_dated else None,
        calendars=_CALENDARS if is_dated else {},
        resources=resources,
        timing=rng.choice([None, "early", "late"]),
        buffer=rng.choice([None, 0, 5]),
        shared_days=rng.choice([None, None, 0, 3]) if shares else None,
    )
    names = [f"O{number}" for number in range(1, rng.randint(2, 4) + shares + 1)]
    return attrs.evolve(plant, orders=[random_order(rng, plant, name) for name in names])


def random_order(rng: random.Random, problem: aps.Problem, name: str) -> aps.Order:
    """Return an order that arrives at the problem's `now`. Any deadline is usually generous."""
    today = rational(problem.now or 0) // rational(problem.hours_per_day)
    item = rng.choice(["pump", "pump", "valve", "valve", "shaft", "seal"])
    due = today + rng.choice([1, 1, 2, 3, 4, 6, 9]) if rng.random() < 0.85 else None
    deadline = today + rng.choice([8, 20, 30, 40]) if rng.random() < 0.15 else None
    priority, charge = rng.choice([0, 0, 0, 0, 1, -1]), rng.choice([None, None, None, 0, 400])
    return aps.Order(
        name,
        item,
        rng.randint(1, 8),
        due,
        deadline=deadline,
        priority=priority,
        per_late_order=charge,
    )


def with_process_rules(rng: random.Random, plant: aps.Problem) -> aps.Problem:
    """Add skilled people, maximum waits, tanks and an oven. Each is left out of some plants."""
    for change in (_with_people, _with_max_waits, _with_tanks, _with_oven):
        plant = change(rng, plant) if rng.random() < 0.6 else plant
    return plant


def _with_people(rng: random.Random, plant: aps.Problem) -> aps.Problem:
    people = [
        aps.Resource(name, calendar=rng.choice([None, *plant.calendars]), skills=skills)
        for name, skills in {"Ann": ["turn", "fit"], "Bo": ["turn"], "Cy": ["fit"]}.items()
    ]

    def fields(work: Any) -> dict[str, Any]:
        if not work.hours or (chance := rng.random()) < 0.3:
            return {}
        if chance < 0.7:
            return {"needs": {**work.needs, rng.choice(["turn", "fit"]): 1}}
        slower = {machine: 2 * hours for machine, hours in work.hours.items()}
        return {"hours": {}, "operators": {"Ann": work.hours, rng.choice(["Bo", "Cy"]): slower}}

    return with_work_fields(attrs.evolve(plant, resources=[*plant.resources, *people]), fields)


def _with_max_waits(rng: random.Random, plant: aps.Problem) -> aps.Problem:
    """Limit the waits after most work in the plant. Purchases have no limit."""

    def fields(work: Any) -> dict[str, Any]:
        is_limited = work.lead_time is None and rng.random() < 0.6
        return {"max_wait": work.wait + rng.choice([0, 1, 4, 16])} if is_limited else {}

    return with_work_fields(plant, fields)


def _with_tanks(rng: random.Random, plant: aps.Problem) -> aps.Problem:
    places = [aps.Resource("tank", rng.choice([2, 3, 4])), aps.Resource("bay", rng.choice([1, 2]))]
    held = {"shaft": {"tank": 1}, "pump": {"bay": 1}, "valve": {"bay": 1}}
    plant = attrs.evolve(plant, resources=[*plant.resources, *places])
    return with_item_fields(plant, lambda item: {"occupies": held.get(item.name, {})})


def _with_oven(rng: random.Random, plant: aps.Problem) -> aps.Problem:
    """Make the first machine an oven that takes hours for a load, and let two items share loads."""
    oven = attrs.evolve(plant.machines[0], capacity=rng.choice([6, 10, 20]))

    def longer(hours: dict[str, Any]) -> dict[str, Any]:
        return {name: each * (6 if name == oven.name else 1) for name, each in hours.items()}

    def fields(work: Any) -> dict[str, Any]:
        operators = {name: longer(hours) for name, hours in work.operators.items()}
        return {"hours": longer(work.hours), "operators": operators}

    plant = with_work_fields(attrs.evolve(plant, machines=[oven, *plant.machines[1:]]), fields)
    return with_item_fields(plant, lambda i: {"family": "pump" if i.name == "valve" else None})


def _changeovers(rng: random.Random) -> dict[str, dict[str, float]]:
    return {a: {b: rng.choice([0, 0.5, 2]) for b in _FAMILIES if a != b} for a in _FAMILIES}


def _items(
    rng: random.Random, machines: list[str], has_crews: bool, calendars: list[str | None]
) -> list[aps.Item]:
    def work_fields() -> dict[str, Any]:
        eligible = rng.sample(machines, rng.choice([1, 1, 2]))
        fields: dict[str, Any] = {
            "hours": {name: rng.choice([0.25, 0.5, 1]) for name in eligible},
            "setup": dict.fromkeys(eligible, 0.5) if rng.random() < 0.4 else {},
            "wait": rng.choice([0, 0, 0, 2]),
        }
        if has_crews and rng.random() < 0.5:
            fields["needs"] = {"operator": rng.choice([1, 0.5])}
        if has_crews and fields["setup"]:
            fields["setup_needs"] = {"setter": 1}
        return fields

    def outside_fields(*lead_times: float) -> dict[str, Any]:
        return {"lead_time": rng.choice(lead_times), "calendar": rng.choice(calendars)}

    def some_components(*names: str) -> dict[str, int]:
        return {name: rng.choice([1, 1, 2]) for name in names if rng.random() < 0.65}

    def made_item(name: str, *parts: str) -> aps.Item:
        components = some_components(*parts)
        if rng.random() < 0.5:
            return aps.Item(name, components=components, **work_fields())
        later = {part: components.pop(part) for part in list(components) if rng.random() < 0.5}
        routing = rng.choice(_ROUTINGS)
        taker = rng.choice([step for step in routing if step != "first"])
        steps = [
            aps.Step(
                step,
                after=after,
                components=later if step == taker else {},
                **(outside_fields(3, 9) if rng.random() < 0.2 else work_fields()),
            )
            for step, after in routing.items()
        ]
        return aps.Item(name, components=components, steps=steps)

    bought = [
        aps.Item(name, wait=rng.choice([0, 0, 1.5]), **outside_fields(2, 6, 20, 45))
        for name in ("bar", "seal")
    ]
    shaft = made_item("shaft", "bar")
    if rng.random() < 0.15:  # Outside work has a lead time, but is not a purchase.
        shaft = aps.Item("shaft", components={"bar": 1}, **outside_fields(4, 12))
    valve = made_item("valve", "seal", rng.choice(["shaft", "bar"]))
    return [*bought, shaft, made_item("pump", "shaft", "seal", rng.choice(["seal", "bar"])), valve]


def _with_materials(rng: random.Random, item: aps.Item) -> aps.Item:
    """Return the item with random stock, receipts, scrap and lot sizes."""
    sizes = rng.sample(range(1, 9), rng.choice([0, 0, 0, 1, 1, 2]))
    return attrs.evolve(
        item,
        stock=rng.choice([0, 0, 2, 3, 5, 12]),
        receipts=[aps.Receipt(size, rng.choice([3, 7, 12, 20, 37, 60])) for size in sizes],
        scrap=Fraction(rng.choice([0, 0, 0, 0, 1]), 5),
        lot_multiple=rng.choice([None, None, None, 2, 5]),
        max_lot=rng.choice([None, None, None, 4, 10]),
        min_lot=rng.choice([None, None, None, None, 3, 4]),
    )


def _with_shared_days(rng: random.Random, item: aps.Item) -> aps.Item:
    """Share most items' lots, and give many of those less stock, so that their lots are needed."""
    if rng.random() < 0.35:
        return item
    stock = item.stock if rng.random() < 0.5 else 0
    return attrs.evolve(item, shared_days=rng.choice([0, 1, 2, 5, 20]), stock=stock)
