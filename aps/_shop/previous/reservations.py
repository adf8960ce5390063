"""Finds the units that promises have reserved among today's stock and receipts."""

from collections import defaultdict
from fractions import Fraction

import attrs

from aps._model.problem import Problem
from aps._model.stores import Portion, Portions, Stores, merged
from aps._shop.allocation import first_units, free_portions, without
from aps._shop.previous.stock_figures import StockFigures, as_listed


def with_reservations_found(problem: Problem, stores: Stores, figures: StockFigures) -> Stores:
    """Return the stores with each reservation stated in today's portions.

    Receipts arrive and move, so a reserved portion may no longer exist. Every order first keeps the
    portions that still do, and then takes the nearest free units for the rest.
    """
    if not (stores.reserved and stores.allotted):
        return stores
    free, secured = free_portions(problem, stores), defaultdict[str, dict[str, Portions]](dict)
    wanted = {
        (order, item): merged(map(as_listed, figures.redated(item, portions)))
        for order in stores.reserved
        for item, portions in stores.allotted.get(order, {}).items()
        if item in free
    }
    for (order, item), portions in wanted.items():
        left = without(free[item], portions)
        secured[order][item], free[item] = without(free[item], left), left
    for (order, item), portions in wanted.items():
        for lacking in without(portions, secured[order][item]):
            instead = first_units(_nearest_first(free[item], lacking, figures.now), lacking.units)
            secured[order][item] = merged(secured[order][item] + instead)
            free[item] = without(free[item], instead)
    reservations = {order: secured[order] for order in stores.reserved}
    return attrs.evolve(stores, allotted={**stores.allotted, **reservations})


def _nearest_first(free: Portions, lacking: Portion, now: Fraction) -> Portions:
    """Return the free portions in the sequence in which they should replace the `lacking` one.

    Units that should be on hand are sought there first. A receipt that was still to come is sought
    among the receipts from its old hour on, and then backwards from that hour.
    """
    if lacking.there_at <= now:
        return free
    sooner = [portion for portion in free if portion.there_at < lacking.there_at]
    return (*free[len(sooner) :], *reversed(sooner))
