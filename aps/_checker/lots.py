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
        is_handover: Whether the lot is not made, but only hands the product over to the order.
        keeps_wait: Whether its last steps keep their wait although the lot is consumed.
    """

    number: int
    size: Fraction
    wanted: Fraction
    started: frozenset[int] = frozenset()
    followed: frozenset[int] = frozenset()
    is_consumed: bool = False
    is_handover: bool = False
    keeps_wait: bool = False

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
    return lot.size if lot.is_handover else good_units(item, lot.size)


def units_to_make(item: Item, good: Fraction) -> Fraction:
    """Return the units to make for so many `good` ones: raised for scrap and to the minimum lot,
    and then rounded up to the item's lot multiple."""
    units = good / (1 - exact(item.scrap)) if item.scrap else good
    return _rounded_up(item, max(units, exact(item.min_lot)) if item.min_lot and units else units)


def _raised(item: Item, units: Fraction) -> Fraction:
    """Return the size of a lot for the units. A lot below the minimum is raised to it, rounded up
    to the lot multiple, and capped at the maximum."""
    if not (item.min_lot and 0 < units < exact(item.min_lot)):
        return units
    least = _rounded_up(item, exact(item.min_lot))
    return min(least, exact(item.max_lot or least))


def _rounded_up(item: Item, units: Fraction) -> Fraction:
    multiple = exact(item.lot_multiple or 0)
    return math.ceil(units / multiple) * multiple if multiple else units


def split_sizes(item: Item, units: Fraction) -> list[Fraction]:
    """Return the sizes of the lots for the units: full lots of `max_lot`, and then the rest."""
    full, rest = divmod(units, exact(item.max_lot)) if item.max_lot else (0, units)
    return [exact(item.max_lot or 0)] * full + ([rest] if rest > 0 else [])


def planned_sizes(item: Item, units: Fraction) -> list[Fraction]:
    """Return the sizes that `split_sizes` gives, with a remainder raised to the minimum lot."""
    sizes = split_sizes(item, units)
    if item.min_lot and sizes:
        sizes[-1] = _raised(item, sizes[-1])
    return sizes


def new_lots(item: Item, existing: list[Lot], sizes: list[Fraction]) -> list[Lot]:
    """Return one order's lots of these sizes, beside the `existing` ones.

    The lots of an item with a `max_lot` take the lowest numbers that are free. A lot of any other
    item is numbered after the last.
    """
    used, lots = {lot.number for lot in existing}, []
    number = 0 if item.max_lot else max(used, default=0)
    for size in sizes:
        number += 1
        while number in used:
            number += 1
        lots.append(Lot(number, size, size))
    return lots


def planned_lots(item: Item, existing: list[Lot], units: Fraction) -> list[Lot]:
    """Return the lots that one order plans for the units, beside the `existing` ones."""
    return new_lots(item, existing, planned_sizes(item, units))


def with_wanted_set(item: Item, existing: list[Lot], units: Fraction) -> list[Lot]:
    """Return the lots with what their remaining steps make, if the order wants so many units of
    them all. Each lot in turn takes what is left, but never less than a minimum lot."""
    lots = []
    for lot in existing:
        if not lot.is_handover:
            lot = lot._replace(wanted=min(lot.size, _raised(item, units)))
            units -= min(lot.size, units)
        lots.append(lot)
    return lots


def further_lots(item: Item, existing: list[Lot], units: Fraction) -> list[Lot]:
    """Return the lots that make up the units together with the `existing` ones.

    A raised remainder may have started before a full lot. What it makes beyond the units does not
    shrink that full lot, so that a re-plan with nothing changed keeps its lots.
    """
    made = [lot for lot in existing if not lot.is_handover]
    left = units - sum(lot.size for lot in made)
    if made and item.min_lot and left > 0:
        last = max(made)
        *others, end = planned_lots(item, [o for o in existing if o is not last], left + last.size)
        if (end.number, end.size) == (last.number, last.size):
            return others
    return planned_lots(item, existing, max(Fraction(0), left))


def with_consumed_marked(item: Item, lots: list[Lot], consumed: Fraction) -> list[Lot]:
    """Return the lots, with as many marked as it takes to supply the `consumed` units. A lot with
    no started step is here only because started work implies it, so it is marked too."""
    marked = []
    for lot in lots:
        marked.append(lot._replace(is_consumed=consumed > 0 or not lot.has_started))
        consumed -= output(item, lot)
    return marked
