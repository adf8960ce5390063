"""The least makespan in which resources, pools of people and tanks can do their work."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from aps._engine.instance.blocks import members_of
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import end_at, open_time
from aps._engine.rules.occupancy import has_begun

_MOST_POOLS = 16
"""Only the pools that most operations choose from are looked at."""


def busiest_resource_end(instance: Instance) -> int:
    """Return the least makespan that the resources allow."""
    if not (count := len(instance.shop.capacity)):
        return 0
    singles = ([resource] for resource in range(count))
    ends = [_pool_end(instance, pool) for pool in (*singles, *pools_of(instance))]
    return max(*ends, _busiest_tank_end(instance))


def pools_of(instance: Instance) -> list[list[int]]:
    """Return sets of resources among which operations choose, such as the people with a skill. No
    member of a pool need do any given work, but the pool as a whole has to."""
    shop, counts = instance.listed, Counter[frozenset[int]]()
    modes = instance.shop.mode_at
    visits = np.arange(instance.size).repeat(np.diff(modes)) * len(shop.ready) + shop.mode_machine
    if len(np.unique(visits)) == len(visits):
        return []
    demands = list(zip(shop.demand_resource, shop.demand_is_for_setup, strict=True))
    of_row = [{*demands[first:stop]} for first, stop in pairwise(shop.demand_at)] + [set()]
    kinds = Counter(
        frozenset(shop.mode_needs[first:stop]) for first, stop in pairwise(shop.mode_at)
    )
    for rows, count in kinds.items():
        sets = [of_row[row] for row in rows]
        chosen = set.union(*sets) - set.intersection(*sets)
        for is_for_setup in (0, 1):
            if len(pool := frozenset(r for r, kind in chosen if kind == is_for_setup)) > 1:
                counts[pool] += count
    pools = [pool for pool, _ in counts.most_common(_MOST_POOLS)]
    return [sorted(pool) for pool in dict.fromkeys([*pools, frozenset().union(*counts)]) if pool]


def units_from(instance: Instance, pool: Sequence[int]) -> Any:
    """Return the units that each mode takes from a pool throughout, and during its setup alone."""
    shop = instance.shop
    rows = np.repeat(np.arange(len(shop.work_calendar)), np.diff(shop.demand_at))
    demands = np.flatnonzero(np.isin(shop.demand_resource, pool))
    # The last column stands for no needs.
    units = np.zeros((2, len(shop.work_calendar) + 1), np.int64)
    np.add.at(units, (shop.demand_is_for_setup[demands], rows[demands]), shop.demand_units[demands])
    return units[:, shop.mode_needs]


def _pool_end(instance: Instance, pool: Sequence[int]) -> int:
    """Return the least makespan in which some resources together are open long enough for the work
    that no other resource can do."""
    shop, listed = instance.shop, instance.listed
    throughout, for_setup = units_from(instance, pool)
    if not np.logical_and.reduceat(throughout + for_setup, shop.mode_at[:-1]).any():
        return 0
    modes, by_mode = np.flatnonzero(throughout + for_setup), np.zeros(len(throughout), object)
    ticks = shop.mode_ticks[modes].astype(object)
    setups = np.minimum(ticks, shop.setup_ticks[shop.mode_needs[modes]])
    by_mode[modes] = throughout[modes] * ticks + for_setup[modes] * setups
    by_op = np.minimum.reduceat(by_mode, shop.mode_at[:-1])
    if not (ops := np.flatnonzero(by_op).tolist()):
        return 0
    work, first_start = int(by_op.sum()), min(instance.earliest[0][op] for op in ops)
    hours = [(listed.resource_calendar[r], listed.capacity[r]) for r in pool]
    begins = [open_time(listed, calendar, first_start) for calendar, _ in hours]

    def supply(end: int) -> int:
        pairs = zip(hours, begins, strict=True)
        return sum(units * (open_time(listed, at, end) - begin) for (at, units), begin in pairs)

    low, high = first_start, end_at(listed, hours[0][0], begins[0], -(-work // hours[0][1]))
    while len(pool) > 1 and low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if supply(middle) >= work else (middle + 1, high)
    return int(high + min(instance.tails[op] for op in ops))


def least_span(instance: Instance, ops: list[int]) -> int:
    """Return the least ticks from the first start to the last end of some operations, which are in
    order of index."""
    ends: dict[int, int] = {}
    for op in ops:
        arrivals = (ends[p] + instance.listed.wait[p] for p in instance.preds(op) if p in ends)
        ends[op] = max(arrivals, default=0) + instance.shortest[op]
    return max(ends.values())


def _busiest_tank_end(instance: Instance) -> int:
    """Return the least makespan in which every lot that has not started can have its tank."""
    shop, lots = instance.listed, defaultdict[int, list[tuple[int, int, int]]](list)
    for at, resource in enumerate(shop.occupancy_resource):
        if not has_begun(shop, at):
            ops = members_of(instance, at)
            work = shop.occupancy_units[at] * least_span(instance, ops)
            head = min(instance.earliest[0][op] for op in ops)
            lots[resource].append((work, head, min(instance.tails[op] for op in ops)))
    latest = 0
    for resource, of_resource in lots.items():
        works, heads, tails = zip(*of_resource, strict=True)
        latest = max(latest, min(heads) - (-sum(works) // shop.capacity[resource]) + min(tails))
    return latest
