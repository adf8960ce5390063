"""An instance whose only aim is to complete one order early."""

import attrs
import numpy as np

from aps._engine.arrays import Rates, ints
from aps._engine.instance.instance import Expedite, Instance
from aps._engine.instance.rates import priced

_OUTWEIGHS_COST = 50


def expedited(instance: Instance, name: str) -> Instance:
    """Its cost is that order's completion in hours.

    The annealing still sees the other orders' costs, far outweighed, so that it spoils little.
    """
    shop, grid = instance.shop, instance.grid
    chosen = np.array([instance.keys[first].order == name for first in shop.order_at[:-1]])
    completion = ints(chosen).astype(object)
    rates = Rates(0, 0, 0 * instance.rates.work, 0 * completion, 0 * completion, completion)
    undated = grid.array([grid.never] * len(chosen))
    alone = weighted = shop._replace(due=undated, on_time=0 * shop.on_time)
    if not grid.is_wide:
        day_rate = float(max(shop.rates.tardy.max(), shop.rates.early.max()))
        slope = instance.makespan_slope + day_rate / instance.typical_ticks
        weights = chosen * (_OUTWEIGHS_COST * slope or 1.0)
        money = shop.rates._replace(tardy=shop.rates.tardy * ~chosen, completion=weights)
        due = np.where(chosen, undated, shop.due)
        weighted = shop._replace(due=due, on_time=shop.on_time * ~chosen, rates=money)
        alone = priced(alone, rates, grid.tick)
    return attrs.evolve(
        instance,
        shop=alone,
        search_shop=weighted,
        rates=rates,
        quantum=grid.tick,
        aim=Expedite(name, instance),
        rounded_from=instance.rounded_from and expedited(instance.rounded_from, name),
        allowance=None if instance.allowance is None else grid.tick,
    )
