"""Runs of the tabu search, which breed in the population."""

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
        offered_at, has_news = -np.inf, False
        for progress in best.clock.progress(seconds):
            if not runs.is_running:
                runs.start(self._population.offspring(self._rng) or self._first)
            has_news |= runs.step()
            is_due = best.clock.now() >= offered_at + best.offer_seconds or progress > 0.97
            if (has_news and is_due) or not runs.is_running:
                offered_at, has_news = best.clock.now(), False
                cost = best.offer(schedule := runs.best())
                if not runs.is_running:
                    self._population.add(cost, schedule)
