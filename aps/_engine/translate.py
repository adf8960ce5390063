"""Between the engine's schedules and users' plans."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from aps._engine.calendars import WEEK, Opening, openings_of
from aps._engine.instance import Instance
from aps._engine.shop import Schedule
from aps._numbers import exact, tidy
from aps._plan import Operation, Plan, key_of
from aps._problem import Problem

Places = dict[int, tuple[int, int]]  # by operation: its option and start


def places_of(instance: Instance, operations: Iterable[Operation]) -> Places:
    """Where a plan puts the operations, in its own order; -1 for an option that no longer is."""
    index = {key: op for op, key in enumerate(instance.keys)} if operations else {}
    machine_of = instance.listed.option_machine
    places = {}
    for operation in operations:
        if (op := index.get(key_of(operation))) is not None:
            options = instance.options(op)
            same = (o for o in options if instance.machines[machine_of[o]] == operation.machine)
            start = instance.grid.up(exact(operation.start))
            places[op] = next(same, -1), max(0, min(start, 2 * instance.horizon))
    return places


def plan_of(problem: Problem, instance: Instance, schedule: Schedule) -> Plan:
    """The schedule in hours, in order of start."""
    tick, shop = instance.grid.tick, instance.listed
    openings = [*openings_of(problem), None] if instance.grid.rounded else []

    @cache
    def hours(ticks: int) -> Any:
        return tidy(Fraction(ticks * tick.numerator, tick.denominator))

    option, start, end = schedule.option.tolist(), schedule.start.tolist(), schedule.end.tolist()
    operations = []
    for op in np.lexsort((schedule.rank, schedule.end, schedule.start)).tolist():
        order, item, step = instance.keys[op]
        machine = shop.option_machine[option[op]]
        begins, ends = hours(start[op]), hours(end[op])
        if instance.grid.rounded:
            exactly = instance.pins.get(op, start[op] * tick)
            begins = tidy(exactly)
            ends = float(_exact_end(openings[machine], exactly, instance.lengths[option[op]]))
        operations.append(Operation(order, item, instance.machines[machine], begins, ends, step))
    return Plan(operations)


def _exact_end(opening: Opening | None, time: Fraction, left: Fraction) -> Fraction:
    """Where work really ends, which on a rounded grid is a little before the engine's end."""
    if opening is None or not left:
        return time + left
    windows = opening.windows[bisect_left(opening.windows, time, key=lambda w: w[1]) :]
    weeks = max(0, math.floor((time - opening.repeat_from) / WEEK))
    while True:
        for opens, closes in windows:
            time = max(time, opens)
            if time + left <= closes:
                return time + left
            if time < closes:
                left -= closes - time
        if not opening.weekly:
            return max(time, opening.repeat_from) + left
        windows = [(a + weeks * WEEK, b + weeks * WEEK) for a, b in opening.weekly]
        weeks += 1
