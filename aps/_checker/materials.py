"""What a plan takes from stock, and what it has to buy."""

from fractions import Fraction

from aps._checker.layout import Layout
from aps._checker.netting import good_units
from aps._model.plan import Draw, OperationKey, Purchase
from aps._model.records import has_materials, links_of


def draws(layout: Layout) -> tuple[Draw, ...]:
    """For the items that have stock, receipts or a rule for their lots."""
    items = {item.name: item for item in layout.problem.items if has_materials(item)}
    found = []
    for order in layout.problem.orders if items else ():
        for name, supply in layout.supplies[order.name].items():
            if name in items and supply.needed:
                received = sum(units for _, units in supply.receipts)
                handed = sum(lot.size for lot in supply.lots if lot.is_stock and lot.reached >= 0)
                sizes = [lot.size for lot in supply.lots if not lot.is_stock]
                stock, made = supply.stock + handed, sum(sizes, Fraction(0))
                surplus = float(stock + received + good_units(items[name], made) - supply.needed)
                figures = float(supply.needed), float(stock), float(received), float(made)
                found.append(Draw(order.name, name, *figures, len(sizes), max(0.0, surplus)))
    return tuple(found)


def purchases(layout: Layout) -> tuple[Purchase, ...]:
    """The lots still to come of the items that take a lead time, and nothing else."""
    bought = {
        item.name
        for item in layout.problem.items
        if item.lead_time is not None and not (links_of(item) or any(item.needs.values()))
    }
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
            needed = needed_by.get(key, placed.passed_on)
            figures = placed.spec.units, placed.start + needed - placed.passed_on, needed
            found.append(Purchase(key.order, key.item, *map(float, figures)))
    return tuple(sorted(found, key=lambda purchase: purchase.order_by))
