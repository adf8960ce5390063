"""An instance whose only aim is to miss its deadlines by as little as can be."""

from fractions import Fraction

import attrs

from aps._engine.arrays import Rates, ints
from aps._engine.instance.commitments import with_time_windows
from aps._engine.instance.instance import Instance
from aps._engine.instance.rates import priced


def softened(instance: Instance) -> Instance:
    """Its orders are due at their deadlines, and its cost is the days by which they are late."""
    grid, deadlines = instance.grid, instance.commitments.deadlines
    orders = range(len(instance.shop.due))
    tardy = ints([order in deadlines for order in orders]).astype(object)
    rates = Rates(0, 0, 0, 0 * instance.rates.work, tardy, 0 * tardy, 0 * tardy)
    due = [grid.clipped(grid.down(deadlines[o])) if o in deadlines else grid.never for o in orders]
    commitments = instance.commitments._replace(deadlines={})
    shop = with_time_windows(instance.shop, commitments, grid)
    unanchored = 0 * shop.mode_baseline - 1
    shop = shop._replace(due=grid.array(due), on_time=0 * shop.on_time, mode_baseline=unanchored)
    shop = shop if grid.is_wide else priced(shop, rates, Fraction(1))
    return attrs.evolve(
        instance, shop=shop, rates=rates, quantum=Fraction(1), commitments=commitments
    )
