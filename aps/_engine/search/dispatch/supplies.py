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

_CROWDING, _LEAST = 1.4, 0.5


class Supplies:
    """Shared by the workers. They climb a ladder towards the best, and then draw around it."""

    def __init__(self, params: DispatchParams, *, are_few: bool, pays_for_makespan: bool) -> None:
        """Where there is time for few starts, they begin on the likeliest rungs. If the makespan
        costs, it fixes how much time there is, and little of that can be withheld."""
        steps = np.linspace(0, 1, params.supplies) ** _CROWDING
        self._first = self._ladder = (1 - (1 - params.least_supply) * steps).tolist()
        if are_few:
            self._first = self._ladder[1:3] if pays_for_makespan else self._ladder[:-3:-1]
        self._tried, self._are_few = set[float](), are_few
        self._spread = (1 - params.least_supply) / params.supplies
        self._lock = threading.Lock()
        self._best: tuple[Fraction, Deal] | None = None

    @property
    def are_tried(self) -> bool:
        return self._tried.issuperset(self._first)

    def draw(self, rng: np.random.Generator) -> tuple[float, Deal | None]:
        """With the deal whose prices to begin at. Few starts begin afresh, so that they differ."""
        with self._lock:
            best = self._best[1] if self._best else None
            earlier = None if self._are_few else best
            around = best.supply if best else float(np.mean(self._first or self._ladder))
            rung = int(np.abs(np.array(self._ladder) - around).argmin())
            beside = self._ladder[max(0, rung - 1) : rung + 2] if best else []
            for supply in self._first + beside:
                if supply not in self._tried:
                    self._tried.add(supply)
                    return supply, earlier
        return min(1.0, max(_LEAST, around + self._spread * rng.normal())), earlier

    def note(self, cost: Fraction, deal: Deal) -> None:
        with self._lock:
            if self._best is None or cost < self._best[0]:
                self._best = cost, deal
