"""Loads: the lots that a batch machine runs together.

Operations share a load if they have a volume, and start at one tick on one machine. Each has the
end of the one that would end last by itself. Only the load's longest lot, its *leader*, counts for
the machine's work, and stands for the load in the machine's sequence.
"""

import numpy as np

from aps._engine.arrays import Ints, Schedule, Shop, ints, machine_order
from aps._engine.compiling.marks import inline


@inline
def has_room_for(shop: Shop, op: int, mode: int, other: int, volume: int) -> bool:
    """Return whether an operation may join a load of so much volume that has the lot `other`."""
    if (
        shop.mode_volume[mode] == 0
        or volume == 0
        or shop.load_family[op] != shop.load_family[other]
    ):
        return False
    return bool(volume + shop.mode_volume[mode] <= shop.load_capacity[shop.mode_machine[mode]])


def leader_of(shop: Shop, schedule: Schedule) -> Ints:
    """Return the leader of each operation's load, which has the least index among the longest lots.
    An operation that runs alone is its own leader."""
    leader, ops = (
        ints(np.arange(len(schedule.mode))),
        np.flatnonzero(shop.mode_volume[schedule.mode]),
    )
    mode, start = schedule.mode[ops], schedule.start[ops]
    order = np.lexsort((-shop.mode_ticks[mode], start, shop.mode_machine[mode]))
    is_first = np.ones(len(ops), bool)
    is_first[1:] = (np.diff(shop.mode_machine[mode[order]]) != 0) | (np.diff(start[order]) != 0)
    leader[ops[order]] = ops[order][is_first][is_first.cumsum() - 1]
    return leader


def leaders(shop: Shop, schedule: Schedule) -> Ints:
    """Return the operations that lead a load or run alone."""
    return np.flatnonzero(leader_of(shop, schedule) == np.arange(len(schedule.mode)))


def leaders_by_machine(shop: Shop, schedule: Schedule) -> Ints:
    """Return the `machine_order` with only the leader of each load."""
    order = machine_order(shop, schedule)
    return order[leader_of(shop, schedule)[order] == order] if shop.load_capacity.any() else order
