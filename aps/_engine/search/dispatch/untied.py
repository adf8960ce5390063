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
from aps._engine.timing.timetable import Timetable
from aps._model.collector import collector_paused

_LOOSE_WAIT = 2.0  # A maximum wait of so many operation lengths is loose.
_LOOSE_TANKS = 3  # So is a pool with room for so many lots for each machine.
_FEW = 0.02  # Tighter limits hardly matter if there are only so many for each operation.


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
    if not (len(shop.demand_units) or len(shop.running_units)):  # Resources slow the annealing.
        shop = shop._replace(
            capacity=shop.capacity[none], resource_calendar=shop.resource_calendar[none]
        )
    return attrs.evolve(instance, shop=shop, occupancies=[])


def tied_again(instance: Instance, loose: Instance, schedule: Schedule) -> Schedule | None:
    """Return a schedule of the `untied` instance `loose` with its work held back as the limits
    require, or None if that breaks a pin or a deadline."""
    if not instance.is_valid(schedule):
        schedule = _with_tied_work_late(instance, loose, schedule)
    if instance.is_valid(schedule):
        return schedule
    return follow(instance, places_in(schedule, running_order(schedule).tolist()))


@collector_paused()
def _with_tied_work_late(instance: Instance, loose: Instance, schedule: Schedule) -> Schedule:
    """Start the steps that may not wait, or that fill a tank, as late as their sequences allow.
    That costs nothing, because no order completes later."""
    shop, timetable = instance.listed, Timetable(loose, schedule)
    for op in reversed(running_order(schedule).tolist()):
        succs = shop.succs[shop.succ_at[op] : shop.succ_at[op + 1]]
        is_tied = (
            shop.max_wait[op] < shop.never or shop.occupancy_at[op] < shop.occupancy_at[op + 1]
        )
        is_last = op == instance.final(shop.order_of[op]) or any(
            shop.only_completes[s] for s in succs
        )
        is_bound = op in instance.pins or shop.latest_start[op] < shop.never
        if is_tied and not (is_last or is_bound or shop.mode_volume[schedule.mode[op]]):
            old = timetable.remove(op)
            new = timetable.latest_behind(
                op, old.mode, timetable.ahead_of(old), old.start, shop.never
            )
            timetable.place(new or old)
    return timetable.schedule()


def has_loose_ties(instance: Instance) -> bool:
    """Return whether the maximum waits and the tanks leave single operations room to move."""
    shop = instance.shop
    limits = (shop.max_wait - shop.wait)[shop.max_wait < shop.never]
    lots = shop.capacity[shop.occupancy_resource] / np.maximum(1, shop.occupancy_units)
    is_hurried = (limits < _LOOSE_WAIT * instance.typical_span).sum() > _FEW * instance.size
    is_cramped = (lots < _LOOSE_TANKS * instance.no_machine).sum() > _FEW * instance.size
    return not (is_hurried or is_cramped)
