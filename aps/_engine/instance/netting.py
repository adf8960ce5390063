"""Stock and receipts, which the orders draw one after another."""

from collections import deque
from fractions import Fraction

from aps._model.numbers import Number
from aps._model.problem import Problem
from aps._model.records import deadline_hour, due_hour
from aps._model.stores import Portion, Stores, merged, portions_of, units_in

Shelf = deque[Portion]


def drawing_order(problem: Problem, stores: Stores) -> list[int]:
    """Return the orders' positions by priority, highest first, and then by the earlier of due date
    and deadline, with the undated orders behind. Last come the orders for which a promise has
    reserved stock, whatever their priority."""
    last = {name: at for at, name in enumerate(stores.reserved, 1)}
    keys: list[tuple[int, Number, bool, Fraction]] = []
    for order in problem.orders:
        deadline = None if stores.draws_by_due else deadline_hour(problem, order)
        dates = [hour for hour in (due_hour(problem, order), deadline) if hour is not None]
        date = min(dates, default=Fraction(0))
        keys.append((last.get(order.name, 0), -order.priority, not dates, date))
    return sorted(range(len(keys)), key=keys.__getitem__)


class Shelves:
    """The stock and receipts that are left to draw. `draws` counts the portions that have been
    taken."""

    def __init__(self, problem: Problem, stores: Stores) -> None:
        stocked = (item for item in problem.items if item.stock or item.receipts)
        self._free = {item.name: Shelf(portions_of(problem, item)) for item in stocked}
        self._allotted, self.draws = stores.allotted, 0
        for name, count in stores.counts.items():
            _take(self._free.get(name, Shelf()), count.not_free)
        self._reserved: dict[tuple[str, str], Shelf] = {}
        for order in stores.reserved:
            for name, portions in (stores.allotted or {}).get(order, {}).items():
                self._reserved[order, name] = Shelf(self._set_aside(name, p) for p in portions)

    def __bool__(self) -> bool:
        return bool(self._free)

    def _set_aside(self, item: str, wanted: Portion) -> Portion:
        """Take a reserved portion from the free stock, and return as much of it as was there."""
        shelf = self._free.get(item, Shelf())
        there = units_in(portion for portion in shelf if portion.hour == wanted.hour)
        self._free[item] = Shelf(merged([*shelf, wanted._replace(units=-wanted.units)]))
        return wanted._replace(units=min(wanted.units, there))

    def earmarked(self, order: str, item: str) -> Fraction:
        """Return the units that the previous plan gave the order, or else all that are free."""
        if self._allotted is None:
            return units_in(self._free.get(item, ()))
        return units_in(self._allotted.get(order, {}).get(item, ()))

    def draw(self, order: str, item: str, units: Fraction) -> list[Portion]:
        """Take as many of the units as there are, first from those reserved for the order."""
        drawn = _take(self._reserved.get((order, item), Shelf()), units)
        drawn += _take(self._free.get(item, Shelf()), units - units_in(drawn))
        self.draws += len(drawn)
        return [*merged(drawn)] if self._reserved else drawn


def _take(shelf: Shelf, units: Fraction) -> list[Portion]:
    taken = []
    while shelf and units > 0:
        first = shelf.popleft()
        if first.units > units:
            shelf.appendleft(first._replace(units=first.units - units))
        taken.append(first._replace(units=min(units, first.units)))
        units -= first.units
    return taken
