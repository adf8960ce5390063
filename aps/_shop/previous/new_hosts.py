"""Follows a shared lot that netting has given to another order, such as a rush order.

To the shop floor it is still the same job. So it keeps its place in the previous plan, and leaving
that place counts as a move.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import attrs

from aps._model.plan import Operation, OperationKey, key_of, lot_of
from aps._model.stores import LotKey
from aps._shop.netting import Netting
from aps._shop.routings import Routings


def rehosted_rows(
    planned: Mapping[OperationKey, Operation], netting: Netting, routings: Routings
) -> dict[OperationKey, Operation]:
    """Return the `planned` rows of such lots and of their components, under their new names."""
    if not netting.stores.lots:
        return {}
    remaining, spare = netting.remaining, defaultdict[tuple[str, str], list[Operation]](list)
    for key, op in planned.items():
        is_made = key in remaining and not remaining[key].is_stock
        if not (is_made or op.started or op.item in dict(op.carried.from_stock)):
            spare[key.order, key.item].append(op)
    rows: dict[OperationKey, Operation] = {}
    for old, new in _successions(netting, routings):
        parts = (op for part in routings.own_parts(old.item) for op in spare[old.order, part.name])
        of_lot = (op for op in spare[old.order, old.item] if lot_of(op) == old)
        renamed = [attrs.evolve(op, order=new.order, lot=new.number) for op in of_lot]
        renamed += (attrs.evolve(op, order=new.order) for op in parts)
        rows |= {key_of(op): op for op in renamed if key_of(op) in remaining}
    return {
        key: op
        for key, op in rows.items()
        if key not in planned or key.item in dict(planned[key].carried.from_stock)
    }


def _successions(netting: Netting, routings: Routings) -> Iterator[tuple[LotKey, LotKey]]:
    """Yield each recorded lot that is no longer made, with a new lot that serves one of its orders
    instead."""
    stores = netting.stores
    demands = [(name, *pair) for name in routings.orders for pair in netting.shared(name).items()]
    paired = {lot.key for _, _, demand in demands for lot in demand.lots if lot.key in stores.lots}
    for order, item, demand in demands:
        recorded = (key for key, _ in stores.shares.get(order, {}).get(item, ()))
        olds = [key for key in recorded if key not in paired]
        news = [lot.key for lot in demand.shares if lot.key not in paired]
        for pair in zip(olds, news, strict=False):
            paired.update(pair)
            yield pair
