"""The least work that lots give a batch machine, however they share its loads.

A load is as long as its longest lot, and the shares of its lots add up to at most 1. So each lot
costs the machine at least its share of its own length. Loads are whole, which gives more: for each
length, the lots that are at least so long need a whole number of loads that are at least so long.
For lots of one size, that is just the work of filling loads from the longest lot down.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Floats, Ints
from aps._engine.instance.instance import Instance


class _Lot(NamedTuple):
    """An operation that may share a load of a machine."""

    ticks: int
    """Its shortest mode on the machine takes so many ticks."""
    volume: int
    modes: list[int]
    """These are its modes on the machine."""
    is_confined: bool
    """It has no other modes."""


class _Family(NamedTuple):
    """The lots that may share loads of one machine."""

    machine: int
    lots: list[_Lot]
    capacity: int
    """No load of these lots has more volume than this."""

    def least_work(self) -> int:
        """Return the least ticks of the loads for the lots that can run nowhere else."""
        work = volume = large = loads = 0
        for lot in sorted((lot for lot in self.lots if lot.is_confined), reverse=True):
            volume, large = volume + lot.volume, large + (2 * lot.volume > self.capacity)
            needed = max(1, large, -(-volume // self.capacity))
            work, loads = work + (needed - loads) * lot.ticks, needed
        return work


def _families(instance: Instance) -> Iterator[_Family]:
    shop, lots = instance.listed, defaultdict[tuple[int, int], list[_Lot]](list)
    for op in range(instance.size if any(shop.load_capacity) else 0):
        modes_on = defaultdict[int, list[int]](list)
        for mode in filter(shop.mode_volume.__getitem__, instance.modes(op)):
            modes_on[shop.mode_machine[mode]].append(mode)
        for machine, modes in modes_on.items():
            ticks = min(shop.mode_ticks[mode] for mode in modes)
            volume = shop.mode_volume[modes[0]] - instance.has_rounded_volumes
            is_confined = len(modes) == len(instance.modes(op))
            lots[machine, shop.load_family[op]].append(_Lot(ticks, volume, modes, is_confined))
    for (machine, _), of_family in lots.items():
        capacity = shop.load_capacity[machine]
        step = math.gcd(*(lot.volume for lot in of_family)) or 1
        yield _Family(machine, of_family, capacity - capacity % step)


def least_ticks(instance: Instance) -> Ints:
    """Return each mode's share of its own length, rounded down."""
    ticks = instance.shop.mode_ticks.copy()
    for _, lots, capacity in _families(instance):
        for mode, volume in ((mode, lot.volume) for lot in lots for mode in lot.modes):
            ticks[mode] = instance.listed.mode_ticks[mode] * volume // capacity
    return ticks


def load_shares(instance: Instance, *, in_total: bool = False) -> Floats:
    """Return the share of its machine that each mode takes up while it runs.

    Shares `in_total` are good only for a machine's total work. Where the lots of a family can run
    nowhere else, they also bear the room that whole loads have to leave empty.
    """
    shares = np.ones(len(instance.shop.mode_ticks))
    for family in _families(instance):
        scale, spread = 1 / family.capacity, sum(lot.ticks * lot.volume for lot in family.lots)
        has_one_length = all(
            instance.listed.mode_ticks[mode] == lot.ticks
            for lot in family.lots
            for mode in lot.modes
        )
        if in_total and spread and has_one_length and all(lot.is_confined for lot in family.lots):
            scale = family.least_work() / spread
        for lot in family.lots:
            shares[lot.modes] = lot.volume * scale
    return shares


def confined_work(instance: Instance) -> Ints:
    """Return the least ticks that each machine works for the operations that have no other."""
    shop, firsts = instance.shop, instance.shop.mode_at[:-1]
    machine = np.minimum.reduceat(shop.mode_machine, firsts)
    is_confined = machine == np.maximum.reduceat(shop.mode_machine, firsts)
    ops = np.flatnonzero(is_confined & (np.maximum.reduceat(shop.mode_volume, firsts) == 0))
    work = instance.grid.array([0] * len(shop.ready))
    np.add.at(work, machine[ops], np.minimum.reduceat(shop.mode_ticks, firsts)[ops])
    for family in _families(instance):
        work[family.machine] += family.least_work()
    return work
