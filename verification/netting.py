"""Stock, receipts and lot sizes before anything has started, so that no fault of `aps` is shared.

An item's supply to an order is one line of units: those drawn, and then each lot's good ones.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import aps

Shelf = list[tuple[Fraction, Fraction]]  # when some units are there, and how many


class Netted(NamedTuple):
    drawn: Shelf
    lots: list[Fraction]
    good: Fraction  # the share of a lot
    users: list[tuple[str, int, Fraction]]  # each parent, its step, and the units in one of it


def _parts(item: aps.Item) -> list[tuple[str, int, Any]]:
    works = [(0, item.components), *((at, step.components) for at, step in enumerate(item.steps))]
    return [(name, at, each) for at, parts in works for name, each in parts.items()]


def netted(
    product: str,
    quantity: Fraction,
    items: Mapping[str, aps.Item],
    shelves: dict[str, Shelf],
    rational: Callable[[Any], Fraction],
) -> dict[str, Netted]:
    """By item, parents first. What is drawn leaves the `shelves`."""
    graph: dict[str, list[str]] = {}
    wanted = [product]
    while wanted:
        if (name := wanted.pop()) not in graph:
            graph[name] = [part for part, _, _ in _parts(items[name])]
            wanted += graph[name]
    found: dict[str, Netted] = {}
    users: dict[str, list[tuple[str, int, Fraction]]] = {name: [] for name in graph}
    for name in reversed(list(TopologicalSorter(graph).static_order())):
        item, drawn, left = items[name], [], []
        need = quantity * (name == product) + sum(sum(found[p].lots) * n for p, _, n in users[name])
        for at, units in shelves[name]:
            drawn += [(at, min(need, units))] if need else []
            left += [(at, units - need)] if units > need else []
            need = max(Fraction(0), need - units)
        shelves[name], good = left, 1 - rational(item.scrap)
        need /= good
        if item.lot_multiple:
            need = math.ceil(need / rational(item.lot_multiple)) * rational(item.lot_multiple)
        most = rational(item.max_lot or need or 1)
        lots = [Fraction(min(most, need - count * most)) for count in range(math.ceil(need / most))]
        found[name] = Netted(drawn, lots, good, users[name])
        for part, step, each in _parts(item):
            users[part].append((name, step, rational(each)))
    return found


def waits_of(
    needs: Mapping[str, Netted], parent: str, lot: int, step: int
) -> tuple[list[tuple[str, int]], Fraction]:
    """The lots that a step of the parent's lot follows, and the hour of its last receipt."""
    lots, arrival, sizes = [], Fraction(0), needs[parent].lots
    for name, own in needs.items():
        for each in (each for user, at, each in own.users if (user, at) == (parent, step)):
            takes_all = len(own.users) > 1 or lot + 1 == len(sizes)
            reach, line = math.inf if takes_all else each * sum(sizes[: lot + 1]), Fraction(0)
            for at, units in own.drawn:
                arrival, line = max(arrival, at) if line < reach else arrival, line + units
            for number, units in enumerate(own.lots):
                lots += [(name, number)] if line < reach else []
                line += own.good * units
    return lots, arrival
