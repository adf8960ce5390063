"""Rounds of priced dispatching and annealing, which breed in a pool."""

import numpy as np

from aps._engine.arrays import ALL, Schedule, ints
from aps._engine.bounds.lagrangian import Guidance
from aps._engine.compiling import cache
from aps._engine.construct.greedy import follow
from aps._engine.instance.instance import Instance
from aps._engine.parameters import Params, Stage
from aps._engine.rules.cost import delay_slope
from aps._engine.search.anneal.moves import anneal
from aps._engine.search.anneal.state import state_of
from aps._engine.search.dispatch.dispatcher import Dispatcher
from aps._engine.search.pool import Pool
from aps._engine.workers.view import View

_WORK_A_MOVE = 2e-6
_WORK_A_DISPATCHED_OPERATION = 2e-7
_MOVES_A_CALL = 20_000
_OFFER_SECONDS = 0.2
_COLD_DISPATCH_SECONDS = 3.0  # at a time, while the annealing is still being compiled


def cost_scales(instance: Instance) -> tuple[float, float]:
    """The largest and the smallest cost that an everyday move puts at stake."""
    shop = instance.search_shop
    costs, first, rates = shop.option_cost, shop.option_at[:-1], shop.rates
    stakes = [
        (np.maximum(rates.tardy, rates.early) + rates.completion).mean(),
        (rates.makespan / max(1, instance.no_machine) * 2 + rates.idle) * instance.typical_ticks,
        (np.maximum.reduceat(costs, first) - np.minimum.reduceat(costs, first)).mean(),
    ]
    largest = float(max(stakes)) or 1.0
    return largest, max(largest / 100, float(min((s for s in stakes if s), default=largest)))


class AnnealingSearch:
    def __init__(
        self, best: View, pool: Pool, guidance: Guidance, params: Params, rng: np.random.Generator
    ) -> None:
        self._best, self._pool, self._guidance, self._rng = best, pool, guidance, rng
        self._params = params
        self._largest, self._smallest = cost_scales(best.instance)

    def run(self, seconds: float) -> None:
        best, clock, params = self._best, self._best.clock, self._params
        seconds = min(seconds, clock.left())
        until = clock.now() + seconds
        while not self._can_anneal():
            if clock.now() >= until:
                return
            self._dispatch(min(_COLD_DISPATCH_SECONDS, until - clock.now()), False)
            clock.check()
        seconds = until - clock.now()
        rounds = max(1, round(seconds / (params.anneal.round_seconds * best.instance.size + 0.05)))
        for left in range(rounds, 0, -1):
            clock.check()
            round_ends = clock.now() + (until - clock.now()) / left
            start, heat = self._blend(), params.anneal.blend_warmth
            if start is None:
                share = params.dispatch.share * (round_ends - clock.now())
                start, heat = self._dispatch(share, rounds == 1 and not len(self._pool)), 1.0
            schedule = self._anneal(start, heat, round_ends - clock.now())
            self._pool.add(best.offer(schedule), schedule)

    def polish(self, start: Schedule, seconds: float) -> None:
        """Anneal gently, so that what is good in the start stays."""
        warmth = self._params.anneal.polish_warmth
        schedule = self._anneal(start, warmth, seconds) if self._can_anneal() else start
        self._pool.add(self._best.offer(schedule), schedule)

    def _can_anneal(self) -> bool:
        is_ready = self._best.clock.counts_work or cache.is_compiled("anneal")
        return is_ready and Stage.ANNEALING not in self._params.without

    def _blend(self) -> Schedule | None:
        if (blend := self._pool.blend(self._rng)) is None:
            return None
        option, middle = blend
        start = ints(np.maximum(0, middle - self._best.instance.shop.option_ticks[option] / 2))
        places = dict(enumerate(zip(option.tolist(), start.tolist(), strict=True)))
        return follow(self._best.instance, places) or self._best.schedule

    def _dispatch(self, seconds: float, is_only_round: bool) -> Schedule:
        """A start that is right in the large: which orders go first, and on which machines."""
        best, size, params = self._best, self._best.instance.size, self._params.dispatch
        if Stage.DISPATCHING in self._params.without:
            return best.schedule
        given, dispatcher = best.first, Dispatcher(best, self._guidance, params, self._rng)
        tries, done = 1 + 100_000 // (size + 100), 0
        for progress in best.clock.progress(seconds):
            knobs = params.knob_share if done > params.opening_tries else params.opening_knob_share
            dispatcher.refine(params.heat * self._largest * (1 - progress), tries, knobs)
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
        params = self._params.anneal
        state = state_of(instance, start, params, self._rng)
        tuning = state.tuning
        # Guessing at far gains is what moves a large plant; a small one does as often without.
        has_credit = instance.size > params.credit_size or self._rng.random() < 0.5
        tuning.credit = params.credit * has_credit
        machine_rate = shop.rates.makespan / max(1, instance.no_machine)
        slip = float(delay_slope(shop, ALL).mean())
        hot, cold = params.first_heat * warmth * self._largest, params.last_heat * self._smallest
        moves = min(_MOVES_A_CALL, 200 * instance.size) + instance.size // 2
        offered, first_smoothing = -np.inf, params.first_smoothing
        for progress in best.clock.progress(seconds):
            tuning.heat = hot * (cold / hot) ** progress**2
            tuning.softness = tuning.typical * warmth * (params.last_softness / warmth) ** progress
            tuning.smoothing = (1 - progress) * first_smoothing + progress * params.last_smoothing
            # At first, hold back the reward for slow machines: it fills room that orders need.
            tuning.work_price = (shop.rates.idle / 2) * (1 - progress) + machine_rate
            tuning.changeover_price = machine_rate + (shop.rates.idle + slip) / 2
            anneal(instance.search_shop, state, moves, True)
            best.clock.charge(_WORK_A_MOVE * moves)
            if best.clock.now() > offered + best.offer_seconds + _OFFER_SECONDS or progress > 0.97:
                best.offer(state.best)
                offered = best.clock.now()
        return state.best
