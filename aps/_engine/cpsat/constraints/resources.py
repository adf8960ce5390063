"""A resource's usage never exceeds its capacity. Each resource gets a cumulative constraint."""

from collections import defaultdict
from itertools import chain
from typing import Any

import numpy as np

from aps._engine.cpsat.variables import Variables
from aps._engine.rules.resources import usages_of


def add(variables: Variables) -> None:
    shop, usages = variables.shop, defaultdict[int, list[tuple[Any, int]]](list)
    for visit in chain.from_iterable(variables.visits.values()):
        if (needs := shop.mode_needs[visit.mode]) >= 0 and shop.mode_ticks[visit.mode]:
            for demand in range(shop.demand_at[needs], shop.demand_at[needs + 1]):
                resource, units = shop.demand_resource[demand], shop.demand_units[demand]
                interval = visit.setup if shop.demand_is_for_setup[demand] else visit.interval
                if interval is not None:
                    usages[resource].append((interval, units))
    for resource, start, until, units in _fixed_usages(variables) if usages else ():
        if resource in usages:
            interval = variables.model.new_fixed_size_interval_var(start, until - start, "")
            usages[resource].append((interval, units))
    for resource, of_resource in usages.items():
        variables.check_time()
        variables.model.add_cumulative(*zip(*of_resource, strict=True), shop.capacity[resource])


def _fixed_usages(variables: Variables) -> list[tuple[int, int, int, int]]:
    """Return the resource, start, end and units of each usage that the model cannot move. These
    belong to running work, and to the fixed operations within the scope's time."""
    shop, scope, known = variables.shop, variables.scope, variables.known
    running = zip(shop.running_resource, shop.running_until, shop.running_units, strict=True)
    usages = [(resource, 0, min(until, scope.end + 1), units) for resource, until, units in running]
    if scope.known is not None and not scope.is_whole:
        is_within = (scope.known.start < scope.end) & (scope.known.end > scope.begin)
        for op in np.flatnonzero(is_within).tolist():
            if op not in variables.start:
                start = known.start[op]
                of_op = usages_of(shop, known.mode[op], start)
                usages += [(resource, start, until, units) for resource, until, units in of_op]
    return usages
