"""How the prices answer an excess of demand: a projected subgradient step, with momentum."""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import ALL, Floats
from aps._engine.bounds.loads import Loads
from aps._engine.parameters import BoundParams
from aps._engine.rules.cost import delay_slope


class Tariff(NamedTuple):
    """For a tick of a machine's open time."""

    base: Floats  # by machine
    premium: Floats  # by machine and period


class Ascent:
    """A step is a share of the prices as they stand, since they may end a thousand times higher on
    one plant than on another."""

    def __init__(self, loads: Loads, horizon: int, params: BoundParams) -> None:
        self._loads, self._params = loads, params
        instance, shop = loads.instance, loads.instance.shop
        slope = float((delay_slope(shop, ALL) + shop.rates.early / shop.day / 2).mean())
        self._unit = slope * horizon / params.periods / instance.typical_ticks
        periods = np.arange(params.periods)
        reach = max(1.0, params.smoothing)
        self._blur = np.exp(-np.abs(periods[:, None] - periods) / reach) / reach
        self.halt()

    def halt(self) -> None:
        count = self._loads.instance.no_machine
        self._drift = Tariff(np.zeros(count), np.zeros((count, self._params.periods)))

    def step(self, tariff: Tariff, excess: Tariff, size: float, shortage: float) -> Tariff:
        """`excess` is the demand above the supply, as a share of the time. The prices have
        further to climb the larger the `shortage`: the share of the time that is not supplied."""
        params, slope = self._params, self._loads.instance.makespan_slope
        for drift, own in zip(self._drift, excess, strict=True):
            drift += (1 - params.momentum) * (own - drift)
        level = _root_mean_square(tariff.premium)
        level = (level + level.sum() / max(1, len(level))) / 2
        level += self._unit * (params.seed_price + params.shortage_price * shortage)
        pressing = self._drift.premium
        pressing = np.where(tariff.premium > 0, pressing, np.maximum(0, pressing))
        direction = np.einsum("kp,pq->kq", pressing, self._blur)
        direction *= (level / np.maximum(1, _root_mean_square(direction)))[:, None]
        base = tariff.base
        if slope and len(base):
            level += params.base_step * slope / len(base)
            base = self._within_budget(base + size * level * self._drift.base)
        return Tariff(base, np.maximum(0, tariff.premium + size * direction))

    def _within_budget(self, prices: Floats) -> Floats:
        """The nearest prices that together do not exceed the makespan's own."""
        instance = self._loads.instance
        shares = instance.open_shares
        order = np.argsort(-prices / shares)
        over = np.cumsum((prices * shares)[order]) - instance.makespan_slope
        cut = max(0.0, float((over / np.cumsum(shares[order] ** 2)).max(initial=0)))
        return self._loads.affordable(np.maximum(0, prices - cut * shares))


def _root_mean_square(rows: Floats) -> Floats:
    found: Floats = np.sqrt((rows**2).mean(axis=1))
    return found
