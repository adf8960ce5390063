"""Direct neighbours on a machine lie a changeover apart, in its open time. Family 0 needs none."""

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
    """What work of this family adds by standing between the other two."""
    both = changeover(shop, machine, left, family) + changeover(shop, machine, family, right)
    return both - changeover(shop, machine, left, right)


@inline
def begin_after(shop: Shop, machine: int, done: int, first_family: int, second_family: int) -> Any:
    """The open time at which the second can begin, behind a first that is done at that one."""
    return done + changeover(shop, machine, first_family, second_family)


@inline
def free_from(shop: Shop, machine: int, end: int, first_family: int, second_family: int) -> Ticks:
    """The same behind a first that has this end."""
    return begin_after(shop, machine, open_time(shop, machine, end), first_family, second_family)


def first_begin(shop: Shop, machine: int, family: int) -> Ticks:
    """The same for a machine's first operation."""
    return free_from(shop, machine, shop.ready[machine], shop.first_family[machine], family)


@inline
def begin_before(shop: Shop, mode: int, next_start: int, next_family: int) -> Ticks:
    """The last open time at which work without needs can begin, ahead of the next one's start."""
    machine = shop.mode_machine[mode]
    apart = changeover(shop, machine, shop.mode_family[mode], next_family)
    return open_time(shop, machine, next_start) - apart - shop.mode_ticks[mode]
