"""Generates plants that are too large for the oracles.

`planted_plant` builds a problem around a plan that is optimal by construction. `fine_shop` has no
known optimum, so several runs of `aps` are compared with each other.
"""

from __future__ import annotations

import random
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import attrs
from attrs import field, frozen

import aps
from verification.availability import Availability, run_from
from verification.enumeration import EARLY_GRACE
from verification.operations import Plant, rational
from verification.strategies.awkward import PIECES_AN_HOUR

_FAMILIES = ("red", "white", "blue", "green")
_MOST_OPERATIONS_IN_ORDER = 8
_MOST_OPERATIONS_FOR_TIGHT_PINS = 100  # A larger plant gets only pins that are easy to meet.
_SHIFTS = dict.fromkeys(("mon", "tue", "wed", "thu", "fri"), ("06:00-12:00", "12:30-22:00"))


@frozen
class LargeCase:
    """A problem, with an `optimum` plan and its `cost` if those are known by construction."""

    problem: aps.Problem
    optimum: aps.Plan | None = field(default=None, repr=False)
    cost: Fraction | None = None


def fine_shop(seed: int) -> LargeCase:
    """Return a shop of about 30 operations with very fine times.

    Its hours have six decimals, and its quantities have two or three.
    """
    rng = random.Random(f"fine shop/{seed}")
    names = [f"M{k}" for k in range(rng.choice([8, 12]))]
    machines = []
    for name in names:
        down_from, ready = rng.randint(5, 30), rng.choice([0, 0, 2, 5])
        down = [(down_from, down_from + 8)] if rng.random() < 0.3 else []
        machines.append(aps.Machine(name, ready, down=down))

    def step(number: int) -> aps.Step:
        eligible = rng.sample(names, rng.choice([1, 1, 2]))
        return aps.Step(str(number), {k: round(rng.uniform(0.05, 0.36), 6) for k in eligible})

    items = [aps.Item(f"P{n}", steps=map(step, range(4))) for n in range(rng.choice([7, 8]))]
    decimals = rng.choice([2, 3])
    orders = [
        aps.Order(f"O{n}", item.name, round(rng.uniform(10, 40), decimals), rng.randint(2, 6))
        for n, item in enumerate(items)
    ]
    costs = aps.Costs(rng.choice([0, 5, 50]), 250, rng.choice([0, 50]), rng.choice([0, 5]))
    return LargeCase(aps.Problem(machines, items, orders, costs))


@frozen
class _Slot:
    """An operation of the planted plan. It makes an item of the same name."""

    name: str
    machine: str
    length: Fraction
    family: str
    start: Fraction
    end: Fraction


class _Tree(NamedTuple):
    """The slots of one order: the `final` one, and all its `members`, the final one included."""

    final: _Slot
    members: list[_Slot]


def planted_plant(operations: int, seed: int) -> LargeCase:
    """Return a plant of this many operations, with a plan that is optimal by construction.

    In that plan every machine is busy from time 0 to one common end, and every operation is on its
    fastest machine. So no plan has less idle time, makespan or running cost. No order is early, and
    an order is late only if it is released too late to be on time.
    """
    rng = random.Random(f"planted/{operations}/{seed}")
    is_makespan_only = rng.random() < 0.25
    empty = _empty_plant(rng, max(2, round(operations**0.5 / 2)), is_makespan_only)
    slots = _slots(rng, empty, operations)
    items, finals = _items(rng, slots, [machine.name for machine in empty.machines])
    order_of = {slot.name: final.name for final, members in finals for slot in members}
    day, orders, tardy_days = rational(empty.hours_per_day), [], 0
    for final, members in finals:
        due, release = final.end / day + EARLY_GRACE * rng.randint(0, 2) / 2, Fraction(0)
        if len(members) == 1 and final.end >= day and rng.random() < 0.3:
            due, release, tardy_days = final.end / day - 1, final.start, tardy_days + 1
        orders.append(aps.Order(final.name, final.name, 1, due, release=release))
    rng.shuffle(orders)
    pins = []
    if not is_makespan_only and rng.random() < 0.4:
        is_easy = not empty.machines[0].changeovers
        pins = [
            aps.Pin(order_of[slot.name], slot.name, slot.machine, start=slot.start)
            for slot in rng.sample(slots, len(slots) // 25)
            if operations <= _MOST_OPERATIONS_FOR_TIGHT_PINS
            or (is_easy and not items[slot.name].components)
        ]
    plan = aps.Plan(
        aps.Operation(order_of[slot.name], slot.name, slot.machine, slot.start, slot.end)
        for slot in slots
    )
    cost = (
        rational(empty.costs.makespan_per_hour) * max(slot.end for slot in slots)
        + rational(empty.machines[0].cost_per_hour) * sum(slot.length for slot in slots)
        + rational(empty.costs.tardy_per_day) * tardy_days
    )
    problem = attrs.evolve(empty, items=items.values(), orders=orders, pinned=pins)
    return LargeCase(problem, plan, cost)


def _empty_plant(rng: random.Random, count: int, is_makespan_only: bool) -> aps.Problem:
    """Return a plant of `count` like machines and no orders.

    If it has changeovers, only a change to the next family in `_FAMILIES` is free.
    """
    costs = aps.Costs(makespan_per_hour=1)
    fields: dict[str, Any] = {}
    dated: dict[str, Any] = {}
    if not is_makespan_only:
        costs = aps.Costs(rng.choice([0, 2, 50]), 250, rng.choice([0, 50]), rng.choice([0, 12.5]))
        fields["cost_per_hour"] = rng.choice([0, 20])
        if rng.random() < 0.4:
            fields["changeovers"] = {
                first: {_FAMILIES[position - back]: rng.choice([0.5, 3]) for back in (1, 2)}
                for position, first in enumerate(_FAMILIES)
            }
        if rng.random() < 0.4:
            fields["calendar"] = "shifts"
            dated = {"start": "2027-03-01T06:00", "calendars": {"shifts": aps.Calendar(_SHIFTS)}}
    machines = [aps.Machine(f"M{k}", **fields) for k in range(count)]
    items = [aps.Item(family, lead_time=0) for family in _FAMILIES]
    return aps.Problem(machines, items, [], costs, **dated)


def _slots(rng: random.Random, empty: aps.Problem, operations: int) -> list[_Slot]:
    """Fill every machine with operations up to one common end, and return them by start."""
    kinds: list[Callable[[], Fraction]] = [
        lambda: Fraction(rng.randint(1, 16), 4),
        lambda: Fraction(rng.randint(10**7, 4 * 10**8), 10**8),
        lambda: Fraction(rng.randint(20, 200), rng.choice(PIECES_AN_HOUR[:8])),
    ]
    draw, count = rng.choice(kinds), len(empty.machines)
    queues = [[draw() for _ in range(k, operations - count, count)] for k in range(count)]
    common_end = max(map(sum, queues)) + 1
    availability = Availability(Plant(empty), empty.machines[0].name)
    slots: list[_Slot] = []
    for machine, lengths in zip(empty.machines, queues, strict=True):
        family, free = rng.randrange(len(_FAMILIES)), Fraction(0)
        for length in [*lengths, Fraction(common_end - sum(lengths))]:
            family = (family + (rng.random() < 0.3)) % len(_FAMILIES)
            start, free = run_from(availability, free, length)
            slots.append(
                _Slot(f"P{len(slots)}", machine.name, length, _FAMILIES[family], start, free)
            )
    return sorted(slots, key=lambda slot: slot.start)


def _items(
    rng: random.Random, slots: list[_Slot], machines: list[str]
) -> tuple[dict[str, aps.Item], list[_Tree]]:
    """Return an item for each slot, and the trees that become the orders.

    An item's components are slots that have ended before its own slot starts.
    """
    items = {family: aps.Item(family, lead_time=0) for family in _FAMILIES}
    unused: list[_Tree] = []
    for slot in slots:
        members, components = [slot], {}
        recent = [tree for tree in unused[-3 * len(machines) :] if tree.final.end <= slot.start]
        for tree in rng.sample(recent, min(len(recent), rng.choice([0, 1, 1, 2]))):
            if len(members) + len(tree.members) <= _MOST_OPERATIONS_IN_ORDER:
                unused.remove(tree)
                members += tree.members
                components[tree.final.name] = 1
        alternatives = rng.sample(machines, rng.choice([0, 1, 2]))
        hours = {name: slot.length * rng.choice([4, 5]) / 4 for name in alternatives}
        hours[slot.machine] = slot.length
        items[slot.name] = aps.Item(slot.name, hours, components, family=slot.family)
        unused.append(_Tree(slot, members))
    return items, unused
