"""Judges a plan against the one before it: an undisturbed re-plan, and a promise."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any

import aps
from verification.operations import rational
from verification.replay.rules import BrokenRuleError, Rule, figure
from verification.replay.schedule import OrderItem, Schedule


def require_steady(
    before: Schedule, after: Schedule, promised: Collection[str], has_searched: bool
) -> None:
    """Nothing but time has passed between the two plans. A search may find a cheaper plan, but it
    changes no lot, draw or purchase, and delays no order that was `promised`."""
    _require_same("the lot", *({k: j.quantity for k, j in s.jobs.items()} for s in (before, after)))
    _require_same("the draw", before.drawn, after.drawn)
    if not has_searched:
        _require_same("the operation", before.jobs, after.jobs)
        if after.result.moved:
            raise BrokenRuleError(Rule.STEADY, f"it reports {after.result.moved[0]}")
    was, cost = before.result.cost, after.result.cost
    if cost.total > was.total - was.moves + 1e-6:
        raise BrokenRuleError(Rule.STEADY, f"the cost rose from {was} to {cost}")
    for order in promised:
        if (new := after.completions[order]) > (old := before.completions[order]):
            detail = f"{order} was promised, and goes from hour {figure(old)} to {figure(new)}"
            raise BrokenRuleError(Rule.STEADY, detail)


def _require_same(noun: str, before: Mapping[Any, Any], after: Mapping[Any, Any]) -> None:
    def shown(value: Any) -> str:
        if isinstance(value, tuple):
            return f"({', '.join(map(shown, value))})"
        return figure(value) if isinstance(value, Fraction) else str(value)

    for key in dict.fromkeys([*before, *after]):
        if (old := before.get(key)) != (new := after.get(key)):
            detail = f"{noun} {shown(key)} went from {shown(old)} to {shown(new)}"
            raise BrokenRuleError(Rule.STEADY, detail)


def require_honest(
    before: Schedule,
    after: Schedule,
    slips: Iterable[aps.Slip],
    transfers: Iterable[aps.Transfer],
) -> None:
    """A promise's plan makes just the `slips` tardier, and takes just the `transfers`."""
    days = {done.name: done.tardy_days for done in after.result.orders}
    slipped = {
        done.name: days[done.name] - done.tardy_days
        for done in before.result.orders
        if days[done.name] > done.tardy_days
    }
    if slipped != (stated := {slip.order: slip.days for slip in slips}):
        detail = f"the orders slip by {slipped} days, and the promise says {stated}"
        raise BrokenRuleError(Rule.PROMISE, detail)
    told: dict[OrderItem, Fraction] = defaultdict(Fraction)
    for transfer in transfers:
        told[transfer.order, transfer.item] += rational(transfer.quantity)
    for order, item in dict.fromkeys([*before.drawn, *told]):
        lost = before.drawn.get((order, item), 0) - after.drawn.get((order, item), Fraction(0))
        if max(lost, 0) != told[order, item]:
            said = figure(told[order, item])
            detail = f"{order} loses {figure(lost)} {item}, and the promise says {said}"
            raise BrokenRuleError(Rule.PROMISE, detail)
