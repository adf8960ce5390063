"""Keeps a promised order from the surplus of shared lots that sit in tanks or may not wait long.

A further user keeps such a lot in its tank for longer, or has to start within its limit. The
current plan may have no room for that, whereas lots of the order's own can always follow it.
"""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from itertools import chain

import attrs

from aps._model.numbers import exact
from aps._model.records import Order, is_pegged
from aps._model.stores import LotKey, Share, SharedLot, Stores
from aps._shop.past import Past
from aps._shop.state import ShopState


def with_lots_of_its_own(state: ShopState, order: Order) -> Stores | None:
    """Return stores in which the order gets its pegged components from firm lots of its own, or
    None if it takes none from other orders' lots as it is."""
    past, routings = state.past, state.plant.routings
    demands = past.netting.shared(order.name)
    items = [name for name in demands if name != order.item and is_pegged(routings.items[name])]
    if all(lot.host == order.name for name in items for lot in demands[name].shares):
        return None
    stores = past.stores
    lots = {
        key: record._replace(is_firm=True) if key.item in items else record
        for key, record in stores.lots.items()
    }
    # Netting shows which lots the order would make if the others had no surplus.
    used_up = attrs.evolve(stores, lots=lots | _used_up(past, order, items, lots))
    demands, shares = state.with_stores(used_up).past.netting.shared(order.name), {}
    for name in items:
        scrap, taken = exact(routings.items[name].scrap), demands[name].shares
        shares[name] = tuple(Share(lot.key, units) for lot, units in taken.items())
        for lot in (lot for lot in taken if lot.host == order.name):
            lots[lot.key] = SharedLot(lot.units, scrap, taken[lot], is_firm=True)
    return attrs.evolve(stores, lots=lots, shares={**stores.shares, order.name: shares})


def _used_up(
    past: Past, order: Order, items: list[str], records: Mapping[LotKey, SharedLot]
) -> dict[LotKey, SharedLot]:
    """Return the other orders' lots of these items, with their surplus counted as scrap."""
    given, sizes = defaultdict[LotKey, Fraction](Fraction), dict[LotKey, Fraction]()
    for other in (name for name in past.plant.routings.orders if name != order.name):
        for demand in filter(None, map(past.netting.shared(other).get, items)):
            sizes |= {lot.key: lot.size for lot in demand.lots if not lot.is_handover}
            for lot, units in chain(demand.shares.items(), demand.used.items()):
                given[lot.key] += units
    return {
        key: records[key]._replace(scrap=1 - (given[key] + records[key].gone) / size)
        for key, size in sizes.items()
        if key in records and size
    }
