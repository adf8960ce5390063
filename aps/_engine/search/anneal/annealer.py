"""One worker's runs of the annealing. They share its heat and its mix of moves."""

from collections.abc import Iterable

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.parameters import AnnealParams
from aps._engine.search.anneal.cooling import Run
from aps._engine.search.anneal.kinds import Menu
from aps._engine.workers.view import View

WORK_AN_EFFORT = 7e-8
_EFFORT_A_CALL, _EFFORT_AN_OPERATION = 100_000, 300
_OFFER_SECONDS = 0.2
_CLAIM_OVER_PLAIN = 4  # the further work that it takes to time an operation with claims


class Annealer:
    def __init__(self, best: View, params: AnnealParams, rng: np.random.Generator) -> None:
        self.best, self.params, self._rng = best, params, rng
        with_choice = float((np.diff(best.instance.shop.mode_at) > 1).mean())
        self._menu = Menu(params.favour, min(1.0, params.cross_share) * with_choice)
        self.heat, size = 0.0, best.instance.size
        self._effort = min(_EFFORT_A_CALL, _EFFORT_AN_OPERATION * size)
        self._effort += int(params.settling * size)
        shop = best.instance.shop
        claiming = float((np.append(np.diff(shop.demand_at), 0)[shop.mode_needs] > 0).mean())
        slowness = 1 + _CLAIM_OVER_PLAIN * claiming
        self._work_a_step = WORK_AN_EFFORT * self._effort * slowness

    def anneal(self, start: Schedule, warmth: float, work: float) -> Schedule:
        """It cools by effort and not by the clock, so that runs can be compared."""
        run, count = self.new_run(start), max(2, round(work / self._work_a_step))
        steps = (step / count for step in range(count + 1) if self.best.clock.left())
        return self.cool(run, warmth, steps)

    def new_run(self, start: Schedule) -> Run:
        run = Run(self.best.instance, start, self.params, self._rng, self._menu)
        self.heat = self.heat or self.params.first_heat * run.small_rise()
        return run

    def cool(self, run: Run, warmth: float, steps: Iterable[float]) -> Schedule:
        """`steps` are its progress, from 0 to 1. Returns the run's best schedule."""
        best, clock = self.best, self.best.clock
        offered = clock.now()
        for progress in steps:
            run.advance(min(1.0, progress), self.heat, warmth, self._effort)
            clock.charge(self._work_a_step)
            if clock.now() > offered + best.offer_seconds + _OFFER_SECONDS or progress > 0.97:
                best.offer(run.state.best)
                offered = clock.now()
        return run.state.best
