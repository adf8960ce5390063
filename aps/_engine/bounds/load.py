"""The machine-load bound: work split between machines as an LP would, plus each order alone.

Any multipliers on the machines' time give a valid bound. The LP only proposes good ones, so its
tolerances cannot make the bound wrong.
"""

import math
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import ALL, Floats, floats
from aps._engine.bounds.lp import lp_multipliers
from aps._engine.bounds.machine_loads import Loads
from aps._engine.bounds.makespan_ranges import MakespanRanges
from aps._engine.rules.cost import lateness_cost

_MOST_LPS = 8


class LoadBound(NamedTuple):
    ranges: MakespanRanges
    multipliers: Floats
    """Each machine has one multiplier, which is the cost of a tick of its time."""


def load_bound(loads: Loads, longest: int, seconds: float = math.inf) -> LoadBound:
    """Return the bounds for the ranges of makespans up to `longest`, and raise `loads.makespan`. If
    there are no `seconds` for the LP, only a few simple sets of multipliers are tried."""
    instance, shop, slope = loads.instance, loads.instance.shop, loads.instance.makespan_slope
    weights = _raise_makespan(loads, seconds / 2)
    ranges = MakespanRanges(loads, longest if slope else 0)
    lateness = float(lateness_cost(shop, shop.rates, ALL, instance.earliest_completions).sum())
    orders_cost = lateness + ranges.earliness()

    def try_multipliers(multipliers: Floats) -> Floats:
        work = loads.cheapest(multipliers := loads.dual_feasible(multipliers), shop.mode_cost)
        magnitude = float(np.abs(work).sum() + np.abs(shop.mode_cost).sum() + orders_cost[0])
        ranges.raise_bounds(ranges.dual_values(multipliers, work.sum() + orders_cost, magnitude))
        return multipliers

    try_multipliers(0 * weights)
    try_multipliers(slope + 0 * weights)
    multipliers = try_multipliers(weights * slope * len(weights))
    solved: dict[int, Floats] = {}
    while seconds > 0 and slope and len(weights) and shop.mode_cost.any():
        weakest = int(ranges.bounds.argmin())
        if weakest in solved or len(solved) == _MOST_LPS:
            return LoadBound(ranges, solved.get(weakest, multipliers))
        share = seconds / 4 / 2 ** len(solved)
        duals = lp_multipliers(loads, ranges.capacities(weakest), shop.mode_cost, slope, share)
        solved[weakest] = multipliers = try_multipliers(duals)
    return LoadBound(ranges, multipliers)


def _raise_makespan(loads: Loads, seconds: float) -> Floats:
    """Raise the least makespan with several weightings of the machines, and return the last."""
    shop, count = loads.instance.shop, loads.instance.no_machine
    forced = np.diff(shop.mode_at)[loads.op_of] == 1
    sure_work = np.bincount(shop.mode_machine, shop.mode_ticks * loads.shares * forced, count + 1)[
        :count
    ]
    weights, capacities = [np.ones(count)], loads.capacities(loads.makespan)
    if count:
        weights.append(floats(np.arange(count) == np.argmax(sure_work - capacities)))
    if seconds > 0 and count > 0 and not forced.all():
        weights.append(lp_multipliers(loads, capacities, 0 * shop.mode_cost, 1.0, seconds))
    for weight in weights:
        loads.raise_makespan(weight)
    return weights[-1]
