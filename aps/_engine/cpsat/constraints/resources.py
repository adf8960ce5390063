"""A resource's usage never exceeds its capacity. Each resource gets a cumulative constraint."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from aps._engine.cpsat.constraints import occupancy
from aps._engine.cpsat.constraints.occupancy import Carryover
from aps._engine.cpsat.intervals import setup_intervals, work_interval
from aps._engine.cpsat.variables import Variables
from aps._engine.rules.resources import usages_of

Usage = tuple[Any, int]
"""An interval, and the units that are in use during it."""


def add(variables: Variables) -> None:
    shop, usages = variables.shop, defaultdict[int, list[Usage]](list)
    for op in variables.start if len(shop.capacity) else ():
        for resource, interval, units in _usages_by(variables, op):
            usages[resource].append((interval, units))
    planned, begun = occupancy.usages(variables)
    for resource, interval, units in planned:
        usages[resource].append((interval, units))
    carryovers = defaultdict[int, list[Carryover]](list)
    running = zip(shop.running_resource, shop.running_until, shop.running_units, strict=True)
    for resource, until, units in running:
        until = min(until, variables.scope.end + 1)
        carryovers[resource].append(Carryover(units, until, until))
    for resource, carryover in begun:
        carryovers[resource].append(carryover)
    fixed = [*_fixed_usages(variables)] if usages or begun else []
    for resource in {resource for resource, _ in begun} & {usage[0] for usage in fixed}:
        usages.setdefault(resource, [])  # Delaying a started lot could crowd out fixed work.
    for resource in filter(usages.__contains__, carryovers):
        usages[resource] += _carried_over(variables, carryovers[resource], shop.capacity[resource])
    for resource, start, until, units in fixed:
        if resource in usages:
            interval = variables.model.new_fixed_size_interval_var(start, until - start, "")
            usages[resource].append((interval, units))
    for resource, of_resource in usages.items():
        variables.check_time()
        variables.model.add_cumulative(*zip(*of_resource, strict=True), shop.capacity[resource])


def _usages_by(variables: Variables, op: int) -> Iterator[tuple[int, Any, int]]:
    """Yield the resource, interval and units of each usage that an operation may have.

    Where people multiply the modes, all the modes with the same demand share one interval.
    Otherwise the intervals of the visits serve as they are.
    """
    shop, literals = variables.shop, variables.modes[op]
    is_multiplied = len(literals) > len(variables.visits[op])
    sharing = defaultdict[tuple[int, int, int, int], list[int]](list)
    for mode in literals:
        if (needs := shop.mode_needs[mode]) >= 0 and shop.mode_ticks[mode]:
            wanted = Counter[tuple[int, int]]()
            for demand in range(shop.demand_at[needs], shop.demand_at[needs + 1]):
                use = shop.demand_resource[demand], shop.demand_is_for_setup[demand]
                wanted[use] += shop.demand_units[demand]
            for use, units in wanted.items():
                sharing[*use, units, -1 if is_multiplied else mode].append(mode)
    for (resource, is_for_setup, units, _), modes in sharing.items():
        if is_for_setup:
            yield from ((resource, setup, units) for setup in setup_intervals(variables, op, modes))
        else:
            yield resource, work_interval(variables, op, modes), units


def _carried_over(variables: Variables, carryovers: list[Carryover], capacity: int) -> list[Usage]:
    """Return the usages of a resource by work that has started.

    Lots that have started may have more units than there are. One interval then takes the whole
    resource until some tick, and the lots count only from there.
    """
    model, last = variables.model, variables.scope.end + 1
    if (excess := sum(carryover.units for carryover in carryovers) - capacity) <= 0:
        return [
            (model.new_fixed_size_interval_var(0, until, ""), units)
            if isinstance(until, int)
            else (model.new_interval_var(0, until, until, ""), units)
            for units, until, _ in carryovers
        ]
    known = 0
    for units, _, until in sorted(carryovers, key=lambda carryover: carryover.known_until):
        known, excess = (min(until, last) if excess > 0 else known), excess - units
    has_room = variables.integer(0, last, known)
    usages = [(model.new_interval_var(0, has_room, has_room, ""), capacity)]
    for units, until, known_until in carryovers:
        end = variables.integer(0, last, max(known, known_until))
        size = variables.integer(0, last, min(known_until, last) - known)
        model.add(end >= until)
        usages.append((model.new_interval_var(has_room, size, end, ""), units))
    return usages


def _fixed_usages(variables: Variables) -> Iterator[tuple[int, int, int, int]]:
    """Yield the resource, start, end and units of each usage by the fixed operations within the
    scope's time."""
    shop, scope, known = variables.shop, variables.scope, variables.known
    if scope.known is not None and scope.keeps_others:
        is_within = (scope.known.start < scope.end) & (scope.known.end > scope.begin)
        for op in np.flatnonzero(is_within).tolist():
            if op not in variables.start:
                start = known.start[op]
                for resource, until, units in usages_of(shop, known.mode[op], start, known.end[op]):
                    yield resource, start, until, units
