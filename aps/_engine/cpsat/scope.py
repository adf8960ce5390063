"""Which operations a CP-SAT model may change."""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.instance.grid import CPSAT_STEPS
from aps._engine.instance.instance import Instance
from aps._engine.rules.loads import leader_of, leaders_by_machine
from aps._engine.rules.precedence import makespan_of


class Scope(NamedTuple):
    """The part of a problem that a model covers."""

    movable: list[int]
    """The model may change the times of these operations, which are in order of index."""
    free: set[int]
    """These movable operations may take any mode and any position. The other movable operations
    keep their modes, and their order on each machine."""
    begin: int
    """No movable operation starts before this tick."""
    end: int
    """Every movable operation ends by this tick."""
    known: Schedule | None
    """This schedule places the operations that are not movable, and is the solver's hint."""
    obstacles: list[int]
    """These fixed operations occupy a machine between `begin` and `end`, or are a machine's last
    before that time or its first after it."""
    is_whole: bool = False
    """Every operation is free, so symmetry may be broken."""
    keeps_others: bool = False
    """The other operations stay where `known` has them. Otherwise the movable operations include
    all that they wait for or are tied to, and have the plant to themselves."""


def whole(instance: Instance, known: Schedule | None, end: int) -> Scope:
    """Return the scope of all operations, up to `end` or the known makespan, whichever is later."""
    if known is not None:
        end = max(end, makespan_of(instance.shop, known))
    ops = list(range(instance.size))
    return Scope(ops, set(ops), 0, end, known, [], is_whole=True)


def window(
    instance: Instance, known: Schedule, begin: int, end: int, free: set[int] | None = None
) -> Scope:
    """Return the scope of the unpinned operations that lie wholly between two ticks. They are all
    free, unless `free` names the ones that are. A load with a pinned lot stays as it is."""
    end = min(end, max(CPSAT_STEPS, int(known.end.max())))
    inside = (known.start >= begin) & (known.end <= end)
    leader = leader_of(instance.shop, known)
    inside[np.isin(leader, leader[list(instance.pins)])] = False
    movable = np.flatnonzero(inside).tolist()
    order = leaders_by_machine(instance.shop, known)
    machine = instance.shop.mode_machine[known.mode[order]]
    starts_inside, ends_inside = known.start[order] >= begin, known.end[order] <= end
    same_as_next = np.append(machine[:-1] == machine[1:], False)
    last_before = ~(same_as_next & ~np.roll(starts_inside, -1))
    first_after = ~np.roll(same_as_next & ~ends_inside, 1)
    is_obstacle = ~inside[order] & (starts_inside | last_before) & (ends_inside | first_after)
    obstacles = order[is_obstacle & (machine != instance.no_machine)].tolist()
    free = set(movable) if free is None else free.intersection(movable)
    return Scope(movable, free, begin, end, known, obstacles, keeps_others=True)
