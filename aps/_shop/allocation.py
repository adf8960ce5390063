"""Stock and receipts as dated portions: what is free, and which items the orders compete for."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import attrs

from aps._engine.instance.netting import Shelves
from aps._model.problem import Problem
from aps._model.records import bill_lines_of, shared_items
from aps._model.stores import Portion, Portions, Stores, merged, portions_of, units_in


class ItemDemand(NamedTuple):
    """One order's demand for an item that has stock, receipts or shared lots.

    Attributes:
        item: The item's name.
        drawn: The portions that the order is still to draw.
        is_short: Whether the order also has a lot of the item that has not started, or a share in a
            lot that it has not used up.
    """

    item: str
    drawn: Portions
    is_short: bool


def first_units(portions: Portions, units: Fraction) -> Portions:
    """Return as many of the `units` as the portions have, taken from the front."""
    taken = []
    for portion in portions:
        if units > 0:
            taken.append(portion._replace(units=min(units, portion.units)))
        units -= portion.units
    return tuple(taken)


def without(portions: Portions, taken: Portions) -> Portions:
    """Return what is left of each portion once the `taken` units of the same hour are gone."""
    gone = dict(merged(taken))
    return merged(Portion(hour, units - gone.get(hour, 0)) for hour, units in merged(portions))


def with_valid_counts(problem: Problem, stores: Stores) -> Stores:
    """Return the stores without the counts of items whose figures have changed since. A new figure
    is a count of free units, so nothing is to be taken off it."""
    counts = {
        item.name: count
        for item in (problem.items if stores.counts else ())
        if (count := stores.counts.get(item.name))
        and units_in(count.portions) == units_in(portions_of(problem, item))
    }
    return stores if len(counts) == len(stores.counts) else attrs.evolve(stores, counts=counts)


def free_portions(problem: Problem, stores: Stores) -> dict[str, Portions]:
    """Return each item's stock and receipts, less what started work and complete orders have
    taken. Reserved units count as free."""
    shelves = Shelves(problem, Stores(counts=with_valid_counts(problem, stores).counts))
    return {
        item.name: tuple(shelves.draw("", item.name, units_in(portions_of(problem, item))))
        for item in problem.items
        if item.stock or item.receipts
    }


def contested_items(problem: Problem, now: Fraction, demands: Iterable[ItemDemand]) -> set[str]:
    """Return the items that the orders would get otherwise if they drew in another sequence.

    Several orders want such an item, and there is too little for all, it arrives at several times,
    or they share its lots. Its components count too, since the need for them depends on which order
    makes it.
    """
    by_item = defaultdict[str, list[ItemDemand]](list)
    for demand in demands:
        if demand.drawn or demand.is_short:
            by_item[demand.item].append(demand)
    waiting, shared = [], shared_items(problem)
    for name, rivals in by_item.items():
        hours = {max(now, portion.there_at) for rival in rivals for portion in rival.drawn}
        is_scarce = bool(hours or name in shared) and any(rival.is_short for rival in rivals)
        if len(rivals) > 1 and (len(hours) > 1 or is_scarce):
            waiting.append(name)
    items, contested = {item.name: item for item in problem.items}, set()
    while waiting:
        if (name := waiting.pop()) not in contested:
            contested.add(name)
            waiting += (component for _, component, _ in bill_lines_of(items[name]))
    return contested
