"""Finds the part of a previous plan that can stay just where it was, if the rest makes way."""

from itertools import takewhile

from aps._engine.arrays import NO_MODE
from aps._engine.instance.blocks import (
    blocks_of,
    in_placing_order,
    in_started_lots,
    in_turn,
    loads_in,
)
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.interface import Rule
from aps._engine.timing.timetable import Timetable


def still_possible(instance: Instance, warm_start: Places) -> Places:
    """Keep, in order of start, each operation that still fits and whose predecessors are kept.

    Taking out the few that do not fit avoids shifting a whole busy queue to the right. Work that
    limits or tanks tie together is kept only as a whole. So is a load, if all its lots still fit.
    """
    timetable, kept = Timetable(instance), Places()
    sequence = sorted(warm_start, key=lambda op: warm_start[op][1])
    if not instance.rules & Rule.PROCESS:
        for op in sequence:
            if warm_start[op][0] != NO_MODE and _place(timetable, op, *warm_start[op]):
                kept[op] = warm_start[op]
        return kept

    def keep(ops: list[int]) -> bool:
        places = {op: warm_start.get(op, (NO_MODE, 0)) for op in ops}
        if any(mode == NO_MODE for mode, _ in places.values()):
            return False
        places = {op: places[op] for op in in_placing_order(instance, places)}
        if fits := _place_all(timetable, places):
            kept.update(places)
        return fits

    blocks, loads = blocks_of(instance), loads_in(instance, warm_start)
    block_of = {op: at for at, block in enumerate(blocks) for op in block}
    for ops in in_turn(instance, blocks_of(instance, loads), in_started_lots(instance) + sequence):
        if not keep(ops) and len(parts := sorted({block_of[op] for op in ops})) > 1:
            for at in parts:
                keep(blocks[at])
    return kept


def _place(timetable: Timetable, op: int, mode: int, start: int) -> bool:
    """Place an operation if its predecessors are placed, and it has time and room there."""
    if not all(timetable.placements[pred] for pred in timetable.instance.preds(op)):
        return False
    new = timetable.placement_at(op, mode, start)
    if not (new and timetable.is_in_window(new) and timetable.has_room(new)):
        return False
    timetable.place(new)
    return True


def _place_all(timetable: Timetable, places: Places) -> bool:
    """Place all the operations if every rule holds, or none."""
    placed = [*takewhile(lambda op: _place(timetable, op, *places[op]), places)]
    limits = timetable.limits
    if len(placed) == len(places) and (
        not limits or all(limits.are_kept(timetable.placed(op)) for op in placed)
    ):
        return True
    for op in reversed(placed):
        timetable.remove(op)
    return False
