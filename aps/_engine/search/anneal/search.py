"""Rounds of annealing from priced starts, which breed in a pool."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from aps._engine.arrays import Schedule, ints
from aps._engine.compiling import cache
from aps._engine.construct.greedy import dispatch
from aps._engine.instance.instance import Instance
from aps._engine.parameters import Params, Stage
from aps._engine.rules.precedence import completions
from aps._engine.search.anneal.cooling import Run
from aps._engine.search.anneal.kinds import Menu
from aps._engine.search.anneal.population import Child, Population
from aps._engine.search.anneal.relay import Lead, Relay
from aps._engine.search.dispatch.dispatcher import Dispatcher
from aps._engine.workers.view import View

_WORK_AN_EFFORT = 7e-8
_EFFORT_A_CALL = 100_000
_OFFER_SECONDS = 0.2


class AnnealingSearch:
    def __init__(
        self,
        best: View,
        population: Population,
        relay: Relay,
        starts: Dispatcher | None,
        params: Params,
        rng: np.random.Generator,
    ) -> None:
        self._best, self._population, self._relay, self._starts = best, population, relay, starts
        self._params, self._is_on = params.anneal, Stage.ANNEALING not in params.without
        self._rng, self._heat, self._has_raced = rng, 0.0, False
        size = best.instance.size
        self._menu = Menu(params.anneal.favour)
        self._effort = min(_EFFORT_A_CALL, 300 * size) + int(params.anneal.settling * size)

    def run(self, seconds: float) -> None:
        best, clock, params, population = (
            self._best,
            self._best.clock,
            self._params,
            self._population,
        )
        if not self._can_anneal():
            return
        seconds = min(seconds, clock.left())
        until = clock.now() + seconds
        if (
            population.rounds < params.fewest_rounds
            and seconds > clock.left() / 2
            and not self._has_raced
        ):
            self._has_raced = True
            best.offer(self._run_relay(self._race(until), until))
            return
        if population.is_beaten_by(best.instance.cost(found := best.schedule)):
            self._keep(found, params.polish_warmth)
        while True:
            clock.check()
            self._run_round(min(population.round_work, seconds))
            if clock.now() + population.round_work / 2 >= until:
                return

    def polish(self, start: Schedule, seconds: float) -> Fraction:
        """Anneal gently, so that what is good in the start stays. Returns the cost."""
        warmth, work = self._params.polish_warmth, min(seconds, 2 * self._population.round_work)
        return self._keep(
            self._anneal(start, warmth, self._steps(work)) if self._can_anneal() else start, warmth
        )

    def _race(self, end: float) -> Schedule:
        """With time for one round only, a short run from each start shows which deserves it. Each
        gets the same effort. Returns this worker's best, or that of all if it had none."""
        best, clock, params, starts = self._best, self._best.clock, self._params, self._starts
        until, work = params.race_share * end, params.trial_share * (end - clock.now())
        lasted, results = 0.0, []
        while starts and (not lasted or clock.now() + lasted / 2 < until):
            began = clock.now()
            if (start := starts.next_start()) is None:
                break
            found = self._anneal(start, params.single_warmth, self._steps(work))
            results.append((best.offer(found), found))
            starts.note(results[-1][0])
            lasted = clock.now() - began
        return min(results, key=lambda result: result[0])[1] if results else best.schedule

    def _run_relay(self, start: Schedule, until: float) -> Schedule:
        clock, params, run = self._best.clock, self._params, self._new_run(start)
        began, self._heat = self._relay.cooling(clock.now(), self._heat)
        span, own, costs = until - began, Lead(0, -math.inf, None), []
        steps = ((clock.now() - began) / span for _ in clock.progress(until - clock.now()))
        for progress in self._cool(run, params.single_warmth, steps):
            costs.append(run.state.totals.cost)
            if (leg := int(progress * params.legs)) > own.leg:
                mean = float(np.mean(costs[-1 - len(costs) // 4 :]))
                own, costs = Lead(leg, mean, run.state.ops[:].copy()), []
                self._relay.report(own)
            if (lead := self._relay.ahead_of(own)) is not None:
                run.take_over(lead.ops)
                own = lead
        return run.state.best

    def _keep(self, schedule: Schedule, warmth: float) -> Fraction:
        clock, cost = self._best.clock, self._best.offer(schedule)
        self._population.add(cost, schedule, warmth, clock.left() / (clock.limit or 1))
        return cost

    def _can_anneal(self) -> bool:
        return self._is_on and (self._best.clock.counts_work or cache.is_compiled("anneal"))

    def _run_round(self, work: float) -> None:
        best, rng, starts = self._best, self._rng, self._starts
        child = self._population.offspring(rng)
        if child is None:
            start = starts and starts.next_start()
            warmth = self._params.heat_spread ** rng.uniform(-1, 1)
        else:
            start, warmth = _planned(best.instance, child), child.warmth
        cost = self._keep(self._anneal(start or best.schedule, warmth, self._steps(work)), warmth)
        if starts and start and child is None:
            starts.note(cost)

    def _steps(self, work: float) -> Iterator[float]:
        """From 0 to 1, by effort and not by the clock, so that rounds can be compared."""
        count = max(2, round(work / _WORK_AN_EFFORT / self._effort))
        return (step / count for step in range(count + 1) if self._best.clock.left())

    def _new_run(self, start: Schedule) -> Run:
        run = Run(self._best.instance, start, self._params, self._rng, self._menu)
        self._heat = self._heat or self._params.first_heat * run.small_rise()
        return run

    def _anneal(self, start: Schedule, warmth: float, steps: Iterable[float]) -> Schedule:
        run = self._new_run(start)
        for _ in self._cool(run, warmth, steps):
            pass
        return run.state.best

    def _cool(self, run: Run, warmth: float, steps: Iterable[float]) -> Iterator[float]:
        """Yields each step's progress, once it is done."""
        best, clock = self._best, self._best.clock
        offered = clock.now()
        for progress in steps:
            run.advance(min(1.0, progress), self._heat, warmth, self._effort)
            clock.charge(_WORK_AN_EFFORT * self._effort)
            if clock.now() > offered + best.offer_seconds + _OFFER_SECONDS or progress > 0.97:
                best.offer(run.state.best)
                offered = clock.now()
            yield progress


def _planned(instance: Instance, child: Child) -> Schedule | None:
    shop, wanted = instance.shop, child.option.tolist()
    holds = completions(shop, ints(child.middle + shop.option_ticks[child.option] / 2))
    return dispatch(
        instance, child.middle.tolist(), lambda op, option, *_: option != wanted[op], holds.tolist()
    )
