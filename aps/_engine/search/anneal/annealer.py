"""One worker's runs of the annealing, which share a unit of temperature and operator weights."""

from collections.abc import Iterable
from fractions import Fraction

import attrs
import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.interface import Rule
from aps._engine.parameters import AnnealParams
from aps._engine.rules.resources import demand_counts
from aps._engine.search.anneal.cooling import AnnealingRun, mode_likeness
from aps._engine.search.anneal.operators import OperatorWeights
from aps._engine.search.teams import machine_counts
from aps._engine.workers.view import View

WORK_AN_EFFORT = 7e-8
"""A unit of effort takes about so many seconds, which is what a work limit is charged for it."""
_EFFORT_A_CALL, _EFFORT_AN_OPERATION = 100_000, 300
_OFFER_SECONDS = 0.2
_FURTHER = 3  # Loads and pools of people spread a delay over so many times as many operations.
_MOST_OVERRUN = 4  # A run may take this multiple of its work, and then cools by the clock.
_EXTRA_WORK_OF_DEMANDS = 4  # Timing an operation with resource demands adds so many plain timings.


class Annealer:
    """Makes one worker's runs. Temperatures are multiples of `unit`, which the first run samples
    unless it has been set."""

    def __init__(self, best: View, params: AnnealParams, rng: np.random.Generator) -> None:
        self._best, self._params, self._rng, self.unit = best, params, rng, 0.0
        shop, size = best.instance.shop, best.instance.size
        with_choice = float((machine_counts(shop) > 1).mean())
        cross_share = min(1.0, params.cross_share) * with_choice
        self._weights = OperatorWeights(shop, cross_share, mode_likeness(best.instance))
        self._effort = min(_EFFORT_A_CALL, _EFFORT_AN_OPERATION * size)
        self._effort += int(params.batch_effort * size)
        if best.instance.rules & Rule.LOADS or machine_counts(shop).sum() < len(shop.mode_ticks):
            self._params = attrs.evolve(params, most_retimed=_FURTHER * params.most_retimed)
        with_demands = float((demand_counts(shop) > 0).mean())
        slowness = 1 + _EXTRA_WORK_OF_DEMANDS * with_demands
        self._work_a_step = WORK_AN_EFFORT * self._effort * slowness

    def anneal(self, start: Schedule, temperature: float, work: float) -> Schedule:
        """Make a run of about `work` seconds, and return its best schedule. The run cools by its
        effort if it can, so that the results of two runs can be compared."""
        run, count = self.new_run(start), max(2, round(work / self._work_a_step))
        steps = self._best.clock.steps(count + 1, _MOST_OVERRUN * max(work, self._work_a_step))
        return self.cool(run, temperature, (step * (count + 1) / count for step in steps))

    def long_run(self, start: Schedule, temperature: float, seconds: float) -> Fraction:
        """Make a run that cools by the clock, offer its result, and return that cost."""
        until, run = self._best.clock.now() + seconds, self.new_run(start)
        steps = self._best.clock.progress(until - self._best.clock.now())
        return self._best.offer(self.cool(run, temperature, steps))

    def new_run(self, start: Schedule) -> AnnealingRun:
        run = AnnealingRun(self._best.instance, start, self._params, self._rng)
        self.unit = self.unit or run.small_rise()
        return run

    def cool(self, run: AnnealingRun, temperature: float, steps: Iterable[float]) -> Schedule:
        """Advance a run to each progress in `steps`, from 0 to 1, and return its best schedule."""
        best, clock = self._best, self._best.clock
        offered = clock.now()
        for progress in steps:
            run.advance(min(1.0, progress), self.unit, temperature, self._effort, self._weights)
            clock.charge(self._work_a_step)
            if clock.now() > offered + best.offer_seconds + _OFFER_SECONDS or progress > 0.97:
                best.offer(run.state.best)
                offered = clock.now()
        return run.state.best
