"""Generates production lines, in which all orders pass through the stages in one sequence.

Three kinds follow recipes from the literature, and the fourth is a factory's line with dates. One
order may overtake another between stages, whereas published values for flow shops usually forbid
overtaking.
"""

import random
from collections import Counter
from typing import NamedTuple

from aps._generate.dated_shops import CALENDARS, MONDAY, OPEN_HOURS_A_DAY, dated_order
from aps._generate.recipes import (
    changeover_table,
    due_range,
    makespan_problem,
    numbered,
    tardiness_problem,
)
from aps._model.limits import MAX_OPERATIONS
from aps._model.numbers import as_hours
from aps._model.problem import Problem
from aps._model.records import Costs, Item, Machine, Step


class _Stage(NamedTuple):
    """A stage of the dated line."""

    name: str
    machines: int
    """A line for 50 orders has so many like machines here."""
    calendar: str | None
    minutes: tuple[float, float]
    """This is the range of the minutes that one piece takes."""
    changeover_minutes: tuple[int, ...] = ()
    """Each changeover between two families takes one of these times."""
    chance: float = 1
    """This is the probability that a product passes through the stage."""
    wait: int = 0


_STAGES = (
    _Stage("Mixer", 2, "two shifts", (0.8, 2.8), (15, 30, 45, 60)),
    _Stage("Press", 3, "two shifts", (1.2, 4.2), (30, 60, 90, 120)),
    _Stage("Oven", 1, None, (1, 3.6), chance=0.8, wait=2),
    _Stage("Coater", 1, "two shifts", (0.6, 2.2), (20, 40, 60), chance=0.6),
    _Stage("Packer", 3, "days", (0.6, 2.2), (10, 20)),
)
_FAMILIES = numbered("F", 6)
_MOST_GROWTH = 8  # With more machines at each stage, a large line would exceed `MAX_LINKS`.

MEAN_STEPS = sum(stage.chance for stage in _STAGES)
"""An order of the dated line has so many operations on average."""


def hybrid_flow_shop(orders: int, stages: int, machines: int, seed: int) -> Problem:
    """Return a makespan problem with `machines` identical machines at every stage."""
    rng = random.Random(f"hybrid flow shop/{orders}/{stages}/{machines}/{seed}")
    line = [numbered(f"{stage}M", machines) for stage in numbered("S", stages)]
    items = _items(_taillard_hours(rng, orders, stages), line)
    return makespan_problem([Machine(name) for stage in line for name in stage], items)


def flow_shop_with_tardiness(
    orders: int, machines: int, seed: int, tardiness: float = 0.4, spread: float = 0.6
) -> Problem:
    """Return a flow shop whose cost is the total tardiness, after Vallada, Ruiz and Minella.

    Their `tardiness` is 0.2, 0.4 or 0.6, and their `spread` is 0.2, 0.6 or 1.
    """
    rng = random.Random(f"flow shop with tardiness/{orders}/{machines}/{seed}")
    names, hours = numbered("M", machines), _taillard_hours(rng, orders, machines)
    items = _items(hours, [[name] for name in names])
    low, high = due_range(_makespan_bound(hours), tardiness, spread)
    due_dates = {item.name: rng.randint(low, high) for item in items}
    return tardiness_problem(map(Machine, names), items, due_dates)


def flow_shop_with_changeovers(
    orders: int, machines: int, seed: int, longest_changeover: int = 124
) -> Problem:
    """Return a makespan problem with changeovers, after Ruiz, Maroto and Alcaraz.

    Each order is a family of its own. Their `longest_changeover` is 9, 49, 99 or 124.
    """
    rng = random.Random(f"flow shop with changeovers/{orders}/{machines}/{seed}")
    names = numbered("M", machines)
    items = _items(_taillard_hours(rng, orders, machines), [[name] for name in names])
    families = [item.name for item in items]
    line = [
        Machine(name, changeovers=changeover_table(rng, families, 1, longest_changeover))
        for name in names
    ]
    return makespan_problem(line, items)


def dated_line(orders: int, seed: int, least: int = 0, most: int = MAX_OPERATIONS) -> Problem:
    """Return a line of five stages with shifts, changeovers between families, and due dates.

    Some products skip the oven or the coater, and a line with more orders has more machines. The
    last orders are due about when the busiest stage could finish if it had no changeovers.

    The line gets further orders until it has `least` operations. It gets no order, other than the
    first, that would take it past `most` operations.
    """
    rng = random.Random(f"dated line/{orders}/{seed}")
    growth = max(1, min(_MOST_GROWTH, round((orders / 50) ** 0.5)))
    names = {stage: numbered(f"{stage.name} ", stage.machines * growth) for stage in _STAGES}
    machines = [
        machine for stage in _STAGES for machine in _like_machines(rng, stage, names[stage])
    ]
    products = [_product(rng, number, names) for number in range(max(12, orders // 3))]
    drawn: list[tuple[Item, int]] = []
    size = 0
    while len(drawn) < orders or size < least:
        product, quantity = rng.choice(products), rng.choice([50, 100, 100, 200, 300])
        size += len(product.steps)
        if drawn and size > most:
            break
        drawn.append((product, quantity))
    work = Counter[str]()
    for product, quantity in drawn:
        for step in product.steps:
            work[step.name] += round(quantity * float(min(step.hours.values())))
    days = max(
        work[stage.name] / len(names[stage]) / OPEN_HOURS_A_DAY[stage.calendar] for stage in _STAGES
    )
    last_day = max(4, round(days))
    order_book = [
        dated_order(rng, name, product.name, quantity, last_day)
        for name, (product, quantity) in zip(numbered("SO-", len(drawn)), drawn, strict=True)
    ]
    costs = Costs(tardy_per_day=250)
    return Problem(
        machines, products, order_book, costs, start=f"{MONDAY}T00:00", calendars=CALENDARS
    )


def _taillard_hours(rng: random.Random, orders: int, stages: int) -> list[list[int]]:
    """Return the hours of each order at each stage, from Taillard's range."""
    return [[rng.randint(1, 99) for _ in range(stages)] for _ in range(orders)]


def _items(hours: list[list[int]], line: list[list[str]]) -> list[Item]:
    """Return an item for each row of `hours`. The line lists the machines of each stage."""
    return [
        Item(
            name,
            steps=[
                Step(str(stage + 1), dict.fromkeys(line[stage], length))
                for stage, length in enumerate(row)
            ],
        )
        for name, row in zip(numbered("J", len(hours)), hours, strict=True)
    ]


def _makespan_bound(hours: list[list[int]]) -> int:
    """Return Taillard's lower bound on the makespan of a flow shop.

    A machine needs its total work, after the shortest lead-in of any order and before the shortest
    remainder of any order. No order can take less than its own work either.
    """
    by_machine = [
        min(sum(row[:stage]) for row in hours)
        + sum(row[stage] for row in hours)
        + min(sum(row[stage + 1 :]) for row in hours)
        for stage in range(len(hours[0]))
    ]
    return max(*by_machine, *map(sum, hours))


def _like_machines(rng: random.Random, stage: _Stage, names: list[str]) -> list[Machine]:
    families = _FAMILIES if stage.changeover_minutes else []
    table = {
        before: {
            after: f"{rng.choice(stage.changeover_minutes)} min"
            for after in families
            if after != before
        }
        for before in families
    }
    return [Machine(name, changeovers=table, calendar=stage.calendar) for name in names]


def _product(rng: random.Random, number: int, machines: dict[_Stage, list[str]]) -> Item:
    steps = [
        Step(
            stage.name,
            dict.fromkeys(machines[stage], as_hours(f"{rng.uniform(*stage.minutes):.1f} min")),
            wait=stage.wait,
        )
        for stage in _STAGES
        if rng.random() < stage.chance
    ]
    return Item(f"P{number + 1}", steps=steps, family=_FAMILIES[number % len(_FAMILIES)])
