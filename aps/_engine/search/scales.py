"""The typical sizes of a problem's costs, by which the searches scale their estimates."""

import numpy as np

from aps._engine.arrays import ALL, Floats, Shop, floats
from aps._engine.instance.instance import Instance
from aps._engine.rules.cost import delay_slope

_REACH_SPANS = 8.0  # A few moves can gain an order about so many operation lengths.
_ORDERS_DELAYED = 3.0  # A tick that a machine wastes is taken to delay so many orders.
_MOST_SURCHARGE = 30.0  # This surcharge applies where delay costs next to nothing.


def late_reach(instance: Instance) -> float:
    """Return by about how many ticks an order can be late and still be saved by a few moves."""
    return _REACH_SPANS * instance.typical_span


def typical_slopes(instance: Instance) -> Floats:
    """Return what a tick of delay costs each order once its slack is used up. The price of a late
    order is spread over `late_reach`."""
    shop = instance.shop
    return floats(delay_slope(shop, ALL) + shop.rates.late / late_reach(instance))


def changeover_surcharge(instance: Instance) -> float:
    """Return how many wasted ticks of a machine cost as much as a tick of changeover does."""
    if not (rate := instance.shop.rates.changeover):
        return 0
    delay = float(typical_slopes(instance).mean()) + instance.makespan_slope
    return float(rate / max(_ORDERS_DELAYED * delay, rate / _MOST_SURCHARGE))


def typical_changeover(shop: Shop) -> float:
    """Return the mean ticks of the changeovers that take any time, or 0 if none does."""
    return float(shop.changeovers.sum(dtype=float) / max(1, np.count_nonzero(shop.changeovers)))
