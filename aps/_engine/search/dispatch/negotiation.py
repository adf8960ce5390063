"""The orders book machine time in turn, at prices that rise with what the others have booked.

At fixed prices they would all crowd into the same cheap periods. This way each ends with one choice
of times and machines, and together these about fit. It is negotiated congestion, as in the routing
of circuits, and an augmented Lagrangian method.
"""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Floats, Ints, Schedule, floats
from aps._engine.bounds.load import LoadBound
from aps._engine.bounds.relaxation import Relaxation, Tariff, blur
from aps._engine.clock import Clock
from aps._engine.interface import Rule
from aps._engine.parameters import Params, Stage
from aps._engine.search.dispatch.allowances import mean_changeovers, mean_waits_for_needs

_MOST_GROWTH = 0.3  # of the logarithm of a machine's prices, in one pass
_DEAREST = 1e4  # over the relaxation's unit: where the work cannot fit, prices would never stop
_CALENDARS_OVER_PLAIN = 2.3  # the time that a pass takes


class Deal(NamedTuple):
    supply: float  # the share of the machines' time that was for sale
    premium: Floats
    mode: Ints
    end: Floats


class Negotiation:
    """The time that one may take decides how fine the cells are."""

    def __init__(self, loads: LoadBound, first: Schedule, left: float, settings: Params) -> None:
        self._base = loads.prices
        self._params = params = settings.dispatch
        self._relaxation = relaxation = Relaxation(loads.makespans, first, settings.bounds)
        self._is_priced = Stage.PRICES not in settings.without
        wanted_passes, most_seconds = settings.bounds.wanted_passes, params.largest_share * left
        wanted = wanted_passes * relaxation.work(params.wanted_cells)
        seconds = min(max(wanted, params.time_share * left), most_seconds)
        # Cut short, it gives up too few orders, and on a large shop no search mends that.
        slowness = _CALENDARS_OVER_PLAIN if Rule.CALENDARS in relaxation.instance.rules else 1.0
        self._most_seconds = settings.bounds.overtime * min(slowness * seconds, most_seconds)
        self._cells = relaxation.cells_within(seconds / wanted_passes)
        passes = int(min(wanted_passes, 1 + seconds / relaxation.work(self._cells)))
        self._passes = max(1, passes) if self._is_priced else 1
        self._blur = blur(settings.bounds.periods, params.decay)
        self._least_lead = relaxation.prices.lead.copy()
        shop = relaxation.instance.shop
        self._mean_lead = mean_changeovers(shop)
        self._waits = params.resource_wait_share * mean_waits_for_needs(shop, first)
        elapsed = self._waits * relaxation.instance.dilation[shop.mode_machine]
        self._order_waits = float(elapsed[first.mode].sum() / len(shop.due))
        relaxation.prices.terms.decay = params.decay

    def deal(self, clock: Clock, supply: float, earlier: Deal | None) -> Deal:
        """It begins at an earlier deal's prices, or else at high ones: too high a price drives
        orders away at once, while too low a one leaves only a slight excess to climb by."""
        relaxation, params = self._relaxation, self._params
        tasks, makespans = relaxation.market.tasks, relaxation.makespans
        falling = np.linspace(2, 0, len(self._blur)) * np.ones((len(self._base), 1))
        premium = params.first_multiplier * relaxation.unit * falling * self._is_priced
        premium = premium if earlier is None else earlier.premium
        self._set_terms(supply)
        width, stretch = relaxation.width(self._cells), int(makespans.lowest.argmin())
        for progress in clock.steps(self._passes, self._most_seconds):
            premium = self._after_a_pass(premium, width, stretch, progress)
            clock.charge(relaxation.work(self._cells))
        return Deal(supply, premium, tasks["mode"].copy(), tasks["end"].copy())

    def _set_terms(self, supply: float) -> None:
        """The less time is supplied, the more an order allows for queues and changeovers too."""
        prices, params = self._relaxation.prices, self._params
        caution = min(1.0, (1 - supply) / (1 - params.least_supply))
        prices.terms.supply = supply
        prices.terms.queueing = caution * self._relaxation.instance.typical_span
        prices.terms.queueing += self._order_waits
        prices.lead[:] = np.maximum(self._least_lead, caution * self._mean_lead) + self._waits

    def _after_a_pass(self, premium: Floats, width: int, stretch: int, progress: float) -> Floats:
        relaxation, params, prices = self._relaxation, self._params, self._relaxation.prices
        level, size = relaxation.levels(premium), params.step_decay**progress
        stiffness = params.penalty / size if self._is_priced else 0.0
        prices.stiffness[:-1] = stiffness * level / prices.periods_a_tick[:-1]
        relaxation.sell(Tariff(self._base, premium), width, stretch)
        excess = relaxation.market.demand[:-1] - prices.terms.supply
        # The prices' scale is what the excess tells least about, so it has a step of its own.
        worth, unmet = prices.posted.sum(axis=1)[:-1], (prices.posted[:-1] * excess).sum(axis=1)
        growth = unmet.sum() / (worth.sum() or 1.0)
        # A bottleneck's must not fall with those of the many machines that have time to spare.
        growth = np.where(unmet > 0, max(0.0, growth), growth)
        growth += unmet / np.where(worth > 0, worth, 1.0)
        premium = premium * np.exp(size * growth.clip(-_MOST_GROWTH, _MOST_GROWTH))[:, None]
        step = np.einsum("kp,pq->kq", excess, self._blur) * level[:, None]
        return floats(np.clip(premium + size * params.step * step, 0, _DEAREST * relaxation.unit))
