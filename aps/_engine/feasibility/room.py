"""Finds room for pins, deadlines and tied work, where greedy placing has failed."""

import contextlib
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import attrs
import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.clock import Clock, OutOfTimeError
from aps._engine.construct.by_blocks import kind_of, learn_pattern
from aps._engine.construct.greedy import construct, stuck_blocks
from aps._engine.feasibility.fitting import places_for
from aps._engine.instance.blocks import TIES, in_started_lots, tied_blocks, with_tied_work
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places

_SECONDS_FOR_MORE_CONFLICTS = 2.0
_FEW_OPERATIONS = 60
"""So many tied operations are fitted all at once."""
_REACHES = (4, 6, 9, 14, 20)
"""In successive tries, pins are near each other within so many places in the order of time."""


class Room(NamedTuple):
    """The outcome of a search for room."""

    schedule: Schedule | None
    is_impossible: bool = False
    """It is proved that no schedule exists."""
    crowded: Sequence[list[int]] = ()
    """If there is no schedule, these are the sets of operations for which no room was found."""


def room_for(instance: Instance, clock: Clock) -> Room:
    """Let CP-SAT fit the committed work, and place the rest greedily.

    A block of tied work that greedy placing cannot fit is given to CP-SAT alone, and the way in
    which it fits guides the blocks of its kind. If that does not help, it counts as committed.
    """
    ops = with_tied_work(instance, [*instance.committed, *in_started_lots(instance)])
    if (
        instance.rules & TIES
        and len(ops) > _FEW_OPERATIONS
        and (room := _near_pins(instance, clock))
    ):
        return room
    while True:
        kept, is_impossible = places_for(instance, ops, clock) if ops else ({}, False)
        if kept is None:
            return Room(None, is_impossible, [ops])
        if schedule := construct(instance, kept):
            return Room(schedule)
        stuck = stuck_blocks(instance, kept) if instance.rules & TIES else []
        if not (stuck := [block for block in stuck if not kept.keys() >= set(block)]):
            return Room(None, crowded=[ops])
        known = [block for block in stuck if kind_of(instance, block) in instance.patterns]
        ops = with_tied_work(instance, chain(ops, *known))
        if failure := learn_patterns(instance, [b for b in stuck if b not in known], clock):
            return failure


def learn_patterns(instance: Instance, blocks: list[list[int]], clock: Clock) -> Room | None:
    """Let CP-SAT fit each block alone, as a guide for greedy placing. If one does not fit, return
    that outcome."""
    for at, block in enumerate(blocks):
        places, is_impossible = places_for(
            instance, alone := with_tied_work(instance, block), clock
        )
        if places is None:
            others = _impossible_ones(instance, blocks[at + 1 :], clock) if is_impossible else []
            return Room(None, is_impossible, [alone, *others])
        learn_pattern(instance, block, places)
    return None


def _near_pins(instance: Instance, clock: Clock) -> Room | None:
    """Let CP-SAT fit only the pinned blocks that greedy placing misses, with those near them in
    time. Return None if that settles nothing, even when it looks ever further."""
    pins = sorted(instance.pins, key=instance.pins.__getitem__)
    kept, missed = Places(), set[int]()

    def within(reach: int) -> list[int]:
        near = (pins[max(0, at - reach) : at + reach + 1] for at in missed)
        return with_tied_work(instance, chain.from_iterable(near))

    for reach in _REACHES:
        stuck = set(chain.from_iterable(stuck_blocks(instance, kept)))
        if not (missed := missed | {at for at, op in enumerate(pins) if op in stuck}):
            break
        # The outer pins only show CP-SAT what to leave room for, and are placed greedily.
        ops = within(2 * reach)
        with contextlib.suppress(OutOfTimeError), clock.part(clock.left() / 3) as part:
            if places := places_for(_tied_within(instance, pins, reach), ops, part)[0]:
                kept = {op: places[op] for op in within(reach)}
                if schedule := construct(instance, kept):
                    return Room(schedule)
            elif places_for(instance, ops, part)[1]:
                return Room(None, True, [ops])
    return None


def _tied_within(instance: Instance, pins: list[int], reach: int) -> Instance:
    """Return the instance in which no block starts before the pin that lies `reach` places ahead of
    its own first pin. The `pins` are in order of time."""
    blocks, starts = tied_blocks(instance), instance.shop.earliest_start.copy()
    floors = [0] * reach + [starts[op] for op in pins]
    for op, floor in reversed([*zip(pins, floors, strict=False)]):
        block = blocks.get(op, [op])
        starts[block] = np.maximum(instance.shop.earliest_start[block], floor)
    return attrs.evolve(instance, shop=instance.shop._replace(earliest_start=starts), expedite=None)


def _impossible_ones(instance: Instance, blocks: list[list[int]], clock: Clock) -> list[list[int]]:
    """Return those of the blocks, with all that they wait for, that are soon proved not to fit."""
    found, seconds = [], min(clock.left(), _SECONDS_FOR_MORE_CONFLICTS)
    with contextlib.suppress(OutOfTimeError), clock.part(seconds) as part:
        for block in blocks:
            part.check()
            if places_for(instance, alone := with_tied_work(instance, block), part)[1]:
                found.append(alone)
    return found
