"""Times a given sequence on each machine, as early as the rules and the days of delivery allow."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import ALL, Schedule, ints
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import open_time
from aps._engine.rules.changeovers import first_begin, free_from
from aps._engine.rules.cost import early_days, first_as_early, stays
from aps._engine.rules.precedence import (
    NO_PREDECESSOR,
    completions,
    end_to_pass_on,
    last_arrival,
    link_targets,
    passed_on,
)
from aps._engine.rules.resources import book_mode, first_profiles, free_span
from aps._engine.rules.spans import begin_to_end_from, span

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
    machines = instance.shop.mode_machine[schedule.mode]
    rank = np.where(instance.shop.family_count[machines] > 0, schedule.rank, 0)
    sequence: list[int] = np.lexsort((rank, schedule.end, schedule.start)).tolist()
    return sequence


def transfer(
    source: Instance, schedule: Schedule, target: Instance, floors: Mapping[int, int] | None = None
) -> Schedule | None:
    """The same sequences on another grid, no order more days early; None if a rule breaks.

    What stays at its baseline starts no sooner than that.
    """
    staying = np.flatnonzero(stays(source.shop, schedule.mode, schedule.start)).tolist()
    floors = {**(floors or {}), **baseline_starts(target, schedule, staying)}
    days = early_days(source.shop, ALL, completions(source.shop, schedule.end)).tolist()
    sequence = sequence_of(source, schedule)
    holders = _last_lots(source, schedule, target)
    timed = retime(target, schedule.mode.tolist(), sequence, days, floors, holders=holders)
    return timed.schedule if timed is not None and timed.overdue is None else None


def _last_lots(source: Instance, schedule: Schedule, target: Instance) -> list[int]:
    """By order: the operation that sets its completion."""
    holders: list[int] = target.listed.holder.copy()
    for join in target.joins:
        lots = target.preds(join)
        last = max(lots, key=lambda op: passed_on(source.listed, op, schedule.end[op]))
        holders[target.listed.order_of[join]] = last
    return holders


def baseline_starts(instance: Instance, schedule: Schedule, ops: list[int]) -> dict[int, int]:
    starts = instance.shop.mode_baseline[schedule.mode[ops]].tolist()
    return dict(zip(ops, starts, strict=True))


def shift_left(instance: Instance, schedule: Schedule, staying: Iterable[int] = ()) -> Schedule:
    """Takes out the waiting that gains nothing, which CP-SAT is free to leave in."""
    floors = {op: int(schedule.start[op]) for op in staying}
    return transfer(instance, schedule, instance, floors) or schedule


def retime(
    instance: Instance,
    mode: list[int],
    sequence: Sequence[int],
    most_early: Sequence[int] | None,
    floors: Mapping[int, int] | None = None,
    put_off: Callable[[int, int], int] = lambda op, begin: begin,
    holders: Sequence[int] | None = None,
) -> Timed | None:
    """`sequence` holds its operations' predecessors too, and says who gets a resource first. None
    if it is circular."""
    shop, size, holders = instance.listed, instance.size, holders or instance.listed.holder
    ahead, place, last_on = [-1] * size, [size] * size, [-1] * len(instance.machines)
    for at, op in enumerate(sequence):
        place[op] = at
        if (machine := shop.mode_machine[mode[op]]) != instance.no_machine:
            ahead[op], last_on[machine] = last_on[machine], op
    # Work of no length at one instant may be listed before its predecessor.
    looks_ahead = (
        ints(place)[instance.shop.preds] > ints(place)[link_targets(instance.shop)]
    ).any()
    begin, start, end, cause = [-1] * size, [0] * size, [0] * size, [RELEASE] * size
    for _ in range(_MOST_PASSES):
        has_changed, profiles = False, _pinned_profiles(instance)
        for op in sequence:
            machine, order = shop.mode_machine[mode[op]], shop.order_of[op]
            released = max(shop.earliest_start[op], floors.get(op, 0) if floors else 0)
            arrival, pred = last_arrival(shop, end, op, released)
            limits = [(open_time(shop, machine, arrival), pred)]
            if (before := ahead[op]) < 0:
                limits.insert(0, (first_begin(shop, machine, shop.mode_family[mode[op]]), READY))
            else:
                families = shop.mode_family[mode[before]], shop.mode_family[mode[op]]
                limits.append((free_from(shop, machine, end[before], *families), MACHINE))
            if most_early is not None and shop.on_time[order] and op == holders[order]:
                hold, final = first_as_early(shop, order, most_early[order]), instance.final(order)
                if op == final or hold > shop.earliest_start[final]:
                    hold = end_to_pass_on(shop, op, hold)
                    limits.append((begin_to_end_from(shop, mode[op], hold), HOLD))
            limit, why = max(limits, key=itemgetter(0))
            if limit > begin[op]:
                begin[op], cause[op], has_changed = put_off(op, limit), why, True
                start[op], end[op] = span(shop, mode[op], begin[op])
            if profiles and shop.mode_needs[mode[op]] >= 0 and op not in instance.pins:
                start[op], end[op] = free_span(shop, profiles, mode[op], was := start[op])
                book_mode(shop, profiles, mode[op], start[op])
                has_changed |= start[op] != was
            if end[op] > shop.never:
                return None
        if not (has_changed and looks_ahead):
            overdue = next((op for op in sequence if end[op] > shop.latest_end[op]), None)
            return Timed(instance.schedule(mode, start, end, place), cause, ahead, overdue)
    return None


def _pinned_profiles(instance: Instance) -> Any:
    """None if no resource can run short."""
    shop = instance.listed
    if not shop.capacity:
        return None
    profiles = first_profiles(instance.shop)
    for op in instance.pins:
        book_mode(shop, profiles, shop.mode_at[op], shop.earliest_start[op])
    return profiles
