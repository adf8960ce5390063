"""What a plan takes from stock and from shared lots, and what it has to buy."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from aps._checker import Supply, TimedPlan
from aps._model.frozen import EMPTY
from aps._model.numbers import exact
from aps._model.plan import Draw, OperationKey, Purchase, lot_of
from aps._model.records import bought_items, netted_items, shared_items
from aps._model.stores import Delivered, LotKey, units_in
from aps._shop.allocation import ItemDemand

_NOTHING_DELIVERED = Delivered(())

_Exchange = Mapping[tuple[str, str], Mapping[str, Fraction]]
"""For an order and a shared item, these are the units by the name of the other order."""


def draws(timed: TimedPlan) -> Iterator[Draw]:
    """Yield how each order gets each item that it has drawn, that is shared, or that has stock,
    receipts or a rule for its lots. What started work has drawn counts as taken from stock."""
    items, netted = {item.name: item for item in timed.problem.items}, netted_items(timed.problem)
    taken, (from_others, to_others) = _taken_from_stock(timed), _exchanges(timed)
    for order in timed.problem.orders:
        for name, supply in timed.supplies[order.name].items():
            used, is_product = taken.get((order.name, name), 0), name == order.item
            if supply.sharing is None:
                used = 0 if is_product else used
                used += sum(lot.size for lot in supply.lots if lot.is_stock and lot.has_started)
            delivered = timed.stores.delivered.get(order.name) if is_product else None
            portions, allowance = delivered or _NOTHING_DELIVERED
            is_listed = (name in netted and supply.needed) or (supply.sharing and supply.lots)
            if not (used or portions or is_listed):
                continue
            needed = order.quantity if is_product else supply.needed + used
            received = units_in(p for p in supply.drawn + portions if p.hour is not None)
            stock = units_in(supply.drawn + portions) - received + used
            sizes = [lot.size for lot in supply.lots if not lot.is_stock]
            made = sum(sizes, Fraction(0))
            if supply.sharing is None:
                good = made * (1 - exact(items[name].scrap)) + allowance
                surplus = stock + received + good - exact(needed)
            else:
                surplus = _free_units(timed, order.name, name, supply)
            figures = float(needed), float(stock), float(received), float(made)
            yield Draw(
                order.name,
                name,
                *figures,
                len(sizes),
                max(0.0, float(surplus)),
                from_others=_as_floats(from_others, order.name, name),
                to_others=_as_floats(to_others, order.name, name),
            )


def _taken_from_stock(timed: TimedPlan) -> dict[tuple[str, str], Fraction]:
    """Return the units of each item that each order's started work took from stock and receipts.
    What a step of an inherited lot took under its former order does not count."""
    taken = defaultdict[tuple[str, str], Fraction](Fraction)
    for key, by_item in timed.from_stock.items():
        if (lot_of(key), key.step) not in timed.stores.supplied:
            for name, units in by_item.items():
                taken[key.order, name] += units
    return taken


def _exchanges(timed: TimedPlan) -> tuple[_Exchange, _Exchange]:
    """Return what each order takes from the lots of others, and what others take from its own."""
    taken, given = (defaultdict[tuple[str, str], dict[str, Fraction]](dict) for _ in range(2))
    for order, supplies in timed.supplies.items() if timed.shared_lots else ():
        for name, supply in supplies.items():
            for lot, units in supply.sharing.shares if supply.sharing else ():
                if lot.order != order:
                    total = taken[order, name].get(lot.order, 0) + units
                    taken[order, name][lot.order] = given[lot.order, name][order] = total
    return taken, given


def _as_floats(exchange: _Exchange, order: str, item: str) -> Mapping[str, float]:
    if (by_order := exchange.get((order, item))) is None:
        return EMPTY
    return {other: float(units) for other, units in by_order.items()}


def _free_units(timed: TimedPlan, order: str, item: str, supply: Supply) -> Fraction:
    """Return the good units that no order takes from the order's lots of a shared item."""
    free = Fraction(0)
    for lot in supply.lots:
        if not lot.is_stock:
            record = timed.shared_lots[LotKey(order, item, lot.number)]
            free += max(Fraction(0), lot.size * (1 - record.scrap) - record.given)
    return free


def demands(timed: TimedPlan) -> Iterator[ItemDemand]:
    """Yield each order's demand for each item in its bill that has stock or receipts, or is shared.

    An order counts as short of a shared item if it waits for a lot. If any order does, so does the
    host of each lot that is waited for or has units left.
    """
    shared = shared_items(timed.problem)
    stocked = {item.name for item in timed.problem.items if item.stock or item.receipts}
    watched, hosts = stocked.union(shared), dict[str, set[str]]()
    for supplies in timed.supplies.values() if shared else ():
        for supply in supplies.values():
            for lot, _ in supply.sharing.awaited if supply.sharing else ():
                hosts.setdefault(lot.item, set()).add(lot.order)
    for order, supplies in timed.supplies.items() if watched else ():
        for name in watched.intersection(supplies):
            supply = supplies[name]
            if supply.sharing is None:
                lots = supply.lots
                is_short = any(not (o.has_started or o.is_consumed or o.is_stock) for o in lots)
            else:
                is_short = name in hosts and bool(
                    supply.sharing.awaited
                    or order in hosts[name]
                    or _free_units(timed, order, name, supply)
                )
            yield ItemDemand(name, supply.drawn, is_short)


def purchases(timed: TimedPlan) -> Iterator[Purchase]:
    """Yield the purchases that are not yet placed. Each is needed by the first work of any order
    that waits for it, or on its arrival if it completes an order."""
    if not (bought := bought_items(timed.problem)):
        return
    needed_by: dict[OperationKey, Fraction] = {}
    for placed in timed.placed.values():
        for key in placed.spec.after:
            if key.item in bought:
                needed_by[key] = min(placed.start, needed_by.get(key, placed.start))
    finals = {key for keys in timed.finals.values() for key in keys}
    for key, placed in timed.placed.items():
        if key.item in bought and not (placed.spec.is_past or placed.spec.is_handover):
            needed = placed.passed_on if key in finals else needed_by.get(key, placed.passed_on)
            figures = placed.spec.units, placed.start, needed
            yield Purchase(key.order, key.item, *map(float, figures))
