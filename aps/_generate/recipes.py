"""The parts that several of the literature's recipes for random problems have in common."""

import random
from collections.abc import Iterable

from aps._model.problem import Problem
from aps._model.records import Costs, Item, Machine, Order

MAKESPAN = Costs(makespan_per_hour=1)


def numbered(prefix: str, count: int) -> list[str]:
    """Return `count` names, which are numbered from 1 after the prefix."""
    return [f"{prefix}{number + 1}" for number in range(count)]


def due_range(span: float, tardiness: float, spread: float) -> tuple[int, int]:
    """Return the earliest and the latest due date, by Potts and Van Wassenhove's rule.

    `span` estimates the makespan. The range is centred on the share `1 - tardiness` of the span,
    and its width is the share `spread` of the span.
    """
    low, high = (max(0, round(span * (1 - tardiness + side * spread / 2))) for side in (-1, 1))
    return low, high


def changeover_table(
    rng: random.Random, families: list[str], shortest: int, longest: int
) -> dict[str, dict[str, int]]:
    """Return a random changeover, in whole hours, from each family to every other."""
    return {
        before: {after: rng.randint(shortest, longest) for after in families if after != before}
        for before in families
    }


def makespan_problem(machines: Iterable[Machine], items: list[Item]) -> Problem:
    """Return the problem of making one unit of every item in the least time."""
    orders = [Order(item.name, item.name, 1) for item in items]
    return Problem(machines, items, orders, MAKESPAN, hours_per_day=1)


def tardiness_problem(
    machines: Iterable[Machine], items: list[Item], due_dates: dict[str, int]
) -> Problem:
    """Return the problem of making one unit of each item in `due_dates` with the least tardiness.

    A day is one hour, so that whole days of tardiness equal the literature's units of time.
    """
    orders = [Order(name, name, 1, due) for name, due in due_dates.items()]
    return Problem(machines, items, orders, Costs(tardy_per_day=1), hours_per_day=1)
