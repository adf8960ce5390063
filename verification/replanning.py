"""A previous plan for a problem that prices its moves, and the problem some time after that."""

from __future__ import annotations

from fractions import Fraction

import attrs

import aps
from verification.operations import hour

_LATER = (0, Fraction(3, 2), 6)


def replanning(problem: aps.Problem, seed: int) -> tuple[aps.Problem, aps.Plan] | None:
    """The plan knew nothing of the last order, or of the breakdowns that are still to come.

    None if it has no orders, has stock or split lots, or its pins could not hold.
    """
    is_netted = any(item.stock or item.receipts or item.max_lot for item in problem.items)
    if not problem.orders or problem.now is None or is_netted:
        return None
    now = hour(problem, problem.now) + _LATER[seed % len(_LATER)]
    machines = [
        attrs.evolve(m, down=[span for span in m.down if hour(problem, span[0]) < now])
        for m in problem.machines
    ]
    named = {entry.order for entry in problem.pinned} | {entry.order for entry in problem.actuals}
    is_new = len(problem.orders) > 1 and problem.orders[-1].name not in named
    orders = [attrs.evolve(order, deadline=None) for order in problem.orders[: -is_new or None]]
    before = attrs.evolve(problem, machines=machines, orders=orders)
    try:
        return attrs.evolve(problem, now=now), aps.solve(before, 0).plan
    except aps.InputError:
        return None
