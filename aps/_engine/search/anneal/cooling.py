"""One run of the annealing: the scale of its temperature, and what changes as it cools."""

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.instance.instance import Instance
from aps._engine.parameters import AnnealParams
from aps._engine.search.anneal.loop import SAMPLE, SEARCH, anneal
from aps._engine.search.anneal.operators import OperatorWeights
from aps._engine.search.anneal.state import state_of
from aps._engine.search.scales import late_reach, typical_changeover, typical_slopes

_SMALL_RISE = 10  # This percentile of the sampled rises in cost counts as a small one.
_MOST_DISAGREEMENT = 3.0  # The sampled rise is kept within this factor of `_costs_at_stake`.
_SOFTNESS = 3.0  # At the unit of temperature, the makespan is soft over so many operation lengths.
_MEMORY = 0.8  # This share of the past still counts at the next revision of the credit.
_LEAST_CREDIT = 1e-3
_LATE_STAKE = 0.1  # An ordinary move puts about this share of the price of a late order at stake.


def mode_likeness(instance: Instance) -> float:
    """Return the ticks of the operations' quickest modes as a share of the ticks of all modes.

    The share is 1 on identical machines. It is small on unrelated ones, where a good plan uses only
    modes that are far quicker than the average.
    """
    shop = instance.shop
    ticks = np.where(shop.mode_machine == instance.no_machine, 0.0, shop.mode_ticks)
    quickest = np.minimum.reduceat(ticks, shop.mode_at[:-1]) @ np.diff(shop.mode_at)
    return float(quickest / ticks.sum()) if quickest else 1.0


class AnnealingRun:
    def __init__(
        self, instance: Instance, start: Schedule, params: AnnealParams, rng: np.random.Generator
    ) -> None:
        self._shop, self._params = instance.shop, params
        self.state = state_of(instance, start, params, rng)
        self._machine_rate = self._shop.rates.makespan / max(1, instance.no_machine)
        tuning, likeness = self.state.tuning, mode_likeness(instance)
        tuning.typical *= likeness
        self._typical_ticks = likeness * instance.typical_ticks
        tuning.reach = late_reach(instance)
        tuning.risk = float(typical_slopes(instance).mean())
        tuning.credit, tuning.smoothing = params.credit, params.smoothing
        self._stakes, self._expected_and_collected = self._costs_at_stake(), np.zeros(2)

    def small_rise(self) -> float:
        """Return a small rise in cost among random moves. As the unit of temperature, it makes the
        search independent of the units of time and money."""
        self._tune(0.0, 0.0, 1.0)
        anneal(self._shop, self.state, 25 * len(self.state.rises), SAMPLE)
        rises, stake = self.state.rises[self.state.rises > 0], max(self._stakes)
        self.state.operators[:] = 0
        sampled = float(np.percentile(rises, _SMALL_RISE)) if len(rises) else stake
        return min(max(sampled, stake / _MOST_DISAGREEMENT), stake * _MOST_DISAGREEMENT)

    def _costs_at_stake(self) -> list[float]:
        """Return what an ordinary move puts at stake, by the rates, for each kind of cost that the
        problem has: an order's days, a late order, a changeover, the machines' time, and the choice
        of mode."""
        shop, rates, typical = self._shop, self._shop.rates, self.state.tuning.typical
        costs, first, days = shop.mode_cost, shop.mode_at[:-1], max(1.0, typical / shop.day)
        stakes = [
            (np.maximum(rates.tardy, rates.early) * days + rates.completion).mean(),
            _LATE_STAKE * rates.late.mean(),
            rates.changeover * typical_changeover(shop),
            (2 * self._machine_rate + rates.idle) * self._typical_ticks,
            (np.maximum.reduceat(costs, first) - np.minimum.reduceat(costs, first)).mean(),
        ]
        return [max(float(stake), max(stakes) / 100) for stake in stakes if stake] or [1.0]

    def advance(
        self, progress: float, unit: float, first: float, effort: int, weights: OperatorWeights
    ) -> None:
        """Search at the point `progress`, from 0 to 1, of a run that begins at the temperature of
        `first` times `unit`."""
        self._tune(progress, unit, first)
        self.state.wheel[:] = weights.wheel
        anneal(self._shop, self.state, effort, SEARCH)
        weights.revise(self.state.operators)
        self._revise_credit()

    def _revise_credit(self) -> None:
        """Lower the credit for untimed gains if they do not come true. Otherwise they would pay for
        real losses, and the cost would drift upwards at any temperature. The credit at most doubles
        in one revision, so that one lucky gain does not restore it in full."""
        totals, tuning, params = self.state.totals, self.state.tuning, self._params
        self._expected_and_collected *= _MEMORY
        self._expected_and_collected += totals.credited / tuning.credit, totals.collected
        expected, collected = self._expected_and_collected
        if expected > 0:
            earned = params.credit_margin * collected / expected
            tuning.credit = min(max(earned, _LEAST_CREDIT), 2 * tuning.credit, params.credit)

    def _tune(self, progress: float, unit: float, first: float) -> None:
        """Cool geometrically, and at the very end drop far below the smallest cost at stake."""
        tuning, params, idle = self.state.tuning, self._params, self._shop.rates.idle
        relative, cool = first * params.cooling**-progress, unit * first / params.cooling
        quench = min(1.0, params.last_temperature * min(self._stakes) / cool) if cool else 0.0
        tuning.temperature = unit * relative * quench**progress**8
        tuning.softness = _SOFTNESS * tuning.typical * relative
        # A slower mode saves idle cost, but takes machine time that other orders need. A charge on
        # work therefore offsets half of the saving at first, and this part fades as the run cools.
        tuning.work_price = (idle / 2) * (1 - progress) + self._machine_rate
        tuning.changeover_price = self._machine_rate + (idle + tuning.risk * (1 - progress)) / 2
        tuning.changeover_price += self._shop.rates.changeover
