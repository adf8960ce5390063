"""The search for any problem: rounds of priced dispatching and annealing."""

from __future__ import annotations

import numpy as np

from aps._engine.construct import follow
from aps._engine.instance import Instance
from aps._engine.search import cache
from aps._engine.search.anneal import anneal
from aps._engine.search.chain import chain_of
from aps._engine.search.dispatch import Dispatcher
from aps._engine.search.pool import Pool
from aps._engine.search.prices import Guidance
from aps._engine.shop import Schedule
from aps._engine.view import View

_WORK_A_MOVE = 2e-6
_WORK_A_DISPATCHED_OPERATION = 2e-7
_MOVES_A_CALL = 20_000
_OFFER_SECONDS = 0.2
_COLD_DISPATCH_SECONDS = 3.0  # at a time, while the annealing is still being compiled
_ROUND_SECONDS_AN_OPERATION = 0.012
_MANY_ROUNDS = 500  # operations
_DISPATCH_SHARE = 0.3
_DISPATCH_HEAT, _FIRST_HEAT, _LAST_HEAT = 0.5, 0.3, 0.02  # of the costs at stake
_BLEND_WARMTH, _POLISH_WARMTH = 0.6, 0.3
_LAST_SOFTNESS = 0.05  # of an operation's length
_CREDIT = 0.5


def cost_scales(instance: Instance) -> tuple[float, float]:
    """The largest and the smallest cost that an everyday move puts at stake."""
    shop = instance.search_shop
    first = shop.option_at[:-1]
    choice = np.maximum.reduceat(shop.option_cost, first) - np.minimum.reduceat(
        shop.option_cost, first
    )
    stakes = [
        np.maximum(shop.tardy_rate, shop.early_rate).mean(),
        (shop.makespan_rate / max(1, instance.no_machine) * 2 + shop.idle_rate)
        * instance.typical_ticks,
        choice.mean(),
    ]
    largest = float(max(stakes)) or 1.0
    return largest, max(largest / 100, float(min((s for s in stakes if s), default=largest)))


class PlantSearch:
    def __init__(
        self, best: View, pool: Pool, guidance: Guidance, rng: np.random.Generator
    ) -> None:
        self._best, self._pool, self._guidance, self._rng = best, pool, guidance, rng
        self._largest, self._smallest = cost_scales(best.instance)

    def run(self, seconds: float) -> None:
        best, clock = self._best, self._best.clock
        seconds = min(seconds, clock.left())
        until = clock.now() + seconds
        while not self._can_anneal():
            if clock.now() >= until:
                return
            self._dispatch(min(_COLD_DISPATCH_SECONDS, until - clock.now()), False)
            clock.check()
        seconds = until - clock.now()
        rounds = max(1, round(seconds / (_ROUND_SECONDS_AN_OPERATION * best.instance.size + 0.05)))
        for left in range(rounds, 0, -1):
            clock.check()
            round_ends = clock.now() + (until - clock.now()) / left
            start, heat = self._blend(), _BLEND_WARMTH
            if start is None:
                share = _DISPATCH_SHARE * (round_ends - clock.now())
                start, heat = self._dispatch(share, rounds == 1 and not len(self._pool)), 1.0
            schedule = self._anneal(start, heat, round_ends - clock.now())
            self._pool.add(best.offer(schedule), schedule)

    def polish(self, start: Schedule, seconds: float) -> None:
        """Anneal gently, so that what is good in the start stays."""
        schedule = self._anneal(start, _POLISH_WARMTH, seconds) if self._can_anneal() else start
        cost = self._best.offer(schedule)
        self._pool.add(cost, schedule)

    def _can_anneal(self) -> bool:
        return self._best.clock.counts_work or cache.is_compiled("anneal")

    def _blend(self) -> Schedule | None:
        if self._pool.has_converged():
            self._pool.restart()
        if len(self._pool) < self._pool.capacity or (blend := self._pool.blend(self._rng)) is None:
            return None
        option, middle = blend
        start = np.maximum(0, middle - self._best.instance.shop.option_ticks[option] / 2).astype(
            np.int64
        )
        places = dict(enumerate(zip(option.tolist(), start.tolist(), strict=True)))
        return follow(self._best.instance, places) or self._best.schedule

    def _dispatch(self, seconds: float, is_only_round: bool) -> Schedule:
        """A start that is right in the large: which orders go first, and on which machines."""
        best, size = self._best, self._best.instance.size
        given = best.first
        dispatcher = Dispatcher(
            best.instance, self._guidance, given, best.least_makespan, self._rng
        )
        tries, done = 1 + 100_000 // (size + 100), 0
        for progress in best.clock.progress(seconds):
            dispatcher.refine(
                _DISPATCH_HEAT * self._largest * (1 - progress), tries, 0.05 if done > 100 else 0.8
            )
            done += tries
            best.clock.charge(_WORK_A_DISPATCHED_OPERATION * tries * (size + 10))
        found = dispatcher.schedule()
        if found is None or best.offer(found) > best.instance.cost(given):
            return given
        if is_only_round:  # the other workers' dispatches are as fresh, and may be better
            return best.schedule
        return found

    def _anneal(self, start: Schedule, warmth: float, seconds: float) -> Schedule:
        """`warmth` scales the starting heat and the softness of the makespan."""
        best, instance, shop = self._best, self._best.instance, self._best.instance.shop
        chain = chain_of(instance, start, self._rng)
        totals = chain.totals
        # Guessing at far gains is what moves a large plant; a small one does as often without.
        totals["credit"] = _CREDIT * (instance.size > _MANY_ROUNDS or self._rng.random() < 0.5)
        machine_rate = shop.makespan_rate / max(1, instance.no_machine)
        slip = float(np.mean(shop.tardy_rate / shop.day))
        hot, cold = _FIRST_HEAT * warmth * self._largest, _LAST_HEAT * self._smallest
        moves = min(_MOVES_A_CALL, 200 * instance.size) + instance.size // 2
        offered = -np.inf
        for progress in best.clock.progress(seconds):
            totals["heat"] = hot * (cold / hot) ** progress**2
            totals["softness"] = (
                instance.typical_ticks * warmth * (_LAST_SOFTNESS / warmth) ** progress
            )
            totals["smoothing"] = 0.7 - 0.4 * progress
            # At first, hold back the reward for slow machines: it fills room that orders need.
            totals["work_price"] = (shop.idle_rate / 2) * (1 - progress) + machine_rate
            totals["changeover_price"] = machine_rate + (shop.idle_rate + slip) / 2
            anneal(instance.search_shop, chain, moves, True)
            best.clock.charge(_WORK_A_MOVE * moves)
            if best.clock.now() > offered + best.offer_seconds + _OFFER_SECONDS or progress > 0.97:
                best.offer(chain.best)
                offered = best.clock.now()
        return chain.best
