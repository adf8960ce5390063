"""One worker's runs of the annealing on activity lists: the line search and the list search."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain

import numpy as np

from aps._engine.arrays import Ints, Schedule, copied, ints
from aps._engine.parameters import Params
from aps._engine.search.lists.activities import work_a_pass
from aps._engine.search.lists.loop import anneal_list
from aps._engine.search.lists.state import list_state_of
from aps._engine.search.population import Genes, Population, genes_of
from aps._engine.search.tabu.runs import TabuRuns
from aps._engine.workers.view import View

_WORK_A_CALL = 0.005
_NOISE = 0.3  # The priorities of a random start vary by this share of the longest path.


class ListRuns:
    """One run after another on the same state. `stages` are those of a line, or None."""

    def __init__(
        self, best: View, params: Params, rng: np.random.Generator, stages: Ints | None = None
    ) -> None:
        self._best, self._params = best, params
        self._state = list_state_of(best.instance, best.schedule, rng, stages)
        self.work_a_move = 2 * work_a_pass(best.instance, self._state.trial.ops)

    def anneal(self, genes: Genes, steps: Iterable[float], work_a_step: float) -> Schedule:
        """Make one run from a start, with a call of the kernel at each progress in `steps`, and
        return the run's best schedule."""
        instance, state, params = self._best.instance, self._state, self._params
        starts = genes.middle - instance.shop.mode_ticks[genes.mode] / 2
        keys = instance.in_precedence(starts.tolist())
        state.order[:] = np.lexsort((keys, state.trial.ops["stage"]))
        state.start[:], state.mode[:] = np.argsort(state.order), genes.mode
        progress, moves = state.progress, math.ceil(work_a_step / self.work_a_move)
        progress.cost, progress.is_backwards, progress.best = np.inf, 0, np.inf
        first = params.lists.temperature * progress.typical_ticks
        for step in chain([0.0], steps):
            progress.temperature = first * params.anneal.cooling**-step
            anneal_list(instance.shop, state, moves)
            self._best.clock.charge(moves * self.work_a_move)
        schedule: Schedule = copied(state.best)
        return schedule


class LineSearch:
    """Long runs from the best schedule, which move whole orders along a line."""

    def __init__(self, best: View, stages: Ints, params: Params, rng: np.random.Generator) -> None:
        self._best, self._runs = best, ListRuns(best, params, rng, stages)

    def run(self, seconds: float) -> Fraction:
        best, work = self._best, min(seconds, _WORK_A_CALL)
        steps = best.clock.progress(seconds)
        return best.offer(self._runs.anneal(genes_of(best.schedule), steps, work))


class ListSearch:
    """Short runs that move single operations, and whose results breed in the population."""

    def __init__(
        self, best: View, population: Population, params: Params, rng: np.random.Generator
    ) -> None:
        self._best, self._population, self._rng = best, population, rng
        instance, self._runs = best.instance, ListRuns(best, params, rng)
        has_machines = (instance.shop.mode_machine < instance.no_machine).any()
        self._tabu = TabuRuns(instance, best.clock, params.tabu, rng) if has_machines else None
        # There must be time for many more runs than the population has members, or none breeds.
        self._run_seconds = population.seconds / (population.capacity * params.breed.generations)

    def run(self, seconds: float) -> None:
        best, clock, population = self._best, self._best.clock, self._population
        calls = math.ceil(self._run_seconds / _WORK_A_CALL)
        for _ in clock.progress(seconds):
            if population.is_beaten_by(cost := best.instance.cost(known := best.schedule)):
                population.add(cost, known)
            genes = population.offspring(self._rng) or self._random_start()
            steps = (call / calls for call in range(1, calls) if clock.left())
            schedule = self._runs.anneal(genes, steps, self._run_seconds / calls)
            population.add(best.offer(schedule), schedule)

    def _random_start(self) -> Genes:
        """Return a start that prefers the operations with the longest path ahead, with some noise.
        If there are machines, the tabu search then improves it as if the resources were ample."""
        instance, tabu, clock = self._best.instance, self._tabu, self._best.clock
        ahead = (ints(instance.tails) + instance.shortest).astype(float)
        keys = self._rng.uniform(0, _NOISE * ahead.max(), len(ahead)) - ahead
        genes = Genes(self._best.first.mode, keys)
        if tabu is None:
            return genes
        tabu.start(genes)
        until = clock.now() + min(clock.left(), self._run_seconds)
        tabu.step()
        while tabu.is_running and clock.now() < until:
            tabu.step()
        return genes_of(tabu.best())
