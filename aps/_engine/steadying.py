"""Brings a new schedule as near to an earlier plan as its cost allows."""

from __future__ import annotations

from aps._engine.clock import Clock
from aps._engine.compact import shift_left
from aps._engine.instance import Instance
from aps._engine.restore import moved_ops, restore, staying_ops
from aps._engine.shop import Schedule
from aps._engine.threads import supervise
from aps._engine.translate import Places


def steadied(
    instance: Instance, schedules: list[Schedule], anchor: Places, clock: Clock
) -> tuple[Schedule, bool]:
    """Start from whichever is as cheap as the first and moves least. True if Ctrl-C came."""
    least = instance.cost(schedules[0])
    restored = [restore(instance, s, anchor) for s in schedules if instance.cost(s) <= least]
    found = [min(restored, key=lambda s: (instance.cost(s), len(moved_ops(s, anchor))))]

    def lane() -> None:
        from aps._engine.cpsat.steady import steady

        for schedule in steady(instance, found[0], anchor, clock):
            found.append(schedule)

    interrupted = bool(moved_ops(found[0], anchor)) and supervise([lane], clock, lambda: None)
    schedule = found[-1]
    compact = shift_left(instance, schedule, staying_ops(schedule, anchor))
    return restore(instance, compact, anchor), interrupted
