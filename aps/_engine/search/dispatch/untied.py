"""Makes starts where maximum waits or tanks tie operations together.

Tied work is placed block by block, which forgoes the choices of dispatching single operations. A
start is therefore first made without the limits, and its work is then held back where they bind.
"""

import attrs
import numpy as np

from aps._engine.arrays import Schedule, running_order
from aps._engine.construct.greedy import follow
from aps._engine.instance.blocks import TIES
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import places_in

AMPLE = 24
"""Tanks are ample while so many more lots would find room."""


def untied(instance: Instance) -> Instance:
    """Return the instance without its maximum waits and its occupancies."""
    if not instance.rules & TIES:
        return instance
    shop, none = instance.shop, slice(0)
    shop = shop._replace(
        max_wait=0 * shop.max_wait + shop.never,
        occupancy_at=0 * shop.occupancy_at,
        occupancies=shop.occupancies[none],
        occupancy_resource=shop.occupancy_resource[none],
        occupancy_units=shop.occupancy_units[none],
        occupancy_until=shop.occupancy_until[none],
        member_at=shop.member_at[:1],
        members=shop.members[none],
    )
    return attrs.evolve(instance, shop=shop, occupancies=[])


def tied_again(instance: Instance, schedule: Schedule) -> Schedule | None:
    """Return a schedule of the untied instance with its work held back as the limits require, or
    None if that breaks a pin or a deadline."""
    roomy = _with_room_kept(instance)
    if roomy.is_valid(schedule):
        return schedule
    places = places_in(schedule, running_order(schedule).tolist())
    return follow(roomy, places) or (None if roomy is instance else follow(instance, places))


def _with_room_kept(instance: Instance) -> Instance:
    """Return the instance with only half of each large pool of tanks, to leave them ample."""
    shop, largest = instance.shop, 0 * instance.shop.capacity
    np.maximum.at(largest, shop.occupancy_resource, shop.occupancy_units)
    is_large = (largest > 0) & (shop.capacity // 2 >= AMPLE * largest)
    is_large[np.union1d(shop.demand_resource, shop.running_resource)] = False
    if not is_large.any():
        return instance
    capacity = np.where(is_large, shop.capacity // 2, shop.capacity)
    return attrs.evolve(instance, shop=shop._replace(capacity=capacity))
