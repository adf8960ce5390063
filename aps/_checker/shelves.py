"""The stock and receipts that are free, and the sequence in which the orders draw them."""

from collections import defaultdict
from fractions import Fraction

from aps._model.numbers import Number, exact
from aps._model.problem import Problem
from aps._model.records import Order, due_hour, wanted_hour
from aps._model.stores import Portion, Portions, Stores, merged, portions_of, units_in


def in_drawing_order(problem: Problem, stores: Stores) -> list[Order]:
    """Return the orders sorted by priority, highest first, and then by the hour at which they are
    wanted, with the undated ones last. The orders whose draws a promise has settled follow."""
    settled = {name: position for position, name in enumerate(stores.reserved, 1)}

    def rank(order: Order) -> tuple[int, Number, bool, Fraction]:
        if order.name in settled:
            return settled[order.name], 0, True, Fraction(0)
        hour = (due_hour if stores.draws_by_due else wanted_hour)(problem, order)
        return 0, -exact(order.priority), hour is None, hour or Fraction(0)

    return sorted(problem.orders, key=rank)


def _free_portions(problem: Problem, stores: Stores) -> dict[str, Portions]:
    """Return each item's stock and receipts. Where the figures are still those that the plan
    knew, the units that the plan found to be no longer free are taken off."""
    free = {}
    for item in problem.items:
        if item.stock or item.receipts:
            portions, count = portions_of(problem, item), stores.counts.get(item.name)
            if count and count.not_free and units_in(count.portions) == units_in(portions):
                _, portions = _split(portions, count.not_free)
            free[item.name] = portions
    return free


def _split(portions: Portions, units: Fraction) -> tuple[Portions, Portions]:
    """Return the first `units` of the portions, and the rest."""
    if units <= 0:
        return (), portions
    for at, (hour, there) in enumerate(portions):
        if units <= there:
            rest = (Portion(hour, there - units),) if there > units else ()
            return (*portions[:at], Portion(hour, units)), rest + portions[at + 1 :]
        units -= there
    return portions, ()


def _without(portions: Portions, taken: Portions) -> Portions:
    """Return what is left of each portion once the `taken` units of the same hour are gone."""
    return merged([*portions, *(Portion(hour, -units) for hour, units in taken)])


class Shelves:
    """The stock and receipts while the orders draw them, one order after another.

    Attributes:
        left: For each item that has stock or receipts, the portions that are neither drawn nor
            reserved.
    """

    def __init__(self, problem: Problem, stores: Stores) -> None:
        self.left, self._allotted = _free_portions(problem, stores), stores.allotted
        self._reserved = defaultdict[str, dict[str, Portions]](dict)
        for order in stores.reserved:
            for item, wanted in (stores.allotted or {}).get(order, {}).items():
                there = self.left.get(item, ())
                self.left[item] = _without(there, wanted)
                self._reserved[order][item] = _without(there, self.left[item])

    def free(self, order: str, item: str) -> Fraction:
        """Return the units of the item that the order could draw."""
        return units_in(self.left.get(item, ()) + self._reserved[order].get(item, ()))

    def allotted(self, order: str, item: str) -> Fraction:
        """Return the units that the plan says the order draws, or else all that it could draw."""
        if self._allotted is None:
            return self.free(order, item)
        return units_in(self._allotted.get(order, {}).get(item, ()))

    def draw(self, order: str, item: str, units: Fraction) -> Portions:
        """Take up to `units` for the order, first from its reservation, and return the portions."""
        if item not in self.left:
            return ()
        reserved, _ = _split(self._reserved[order].get(item, ()), units)
        more, self.left[item] = _split(self.left[item], units - units_in(reserved))
        return merged(reserved + more) if reserved else more
