"""How the prices answer an excess of demand: a projected subgradient step, with momentum."""

import numpy as np

from aps._engine.arrays import Floats
from aps._engine.bounds.relaxation import Relaxation, Tariff, blur, root_mean_square


class Ascent:
    """A step is a share of the prices as they stand, since they may end a thousand times higher on
    one plant than on another."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._loads, self._params = relaxation.makespans.loads, relaxation.params
        self._relaxation = relaxation
        self._blur = 2 * blur(self._params.periods, self._params.decay)
        self.halt()

    def halt(self) -> None:
        count = self._loads.instance.no_machine
        self._drift = Tariff(np.zeros(count), np.zeros((count, self._params.periods)))

    def step(self, tariff: Tariff, excess: Tariff, size: float) -> Tariff:
        """`excess` is the demand above the supply, as a share of the time."""
        params, slope = self._params, self._loads.instance.makespan_slope
        for drift, own in zip(self._drift, excess, strict=True):
            drift += (1 - params.momentum) * (own - drift)
        level = self._relaxation.levels(tariff.premium)
        pressing = self._drift.premium
        pressing = np.where(tariff.premium > 0, pressing, np.maximum(0, pressing))
        direction = np.einsum("kp,pq->kq", pressing, self._blur)
        direction *= (level / np.maximum(1, root_mean_square(direction)))[:, None]
        base = tariff.base
        if slope and len(base):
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
