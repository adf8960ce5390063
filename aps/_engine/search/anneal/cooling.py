"""One run of the annealing: how hot it begins, and what changes as it cools."""

import numpy as np

from aps._engine.arrays import ALL, Schedule
from aps._engine.instance.instance import Instance
from aps._engine.parameters import AnnealParams
from aps._engine.rules.cost import delay_slope
from aps._engine.search.anneal.kinds import Menu
from aps._engine.search.anneal.loop import SAMPLE, SEARCH, anneal
from aps._engine.search.anneal.state import state_of

_SMALL_RISE = 10  # the percentile of the sampled rises
_MEMORY = 0.8  # the part of the past that counts at the next revision of the credit
_LEAST_CREDIT = 1e-3
_DOUBT = 3.0  # the most by which the sample may differ from what the rates say


class Run:
    def __init__(
        self,
        instance: Instance,
        start: Schedule,
        params: AnnealParams,
        rng: np.random.Generator,
        menu: Menu,
    ) -> None:
        self._instance, self._shop, self._params = instance, instance.shop, params
        self.state = state_of(instance, start, params, rng)
        self._menu = menu
        self._machine_rate = self._shop.rates.makespan / max(1, instance.no_machine)
        self._slip = float(delay_slope(self._shop, ALL).mean())
        self.state.tuning.risk = params.risk * self._slip
        self.state.tuning.credit, self._ledger = params.credit, np.zeros(2)
        self._stakes = self._costs_at_stake()

    def small_rise(self) -> float:
        """In cost, among random moves. It does not depend on the units of time or money."""
        self._tune(0.0, 0.0, 1.0)
        anneal(self._shop, self.state, 25 * len(self.state.rises), SAMPLE)
        rises, stake = self.state.rises[self.state.rises > 0], max(self._stakes)
        self.state.tallies[:] = 0
        sampled = float(np.percentile(rises, _SMALL_RISE)) if len(rises) else stake
        return min(max(sampled, stake / _DOUBT), stake * _DOUBT)

    def _costs_at_stake(self) -> list[float]:
        """What the rates say that an everyday move puts at stake."""
        shop, rates, typical = self._shop, self._shop.rates, self.state.tuning.typical
        costs, first = shop.mode_cost, shop.mode_at[:-1]
        days = max(1.0, typical / shop.day)
        stakes = [
            (np.maximum(rates.tardy, rates.early) * days + rates.completion).mean(),
            (2 * self._machine_rate + rates.idle) * self._instance.typical_ticks,
            (np.maximum.reduceat(costs, first) - np.minimum.reduceat(costs, first)).mean(),
        ]
        return [max(float(stake), max(stakes) / 100) for stake in stakes if stake] or [1.0]

    def advance(self, progress: float, first_heat: float, warmth: float, effort: int) -> None:
        """`warmth` scales the first heat and the softness of the makespan."""
        state = self.state
        self._tune(progress, first_heat * warmth, warmth)
        state.menu[:] = self._menu.kinds
        anneal(self._shop, state, effort, SEARCH)
        self._menu.revise(state.tallies)
        self._revise_credit()

    def _revise_credit(self) -> None:
        """Far gains that never come true would pay for real losses, and the cost would drift
        upwards however cold it is."""
        totals, tuning, params = self.state.totals, self.state.tuning, self._params
        self._ledger = _MEMORY * self._ledger + (totals.credited / tuning.credit, totals.collected)
        expected, collected = self._ledger
        if expected > 0:
            tuning.credit = min(
                max(params.optimism * collected / expected, _LEAST_CREDIT), params.credit
            )

    def _tune(self, progress: float, first_heat: float, warmth: float) -> None:
        tuning, params, idle = self.state.tuning, self._params, self._shop.rates.idle
        cool = first_heat / params.cooling
        cold = min(cool, params.last_heat * min(self._stakes))
        tuning.heat = cool and first_heat * params.cooling**-progress * (cold / cool) ** progress**8
        tuning.softness = tuning.typical * warmth * (params.last_softness / warmth) ** progress
        first, last = params.first_smoothing, params.last_smoothing
        tuning.smoothing = (1 - progress) * first + progress * last
        # At first, hold back the reward for slow machines: it fills room that orders need.
        tuning.work_price = (idle / 2) * (1 - progress) + self._machine_rate
        tuning.changeover_price = self._machine_rate + (idle + self._slip * (1 - progress)) / 2
