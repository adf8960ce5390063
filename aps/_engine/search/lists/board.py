"""The partial schedule on which a constructive pass places the operations."""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import NEVER, ints
from aps._engine.compiling.marks import inline
from aps._engine.compiling.records import Records, records
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import open_time
from aps._engine.rules.resources import (
    Profiles,
    book_mode,
    first_profiles,
    most_usages,
    profiles_for,
)
from aps._engine.search.lists.activities import Activity

_MIXER = 0x2545F4914F6CDD1D  # A fingerprint multiplies by this odd number, and lets it overflow.


class Work:
    """Work on a machine, from the open time `begin` until `done`."""

    begin: int
    done: int
    family: int
    next_pin: int  # The first pin behind this work has this position in `Board.pins`.


class Board(NamedTuple):
    """A partial schedule: the last work on each machine, and the free units of each resource.

    `pins` lists the pinned work machine by machine, and ends each machine with work that never
    begins. The pins' resources are booked from the outset. When a mode is picked, each unit of its
    cost in money counts as `cost_weight` ticks.
    """

    last: Records[Work]
    profiles: Profiles
    pins: Records[Work]
    cost_weight: float


def empty_board(instance: Instance, ops: Records[Activity], cost_weight: float = 0.0) -> Board:
    """Return a board for a forward pass, with only the started and the pinned work on it."""
    shop, machines = instance.listed, range(len(instance.machines))
    profiles, pinned = first_profiles(instance.shop), [[(NEVER, NEVER, 0)] for _ in machines]
    for op in map(ops.__getitem__, instance.pins):
        book_mode(shop, profiles, op.mode, op.start)
        if (machine := shop.mode_machine[op.mode]) != instance.no_machine:
            begin, done = (open_time(shop, machine, time) for time in (op.start, op.end))
            pinned[machine].append((begin, done, shop.mode_family[op.mode]))
    pins, last = records(Work, sum(map(len, pinned))), records(Work, len(machines))
    listed = ints([work for on_machine in pinned for work in sorted(on_machine)])
    pins["begin"], pins["done"], pins["family"] = listed.T
    last["done"] = [open_time(shop, machine, shop.ready[machine]) for machine in machines]
    last["family"] = shop.first_family
    last["next_pin"] = np.cumsum([0, *map(len, pinned[:-1])])
    return Board(last, Profiles(*map(ints, profiles)), pins, cost_weight)


def blank_board(instance: Instance) -> Board:
    """Return a board for a backward pass, with nothing on it."""
    shop, pins = instance.shop, records(Work, 1)
    pins["begin"] = NEVER  # Every machine's `next_pin` is 0, here and on a board without pins.
    profiles = profiles_for(shop.capacity, most_usages(shop), np.int64)
    return Board(records(Work, len(instance.machines)), profiles, pins, 0.0)


@inline
def copy_board(source: Board, target: Board) -> None:
    for machine in range(len(source.last)):
        old, new = source.last[machine], target.last[machine]
        new.done, new.family, new.next_pin = old.done, old.family, old.next_pin
    profiles = source.profiles
    for resource in range(len(profiles.size)):
        target.profiles.size[resource] = profiles.size[resource]
        for step in range(profiles.at[resource], profiles.at[resource] + profiles.size[resource]):
            target.profiles.since[step] = profiles.since[step]
            target.profiles.free[step] = profiles.free[step]


@inline
def _mixed(position: int, time: int, value: int) -> int:
    """Return a hash of three numbers. It must not be a polynomial in them, because moves that
    conserve the work would then often conserve the sum of the hashes too."""
    bits = (time + _MIXER * (position + _MIXER * value)) * _MIXER
    return (bits ^ (bits >> 29)) * (bits | 1)


@inline
def fingerprint(board: Board) -> int:
    """Return a number that two boards share only if they are equal, or by a rare coincidence. A
    coincidence would misprice one move, and could not make a schedule invalid."""
    mark, profiles = 0, board.profiles
    for machine in range(len(board.last)):
        mark += _mixed(machine, board.last[machine].done, board.last[machine].family)
    for resource in range(len(profiles.size)):
        for step in range(profiles.at[resource], profiles.at[resource] + profiles.size[resource]):
            mark += _mixed(step, profiles.since[step], profiles.free[step])
    return mark
