"""Seeded machine shops with dates, shifts, routings, changeovers, down time and bought parts."""

import random
from collections import Counter
from datetime import date, timedelta
from typing import NamedTuple

from attrs import evolve

from aps._model.limits import MAX_OPERATIONS
from aps._model.problem import Problem
from aps._model.records import Calendar, Costs, Item, Machine, Order, Resource, Step

# Each kind has a load and an earliness rate. The load is the busiest work centre's work, divided by
# its open time up to the last due date.
SHOP_KINDS = {
    "busy": (1.15, 0),
    "lean": (0.95, 20),
}

MONDAY = date(2027, 5, 3)
_FAMILIES = [f"F{n + 1}" for n in range(8)]
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
_SHIFTS = {"days": ("07:00-12:00", "12:30-15:30"), "two shifts": ("06:00-22:00",)}
CALENDARS = {
    name: Calendar(dict.fromkeys(_WEEKDAYS, shifts), holidays=[MONDAY + timedelta(21)])
    for name, shifts in _SHIFTS.items()
}
OPEN_HOURS_A_DAY = {"days": 40 / 7, "two shifts": 80 / 7, None: 24}


class _Centre(NamedTuple):
    """A work centre."""

    name: str
    machines: int
    """So many of every twelve machines in the shop belong here."""
    calendar: str | None
    chance: float
    """This is the probability that a part's routing has a step here."""
    minutes: tuple[float, float]
    """This is the range of the minutes that one piece takes."""
    has_changeovers: bool = False
    wait: int = 0


_CENTRES = (
    _Centre("Saw", 1, "days", 0.6, (2, 8)),
    _Centre("Lathe", 3, "two shifts", 0.65, (10, 40), has_changeovers=True),
    _Centre("Mill", 3, "two shifts", 0.7, (10, 35), has_changeovers=True),
    _Centre("Furnace", 1, None, 0.3, (25, 70), wait=4),
    _Centre("Grinder", 1, "days", 0.3, (6, 18)),
    _Centre("Paint", 1, "two shifts", 0.35, (8, 25), has_changeovers=True, wait=4),
    _Centre("Assembly", 2, "days", 0, (10, 45)),
)


def dated_shop(kind: str, operations: int, seed: int, most: int = MAX_OPERATIONS) -> Problem:
    """Return a shop of parts and assemblies, with orders for about this many operations.

    Orders are added until they reach that size. A product that would take the shop past `most`
    operations gives way to one that fits. If none fits, the shop stays a little smaller, though it
    has at least one order.
    """
    rng = random.Random(f"{kind}/{operations}/{seed}")
    load, early_per_day = SHOP_KINDS[kind]
    dozens = max(1, round((operations / 200) ** 0.5))
    names = {
        centre: [f"{centre.name} {k + 1}" for k in range(centre.machines * dozens)]
        for centre in _CENTRES
    }
    machines = [_machine(rng, centre, name) for centre in _CENTRES for name in names[centre]]
    bought = [Item(f"B{n + 1}", lead_time=rng.choice([24, 48, 72, 96])) for n in range(9)]
    parts = [_part(rng, n, names) for n in range(max(12, operations // 9))]
    items = {item.name: item for item in bought + parts}
    for number in range(len(parts) // 3):
        inputs = rng.sample(parts, rng.randint(2, 4)) + rng.sample(bought, rng.randint(0, 1))
        name, steps = f"A{number + 1}", [_step(rng, _CENTRES[-1], names)]
        components = {item.name: rng.choice([1, 1, 2]) for item in inputs}
        items[name] = Item(name, components=components, steps=steps)
    products = [name for name in items if name[0] == "A"] * 5 + [part.name for part in parts]
    sizes = {
        product: sum(
            max(1, len(items[name].steps)) for name in (product, *items[product].components)
        )
        for product in products
    }
    most = max(most, min(sizes.values()))
    drawn, size, work = [], 0, Counter[str]()
    while size < operations:
        product, quantity = rng.choice(products), rng.choice([5, 10, 10, 20, 25, 40])
        if size + sizes[product] > most:
            if not (fitting := [name for name in products if size + sizes[name] <= most]):
                break
            product = rng.choice(fitting)
        drawn.append((product, quantity))
        size += sizes[product]
        for name, per_unit in {product: 1, **items[product].components}.items():
            for step in items[name].steps:
                work[step.name] += round(
                    quantity * float(per_unit) * float(min(step.hours.values()))
                )
    days = max(
        work[centre.name] / len(names[centre]) / OPEN_HOURS_A_DAY[centre.calendar]
        for centre in _CENTRES
    )
    last_day = max(6, round(days / load))
    orders = [
        dated_order(rng, f"SO-{n + 1}", product, quantity, last_day)
        for n, (product, quantity) in enumerate(drawn)
    ]
    return Problem(
        machines,
        items.values(),
        orders,
        Costs(tardy_per_day=250, early_per_day=early_per_day),
        start=f"{MONDAY}T00:00",
        calendars=CALENDARS,
    )


def crew_shop(operations: int, seed: int, most: int = MAX_OPERATIONS) -> Problem:
    """Return a lean shop with crews. Lathes and mills need a setter, and assembly a fitter."""
    shop = dated_shop("lean", operations, seed, most)
    dozens = len(shop.machines) // 12

    def with_crew(step: Step) -> Step:
        if step.name in ("Lathe", "Mill"):
            setups = dict.fromkeys(step.hours, "30 min")
            return evolve(step, setup=setups, setup_needs={"setter": 1})
        return evolve(step, needs={"fitter": 1}) if step.name == "Assembly" else step

    crews = {"setter": dozens, "fitter": (3 * dozens + 1) // 2}
    return evolve(
        shop,
        items=[evolve(item, steps=[*map(with_crew, item.steps)]) for item in shop.items],
        resources=[Resource(name, count, calendar="days") for name, count in crews.items()],
    )


def _machine(rng: random.Random, centre: _Centre, name: str) -> Machine:
    families = _FAMILIES if centre.has_changeovers else []
    table = {a: {b: rng.choice([0.25, 0.5, 1, 1.5]) for b in families if b != a} for a in families}
    serviced = MONDAY + timedelta(rng.randrange(14))
    down = [(f"{serviced}T06:00", f"{serviced}T14:00")] if rng.random() < 0.15 else []
    rate = rng.choice([1, 2, 3, 4])
    return Machine(name, cost_per_hour=rate, changeovers=table, down=down, calendar=centre.calendar)


def _step(rng: random.Random, centre: _Centre, names: dict[_Centre, list[str]]) -> Step:
    eligible = rng.sample(names[centre], min(len(names[centre]), rng.randint(2, 4)))
    minutes = rng.uniform(*centre.minutes)
    hours = {name: f"{minutes * rng.uniform(0.9, 1.15):.1f} min" for name in eligible}
    return Step(centre.name, hours, wait=centre.wait)


def _part(rng: random.Random, number: int, names: dict[_Centre, list[str]]) -> Item:
    route = [centre for centre in _CENTRES if rng.random() < centre.chance] or [_CENTRES[1]]
    steps = [_step(rng, centre, names) for centre in route]
    return Item(f"P{number + 1}", steps=steps, family=_FAMILIES[number % len(_FAMILIES)])


def dated_order(rng: random.Random, name: str, item: str, quantity: int, last_day: int) -> Order:
    """Return an order that is due from 4 to `last_day` days after `MONDAY`.

    Some orders have a later release, and about one in six has a higher tardiness rate.
    """
    due = rng.randint(4, last_day)
    lead_days = rng.randint(10, 18)
    release = max(0, due - lead_days) if rng.random() < 0.4 else 0
    return Order(
        name,
        item,
        quantity,
        str(MONDAY + timedelta(due)),
        release=str(MONDAY + timedelta(release)),
        tardy_per_day=1000 if rng.random() < 1 / 6 else None,
    )
