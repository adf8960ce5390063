"""The sizes of an item's lots, by its scrap, `min_lot`, `lot_multiple` and `max_lot`.

Lots are given by their numbers, which count from 1 within one order and item.
"""

from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from itertools import count

from aps._model.numbers import exact
from aps._model.records import Item

_NONE = Fraction(0)

Sizes = dict[int, Fraction]
"""These are the units of some lots, by their numbers."""


def gross(item: Item, shortfall: Fraction) -> Fraction:
    """Return the units to start for a shortfall, before they are split into lots."""
    units = max(_NONE, shortfall / (1 - exact(item.scrap)) if item.scrap else shortfall)
    if units and item.min_lot:
        units = max(units, exact(item.min_lot))
    return _rounded_up(item, units)


def _rounded_up(item: Item, units: Fraction) -> Fraction:
    return units + -units % exact(item.lot_multiple) if item.lot_multiple else units


def raised(item: Item, units: Fraction) -> Fraction:
    """Return the size of a lot for a remainder of so many units, which may be below `min_lot`."""
    if not (item.min_lot and 0 < units < exact(item.min_lot)):
        return units
    size = _rounded_up(item, exact(item.min_lot))
    return min(size, exact(item.max_lot or size))


def within_own_lots(item: Item, units: Fraction) -> Fraction | None:
    """Return the most units that take no more lots than these `units` do, or None if there is no
    `max_lot`."""
    if not item.max_lot:
        return None
    full = units + -units % exact(item.max_lot)
    return full - full % exact(item.lot_multiple) if item.lot_multiple else full


def free_numbers(item: Item, used: Collection[int], *, fills_gaps: bool = False) -> Iterator[int]:
    """Yield the numbers for further lots. Split lots fill the gaps between the numbers that are
    `used`. Any other lot follows them, unless `fills_gaps` is set."""
    first = 1 if item.max_lot or fills_gaps else max(used, default=0) + 1
    return (number for number in count(first) if number not in used)


def split(item: Item, used: Collection[int], units: Fraction, *, fills_gaps: bool = False) -> Sizes:
    """Return lots of at most `max_lot` that have just these units, and no number that is `used`."""
    numbers, sizes = free_numbers(item, used, fills_gaps=fills_gaps), {}
    while units > 0:
        sizes[next(numbers)] = size = min(units, exact(item.max_lot or units))
        units -= size
    return sizes


def new_lots(
    item: Item, used: Collection[int], units: Fraction, *, fills_gaps: bool = False
) -> Sizes:
    """Return the lots in which the units are made, with the remainder raised to `min_lot`."""
    sizes = split(item, used, units, fills_gaps=fills_gaps)
    return {number: raised(item, size) for number, size in sizes.items()}


def still_wanted(item: Item, started: Mapping[int, Fraction], units: Fraction) -> Sizes:
    """Return the units with which each started lot goes on, if the order wants `units` in all."""
    wanted = {}
    for number, size in sorted(started.items()):
        wanted[number] = min(size, raised(item, max(_NONE, units)))
        units -= size
    return wanted


def further_lots(
    item: Item, started: Mapping[int, Fraction], units: Fraction, handovers: Collection[int] = ()
) -> Sizes:
    """Return the lots that the `started` ones leave to make, if the order wants `units` in all.
    The numbers in `handovers` belong to operations that only hand over stock.

    A remainder that was raised may start before a full lot does. The full lot then keeps its size,
    and does not shrink by the remainder's surplus.
    """
    left, used = units - sum(started.values()), {*started, *handovers}
    if started and item.min_lot:
        last = max(started)
        as_planned = new_lots(item, used - {last}, left + started[last])
        if as_planned and as_planned.popitem() == (last, started[last]):
            return as_planned
    return new_lots(item, used, left)
