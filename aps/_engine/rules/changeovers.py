"""Changeovers between direct neighbours on a machine, which take the machine's open time.

Family 0 stands for every family that a machine's table does not name, and needs no changeover.
"""

from typing import Any

import numpy as np

from aps._engine.arrays import NO_MODE, Schedule, Shop, Ticks
from aps._engine.compiling.marks import inline
from aps._engine.rules.calendars import open_time
from aps._engine.rules.loads import leaders_by_machine


@inline
def changeover(shop: Shop, machine: Any, first_family: Any, second_family: Any) -> Ticks:
    row = shop.changeover_at[machine] + first_family * shop.family_count[machine]
    return shop.changeovers[row + second_family]


@inline
def added_changeover(shop: Shop, machine: int, left: int, family: int, right: int) -> Ticks:
    """Return the ticks of changeover that a family adds by standing between `left` and `right`."""
    both = changeover(shop, machine, left, family) + changeover(shop, machine, family, right)
    return both - changeover(shop, machine, left, right)


@inline
def begin_after(shop: Shop, machine: int, done: int, first_family: int, second_family: int) -> Any:
    """Return the open time at which work can begin, behind work that is done at the open time
    `done`."""
    return done + changeover(shop, machine, first_family, second_family)


def first_begin(shop: Shop, machine: int, family: int) -> Ticks:
    """Return the open time at which a machine's first operation can begin."""
    ready = open_time(shop, machine, shop.ready[machine])
    return begin_after(shop, machine, ready, shop.first_family[machine], family)


def changeover_between(shop: Shop, first_mode: int, second_mode: int) -> Ticks:
    """Return the changeover between two modes on one machine. `NO_MODE` in the first place stands
    for the machine's current family."""
    machine = shop.mode_machine[second_mode]
    before = shop.first_family[machine] if first_mode == NO_MODE else shop.mode_family[first_mode]
    return changeover(shop, machine, before, shop.mode_family[second_mode])


def changeover_ticks(shop: Shop, schedule: Schedule) -> int:
    """Return the ticks of all the changeovers that a schedule's sequences require."""
    mode = schedule.mode[leaders_by_machine(shop, schedule)]
    machine, family = shop.mode_machine[mode], shop.mode_family[mode]
    is_first = np.diff(machine, prepend=-1) != 0
    before = np.where(is_first, shop.first_family[machine], np.roll(family, 1))
    return int(changeover(shop, machine, before, family).sum())
