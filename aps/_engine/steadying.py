"""Brings a new schedule as near to an earlier plan as its cost allows."""

from __future__ import annotations

from aps._engine.clock import Clock
from aps._engine.compact import shift_left
from aps._engine.instance import Instance
from aps._engine.restore import moved_ops, restore
from aps._engine.shop import Schedule
from aps._engine.terms import Terms
from aps._engine.threads import supervise
from aps._engine.translate import places_of


def steadied(
    instance: Instance, schedules: list[Schedule], terms: Terms, clock: Clock
) -> tuple[Schedule, bool]:
    """Start from whichever is as cheap as the first and moves least. True if Ctrl-C came."""
    anchor = places_of(instance, terms.anchor)
    least = instance.cost(schedules[0])
    restored = [restore(instance, s, anchor) for s in schedules if instance.cost(s) <= least]
    found = [min(restored, key=lambda s: (instance.cost(s), len(moved_ops(s, anchor))))]

    def lane() -> None:
        from aps._engine.cpsat.steady import steady

        for schedule in steady(instance, found[0], anchor, clock):
            found.append(schedule)

    interrupted = bool(moved_ops(found[0], anchor)) and supervise([lane], clock, lambda: None)
    schedule = found[-1]
    staying = {
        op for op, place in anchor.items() if place == (schedule.option[op], schedule.start[op])
    }
    return restore(instance, shift_left(instance, schedule, staying), anchor), interrupted
