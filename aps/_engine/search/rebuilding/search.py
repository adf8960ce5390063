"""Divides one worker's time between the beam search, and ruin and recreate."""

from fractions import Fraction

import numpy as np

from aps._engine.parameters import Params, Stage
from aps._engine.search.random import spread
from aps._engine.search.rebuilding.beam_search import BeamSearch
from aps._engine.search.rebuilding.jobs import Jobs
from aps._engine.search.rebuilding.recipes import Tuning
from aps._engine.search.rebuilding.recreating import Recreating
from aps._engine.workers.view import View

_LEAST_PASSES = 16  # The beam search is not judged before so many passes.
_RUN_SECONDS_AN_OPERATION = 0.005  # A run of ruin and recreate takes about so long.
_SPREAD = 3.0  # All runs but the last draw their temperature from within this factor.


class RebuildingSearch:
    """The beam search goes first for as long as its plans are among the best."""

    def __init__(
        self, best: View, tuning: Tuning, params: Params, rng: np.random.Generator
    ) -> None:
        self._best, self._tuning, self._params, self._rng = best, tuning, params, rng
        instance, jobs = best.instance, Jobs(best.instance)
        self._recreating, self._beam = Recreating(best, jobs, params, rng), None
        # Where moving has a price, a new plan has a chance only if moving everything might pay.
        moving = instance.baseline_count * instance.rates.move * instance.quantum
        is_new_plan_wanted = moving < best.incumbent.cost - best.incumbent.bound
        if Stage.BEAM_SEARCH not in params.without and is_new_plan_wanted and jobs.awaited:
            self._beam = BeamSearch(best, jobs, tuning, rng)

    def run(self, seconds: float) -> Fraction:
        """Search for some seconds, and return the cost of the best schedule."""
        best, clock, params = self._best, self._best.clock, self._params.rebuild
        seconds, began = min(seconds, clock.left()), clock.now()
        while self._beam and (share := self._beam_share()) and clock.left():
            if clock.now() >= (until := began + share * seconds):
                break
            self._beam.make_pass(until)
        span, costs = _RUN_SECONDS_AN_OPERATION * best.instance.size, []
        while (left := min(began + seconds - clock.now(), clock.left())) > 0:
            is_last = left < 2 * span
            temperature = params.temperature * (1 if is_last else spread(_SPREAD, self._rng))
            schedule = self._recreating.anneal(
                best.schedule, temperature, left if is_last else span
            )
            costs.append(best.offer(schedule))
        return min(costs, default=best.instance.cost(best.schedule))

    def _beam_share(self) -> float:
        """Return the share of a run that the beam search deserves."""
        share, margin = self._params.rebuild.beam_share, self._params.strategy.trial_margin
        is_new = self._tuning.passes < _LEAST_PASSES and not self._tuning.is_done
        if is_new or self._tuning.leads(self._best):
            return share
        return share / 3 if self._tuning.leads(self._best, margin) else 0.0
