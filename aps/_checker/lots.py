"""The lots of one item in one order: their sizes, their numbers and what they yield."""

import math
from fractions import Fraction
from typing import NamedTuple

from aps._model.numbers import exact
from aps._model.records import Item


class Lot(NamedTuple):
    """One lot of an item in an order.

    Attributes:
        number: The lot's number among the order's lots of the item, from 1.
        size: The units that the lot started with or is to start with, scrap included.
        wanted: The units that its remaining steps make. This is less than `size` if the order has
            shrunk since the lot started.
        started: The positions of the steps that are stated to have started.
        followed: The positions of the steps that a started step follows, directly or not. They
            count as finished.
        is_consumed: Whether started work has used the lot, which therefore counts as finished.
        is_stock: Whether the lot is not made, but only hands over what the order has drawn.
    """

    number: int
    size: Fraction
    wanted: Fraction
    started: frozenset[int] = frozenset()
    followed: frozenset[int] = frozenset()
    is_consumed: bool = False
    is_stock: bool = False

    @property
    def has_started(self) -> bool:
        """Whether one of the lot's own steps is known to have started."""
        return bool(self.started)

    def is_followed(self, step: int) -> bool:
        """Return whether started work follows the step, which therefore counts as finished."""
        return self.is_consumed or step in self.followed

    def is_past(self, step: int) -> bool:
        """Return whether the step has started, or counts as finished."""
        return self.is_consumed or step in self.started or step in self.followed

    @property
    def number_in_key(self) -> int | None:
        """The lot's number as an `OperationKey` has it, which is None for the first lot."""
        return self.number if self.number > 1 else None


def good_units(item: Item, made: Fraction) -> Fraction:
    """Return what is left of the units that are `made`, once the scrap is taken off."""
    return made * (1 - exact(item.scrap)) if item.scrap else made


def output(item: Item, lot: Lot) -> Fraction:
    """Return the good units that the lot supplies."""
    return lot.size if lot.is_stock else good_units(item, lot.size)


def units_to_make(item: Item, good: Fraction) -> Fraction:
    """Return the units that all the lots make together, for so many `good` ones.

    The units are raised for scrap and to the minimum lot, and rounded up to the lot multiple. If
    splitting them would leave a remainder below the minimum lot, that remainder is raised too.
    """
    units = good / (1 - exact(item.scrap)) if item.scrap else good
    if not (item.min_lot and units):
        return _rounded_up(item, units)
    return with_remainder_raised(item, _rounded_up(item, max(units, exact(item.min_lot))))


def with_remainder_raised(item: Item, units: Fraction) -> Fraction:
    """Return the units, with as many added as it takes for their last lot to be a minimum lot."""
    remainder = units % exact(item.max_lot) if item.max_lot else units
    if not (item.min_lot and 0 < remainder < exact(item.min_lot)):
        return units
    least = _rounded_up(item, exact(item.min_lot))
    return units - remainder + min(least, exact(item.max_lot or least))


def _rounded_up(item: Item, units: Fraction) -> Fraction:
    multiple = exact(item.lot_multiple or 0)
    return math.ceil(units / multiple) * multiple if multiple else units


def new_lots(item: Item, existing: list[Lot], units: Fraction) -> list[Lot]:
    """Return lots for the units, beside the `existing` ones.

    An item with a `max_lot` is split into lots that take the lowest numbers that are free. Any
    other item gets one lot, numbered after the last.
    """
    full, rest = divmod(units, exact(item.max_lot)) if item.max_lot else (0, units)
    sizes = [exact(item.max_lot or 0)] * full + ([rest] if rest > 0 else [])
    used, lots = {lot.number for lot in existing}, []
    number = 0 if item.max_lot else max(used, default=0)
    for size in sizes:
        number += 1
        while number in used:
            number += 1
        lots.append(Lot(number, size, size))
    return lots


def with_consumed_marked(item: Item, lots: list[Lot], consumed: Fraction) -> list[Lot]:
    """Return the lots, with as many marked as it takes to supply the `consumed` units. A lot with
    no started step is here only because started work implies it, so it is marked too."""
    marked = []
    for lot in lots:
        marked.append(lot._replace(is_consumed=consumed > 0 or not lot.has_started))
        consumed -= output(item, lot)
    return marked
