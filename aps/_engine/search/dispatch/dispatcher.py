"""Starts that are right in the large: which orders go first, which are given up, and where.

The relaxation fills a machine to the brim, which no real plan does, and so it gives up too few
orders. Each start therefore prices another share of the machines' time, and the search picks.
"""

from collections.abc import Sequence

import numpy as np

from aps._engine.arrays import ALL, Schedule, ints
from aps._engine.bounds.lagrangian import Guidance, Pricing
from aps._engine.construct.greedy import dispatch
from aps._engine.parameters import Params, Stage
from aps._engine.rules.cost import delay_slope
from aps._engine.rules.precedence import completions
from aps._engine.workers.view import View

_WORK_AN_OPTION = 8e-6


class Dispatcher:
    """At turn n, the machines have n steps less than all of their time. Turn 0 takes the prices
    as they are."""

    def __init__(
        self,
        best: View,
        pricing: Pricing,
        turns: Sequence[int],
        params: Params,
        rng: np.random.Generator,
    ) -> None:
        self._best, self._pricing, self._params, self._rng = best, pricing, params, rng
        self.turns = turns
        self._guides: dict[int, Guidance] = {}
        self._made = 0

    def offer_each(self) -> None:
        while self._made < len(self.turns):
            self.next_start()

    def next_start(self) -> Schedule | None:
        """None if it breaks a pin or a deadline."""
        if not self.turns:
            return None
        params, clock = self._params.dispatch, self._best.clock
        turn = self.turns[self._made % len(self.turns)]
        noise, self._made = params.noise * (turn in self._guides), self._made + 1
        if turn not in self._guides:
            if turn and Stage.PRICES not in self._params.without:
                supply = 1 - (turn % params.supplies) * params.supply_step
                self._pricing.ascend(clock, params.pricing_share * clock.left(), supply)
            self._guides[turn] = self._pricing.guidance()
        clock.check()
        if (schedule := self._dispatched(self._guides[turn], noise)) is not None:
            self._best.offer(schedule)
        return schedule

    def _dispatched(self, guide: Guidance, noise: float) -> Schedule | None:
        instance = self._best.instance
        shop, listed = instance.search_shop, instance.listed
        stretch = np.append(1 / instance.open_shares, 1.0)[shop.option_machine[shop.option_at[:-1]]]
        lasts = stretch * instance.shortest
        shifts = noise * lasts.mean() * self._rng.normal(size=len(shop.due))
        starts = guide.target - lasts + shifts[shop.order_of]
        periods = np.clip(ints(guide.target // guide.period_ticks), 0, guide.price.shape[1] - 1)
        by_option = np.repeat(periods, np.diff(shop.option_at))
        price = guide.price[shop.option_machine, by_option].tolist()
        slip = delay_slope(shop, ALL).mean() + instance.makespan_slope / max(1, instance.no_machine)
        haste, cost = self._params.dispatch.haste * float(slip) or 1e-9, shop.option_cost.tolist()

        def score(op: int, option: int, end: int, added: int) -> float:
            priced: float = cost[option] + price[option] * (listed.option_ticks[option] + added)
            return priced + haste * (end + added)

        self._best.clock.charge(_WORK_AN_OPTION * len(cost))
        holds = completions(shop, ints(guide.target)).tolist()
        return dispatch(instance, starts.tolist(), score, holds)
