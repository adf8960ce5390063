"""One worker's tabu search. A run begins from a child of the population, and its result joins it.

Until the population is full, every run begins from the schedule that was best at the outset.
"""

import numpy as np

from aps._engine.parameters import TabuParams
from aps._engine.search.population import Population, genes_of
from aps._engine.search.tabu.runs import TabuRuns
from aps._engine.workers.view import View


class TabuSearch:
    def __init__(
        self, best: View, population: Population, params: TabuParams, rng: np.random.Generator
    ) -> None:
        self._best, self._population, self._rng = best, population, rng
        self._runs = TabuRuns(best.instance, best.clock, params, rng)
        self._first = genes_of(best.schedule)

    def run(self, seconds: float) -> None:
        best, runs = self._best, self._runs
        offered_at, has_improved = -np.inf, False
        for progress in best.clock.progress(seconds):
            if not runs.is_running:
                runs.start(self._population.offspring(self._rng) or self._first)
            has_improved |= runs.step()
            is_due = best.clock.now() >= offered_at + best.offer_seconds or progress > 0.97
            if (has_improved and is_due) or not runs.is_running:
                offered_at, has_improved = best.clock.now(), False
                cost = best.offer(schedule := runs.best())
                if not runs.is_running:
                    self._population.add(cost, schedule)
