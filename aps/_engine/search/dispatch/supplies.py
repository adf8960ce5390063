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
    """Shared by the workers. After a low and a high one, each lies near the best so far."""

    def __init__(self, params: DispatchParams) -> None:
        self._spread, self._untried = params.supply_spread, [params.high_supply, params.low_supply]
        self._lock = threading.Lock()
        self._best: tuple[Fraction, Deal] | None = None
        self._last = params.high_supply

    @property
    def are_tried(self) -> bool:
        return not self._untried

    def draw(self, rng: np.random.Generator) -> tuple[float, Deal | None]:
        """With the deal whose prices to begin at."""
        with self._lock:
            if self._untried:
                return self._untried.pop(0), None
            best = self._best and self._best[1]
        around = best.supply if best else self._last
        return min(1.0, max(0.5, around + self._spread * rng.normal())), best

    def note(self, cost: Fraction, deal: Deal) -> None:
        with self._lock:
            if self._best is None or cost < self._best[0]:
                self._best = cost, deal
