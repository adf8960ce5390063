"""Finds the part of a previous plan that can stay just where it was, if the rest makes way."""

from aps._engine.arrays import NO_MODE
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.timing.timetable import Timetable


def still_possible(instance: Instance, warm_start: Places) -> Places:
    """Keep, in order of start, each operation that still fits and whose predecessors are kept.

    Taking out the few that do not fit avoids shifting a whole busy queue to the right.
    """
    timetable, kept = Timetable(instance), Places()
    for op, (mode, start) in sorted(warm_start.items(), key=lambda entry: entry[1][1]):
        if mode != NO_MODE and all(pred in kept for pred in instance.preds(op)):
            placement = timetable.placement_at(op, mode, start)
            if placement and timetable.is_in_window(placement) and timetable.has_room(placement):
                timetable.place(placement)
                kept[op] = mode, start
    return kept
