"""A previous plan for a problem that prices its moves, and the problem some time after that."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import attrs

import aps
from verification.operations import Plant, hour

_LATER = (0, Fraction(3, 2), 6)


def replanning(problem: aps.Problem, seed: int) -> tuple[aps.Problem, aps.Plan] | None:
    """The plan knew nothing of the last order, of deadlines, or of the breakdowns still to come.

    The stock is not counted again, so `replan` has to take off what was drawn. The last order may
    take stock from an order that has not started. If it would take it from one that is under way,
    which the oracle does not cover, the plan knew that order and the sequence of the draws.

    None if the problem has no orders or no `now`, or if its pins could not hold.
    """
    if not problem.orders or problem.now is None:
        return None
    now = hour(problem, problem.now) + _LATER[seed % len(_LATER)]
    netting = Plant(problem).netting
    for before in _earlier_problems(problem, now):
        try:
            plan = aps.solve(before, 0).plan
        except aps.InputError:
            continue
        earlier = Plant(before).netting
        fixed = {op.order for op in plan.operations if op.started or op.start < now}
        if all(earlier[name] == netting[name] for name in fixed):
            return attrs.evolve(problem, now=now), plan
    return None


def _earlier_problems(problem: aps.Problem, now: Fraction) -> Iterator[aps.Problem]:
    """The problem as the previous plan may have known it, the most out of date first."""
    machines = [
        attrs.evolve(m, down=[span for span in m.down if hour(problem, span[0]) < now])
        for m in problem.machines
    ]
    named = {entry.order for entry in problem.pinned} | {entry.order for entry in problem.actuals}
    is_new = len(problem.orders) > 1 and problem.orders[-1].name not in named
    orders = [attrs.evolve(order, deadline=None) for order in problem.orders[: -is_new or None]]
    yield attrs.evolve(problem, machines=machines, orders=orders)
    turns = Plant(problem).turns
    orders = [attrs.evolve(o, due=1 + turns.index(o.name), deadline=None) for o in problem.orders]
    yield attrs.evolve(problem, machines=machines, orders=orders)
