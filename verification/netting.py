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

Shelf = list[tuple[Fraction, Fraction]]
"""These are an item's stock and receipts in order of arrival, each as its hour and its units."""


class Use(NamedTuple):
    """A step of a parent item takes `per_unit` units of a component for each unit that it makes."""

    parent: str
    step: int
    per_unit: Fraction


class Netted(NamedTuple):
    """How one order gets one item."""

    drawn: Shelf
    lots: list[Fraction]
    """This is the size of each lot that is made or bought."""
    good_share: Fraction
    """This is the share of a lot that is not scrap."""
    uses: list[Use]
    """These are the steps that take the item. The order's product has none."""


def _components(item: aps.Item) -> list[tuple[str, int, Any]]:
    """Return each component's name, the position of the step that takes it, and its units."""
    by_step = [
        (0, item.components),
        *((position, step.components) for position, step in enumerate(item.steps)),
    ]
    return [
        (name, position, per_unit)
        for position, components in by_step
        for name, per_unit in components.items()
    ]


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
            graph[name] = [component for component, _, _ in _components(items[name])]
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
        need /= good_share
        if item.lot_multiple:
            need = math.ceil(need / rational(item.lot_multiple)) * rational(item.lot_multiple)
        largest = rational(item.max_lot or need or 1)
        lots = [
            Fraction(min(largest, need - count * largest))
            for count in range(math.ceil(need / largest))
        ]
        netting[name] = Netted(drawn, lots, good_share, uses[name])
        for component, step, per_unit in _components(item):
            uses[component].append(Use(name, step, rational(per_unit)))
    return netting


def inputs_of(
    netting: Mapping[str, Netted], parent: str, lot: int, step: int
) -> tuple[list[tuple[str, int]], Fraction]:
    """Return the lots that a step of a parent's lot waits for, and the hour of its last receipt.

    A lot is given as its item and its position. `lot` and `step` are positions too, from 0. The
    step waits for the supply that covers the parent's lots up to this one. It waits for the whole
    supply if this is the parent's last lot, or if several steps use the component.
    """
    lots, last_arrival, sizes = [], Fraction(0), netting[parent].lots
    for name, supply in netting.items():
        for use in supply.uses:
            if (use.parent, use.step) != (parent, step):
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
