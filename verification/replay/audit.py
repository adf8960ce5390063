"""Judges one plan against what the floor has done and what the ledger records."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

import aps
from verification.operations import Key, rational
from verification.replay.bill import Bill
from verification.replay.costs import audit_costs
from verification.replay.floor import Floor
from verification.replay.ledger import Ledger
from verification.replay.limits import audit_resources, audit_waits
from verification.replay.rules import BrokenRuleError, Rule, figure, named
from verification.replay.schedule import Job, Schedule
from verification.replay.shared_lots import (
    audit_new_lots,
    audit_new_orders,
    audit_shared_draws,
    audit_shares,
    require_shares_used,
)

_ORDER = Job(None, Fraction(1), Fraction(0), Fraction(0))
"""This job stands for any purchase, whose hours depend only on its supplier."""


def audit(
    schedule: Schedule,
    before: Schedule | None,
    bill: Bill,
    floor: Floor,
    ledger: Ledger,
    *,
    has_reservations: bool,
) -> None:
    """Raise `BrokenRuleError` at the plan's first fault. Leave the floor and ledger unchanged.

    `before` is the plan that this one was made from. `has_reservations` says that a promise has
    reserved draws, which then come before priorities.
    """
    for warning in schedule.result.warnings:
        if warning.kind == "fault":
            raise BrokenRuleError(Rule.ANSWERS, warning)
    require_valid(schedule, schedule.result.plan)
    _audit_past(schedule, bill, floor)
    _audit_complete_orders(schedule, ledger)
    _audit_purchases(schedule, bill, floor)
    _audit_draws(schedule, ledger)
    audit_shares(schedule, bill, ledger)
    audit_shared_draws(schedule, bill, ledger)
    _audit_lots(schedule, bill, floor, ledger)
    audit_new_lots(schedule, before, bill, floor, ledger)
    if not has_reservations:
        _audit_priorities(schedule, bill, floor, ledger)
        if before is not None:
            audit_new_orders(schedule, before, floor, ledger)
    audit_waits(schedule, bill)
    audit_resources(schedule, bill, floor)
    _audit_dry_run(schedule, floor.copy(), ledger.copy())
    audit_costs(schedule, floor)


def require_valid(schedule: Schedule, plan: aps.Plan) -> None:
    """Require that `aps.check` accepts the plan, at the cost that the schedule's result states.

    The plan is the result's own, or one that was read back from its file.
    """
    checked, result = aps.check(schedule.problem, plan), schedule.result
    if checked.violations:
        raise BrokenRuleError(Rule.VALID, f"`check` says: {checked.violations[0]}")
    if checked.cost != result.cost:
        raise BrokenRuleError(Rule.VALID, f"`check` finds {checked.cost}, not {result.cost}")


def _described(job: Job | None) -> str:
    if job is None:
        return "not started"
    quantity, start, end = map(figure, (job.quantity, job.start, job.end))
    place = " with ".join([job.machine or "no machine", *job.resources])
    return f"{quantity} units on {place} from {start} to {end}"


def _audit_past(schedule: Schedule, bill: Bill, floor: Floor) -> None:
    """Require that the plan's past is the floor's, and that no other work starts before `now`."""
    past = {key: job for key, job in schedule.jobs.items() if key not in schedule.open}
    for key in dict.fromkeys([*floor.jobs, *past]):
        if (done := floor.jobs.get(key)) != (stated := past.get(key)):
            rule = Rule.PURCHASES if done is None and bill.is_bought(key.item) else Rule.PAST
            detail = f"{named(key)} is {_described(done)}, and the plan says {_described(stated)}"
            raise BrokenRuleError(rule, detail)
    for key, job in schedule.open.items():
        if job.start < schedule.now:
            raise BrokenRuleError(Rule.PAST, f"{named(key)} is planned at {figure(job.start)}")


def _audit_complete_orders(schedule: Schedule, ledger: Ledger) -> None:
    """Require that each complete order keeps its completion and its draws.

    An order that had waited for a spare lot of its own completes sooner once others share that lot.
    """
    for name, order in schedule.orders.items():
        if (completion := ledger.completions.get(name)) is None:
            continue
        hosted = {lot for lot in schedule.records if lot[:2] == (name, order.item)}
        has_spare_lot = not hosted <= schedule.shares[name, order.item].keys()
        is_sooner = has_spare_lot and schedule.completions[name] < completion
        if schedule.completions[name] != completion and not is_sooner:
            stated = figure(schedule.completions[name])
            detail = f"{name} was complete at {figure(completion)}, and the plan says {stated}"
            raise BrokenRuleError(Rule.COMPLETION, detail)
        if ledger.still_to_issue(schedule, name, order.item):
            raise BrokenRuleError(Rule.COMPLETION, f"{name} draws other units than it was given")


def _audit_purchases(schedule: Schedule, bill: Bill, floor: Floor) -> None:
    """Require that the buyer's list is the plan's open purchases, and that each comes when needed.

    The floor can then follow the plan in place of the list. A purchase may arrive before it is
    needed only if its supplier is closed in between, so that a later order would come too late.
    """
    listed = Counter(
        (purchase.order, purchase.item, rational(purchase.quantity), rational(purchase.order_by))
        for purchase in schedule.result.purchases
    )
    planned = Counter(
        (key.order, key.item, job.quantity, job.start)
        for key, job in schedule.open.items()
        if bill.is_bought(key.item) and not job.is_handover
    )
    for lots, place in ((listed - planned, "the buyer's list"), (planned - listed, "the plan")):
        for order, item, quantity, time in lots:
            detail = f"only {place} orders {figure(quantity)} {item} for {order} at {figure(time)}"
            raise BrokenRuleError(Rule.PURCHASES, detail)
    for purchase in schedule.result.purchases:
        key = Key(purchase.order, purchase.item, None)
        needed, lead_time = rational(purchase.needed_by), rational(bill.work(key).lead_time)
        hours = floor.hours_open(key, _ORDER, rational(purchase.order_by), needed - bill.wait(key))
        is_product = key.item == schedule.orders[key.order].item
        # A lot of its order's product is planned like any work, even if only others wait for it.
        is_in_time = (
            hours >= lead_time if is_product and key.item in bill.shared else hours == lead_time
        )
        if not is_in_time or not (is_product or needed in _hours_of_use(schedule, bill, key)):
            detail = f"{purchase} is not ordered at the last hour from which it comes when needed"
            raise BrokenRuleError(Rule.PURCHASES, detail)


def _hours_of_use(schedule: Schedule, bill: Bill, purchase: Key) -> Iterator[Fraction]:
    """Yield the hours at which the purchase's order, or one that shares it, needs the item."""
    item = purchase.item
    for name, order in schedule.orders.items():
        if purchase.order in (name, *(lot.host for lot in schedule.shares[name, item])):
            yield from [schedule.completions[name]] if order.item == item else []
            for user, _ in schedule.uses[name, item]:
                is_awaited = item in bill.items[user.item].components and user in bill.first_steps(
                    user
                )
                for key in bill.first_steps(user) if is_awaited else [user]:
                    yield from [schedule.jobs[key].start] if key in schedule.jobs else []


def _audit_draws(schedule: Schedule, ledger: Ledger) -> None:
    """Require that the draws include all that was issued, and no more than will exist."""
    for item in ledger.shelf:
        for order in schedule.orders:
            if ledger.still_to_issue(schedule, order, item) < 0:
                issued, drawn = ledger.issued[order, item], schedule.drawn.get((order, item), 0)
                detail = f"{order} was issued {figure(issued)} {item}, but draws {figure(drawn)}"
                raise BrokenRuleError(Rule.DRAWS, detail)
        if (spare := _undrawn(schedule, ledger, item)) < 0:
            detail = f"the orders draw {figure(-spare)} more {item} than there will be"
            raise BrokenRuleError(Rule.MATERIAL, detail)


def _undrawn(schedule: Schedule, ledger: Ledger, item: str) -> Fraction:
    """Return the units of the item, on the shelf or still to arrive, that no order is to draw."""
    drawn = sum(ledger.still_to_issue(schedule, order, item) for order in schedule.orders)
    return ledger.free_units(item) - drawn


def _lot_sizes(
    schedule: Schedule, bill: Bill, floor: Floor, order: str, item: str
) -> tuple[Fraction, list[Fraction]]:
    """Return the units of the order's lots that have started, and the size of each other lot."""
    begun, unstarted = Fraction(0), []
    for lasts in dict.fromkeys(
        tuple(bill.last_steps(key)) for key in schedule.outputs[order, item]
    ):
        size = min(schedule.jobs[key].quantity for key in lasts)
        if any(key in floor.jobs for key in bill.first_steps(lasts[0])):
            begun += size
        else:
            unstarted.append(size)
    return begun, unstarted


def _starts_lots(schedule: Schedule, bill: Bill, floor: Floor, order: str, item: str) -> bool:
    """Return whether the order starts a lot for a shortfall that stock could have covered."""
    if item in bill.shared:
        return (order, item) in schedule.new_shared_lots
    begun, unstarted = _lot_sizes(schedule, bill, floor, order, item)
    lacking = schedule.needed(order, item) - schedule.drawn.get((order, item), 0)
    return bool(unstarted) and lacking > bill.good_units(item, begun)


def _audit_lots(schedule: Schedule, bill: Bill, floor: Floor, ledger: Ledger) -> None:
    """Require that new lots make only what the order lacks, and that free stock is used first."""
    for order, item in list(schedule.outputs):
        begun, sizes = _lot_sizes(schedule, bill, floor, order, item)
        if sizes and min(sizes) < rational(bill.items[item].min_lot or 0):
            detail = f"{order} starts a lot of {figure(min(sizes))} {item}"
            raise BrokenRuleError(Rule.MIN_LOT, detail)
        unstarted = sum(sizes, Fraction(0))
        lacking = schedule.needed(order, item) - schedule.drawn.get((order, item), 0)
        # One multiple may be split over several lots, of which only the first have started.
        enough = max(
            bill.units_to_make(item, lacking - bill.good_units(item, begun)),
            bill.units_to_make(item, lacking) - begun,
        )
        if unstarted > enough and item not in bill.shared:
            detail = (
                f"{order} starts {figure(unstarted)} more {item}, where {figure(enough)} would do"
            )
            raise BrokenRuleError(Rule.ONCE, detail)
        is_short = _starts_lots(schedule, bill, floor, order, item)
        if is_short and (spare := _undrawn(schedule, ledger, item)):
            detail = f"{order} starts {figure(unstarted)} more {item}, and {figure(spare)} are free"
            raise BrokenRuleError(Rule.ONCE, detail)


def _audit_priorities(schedule: Schedule, bill: Bill, floor: Floor, ledger: Ledger) -> None:
    """Require that no order starts a lot for units that one of lower priority has yet to draw."""
    for name, item in list(schedule.outputs):
        if not _starts_lots(schedule, bill, floor, name, item):
            continue
        for other in schedule.orders.values():
            units = ledger.still_to_issue(schedule, other.name, item)
            if units and other.priority < schedule.orders[name].priority:
                detail = f"{name} starts a lot of {item}, and {other.name} draws {figure(units)}"
                raise BrokenRuleError(Rule.PRIORITY, detail)


def _audit_dry_run(schedule: Schedule, floor: Floor, ledger: Ledger) -> None:
    """Carry out the whole plan with no mishap, and require that each order completes as stated."""
    times = [
        schedule.now,
        *schedule.completions.values(),
        *(job.end for job in schedule.jobs.values()),
    ]
    end, complete = max(times) + 1, set(ledger.completions)
    ledger.book(schedule, floor, floor.carry_out(schedule, end), end)
    for order, stated in schedule.completions.items():
        if order not in complete and ledger.completions.get(order) != stated:
            raise BrokenRuleError(Rule.DELIVERY, f"{order} is not complete at {figure(stated)}")
    require_shares_used(schedule, ledger)
