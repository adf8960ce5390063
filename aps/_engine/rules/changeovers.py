"""Changeovers between direct neighbours on a machine, which take the machine's open time.

Family 0 stands for every family that a machine's table does not name, and needs no changeover.
"""

from typing import Any

from aps._engine.arrays import Shop, Ticks
from aps._engine.compiling.marks import inline
from aps._engine.rules.calendars import open_time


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
