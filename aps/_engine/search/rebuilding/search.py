"""Divides one worker's time between the beam search, and ruin and recreate."""

from fractions import Fraction

import numpy as np

from aps._engine.parameters import Params, Stage
from aps._engine.search.rebuilding.beam_search import BeamSearch
from aps._engine.search.rebuilding.jobs import Jobs
from aps._engine.search.rebuilding.recreating import Recreating
from aps._engine.workers.view import View


class RebuildingSearch:
    def __init__(self, best: View, params: Params, rng: np.random.Generator) -> None:
        self._best, self._params, instance = best, params.rebuild, best.instance
        jobs, self._beam, self._recreating = Jobs(instance), None, None
        is_new_plan_wanted = not (instance.expedite or instance.baseline_count)
        if Stage.BEAM_SEARCH not in params.without and is_new_plan_wanted and jobs.awaited:
            self._beam = BeamSearch(best, jobs, rng)
        if Stage.RECREATING not in params.without:
            self._recreating = Recreating(best, jobs, params, rng)

    def run(self, seconds: float) -> Fraction | None:
        """Search for some seconds, and return the cost reached."""
        best, clock = self._best, self._best.clock
        until = clock.now() + min(seconds, clock.left())
        if self._beam:
            self._beam.run(0.6 * (until - clock.now()))
        if self._recreating is None:
            return None
        temperature = self._params.temperature
        return best.offer(self._recreating.anneal(best.schedule, temperature, until - clock.now()))
