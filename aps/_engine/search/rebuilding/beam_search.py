"""One worker's passes of the beam search: how wide each is, and which plan is its model."""

import math
from fractions import Fraction

import numpy as np

from aps._engine.search.rebuilding.beam_passes import MOST_WIDTH, BeamPasses
from aps._engine.search.rebuilding.jobs import Jobs
from aps._engine.search.rebuilding.recipes import Tuning
from aps._engine.workers.view import View

_TRIAL_SHARE = 1 / 200  # A pass that tries a recipe gets this share of the time, if that is enough.
_WIDE_SHARE = 0.4  # A wide pass gets this share of what is left of its run.
_SHORTEST_SHARE = 0.15  # The last wide pass gets at least this share of the run.
_WIDTH_POWER = 0.75  # A pass's time grows about with this power of its width.
_BETTER_MODEL = 0.97  # A plan becomes the model if it costs this share of the last model's cost.


class BeamSearch:
    def __init__(self, best: View, jobs: Jobs, tuning: Tuning, rng: np.random.Generator) -> None:
        self._best, self._tuning, self._rng = best, tuning, rng
        self._passes = BeamPasses(best.instance, best.schedule, jobs, best.clock, rng)
        self._trial_seconds = _TRIAL_SHARE * best.clock.left()
        self._width, self._seconds = 1, math.inf  # These are those of the last pass.
        self._model_cost: Fraction | float = math.inf

    def make_pass(self, seconds: float, until: float) -> None:
        """Make the next pass of a run that lasts so many seconds and ends at `until`."""
        best, tuning, left = self._best, self._tuning, until - self._best.clock.now()
        if tuning.schedule is not None and tuning.cost < _BETTER_MODEL * self._model_cost:
            self._model_cost = tuning.cost
            self._passes.take_as_model(tuning.schedule)
        span = self._trial_seconds
        if tuning.is_done and self._seconds < math.inf:
            span = _WIDE_SHARE * left if left > 2 * _SHORTEST_SHARE * seconds else left
        growth = (min(span, left) / self._seconds) ** (1 / _WIDTH_POWER)
        self._width = int(np.clip(self._width * growth, 1, MOST_WIDTH))
        recipe, began = tuning.recipe(self._rng), best.clock.now()
        schedule = self._passes.run(self._width, recipe, until)
        self._seconds, cost = max(1e-6, best.clock.now() - began), None
        if schedule is not None and best.instance.is_valid(schedule):
            cost = best.offer(schedule)
        elif schedule is not None:
            self._passes.fix(np.flatnonzero(schedule.end > best.instance.shop.latest_end).tolist())
        tuning.note(recipe, math.inf if cost is None else cost, schedule)
