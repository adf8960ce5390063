"""Keeps the units that work has used of shared lots used, whatever happens to its bill later.

Netting works out what started work has taken by today's bill. If that bill now asks for less, or
the work belongs to a product that its order no longer has, the difference would count as free.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction

import attrs

from aps._model.plan import Operation, OperationKey, key_of
from aps._model.stores import (
    LotKey,
    Share,
    SharedLot,
    Stores,
)
from aps._shop.previous.matching import MatchedPlan
from aps._shop.previous.stock import EndHours

_ZERO = Fraction(0)
_ROUNDING = Fraction(1, 10**6)  # A quantity in a plan's file may have this relative error.


def with_earlier_use_gone(matched: MatchedPlan, ends: EndHours, now: Fraction) -> Stores:
    """Return the previous plan's stores, in which the used units that today's bills do not explain
    are taken out of their shares, and are `gone`. `ends` has the work that has started."""
    stores, routings, rows = matched.stores, matched.plant.routings, defaultdict(list)
    for row in matched.listed if stores.shares else ():
        rows[row.order].append(row)
    lots, shares = dict(stores.lots), {order: dict(of) for order, of in stores.shares.items()}
    for order in (order for order in shares if order in routings.orders):
        started = {
            key
            for op in rows[order]
            if (key := key_of(op)) in ends or (key not in matched.planned and op.start < now)
        }
        for item, of_item in shares[order].items() if started else ():
            if item != routings.orders[order].item:
                lost = _unexplained(item, of_item, rows[order], started, matched)
                shares[order][item] = tuple(_written_off(of_item, lost, lots))
    return attrs.evolve(stores, lots=lots, shares=shares)


def _unexplained(
    item: str,
    shares: Sequence[Share],
    rows: Sequence[Operation],
    started: Collection[OperationKey],
    matched: MatchedPlan,
) -> Fraction:
    """Return the units of the shares that an order's `started` rows have used beyond what netting
    will find. The plan does not record its bills, so the rows are scaled up to the shares."""
    takes = {key_of(row): matched.from_lots(row).get(item, _ZERO) for row in rows}
    had, planned = sum((share.units for share in shares), _ZERO), sum(takes.values())
    used = sum((takes[key] for key in started), _ZERO)
    if not planned:  # In doubt, any work that has followed the first lot has used it all.
        lasts = matched.last_rows(lot for lot, _ in shares[:1])
        ready = max((row.end for row in lasts), default=0)
        used = had if any(key_of(row) in started and row.start >= ready for row in rows) else _ZERO
    elif planned < had * (1 - _ROUNDING):
        used *= had / planned
    return used - sum(takes[key] for key in started if key in matched.planned)


def _written_off(
    shares: Iterable[Share], units: Fraction, lots: dict[LotKey, SharedLot]
) -> Iterator[Share]:
    """Yield the shares without their first `units`, and note those as gone in the `lots`."""
    for key, had in shares:
        gone = max(_ZERO, min(had, units))
        units -= gone
        if gone and key in lots:
            lots[key] = lots[key]._replace(gone=lots[key].gone + gone)
        if had > gone:
            yield Share(key, had - gone)
