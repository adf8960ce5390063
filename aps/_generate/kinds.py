"""The kinds of problem that `aps.generate` offers, and how each is scaled to a size."""

import math
from collections.abc import Callable
from functools import partial
from typing import Literal

from aps._generate import dated_shops, due_dates, lines, plants, process, resources
from aps._model.limits import MAX_OPERATIONS
from aps._model.problem import Problem

Kind = Literal[
    "tight",
    "loose",
    "jit",
    "busy",
    "lean",
    "crew",
    "line",
    "changeovers",
    "job-shop",
    "parallel",
    "project",
    "sauce",
    "heat",
    "no-wait",
    "operators",
    "oven",
]

_JOB_SHOP_MACHINES_PER_JOB = 0.72
_LARGEST_PROJECT = 120
_MOST_PARALLEL_MACHINES = 10  # With over 20, a large problem would exceed `MAX_LINKS`.
_MOST_NO_WAIT_MACHINES = 20
_MOST_STEPS_WITH_OPERATORS = 12


def _most(operations: int) -> int:
    """Return the largest size that is still near enough to the size that was asked for."""
    return min(MAX_OPERATIONS, operations + operations // 10)


def _plant(kind: str, operations: int, seed: int) -> Problem:
    return plants.plant(kind, operations, seed, most=_most(operations))


def _dated_shop(kind: str, operations: int, seed: int) -> Problem:
    return dated_shops.dated_shop(kind, operations, seed, most=_most(operations))


def _crew_shop(operations: int, seed: int) -> Problem:
    return dated_shops.crew_shop(operations, seed, most=_most(operations))


def _line(operations: int, seed: int) -> Problem:
    orders = max(1, round(operations / lines.MEAN_STEPS))
    return lines.dated_line(orders, seed, operations - operations // 10, _most(operations))


def _changeovers(operations: int, seed: int) -> Problem:
    steps = plants.SHOP_FLOOR_STEPS
    return plants.shop_floor(steps * _job_count(operations, steps), seed)


def _job_shop(operations: int, seed: int) -> Problem:
    machines = round((_JOB_SHOP_MACHINES_PER_JOB * operations) ** 0.5)
    return due_dates.job_shop(_job_count(operations, machines), machines, tightness=1.3, seed=seed)


def _parallel(operations: int, seed: int) -> Problem:
    machines = max(2, min(_MOST_PARALLEL_MACHINES, round(0.4 * operations**0.5)))
    return due_dates.parallel_machines(operations, machines, tardiness=0.7, seed=seed)


def _project(operations: int, seed: int) -> Problem:
    projects = math.ceil(operations / _LARGEST_PROJECT)
    # Each project has one operation more than it has activities, which is the milestone at its end.
    activities = [max(1, (operations + n) // projects - 1) for n in range(projects)]
    return resources.portfolio(activities, factor=0.5, strength=0.2, seed=seed)


def _sauce(operations: int, seed: int) -> Problem:
    return process.sauce_plant(_job_count(operations, process.SAUCE_STEPS), seed)


def _heat(operations: int, seed: int) -> Problem:
    return process.heat_shop(operations, seed, most=_most(operations))


def _no_wait(operations: int, seed: int) -> Problem:
    machines = max(2, min(_MOST_NO_WAIT_MACHINES, round((operations / 5) ** 0.5)))
    return process.no_wait_flow_shop(_job_count(operations, machines), machines, seed)


def _operators(operations: int, seed: int) -> Problem:
    steps = min(_MOST_STEPS_WITH_OPERATORS, round((_JOB_SHOP_MACHINES_PER_JOB * operations) ** 0.5))
    machines = max(2, round(operations**0.5))
    return process.job_shop_with_operators(_job_count(operations, steps), steps, machines, seed)


def _job_count(operations: int, steps: int) -> int:
    """Return the number of jobs of so many steps that comes nearest to the size."""
    return max(1, min(round(operations / steps), MAX_OPERATIONS // steps))


GENERATORS: dict[Kind, Callable[[int, int], Problem]] = {
    "tight": partial(_plant, "tight"),
    "loose": partial(_plant, "loose"),
    "jit": partial(_plant, "jit"),
    "busy": partial(_dated_shop, "busy"),
    "lean": partial(_dated_shop, "lean"),
    "crew": _crew_shop,
    "line": _line,
    "changeovers": _changeovers,
    "job-shop": _job_shop,
    "parallel": _parallel,
    "project": _project,
    "sauce": _sauce,
    "heat": _heat,
    "no-wait": _no_wait,
    "operators": _operators,
    "oven": process.one_oven,
}
"""Each generator takes the number of operations and the seed."""
