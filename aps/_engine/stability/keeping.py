"""Finds the part of a previous plan that can stay just where it was, if the rest makes way."""

from collections.abc import Iterable

from aps._engine.arrays import NO_MODE
from aps._engine.instance.blocks import TIES, blocks_of, in_started_lots, in_turn
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.timing.timetable import Timetable


def still_possible(instance: Instance, warm_start: Places) -> Places:
    """Keep, in order of start, each operation that still fits and whose predecessors are kept.

    Taking out the few that do not fit avoids shifting a whole busy queue to the right. Work that
    limits or tanks tie together is kept only as a whole.
    """
    timetable, kept = Timetable(instance), Places()
    sequence = sorted(warm_start, key=lambda op: warm_start[op][1])
    blocks: Iterable[list[int]] = ([op] for op in sequence)
    if instance.rules & TIES:
        blocks = in_turn(instance, blocks_of(instance), in_started_lots(instance) + sequence)
    for ops in blocks:
        places = Places()
        for op in ops:
            mode, start = warm_start.get(op, (NO_MODE, 0))
            if mode == NO_MODE or not all(p in kept or p in places for p in instance.preds(op)):
                break
            placement = timetable.placement_at(op, mode, start)
            if not (
                placement and timetable.is_in_window(placement) and timetable.has_room(placement)
            ):
                break
            timetable.place(placement)
            places[op] = mode, start
        limits = timetable.limits
        if len(places) == len(ops) and not (
            limits and not all(limits.are_kept(timetable.placed(op)) for op in ops)
        ):
            kept |= places
        else:
            for op in reversed(places):
                timetable.remove(op)
    return kept
