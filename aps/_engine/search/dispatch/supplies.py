"""What share of the machines' time to offer the orders next.

The relaxation fills a machine to the brim, which no real plan does, and so it gives up too few
orders. How much less suits a shop shows only in the plans that come of it.
"""

from __future__ import annotations

import threading
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from aps._engine.parameters import DispatchParams

if TYPE_CHECKING:
    from aps._engine.search.dispatch.negotiation import Deal


class Supplies:
    """Shared by the workers. After a few that lie far apart, each lies near the best so far."""

    def __init__(self, params: DispatchParams) -> None:
        low, high = params.low_supply, params.high_supply
        self._params, self._untried = params, [low, high, (low + high) / 2]
        self._lock, self._has_tried_all = threading.Lock(), False
        self._best: tuple[Fraction, Deal] | None = None

    @property
    def are_tried(self) -> bool:
        return not self._untried

    def draw(self, rng: np.random.Generator) -> tuple[float, Deal | None]:
        """With the deal whose prices to begin at."""
        with self._lock:
            if self._untried:
                return self._untried.pop(0), None
            best = self._best and self._best[1]
            around = best.supply if best else self._params.high_supply
            if around >= self._params.high_supply and not self._has_tried_all:
                self._has_tried_all = True
                return 1.0, best
        return min(1.0, max(0.5, around + self._params.supply_spread * rng.normal())), best

    def note(self, cost: Fraction, deal: Deal) -> None:
        with self._lock:
            if self._best is None or cost < self._best[0]:
                self._best = cost, deal
