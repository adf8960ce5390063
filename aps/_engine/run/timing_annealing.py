"""One worker's annealing for the wishes of late timing, within a limit on the real cost.

The wishes' prices act as a Lagrange multiplier on that limit. Once a run is cold, they fall while
its plan is too dear, and recover while it is not. Only a plan within the limit is passed on.
"""

from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from aps._engine.arrays import Schedule, Shop
from aps._engine.construct.wished_instance import WishedInstance
from aps._engine.construct.wishes import Wishes
from aps._engine.instance.instance import Instance
from aps._engine.parameters import AnnealParams
from aps._engine.search.anneal import operators
from aps._engine.search.anneal.annealer import Annealer
from aps._engine.search.anneal.cooling import AnnealingRun
from aps._engine.search.anneal.loop import SEARCH, anneal
from aps._engine.search.anneal.state import state_of
from aps._engine.workers.incumbent import Incumbent
from aps._engine.workers.view import View

_TEMPERATURE, _COOLING = 0.8, 11.0
"""A run begins at this multiple of the price of a day of flow time, and cools by this factor."""
_LAST_SHARE = 0.25
"""This share of a run's time goes to a second cooling, or after a failure to a cautious run."""
_REHEATED_FROM = 0.65
"""The second cooling begins at this point of the first."""
_RISK = 25.0
"""A delay beyond the slack is estimated at this multiple of the price of flow time."""
_MOST_RETIMED, _STEP_RANGE = 150, 4.0
"""These replace the `AnnealParams` of their names, because a later start pushes a whole order, and
may be weeks away."""
_PRICE_STEP = 0.85
"""The prices change by this factor after each step of a cold run."""
_PRICE_OVER_TEMPERATURE = 3
"""A hot plan is dear whatever the prices, so a day of flow time keeps this multiple of the
temperature as its price, or else its full price."""
_GROWTH, _CAUTION = 2, 3
"""The prices and the temperature grow by the first factor after a run that has come within the
limit, and fall by the second after one that has not. A hot run shortens the flow times most,
but may never find its way back to the cheapest choice of machines."""
_DRAWS = {
    operators.RETARGET: 24,
    operators.BEST_MODE: 14,
    operators.CROSS_EXCHANGE: 12,
    operators.BEST_INSERT: 6,
    operators.BEST_EXCHANGE: 6,
    operators.BEST_LOAD: 6,
    operators.SWAP: 3,
    operators.DRAG: 3,
    operators.OTHER_MODE: 2,
    operators.OTHER_MODE | operators.EXCHANGE: 2,
}
"""An operator is drawn so often, and any other once. Adaptive weights would starve `RETARGET`,
which alone moves an order's start, in favour of changes of mode that only undo each other."""


class _FixedWeights(operators.OperatorWeights):
    def __init__(self, shop: Shop) -> None:
        super().__init__(shop, 0.0)
        draws = [_DRAWS.get(operator, 1) for operator in range(operators.operator_count(shop))]
        self.wheel = np.resize(np.arange(len(draws)).repeat(draws), len(self.wheel))

    def revise(self, operators: Any) -> None:
        """Keep the weights as they are."""


class _Affordable(View):
    """A view that has prices of its own, and passes on no schedule that is too dear."""

    def __init__(self, best: Incumbent, wished: WishedInstance, most_cost: Fraction) -> None:
        super().__init__(best, wished.with_own_prices(), best.first)
        self.wished, self._most_cost = wished, most_cost

    def is_affordable(self, schedule: Schedule) -> bool:
        return self.wished.real_cost(schedule) <= self._most_cost

    def offer(self, schedule: Schedule) -> Fraction:
        return super().offer(schedule) if self.is_affordable(schedule) else self.incumbent.cost


class _Run(AnnealingRun):
    """A run whose unit of temperature is also the most that it charges for a day of flow time."""

    def __init__(
        self, view: _Affordable, start: Schedule, params: AnnealParams, rng: np.random.Generator
    ) -> None:
        super().__init__(view.instance, start, params, rng)
        self._view, self._weights, self._share = view, _FixedWeights(view.instance.shop), 1.0
        self.was_affordable = False
        """The run has come within the limit since it got cold."""

    def advance(
        self, progress: float, unit: float, first: float, effort: int, weights: object
    ) -> None:
        view, state = self._view, self.state
        view.wished.set_price(view.instance.shop, self._share * unit)
        state.tuning.risk = _RISK * unit / view.instance.shop.day
        state.totals.best_cost = np.inf  # Costs at different prices cannot be compared.
        super().advance(progress, unit, first, effort, self._weights)
        least = _PRICE_OVER_TEMPERATURE * state.tuning.temperature / unit
        if least < 1:
            is_affordable = view.is_affordable(state.best)
            self.was_affordable |= is_affordable
            self._share *= 1 / _PRICE_STEP if is_affordable else _PRICE_STEP
            if is_affordable:
                view.offer(state.best)
        self._share = min(1.0, max(least, self._share))


def load_kernel(instance: Instance, schedule: Schedule, params: AnnealParams) -> None:
    """Call the compiled loop once, with no effort."""
    anneal(instance.shop, state_of(instance, schedule, params, np.random.default_rng(0)), 0, SEARCH)


def anneal_wishes(
    best: Incumbent, wishes: Wishes, params: AnnealParams, runs: int, seed: int, boldness: float
) -> None:
    """Make so many runs in the time that is left, and offer their schedules to `best`. The first
    run charges the share `boldness` of the wishes' prices."""
    wished, clock, rng = wishes.wished, best.clock, np.random.default_rng(seed)
    params = attrs.evolve(
        params,
        costless_tries=float(wished.instance.size),  # Any operation may be in a wish's way.
        smoothing=0.0,
        credit=1e-3,
        cooling=_COOLING,
        most_retimed=_MOST_RETIMED,
        step_range=_STEP_RANGE,
    )
    view, price = _Affordable(best, wished, wishes.most_cost), float(wished.price)
    annealer = Annealer(view, params, rng)
    annealer.unit = boldness * price
    for left in range(runs, 0, -1):
        start = wishes.overdrawn(best.schedule, Fraction(annealer.unit), lambda: clock.left() > 0)
        run, span = _Run(view, start, params, rng), clock.left() / left
        annealer.cool(run, _TEMPERATURE, clock.progress((1 - _LAST_SHARE) * span))
        steps = clock.progress(_LAST_SHARE * span)
        if run.was_affordable:
            reheated = (_REHEATED_FROM + (1 - _REHEATED_FROM) * step for step in steps)
            annealer.cool(run, _TEMPERATURE, reheated)
            annealer.unit = min(price, _GROWTH * annealer.unit)
        else:
            annealer.unit /= _CAUTION
            annealer.cool(_Run(view, best.schedule, params, rng), _TEMPERATURE, steps)
