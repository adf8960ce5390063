"""Times a given sequence on each machine, as early as the rules and the days of delivery allow."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from aps._engine import timing
from aps._engine.instance import Instance
from aps._engine.rates import completions, early_days
from aps._engine.shop import Schedule, floats, ints

RELEASE, READY, HOLD, MACHINE = -1, -2, -3, -4
"""What can set a start, besides a predecessor."""

_MOST_PASSES = 50


class Timed(NamedTuple):
    schedule: Schedule
    cause: list[int]
    """By operation: the predecessor that set its start, or one of the other causes."""
    ahead: list[int]
    """By operation: the one before it on its machine, or -1."""
    overdue: int | None
    """An operation that misses its pin or deadline."""


def sequence_of(instance: Instance, schedule: Schedule) -> list[int]:
    """The operations in running order. Ties follow precedence unless a changeover orders them."""
    machines = instance.shop.option_machine[schedule.option]
    rank = np.where(instance.shop.family_count[machines] > 0, schedule.rank, 0)
    sequence: list[int] = np.lexsort((rank, schedule.end, schedule.start)).tolist()
    return sequence


def transfer(
    source: Instance, schedule: Schedule, target: Instance, floors: Mapping[int, int] | None = None
) -> Schedule | None:
    """The same sequences on another grid, no order more days early; None if a rule breaks."""
    days = early_days(source.shop, completions(source.shop, schedule)).tolist()
    timed = retime(target, schedule.option.tolist(), sequence_of(source, schedule), days, floors)
    return timed.schedule if timed is not None and timed.overdue is None else None


def retime(
    instance: Instance,
    option: list[int],
    sequence: Sequence[int],
    most_early: Sequence[int] | None,
    floors: Mapping[int, int] | None = None,
) -> Timed | None:
    """`sequence` holds its operations' predecessors too. None if it is circular."""
    shop, size = instance.listed, instance.size
    ahead, place, last_on = [-1] * size, [0] * size, [-1] * len(instance.machines)
    for at, op in enumerate(sequence):
        place[op] = at
        if (machine := shop.option_machine[option[op]]) != instance.no_machine:
            ahead[op], last_on[machine] = last_on[machine], op
    begin, start, end, cause = [-1] * size, [0] * size, [0] * size, [RELEASE] * size
    for _ in range(_MOST_PASSES):
        has_changed = looks_ahead = False
        for op in sequence:
            machine, length = shop.option_machine[option[op]], shop.option_ticks[option[op]]
            order = shop.order_of[op]
            released = max(shop.release[op], floors.get(op, 0) if floors else 0)
            arrivals = [(shop.ready[machine], READY), (released, RELEASE)]
            for pred in instance.preds(op):
                arrivals.append((end[pred] + shop.wait[pred], pred))
                looks_ahead |= place[pred] > place[op]  # work of no length at one instant
            limits = [(timing.open_time(shop, machine, time), why) for time, why in arrivals]
            if (before := ahead[op]) >= 0:
                families = shop.option_family[option[before]], shop.option_family[option[op]]
                free = timing.open_time(shop, machine, end[before])
                limits.append((free + timing.changeover(shop, machine, *families), MACHINE))
            if most_early is not None and shop.on_time[order] and op == instance.final(order):
                hold = shop.on_time[order] - most_early[order] * shop.day[order] - shop.wait[op]
                limits.append((timing.first_to_end_from(shop, machine, hold, length), HOLD))
            for limit, why in limits:
                if limit > begin[op]:
                    begin[op], cause[op], has_changed = limit, why, True
            start[op] = timing.start_at(shop, machine, begin[op])
            end[op] = timing.end_at(shop, machine, begin[op], length)
        if not (has_changed and looks_ahead):
            array = instance.grid.array
            schedule = Schedule(ints(option), array(start), array(end), floats(place))
            overdue = next((op for op in sequence if end[op] > shop.latest_end[op]), None)
            return Timed(schedule, cause, ahead, overdue)
    return None
