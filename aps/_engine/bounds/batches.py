"""The least work that lots give a batch machine, however they share its loads."""

import numpy as np

from aps._engine.arrays import Floats, Ints, floats
from aps._engine.instance.instance import Instance


def least_ticks(instance: Instance) -> Ints:
    """Return each mode's share of the work of a full load of its length, rounded down."""
    shop = instance.shop
    capacity = np.maximum(1, shop.load_capacity[shop.mode_machine])
    volume = shop.mode_volume - int(instance.has_rounded_volumes)
    shares = shop.mode_ticks.astype(object) * volume // capacity
    return instance.grid.array(np.where(shop.mode_volume > 0, shares, shop.mode_ticks))


def load_shares(instance: Instance) -> Floats:
    """Return the share of its machine that each mode takes up while it runs."""
    shop = instance.shop
    capacity = np.maximum(1, shop.load_capacity[shop.mode_machine])
    volume = shop.mode_volume - int(instance.has_rounded_volumes)
    return floats(np.where(shop.mode_volume > 0, volume / capacity, 1))
