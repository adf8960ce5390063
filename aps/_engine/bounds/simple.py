"""A bound that looks at each order, machine and resource alone.

It uses exact arithmetic and no solver, so it is the bound that remains if another proves false.
"""

from fractions import Fraction

import numpy as np

from aps._engine.arrays import ALL, Rates
from aps._engine.bounds.batches import confined_work, least_ticks
from aps._engine.bounds.changeovers import least_changeover_cost
from aps._engine.bounds.resources import busiest_resource_end
from aps._engine.instance import rounding
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import end_at, open_time
from aps._engine.rules.cost import lateness_cost, makespan_cost, work_cost


def simple_bound(instance: Instance) -> Fraction:
    """Return a lower bound on the cost. The idle cost is bounded in two ways, of which the better
    counts: as the open time less the work, and as no idle time at all."""
    shop, rates = instance.listed, instance.rates
    makespan = max(int(instance.earliest_completions.max()), _busiest_machine_end(instance))
    makespan = max(makespan, busiest_resource_end(instance))
    unready = sum(
        min(0, open_time(shop, k, makespan) - open_time(shop, k, shop.ready[k]))
        for k in range(instance.no_machine)
    )
    running = rates._replace(work=np.append(rates.work[:-1] + rates.idle, 0))
    plant: int = max(
        makespan_cost(shop, rates, makespan) + _least_work(instance, rates),
        rates.makespan * makespan + rates.idle * unready + _least_work(instance, running),
    )
    lateness: int = lateness_cost(instance.shop, rates, ALL, instance.earliest_completions).sum()
    return (plant + lateness + least_changeover_cost(instance)) * instance.quantum


def safe_bound(exact: Instance, relaxed: Instance | None = None) -> Fraction:
    """Return `simple_bound` in a form that also holds if the grid has rounded some lengths up. A
    caller that has the `relaxed` instance for the kernels can pass it."""
    if not exact.grid.is_approximate:
        return simple_bound(exact)
    relaxed = relaxed or rounding.relaxed(exact, rounding.kernel_tick(exact))
    return simple_bound(relaxed) - (relaxed.allowance or 0)


def longest_worthwhile(instance: Instance, cost: Fraction) -> int:
    """Return a makespan beyond which a plan costs more than `cost`, or is no better than a plan
    that ends sooner."""
    rates, shop = instance.rates, instance.shop
    allowed = (
        cost / instance.quantum - _least_work(instance, rates) - least_changeover_cost(instance)
    )
    low, high = 0, instance.horizon
    # The bisection stops at about six digits, because an exact one is slow on a wide grid.
    while high - low > low >> 20:
        middle = (low + high + 1) // 2
        late = lateness_cost(shop, rates, ALL, instance.grid.array([middle])).min()
        if makespan_cost(instance.listed, rates, middle) + late <= allowed:
            low = middle
        else:
            high = middle - 1
    return min(instance.horizon, high + instance.grid.coarse - 1)


def _least_work(instance: Instance, rates: Rates) -> int:
    """Return the cost of the work if every operation takes its cheapest mode."""
    shop = instance.shop
    costs = work_cost(shop, rates, ALL)
    if shop.load_capacity.any():  # Work that saves idle cost saves most if every lot runs alone.
        costs = np.minimum(costs, rates.work[shop.mode_machine] * least_ticks(instance))
    return int(np.minimum.reduceat(costs, shop.mode_at[:-1]).sum())


def _busiest_machine_end(instance: Instance) -> int:
    """Return the least makespan in which the machines can do the operations that have no other."""
    listed = instance.listed
    busy = ((k, work) for k, work in enumerate(confined_work(instance)[:-1].tolist()) if work)
    ends = (end_at(listed, k, open_time(listed, k, listed.ready[k]), work) for k, work in busy)
    return max(ends, default=0)
