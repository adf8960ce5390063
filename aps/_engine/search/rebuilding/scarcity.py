"""Measures how scarce each machine and each resource is, by how busy a schedule keeps it."""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Floats, Ints, Schedule, floats, ints
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import open_times
from aps._engine.rules.loads import leaders
from aps._engine.rules.occupancy import occupied_spans
from aps._engine.rules.resources import all_usages

USUAL_POWER = 4.0


class Scarcity(NamedTuple):
    """Each field has an entry for each machine, and then for each resource."""

    busy: Floats
    """It is in use for this share of its open time."""
    units: Floats
    """It has so many units."""
    usual_units: Floats
    """A usage takes about so many units."""
    clocks: Ints
    """Its time counts in this entry of `Shop.calendar_at`."""

    def shares(self, power: float = USUAL_POWER) -> Floats:
        """Return `Board.shares`, which go by a power of `busy` and add up to 1 over all units."""
        weights = self.busy**power / self.usual_units
        return floats(weights / ((weights * self.units).sum() or 1.0))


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
    ones = np.ones(len(machines))
    return Scarcity(
        busy=np.append(busy, held).clip(0, 1),
        units=np.append(ones, shop.capacity),
        usual_units=np.append(ones, np.maximum(1, all_units / np.maximum(1, counts))),
        clocks=ints(np.append(machines, clocks)),
    )
