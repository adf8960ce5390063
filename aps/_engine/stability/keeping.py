"""Finds the part of a previous plan that can stay just where it was, if the rest makes way."""

from aps._engine.arrays import NO_MODE
from aps._engine.instance.blocks import blocks_of, in_started_lots, in_turn, loads_in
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
    ticks, never = instance.listed.mode_ticks, instance.grid.never

    def keep(ops: list[int]) -> bool:
        if any(warm_start.get(op, (NO_MODE, 0))[0] == NO_MODE for op in ops):
            return False
        # A load's longest lot goes first, and work of no length before that.
        ops = sorted(ops, key=lambda op: (warm_start[op][1], -ticks[warm_start[op][0]] or -never))
        if fits := _place_all(timetable, {op: warm_start[op] for op in ops}):
            kept.update((op, warm_start[op]) for op in ops)
        return fits

    sequence = sorted(warm_start, key=lambda op: warm_start[op][1])
    if not instance.rules & Rule.PROCESS:
        for op in sequence:
            keep([op])
        return kept
    blocks, loads = blocks_of(instance), loads_in(instance, warm_start)
    block_of = {op: at for at, block in enumerate(blocks) for op in block}
    for ops in in_turn(instance, blocks_of(instance, loads), in_started_lots(instance) + sequence):
        if not keep(ops) and len(parts := sorted({block_of[op] for op in ops})) > 1:
            for at in parts:
                keep(blocks[at])
    return kept


def _place_all(timetable: Timetable, places: Places) -> bool:
    """Place all the operations if their predecessors are placed and every rule holds, or none."""
    placed, limits = list[int](), timetable.limits
    for op, place in places.items():
        if not all(timetable.placements[pred] for pred in timetable.instance.preds(op)):
            break
        new = timetable.placement_at(op, *place)
        if not (new and timetable.is_in_window(new) and timetable.has_room(new)):
            break
        timetable.place(new)
        placed.append(op)
    else:
        if not limits or all(limits.are_kept(timetable.placed(op)) for op in placed):
            return True
    for op in reversed(placed):
        timetable.remove(op)
    return False
