"""Chooses the *supply* of each negotiation: the share of the machines' time that it offers.

The relaxation fills a machine completely, which no real plan does, and so it gives up too few
orders. Only a share of the time is therefore supplied. The share that suits a shop shows only in
the plans that come of it, so it is found by trial.
"""

from __future__ import annotations

import threading
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from aps._engine.parameters import DispatchParams

if TYPE_CHECKING:
    from aps._engine.search.dispatch.negotiation import Bookings

_SPACING_POWER = 1.4  # A power above 1 puts the levels closer together near a full supply.
_LEAST_SUPPLY = 0.5


class Supplies:
    """A search over the supply, which all workers share. It tries the upper levels first, then the
    levels next to the best supply, which may lead further down, and then random supplies around the
    best."""

    def __init__(
        self,
        params: DispatchParams,
        *,
        are_few: bool,
        pays_for_makespan: bool,
        has_unpriced_waits: bool = False,
    ) -> None:
        """With `are_few`, there is time for few starts, so only the likeliest levels come first. If
        the makespan costs, it fixes how much time there is, and little of that can be withheld.
        More is withheld if work waits for both people and a machine, or for its load."""
        steps = np.linspace(0, 2, 2 * params.supplies - 1) ** _SPACING_POWER
        self._levels = (1 - (1 - params.least_supply) * steps).clip(_LEAST_SUPPLY).tolist()
        self._first = self._levels[: params.supplies]
        if are_few:
            self._first = self._first[1:3] if pays_for_makespan else self._first[:-3:-1]
        if has_unpriced_waits and not pays_for_makespan:
            self._first = self._levels[params.supplies - 1 :][: 2 if are_few else 3]
        self._tried, self._are_few = set[float](), are_few
        self._spread = (1 - params.least_supply) / params.supplies
        self._lock = threading.Lock()
        self._best: tuple[Fraction, Bookings] | None = None

    @property
    def are_tried(self) -> bool:
        """Whether every one of the first levels has been drawn."""
        return self._tried.issuperset(self._first)

    def draw(self, rng: np.random.Generator) -> tuple[float, Bookings | None]:
        """Return the next supply, and the bookings from whose multipliers to begin. Where the
        starts are few, each begins afresh, so that they differ."""
        with self._lock:
            best = self._best[1] if self._best else None
            earlier = None if self._are_few else best
            around = best.supply if best else float(np.mean(self._first or self._levels[:1]))
            nearest = int(np.abs(np.array(self._levels) - around).argmin())
            beside = self._levels[max(0, nearest - 1) : nearest + 2] if best else []
            for supply in self._first + beside:
                if supply not in self._tried:
                    self._tried.add(supply)
                    return supply, earlier
        return min(1.0, max(_LEAST_SUPPLY, around + self._spread * rng.normal())), earlier

    def note(self, cost: Fraction, bookings: Bookings) -> None:
        """Record the cost that a search reached from these bookings."""
        with self._lock:
            if self._best is None or cost < self._best[0]:
                self._best = cost, bookings
