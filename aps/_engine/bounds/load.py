"""The machine-load bound: work split between machines as an LP would, plus each order alone.

Any prices on the machines' time give a valid bound. The LP only proposes good ones, so its
tolerances cannot make the bound wrong.
"""

import math
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import ALL, Floats, floats
from aps._engine.bounds.loads import Loads
from aps._engine.bounds.makespans import Makespans
from aps._engine.rules.cost import lateness_cost

_MOST_LPS = 8


class LoadBound(NamedTuple):
    makespans: Makespans
    prices: Floats
    """What a tick of each machine is worth to the makespan."""


def load_bound(loads: Loads, longest: int, seconds: float = math.inf) -> LoadBound:
    """Makespans up to `longest` are told apart. With no `seconds` to spend on the LP, prices every
    machine alike."""
    instance, shop, slope = loads.instance, loads.instance.shop, loads.instance.makespan_slope
    weights = _raise_makespan(loads, seconds / 2)
    makespans = Makespans(loads, longest if slope else 0)
    alone = float(lateness_cost(shop, shop.rates, ALL, instance.earliest_completions).sum())
    orders = alone + makespans.earliness()

    def offer(prices: Floats) -> Floats:
        work = loads.cheapest(prices := loads.affordable(prices), shop.mode_cost)
        size = float(np.abs(work).sum() + np.abs(shop.mode_cost).sum() + orders[0])
        makespans.note(makespans.values(prices, work.sum() + orders, size))
        return prices

    offer(0 * weights)
    offer(slope + 0 * weights)
    prices = offer(weights * slope * len(weights))
    solved: dict[int, Floats] = {}
    while seconds > 0 and slope and len(weights) and shop.mode_cost.any():
        lowest = int(makespans.lowest.argmin())
        if lowest in solved or len(solved) == _MOST_LPS:
            return LoadBound(makespans, solved.get(lowest, prices))
        share = seconds / 4 / 2 ** len(solved)
        prices = offer(loads.lp_prices(makespans.rooms(lowest), shop.mode_cost, slope, share))
        solved[lowest] = prices
    return LoadBound(makespans, prices)


def _raise_makespan(loads: Loads, seconds: float) -> Floats:
    """Returns the last weights on the machines that it tried."""
    shop, count = loads.instance.shop, loads.instance.no_machine
    forced = np.diff(shop.mode_at)[loads.op_of] == 1
    sure_work = np.bincount(shop.mode_machine, shop.mode_ticks * forced, count + 1)[:count]
    weights, rooms = [np.ones(count)], loads.rooms(loads.makespan)
    if count:
        weights.append(floats(np.arange(count) == np.argmax(sure_work - rooms)))
    if seconds > 0 and count > 0 and not forced.all():
        weights.append(loads.lp_prices(rooms, 0 * shop.mode_cost, 1.0, seconds))
    for weight in weights:
        loads.raise_makespan(weight)
    return weights[-1]
