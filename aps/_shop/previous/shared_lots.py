"""Carries the previous plan's shared lots and shares forward to `now`."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction

import attrs

from aps._model.numbers import exact
from aps._model.plan import Operation, lot_of
from aps._model.problem import Problem
from aps._model.records import Order, hour_now
from aps._model.stores import (
    Delivered,
    LotKey,
    Share,
    Shares,
    Stores,
    units_in,
)
from aps._shop.past import overtaken_handovers
from aps._shop.previous.changed_bills import with_earlier_use_gone
from aps._shop.previous.firm_lots import StartedLots
from aps._shop.previous.matching import MatchedPlan
from aps._shop.previous.stock import EndHours
from aps._shop.routings import Routings, lot_key

_ZERO = Fraction(0)


def with_shared_lots(
    stores: Stores, problem: Problem, matched: MatchedPlan, ends: EndHours
) -> Stores:
    """Return the stores at `now` with the previous plan's shared lots, of which those that are
    under way are firm. `ends` has the work that has started."""
    before, routings = matched.stores, matched.plant.routings
    supplied = frozenset(
        (lot, step) for lot, step in before.supplied if lot_key(*lot[:2], step, lot.number) in ends
    )
    if not routings.shared:
        return attrs.evolve(stores, supplied=supplied)
    before = with_earlier_use_gone(matched, ends, hour_now(problem))
    lots = {
        key: record
        for key, record in before.lots.items()
        if key.item in routings.shared and routings.has_item(key.order, key.item)
    }
    shares = _shares_in(lots, before.shares, problem, matched, ends)
    goods = {
        lot for name, of in shares.items() for lot, _ in of.get(routings.orders[name].item, ())
    }
    started = StartedLots(matched, ends)
    firm = started.firm(lots)
    for key, record in lots.items():
        # Goods that are ready for delivery stay so, even if the rate of scrap rises later.
        is_ready = key in goods and started.last_end(key) <= hour_now(problem)
        scrap = exact(routings.items[key.item].scrap)
        lots[key] = record._replace(
            scrap=min(record.scrap, scrap) if is_ready else scrap,
            gone=record.gone if started.last_end(key) < math.inf else _ZERO,
            is_firm=key in firm,
        )
    delivered = {
        name: _still_needing_lots(drawn, routings.orders[name], shares.get(name, {}), matched)
        for name, drawn in stores.delivered.items()
    }
    return attrs.evolve(stores, lots=lots, shares=shares, supplied=supplied, delivered=delivered)


def _shares_in(
    lots: Collection[LotKey], shares: Shares, problem: Problem, matched: MatchedPlan, ends: EndHours
) -> Shares:
    """Return the shares that today's orders still have in these lots."""
    routings, kept = matched.plant.routings, {}
    made_alone = {key[:2] for key in overtaken_handovers(problem, matched.listed)}
    started = (op for key, op in matched.planned.items() if key in ends)
    handed_over = {op.order for op in started if matched.hands_over(op)}
    for name in (name for name in shares if name in routings.orders):
        kept[name] = by_item = {
            item: tuple(share for share in of_item if share.lot in lots)
            for item, of_item in shares[name].items()
            if routings.has_item(name, item) and (name, item) not in made_alone
        }
        # An order that shrinks stays with its own lot, which may have completed it already. After a
        # handover the sequence has to stay, since it says which shares are used.
        if (product := routings.orders[name].item) in by_item and name not in handed_over:
            by_item[product] = tuple(sorted(by_item[product], key=lambda s: s.lot.order != name))
    return kept


def _still_needing_lots(
    delivered: Delivered, order: Order, shares: Mapping[str, Iterable[Share]], matched: MatchedPlan
) -> Delivered:
    """Return what a complete order has drawn. If the order has since shrunk to less than that, the
    allowance makes it go on needing the shared lots that completed it."""
    routings = matched.plant.routings
    if order.item not in routings.shared:
        return delivered
    had = sum(share.units for share in shares.get(order.item, ()))
    beyond = exact(order.quantity) - units_in(delivered.portions)
    if beyond > 0:
        return delivered._replace(allowance=max(_ZERO, delivered.allowance)) if had else delivered
    if not had:  # The previous plan did not share the item.
        sizes = (exact(op.quantity or 0) for op in matched.finals_of(order))
        had = min(sizes, default=_ZERO) * (1 - exact(routings.items[order.item].scrap))
    return delivered._replace(allowance=beyond - min(exact(order.quantity), had))


def with_no_lot_growing(stores: Stores, started: Sequence[Operation], routings: Routings) -> Stores:
    """Return the stores in which the units that a shrunken lot is to leave behind count as scrap.

    A promised order may not take them, since the lot's remaining steps would then last longer than
    the current plan has them. The next re-plan goes by the item's own rate again.
    """
    sizes, lots = defaultdict[LotKey, list[Fraction]](list), dict(stores.lots)
    for op in (op for op in started if lot_of(op) in lots and op.quantity):
        sizes[lot_of(op)].append(exact(op.quantity or 0))
    for key, of_steps in sizes.items():
        record, size = lots[key], min(of_steps)
        if record.size < size and len(of_steps) < len(routings.items[key.item].steps):
            lots[key] = record._replace(scrap=1 - (1 - record.scrap) * record.size / size)
    return attrs.evolve(stores, lots=lots)
