"""Times a given sequence on each machine, as early as the rules and the days of delivery allow."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import ALL, Schedule, ints
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import first_to_end_from, open_time, span
from aps._engine.rules.changeovers import first_begin, free_from
from aps._engine.rules.cost import early_days, first_as_early, stays
from aps._engine.rules.precedence import (
    NO_PREDECESSOR,
    completions,
    end_to_pass_on,
    last_arrival,
    link_targets,
)

RELEASE, READY, HOLD, MACHINE = NO_PREDECESSOR, -2, -3, -4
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
    """The same sequences on another grid, no order more days early; None if a rule breaks.

    What stays at its anchor starts no sooner than that.
    """
    staying = np.flatnonzero(stays(source.shop, schedule.option, schedule.start)).tolist()
    floors = {**(floors or {}), **anchor_starts(target, schedule, staying)}
    days = early_days(source.shop, ALL, completions(source.shop, schedule.end)).tolist()
    timed = retime(target, schedule.option.tolist(), sequence_of(source, schedule), days, floors)
    return timed.schedule if timed is not None and timed.overdue is None else None


def anchor_starts(instance: Instance, schedule: Schedule, ops: list[int]) -> dict[int, int]:
    starts = instance.shop.option_anchor[schedule.option[ops]].tolist()
    return dict(zip(ops, starts, strict=True))


def shift_left(instance: Instance, schedule: Schedule, staying: Iterable[int] = ()) -> Schedule:
    """Takes out the waiting that gains nothing, which CP-SAT is free to leave in."""
    floors = {op: int(schedule.start[op]) for op in staying}
    return transfer(instance, schedule, instance, floors) or schedule


def retime(
    instance: Instance,
    option: list[int],
    sequence: Sequence[int],
    most_early: Sequence[int] | None,
    floors: Mapping[int, int] | None = None,
    put_off: Callable[[int, int], int] = lambda op, begin: begin,
) -> Timed | None:
    """`sequence` holds its operations' predecessors too. None if it is circular."""
    shop, size = instance.listed, instance.size
    ahead, place, last_on = [-1] * size, [size] * size, [-1] * len(instance.machines)
    for at, op in enumerate(sequence):
        place[op] = at
        if (machine := shop.option_machine[option[op]]) != instance.no_machine:
            ahead[op], last_on[machine] = last_on[machine], op
    # Work of no length at one instant may be listed before its predecessor.
    looks_ahead = (
        ints(place)[instance.shop.preds] > ints(place)[link_targets(instance.shop)]
    ).any()
    begin, start, end, cause = [-1] * size, [0] * size, [0] * size, [RELEASE] * size
    for _ in range(_MOST_PASSES):
        has_changed = False
        for op in sequence:
            machine, order = shop.option_machine[option[op]], shop.order_of[op]
            released = max(shop.earliest_start[op], floors.get(op, 0) if floors else 0)
            arrival, pred = last_arrival(shop, end, op, released)
            limits = [(open_time(shop, machine, arrival), pred)]
            if (before := ahead[op]) < 0:
                limits.insert(
                    0, (first_begin(shop, machine, shop.option_family[option[op]]), READY)
                )
            else:
                families = shop.option_family[option[before]], shop.option_family[option[op]]
                limits.append((free_from(shop, machine, end[before], *families), MACHINE))
            if most_early is not None and shop.on_time[order] and op == instance.final(order):
                hold = end_to_pass_on(shop, op, first_as_early(shop, order, most_early[order]))
                length = shop.option_ticks[option[op]]
                limits.append((first_to_end_from(shop, machine, hold, length), HOLD))
            limit, why = max(limits, key=itemgetter(0))
            if limit > begin[op]:
                begin[op], cause[op], has_changed = put_off(op, limit), why, True
                start[op], end[op] = span(shop, option[op], begin[op])
        if not (has_changed and looks_ahead):
            overdue = next((op for op in sequence if end[op] > shop.latest_end[op]), None)
            return Timed(instance.schedule(option, start, end, place), cause, ahead, overdue)
    return None
