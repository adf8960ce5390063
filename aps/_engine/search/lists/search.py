"""Rounds of annealing on lists, which breed in a population."""

import numpy as np

from aps._engine.arrays import NEVER, Schedule, ints
from aps._engine.parameters import ListParams
from aps._engine.search.anneal.population import Population
from aps._engine.search.crossover import Genes, genes_of
from aps._engine.search.lists.walk import walk_of, walk_on
from aps._engine.workers.view import View

WORK_AN_OPERATION = 2.5e-7  # of a move
_OPERATIONS_A_CALL = 40_000


class ListSearch:
    def __init__(
        self, best: View, population: Population, params: ListParams, rng: np.random.Generator
    ) -> None:
        self._best, self._population, self._params, self._rng = best, population, params, rng
        self._walk = walk_of(best.instance, best.schedule, params, rng)

    def run(self, seconds: float) -> None:
        best, clock, population = self._best, self._best.clock, self._population
        for _ in clock.progress(seconds):
            if population.is_beaten_by(cost := best.instance.cost(known := best.schedule)):
                population.add(cost, known, 1.0, clock.left() / clock.limit)
            child = population.offspring(self._rng)
            genes, warmth = child or (self._shaken(genes_of(best.first)), 1.0)
            found = self._round(genes, warmth)
            population.add(best.offer(found), found, warmth, clock.left() / clock.limit)

    def _shaken(self, genes: Genes) -> Genes:
        """By the longest path ahead, give or take."""
        instance = self._best.instance
        ahead = (ints(instance.tails) + instance.shortest).astype(float)
        return genes._replace(middle=-ahead + self._rng.uniform(0, 0.3 * ahead.max(), len(ahead)))

    def _round(self, genes: Genes, warmth: float) -> Schedule:
        instance, walk, params = self._best.instance, self._walk, self._params
        keys = (genes.middle - instance.shop.option_ticks[genes.option] / 2).tolist()
        for op in range(instance.size):
            keys[op] = max([keys[op], *(keys[pred] for pred in instance.preds(op))])
        walk.order[:] = np.argsort(keys, kind="stable")
        walk.start[:], walk.option[:] = np.argsort(walk.order), genes.option
        course, moves = walk.course, 1 + _OPERATIONS_A_CALL // instance.size
        course.cost, course.is_backwards, course.best = np.inf, 0, NEVER
        calls = 1 + int(params.round_moves * instance.size / moves)
        for call in range(calls):
            course.heat = warmth * params.heat * course.typical * params.cooling ** (-call / calls)
            walk_on(instance.shop, walk, moves)
            self._best.clock.charge(WORK_AN_OPERATION * moves * instance.size)
            if not self._best.clock.left():
                break
        return walk.best
