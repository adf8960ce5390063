"""The settings of the beam search, and the evolution strategy that finds them.

No one recipe suits all plants. Narrow passes are quick, so they first try many recipes. Wide passes
then stay near the recipe that has been found.
"""

import math
import threading
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Floats, Schedule, floats
from aps._engine.clock import Clock
from aps._engine.search.rebuilding.scarcity import USUAL_POWER, USUAL_WEIGHT
from aps._engine.workers.view import View


class Recipe(NamedTuple):
    """The settings in which passes differ. The defaults are where the search for them begins."""

    pool: float = 3.2
    """A pool has so many jobs for each that is in the plant at one time."""
    wait: float = 0.08
    """A job that is passed over is expected to wait for this share of a pool."""
    doubt: float = 2.3
    """A forecast is uncertain by so many flow times."""
    drift: float = 0.02
    """A forecast is also uncertain by this share of its distance."""
    least_price: float = 0.5
    """The plant's time costs at least as much as delaying the jobs in the plant so many times."""
    price_scale: float = 0.5
    """The forecast's price of time counts by this share."""
    delay_share: float = 1.0
    """In the choice of a mode, a tick until the end counts as this share of a job's part of a tick
    of the plant's time."""
    loss: float = 0.6
    """A gap on a machine counts as lost up to so many operation lengths."""
    power: float = USUAL_POWER
    """The shares of machines and resources go by this power of their utilisation."""
    resources: float = USUAL_WEIGHT
    """A unit of a resource counts so many times as much as a machine that is as busy."""
    pace: float = 0.96
    """The jobs are expected to take this multiple of the time that they take in the model plan."""


_SPREADS = floats(Recipe(*[0.5] * len(Recipe()))._replace(pool=0.3, doubt=0.3, pace=0.04))
"""The logarithm of each setting varies by so much from one trial to another."""
_DEFAULTS, _PULL = np.log(floats(Recipe())), 0.1
_BROOD, _PARENTS = 8, 3  # A generation has so many trials, and the next is drawn around the best.
_TRIALS, _TRIALS_SHARE = 48, 0.3  # The trials end after so many, or this share of the time.
_FIRST_TRIAL_SHARE, _TRIAL_GROWTH = 1 / 300, 1.3
_LEADING = 0.04  # The beam search leads while it is within this share of the gap of the best plan.
_FIRST_SPREAD = 1.4  # The first trials vary by this multiple of `_SPREADS`.
_WIDE_SPREAD = 0.6  # The wide passes vary by this share of `_SPREADS`.


class Tuning:
    """What the passes of all workers have found."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._began, self._seconds = clock, 0.0, math.inf
        self._lock, self._mean = threading.Lock(), _DEFAULTS
        self._brood: list[tuple[Fraction | float, Recipe]] = []
        self.passes = 0
        self.cost: Fraction | float = math.inf
        """This is the least cost that a pass has reached."""
        self.schedule: Schedule | None = None
        """This schedule has that cost."""

    @property
    def is_done(self) -> bool:
        """Whether the trials are over. They end early if they are too slow to find anything."""
        spent = (self._clock.now() - self._began) / self._seconds
        is_slow = spent > _TRIALS_SHARE / 3 and self.passes < _TRIALS / 2 * spent / _TRIALS_SHARE
        return self.passes >= _TRIALS or (self.passes > 2 and (is_slow or spent > _TRIALS_SHARE))

    @property
    def trial_share(self) -> float:
        """The share of the time for the next trial. Each generation's is larger, because the
        narrowest passes favour more cautious recipes than the wide ones need."""
        return float(_FIRST_TRIAL_SHARE * _TRIAL_GROWTH ** (self.passes // _BROOD))

    def leads(self, best: View, margin: float = _LEADING) -> bool:
        """Return whether a pass has come within a share of the gap of the best schedule."""
        cost = best.instance.cost(best.schedule)
        return bool(self.cost <= cost + margin * (cost - best.incumbent.bound))

    def recipe(self, rng: np.random.Generator) -> Recipe:
        """Return a recipe for the next pass."""
        spread = _WIDE_SPREAD if self.is_done else _FIRST_SPREAD ** (1 - 2 * self.passes / _TRIALS)
        spread *= self.passes > 1  # The first passes only find a model.
        return Recipe(*np.exp(self._mean + spread * _SPREADS * rng.normal(size=len(_SPREADS))))

    def _bred(self, parents: list[Recipe]) -> Floats:
        """Return the next mean. Costs are noisy, so a setting that does not matter would drift away
        if the defaults did not pull it back."""
        mean = np.mean([*np.log(parents), self._mean], axis=0)
        return floats(mean + _PULL * (_DEFAULTS - mean))

    def note(self, recipe: Recipe, cost: Fraction | float, schedule: Schedule | None) -> None:
        """Take in the result of a pass."""
        with self._lock:
            if cost < self.cost:
                self.cost, self.schedule = cost, schedule
            if not self.is_done:
                self._brood.append((cost, recipe))
            if len(self._brood) == _BROOD:
                parents = [recipe for _, recipe in sorted(self._brood)[:_PARENTS]]
                self._mean, self._brood = self._bred(parents), []
            if not self.passes:
                self._began, self._seconds = self._clock.now(), self._clock.left() or math.inf
            self.passes += 1
