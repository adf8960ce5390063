"""Gives each movable operation a time window, from releases, pins, deadlines and the work outside
the scope. A forward pass finds the earliest starts, and a backward pass the latest ends."""

from aps._engine.cpsat.variables import Variables
from aps._engine.rules.precedence import last_arrival, needed_by


def add(variables: Variables) -> None:
    instance, scope, known = variables.instance, variables.scope, variables.known
    shop = variables.shop
    ends = known.end.copy() if known else [0] * instance.size
    for op in scope.movable:
        since = max(scope.begin, instance.earliest[0][op])
        variables.min_start[op], _ = last_arrival(shop, ends, op, since)
        ends[op] = variables.min_start[op] + instance.shortest[op]
    starts = known.start.copy() if scope.keeps_others else [instance.grid.never] * instance.size
    for op in reversed(scope.movable):
        variables.max_end[op] = needed_by(shop, starts, op, min(scope.end, shop.latest_end[op]))
        starts[op] = min(variables.max_end[op] - instance.shortest[op], shop.latest_start[op])
