"""A bound in exact arithmetic that rests on no solver: each order and each machine alone."""

from __future__ import annotations

from fractions import Fraction
from operator import mul

import numpy as np

from aps._engine import timing
from aps._engine.instance import Instance
from aps._engine.rates import tardy_days


def simple_bound(instance: Instance) -> Fraction:
    """The idle cost is bounded twice: as open time less work, and as no idle time at all."""
    shop, rates = instance.listed, instance.rates
    makespan = max(int(instance.earliest_completions.max()), _busiest_machine_end(instance))
    days = tardy_days(instance.shop, instance.earliest_completions).tolist()
    late = sum(
        min(0, timing.open_time(shop, k, makespan) - timing.open_time(shop, k, shop.ready[k]))
        for k in range(instance.no_machine)
    )
    running = [rate + rates.idle for rate in rates.work[:-1]] + [0]
    plant = max(
        rates.of_makespan(shop, makespan) + _least_work(instance, rates.work),
        rates.makespan * makespan + rates.idle * late + _least_work(instance, running),
    )
    total: int = plant + sum(map(mul, rates.tardy, days))
    return total * rates.quantum


def longest_worthwhile(instance: Instance, cost: Fraction) -> int:
    """Past this makespan a plan is dearer than `cost`, or no better than one that ends sooner."""
    rates, shop = instance.rates, instance.shop
    allowed = cost / rates.quantum - _least_work(instance, rates.work)
    weights = np.array(rates.tardy, dtype=object)
    low, high = 0, instance.horizon
    while high - low > low >> 20:  # a wide grid has too many digits to settle them all
        middle = (low + high + 1) // 2
        late = (weights * tardy_days(shop, instance.grid.array([middle]))).min()
        if rates.of_makespan(instance.listed, middle) + late <= allowed:
            low = middle
        else:
            high = middle - 1
    return min(instance.horizon, high + instance.grid.coarse - 1)


def _least_work(instance: Instance, rates: list[int]) -> int:
    shop = instance.shop
    costs = np.array(rates, dtype=object)[shop.option_machine] * shop.option_ticks
    return int(np.minimum.reduceat(costs, shop.option_at[:-1]).sum())


def _busiest_machine_end(instance: Instance) -> int:
    """By the work that can go nowhere else."""
    shop, listed = instance.shop, instance.listed
    only = shop.option_at[:-1][np.diff(shop.option_at) == 1]
    loads = instance.grid.array([0] * len(listed.ready))
    np.add.at(loads, shop.option_machine[only], shop.option_ticks[only])
    ends = (
        timing.end_at(listed, k, timing.open_time(listed, k, listed.ready[k]), load)
        for k, load in enumerate(loads[:-1].tolist())
        if load
    )
    return max(ends, default=0)
