"""Seeded make-to-order plants and shop floors of any size."""

import random
from collections.abc import Callable
from functools import cache

import attrs

from aps._model.limits import MAX_OPERATIONS
from aps._model.numbers import exact
from aps._model.problem import Problem
from aps._model.records import Calendar, Costs, Item, Machine, Order, Step

# Each kind has its cost rates, and its latest due date as a multiple of the mean machine load.
PLANT_KINDS = {
    "tight": (Costs(50, 250, 50), 1.0),
    "loose": (Costs(50, 250, 50), 1.5),
    "jit": (Costs(2, 250, 100), 1.4),
}
SHOP_FLOOR_STEPS = 5

_MACHINES_PER_CENTRE = 4  # The machines of a work centre can stand in for each other.
# The levels of the bill run from the bottom up. Each has a prefix for its names, its share of the
# items, and the least and the most hours that one unit takes.
_LEVELS = (
    ("C", 0.4, 0.03, 0.18),
    ("S1-", 0.3, 0.04, 0.25),
    ("S2-", 0.2, 0.05, 0.25),
    ("F", 0.1, 0.1, 0.4),
)
_WORKDAYS = ("mon", "tue", "wed", "thu", "fri")


def plant(
    kind: str, operations: int, seed: int, machines: int | None = None, most: int = MAX_OPERATIONS
) -> Problem:
    """Return a plant with orders for at least this many operations.

    Each product has three levels of components, which it shares with other products. Where a
    whole product would take the plant past `most` operations, a component is ordered as a spare.
    """
    rng = random.Random(f"{kind}/{operations}/{seed}")
    count = machines or max(4, round(0.62 * operations**0.51))
    names = [f"M{k + 1}" for k in range(count)]
    items = _items(rng, names, max(20, min(1200, operations // 3)))
    bill = _bills(items)
    products = [name for name in items if name.startswith("F")]
    drawn: list[tuple[str, int]] = []
    size = work = 0.0
    while size < operations:
        product, quantity = rng.choice(products), rng.randint(5, 30)
        while size + len(bill(product)) > most:
            product = rng.choice(list(items[product].components))
        drawn.append((product, quantity))
        units = bill(product)
        size += len(units)
        work += quantity * sum(n * float(min(items[p].hours.values())) for p, n in units.items())
    costs, due_factor = PLANT_KINDS[kind]
    last_day = max(2, round(due_factor * work / count / 8))
    orders = [
        Order(f"O{number}", product, quantity, rng.randint(1 + last_day // 7, last_day))
        for number, (product, quantity) in enumerate(drawn, 1)
    ]
    ready = [Machine(name, rng.choice([0, 0, 0, 1, 2, 3.5])) for name in names]
    return Problem(ready, items.values(), orders, costs)


def _bills(items: dict[str, Item]) -> Callable[[str], dict[str, float]]:
    """Return a function that explodes an item's bill. An order has one operation for each entry."""

    @cache
    def bill(name: str) -> dict[str, float]:
        """Return the units of every item that one unit of this item takes, itself included."""
        units = {name: 1.0}
        for component, per_unit in items[name].components.items():
            for part, amount in bill(component).items():
                units[part] = units.get(part, 0) + float(per_unit) * amount
        return units

    return bill


def _items(rng: random.Random, machines: list[str], count: int) -> dict[str, Item]:
    items: dict[str, Item] = {}
    below: list[str] = []
    for prefix, share, least, most in _LEVELS:
        lower = list(items)
        level = [f"{prefix}{n + 1}" for n in range(max(2, round(share * count)))]
        for name in level:
            first = rng.randrange(len(machines)) // _MACHINES_PER_CENTRE * _MACHINES_PER_CENTRE
            centre = machines[first : first + _MACHINES_PER_CENTRE]
            eligible = rng.sample(centre, rng.randint(1, len(centre)))
            extra = rng.choice(machines)
            if rng.random() < 0.25:
                eligible.append(extra)
            base = rng.uniform(least, most)
            hours = {k: max(0.01, round(base * rng.uniform(0.8, 1.3), 2)) for k in eligible}
            parts = [
                rng.choice(lower if n and rng.random() < 0.4 else below)
                for n in range(rng.randint(1, 3) if below else 0)
            ]
            items[name] = Item(
                name, hours, {p: rng.randint(1, 3 if p[0] == "C" else 2) for p in parts}
            )
        below = level
    return items


def small_plant(seed: int) -> Problem:
    """Return a plant of 13 to 20 operations on four machines, which the MILP can still solve."""
    for attempt in range(1000):
        problem = plant("tight", 13, 1000 * seed + attempt, machines=4)
        bill = _bills({item.name: item for item in problem.items})
        size = sum(len(bill(order.item)) for order in problem.orders)
        if len(problem.orders) >= 2 and size <= 20:
            return problem
    raise AssertionError("one draw in a few is small enough")


def shop_floor(operations: int, seed: int) -> Problem:
    """Return a shop of five-step routings, with changeovers between six families and two shifts.

    All times are whole quarters of an hour, and the cost is the makespan.
    """
    rng = random.Random(f"shop/{operations}/{seed}")
    families = [f"family {n + 1}" for n in range(6)]
    centres = [
        [f"M{c + 1}.{k + 1}" for k in range(2)] for c in range(max(3, round(operations**0.5 / 4)))
    ]
    machines = []
    for centre in centres:
        table = {a: {b: rng.randint(1, 8) / 4 for b in families if b != a} for a in families}
        machines += [Machine(name, changeovers=table, calendar="two shifts") for name in centre]
    items = []
    for job in range(operations // SHOP_FLOOR_STEPS):
        steps = []
        for step in range(SHOP_FLOOR_STEPS):
            quarters = rng.randint(2, 16)
            hours = {name: (quarters + rng.randint(0, 2)) / 4 for name in rng.choice(centres)}
            steps.append(Step(str(step + 1), hours))
        items.append(Item(f"P{job + 1}", steps=steps, family=families[job % len(families)]))
    return Problem(
        machines,
        items,
        [Order(f"O{job + 1}", item.name, 1) for job, item in enumerate(items)],
        Costs(makespan_per_hour=1),
        start="2027-03-01T06:00",
        calendars={"two shifts": Calendar(dict.fromkeys(_WORKDAYS, ("06:00-22:00",)))},
    )


def identical_orders(count: int, machines: int) -> Problem:
    """Return `count` copies of one two-level order, on identical machines."""
    names = [f"M{k + 1}" for k in range(machines)]
    items = [
        Item("part", dict.fromkeys(names, 0.3)),
        Item("unit", dict.fromkeys(names, 0.2), {"part": 1}),
    ]
    orders = [Order(f"O{n + 1}", "unit", 10, 2) for n in range(count)]
    return Problem(map(Machine, names), items, orders, Costs(50, 250, 50))


def in_other_units(problem: Problem, factor: int) -> Problem:
    """Return a generated plant with every time multiplied by `factor`, and its costs unchanged."""
    return attrs.evolve(
        problem,
        machines=[attrs.evolve(m, ready=exact(m.ready) * factor) for m in problem.machines],
        items=[
            attrs.evolve(i, hours={k: exact(t) * factor for k, t in i.hours.items()})
            for i in problem.items
        ],
        costs=attrs.evolve(
            problem.costs, idle_per_hour=exact(problem.costs.idle_per_hour) / factor
        ),
        hours_per_day=exact(problem.hours_per_day) * factor,
    )
