"""How large and how many an order's lots are, in floats, which is enough to hold it to limits."""

from collections.abc import Iterable
from fractions import Fraction

from aps._model.limits import MAX_HOURS
from aps._model.records import Order, ProblemData, links_of, wanted_hour

_ROUNDING = 1e-12
_MOST_UNITS = 1e100  # where floats are far from overflowing, and every limit is passed


class LotSizes:
    """Asked about the orders in their `turn`."""

    def __init__(self, problem: ProblemData) -> None:
        self._problem, self._items = problem, {item.name: item for item in problem.items}
        self._left = {
            item.name: float(item.stock + sum(receipt.quantity for receipt in item.receipts))
            for item in problem.items
        }
        self.has_stock = any(self._left.values())
        self.has_splits = any(item.max_lot for item in problem.items)

    def turn(self, order: Order) -> Fraction:
        due = wanted_hour(self._problem, order)
        return Fraction(2 * MAX_HOURS) if due is None else due

    def of(self, order: Order, parents_first: Iterable[str]) -> dict[str, tuple[float, float]]:
        """By item: its largest lot, and how many it has."""
        needed = dict.fromkeys(parents_first, 0.0) | {order.item: float(order.quantity)}
        lots = {}
        for name, units in needed.items():
            item, drawn = self._items[name], min(units, self._left[name])
            self._left[name] -= drawn
            short = (units - drawn) * (units - drawn > _ROUNDING * units)
            made = min(short / max(float(1 - item.scrap), 1 / _MOST_UNITS), _MOST_UNITS)
            if item.lot_multiple:
                made = _count(made, float(item.lot_multiple)) * float(item.lot_multiple)
            largest = min(made, float(item.max_lot or made))
            lots[name] = largest, made and _count(made, largest)
            for _, component, each in links_of(item):
                needed[component] += made * float(each)
        return lots


def _count(units: float, size: float) -> float:
    return -(-units * (1 - _ROUNDING) // max(size, 1 / _MOST_UNITS))
