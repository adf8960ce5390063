"""Puts moved operations back at their baseline, one at a time, wherever that costs no more. Tied
work and the lots of a load also go back together."""

from collections.abc import Callable

from aps._engine.arrays import NO_MODE, Schedule
from aps._engine.instance.blocks import blocks_of, in_placing_order, loads_in
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.interface import Rule
from aps._engine.timing.sequences import Placement
from aps._engine.timing.timetable import Timetable
from aps._model.collector import collector_paused

_MOST_PASSES = 30
FEW_TRIES = 3000
"""So many tries to put an operation back are made even when the time is up."""


def moved_ops(schedule: Schedule, baseline: Places) -> list[int]:
    """Return the operations that have left their baseline, although their mode still exists."""
    staying = staying_ops(schedule, baseline)
    return [op for op, (mode, _) in baseline.items() if mode != NO_MODE and op not in staying]


def staying_ops(schedule: Schedule, baseline: Places) -> set[int]:
    """Return the operations that have the mode and the start of their baseline."""
    mode, start = schedule.mode.tolist(), schedule.start.tolist()
    return {op for op, place in baseline.items() if place == (mode[op], start[op])}


@collector_paused()
def restore(
    instance: Instance,
    schedule: Schedule,
    baseline: Places,
    has_time: Callable[[], bool] = lambda: True,
) -> Schedule:
    """Put back one operation at a time, until none can go back. The cost never rises. Once the
    time is up, further passes are made only while the tries stay within `FEW_TRIES`."""
    if not (moved := sorted(moved_ops(schedule, baseline), key=lambda op: baseline[op][1])):
        return schedule
    timetable, tries = Timetable(instance, schedule), 0
    groups = _groups(instance, {op: baseline[op] for op in moved})
    checkpoint = timetable.checkpoint()
    for _ in range(_MOST_PASSES):
        stuck = []
        for op in moved:
            is_back = bool(groups) and (
                _is_at(timetable.placed(op), baseline[op])
                or any(_put_back(timetable, group) for group in groups.get(op, ()))
            )
            if is_back or (
                timetable.move(op, *baseline[op]) and timetable.cost_change(checkpoint) <= 0
            ):
                checkpoint = timetable.checkpoint()
            else:
                timetable.undo(checkpoint)
                stuck.append(op)
        tries += len(moved)
        if len(stuck) == len(moved) or not (tries + len(stuck) <= FEW_TRIES or has_time()):
            break
        moved = stuck[::-1]  # Work that must go later clears its way from the far end.
    return timetable.schedule()


def _groups(instance: Instance, moved: Places) -> dict[int, list[Places]]:
    """Return the baseline places of the sets of operations that may have to go back together: the
    blocks with the loads that tie them, the blocks alone, and the loads alone. Each set is listed
    under its first operation."""
    groups: dict[int, list[Places]] = {}
    if instance.rules & Rule.PROCESS:
        loads = loads_in(instance, moved)
        for ops in (*blocks_of(instance, loads), *(blocks_of(instance) + loads if loads else ())):
            places = {op: moved[op] for op in ops if op in moved}
            if len(places) > 1 and places not in groups.setdefault(min(places), []):
                groups[min(places)].append(places)
    return groups


def _is_at(placement: Placement, place: tuple[int, int]) -> bool:
    return (placement.mode, placement.start) == place


def _put_back(timetable: Timetable, places: Places) -> bool:
    ops = in_placing_order(timetable.instance, places)
    return timetable.replace(places, lambda: all(timetable.place_at(op, *places[op]) for op in ops))
