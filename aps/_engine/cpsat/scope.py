"""Which operations a CP-SAT model may change."""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Schedule, machine_order
from aps._engine.instance.grid import CPSAT_STEPS
from aps._engine.instance.instance import Instance
from aps._engine.rules.precedence import makespan_of


class Scope(NamedTuple):
    """`movable` operations stay between `begin` and `end`. The `free` ones among them may take
    any machine and place; the others keep their machine and their order on it."""

    movable: list[int]
    free: set[int]
    begin: int
    end: int
    known: Schedule | None
    """Where everything else lies; also the hint."""
    obstacles: list[int]
    """Operations that stay put on a machine in the window, or just before or after it."""
    is_whole: bool = False


def whole(instance: Instance, known: Schedule | None, end: int) -> Scope:
    """Every operation, done by `end` or with the known schedule."""
    if known is not None:
        end = max(end, makespan_of(instance.shop, known))
    ops = list(range(instance.size))
    return Scope(ops, set(ops), 0, end, known, [], is_whole=True)


def window(
    instance: Instance, known: Schedule, begin: int, end: int, free: set[int] | None = None
) -> Scope:
    """What lies wholly between two times; all of it is free unless `free` says otherwise."""
    end = min(end, max(CPSAT_STEPS, int(known.end.max())))
    inside = (known.start >= begin) & (known.end <= end)
    inside[list(instance.pins)] = False
    movable = np.flatnonzero(inside).tolist()
    order = machine_order(instance.shop, known)
    machine = instance.shop.mode_machine[known.mode[order]]
    begins_later, ends_sooner = known.start[order] >= begin, known.end[order] <= end
    same_as_next = np.append(machine[:-1] == machine[1:], False)
    last_before = ~(same_as_next & ~np.roll(begins_later, -1))
    first_after = ~np.roll(same_as_next & ~ends_sooner, 1)
    blocks = ~inside[order] & (begins_later | last_before) & (ends_sooner | first_after)
    obstacles = order[blocks & (machine != instance.no_machine)].tolist()
    free = set(movable) if free is None else free.intersection(movable)
    return Scope(movable, free, begin, end, known, obstacles)
