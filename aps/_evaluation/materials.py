"""What a plan takes from stock and from shared lots, and what it has to buy."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from aps._checker import Supply, TimedPlan
from aps._model.frozen import EMPTY
from aps._model.numbers import exact
from aps._model.plan import Draw, OperationKey, Purchase, lot_of
from aps._model.records import Item, bought_items, netted_items, shared_items
from aps._model.stores import Delivered, LotKey, units_in
from aps._shop.allocation import ItemDemand

_NOTHING_DELIVERED = Delivered(())

_Exchange = Mapping[tuple[str, str], Mapping[str, Fraction]]
"""For an order and a shared item, these are the units by the name of the other order."""


def draws(timed: TimedPlan) -> Iterator[Draw]:
    """Yield how each order gets each item that it has drawn, that is shared, or that has stock,
    receipts or a rule for its lots, and any other item of which a started lot leaves a surplus.

    What started work has drawn counts as taken from stock. A lot that has shrunk counts with the
    units that will be finished.
    """
    items, netted = {item.name: item for item in timed.problem.items}, netted_items(timed.problem)
    taken, (from_others, to_others) = _taken_from_stock(timed), _exchanges(timed)
    for order in timed.problem.orders:
        for name, supply in timed.supplies[order.name].items():
            used, is_product = taken.get((order.name, name), 0), name == order.item
            if supply.sharing is None:
                used = 0 if is_product else used
                used += sum(lot.size for lot in supply.lots if lot.is_handover and lot.has_started)
            delivered = timed.stores.delivered.get(order.name) if is_product else None
            portions, allowance = delivered or _NOTHING_DELIVERED
            is_listed = (name in netted and supply.needed) or (supply.sharing and supply.lots)
            if not (used or portions or is_listed or _has_outgrown(supply)):
                continue
            needed = order.quantity if is_product else supply.needed + used
            received = units_in(p for p in supply.drawn + portions if p.hour is not None)
            stock = units_in(supply.drawn + portions) - received + used
            sizes = _finished_sizes(items[name], supply)
            made = sum(sizes.values(), Fraction(0))
            if supply.sharing is None:
                good = made * (1 - exact(items[name].scrap)) + allowance
                surplus = stock + received + good - exact(needed)
            else:
                surplus = _free_units(timed, order.name, name, sizes)
            if not (used or portions or is_listed or surplus > 0):
                continue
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


def _has_outgrown(supply: Supply) -> bool:
    """Return whether the lots have started with more units than the order now needs."""
    lots = supply.lots
    if len(lots) == 1:  # This is a shortcut for the usual case.
        return bool(lots[0].started) and lots[0].size > supply.needed
    return any(lot.started for lot in lots) and sum(lot.size for lot in lots) > supply.needed


def _finished_sizes(item: Item, supply: Supply) -> dict[int, Fraction]:
    """Return the units, before scrap, with which each lot is or will be finished, by its number.
    A lot that stops short of its last step is left out."""
    steps = range(len(item.steps) or 1)
    sizes = (
        (lot.number, lot.size if all(map(lot.is_past, steps)) else lot.wanted)
        for lot in supply.lots
        if not lot.is_handover
    )
    return {number: size for number, size in sizes if size}


def on_hand(timed: TimedPlan) -> dict[str, Fraction]:
    """Return, for each shared item that has any, the good units of its finished lots that are still
    there at `now`. Started work has used its units, and a complete order has taken its product."""
    if not timed.shared_lots:
        return {}
    unfinished = {
        lot_of(key)
        for key, placed in timed.placed.items()
        if placed.end > timed.now or not placed.spec.is_past
    }
    items, left = {item.name: item for item in timed.problem.items}, dict[LotKey, Fraction]()
    for key, record in timed.shared_lots.items():
        if key not in unfinished:
            sizes = _finished_sizes(items[key.item], timed.supplies[key.order][key.item])
            left[key] = sizes.get(key.number, 0) * (1 - record.scrap) - record.gone
    for order in timed.problem.orders if left else ():
        finals = (timed.placed.get(key) for key in timed.finals[order.name])
        is_complete = all(op and op.spec.is_past and op.passed_on <= timed.now for op in finals)
        for name, supply in timed.supplies[order.name].items():
            if sharing := supply.sharing:
                unused = {} if is_complete and name == order.item else dict(sharing.awaited)
                for lot, units in sharing.shares:
                    if lot in left:
                        left[lot] -= units - unused.get(lot, 0)
    totals = dict.fromkeys(items, Fraction(0))
    for lot, units in left.items():
        totals[lot.item] += max(Fraction(0), units)
    return {name: units for name, units in totals.items() if units}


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


def _free_units(timed: TimedPlan, order: str, item: str, sizes: Mapping[int, Fraction]) -> Fraction:
    """Return the good units that no order takes from the order's lots of a shared item, if they
    have these `sizes` by number."""
    free = Fraction(0)
    for number, size in sizes.items():
        record = timed.shared_lots[LotKey(order, item, number)]
        free += max(Fraction(0), size * (1 - record.scrap) - record.given)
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
                is_short = any(not (o.has_started or o.is_consumed or o.is_handover) for o in lots)
            else:
                sizes = {lot.number: lot.size for lot in supply.lots if not lot.is_handover}
                is_short = name in hosts and bool(
                    supply.sharing.awaited
                    or order in hosts[name]
                    or _free_units(timed, order, name, sizes)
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
