"""Nets an order's needs against stock and receipts, and sizes the lots that make up the rest.

The rules are stated again here, so that the oracles share no fault with `aps`. They cover only
orders that have not started. An item's supply to an order is one sequence of units: first the units
that are drawn, and then the good units of each lot.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import aps
from verification.routings import Routing

Shelf = list[tuple[Fraction, Fraction]]
"""These are an item's stock and receipts in order of arrival, each as its hour and its units."""


class Use(NamedTuple):
    """A step of a parent item takes `per_unit` units of a component for each unit that it makes."""

    parent: str
    step: int
    per_unit: Fraction
    is_of_item: bool
    """The parent item lists the component itself, so each of its first steps waits for it."""


class Netted(NamedTuple):
    """How one order gets one item."""

    drawn: Shelf
    lots: list[Fraction]
    """This is the size of each lot that is made or bought."""
    good_share: Fraction
    """This is the share of a lot that is not scrap."""
    uses: list[Use]
    """These are the steps that take the item. The order's product has none."""


def _components(item: aps.Item, rational: Callable[[Any], Fraction]) -> list[tuple[str, Use]]:
    """Return each component's name, and its use by the item."""
    by_step = [
        (Routing(item).firsts[0], item.components, True),
        *((position, step.components, False) for position, step in enumerate(item.steps)),
    ]
    return [
        (name, Use(item.name, position, rational(per_unit), is_of_item))
        for position, components, is_of_item in by_step
        for name, per_unit in components.items()
    ]


def lot_sizes(
    item: aps.Item, shortfall: Fraction, rational: Callable[[Any], Fraction]
) -> list[Fraction]:
    """Return the size of each lot that is started for a shortfall of so many good units."""
    if shortfall <= 0:
        return []

    def allowed(units: Fraction) -> Fraction:
        units, multiple = max(units, smallest), rational(item.lot_multiple or 0)
        return math.ceil(units / multiple) * multiple if multiple else units

    smallest = rational(item.min_lot or 0)
    total = allowed(shortfall / (1 - rational(item.scrap)))
    largest = rational(item.max_lot or total)
    full_lots, remainder = divmod(total, largest)
    if 0 < remainder < smallest:
        remainder = min(allowed(remainder), largest)
    return [largest] * full_lots + ([remainder] if remainder else [])


def netted(
    product: str,
    quantity: Fraction,
    items: Mapping[str, aps.Item],
    shelves: dict[str, Shelf],
    rational: Callable[[Any], Fraction],
) -> dict[str, Netted]:
    """Return how an order gets each item of its bill, parents first.

    The units that the order draws are removed from `shelves`.
    """
    graph: dict[str, list[str]] = {}
    unvisited = [product]
    while unvisited:
        if (name := unvisited.pop()) not in graph:
            graph[name] = [component for component, _ in _components(items[name], rational)]
            unvisited += graph[name]
    netting: dict[str, Netted] = {}
    uses: dict[str, list[Use]] = {name: [] for name in graph}
    for name in reversed(list(TopologicalSorter(graph).static_order())):
        item, drawn, left = items[name], [], []
        need = quantity if name == product else Fraction(0)
        need += sum(sum(netting[use.parent].lots) * use.per_unit for use in uses[name])
        for arrival, units in shelves[name]:
            drawn += [(arrival, min(need, units))] if need else []
            left += [(arrival, units - need)] if units > need else []
            need = max(Fraction(0), need - units)
        shelves[name], good_share = left, 1 - rational(item.scrap)
        netting[name] = Netted(drawn, lot_sizes(item, need, rational), good_share, uses[name])
        for component, use in _components(item, rational):
            uses[component].append(use)
    return netting


def inputs_of(
    netting: Mapping[str, Netted], parent: str, lot: int, step: int, *, with_item: bool
) -> tuple[list[tuple[str, int]], Fraction]:
    """Return the lots that a step of a parent's lot waits for, and the hour of its last receipt.

    A lot is given as its item and its position. `lot` and `step` are positions too, from 0. The
    step waits for the supply that covers the parent's lots up to this one. It waits for the whole
    supply if this is the parent's last lot, or if several steps use the component.

    The result covers the step's own components, and `with_item` also those of the parent item.
    """
    lots, last_arrival, sizes = [], Fraction(0), netting[parent].lots
    for name, supply in netting.items():
        for use in supply.uses:
            if use.parent != parent or not (with_item if use.is_of_item else use.step == step):
                continue
            takes_all = len(supply.uses) > 1 or lot + 1 == len(sizes)
            needed = math.inf if takes_all else use.per_unit * sum(sizes[: lot + 1])
            covered = Fraction(0)
            for arrival, units in supply.drawn:
                if covered < needed:
                    last_arrival = max(last_arrival, arrival)
                covered += units
            for position, units in enumerate(supply.lots):
                if covered < needed:
                    lots.append((name, position))
                covered += supply.good_share * units
    return lots, last_arrival
