"""Which lots each operation of the previous plan was to take its pegged components from."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction

from aps._engine.instance.allotting import Use, pegged
from aps._model.numbers import exact
from aps._model.plan import Operation, OperationKey, is_handover, lot_of
from aps._model.records import is_pegged
from aps._model.stores import LotKey, Shares
from aps._shop.routings import Routings

Pegs = dict[tuple[OperationKey, str], list[LotKey]]
"""These are the lots that a row takes from, by the row's key and the component's name."""


def pegs_of(
    rows: Mapping[OperationKey, Operation],
    routings: Routings,
    shares: Shares,
    from_lots: Callable[[Operation], Mapping[str, Fraction]],
) -> Pegs:
    """Return the pegs of a plan. `from_lots` gives the units that a row does not take from stock.

    A plan that does not state its lots' sizes has no pegs.
    """
    items = {name: item for name, item in routings.items.items() if is_pegged(item)}
    if not items or any(row.quantity is None for row in rows.values()):
        return {}
    made = defaultdict[tuple[str, str], dict[LotKey, Fraction]](dict)
    users = defaultdict[tuple[str, str], dict[OperationKey, Use]](dict)
    unfinished = {lot_of(key) for key, row in rows.items() if not row.started}
    for key, row in sorted(rows.items(), key=lambda pair: pair[0].lot or 1):
        if key.item in items and not is_handover(row):
            good = exact(row.quantity or 0) * (1 - exact(items[key.item].scrap))
            lots = made[key.order, key.item]
            lots[lot_of(key)] = min(good, lots.get(lot_of(key), good))
        for name, units in from_lots(row).items():
            if name in items:
                users[key.order, name][key] = Use(units, exact(row.end) if row.started else None)
    pegs: Pegs = {}
    for (order, name), uses in users.items():
        lots = dict(shares.get(order, {}).get(name, ())) or made[order, name]
        has_several = len({(key.item, key.step) for key in uses}) > 1
        through = lots.keys() - unfinished
        taken = pegged(lots, through, [*uses.values()], all_wait_for_all=has_several)
        pegs |= {(key, name): sources for key, sources in zip(uses, taken, strict=True)}
    return pegs
