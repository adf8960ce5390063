"""An instance whose only aim is to complete one order early."""

from __future__ import annotations

import attrs
import numpy as np

from aps._engine.instance import Instance, Rushed
from aps._engine.rates import Rates, priced
from aps._engine.shop import ints

_OUTWEIGHS_COST = 50


def as_rush(instance: Instance, name: str) -> Instance:
    """Its cost is that order's completion in hours: due at once, and a day later every tick.

    The annealing still sees the plant's costs, far outweighed, so that it spoils little.
    """
    shop, grid = instance.shop, instance.grid
    rush = np.array([instance.keys[first][0] == name for first in shop.order_at[:-1]])
    timed = shop._replace(
        due=np.where(rush, 0, shop.due),
        on_time=np.where(rush, 0, shop.on_time),
        day=np.where(rush, 1, shop.day),
    )
    alone = weighted = timed._replace(
        due=grid.array([0 if is_rushed else grid.never for is_rushed in rush]),
        on_time=0 * shop.on_time,
    )
    rates = Rates(grid.tick, 0, 0, [0] * len(shop.ready), ints(rush).tolist(), [0] * len(rush))
    if not grid.is_wide:
        day_rate = float(max(shop.tardy_rate.max(), shop.early_rate.max()))
        slope = instance.makespan_slope + day_rate / instance.typical_ticks
        weight = _OUTWEIGHS_COST * slope or 1.0
        weighted = timed._replace(tardy_rate=np.where(rush, weight, shop.tardy_rate))
        alone = priced(alone, rates)
    return attrs.evolve(
        instance,
        shop=alone,
        search_shop=weighted,
        rates=rates,
        rushed=Rushed(instance, name),
        rounded_from=instance.rounded_from and as_rush(instance.rounded_from, name),
        allowance=None if instance.allowance is None else grid.tick,
    )
