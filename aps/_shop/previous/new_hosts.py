"""Follows a shared lot that netting has given to another order, such as a rush order.

To the shop floor it is still the same job. So it keeps its place in the previous plan, and leaving
that place counts as a move.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import attrs

from aps._model.plan import Operation, OperationKey, is_handover, key_of, lot_of
from aps._model.stores import LotKey, Stores
from aps._shop.netting import Netting
from aps._shop.previous.matching import MatchedPlan
from aps._shop.routings import Routings


def with_new_hosts(matched: MatchedPlan, netting: Netting) -> Mapping[OperationKey, Operation]:
    """Return the previous plan's rows, renamed where their lot has got a new host."""
    planned, routings = matched.planned, matched.plant.routings
    if not netting.stores.lots:
        return planned
    remaining, spare = netting.remaining, defaultdict[tuple[str, str], list[Operation]](list)
    for key, op in planned.items():
        is_made = key in remaining and not remaining[key].is_handover
        if not (is_made or op.started or is_handover(op)):
            spare[key.order, key.item].append(op)
    rows = dict(planned)
    for old, new in _successions(matched.stores, netting, routings):
        parts = (op for part in routings.own_parts(old.item) for op in spare[old.order, part.name])
        of_lot = (op for op in spare[old.order, old.item] if lot_of(op) == old)
        for op, number in (*((op, new.number) for op in of_lot), *((op, op.lot) for op in parts)):
            key = key_of(renamed := attrs.evolve(op, order=new.order, lot=number))
            is_free = key not in rows or is_handover(rows[key])
            if key in remaining and is_free and rows.get(key_of(op)) is op:
                del rows[key_of(op)]
                rows[key] = renamed
    # The engine keeps the sequence of the rows where their times are equal.
    position = {key: at for at, key in enumerate(planned)}
    return dict(sorted(rows.items(), key=lambda row: (row[1].start, position.get(row[0], 0))))


def _successions(
    stores: Stores, netting: Netting, routings: Routings
) -> Iterator[tuple[LotKey, LotKey]]:
    """Yield each recorded lot that is no longer made, with a new lot that serves one of its orders
    instead."""
    demands = [(name, *pair) for name in routings.orders for pair in netting.shared(name).items()]
    paired = {lot.key for _, _, demand in demands for lot in demand.lots if lot.key in stores.lots}
    for order, item, demand in demands:
        recorded = (key for key, _ in stores.shares.get(order, {}).get(item, ()))
        olds = [key for key in recorded if key not in paired]
        news = [lot.key for lot in demand.shares if lot.key not in paired]
        for pair in zip(olds, news, strict=False):
            paired.update(pair)
            yield pair
