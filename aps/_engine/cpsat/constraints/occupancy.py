"""A lot occupies its tank from the first start to the last end of its occupancy's members.

`resources.py` puts these usages into its cumulative constraints. An interval only has to cover the
members, because a longer one never helps.
"""

from typing import Any, NamedTuple

from aps._engine.bounds.resources import least_span
from aps._engine.cpsat.variables import Variables
from aps._engine.instance.blocks import members_of
from aps._engine.rules.occupancy import has_begun, occupied_span


class Carryover(NamedTuple):
    """The units of a resource that started work has had since tick 0."""

    units: int
    until: Any
    """This expression gives the tick at which the units become free."""
    known_until: int
    """They become free at this tick in the known schedule."""


def usages(
    variables: Variables,
) -> tuple[list[tuple[int, Any, int]], list[tuple[int, Carryover]]]:
    """Return the resource, interval and units of each occupancy that the scope has to allow for.
    The lots that have started come apart, each with its resource."""
    shop, scope, known = variables.shop, variables.scope, variables.known
    planned, begun = [], []
    for at, resource in enumerate(shop.occupancy_resource):
        members, units = members_of(variables.instance, at), shop.occupancy_units[at]
        movable = [op for op in members if op in variables.start]
        fixed = [op for op in members if op not in variables.start and scope.keeps_others]
        since, until = occupied_span(shop, known.start, known.end, at) if known else (0, 0)
        if not units or (fixed and not movable and (until <= scope.begin or since >= scope.end)):
            continue
        variables.check_time()
        fixed_ends = [known.end[op] for op in fixed]
        if has_begun(shop, at):
            end = _last_end(variables, movable, [shop.occupancy_until[at], *fixed_ends], until)
            begun.append((resource, Carryover(units, end, until)))
        elif movable or fixed:
            start = _first_start(variables, movable, [known.start[op] for op in fixed], since)
            end = _last_end(variables, movable, fixed_ends, until)
            # CP-SAT would not find this size from the precedences, and its reasoning needs it.
            least = 0 if fixed else min(least_span(variables.instance, movable), scope.end)
            size = variables.integer(least, scope.end, min(until, scope.end) - since)
            interval = variables.model.new_interval_var(start, size, end, "")
            planned.append((resource, interval, units))
    return planned, begun


def _first_start(variables: Variables, ops: list[int], fixed: list[int], hint: int) -> Any:
    """Return an expression that is at most the starts of some operations, and some fixed ticks."""
    within = set(ops)
    starts = [variables.start[op] for op in ops if within.isdisjoint(variables.instance.preds(op))]
    starts += [min(fixed)] if fixed else []
    if len(starts) == 1:
        return starts[0]
    first = variables.integer(min([variables.scope.begin, *fixed]), variables.scope.end, hint)
    for start in starts:
        variables.model.add(first <= start)
    return first


def _last_end(variables: Variables, ops: list[int], fixed: list[int], hint: int) -> Any:
    """Return an expression that is at least the ends of some operations, and some fixed ticks.
    Time after the scope's end does not count."""
    followed = {pred for op in ops for pred in variables.instance.preds(op)}
    ends = [variables.end[op] for op in ops if op not in followed]
    ends += [min(max(fixed), variables.scope.end)] if fixed else []
    if len(ends) == 1:
        return ends[0]
    last = variables.integer(0, variables.scope.end, hint)
    for end in ends:
        variables.model.add(last >= end)
    return last
