"""An instance whose only aim is to complete one order early."""

from __future__ import annotations

import attrs
import numpy as np

from aps._engine.instance import Instance
from aps._engine.rates import Rates
from aps._engine.shop import NEVER, ints

_OUTWEIGHS_COST = 50


def as_rush(instance: Instance, name: str) -> Instance:
    """Its cost is that order's completion in hours: due at once, and a day later every tick.

    The annealing still sees the plant's costs, far outweighed, so that it spoils little.
    """
    shop, tick = instance.shop, instance.grid.tick
    rush = np.array([instance.keys[first][0] == name for first in shop.order_at[:-1]])
    day_rate = float(max(shop.tardy_rate.max(), shop.early_rate.max()))
    weight = _OUTWEIGHS_COST * (instance.makespan_slope + day_rate / instance.typical_ticks) or 1.0
    weighted = shop._replace(
        due=np.where(rush, 0, shop.due),
        on_time=np.where(rush, 0, shop.on_time),
        day=np.where(rush, 1, shop.day),
        tardy_rate=np.where(rush, weight, shop.tardy_rate),
    )
    alone = weighted._replace(
        due=ints(np.where(rush, 0, NEVER)),
        on_time=0 * shop.on_time,
        tardy_rate=rush * float(tick),
        early_rate=0 * shop.early_rate,
        option_cost=0 * shop.option_cost,
        idle_rate=0.0,
        makespan_rate=0.0,
    )
    rates = Rates(tick, 0, 0, [0] * len(shop.ready), ints(rush).tolist(), [0] * len(rush))
    return attrs.evolve(instance, shop=alone, search_shop=weighted, rates=rates)
