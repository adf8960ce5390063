"""Occupancies: the tanks and pallet places that lots take up.

An occupancy's *members* are the steps of its lot and the operations that use the lot. It takes
units of a resource from the first start of a member to the last end of one, through closed time
too. A lot that has started has had its units since tick 0. Such lots may have more units than there
are, and nothing else can then take any.
"""

from typing import Any

import numpy as np

from aps._engine.arrays import Ints, Schedule, Shop
from aps._engine.compiling.marks import inline


@inline
def has_begun(shop: Shop, occupancy: Any) -> Any:
    return shop.occupancy_until[occupancy] >= 0


@inline
def occupied_span(shop: Shop, starts: Any, ends: Any, occupancy: int) -> tuple[int, int]:
    """Return the ticks from which and until which an occupancy takes its units."""
    since = 0 if has_begun(shop, occupancy) else shop.never
    until = shop.occupancy_until[occupancy]
    for at in range(shop.member_at[occupancy], shop.member_at[occupancy + 1]):
        since, until = min(since, starts[shop.members[at]]), max(until, ends[shop.members[at]])
    return since, until


def occupied_spans(shop: Shop, schedule: Schedule) -> tuple[Ints, Ints]:
    """Return `occupied_span` for all the occupancies."""
    firsts, begun = shop.member_at[:-1], has_begun(shop, slice(None))
    since = np.minimum.reduceat(schedule.start[shop.members], firsts)
    until = np.maximum.reduceat(schedule.end[shop.members], firsts)
    return np.where(begun, 0, since), np.maximum(until, shop.occupancy_until)
