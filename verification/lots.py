"""The names of lots, and the rules that size them. Verification states these rules for itself."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import aps

Rational = Callable[[Any], Fraction]
"""This function gives the exact number that a value of a problem stands for."""


class Lot(NamedTuple):
    """The identity of a lot. Its operations carry the name of its `host`."""

    host: str
    item: str
    number: int
    """The lots of one host and item count from 1."""


def lot_of(entry: Any) -> Lot:
    """Return the lot of an operation, a pin, an actual or a key."""
    return Lot(entry.order, entry.item, entry.lot or 1)


def shared_days(problem: aps.Problem, item: aps.Item) -> Any:
    """Return the days that a lot of the item covers, or None if each lot serves one order."""
    return problem.shared_days if item.shared_days is None else item.shared_days


def gross(item: aps.Item, good_units: Fraction, rational: Rational) -> Fraction:
    """Return the units to start for so many good units, before `max_lot` splits them."""
    if good_units <= 0:
        return Fraction(0)
    return _allowed(item, good_units / (1 - rational(item.scrap)), rational)


def lot_sizes(
    item: aps.Item, shortfall: Fraction, rational: Rational, for_others: Fraction = Fraction(0)
) -> list[Fraction]:
    """Return the size of each lot that an order starts for a shortfall of so many good units.

    The lots also cover the good units `for_others`, as far as that takes no further lot.
    """
    if not (own := gross(item, shortfall, rational)):
        return []
    total = gross(item, shortfall + for_others, rational)
    largest = rational(item.max_lot or total)
    room = math.ceil(own / largest) * largest
    if item.lot_multiple:
        room -= room % rational(item.lot_multiple)
    full_lots, remainder = divmod(min(total, max(own, room)), largest)
    if 0 < remainder < rational(item.min_lot or 0):
        remainder = min(_allowed(item, remainder, rational), largest)
    return [largest] * full_lots + ([remainder] if remainder else [])


def _allowed(item: aps.Item, units: Fraction, rational: Rational) -> Fraction:
    """Return the units raised to the item's `min_lot`, and then to its `lot_multiple`."""
    units, multiple = max(units, rational(item.min_lot or 0)), rational(item.lot_multiple or 0)
    return math.ceil(units / multiple) * multiple if multiple else units
