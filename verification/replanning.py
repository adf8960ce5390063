"""Makes a re-planning case: an out-of-date plan, and its problem some hours later."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import product, takewhile

import attrs

import aps
from verification.enumeration import MOST_SEQUENCES, search_size
from verification.operations import Plant, hour

_HOURS_LATER = (0, Fraction(3, 2), 6)


def replanning(problem: aps.Problem, seed: int) -> tuple[aps.Problem, aps.Plan] | None:
    """Return the problem at a later `now`, and a previous plan for it.

    The plan knew nothing of the last order, of deadlines, or of the breakdowns still to come. The
    stock is not counted again, so `replan` has to subtract what was drawn.

    The last order may take stock from an order that has not started. Enumeration does not cover
    taking stock from an order that is under way, or a share of a lot that has started. In such a
    case the plan knew the last order and the sequence of the draws.

    Return None if the problem has no orders or no `now`, or if no such plan is found.
    """
    if not problem.orders or problem.now is None:
        return None
    now = hour(problem, problem.now) + _HOURS_LATER[seed % len(_HOURS_LATER)]
    later = attrs.evolve(problem, now=now)
    for before in _earlier_problems(problem, now):
        try:
            plan = aps.solve(before, 0).plan
        except aps.InputError:
            continue
        earlier, plant = Plant(before), Plant(later, previous=plan)
        fixed = {op.order for op in plan.operations if op.started or op.start < now}
        is_covered = plant.needs_all_started_work() and not _may_take_shares(plant, earlier)
        is_covered &= search_size(later, plant) <= MOST_SEQUENCES  # A shared lot may be split.
        if is_covered and all(plant.keeps(earlier, name) for name in fixed):
            return later, plan
    return None


def _may_take_shares(plant: Plant, earlier: Plant) -> bool:
    """Return whether an order with news draws before one that holds units of a started lot.

    An order has news if its shares have changed, or if it has overtaken another order.
    """
    for item, (turn, name) in product(plant.shared_items, enumerate(plant.drawing_order)):
        if item not in plant.netting[name]:
            continue
        later = [other for other in plant.drawing_order[turn + 1 :] if item in plant.netting[other]]
        followed = takewhile(name.__ne__, earlier.drawing_order)
        recorded = plant.history.shares.get((name, item), {})
        has_news = plant.netting[name][item].shares != recorded or {*followed} & {*later}
        held = (lot for other in later for lot in plant.netting[other][item].awaited)
        if has_news and any(lot in plant.history.started for lot in held):
            return True
    return False


def _earlier_problems(problem: aps.Problem, now: Fraction) -> Iterator[aps.Problem]:
    """Yield the problems that the previous plan may have been made for, most outdated first."""
    machines = [
        attrs.evolve(machine, down=[span for span in machine.down if hour(problem, span[0]) < now])
        for machine in problem.machines
    ]
    named = {entry.order for entry in problem.pinned} | {entry.order for entry in problem.actuals}
    is_new = len(problem.orders) > 1 and problem.orders[-1].name not in named
    known = problem.orders[:-1] if is_new else problem.orders
    orders = [attrs.evolve(order, deadline=None) for order in known]
    yield attrs.evolve(problem, machines=machines, orders=orders)
    drawing_order = Plant(problem).drawing_order
    orders = [
        attrs.evolve(order, due=1 + drawing_order.index(order.name), deadline=None)
        for order in problem.orders
    ]
    yield attrs.evolve(problem, machines=machines, orders=orders)
