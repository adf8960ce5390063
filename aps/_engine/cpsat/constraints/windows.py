"""Releases, pins, deadlines and the work outside the scope, as limits on each operation."""

from aps._engine.cpsat.variables import Variables
from aps._engine.rules.precedence import last_arrival, needed_by


def add(variables: Variables) -> None:
    instance, scope, known = variables.instance, variables.scope, variables.known
    shop = variables.shop
    ends = known.end.copy() if known else [0] * instance.size
    for op in scope.movable:
        since = max(scope.begin, instance.earliest[0][op])
        variables.lowest[op], _ = last_arrival(shop, ends, op, since)
        ends[op] = variables.lowest[op] + instance.shortest[op]
    starts = known.start.copy() if known else [instance.grid.never] * instance.size
    for op in reversed(scope.movable):
        variables.highest[op] = needed_by(shop, starts, op, min(scope.end, shop.latest_end[op]))
        starts[op] = variables.highest[op] - instance.shortest[op]
