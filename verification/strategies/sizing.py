"""Changes a problem at random, and keeps it small enough to enumerate."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Callable
from itertools import permutations

import aps
from verification.corners import process_corners
from verification.enumeration import enumerate_optimum, search_size
from verification.operations import Plant
from verification.strategies.process import RULES

Change = Callable[[random.Random, aps.Problem], aps.Problem]

_MOST_SEQUENCES = 1000
# The estimate counts every sequence of the work that needs resources, of which few are tried.
_MOST_PROCESS_SEQUENCES = 20_000
TRIES = 4
# A problem has one of the process rules if it reaches this corner.
CORNERS = {
    "people": "people to choose",
    "waits": "maximum waits",
    "tanks": "tanks",
    "loads": "lots that may share a load",
}


def changed(
    rng: random.Random, problem: aps.Problem, max_operations: int, shares: dict[Change, float]
) -> aps.Problem:
    """Make each change with its probability. A result that is too large is drawn again."""
    for change, share in shares.items():
        if rng.random() < share:
            tries = (change(rng, problem) for _ in range(TRIES))
            problem = next((new for new in tries if is_small(new, max_operations)), problem)
    return problem


def is_small(problem: aps.Problem, max_operations: int, most: int = _MOST_SEQUENCES) -> bool:
    """Return whether the problem can be enumerated, in whichever sequence its orders draw."""
    is_stocked = any(item.stock or item.receipts for item in problem.items)
    sequences = permutations(order.name for order in problem.orders) if is_stocked else [None]
    return all(fits(Plant(problem, order), max_operations, most) for order in sequences)


def fits(plant: Plant, max_operations: int, most: int = _MOST_SEQUENCES) -> bool:
    return len(plant.specs) <= max_operations and search_size(plant.problem, plant) <= most


def changes_the_optimum(before: aps.Problem, after: aps.Problem) -> bool:
    """Return whether both problems have plans, and at different least costs."""
    new = enumerate_optimum(after)
    old = new and enumerate_optimum(before)
    return bool(new and old and new.cost != old.cost)


def with_some_process_rules(
    rng: random.Random, problem: aps.Problem, max_operations: int
) -> aps.Problem:
    for name in rng.sample([*RULES], rng.choice([0, 0, 0, 1, 1, 2, 3])):
        problem = with_process_rule(rng, problem, max_operations, name)
    return problem


def with_process_rule(
    rng: random.Random, problem: aps.Problem, max_operations: int, name: str
) -> aps.Problem:
    """Return the problem with one of the `RULES`, if a few tries leave it valid and small."""
    for _ in range(TRIES):
        with contextlib.suppress(aps.InputError):  # The work may need more people than there are.
            new = RULES[name](rng, problem)
            is_enumerable = is_small(new, max_operations, _MOST_PROCESS_SEQUENCES)
            if is_enumerable and process_corners(new)[CORNERS[name]]:
                return new
    return problem
