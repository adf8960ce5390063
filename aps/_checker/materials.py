"""What a plan takes from stock, and what it has to buy."""

from collections import defaultdict
from fractions import Fraction

from aps._checker.layout import Layout
from aps._checker.netting import Supply, good_units
from aps._model.numbers import exact
from aps._model.plan import Draw, OperationKey, Purchase
from aps._model.records import bought_items, has_materials, links_of
from aps._model.stores import Allotments, Delivered, units_in

_NOTHING_DELIVERED = Delivered(())


def draws(layout: Layout) -> tuple[Draw, ...]:
    """Return how each order gets each item that it has drawn on, or that has stock, receipts or a
    rule for its lots. What started work has drawn counts as taken from stock."""
    items = {item.name: item for item in layout.problem.items}
    taken = defaultdict[tuple[str, str], Fraction](Fraction)
    for key, placed in layout.placed.items():
        for name, units in layout.from_stock(key).items() if placed.spec.is_past else ():
            if name != key.item:
                taken[key.order, name] += units
    special = {name for name, item in items.items() if has_materials(item)}
    found = []
    for order in layout.problem.orders:
        for name, supply in layout.supplies[order.name].items():
            past = taken.get((order.name, name), 0)
            handed = sum(lot.size for lot in supply.lots if lot.is_stock and lot.reached >= 0)
            delivered = layout.stores.delivered.get(order.name) if name == order.item else None
            portions, allowance = delivered or _NOTHING_DELIVERED
            if not (past or handed or portions or (name in special and supply.needed)):
                continue
            needed = order.quantity if name == order.item else supply.needed + past
            received = units_in(own for own in supply.drawn + portions if own.hour is not None)
            stock = units_in(supply.drawn + portions) - received + handed + past
            sizes = [lot.size for lot in supply.lots if not lot.is_stock]
            made = sum(sizes, Fraction(0))
            good = good_units(items[name], made) + allowance
            surplus = max(0.0, float(stock + received + good - exact(needed)))
            figures = float(needed), float(stock), float(received), float(made)
            found.append(Draw(order.name, name, *figures, len(sizes), surplus))
    return tuple(found)


def allotments(layout: Layout) -> Allotments:
    """Return what the orders are still to draw."""
    by_order = (
        (order, {name: supply.drawn for name, supply in supplies.items() if supply.drawn})
        for order, supplies in layout.supplies.items()
    )
    return {order: drawn for order, drawn in by_order if drawn}


def contested_items(layout: Layout) -> set[str]:
    """Return the items that the orders would get otherwise if they drew in another order.

    Several orders want such an item, and there is too little for all or it arrives at several
    times. Its components count too, since the need for them depends on who makes it.
    """
    items = {item.name: item for item in layout.problem.items}
    wanting = defaultdict[str, list[Supply]](list)
    stocked = {name for name, item in items.items() if item.stock or item.receipts}
    for supplies in layout.supplies.values() if stocked else ():
        for name in stocked.intersection(supplies):
            if supplies[name].drawn or _is_short(supplies[name]):
                wanting[name].append(supplies[name])
    waiting = []
    for name, rivals in wanting.items():
        hours = {max(layout.now, portion.there_at) for own in rivals for portion in own.drawn}
        if len(rivals) > 1 and (len(hours) > 1 or (hours and any(map(_is_short, rivals)))):
            waiting.append(name)
    found = set()
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += (component for _, component, _ in links_of(items[name]))
    return found


def _is_short(supply: Supply) -> bool:
    """Whether the order has still to begin a lot of the item."""
    return any(lot.reached < 0 and not (lot.is_drawn or lot.is_stock) for lot in supply.lots)


def purchases(layout: Layout) -> tuple[Purchase, ...]:
    """Return the purchases that are not yet placed, the most urgent first."""
    bought = bought_items(layout.problem)
    needed_by: dict[OperationKey, Fraction] = {}
    for placed in layout.placed.values() if bought else ():
        for key in placed.spec.after:
            if key.item in bought:
                needed_by[key] = min(placed.start, needed_by.get(key, placed.start))
    found = []
    for key, placed in layout.placed.items() if bought else ():
        if key.item in bought and not placed.spec.is_past:
            if layout.supplies[key.order][key.item].lots[0].is_stock and key.lot is None:
                continue
            figures = placed.spec.units, placed.start, needed_by.get(key, placed.passed_on)
            found.append(Purchase(key.order, key.item, *map(float, figures)))
    return tuple(sorted(found, key=lambda purchase: purchase.order_by))
