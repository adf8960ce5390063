"""Works out which orders each operation serves, where orders share lots.

The operations of a shared lot carry the name of one order, its host. An operation serves the orders
that have a share in its lot, and every other order that waits for it, as for a component of a
shared lot.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import NamedTuple

from aps._evaluation import EvaluatedResult
from aps._model.numbers import Number, exact
from aps._model.plan import OperationKey, lot_of
from aps._model.records import due_hour, shared_items
from aps._model.stores import LotKey

_LONGEST_LIST = 15_000  # A workbook's cell has room for twice as many characters of any kind.

Units = Mapping[str, float | None]
"""These are good units by the order's name. None stands for an order that has no share in the lot
itself, but in a lot that is made of it."""


class Service(NamedTuple):
    """The orders that an operation serves, if they are not just the one whose name it carries."""

    units: Units
    most_urgent: str
    """This is the order with the most days late, or else the one that is due first."""


Services = Mapping[OperationKey, Service]


def services_of(result: EvaluatedResult) -> Services:
    """Return the service of each operation that serves another order than its own.

    The steps of one lot have the very same `Service` if they serve the same orders.
    """
    if not shared_items(result.problem):
        return {}
    shares, urgency = shares_by_lot(result), _urgency(result)

    @cache
    def service(lot: LotKey, waiting: frozenset[str]) -> Service | None:
        units: dict[str, float | None] = {**shares.get(lot, {})}
        units |= dict.fromkeys(sorted(waiting - units.keys(), key=urgency.__getitem__))
        if units.keys() <= {lot.order}:
            return None
        return Service(units, min(units, key=urgency.__getitem__))

    services = ((key, service(lot_of(key), orders)) for key, orders in _waiting(result).items())
    return {key: served for key, served in services if served}


def shares_by_lot(result: EvaluatedResult) -> dict[LotKey, dict[str, float]]:
    """Return the good units that each order gets from each shared lot, with the host first."""
    shares = defaultdict[LotKey, dict[str, float]](dict)
    for order, by_item in result._evaluated().shares().items():
        for lot, units in (share for of_item in by_item.values() for share in of_item):
            shares[lot][order] = float(units)
    return {
        lot: {lot.order: units[lot.order], **units} if lot.order in units else units
        for lot, units in shares.items()
    }


def _urgency(result: EvaluatedResult) -> dict[str, tuple[float, bool, Fraction, int]]:
    """Return a key for each order, by which the most urgent sorts first."""
    pairs = enumerate(zip(result.problem.orders, result.orders, strict=True))
    return {
        order.name: (-delivery.tardy_days, due is None, due or Fraction(0), at)
        for at, (order, delivery) in pairs
        for due in [due_hour(result.problem, order)]
    }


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


def units_by_order(units: Units, most: int | None = None) -> str:
    """Return a list such as "SO-1 (30), SO-2 (20)".

    The list ends in a count of the rest after `most` orders, or where it would outgrow a cell.
    """
    parts, length = list[str](), 0
    for order, amount in islice(units.items(), most):
        part = order if amount is None else f"{order} ({amount:.6f}".rstrip("0").rstrip(".") + ")"
        if (length := length + len(part) + 2) > _LONGEST_LIST:
            break
        parts.append(part)
    more = f" and {len(units) - len(parts):,} more" if len(parts) < len(units) else ""
    return ", ".join(parts) + more
