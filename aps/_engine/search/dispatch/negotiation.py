"""An augmented Lagrangian method in which the orders book machine time one after another.

Under fixed multipliers, all the orders would crowd into the same cheap periods. Here a penalty
rises with what the other orders have booked, so each order ends with one choice of times and modes,
and these choices nearly fit together. The routing of circuits knows the method as negotiated
congestion.
"""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Floats, Ints, Schedule, floats
from aps._engine.bounds.load import LoadBound, load_bound
from aps._engine.bounds.machine_loads import Loads
from aps._engine.bounds.relaxation import Multipliers, Relaxation, smoother
from aps._engine.clock import Clock
from aps._engine.interface import Rule
from aps._engine.parameters import Params, Stage
from aps._engine.rules.precedence import makespan_of
from aps._engine.search.dispatch.allowances import mean_changeovers, mean_waits_for_needs
from aps._engine.search.dispatch.staff_prices import with_people_as_machines

_MOST_GROWTH = 0.3  # A pass changes the logarithm of a machine's multipliers by at most this.
# Where the work cannot fit, the multipliers would grow for ever. They stop at so many units.
_LARGEST_MULTIPLIER = 1e4
_CALENDARS_OVER_PLAIN = 2.3  # A pass takes so many times as long where machines close.


class Bookings(NamedTuple):
    """The result of a negotiation: the share of the machines' time that was supplied, the final
    multipliers of the periods, and the mode and end that each operation has booked."""

    supply: float
    by_period: Floats
    mode: Ints
    end: Floats


class Negotiation:
    """One worker's negotiations. `left` is the seconds that remain of the solve, which decide how
    fine the cells are. `first` is the first schedule."""

    def __init__(self, loads: LoadBound, first: Schedule, left: float, settings: Params) -> None:
        instance = loads.ranges.loads.instance
        self.books_person = np.zeros(len(first.mode), bool)
        """For each operation, this says whether it books a person in place of its machine."""
        if stand_in := with_people_as_machines(instance):
            self.books_person = stand_in.books_person
            longest = int(max(first.end.max(), instance.shop.on_time.max()))
            loads = load_bound(Loads(stand_in.instance), longest, 0)
        self._by_machine = loads.multipliers
        self._params = params = settings.dispatch
        horizon = makespan_of(instance.shop, first)
        self._relaxation = relaxation = Relaxation(loads.ranges, horizon, settings.bounds)
        # Without multipliers, the starts follow each order's own cheapest times.
        self._has_multipliers = Stage.PRICES not in settings.without
        wanted_passes, most_seconds = settings.bounds.wanted_passes, params.largest_share * left
        wanted = wanted_passes * relaxation.work(params.wanted_cells)
        seconds = min(max(wanted, params.time_share * left), most_seconds)
        # A negotiation that is cut short gives up too few orders, and on a large shop no search
        # mends that. It may therefore run over its time.
        slowness = _CALENDARS_OVER_PLAIN if Rule.CALENDARS in relaxation.instance.rules else 1.0
        self._most_seconds = settings.bounds.overtime * min(slowness * seconds, most_seconds)
        self._cells = relaxation.cells_within(seconds / wanted_passes)
        passes = int(min(wanted_passes, 1 + seconds / relaxation.work(self._cells)))
        self._passes = max(1, passes) if self._has_multipliers else 1
        self._smoothing = smoother(settings.bounds.periods, params.decay)
        self._least_lead = relaxation.dual.lead.copy()
        shop = relaxation.instance.shop
        self._mean_lead = mean_changeovers(shop)
        self._waits = params.resource_wait_share * mean_waits_for_needs(instance.shop, first)
        self._waits *= ~self.books_person[loads.ranges.loads.op_of]
        elapsed = self._waits * relaxation.instance.dilation[shop.mode_machine]
        self._order_waits = float(elapsed[first.mode].sum() / len(shop.due))
        relaxation.dual.terms.decay = params.decay

    def negotiate(
        self, clock: Clock, supply: float, earlier: Bookings | None, rng: np.random.Generator
    ) -> Bookings:
        """Return the bookings for a supply, beginning from the multipliers of `earlier` bookings.

        If there are none, the multipliers begin high. A multiplier that is too high drives orders
        away at once, whereas one that is too low leaves only a slight overload by which to climb.
        The slightest change to them can change which orders are given up, so the seed varies them.
        Otherwise every seed would share the luck of the same first starts.
        """
        relaxation, params = self._relaxation, self._params
        ops, ranges = relaxation.primal.ops, relaxation.ranges
        falling = np.linspace(2, 0, len(self._smoothing)) * np.ones((len(self._by_machine), 1))
        by_period = params.first_multiplier * relaxation.unit * falling * self._has_multipliers
        by_period = by_period * rng.uniform(0.9, 1.1) if earlier is None else earlier.by_period
        self._set_terms(supply)
        width, at_range = relaxation.width(self._cells), int(ranges.bounds.argmin())
        relaxation.waiters.charge_in_full()
        for progress in clock.steps(self._passes, self._most_seconds):
            by_period = self._make_pass(by_period, width, at_range, progress)
            relaxation.waiters.follow_bookings()
            clock.charge(relaxation.work(self._cells))
        return Bookings(supply, by_period, ops["mode"].copy(), ops["end"].copy())

    def _set_terms(self, supply: float) -> None:
        """Set the supply. The lower it is, the more the orders allow for queues and changeovers."""
        dual, params = self._relaxation.dual, self._params
        caution = min(1.0, (1 - supply) / params.cautious_from)
        dual.terms.supply = supply
        dual.terms.queueing = caution * self._relaxation.instance.typical_span
        dual.terms.queueing += self._order_waits
        dual.lead[:] = np.maximum(self._least_lead, caution * self._mean_lead) + self._waits

    def _make_pass(self, by_period: Floats, width: int, at_range: int, progress: float) -> Floats:
        """Let every order book again, and return the multipliers after a step on the overload."""
        relaxation, params, dual = self._relaxation, self._params, self._relaxation.dual
        scale, size = relaxation.step_scales(by_period), params.step_decay**progress
        scale += params.pooling * (scale.sum() / max(1, len(scale)) - scale)
        penalty_share = params.penalty * params.penalty_growth**progress * self._has_multipliers
        dual.penalty[:-1] = penalty_share * scale / dual.periods_a_tick[:-1]
        relaxation.solve(Multipliers(self._by_machine, by_period), width, at_range, is_bound=False)
        overload = relaxation.primal.load[:-1] - dual.terms.supply
        # The overload says least about the multipliers' overall scale, so that has its own step.
        capacity_cost = dual.by_period.sum(axis=1)[:-1]
        overload_cost = (dual.by_period[:-1] * overload).sum(axis=1)
        growth = params.common_growth * overload_cost.sum() / (capacity_cost.sum() or 1.0)
        # A bottleneck's multipliers must not fall with those of the many machines with spare time.
        growth = np.where(overload_cost > 0, max(0.0, growth), growth)
        growth += overload_cost / np.where(capacity_cost > 0, capacity_cost, 1.0)
        by_period = by_period * np.exp(size * growth.clip(-_MOST_GROWTH, _MOST_GROWTH))[:, None]
        step = np.einsum("kp,pq->kq", overload, self._smoothing) * scale[:, None]
        largest = _LARGEST_MULTIPLIER * relaxation.unit
        return floats(np.clip(by_period + size * params.step * step, 0, largest))
