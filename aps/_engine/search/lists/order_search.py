"""One worker's runs of the annealing on a list of orders."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from aps._engine.arrays import Ints, Schedule, floats
from aps._engine.construct.retiming import transfer
from aps._engine.parameters import Params
from aps._engine.search.lists.activities import work_a_pass
from aps._engine.search.lists.order_loop import anneal_orders
from aps._engine.search.lists.order_state import order_state_of, placed_schedule
from aps._engine.search.scales import typical_changeover, typical_slopes
from aps._engine.workers.view import View

_WORK_A_CALL = 0.003
_LEAST_SHARE = 0.1  # Each step of a run keeps this share, so that it can show what it gains.

Finisher = Callable[[Schedule, float], Fraction | None]
"""A finisher improves a schedule for some seconds, and returns the cost reached if it can run."""


class OrderSearch:
    """A run goes on from the best list of the run before, or from the order in which the best
    schedule takes the orders if that makes a better list."""

    def __init__(self, best: View, params: Params, rng: np.random.Generator) -> None:
        self._best, self._params, instance = best, params, best.instance
        self._state = state = order_state_of(instance, rng)
        shop = instance.shop
        state.best[:] = self._orders_of_best()
        self._work = work_a_pass(instance, state.ops) / len(shop.due)
        self._slope, self._share = float(typical_slopes(instance).mean()), 0.5
        state.progress.smoothing = params.anneal.smoothing

    def run(self, seconds: float, anneal: Finisher) -> Fraction | None:
        """Search the list, and let `anneal` improve the result unless it is hopeless. Return the
        cost reached, or None if the best list breaks a pin or a deadline.

        The two steps share the time by what each gained in the run before.
        """
        view, best, until = self._best, self._best.incumbent, self._best.clock.now() + seconds
        schedule, listing_gain = self._search(self._share * seconds)
        if schedule is None:
            return None
        cost = view.offer(schedule)
        if cost - best.cost > best.cost - best.bound:
            return cost
        annealed = anneal(schedule, until - view.clock.now())
        annealed = cost if annealed is None else min(cost, annealed)
        if gains := listing_gain + float(cost - annealed):
            self._share = _LEAST_SHARE + (1 - 2 * _LEAST_SHARE) * listing_gain / gains
        return annealed

    def _search(self, seconds: float) -> tuple[Schedule | None, float]:
        """Anneal the list. Return its best schedule, and what that gains on the list before."""
        clock, state, shop = self._best.clock, self._state, self._best.instance.shop
        before = self._time(min(state.best.copy(), self._orders_of_best(), key=self._time))
        first, effort = self._first_temperature(), math.ceil(_WORK_A_CALL / self._work)
        for progress in clock.progress(seconds):
            state.progress.temperature = first * self._params.anneal.cooling**-progress
            anneal_orders(shop, state, effort)
            clock.charge(effort * self._work)
        self._time(state.best)
        instance, gain = self._best.instance, max(0.0, before - state.progress.cost)
        # The timing core completes the pass. It refuses a missed pin or deadline, and times joins.
        return transfer(instance, placed_schedule(state), instance), gain

    def _orders_of_best(self) -> Ints:
        """Return the orders by the mean start of their operations in the best schedule. A
        shared lot may run early for another order's sake, so it counts only if it is the last."""
        order_at = self._best.instance.shop.order_at
        counts = floats(self._state.awaited["orders"] == 1)
        counts[order_at[1:] - 1] = 1
        starts = np.add.reduceat(counts * self._best.schedule.start, order_at[:-1])
        return np.argsort(starts / np.add.reduceat(counts, order_at[:-1]), kind="stable")

    def _time(self, orders: Ints) -> float:
        """Make a list the current one and the best, and return its cost."""
        state = self._state
        state.entries["order"], state.progress.cursor = orders, -1
        anneal_orders(self._best.instance.shop, state, 0)
        return state.progress.cost

    def _first_temperature(self) -> float:
        """Return a temperature in proportion to what a poor move costs. Such a move wastes time and
        adds a changeover at each step of an order. It delays some late orders and advances others,
        so their cost grows only as the square root of their number."""
        instance, state = self._best.instance, self._state
        late = max(float(state.entries["slope"].sum()), self._slope)
        slope = math.sqrt(late * self._slope) + instance.makespan_slope
        paths = np.maximum.reduceat(
            floats(instance.tails) + instance.shortest, instance.shop.order_at[:-1]
        )
        steps = max(1.0, float(np.median(paths)) / instance.typical_ticks)
        wasted = instance.typical_span * steps / state.progress.width
        changing = steps * instance.shop.rates.changeover * typical_changeover(instance.shop)
        temperature = self._params.lists.temperature
        return temperature * wasted * slope + temperature * float(changing)
