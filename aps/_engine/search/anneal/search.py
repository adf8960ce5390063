"""Rounds of annealing from priced starts, which breed in a pool."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from aps._engine.arrays import Schedule, ints
from aps._engine.compiling import cache
from aps._engine.construct.greedy import follow
from aps._engine.parameters import Params, Stage
from aps._engine.search.anneal.cooling import Run
from aps._engine.search.anneal.relay import Lead, Relay
from aps._engine.search.dispatch.dispatcher import Dispatcher
from aps._engine.search.pool import Pool
from aps._engine.workers.view import View

_WORK_AN_EFFORT = 8e-8
_EFFORT_A_CALL = 100_000
_OFFER_SECONDS = 0.2


class AnnealingSearch:
    def __init__(
        self,
        best: View,
        pool: Pool,
        relay: Relay,
        starts: Dispatcher | None,
        params: Params,
        rng: np.random.Generator,
    ) -> None:
        self._best, self._pool, self._relay, self._starts = best, pool, relay, starts
        self._params, self._is_on = params.anneal, Stage.ANNEALING not in params.without
        self._rng, self._heat, self._has_raced = rng, 0.0, False
        size = best.instance.size
        self._effort = min(_EFFORT_A_CALL, 500 * size) + int(params.anneal.settling * size)

    def run(self, seconds: float) -> None:
        best, clock, params = self._best, self._best.clock, self._params
        if not self._can_anneal():
            return
        size, seconds = best.instance.size, min(seconds, clock.left())
        until = clock.now() + seconds
        a_round = params.round_seconds * size * (1 + size / params.long_round_size) + 0.05
        if round(clock.left() / a_round) <= 1 and not self._has_raced:
            self._has_raced = True
            self._add_to_pool(self._run_relay(self._race(seconds), until))
            return
        for left in range(max(1, round(seconds / a_round)), 0, -1):
            clock.check()
            start, warmth = self._blend(), params.blend_warmth
            if start is None:
                start, warmth = (self._starts and self._starts.next_start()) or best.schedule, 1.0
            warmth *= params.heat_spread ** self._rng.uniform(-1, 1)
            steps = clock.progress((until - clock.now()) / left)
            self._add_to_pool(self._anneal(start, warmth, steps))

    def polish(self, start: Schedule, seconds: float) -> None:
        """Anneal gently, so that what is good in the start stays."""
        warmth, steps = self._params.polish_warmth, self._best.clock.progress(seconds)
        self._add_to_pool(self._anneal(start, warmth, steps) if self._can_anneal() else start)

    def _race(self, seconds: float) -> Schedule:
        """With time for one round only, a short run from each start shows which deserves it. Each
        gets the same effort. Returns this worker's best, or that of all if it had none."""
        best, clock, params, starts = self._best, self._best.clock, self._params, self._starts
        steps = max(2, round(params.trial_share * seconds / _WORK_AN_EFFORT / self._effort))
        until, lasted, results = params.race_share * clock.limit, 0.0, []
        while starts and (not lasted or clock.now() + lasted / 2 < until):
            began = clock.now()
            if (start := starts.next_start()) is None:
                break
            progress = (step / steps for step in range(steps + 1) if clock.left())
            found = self._anneal(start, params.single_warmth, progress)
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

    def _add_to_pool(self, schedule: Schedule) -> None:
        self._pool.add(self._best.offer(schedule), schedule)

    def _can_anneal(self) -> bool:
        return self._is_on and (self._best.clock.counts_work or cache.is_compiled("anneal"))

    def _blend(self) -> Schedule | None:
        is_alone = self._rng.random() < self._params.reheat_share
        if (blend := self._pool.blend(self._rng, is_alone)) is None:
            return None
        option, middle = blend
        start = ints(np.maximum(0, middle - self._best.instance.shop.option_ticks[option] / 2))
        places = dict(enumerate(zip(option.tolist(), start.tolist(), strict=True)))
        return follow(self._best.instance, places) or self._best.schedule

    def _new_run(self, start: Schedule) -> Run:
        run = Run(self._best.instance, start, self._params, self._rng)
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
