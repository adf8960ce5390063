"""Judges a plan against the plan before it, after a re-plan with no news or after a promise."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import aps
from verification.lots import Lot
from verification.operations import rational
from verification.replay.rules import BrokenRuleError, Rule, figure
from verification.replay.schedule import OrderItem, Schedule

_NO_UNITS = Fraction(0)


def require_steady(
    before: Schedule, after: Schedule, promised: Mapping[str, Fraction], recount: float
) -> None:
    """Require that a re-plan with no news changes nothing needlessly.

    Work may move only for a cheaper plan. Even then no lot, share or draw may change, and no
    `promised` order may be delayed past its promised hour. The same work may be counted as dearer
    by up to `recount`.
    """
    sizes = ({key: job.quantity for key, job in plan.jobs.items()} for plan in (before, after))
    _require_same("the lot", *sizes)
    _require_same("the draw", before.drawn, after.drawn)
    _require_same("the share", *map(_shares, (before, after)))
    old_cost, new_cost = before.result.cost, after.result.cost
    most = old_cost.total - old_cost.moves + recount
    if new_cost.total > most - 1e-6:
        _require_same("the operation", before.jobs, after.jobs)
        if after.result.moved:
            raise BrokenRuleError(Rule.STEADY, f"it reports {after.result.moved[0]}")
    if new_cost.total > most + 1e-6:
        raise BrokenRuleError(Rule.STEADY, f"the cost rose from {old_cost} to {new_cost}")
    for order in sorted(promised.keys() & after.orders.keys()):
        new, old = after.completions[order], before.completions[order]
        if new > max(old, promised[order]):
            detail = f"{order} was promised, and goes from hour {figure(old)} to {figure(new)}"
            raise BrokenRuleError(Rule.STEADY, detail)


def _shares(schedule: Schedule) -> dict[tuple[str, Lot], Fraction]:
    listed = schedule.shares.items()
    return {(order, lot): units for (order, _), shares in listed for lot, units in shares.items()}


def _require_same(noun: str, before: Mapping[Any, Any], after: Mapping[Any, Any]) -> None:
    def shown(value: Any) -> str:
        if isinstance(value, tuple):
            return f"({', '.join(map(shown, value))})"
        return figure(value) if isinstance(value, Fraction) else str(value)

    for key in dict.fromkeys([*before, *after]):
        if (old := before.get(key)) != (new := after.get(key)):
            detail = f"{noun} {shown(key)} went from {shown(old)} to {shown(new)}"
            raise BrokenRuleError(Rule.STEADY, detail)


def require_stated_effects(
    before: Schedule,
    after: Schedule,
    slips: Iterable[aps.Slip],
    transfers: Iterable[aps.Transfer],
    promised: Mapping[str, Fraction],
) -> None:
    """Require that a promise's plan causes exactly the stated `slips` and `transfers`.

    An undated order slips if it completes after the hour for which it was `promised`, and later
    than in the plan before.
    """
    days = {done.name: done.tardy_days for done in after.result.orders}
    added_days = {done.name: days[done.name] - done.tardy_days for done in before.result.orders}
    for name, order in before.orders.items():
        if order.due is None and name in promised:
            delay = after.completions[name] - max(promised[name], before.completions[name])
            added_days[name] = math.ceil(delay / rational(before.problem.hours_per_day))
    slipped = {name: count for name, count in added_days.items() if count > 0}
    if slipped != (stated := {slip.order: slip.days for slip in slips}):
        detail = f"the orders slip by {slipped} days, and the promise says {stated}"
        raise BrokenRuleError(Rule.PROMISE, detail)
    transferred: dict[OrderItem, Fraction] = defaultdict(Fraction)
    for transfer in transfers:
        transferred[transfer.order, transfer.item] += rational(transfer.quantity)
    for order_item in dict.fromkeys([*before.drawn, *transferred]):
        lost = before.drawn.get(order_item, _NO_UNITS) - after.drawn.get(order_item, _NO_UNITS)
        # An order that loses stock may wait for a receipt instead, or for a later one.
        most = max(_NO_UNITS, lost + after.from_receipts.get(order_item, _NO_UNITS))
        # A receipt that has arrived is as good as stock, so a change to it is no loss.
        receipts = (r for i in after.problem.items if i.name == order_item[1] for r in i.receipts)
        arrived = sum(rational(r.quantity) for r in receipts if rational(r.at) <= after.now)
        least = max(
            _NO_UNITS, lost, most - before.from_receipts.get(order_item, _NO_UNITS) - arrived
        )
        if not least <= transferred[order_item] <= most:
            (name, item), said = order_item, figure(transferred[order_item])
            detail = f"{name} loses {figure(least)} {item}, and the promise says {said}"
            raise BrokenRuleError(Rule.PROMISE, detail)
