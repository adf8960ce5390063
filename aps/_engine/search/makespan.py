"""The search for problems whose only cost is the makespan: tabu runs that breed in a pool."""

from __future__ import annotations

import numpy as np

from aps._engine.search import tabu
from aps._engine.search.graph import best_schedule, graph_of, load
from aps._engine.search.pool import Pool
from aps._engine.shop import Floats, Ints
from aps._engine.view import View

_STALL = 8000  # iterations without a new best
_TENURES, _WORK_WEIGHTS = (4, 11), (0.3, 1.0)
_OPERATIONS_A_CALL = 1_500_000
_WORK_AN_OPERATION = 2.5e-8


class MakespanSearch:
    def __init__(self, best: View, pool: Pool, rng: np.random.Generator) -> None:
        self._best, self._pool, self._rng = best, pool, rng
        self._graph = graph_of(best.instance, rng)
        self._first = best.schedule
        self._is_running = False

    def run(self, seconds: float) -> None:
        best, graph = self._best, self._graph
        shop, size, state = best.instance.shop, best.instance.size, graph.state[0]
        iterations = 1 + min(2000, _OPERATIONS_A_CALL // size)
        offered_at, has_news = -np.inf, False
        for progress in best.clock.progress(seconds):
            if not self._is_running:
                load(shop, graph, *self._start())
                # No one setting suits all shops, so each run draws its own and the pool selects.
                state["tenure"] = self._rng.integers(*_TENURES)
                state["work_weight"] = self._rng.uniform(*_WORK_WEIGHTS)
                self._is_running = True
            before = state["best"]
            tabu.search(shop, graph, iterations)
            best.clock.charge(_WORK_AN_OPERATION * iterations * (size + 100))
            self._is_running = state["iteration"] - state["improved_at"] < _STALL
            has_news |= state["best"] < before
            is_due = best.clock.now() >= offered_at + best.offer_seconds or progress > 0.97
            if (has_news and is_due) or not self._is_running:
                offered_at, has_news = best.clock.now(), False
                schedule = best_schedule(shop, graph)
                cost = best.offer(schedule)
                if not self._is_running:
                    self._pool.add(cost, schedule)

    def _start(self) -> tuple[Ints, Floats]:
        if self._pool.has_converged():
            self._pool.restart()
        if len(self._pool) >= self._pool.capacity and (blend := self._pool.blend(self._rng)):
            return blend
        return self._first.option, (self._first.start + self._first.end) / 2
