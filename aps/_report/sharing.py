"""Works out which orders each operation serves, where orders share lots.

The operations of a shared lot carry the name of one order, its host. An operation serves the orders
that have a share in its lot, and every other order that waits for it, as for a component of a
shared lot.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from aps._evaluation import EvaluatedResult
from aps._model.numbers import Number, exact
from aps._model.plan import OperationKey, lot_of
from aps._model.records import due_hour, shared_items
from aps._model.stores import LotKey

_LONGEST_LIST = 15_000  # A workbook's cell has room for twice as many characters of any kind.

CLOSED_ORDERS = ""
"""This stands among orders' names for all those that have left the problem. No order has it."""

Units = Mapping[str, float]
"""These are good units by the order's name, which may also be `CLOSED_ORDERS`."""


class Service(NamedTuple):
    """The orders that an operation serves. Every list has the order that is due first in front.

    Attributes:
        units: The shares in the operation's lot. There are none if the item is not shared.
        indirect: The other orders that wait for the operation, because its lot goes into a lot in
            which they have a share.
        orders: All the problem's orders that have a share or wait.
        most_urgent: The one of those with the most days late, or else the one that is due first.
    """

    units: Units
    indirect: tuple[str, ...]
    orders: tuple[str, ...]
    most_urgent: str

    def text(self, most: int | None = None) -> str:
        """Return both lists in one phrase, which can follow the word "for"."""
        if not self.units:
            return names_of(self.orders, most)
        also = f"; also needed by {names_of(self.indirect, most)}" if self.indirect else ""
        return units_by_order(self.units, most) + also


Services = Mapping[OperationKey, Service]


def services_of(result: EvaluatedResult) -> Services:
    """Return the service of each operation of a shared item, and of each other one that another
    order waits for. There are none if every lot serves only the order for which it was made.

    The steps of one lot have the very same `Service` if they serve the same orders.
    """
    if not shared_items(result.problem):
        return {}
    shares, by_date = shares_by_lot(result), _ranks_by_date(result).__getitem__
    days_late = {delivery.name: delivery.tardy_days for delivery in result.orders}
    records = result._evaluated().shared_lots
    if not any(records[lot].is_inherited or of.keys() != {lot.order} for lot, of in shares.items()):
        return {}

    @cache
    def service(lot: LotKey, waiting: frozenset[str]) -> Service | None:
        units = shares.get(lot, {})
        if not units and waiting <= {lot.order}:
            return None
        orders = sorted(waiting.union(units) - {CLOSED_ORDERS}, key=by_date) or [lot.order]
        indirect = (order for order in orders if order not in units and order != lot.order)
        return Service(units, (*indirect,), (*orders,), max(orders, key=days_late.__getitem__))

    services = ((key, service(lot_of(key), orders)) for key, orders in _waiting(result).items())
    return {key: served for key, served in services if served}


def shares_by_lot(result: EvaluatedResult) -> dict[LotKey, dict[str, float]]:
    """Return the good units that each order gets from each shared lot. The order that is due first
    comes first, and the closed orders come last."""
    evaluated, shares = result._evaluated(), defaultdict[LotKey, dict[str, float]](dict)
    by_order = evaluated.shares()
    for order in _ranks_by_date(result):
        for of_item in by_order.get(order, {}).values():
            for lot, units in of_item:
                shares[lot][order] = float(units)
    for lot, record in evaluated.shared_lots.items():
        if record.gone:
            shares[lot][CLOSED_ORDERS] = float(record.gone)
    return dict(shares)


def given_away(result: EvaluatedResult) -> list[Units]:
    """Return, for each of the result's draws, the units of its lots that go to other orders, in the
    sequence of `shares_by_lot`. They include what closed orders have used."""
    gone, ranks = defaultdict[tuple[str, str], list[Number]](list), _ranks_by_date(result)
    for lot, record in result._evaluated().shared_lots.items():
        if record.gone:
            gone[lot.order, lot.item].append(record.gone)
    given: list[Units] = []
    for draw in result.draws:
        units = {
            name: draw.to_others[name] for name in sorted(draw.to_others, key=ranks.__getitem__)
        }
        if used := gone.get((draw.order, draw.item)):
            units[CLOSED_ORDERS] = total(used)
        given.append(units)
    return given


def _ranks_by_date(result: EvaluatedResult) -> dict[str, int]:
    """Return each order's place by due date, in that sequence. Orders with no date come last."""
    dues = {order.name: due_hour(result.problem, order) for order in result.problem.orders}
    names = sorted(dues, key=lambda name: (dues[name] is None, float(dues[name] or 0)))
    return {name: rank for rank, name in enumerate(names)}


def _waiting(result: EvaluatedResult) -> dict[OperationKey, frozenset[str]]:
    """Return the orders whose completion depends on each operation."""
    evaluated, nobody = result._evaluated(), frozenset[str]()
    inherited = defaultdict[OperationKey, list[frozenset[str]]](list)
    for order, finals in evaluated.finals.items():
        for key in finals:
            inherited[key].append(frozenset([order]))
    waiting = {}
    for key, spec in reversed([*evaluated.specs.items()]):
        sets = inherited.pop(key, [])
        waiting[key] = sets[0] if len(sets) == 1 else nobody.union(*sets)
        for before in spec.after:
            inherited[before].append(waiting[key])
    return waiting


def total(units: Iterable[Number]) -> float:
    return float(sum(map(exact, units)))


def amount_text(units: float) -> str:
    return f"{units:.6f}".rstrip("0").rstrip(".")


def units_by_order(units: Units, most: int | None = None) -> str:
    """Return a list such as "SO-1 (30), SO-2 (20)", which ends as `names_of` says."""
    parts = (f"{order or 'closed orders'} ({amount_text(n)})" for order, n in units.items())
    return _cut(parts, len(units), most)


def names_of(orders: Sequence[str], most: int | None = None) -> str:
    """Return a list that ends in a count of the rest after `most` orders, or where it would outgrow
    a cell."""
    return _cut(orders, len(orders), most)


def _cut(entries: Iterable[str], count: int, most: int | None) -> str:
    parts, length = list[str](), 0
    for part in islice(entries, most):
        if (length := length + len(part) + 2) > _LONGEST_LIST:
            break
        parts.append(part)
    more = f" and {count - len(parts):,} more" if len(parts) < count else ""
    return ", ".join(parts) + more
