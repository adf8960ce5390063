"""One run of the tabu search after another, a call of the kernel at a time."""

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.clock import Clock
from aps._engine.instance.instance import Instance
from aps._engine.parameters import TabuParams
from aps._engine.search.population import Genes
from aps._engine.search.tabu import iteration_seconds
from aps._engine.search.tabu.graph import best_schedule, graph_of, load
from aps._engine.search.tabu.iteration import iterate

_OPERATIONS_A_CALL = 1_500_000


class TabuRuns:
    """They know only machines and precedence."""

    def __init__(
        self, instance: Instance, clock: Clock, params: TabuParams, rng: np.random.Generator
    ) -> None:
        self._shop, self._size, self._clock = instance.shop, instance.size, clock
        self._graph, self._params, self._rng = graph_of(instance, params, rng), params, rng
        self.is_running = False

    def start(self, genes: Genes) -> None:
        run, params = self._graph.run, self._params
        load(self._shop, self._graph, *genes)
        run.tenure = int(self._rng.integers(params.tenure, 2 * params.tenure + 1))
        run.work_weight = self._rng.random()
        self.is_running = True

    def step(self) -> bool:
        """True if the run has a new best."""
        run, iterations = self._graph.run, 1 + min(2000, _OPERATIONS_A_CALL // self._size)
        before = run.best
        iterate(self._shop, self._graph, iterations)
        self._clock.charge(iterations * iteration_seconds(self._size))
        self.is_running = run.iteration - run.improved_at < self._params.stall
        return bool(run.best < before)

    def best(self) -> Schedule:
        return best_schedule(self._shop, self._graph)
