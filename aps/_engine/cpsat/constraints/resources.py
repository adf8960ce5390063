"""No more of a resource is in use at once than there is: a cumulative constraint for each."""

from collections import defaultdict
from typing import Any

import numpy as np

from aps._engine.cpsat.variables import Variables
from aps._engine.rules.resources import usages_of


def add(variables: Variables) -> None:
    shop, uses = variables.shop, defaultdict[int, list[tuple[Any, int]]](list)
    for visits in variables.visits.values() if shop.capacity else ():
        for visit in (visit for visit in visits if shop.mode_needs[visit.mode] >= 0):
            needs = shop.mode_needs[visit.mode]
            for claim in range(shop.demand_at[needs], shop.demand_at[needs + 1]):
                interval = visit.setup if shop.demand_is_for_setup[claim] else visit.interval
                if interval is not None and shop.mode_ticks[visit.mode]:
                    uses[shop.demand_resource[claim]].append((interval, shop.demand_units[claim]))
    for resource, start, until, units in _fixed(variables) if uses else ():
        if resource in uses:
            interval = variables.model.new_fixed_size_interval_var(start, until - start, "")
            uses[resource].append((interval, units))
    for resource, own in uses.items():
        variables.check_time()
        variables.model.add_cumulative(*zip(*own, strict=True), shop.capacity[resource])


def _fixed(variables: Variables) -> list[tuple[int, int, int, int]]:
    """The holdings of started work, and of what stays put within the scope's time."""
    shop, scope, known = variables.shop, variables.scope, variables.known
    held = zip(shop.running_resource, shop.running_until, shop.running_units, strict=True)
    found = [(resource, 0, min(until, scope.end + 1), units) for resource, until, units in held]
    if scope.known is not None and not scope.is_whole:
        is_within = (scope.known.start < scope.end) & (scope.known.end > scope.begin)
        for op in np.flatnonzero(is_within).tolist():
            if op not in variables.start:
                start = known.start[op]
                claims = usages_of(shop, known.mode[op], start)
                found += [(resource, start, until, units) for resource, until, units in claims]
    return found
