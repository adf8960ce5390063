"""The first plans: each function chooses the sequence in which a `Placer` gets the operations."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np

from aps._engine.arrays import ALL, Schedule
from aps._engine.construct.by_blocks import unplaced_blocks
from aps._engine.construct.placing import Placer
from aps._engine.instance.blocks import TIES, in_started_lots, in_turn, with_tied_work
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places, places_in
from aps._engine.interface import Rule
from aps._engine.rules.cost import delay_from
from aps._engine.rules.precedence import needed_by
from aps._engine.timing.capacity import Score
from aps._model.collector import collector_paused

_LEADS = (8, 32, 10**6)
"""Successive tries put the work that deadlines wait for forward by so many typical operations."""
_MOST_TRIES, _MOST_PLACEMENTS = 20, 20_000
"""The search for an order of the pinned blocks makes at most so many tries and placements."""


@collector_paused()
def construct(instance: Instance, kept: Places | None = None) -> Schedule | None:
    """Place the orders by due date, around the pins and the operations that are `kept`. Return
    None if a pin or a deadline breaks, or if some tied work does not fit."""
    sequence = _by_urgency(instance)
    schedule = _build(Placer(instance, {}), sequence, kept)
    if schedule is None and not kept and instance.pins and instance.rules & TIES:
        first = _order_of_pinned_blocks(instance, sequence)
        return _build(Placer(instance, {}), first + sequence) if first else None
    return schedule


def _order_of_pinned_blocks(instance: Instance, sequence: list[int]) -> list[int]:
    """Return an order in which the work that is tied to pins fits, or an empty list. A block that
    finds no room goes ahead of the others in the next try, as in squeaky wheel optimisation."""
    pinned = set(with_tied_work(instance, instance.pins))
    ops = [op for op in sequence if op in pinned]
    for _ in range(min(_MOST_TRIES, _MOST_PLACEMENTS // len(ops))):
        if not (placer := Placer(instance, {})).fix({}):
            break
        if not (stuck := [op for ops in unplaced_blocks(placer, ops, lambda: True) for op in ops]):
            return ops
        ops = [*dict.fromkeys(stuck + ops)]
    return []


@collector_paused()
def stuck_blocks(instance: Instance, kept: Places) -> list[list[int]]:
    """Return the first block of each kind of tied work for which `construct` finds no room."""
    placer = Placer(instance, {})
    if not placer.fix(kept):
        return []
    return [*unplaced_blocks(placer, _by_urgency(instance), lambda: True)]


def placed_first(
    instance: Instance, sequence: list[int], score: Score, kept: Places
) -> Places | None:
    """Return the places of some operations, and of all that they wait for or are tied to, if
    only the pins and the `kept` work are placed before them. Return None if they do not fit."""
    ops = with_tied_work(instance, sequence)
    if not instance.rules & Rule.PROCESS:  # Only a block brings forward what it waits for.
        sequence = [op for (op,) in in_turn(instance, [[op] for op in ops], sequence)]
    schedule = _build(
        Placer(instance, {}, score, [0] * len(instance.shop.due)), sequence, kept, is_partial=True
    )
    return schedule and places_in(schedule, ops)


@collector_paused()
def construct_while(instance: Instance, has_time: Callable[[], bool]) -> Schedule | None:
    """Construct a schedule that the caller can do without, unless the time runs out first."""
    return _build(Placer(instance, {}), _by_urgency(instance), has_time=has_time)


@collector_paused()
def follow(
    instance: Instance,
    warm_start: Places,
    kept: Places | None = None,
    *,
    keeps_sequence: bool = False,
) -> Schedule | None:
    """Repair a warm start: its operations keep their modes, and none starts earlier than it did.

    An operation passes delayed work ahead of it if there is room, unless `keeps_sequence` is set.
    The `kept` operations have their places before all others. The result is None if a pin or a
    deadline breaks.
    """
    placer = Placer(instance, warm_start, keeps_sequence=keeps_sequence)
    return _build(placer, _by_warm_start(instance, warm_start), kept)


@collector_paused()
def follow_urgent_first(instance: Instance, warm_start: Places) -> Schedule | None:
    """Repair a warm start as `follow` does, but place the work that pins and deadlines wait for
    before all other work."""
    urgent = set(with_tied_work(instance, instance.committed))
    sequence = [op for op in _by_urgency(instance) if op in urgent]
    sequence += [op for op in _by_warm_start(instance, warm_start) if op not in urgent]
    return _build(Placer(instance, warm_start), sequence)


def shifted_right(
    instance: Instance, warm_start: Places, ops: Collection[int], *, keeps_sequence: bool = True
) -> Places | None:
    """Return the places of some of the warm start's operations if they keep their sequences, with
    nothing but their predecessors and the pins around them. Return None if a pin breaks."""
    # The frozen work has to leave room for the work that follows started lots, or is tied to pins.
    pressing = [*instance.commitments.start_by, *in_started_lots(instance)]
    pressing += instance.pins if instance.rules & TIES else ()
    wanted = set(with_tied_work(instance, [*ops, *pressing]))
    sequence = [op for op in _by_warm_start(instance, warm_start) if op in wanted]
    placer = Placer(instance, warm_start, keeps_sequence=keeps_sequence)
    shifted = _build(placer, sequence, is_partial=True)
    return shifted and places_in(shifted, [op for op in sequence if op in ops])


def _by_warm_start(instance: Instance, warm_start: Places) -> list[int]:
    """Sort the operations by their starts in the warm start, and ties as it lists them. A new
    predecessor comes just before the operation that needs it, and other new work comes last."""
    priority = {op: (start, at) for at, (op, (_, start)) in enumerate(warm_start.items())}
    key = [priority.get(op, (instance.grid.never, 0)) for op in range(instance.size)]
    for op in reversed(range(instance.size)):
        for pred in instance.preds(op):
            key[pred] = key[pred] if pred in warm_start else min(key[pred], key[op])
    return by_key(instance, key)


def dispatch(
    instance: Instance, key: list[Any], score: Score, postpone_until: list[int]
) -> Schedule | None:
    """Place the operations in the order of their keys, each in the mode with the least score.

    If a pin or a deadline breaks, the work that they wait for is put forward. The result is None if
    that does not help. `score` and `postpone_until` are passed to the `Placer`.
    """
    schedule = _build(Placer(instance, {}, score, postpone_until), by_key(instance, key))
    urgent = instance.with_ancestors(instance.committed) if schedule is None else []
    for lead in _LEADS if urgent else ():
        sooner = key.copy()
        for op in urgent:
            sooner[op] -= lead * instance.typical_span
        if schedule := _build(
            Placer(instance, {}, score, postpone_until), by_key(instance, sooner)
        ):
            break
    return schedule


def by_key(instance: Instance, key: list[Any]) -> list[int]:
    """Sort the operations by their keys, with none before a predecessor, and ties by urgency."""
    return sorted(_by_urgency(instance), key=instance.in_precedence(key).__getitem__)


def _by_urgency(instance: Instance) -> list[int]:
    """Sort the operations by the latest start that pins and deadlines leave them, then by due date.
    A shared lot has the earliest date of the orders that wait for it. Among orders with no date,
    the operation with the longest remaining path comes first."""
    shop, never, array = instance.shop, instance.grid.never, instance.grid.array
    latest_start = [never] * instance.size
    for op in reversed(range(instance.size if instance.committed else 0)):
        end = needed_by(instance.listed, latest_start, op, instance.listed.latest_end[op])
        start = end - instance.shortest[op] if end < never // 2 else never
        latest_start[op] = min(start, instance.listed.latest_start[op])
    due = delay_from(shop, instance.rates, ALL)
    due = np.where((due < never) | (shop.on_time == 0), due, shop.on_time)[shop.order_of]
    if Rule.SHARED_LOTS in instance.rules:
        due = array(least_of_successors(instance, due.tolist()))
    remaining = array([0] * instance.size)
    if (due == never).any():
        remaining = (array(instance.tails) + array(instance.shortest)) * (due == never)
    sequence: list[int] = np.lexsort((-remaining, due, array(latest_start))).tolist()
    return sequence


def least_of_successors(instance: Instance, keys: list[int]) -> list[int]:
    """Return the operations' keys, with each lowered to the least key of all that waits for it."""
    lowered = keys.copy()
    for op in reversed(range(instance.size)):
        for pred in instance.preds(op):
            lowered[pred] = min(lowered[pred], lowered[op])
    return lowered


def _build(
    placer: Placer,
    sequence: Iterable[int],
    kept: Places | None = None,
    has_time: Callable[[], bool] = lambda: True,
    is_partial: bool = False,
) -> Schedule | None:
    """Place a sequence, which has all the operations unless it `is_partial`."""
    instance = placer.instance
    if not placer.fix(kept or {}):
        return None
    if not instance.rules & Rule.PROCESS:
        fits = all(has_time() and placer.place(op) for op in sequence)
        return placer.timetable.schedule() if fits else None
    if any(unplaced_blocks(placer, sequence, has_time)):
        return None
    # Kept work has not had to make way for the lots that have started, nor for their limits.
    schedule = placer.timetable.schedule()
    return schedule if is_partial or instance.is_valid(schedule) else None
