"""Rounds of annealing from priced starts, which breed in a pool."""

import numpy as np

from aps._engine.arrays import Schedule, ints
from aps._engine.compiling import cache
from aps._engine.construct.greedy import follow
from aps._engine.parameters import Params, Stage
from aps._engine.search.anneal.cooling import Run
from aps._engine.search.dispatch.dispatcher import Dispatcher
from aps._engine.search.pool import Pool
from aps._engine.workers.view import View

_WORK_AN_EFFORT = 8e-8
_EFFORT_A_CALL = 100_000
_OFFER_SECONDS = 0.2


class AnnealingSearch:
    def __init__(
        self, best: View, pool: Pool, starts: Dispatcher, params: Params, rng: np.random.Generator
    ) -> None:
        self._best, self._pool, self._starts, self._rng = best, pool, starts, rng
        self._params, self._is_on = params.anneal, Stage.ANNEALING not in params.without
        self._heat = 0.0
        self._has_raced = False

    def run(self, seconds: float) -> None:
        """Until the annealing is compiled, this only offers the starts."""
        best, clock, params = self._best, self._best.clock, self._params
        until = clock.now() + min(seconds, clock.left())
        if not self._can_anneal():
            self._starts.offer_each()
            return
        size, seconds = best.instance.size, until - clock.now()
        a_round = params.round_seconds * size * (1 + size / params.long_round_size) + 0.05
        if round(clock.left() / a_round) <= 1 and not self._has_raced:
            self._race(params.race_share * seconds)
            seconds = until - clock.now()
            self._add_to_pool(self._anneal(best.schedule, params.single_warmth, seconds))
            return
        for left in range(max(1, round(seconds / a_round)), 0, -1):
            clock.check()
            start, warmth = self._blend(), params.blend_warmth
            if start is None:
                start, warmth = self._starts.next_start() or best.schedule, 1.0
            warmth *= params.heat_spread ** self._rng.uniform(-1, 1)
            self._add_to_pool(self._anneal(start, warmth, (until - clock.now()) / left))

    def polish(self, start: Schedule, seconds: float) -> None:
        """Anneal gently, so that what is good in the start stays."""
        warmth = self._params.polish_warmth
        self._add_to_pool(self._anneal(start, warmth, seconds) if self._can_anneal() else start)

    def _race(self, seconds: float) -> None:
        """With time for one round only, a short run from each start shows which deserves it."""
        self._has_raced = True
        for _ in self._starts.turns:
            if (start := self._starts.next_start()) is not None:
                self._best.offer(self._anneal(start, self._params.single_warmth, seconds))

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

    def _anneal(self, start: Schedule, warmth: float, seconds: float) -> Schedule:
        best, clock, size = self._best, self._best.clock, self._best.instance.size
        run = Run(best.instance, start, self._params, self._rng)
        self._heat = self._heat or self._params.first_heat * run.small_rise()
        effort = min(_EFFORT_A_CALL, 500 * size) + int(self._params.settling * size)
        offered = clock.now()
        for progress in clock.progress(seconds):
            run.advance(progress, self._heat, warmth, effort)
            clock.charge(_WORK_AN_EFFORT * effort)
            if clock.now() > offered + best.offer_seconds + _OFFER_SECONDS or progress > 0.97:
                best.offer(run.state.best)
                offered = clock.now()
        return run.state.best
