"""Keeps a promised order from the surplus of shared lots that sit in tanks or may not wait long.

A further user keeps such a lot in its tank for longer, or has to start within its limit. The
current plan may have no room for that, whereas lots of the order's own can always follow it.
"""

from collections import defaultdict
from fractions import Fraction
from itertools import chain

import attrs

from aps._model.records import Order, is_pegged
from aps._model.stores import LotKey, Stores
from aps._shop.past import Past


def with_surplus_withheld(past: Past, order: Order) -> Stores | None:
    """Return stores in which the order gets none of its pegged components from the lots of other
    orders, or None if it gets none as it is.

    The surplus counts as scrap in this plan. The next re-plan goes by the item's own rate again.
    """
    netting, routings, lots = past.netting, past.plant.routings, dict(past.stores.lots)
    items = [
        name
        for name in netting.shared(order.name)
        if name != order.item and is_pegged(routings.items[name])
    ]
    shares = (lot for name in items for lot in netting.shared(order.name)[name].shares)
    if all(lot.host == order.name for lot in shares):
        return None
    given, sizes = defaultdict[LotKey, Fraction](Fraction), dict[LotKey, Fraction]()
    for other in (name for name in routings.orders if name != order.name):
        for demand in filter(None, map(netting.shared(other).get, items)):
            sizes |= {lot.key: lot.size for lot in demand.lots if not lot.is_handover}
            for lot, units in chain(demand.shares.items(), demand.used.items()):
                given[lot.key] += units
    for key, size in sizes.items():
        if (record := lots.get(key)) is not None and size:
            lots[key] = record._replace(scrap=1 - (given[key] + record.gone) / size, is_firm=True)
    return attrs.evolve(past.stores, lots=lots)
