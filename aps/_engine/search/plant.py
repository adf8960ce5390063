"""The search for any problem: rounds of priced dispatching and annealing."""

from __future__ import annotations

import numpy as np

from aps._engine.construct import follow
from aps._engine.incumbent import Incumbent
from aps._engine.instance import Instance
from aps._engine.search.anneal import anneal
from aps._engine.search.chain import chain_of
from aps._engine.search.dispatch import Dispatcher
from aps._engine.search.pool import Pool
from aps._engine.search.prices import Guidance
from aps._engine.search.tune import T
from aps._engine.shop import Schedule, floats

_WORK_A_MOVE = 2e-6
_WORK_A_DISPATCHED_OPERATION = 2e-7
_MOVES_A_CALL = 20_000
_OFFER_SECONDS = 0.2


def cost_scales(instance: Instance) -> tuple[float, float]:
    """The largest and the smallest cost that an everyday move puts at stake."""
    shop = instance.search_shop
    first = shop.option_at[:-1]
    choice = np.maximum.reduceat(shop.option_cost, first) - np.minimum.reduceat(
        shop.option_cost, first
    )
    stakes = [
        np.maximum(shop.tardy_rate, shop.early_rate).mean(),
        (shop.makespan_rate / max(1, instance.no_machine) * T("MKH", 1) + shop.idle_rate)
        * instance.typical_ticks,
        choice.mean(),
    ]
    largest = float(max(stakes)) or 1.0
    return largest, max(largest / 100, float(min((s for s in stakes if s), default=largest)))


class PlantSearch:
    def __init__(
        self, best: Incumbent, pool: Pool, guidance: Guidance, rng: np.random.Generator
    ) -> None:
        self._best, self._pool, self._guidance, self._rng = best, pool, guidance, rng
        self._largest, self._smallest = cost_scales(best.instance)

    def run(self, seconds: float) -> None:
        best, clock = self._best, self._best.clock
        seconds = min(seconds, clock.left())
        until = clock.now() + seconds
        rounds = max(1, round(seconds / (T("ROUND", 0.012) * best.instance.size + 0.05)))
        for left in range(rounds, 0, -1):
            clock.check()
            round_ends = clock.now() + (until - clock.now()) / left
            start, heat = self._blend(), T("REHEAT", 0.6)
            if start is None:
                start, heat = self._dispatch(T("DSHARE", 0.3) * (round_ends - clock.now()), rounds == 1 and not len(self._pool)), 1.0
            schedule = self._anneal(start, heat, round_ends - clock.now())
            self._pool.add(best.offer(schedule), schedule)

    def polish(self, start: Schedule, seconds: float) -> None:
        """Anneal gently, so that what is good in the start stays."""
        schedule = self._anneal(start, T("UHEAT", 0.3), seconds)
        cost = self._best.offer(schedule)
        self._pool.add(cost, schedule)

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
                T("DH", 0.5) * self._largest * (1 - progress), tries, 0.05 if done > 100 else 0.8
            )
            done += tries
            best.clock.charge(_WORK_A_DISPATCHED_OPERATION * tries * (size + 10))
        found = dispatcher.schedule()
        if found is None or best.offer(found) > best.instance.cost(given):
            return given
        if is_only_round:  # the other workers' dispatches are as fresh, and may be better
            return best.schedule
        return found

    def _anneal(self, start: Schedule, heat: float, seconds: float) -> Schedule:
        best, instance = self._best, self._best.instance
        chain = chain_of(instance, start, self._guidance.price.mean(axis=1), self._rng)
        totals, typical = chain.totals, instance.typical_ticks
        totals["reach"], totals["slack"] = T("REACH", 5), T("SLACK", 0.4) * typical
        totals["price_weight"], totals["changeover_weight"] = T("PW", 0), T("CW", 0.5)
        totals["credit"], totals["caution"], totals["budget"] = T("CR", 0.5) * (instance.size > 500 or self._rng.random() < 0.5), T("CA", 0.8), T("BUD", 40)
        hot, cold = T("H0", 0.3) * heat * self._largest, T("H1", 0.02) * self._smallest
        P = floats(
            [
                T("URG", 6),
                0.5,
                T("SR", 4),
                T("PM", 0.5),
                T("PN", 0.3),
                T("PD", 0.3),
                T("PX", 0.5),
                T("PY", 0.3),
                0.3,
                T("SETTLE", 1),
                1, T("PP", 0.4),
            ]
        )
        moves = max(_MOVES_A_CALL, instance.size // 2)
        offered = -np.inf
        base = chain.price.copy()
        slip = float(np.mean(instance.shop.tardy_rate / instance.shop.day))
        for progress in best.clock.progress(seconds):
            totals["heat"] = hot * (cold / hot) ** (progress ** T("HP", 1))
            chain.price[:] = T("PW", 0) * base + T("PU", 0) * slip * (1 - progress)
            totals["price_weight"] = 1
            totals["softness"] = (
                typical * T("S0", 1) * heat * (T("S1", 0.05) / T("S0", 1) / heat) ** progress
            )
            totals["smoothing"] = T("M0", 0.7) + (T("M1", 0.3) - T("M0", 0.7)) * progress
            anneal(instance.search_shop, chain, moves, P)
            best.clock.charge(_WORK_A_MOVE * moves)
            if best.clock.now() > offered + _OFFER_SECONDS or progress > 0.97:
                best.offer(chain.best)
                offered = best.clock.now()
        return chain.best
