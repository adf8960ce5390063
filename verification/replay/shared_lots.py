"""Judges what a plan says of its shared lots, by the units that the ledger has seen in them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from verification.lots import Lot, lot_of
from verification.operations import rational
from verification.replay.bill import Bill
from verification.replay.floor import Floor
from verification.replay.ledger import Ledger
from verification.replay.rules import BrokenRuleError, Rule, figure, named_lot
from verification.replay.schedule import OrderItem, Schedule

_NO_UNITS = Fraction(0)


def audit_shares(schedule: Schedule, bill: Bill, ledger: Ledger) -> None:
    """Require that the shares cover what was taken, and fit into their lots."""
    for (order, lot), units in ledger.picked.items():
        share = schedule.shares[order, lot.item].get(lot, _NO_UNITS)
        if order in schedule.orders and units > share:
            detail = f"{order} took {figure(units)} of {named_lot(lot)}, but has {figure(share)}"
            raise BrokenRuleError(Rule.DRAWS, detail)
    for lot in schedule.given:
        if (free := free_units(schedule, bill, ledger, lot)) < 0:
            detail = f"the orders get {figure(-free)} more than there are in {named_lot(lot)}"
            raise BrokenRuleError(Rule.MATERIAL, detail)


def audit_shared_draws(schedule: Schedule, bill: Bill, ledger: Ledger) -> None:
    """Require that the draws say what each order gets from others, gives them, and leaves over."""
    surplus: dict[OrderItem, Fraction] = defaultdict(Fraction)
    left_behind: dict[OrderItem, Fraction] = defaultdict(Fraction)
    for lot in dict.fromkeys([*schedule.lot_sizes, *schedule.given, *schedule.started_sizes]):
        if lot.item in bill.shared:
            surplus[lot.host, lot.item] += free_units(schedule, bill, ledger, lot)
            size = schedule.lot_sizes.get(lot, _NO_UNITS)
            unfinished = schedule.started_sizes.get(lot, size) - size
            left_behind[lot.host, lot.item] += bill.good_units(lot.item, unfinished)
    draws = {(draw.order, draw.item): draw for draw in schedule.result.draws}
    for pair in dict.fromkeys([*surplus, *(pair for pair, of in schedule.shares.items() if of)]):
        draw, (gets, gives) = draws.get(pair), _flows(schedule, *pair)
        # Units that a lot's remaining steps are to leave behind may count as surplus too.
        if not (
            draw is not None
            and (gets, gives) == (_exact(draw.from_others), _exact(draw.to_others))
            and 0 <= rational(draw.surplus) - surplus[pair] <= left_behind[pair]
        ):
            flows = f"gets {gets}, gives {gives} and leaves {figure(surplus[pair])}"
            raise BrokenRuleError(Rule.DRAWS, f"{pair[0]} {flows} {pair[1]}, but it says {draw}")


def _exact(units: Mapping[str, float]) -> dict[str, Fraction]:
    return {name: rational(number) for name, number in units.items()}


def _flows(schedule: Schedule, order: str, item: str) -> list[dict[str, Fraction]]:
    """Return the units that an order gets from each other order's lots, and those that it gives."""
    gets, gives = defaultdict[str, Fraction](Fraction), defaultdict[str, Fraction](Fraction)
    for other in schedule.orders:
        for lot, units in schedule.shares[other, item].items():
            if other == order != lot.host:
                gets[lot.host] += units
            if lot.host == order != other:
                gives[other] += units
    return [dict(gets), dict(gives)]


def free_units(schedule: Schedule, bill: Bill, ledger: Ledger, lot: Lot) -> Fraction:
    """Return the good units of a lot that no order has a share in, and none has taken away."""
    good = bill.good_units(lot.item, schedule.lot_sizes.get(lot, _NO_UNITS))
    gone = ledger.taken_from(lot, but_for=schedule.orders)
    return good - gone - schedule.given.get(lot, _NO_UNITS)


def audit_new_lots(
    schedule: Schedule, before: Schedule | None, bill: Bill, floor: Floor, ledger: Ledger
) -> None:
    """Require that new lots are no larger than their shares need, and that started lots go first.

    An order that the plan `before` served from a lot that has yet to start may leave the surplus of
    a less urgent order alone, so that an unchanged re-plan changes nothing.
    """
    started = {lot_of(key) for key in floor.jobs}
    for (host, item), lots in schedule.new_shared_lots.items():
        size = sum(schedule.lot_sizes[lot] for lot in lots)
        given = sum((schedule.given.get(lot, _NO_UNITS) for lot in lots), _NO_UNITS)
        if size > (enough := bill.units_to_make(item, given)):
            detail = f"{host} starts {figure(size)} {item}, where {figure(enough)} would do"
            raise BrokenRuleError(Rule.ONCE, detail)
        was_served = before is not None and not started >= before.shares[host, item].keys()
        for lot in (lot for lot in schedule.lot_sizes if lot.item == item and lot in started):
            may_stay = was_served and not schedule.surely_draws_first(lot.host, host)
            if not may_stay and (free := free_units(schedule, bill, ledger, lot)):
                detail = f"{host} starts {item}, and {named_lot(lot)} has {figure(free)} free"
                raise BrokenRuleError(Rule.ONCE, detail)


def require_shares_used(schedule: Schedule, ledger: Ledger) -> None:
    """Require that no order holds units for nothing. The `ledger` has booked the whole plan."""
    for (order, _), shares in schedule.shares.items():
        for lot, units in shares.items():
            if unused := units - ledger.picked.get((order, lot), _NO_UNITS):
                detail = f"{order} holds {figure(unused)} of {named_lot(lot)}, and never uses them"
                raise BrokenRuleError(Rule.ONCE, detail)


def audit_new_orders(schedule: Schedule, before: Schedule, floor: Floor, ledger: Ledger) -> None:
    """Require that no new order starts a lot while one of lower priority holds finished units."""
    for host, item in schedule.new_shared_lots:
        priority = schedule.orders[host].priority
        for name, order in () if host in before.orders else schedule.orders.items():
            for lot, units in schedule.shares[name, item].items():
                is_held = units > ledger.picked.get((name, lot), _NO_UNITS)
                if is_held and order.priority < priority and floor.output(lot, schedule.now):
                    detail = f"{host} starts {item}, and {name} holds units of {named_lot(lot)}"
                    raise BrokenRuleError(Rule.PRIORITY, detail)
