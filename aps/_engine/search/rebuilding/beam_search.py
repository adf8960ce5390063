"""One worker's passes of the beam search: how wide each is, and which plan is its model.

Passes differ by chance in every part of the plan. The later passes therefore keep more and more of
the front of the best schedule, and plan only the rest again, so that the good luck adds up.
"""

import math
from fractions import Fraction

import numpy as np

from aps._engine.search.rebuilding.beam_passes import MOST_WIDTH, BeamPasses
from aps._engine.search.rebuilding.jobs import Jobs
from aps._engine.search.rebuilding.recipes import Tuning
from aps._engine.workers.view import View

_LEAST_WIDTH, _LONGEST_TRIAL = 8, 1 / 50
"""A trial has so many members, unless that takes more than this share of the time."""
_WIDE_SHARE = 0.15  # A whole wide pass gets this share of the time for wide passes.
_WHOLE_SHARE = 0.25  # For this share of that time, the passes keep nothing.
_MOST_KEPT = 0.9  # The last passes keep this share of the operations.
_INSTANT = 1e-6  # Any span of time counts as at least so many seconds.
_WIDTH_POWER = 0.75  # A pass's time grows about with this power of its width.
_BETTER_MODEL = 0.97  # A plan becomes the model if it costs this share of the last model's cost.


class BeamSearch:
    def __init__(self, best: View, jobs: Jobs, tuning: Tuning, rng: np.random.Generator) -> None:
        self._best, self._tuning, self._rng = best, tuning, rng
        self._passes = BeamPasses(best.instance, best.schedule, jobs, best.clock, rng)
        self._all_seconds = best.clock.left()
        self._width, self._seconds = 1, math.inf  # These are those of the last pass.
        self._until, self._wide_seconds = 0.0, 0.0
        self._model_cost: Fraction | float = math.inf

    def make_pass(self, until: float) -> None:
        """Make the next pass of a run that ends at the time `until`."""
        best, tuning, clock = self._best, self._tuning, self._best.clock
        if tuning.schedule is not None and tuning.cost < _BETTER_MODEL * self._model_cost:
            self._model_cost = tuning.cost
            self._passes.take_as_model(tuning.schedule)
        left, known, kept = max(_INSTANT, until - clock.now()), best.schedule, 0.0
        if tuning.is_done and self._seconds < math.inf:
            self._wide_seconds = left if self._until != until else self._wide_seconds
            self._until, span = until, _WIDE_SHARE * self._wide_seconds
            kept = _MOST_KEPT * max(0.0, 1 - left / self._wide_seconds / (1 - _WHOLE_SHARE))
        else:
            least = self._seconds * (_LEAST_WIDTH / self._width) ** _WIDTH_POWER
            span = max(tuning.trial_share, min(least / self._all_seconds, _LONGEST_TRIAL))
            span *= self._all_seconds
        growth = (min(span, left / (1 - kept)) / self._seconds) ** (1 / _WIDTH_POWER)
        self._width = round(np.clip(self._width * growth, 1, MOST_WIDTH))
        since = int(np.sort(known.start)[int(kept * len(known.start))]) if kept else 0
        recipe, began = tuning.recipe(self._rng), clock.now()
        schedule = self._passes.run(self._width, recipe, known, since, until)
        self._seconds, cost = max(_INSTANT, clock.now() - began) / (1 - kept), None
        if schedule is not None and best.instance.is_valid(schedule):
            cost = best.offer(schedule)
        elif schedule is not None:
            is_overdue = schedule.end > best.instance.shop.latest_end
            self._passes.kept.update(np.flatnonzero(is_overdue).tolist())
        if not kept or tuning.leads(best):
            tuning.note(recipe, math.inf if cost is None else cost, schedule)
