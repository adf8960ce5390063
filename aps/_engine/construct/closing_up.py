"""Takes the needless waiting out of a valid schedule in which work is tied or shares loads.

Placing such a schedule afresh in its running order could give one block the room of another. Each
block is therefore taken out of the whole schedule, and goes back only if none of it gets later.
"""

from collections.abc import Mapping
from functools import partial

from aps._engine.arrays import Schedule, running_order
from aps._engine.construct.by_blocks import blocks_in_turn
from aps._engine.construct.holding_back import HoldingBack, turns_of
from aps._engine.construct.placing import first_to_end
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import places_in
from aps._engine.timing.capacity import Fit
from aps._engine.timing.sequences import Placement
from aps._engine.timing.timetable import Timetable
from aps._model.collector import collector_paused

_MOST_TRIES = 1000
"""Further passes are made only while the blocks that have been tried stay within this number."""


@collector_paused()
def closed_up(
    instance: Instance, schedule: Schedule, floors: Mapping[int, int], end_from: Mapping[int, int]
) -> Schedule:
    """Return a schedule that costs no more, in which each operation keeps its mode and its load. It
    starts no sooner than its tick in `floors`, and ends no sooner than its tick in `end_from`."""
    timetable = Timetable(instance, instance.with_cheapest_ties(schedule))
    sequence = running_order(schedule).tolist()
    blocks = [*blocks_in_turn(instance, sequence, places_in(schedule, sequence))]
    turns = [turns_of(instance, ops, loads) for ops, loads in blocks]

    def fit(olds: Mapping[int, Placement], op: int, not_before: int, least_end: int) -> Fit:
        not_before, least_end = (
            max(not_before, floors.get(op, 0)),
            max(least_end, end_from.get(op, 0)),
        )
        found = timetable.earliest_in_gap(
            op, [olds[op].mode], first_to_end, not_before, least_end, joins_loads=False
        )
        is_later = (
            found.placement.start > olds[op].start
            and not instance.listed.mode_volume[olds[op].mode]
        )
        return found._replace(is_overdue=found.is_overdue or is_later)

    def place(block: list[list[int]], olds: Mapping[int, Placement]) -> bool:
        if not HoldingBack(timetable, block, partial(fit, olds), is_hurried=True).place():
            return False
        gains = [old.start - timetable.placed(op).start for op, old in olds.items()]
        return min(gains) >= 0 < max(gains)

    for _ in range(max(1, _MOST_TRIES // len(blocks))):
        has_moved = False
        for block in turns:
            olds = {
                op: timetable.placed(op) for turn in block for op in turn if op not in instance.pins
            }
            if any(old.start > timetable.arrival(op)[0] for op, old in olds.items()):
                has_moved |= timetable.replace(olds, partial(place, block, olds))
        if not has_moved:
            break
    return timetable.schedule()
