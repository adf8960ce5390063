"""Judges a plan against the one before it: an undisturbed re-plan, and a promise."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any

import aps
from verification.operations import rational
from verification.replay.rules import BrokenRuleError, Rule, figure
from verification.replay.schedule import OrderItem, Schedule

_NONE = Fraction(0)


def require_steady(before: Schedule, after: Schedule, promised: Collection[str]) -> None:
    """Nothing but time has passed between the two plans. Work may move only for a cheaper plan,
    and that changes no lot or draw, and delays no order that was `promised`."""
    _require_same("the lot", *({k: j.quantity for k, j in s.jobs.items()} for s in (before, after)))
    _require_same("the draw", before.drawn, after.drawn)
    was, cost = before.result.cost, after.result.cost
    if cost.total > was.total - was.moves - 1e-6:
        _require_same("the operation", before.jobs, after.jobs)
        if after.result.moved:
            raise BrokenRuleError(Rule.STEADY, f"it reports {after.result.moved[0]}")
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
    promised: Mapping[str, Fraction],
) -> None:
    """A promise's plan makes just the `slips` tardier, and takes just the `transfers`. An undated
    order slips if it completes after the hour for which it was `promised`."""
    days = {done.name: done.tardy_days for done in after.result.orders}
    later = {done.name: days[done.name] - done.tardy_days for done in before.result.orders}
    for name, order in before.orders.items():
        if order.due is None and name in promised:
            delay = after.completions[name] - max(promised[name], before.completions[name])
            later[name] = math.ceil(delay / rational(before.problem.hours_per_day))
    slipped = {name: count for name, count in later.items() if count > 0}
    if slipped != (stated := {slip.order: slip.days for slip in slips}):
        detail = f"the orders slip by {slipped} days, and the promise says {stated}"
        raise BrokenRuleError(Rule.PROMISE, detail)
    told: dict[OrderItem, Fraction] = defaultdict(Fraction)
    for transfer in transfers:
        told[transfer.order, transfer.item] += rational(transfer.quantity)
    for subject in dict.fromkeys([*before.drawn, *told]):
        lost = before.drawn.get(subject, _NONE) - after.drawn.get(subject, _NONE)
        # An order that loses stock may wait for a receipt instead, or for a later one.
        most = max(_NONE, lost + after.from_receipts.get(subject, _NONE))
        least = max(_NONE, lost, most - before.from_receipts.get(subject, _NONE))
        if not least <= told[subject] <= most:
            (name, item), said = subject, figure(told[subject])
            detail = f"{name} loses {figure(least)} {item}, and the promise says {said}"
            raise BrokenRuleError(Rule.PROMISE, detail)
