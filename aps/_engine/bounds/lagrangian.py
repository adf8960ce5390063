"""The Lagrangian bound, which is the stage "prices".

A subgradient ascent looks for good multipliers with quick passes, whose dual values are only
estimates. One last pass on finer cells then gives a dual value that is a valid bound.
"""

from fractions import Fraction

import numpy as np

from aps._engine.arrays import Floats, Schedule
from aps._engine.bounds.ascent import Ascent
from aps._engine.bounds.load import LoadBound
from aps._engine.bounds.relaxation import Multipliers, Relaxation
from aps._engine.clock import Clock
from aps._engine.instance.instance import Instance
from aps._engine.parameters import BoundParams
from aps._engine.rules.precedence import makespan_of


def _horizon(instance: Instance, first: Schedule) -> int:
    """Return the tick up to which the machines' time has a price: the first plan's makespan, as a
    rule. Where the makespan is free, orders that compete for their day would escape into the time
    behind that plan, so the prices go on until those orders are a day late."""
    shop, makespan = instance.shop, makespan_of(instance.shop, first)
    dates = shop.due[(shop.on_time > 0) & (shop.due < makespan + shop.day)]
    if instance.makespan_slope or not len(dates):
        return makespan
    return max(makespan, int(dates.max()) + shop.day)


class LagrangianBound:
    """Searches for good multipliers, and turns them into a bound. `seconds` is the time that the
    ascent may take, which decides how fine the cells are."""

    def __init__(
        self, loads: LoadBound, first: Schedule, seconds: float, params: BoundParams
    ) -> None:
        self._ranges, self._params, self._seconds = loads.ranges, params, seconds
        horizon = _horizon(loads.ranges.loads.instance, first)
        self._relaxation = relaxation = Relaxation(loads.ranges, horizon, params)
        self._ascent = Ascent(relaxation)
        self._cells = relaxation.cells_within(seconds / params.wanted_passes)
        by_machine = loads.multipliers
        self._current = Multipliers(by_machine, np.zeros((len(by_machine), params.periods)))
        self._best, self._best_value = self._current, -np.inf
        self._shares = self._best_shares = relaxation.waiters.first_shares()
        self._at_range = float(loads.ranges.bounds.argmin())
        self._first_cost = float(relaxation.instance.cost(first))
        self._step_size = params.first_step

    def ascend(self, clock: Clock) -> None:
        """Improve the multipliers. Where time is short, the ascent begins on wide cells."""
        params, last_width = self._params, 0
        levels = params.levels if self._cells < params.most_cells else 1
        began, worked, seconds = clock.now(), 0.0, self._seconds or 1e-9
        for progress in clock.steps(params.most_passes + 1, params.overtime * self._seconds):
            # On a slow processor, the ascent goes on until it has done the work that was planned.
            progress = max(progress, min(clock.now() - began, worked) / seconds)
            if progress >= 1:
                break
            halvings = max(0, levels - 1 - int(progress * levels))
            cells = self._relaxation.cells_within(self._seconds / params.wanted_passes, halvings)
            if (width := self._relaxation.width(cells)) != last_width:
                # Dual values on different cells cannot be compared, so a decline that is under way
                # would go unseen. The ascent therefore resumes from its best multipliers.
                last_width, self._best_value = width, -np.inf
                self._current, self._shares = self._best, self._best_shares
                self._ascent.reset_momentum()
            self._step(width, self._step_size * (1 - progress) ** 2)
            clock.charge(self._relaxation.work(cells))
            worked += self._relaxation.work(cells)

    def bound(self) -> Fraction:
        """Return the lower bound that the best multipliers give."""
        width = self._relaxation.width(self._cells * self._params.refinement)
        by_machine = self._ranges.loads.dual_feasible(self._best.by_machine)
        multipliers = Multipliers(by_machine, self._best.by_period)
        dual_values = self._dual_values(multipliers, self._best_shares, width, is_bound=True)
        self._ranges.raise_bounds(dual_values)
        return self._ranges.bound()

    def _dual_values(
        self, multipliers: Multipliers, shares: Floats, width: int, *, is_bound: bool
    ) -> Floats:
        """Make a pass, and return the dual value for each range of makespans."""
        relaxation = self._relaxation
        certain = relaxation.waiters.share_lateness(shares)
        relaxation.solve(multipliers, width, round(self._at_range), is_bound=is_bound)
        instance, dual = relaxation.instance, relaxation.dual
        costs = relaxation.primal.range_cost + certain
        capacity_cost = float(dual.by_period.sum())
        magnitude = capacity_cost + dual.cumulative.max() * instance.size
        magnitude += np.abs(instance.shop.mode_cost).sum()
        magnitude += np.abs(costs[np.isfinite(costs)]).max(initial=0)
        return self._ranges.dual_values(multipliers.by_machine, costs - capacity_cost, magnitude)

    def _step(self, width: int, size: float) -> None:
        """Make a pass and a step, which aims at the range of makespans with the weakest bound."""
        primal, params, multipliers = self._relaxation.primal, self._params, self._current
        dual_values = self._dual_values(multipliers, self._shares, width, is_bound=False)
        weakest = int(np.maximum(dual_values, self._ranges.bounds).argmin())
        if dual_values[weakest] > self._best_value:
            self._best, self._best_value = multipliers, dual_values[weakest]
            self._best_shares = self._shares
        elif self._best_value - dual_values[weakest] > abs(self._first_cost - self._best_value):
            self._step_size *= params.step_cut
        extra_work = primal.work[:-1] - self._ranges.capacities(round(self._at_range))
        overload = Multipliers(extra_work / self._relaxation.horizon, primal.load[:-1] - 1)
        self._current = self._ascent.step(multipliers, overload, size)
        self._shares = self._relaxation.waiters.stepped(self._shares, size)
        self._at_range += (1 - params.momentum) * (weakest - self._at_range)
