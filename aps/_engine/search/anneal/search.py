"""Rounds of annealing that breed in a population; or, where few would fit, one long run."""

from fractions import Fraction

import numpy as np

from aps._engine.arrays import Schedule, ints
from aps._engine.construct.greedy import dispatch
from aps._engine.instance.instance import Instance
from aps._engine.parameters import AnnealParams
from aps._engine.rules.precedence import completions
from aps._engine.search.anneal.annealer import Annealer
from aps._engine.search.anneal.population import Population
from aps._engine.search.anneal.race import race
from aps._engine.search.anneal.repair import Repair
from aps._engine.search.crossover import Genes
from aps._engine.search.dispatch.dispatcher import Dispatcher
from aps._engine.workers.view import View


class AnnealingSearch:
    def __init__(
        self,
        best: View,
        population: Population,
        starts: Dispatcher | None,
        repair: Repair | None,
        params: AnnealParams,
        rng: np.random.Generator,
    ) -> None:
        self._best, self._population, self._starts = best, population, starts
        self._params, self._annealer, self._rng = params, Annealer(best, params, rng), rng
        self._repair = repair
        self._wants_long_run = not population.can_breed

    def run(self, seconds: float) -> None:
        clock, annealer, work = self._best.clock, self._annealer, self._population.round_work
        seconds = min(seconds, clock.left())
        end = clock.now() + seconds
        while self._repair and self._repair.is_enough():
            clock.check()
            self._repair.run_round(end - clock.now())
            if clock.now() >= end:
                return
        if self._wants_long_run and seconds > clock.left() / 2:
            self._wants_long_run, start = False, race(annealer, self._starts, end)
            run, steps = annealer.new_run(start), clock.progress(end - clock.now())
            self._best.offer(annealer.cool(run, self._params.long_warmth, steps))
            return
        while True:
            clock.check()
            self._run_round(min(work, seconds))
            if clock.now() + work / 2 >= end:
                return

    def polish(self, start: Schedule, seconds: float) -> Fraction:
        """Anneal gently, so that what is good in the start stays. Returns the cost."""
        warmth, work = self._params.polish_warmth, min(seconds, 2 * self._population.round_work)
        return self._keep(self._annealer.anneal(start, warmth, work), warmth)

    def _run_round(self, work: float) -> None:
        best, rng, starts = self._best, self._rng, self._starts
        if self._population.is_beaten_by(best.instance.cost(known := best.schedule)):
            self._keep(known, self._params.polish_warmth)  # CP-SAT's, or an earlier plan
        if (child := self._population.offspring(rng)) is None:
            spread = 1.0 if starts and starts.is_comparing else self._params.heat_spread
            start, warmth = starts.next_start() if starts else None, spread ** rng.uniform(-1, 1)
        else:
            start, warmth = _planned(best.instance, child.genes), child.warmth
        cost = self._keep(self._annealer.anneal(start or known, warmth, work), warmth)
        if starts and start and child is None:
            starts.note(cost)

    def _keep(self, schedule: Schedule, warmth: float) -> Fraction:
        clock, cost = self._best.clock, self._best.offer(schedule)
        self._population.add(cost, schedule, warmth, clock.left() / (clock.limit or 1))
        return cost


def _planned(instance: Instance, child: Genes) -> Schedule | None:
    shop, wanted = instance.shop, child.mode.tolist()
    holds = completions(shop, ints(child.middle + shop.mode_ticks[child.mode] / 2))
    return dispatch(
        instance, child.middle.tolist(), lambda op, mode, *_: mode != wanted[op], holds.tolist()
    )
