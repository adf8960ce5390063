"""Rounds of annealing on lists, which breed in a population."""

import numpy as np

from aps._engine.arrays import NEVER, Schedule, floats, ints
from aps._engine.parameters import Params
from aps._engine.search.lists.state import walk_of
from aps._engine.search.lists.walk import walk_on
from aps._engine.search.population import Genes, Population, genes_of
from aps._engine.search.tabu.runs import TabuRuns
from aps._engine.workers.view import View

_WORK_AN_OPERATION = 2.5e-7  # of a move
_OPERATIONS_A_CALL = 40_000
_SHAKE = 0.3  # of the longest path, by which a newcomer's priorities differ from the paths ahead


class ListSearch:
    def __init__(
        self, best: View, population: Population, params: Params, rng: np.random.Generator
    ) -> None:
        self._best, self._population, self._params, self._rng = best, population, params.lists, rng
        instance = best.instance
        self._walk = walk_of(instance, best.schedule, params.lists, rng)
        has_machines = (instance.shop.mode_machine < instance.no_machine).any()
        self._tabu = TabuRuns(instance, best.clock, params.tabu, rng) if has_machines else None
        # Many more rounds than a population holds must fit, or none would breed.
        self._round_seconds = population.seconds / (population.capacity * params.breed.generations)
        affordable = self._round_seconds / (_WORK_AN_OPERATION * instance.size)
        self._round_moves = min(self._params.run_moves * instance.size, affordable)

    def run(self, seconds: float) -> None:
        best, clock, population = self._best, self._best.clock, self._population
        for _ in clock.progress(seconds):
            if population.is_beaten_by(cost := best.instance.cost(known := best.schedule)):
                population.add(cost, known)
            found = self._round(population.offspring(self._rng) or self._newcomer())
            population.add(best.offer(found), found)

    def _newcomer(self) -> Genes:
        """By the longest path ahead, give or take, and then as if the resources were ample."""
        instance, tabu, clock = self._best.instance, self._tabu, self._best.clock
        ahead = (ints(instance.tails) + instance.shortest).astype(float)
        keys = self._rng.uniform(0, _SHAKE * ahead.max(), len(ahead)) - ahead
        genes = Genes(self._best.first.mode, floats(instance.in_precedence(keys.tolist())))
        if tabu is None:
            return genes
        tabu.start(genes)
        until = clock.now() + min(clock.left(), self._round_seconds)
        tabu.step()
        while tabu.is_running and clock.now() < until:
            tabu.step()
        return genes_of(tabu.best())

    def _round(self, genes: Genes) -> Schedule:
        instance, walk, params = self._best.instance, self._walk, self._params
        starts = genes.middle - instance.shop.mode_ticks[genes.mode] / 2
        walk.order[:] = np.argsort(instance.in_precedence(starts.tolist()), kind="stable")
        walk.start[:], walk.mode[:] = np.argsort(walk.order), genes.mode
        course, moves = walk.course, 1 + _OPERATIONS_A_CALL // instance.size
        course.cost, course.is_backwards, course.best = np.inf, 0, NEVER
        calls = 1 + int(self._round_moves / moves)
        for call in range(calls):
            course.heat = params.temperature * course.typical * params.cooling ** (-call / calls)
            walk_on(instance.shop, walk, moves)
            self._best.clock.charge(_WORK_AN_OPERATION * moves * instance.size)
            if not self._best.clock.left():
                break
        return walk.best
