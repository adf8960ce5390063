"""Orders into lots: how much of which item each one makes."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from aps._model.numbers import exact
from aps._model.problem import Problem
from aps._model.records import Item


class Lot(NamedTuple):
    item: str
    units: Fraction
    after: list[int]  # the lots that it waits for: earlier positions in its order's list
    number: int | None = None  # from 1, where the order has several lots of the item


def lots_of(problem: Problem) -> list[list[Lot]]:
    """Each order's lots; the last waits for all others. Orders may differ, or share one list."""
    items = {item.name: item for item in problem.items}
    bill = cache(lambda product: _bill(product, items))

    @cache
    def lots(product: str, quantity: Fraction) -> list[Lot]:
        position = {name: at for at, name in enumerate(bill(product))}
        return [
            Lot(name, units * quantity, [position[c] for c in items[name].components])
            for name, units in bill(product).items()
        ]

    return [lots(order.item, exact(order.quantity)) for order in problem.orders]


def _bill(product: str, items: Mapping[str, Item]) -> dict[str, Fraction]:
    """Units of every item in one unit of the product, in depth-first post-order."""
    units: dict[str, Fraction] = {}
    stack = [(product, iter(items[product].components))]
    while stack:
        name, components = stack[-1]
        fresh = next((c for c in components if c not in units), None)
        if fresh is None:
            units[name] = Fraction(name == product)
            stack.pop()
        else:
            stack.append((fresh, iter(items[fresh].components)))
    for name in reversed(units):
        for component, each in items[name].components.items():
            units[component] += units[name] * exact(each)
    return units
