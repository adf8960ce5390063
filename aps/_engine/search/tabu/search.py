"""Runs of the tabu search, which breed in a pool."""

import numpy as np

from aps._engine.parameters import TabuParams
from aps._engine.search.crossover import genes_of
from aps._engine.search.tabu.graph import best_schedule, graph_of, load
from aps._engine.search.tabu.iteration import iterate
from aps._engine.search.tabu.pool import Pool
from aps._engine.workers.view import View

_OPERATIONS_A_CALL = 1_500_000
_WORK_AN_OPERATION = 2.5e-8


class TabuSearch:
    def __init__(
        self, best: View, pool: Pool, params: TabuParams, rng: np.random.Generator
    ) -> None:
        self._best, self._pool, self._rng = best, pool, rng
        self._graph = graph_of(best.instance, params, rng)
        self._first = genes_of(best.schedule)
        self._is_running = False

    def run(self, seconds: float) -> None:
        best, graph, params = self._best, self._graph, self._graph.params
        shop, size, run = best.instance.shop, best.instance.size, graph.run
        iterations = 1 + min(2000, _OPERATIONS_A_CALL // size)
        offered_at, has_news = -np.inf, False
        for progress in best.clock.progress(seconds):
            if not self._is_running:
                load(shop, graph, *(self._pool.blend(self._rng) or self._first))
                run.tenure = int(self._rng.integers(params.least_tenure, params.most_tenure + 1))
                run.work_weight = self._rng.uniform(
                    params.least_work_weight, params.most_work_weight
                )
                self._is_running = True
            before = run.best
            iterate(shop, graph, iterations)
            best.clock.charge(_WORK_AN_OPERATION * iterations * (size + 100))
            self._is_running = run.iteration - run.improved_at < params.stall
            has_news |= run.best < before
            is_due = best.clock.now() >= offered_at + best.offer_seconds or progress > 0.97
            if (has_news and is_due) or not self._is_running:
                offered_at, has_news = best.clock.now(), False
                schedule = best_schedule(shop, graph)
                cost = best.offer(schedule)
                if not self._is_running:
                    self._pool.add(cost, schedule)
