"""Measures how scarce each machine and each resource is, by how busy a schedule keeps it."""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Floats, Ints, Schedule, floats, ints
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import open_times
from aps._engine.rules.loads import leaders
from aps._engine.rules.occupancy import occupied_spans
from aps._engine.rules.resources import all_usages, demand_counts

USUAL_POWER, USUAL_WEIGHT = 3.5, 4.0
"""These are the defaults of `Recipe.power` and `Recipe.resources`."""
_POOLING_ROUNDS = 2


class Scarcity(NamedTuple):
    """Each array has an entry for each machine, and then for each resource."""

    machines: int
    """So many of the entries are for machines."""
    busy: Floats
    """It is in use for this share of its open time."""
    units: Floats
    """It has so many units."""
    usual_units: Floats
    """A usage takes about so many units."""
    clocks: Ints
    """Its time counts in this entry of `Shop.calendar_at`."""

    def shares(self, power: float = USUAL_POWER, resources: float = USUAL_WEIGHT) -> Floats:
        """Return `Board.shares`, which go by a power of `busy` and add up to 1 over all units."""
        weights = self.busy**power / self.usual_units
        weights[self.machines :] *= resources
        return floats(weights / ((weights * self.units).sum() or 1.0))


def _pooled(busy: Floats, ops: Ints, choices: Ints) -> Floats:
    """Even out `busy` among the `choices` that the same operations have. A schedule may favour one
    of several like machines by chance, and the others would then seem to cost nothing."""
    counts = np.bincount(choices, minlength=len(busy))
    for _ in range(_POOLING_ROUNDS if len(ops) else 0):
        of_ops = np.bincount(ops, busy[choices]) / np.maximum(1, np.bincount(ops))
        pooled = np.bincount(choices, of_ops[ops], len(busy)) / np.maximum(1, counts)
        busy = np.where(counts > 0, pooled, busy)
    return busy


def scarcity_in(instance: Instance, schedule: Schedule) -> Scarcity:
    """Return the scarcity. A resource that never closes, or that lots occupy, counts the time in
    which the busiest machine is open."""
    shop, machines = instance.shop, np.arange(instance.no_machine)
    begin, end = int(schedule.start.min()), int(schedule.end.max())

    def open_between(clocks: Ints, since: Ints | int, until: Ints | int) -> Floats:
        times = open_times(shop, clocks, np.stack([0 * clocks + since, 0 * clocks + until]))
        return floats(times[1] - times[0])

    mode = schedule.mode[leaders(shop, schedule)]
    work = np.bincount(shop.mode_machine[mode], shop.mode_ticks[mode], len(machines) + 1)[:-1]
    busy = work / np.maximum(1, open_between(machines, begin, end))
    is_occupied = np.isin(np.arange(len(shop.capacity)), shop.occupancy_resource)
    is_closing = (shop.calendar_at[shop.resource_calendar] >= 0) & ~is_occupied
    clocks = ints(np.where(is_closing, shop.resource_calendar, np.append(busy, -1).argmax()))
    _, *usages = all_usages(shop, schedule)
    if len(shop.members):
        occupancies = shop.occupancy_resource, *occupied_spans(shop, schedule), shop.occupancy_units
        usages = [np.append(*pair) for pair in zip(usages, occupancies, strict=True)]
    resource, since, until, units = usages
    ticks = open_between(clocks[resource], np.maximum(begin, since), until)
    booked, counts, all_units = (
        np.bincount(resource, weights, len(clocks)) for weights in (units * ticks, None, units)
    )
    held = booked / np.maximum(1, shop.capacity * open_between(clocks, begin, end))
    ones, ops = np.ones(len(machines)), np.arange(instance.size).repeat(np.diff(shop.mode_at))
    is_on_machine, has_demand = shop.mode_machine < len(machines), demand_counts(shop) > 0
    busy = _pooled(busy, ops[is_on_machine], shop.mode_machine[is_on_machine])
    first_demands = shop.demand_at[shop.mode_needs[has_demand]]
    held = _pooled(held, ops[has_demand], shop.demand_resource[first_demands])
    return Scarcity(
        machines=len(machines),
        busy=np.append(busy, held).clip(0, 1),
        units=np.append(ones, shop.capacity),
        usual_units=np.append(ones, np.maximum(1, all_units / np.maximum(1, counts))),
        clocks=ints(np.append(machines, clocks)),
    )
