"""An instance whose only aim is to complete one order early."""

from aps._engine.arrays import Rates, ints
from aps._engine.instance.instance import Expedite, Instance
from aps._engine.instance.rates import priced


def expedited(instance: Instance, name: str) -> Instance:
    """Its cost is that order's completion in hours."""
    shop, grid = instance.shop, instance.grid
    chosen = [instance.keys[first].order == name for first in shop.order_at[:-1]]
    completion = ints(chosen).astype(object)
    rates = Rates(0, 0, 0, 0 * instance.rates.work, 0 * completion, 0 * completion, completion)
    alone = shop._replace(due=grid.array([grid.never] * len(chosen)), on_time=0 * shop.on_time)
    if not grid.is_wide:
        alone = priced(alone, rates, grid.tick)
    return instance.with_same_starts(
        shop=alone,
        rates=rates,
        quantum=grid.tick,
        expedite=Expedite(name, instance),
        rounded_from=instance.rounded_from and expedited(instance.rounded_from, name),
        allowance=None if instance.allowance is None else grid.tick,
    )
