"""Decides which runs of the annealing a worker makes.

With time for many runs, their results breed in the population: a memetic algorithm. With time for
few, short trials choose a start and a temperature for one long run. The workers' long runs stay
apart. Sharing one run between threads does not help, because they use up the same slack.
"""

from fractions import Fraction

import numpy as np

from aps._engine.arrays import Schedule, ints
from aps._engine.construct.greedy import dispatch
from aps._engine.construct.placing import Placer
from aps._engine.instance.blocks import loads_in
from aps._engine.instance.instance import Instance
from aps._engine.parameters import AnnealParams, DispatchParams
from aps._engine.rules.precedence import completions
from aps._engine.search.anneal.annealer import Annealer
from aps._engine.search.anneal.opening import Opening
from aps._engine.search.anneal.repair import Repair
from aps._engine.search.dispatch.dispatcher import Dispatcher
from aps._engine.search.dispatch.lookahead import Lookahead
from aps._engine.search.dispatch.untied import tied_again, untied
from aps._engine.search.population import Genes, Population
from aps._engine.search.random import spread
from aps._engine.workers.view import View


class AnnealingSearch:
    """`starts` makes fresh schedules to begin from. `repair` goes first if moving has a price."""

    def __init__(
        self,
        best: View,
        population: Population,
        starts: Dispatcher | None,
        repair: Repair | None,
        params: AnnealParams,
        rng: np.random.Generator,
    ) -> None:
        self._best, self._population, self._starts, self._repair = best, population, starts, repair
        self._params, self._annealer, self._rng = params, Annealer(best, params, rng), rng
        self._wants_long_run = not population.can_breed
        self._opening = Opening(best, self._annealer, starts, params)

    def run(self, seconds: float) -> None:
        """Search for some seconds. The long run waits for a call that has most of the time left."""
        clock, work = self._best.clock, self._population.run_seconds
        seconds = min(seconds, clock.left())
        end = clock.now() + seconds
        while self._repair and self._repair.is_enough():
            clock.check()
            self._repair.run_once(end - clock.now())
            if clock.now() >= end:
                return
        if self._wants_long_run:
            is_last, opening = seconds > clock.left() / 2, self._opening
            has_tried = opening.run(clock.limit if is_last else end)
            if is_last or not has_tried:
                self._wants_long_run = not is_last
                self._annealer.long_run(self._best.schedule, opening.temperature, end - clock.now())
            return
        while True:
            clock.check()
            self._breed(min(work, seconds))
            if clock.now() + work / 2 >= end:
                return

    def polish(self, start: Schedule, seconds: float) -> Fraction:
        """Anneal gently, so that what is good in a start stays, and return the cost reached."""
        work = min(seconds, 2 * self._population.run_seconds)
        return self._keep(self._annealer.anneal(start, self._params.gentle_temperature, work))

    def _breed(self, work: float) -> None:
        """Make one run from a child of the population, or from a fresh start until that is full."""
        best, starts, known = self._best, self._starts, self._best.schedule
        if self._population.is_beaten_by(best.instance.cost(known)):
            self._keep(known)  # CP-SAT found this schedule, or it follows an earlier plan.
        usual, factor = 1.0, self._params.temperature_spread
        if self._population.is_hurried:
            usual, factor = self._params.gentle_temperature, factor**0.5
        temperature = usual * spread(factor, self._rng)
        if child := self._population.offspring(self._rng):
            self._keep(
                self._annealer.anneal(_decoded(best.instance, child) or known, temperature, work)
            )
            return
        if starts and starts.is_comparing:  # The first starts are compared on equal terms.
            temperature = usual
        start = starts.next_start() if starts else None
        cost = self._keep(self._annealer.anneal(start or known, temperature, work))
        if starts and start:
            starts.note(cost)

    def _keep(self, schedule: Schedule) -> Fraction:
        self._population.add(cost := self._best.offer(schedule), schedule)
        return cost


def _decoded(instance: Instance, child: Genes) -> Schedule | None:
    """Return a schedule with a child's modes and order, or None if it breaks a pin or deadline."""
    shop, wanted = instance.shop, child.mode.tolist()
    targets = completions(shop, ints(child.middle + shop.mode_ticks[child.mode] / 2)).tolist()
    key, relaxed = child.middle.tolist(), untied(instance)

    def score(op: int, mode: int, *_: int) -> bool:
        return bool(mode != wanted[op])

    # The lots that have shared a load in a parent have the same midpoint in the child.
    loads = loads_in(instance, dict(enumerate(zip(wanted, key, strict=True))))
    if loads:
        loads = [sorted(lots, key=lambda op: -shop.mode_ticks[wanted[op]]) for lots in loads]
        placer, params = Placer(relaxed, {}, score, targets), DispatchParams(lookahead=0)
        schedule = Lookahead(placer, key, wanted, params, loads=loads).schedule()
    else:
        schedule = dispatch(relaxed, key, score, targets)
    return schedule if relaxed is instance else schedule and tied_again(instance, relaxed, schedule)
