"""Times given sequences of operations as early as the rules and the days of delivery allow."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import ALL, Schedule, as_lists, ints
from aps._engine.construct.closing_up import closed_up
from aps._engine.construct.greedy import follow
from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.rules.cost import early_days, first_as_early, stays
from aps._engine.rules.precedence import completions, end_to_pass_on, link_targets, passed_on
from aps._engine.timing.queries import RELEASE
from aps._engine.timing.sequences import NO_OPERATION
from aps._engine.timing.timetable import Timetable
from aps._model.collector import collector_paused

_MOST_PASSES = 50


class Timed(NamedTuple):
    """A retimed schedule, with the critical paths that lead to its starts."""

    schedule: Schedule
    cause: list[int]
    """For each operation, this is what set its start, as `Timetable.earliest_behind` names it."""
    ahead: list[int]
    """For each operation, this is the one before it on its machine, or `NO_OPERATION`."""
    overdue: int | None
    """This is the first operation that misses its pin or deadline, if any does."""


def sequence_of(instance: Instance, schedule: Schedule) -> list[int]:
    """Return the operations in running order. Operations of no length at one instant follow
    precedence, unless their machine has changeovers, which may depend on their order."""
    machines = instance.shop.mode_machine[schedule.mode]
    rank = np.where(instance.shop.family_count[machines] > 0, schedule.rank, 0)
    sequence: list[int] = np.lexsort((rank, schedule.end, schedule.start)).tolist()
    return sequence


def transfer(
    source: Instance, schedule: Schedule, target: Instance, floors: Mapping[int, int] | None = None
) -> Schedule | None:
    """Time a schedule's modes and sequences on the target's grid. Return None if a rule breaks.

    No order becomes more days early. An operation starts no sooner than its tick in `floors`, and
    an operation that is at its baseline starts no sooner than its baseline start. Where work is
    tied or shares loads, it keeps its sequences only as far as the rules allow.
    """
    staying = np.flatnonzero(stays(source.shop, schedule.mode, schedule.start)).tolist()
    floors = {**(floors or {}), **baseline_starts(target, schedule, staying)}
    days = early_days(source.shop, ALL, completions(source.shop, schedule.end)).tolist()
    postponed: list[int] = target.listed.postponed_op.copy()
    for join in target.joins:  # The lot that arrives last sets the completion.
        last = max(
            target.preds(join), key=lambda op: passed_on(source.listed, op, schedule.end[op])
        )
        postponed[target.listed.order_of[join]] = last
    sequence = sequence_of(source, schedule)
    if target.rules & Rule.PROCESS:
        valid = _made_valid(source, schedule, target, sequence, floors)
        return valid and closed_up(target, valid, floors, _least_ends(target, days, postponed))
    timed = retime(target, schedule.mode.tolist(), sequence, days, floors, postponed)
    return timed.schedule if timed is not None and timed.overdue is None else None


def _made_valid(
    source: Instance,
    schedule: Schedule,
    target: Instance,
    sequence: list[int],
    floors: Mapping[int, int],
) -> Schedule | None:
    """Return the schedule on the target's grid, with its work delayed as the rules require."""
    if source.grid == target.grid:
        same = target.schedule(*schedule)
        if target.is_valid(same) and all(same.start[op] >= tick for op, tick in floors.items()):
            return same
    ratio, (modes, starts, _, _) = source.grid.tick / target.grid.tick, as_lists(schedule)
    # A start that another grid has rounded up must not push work past its pin or its deadline.
    for slack in (0, 1, target.size):
        ticks = {op: floors.get(op, math.floor((starts[op] - slack) * ratio)) for op in sequence}
        places = {op: (modes[op], tick) for op, tick in ticks.items()}
        if valid := follow(target, places, keeps_sequence=True) or follow(target, places):
            return valid
        if ratio == 1 or not target.committed:
            break
    return None


def baseline_starts(instance: Instance, schedule: Schedule, ops: list[int]) -> dict[int, int]:
    """Return the baseline start of each of the operations, in the mode that the schedule gives."""
    starts = instance.shop.mode_baseline[schedule.mode[ops]].tolist()
    return dict(zip(ops, starts, strict=True))


def shift_left(instance: Instance, schedule: Schedule, staying: Iterable[int] = ()) -> Schedule:
    """Take out the waiting that gains nothing, which CP-SAT is free to leave in. The operations in
    `staying` start no sooner than they did."""
    floors = {op: int(schedule.start[op]) for op in staying}
    return transfer(instance, schedule, instance, floors) or schedule


@collector_paused()
def retime(
    instance: Instance,
    mode: list[int],
    sequence: Sequence[int],
    most_early: Sequence[int] | None,
    floors: Mapping[int, int],
    postponed: Sequence[int] | None = None,
) -> Timed | None:
    """Append each operation of the sequence to its machine, as early as it can start.

    The sequence includes its operations' predecessors, and it decides who gets a resource first. An
    operation starts no sooner than its tick in `floors`. Each order's operation in `postponed`
    waits so that the order is at most `most_early` days early. The result is None if the sequence
    is circular, or if work that may not pause finds no stretch. It ignores `Rule.PROCESS`.
    """
    shop, size = instance.listed, instance.size
    end_from = _least_ends(instance, most_early or (), postponed or shop.postponed_op)
    position = np.full(size, size)
    position[ints(sequence)] = range(len(sequence))
    # Work of no length may be listed before a predecessor that ends at the same instant. It then
    # takes that predecessor's end from the pass before, until nothing changes any more.
    targets = link_targets(instance.shop)
    listed_early = set(targets[position[instance.shop.preds] > position[targets]].tolist())
    not_before = {op: (floor, RELEASE) for op, floor in floors.items()}
    starts, cause, ahead = [-1] * size, [RELEASE] * size, [NO_OPERATION] * size
    for _ in range(_MOST_PASSES):
        timetable, last_on, overdue = Timetable(instance), [NO_OPERATION] * len(shop.ready), []
        for op in sequence:
            if (machine := shop.mode_machine[mode[op]]) != instance.no_machine:
                ahead[op], last_on[machine] = last_on[machine], op
            floor, floor_cause = not_before.get(op, (0, RELEASE))
            new, why = timetable.earliest_behind(
                op, mode[op], ahead[op], floor, end_from.get(op, 0)
            )
            if new.end > shop.never:
                return None
            if new.end > shop.latest_end[op]:
                overdue.append(op)
            if new.start > starts[op]:  # Only a later start gets a new cause, so none is circular.
                cause[op] = floor_cause if why == RELEASE else why
            starts[op] = new.start
            timetable.place(new)
        too_soon = {op: at for op in listed_early if (at := timetable.arrival(op))[0] > starts[op]}
        if not too_soon:
            schedule = timetable.schedule()._replace(mode=ints(mode), rank=position.astype(float))
            return Timed(schedule, cause, ahead, overdue[0] if overdue else None)
        not_before |= too_soon
    return None


def _least_ends(
    instance: Instance, most_early: Sequence[int], postponed: Sequence[int]
) -> dict[int, int]:
    """Return the earliest end of each postponed operation at which each order that it completes is
    at most `most_early` days early."""
    shop, ends = instance.listed, dict[int, int]()
    for order, (days, op) in enumerate(zip(most_early, postponed, strict=False)):
        completion, final = first_as_early(shop, order, days), instance.final(order)
        if shop.on_time[order] and (op == final or completion > shop.earliest_start[final]):
            ends[op] = max(ends.get(op, 0), end_to_pass_on(shop, op, completion))
    return ends
