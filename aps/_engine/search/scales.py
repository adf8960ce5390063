"""The typical sizes of a problem's costs, by which the searches scale their estimates."""

import numpy as np

from aps._engine.arrays import ALL, Floats, Shop, floats
from aps._engine.instance.instance import Instance
from aps._engine.rules.cost import delay_slope

_REACH_SPANS = 8.0


def late_reach(instance: Instance) -> float:
    """Return by about how many ticks an order can be late and still be saved by a few moves."""
    return _REACH_SPANS * instance.typical_span


def typical_slopes(instance: Instance) -> Floats:
    """Return what a tick of delay costs each order once its slack is used up. The price of a late
    order is spread over `late_reach`."""
    shop = instance.shop
    return floats(delay_slope(shop, ALL) + shop.rates.late / late_reach(instance))


def typical_changeover(shop: Shop) -> float:
    """Return the mean ticks of the changeovers that take any time, or 0 if none does."""
    return float(shop.changeovers.sum(dtype=float) / max(1, np.count_nonzero(shop.changeovers)))
