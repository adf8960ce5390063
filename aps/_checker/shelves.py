"""The stock and receipts that are free, and the order in which the orders draw them."""

from collections import defaultdict
from fractions import Fraction

from aps._model.problem import Problem
from aps._model.records import Order, due_hour, wanted_hour
from aps._model.stores import Portion, Portions, Stores, merged, portions_of, units_in

_NOTHING = Fraction(0)


def in_drawing_order(problem: Problem, stores: Stores) -> list[Order]:
    """Sort the orders by the hour at which they are wanted. The undated orders follow, and then
    the orders whose draws a promise has settled."""
    settled = {name: at for at, name in enumerate(stores.reserved, 1)}

    def turn(order: Order) -> tuple[int, bool, Fraction]:
        if order.name in settled:
            return settled[order.name], True, _NOTHING
        hour = (due_hour if stores.draws_by_due else wanted_hour)(problem, order)
        return 0, hour is None, hour or _NOTHING

    return sorted(problem.orders, key=turn)


def free_portions(problem: Problem, stores: Stores) -> dict[str, Portions]:
    """Return each item's stock and receipts. Where the figures are still those that the plan
    knew, the units that it found to be no longer free are taken off."""
    found = {}
    for item in problem.items:
        if item.stock or item.receipts:
            portions, count = portions_of(problem, item), stores.counts.get(item.name)
            if count and count.not_free and units_in(count.portions) == units_in(portions):
                _, portions = split(portions, count.not_free)
            found[item.name] = portions
    return found


def split(portions: Portions, units: Fraction) -> tuple[Portions, Portions]:
    """Return the first so many units, and the rest."""
    if units <= 0:
        return (), portions
    for at, (hour, there) in enumerate(portions):
        if units <= there:
            rest = (Portion(hour, there - units),) if there > units else ()
            return (*portions[:at], Portion(hour, units)), rest + portions[at + 1 :]
        units -= there
    return portions, ()


def without(portions: Portions, taken: Portions) -> Portions:
    """Return what is left of each portion once the units of the same hour are taken."""
    return merged([*portions, *(Portion(hour, -units) for hour, units in taken)])


class Shelves:
    """`left` holds, by item, the portions that are neither drawn nor reserved."""

    def __init__(self, problem: Problem, stores: Stores) -> None:
        self.left, self._allotted = free_portions(problem, stores), stores.allotted
        self._reserved = defaultdict[str, dict[str, Portions]](dict)
        for order in stores.reserved:
            for item, wanted in (stores.allotted or {}).get(order, {}).items():
                there = self.left.get(item, ())
                self.left[item] = without(there, wanted)
                self._reserved[order][item] = without(there, self.left[item])

    def free(self, order: str, item: str) -> Fraction:
        """Return the units that the order could draw."""
        return units_in(self.left.get(item, ()) + self._reserved[order].get(item, ()))

    def allotted(self, order: str, item: str) -> Fraction:
        """Return the units that the plan says the order draws, or else all that it could."""
        if self._allotted is None:
            return self.free(order, item)
        return units_in(self._allotted.get(order, {}).get(item, ()))

    def draw(self, order: str, item: str, units: Fraction) -> Portions:
        if item not in self.left:
            return ()
        own, _ = split(self._reserved[order].get(item, ()), units)
        more, self.left[item] = split(self.left[item], units - units_in(own))
        return merged(own + more) if own else more
