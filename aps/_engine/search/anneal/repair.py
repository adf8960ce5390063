"""Where moving has a price, short rounds mend the previous plan without scattering it."""

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.parameters import Params
from aps._engine.search.anneal.annealer import Annealer
from aps._engine.workers.view import View


class Repair:
    def __init__(
        self, best: View, firsts: list[Schedule], settings: Params, rng: np.random.Generator
    ) -> None:
        self._best, self._params, self._rng = best, settings.repair, rng
        self._firsts = firsts
        self._last: Schedule | None = None
        self._annealer = Annealer(best, settings.anneal, rng)
        self._annealer.heat = self._params.heat * best.instance.shop.rates.move

    def is_enough(self) -> bool:
        """Or else a fresh start, in which everything moves, might be cheaper."""
        best, clock = self._best.incumbent, self._best.clock
        everything = best.instance.baseline_count * best.instance.rates.move * best.instance.quantum
        is_early = clock.now() < self._params.first_share * clock.limit
        return is_early or best.cost - best.bound < self._params.fresh_gap * everything

    def run_round(self, seconds: float) -> None:
        """It goes on from its last result while that gains fast enough. Which order makes way is
        settled in the first moves, so it then begins again, from a first plan or from the best."""
        best, params, rng = self._best, self._params, self._rng
        start = self._last
        if start is None:
            is_afresh = rng.random() < params.afresh * best.clock.left() / best.clock.limit
            start = self._firsts[rng.integers(len(self._firsts))] if is_afresh else best.schedule
        warmth = params.heat_spread ** rng.uniform(-1, 1)
        work = min(seconds, params.round_seconds * best.instance.size)
        found = self._annealer.anneal(start, warmth, work)
        cost = best.offer(found)
        gain, behind = best.instance.cost(start) - cost, cost - best.instance.cost(best.schedule)
        self._last = found if gain * params.patience > behind else None
