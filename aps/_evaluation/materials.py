"""What a plan takes from stock, and what it has to buy."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from aps._checker import TimedPlan
from aps._model.numbers import exact
from aps._model.plan import Draw, OperationKey, Purchase
from aps._model.records import bought_items, has_materials
from aps._model.stores import Delivered, units_in
from aps._shop.allocation import ItemDemand

_NOTHING_DELIVERED = Delivered(())


def draws(timed: TimedPlan) -> Iterator[Draw]:
    """Yield how each order gets each item that it has drawn, or that has stock, receipts or a rule
    for its lots. What started work has drawn counts as taken from stock."""
    items = {item.name: item for item in timed.problem.items}
    taken = defaultdict[tuple[str, str], Fraction](Fraction)
    for key, by_item in timed.from_stock.items():
        for name, units in by_item.items():
            if name != key.item:
                taken[key.order, name] += units
    netted = {name for name, item in items.items() if has_materials(item)}
    for order in timed.problem.orders:
        for name, supply in timed.supplies[order.name].items():
            used = taken.get((order.name, name), 0)
            handed = sum(lot.size for lot in supply.lots if lot.is_stock and lot.has_started)
            delivered = timed.stores.delivered.get(order.name) if name == order.item else None
            portions, allowance = delivered or _NOTHING_DELIVERED
            if not (used or handed or portions or (name in netted and supply.needed)):
                continue
            needed = order.quantity if name == order.item else supply.needed + used
            received = units_in(p for p in supply.drawn + portions if p.hour is not None)
            stock = units_in(supply.drawn + portions) - received + handed + used
            sizes = [lot.size for lot in supply.lots if not lot.is_stock]
            made = sum(sizes, Fraction(0))
            good = made * (1 - exact(items[name].scrap)) + allowance
            surplus = max(0.0, float(stock + received + good - exact(needed)))
            figures = float(needed), float(stock), float(received), float(made)
            yield Draw(order.name, name, *figures, len(sizes), surplus)


def demands(timed: TimedPlan) -> Iterator[ItemDemand]:
    """Yield each order's demand for each item in its bill that has stock or receipts."""
    stocked = {item.name for item in timed.problem.items if item.stock or item.receipts}
    for supplies in timed.supplies.values() if stocked else ():
        for name in stocked.intersection(supplies):
            lots = supplies[name].lots
            is_short = any(not (lot.has_started or lot.is_consumed or lot.is_stock) for lot in lots)
            yield ItemDemand(name, supplies[name].drawn, is_short)


def purchases(timed: TimedPlan) -> Iterator[Purchase]:
    """Yield the purchases that are not yet placed."""
    if not (bought := bought_items(timed.problem)):
        return
    needed_by: dict[OperationKey, Fraction] = {}
    for placed in timed.placed.values():
        for key in placed.spec.after:
            if key.item in bought:
                needed_by[key] = min(placed.start, needed_by.get(key, placed.start))
    for key, placed in timed.placed.items():
        if key.item in bought and not placed.spec.is_past:
            first_lot = timed.supplies[key.order][key.item].lots[0]
            if not (first_lot.is_stock and key.lot is None):
                figures = placed.spec.units, placed.start, needed_by.get(key, placed.passed_on)
                yield Purchase(key.order, key.item, *map(float, figures))
