"""Estimates the size and the number of an order's lots. Floats are exact enough for the limits."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from aps._model.limits import MAX_HOURS
from aps._model.numbers import exact
from aps._model.records import Order, ProblemData, bill_lines_of, shared_items, wanted_hour

_ROUNDING = 1e-12
_MOST_UNITS = 1e100
"""Quantities are capped here, far beyond every limit but far below the overflow of a float."""


class ItemLots(NamedTuple):
    """The units in an order's largest lot of an item, and the number of its lots."""

    largest: float
    number: float


class LotSizes:
    """Nets the orders against the stock and the receipts, one order after another.

    Each call of `of` uses up stock, so ask about the orders by rising `drawing_priority`. The
    surplus of a shared lot counts as stock. Orders that one lot covers are counted apart, which can
    only overstate the number of lots.
    """

    def __init__(self, problem: ProblemData) -> None:
        self._problem, self._items = problem, {item.name: item for item in problem.items}
        self._left = {
            item.name: float(item.stock + sum(receipt.quantity for receipt in item.receipts))
            for item in problem.items
        }
        self._shared = shared_items(problem)
        self.has_stock = any(self._left.values()) or bool(self._shared)
        self.has_splits = any(item.max_lot for item in problem.items)

    def drawing_priority(self, order: Order) -> tuple[Fraction, Fraction]:
        """Return a sort key that puts the orders in the sequence in which they draw stock."""
        due = wanted_hour(self._problem, order)
        return -exact(order.priority), Fraction(2 * MAX_HOURS) if due is None else due

    def of(self, order: Order, parents_first: Iterable[str]) -> dict[str, ItemLots]:
        """Return the order's lots of each item, and take what the order draws off the stock."""
        needed = dict.fromkeys(parents_first, 0.0) | {order.item: float(order.quantity)}
        lots = {}
        for name, units in needed.items():
            item, drawn = self._items[name], min(units, self._left[name])
            self._left[name] -= drawn
            short = units - drawn if units - drawn > _ROUNDING * units else 0.0
            made = min(short / max(float(1 - item.scrap), 1 / _MOST_UNITS), _MOST_UNITS)
            made = made and max(made, float(item.min_lot or 0))
            if item.lot_multiple:
                made = _lots_needed(made, float(item.lot_multiple)) * float(item.lot_multiple)
            if name in self._shared:
                self._left[name] += max(0.0, made * float(1 - item.scrap) - short)
            largest = min(made, float(item.max_lot or made))
            lots[name] = ItemLots(largest, made and _lots_needed(made, largest))
            for _, component, per_unit in bill_lines_of(item):
                needed[component] += made * float(per_unit)
        return lots


def _lots_needed(units: float, size: float) -> float:
    """Return `units / size` rounded up, ignoring an excess that is only rounding error."""
    return -(-units * (1 - _ROUNDING) // max(size, 1 / _MOST_UNITS))
