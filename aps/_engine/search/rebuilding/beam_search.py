"""One worker's beam search, which finds its own settings.

No one recipe suits all plants. Narrow passes are quick, so an evolution strategy first tries many
recipes with them. Wide passes then follow the recipe that it has found.
"""

import math
from fractions import Fraction

import numpy as np

from aps._engine.arrays import Schedule, floats
from aps._engine.search.rebuilding.beam_passes import MOST_WIDTH, BeamPasses, Recipe
from aps._engine.search.rebuilding.jobs import Jobs
from aps._engine.workers.view import View

_SPREADS = floats(Recipe(0.3, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.4, 0.03))
"""The logarithm of each setting varies by so much from one pass to another."""
_BROOD, _PARENTS = 10, 3  # A generation has so many recipes, and the next is drawn around the best.
_PASSES = 50  # A run has time for about so many passes, unless they are as narrow as can be.


class BeamSearch:
    def __init__(self, best: View, jobs: Jobs, rng: np.random.Generator) -> None:
        self._best, self._rng = best, rng
        self._passes = BeamPasses(best.instance, best.schedule, jobs, best.clock, rng)
        self._mean, self._seconds_a_member = np.log(floats(Recipe())), math.inf
        self._brood: list[tuple[float, int, np.ndarray]] = []
        self._has_fixed_all = False
        self.cost: Fraction | float = math.inf
        """This is the least cost that a pass has reached."""
        self._model: Schedule | None = None

    def run(self, seconds: float) -> None:
        clock = self._best.clock
        until = clock.now() + min(seconds, clock.left())
        while clock.now() < until and clock.left():
            width = int(np.clip(seconds / _PASSES / self._seconds_a_member, 1, MOST_WIDTH))
            is_first = self._seconds_a_member == math.inf
            logs = self._mean + _SPREADS * self._rng.normal(size=len(_SPREADS)) * (not is_first)
            cost = self._pass(width, Recipe(*np.exp(logs)), until)
            self._brood.append((cost, len(self._brood), logs))
            if len(self._brood) == _BROOD:
                self._mean = np.mean([logs for *_, logs in sorted(self._brood)[:_PARENTS]], axis=0)
                self._brood.clear()
            if self._model is not None and (is_first or not self._brood):
                self._passes.take_as_model(self._model)
                self._model = None

    def _pass(self, width: int, recipe: Recipe, until: float) -> float:
        """Make a pass, offer its schedule, and return the cost."""
        best, instance, began = self._best, self._best.instance, self._best.clock.now()
        schedule = self._passes.run(width, recipe, until)
        self._seconds_a_member = (best.clock.now() - began) / width
        if schedule is None:
            return math.inf
        if not instance.is_valid(schedule):
            self._passes.fix(np.flatnonzero(schedule.end > instance.shop.latest_end).tolist())
            return math.inf
        if (cost := best.offer(schedule)) < self.cost:
            self.cost, self._model = cost, schedule
        return float(cost)
