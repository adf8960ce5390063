"""The good schedules of the runs so far, and the children from which new runs begin.

Members must keep a distance from each other, which shrinks to nothing by the end of the time. The
search therefore explores at first and converges at last, whatever the time limit is.
"""

import math
import threading
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Floats, Ints, Schedule, floats
from aps._engine.clock import Clock
from aps._engine.parameters import BreedParams

_LONGEST = 3600.0  # A population is sized for at most so many seconds.
_MOST_HURRY = 3  # Runs are shortened by at most this factor.
_SQUEEZE = 1e-6  # Times that make way for a window shrink by this factor, which keeps their order.


class Genes(NamedTuple):
    """Each operation's mode and midpoint, from which a search makes a schedule again."""

    mode: Ints
    middle: Floats


def genes_of(schedule: Schedule) -> Genes:
    return Genes(schedule.mode.copy(), floats(schedule.start + schedule.end) / 2)


class Population:
    """The one population that all workers share."""

    def __init__(
        self,
        params: BreedParams,
        clock: Clock,
        workers: int,
        size: int,
        run_seconds: float = 0.0,
        *,
        may_hurry: bool = False,
    ) -> None:
        """More time goes to longer runs, more runs and more members alike. `size` counts the
        operations, and a search whose runs end by themselves gives their `run_seconds`. With
        `may_hurry`, the runs are shortened somewhat if that leaves enough of them to breed."""
        self._params, self._clock, self._members = params, clock, list[tuple[Fraction, Genes]]()
        self.seconds = seconds = min(workers * max(0.0, clock.limit), _LONGEST)
        self.run_seconds = run_seconds or params.run_seconds * size * math.sqrt(seconds / 60)
        longest = seconds / (1 + (params.generations * params.breadth) ** 2)
        self.is_hurried = may_hurry and longest < self.run_seconds <= _MOST_HURRY * longest
        """The runs are too short to recover from a high temperature."""
        self.run_seconds = longest if self.is_hurried else self.run_seconds
        runs = seconds / (self.run_seconds or 1)
        self.can_breed = math.sqrt(runs) >= params.generations * params.breadth
        self.capacity = max(3, round(params.breadth * math.sqrt(runs)))
        self._lock, self._first_distance = threading.Lock(), 0.0

    def add(self, cost: Fraction, schedule: Schedule) -> None:
        """Add a schedule. A newcomer wins a tie, which lets the population drift across a plateau.

        If the population is then too large, the dearer of the two nearest members leaves if they
        are too near. Otherwise the dearest member leaves.
        """
        with self._lock:
            members = sorted([(cost, genes_of(schedule)), *self._members], key=lambda m: m[0])
            if len(members) > self.capacity:
                middles = np.array([genes.middle for _, genes in members])
                apart = np.abs(middles[:, None] - middles).mean(axis=2)
                self._first_distance = self._first_distance or float(apart.mean())
                is_better = np.tri(len(members), k=-1, dtype=bool)
                nearest = np.where(is_better, apart, np.inf).min(axis=1)
                time_left = self._clock.left() / (self._clock.limit or 1)
                least = self._params.distance * self._first_distance * time_left
                del members[int(nearest.argmin()) if nearest.min() <= least else -1]
            self._members = members

    def is_beaten_by(self, cost: Fraction) -> bool:
        return bool(self._members) and cost < self._members[0][0]

    def offspring(self, rng: np.random.Generator) -> Genes | None:
        """Return a child of two random members, or None until the population is full.

        The child takes a window of time from one parent, and the order of the rest from the other.
        Children that copy one parent, or that lie between the two, do no better.
        """
        if len(members := self._members) < self.capacity:
            return None
        first, second = (members[at][1] for at in rng.choice(len(members), 2, replace=False))
        low, high = np.quantile(first.middle, np.sort(rng.uniform(-0.25, 1.25, 2)).clip(0, 1))
        is_kept, rest = (low <= first.middle) & (first.middle <= high), second.middle
        before, after = low - _SQUEEZE * (1 + high - rest), high + _SQUEEZE * (1 + rest - low)
        aside = np.where(first.middle < low, before, after)
        rest = np.where((low <= rest) & (rest <= high), aside, rest)
        mode = np.where(is_kept, first.mode, second.mode)
        return Genes(mode, np.where(is_kept, first.middle, rest))
