"""Orders into lots: how much of which item each one makes."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from aps._engine.interface import Started
from aps._model.numbers import exact
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Item

Sizes = dict[str, dict[int, Fraction]]  # by item and lot


class Lot(NamedTuple):
    item: str
    units: Fraction
    after: list[int]  # the lots that it waits for: earlier positions in its order's list
    number: int | None = None  # from 2, for a further lot of the item


def lots_of(problem: Problem, started: Mapping[OperationKey, Started]) -> list[list[Lot]]:
    """Each order's lots, components first. Orders may differ, or share one list."""
    sizes: dict[str, Sizes] = defaultdict(lambda: defaultdict(dict))
    for key, work in started.items():
        own = sizes[key.order][key.item]
        own[key.lot or 1] = min(work.units, own.get(key.lot or 1, work.units))
    items = {item.name: item for item in problem.items}
    bill = cache(lambda product: _bill(product, items))

    @cache
    def lots(product: str, quantity: Fraction) -> list[Lot]:
        position = {name: at for at, name in enumerate(bill(product))}
        return [
            Lot(name, units * quantity, [position[c] for c in items[name].components])
            for name, units in bill(product).items()
        ]

    whole = ((order.name, lots(order.item, exact(order.quantity))) for order in problem.orders)
    return [_split(own, sizes[name]) if name in sizes else own for name, own in whole]


def _split(whole: list[Lot], sizes: Sizes) -> list[Lot]:
    """The lots that have started take what is needed, up to their sizes. The rest is one more."""
    lots: list[Lot] = []
    parts: list[range] = []  # by whole lot
    for item, needed, after, _ in whole:
        first, inputs = len(lots), [part for lot in after for part in parts[lot]]
        own = sorted(sizes[item].items())
        if needed > sum(sizes[item].values()):
            own.append((max(sizes[item], default=0) + 1, needed))
        for number, size in own:
            lots.append(Lot(item, min(size, needed), inputs, number if number > 1 else None))
            needed -= lots[-1].units
        parts.append(range(first, len(lots)))
    return lots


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
