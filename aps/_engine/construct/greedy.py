"""The first plans, in plain Python: in which sequence the operations are placed."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from aps._engine.arrays import ALL, Schedule
from aps._engine.construct.placing import Placer, Score
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.rules.cost import delay_from
from aps._engine.rules.precedence import needed_by
from aps._model.collector import collector_paused

_LEADS = (8, 32, 10**6)  # operation lengths by which the work for deadlines is put forward in turn


@collector_paused()
def construct(instance: Instance, kept: Places | None = None) -> Schedule | None:
    """Orders by due date around the pins and what is `kept`; None if a pin or deadline breaks."""
    return _build(Placer(instance, {}), _by_urgency(instance), kept)


@collector_paused()
def construct_while(instance: Instance, has_time: Callable[[], bool]) -> Schedule | None:
    """Construct a schedule that the caller can do without, unless the time runs out first."""
    return _build(Placer(instance, {}), _by_urgency(instance), has_time=has_time)


def follow(instance: Instance, warm_start: Places, *, in_turn: bool = False) -> Schedule | None:
    """The start repaired: the same machines, and nothing earlier than it was. Work passes what is
    held up ahead of it if there is room, unless it is to stay `in_turn`."""
    return _build(Placer(instance, warm_start, in_turn=in_turn), _as_guided(instance, warm_start))


def shifted_right(instance: Instance, warm_start: Places) -> Places | None:
    """The warm_start's operations alone with their inputs, in turn; None if a pin breaks."""
    wanted = set(instance.with_ancestors(warm_start))
    sequence = [op for op in _as_guided(instance, warm_start) if op in wanted]
    found = _build(Placer(instance, warm_start, in_turn=True), sequence)
    return found and {
        op: (found.mode[op], int(found.start[op])) for op in sequence if op in warm_start
    }


def _as_guided(instance: Instance, warm_start: Places) -> list[int]:
    """By the start's starts, and its own order where they tie. An input that it lacks comes just
    before what needs it, and other work last."""
    turn = {op: (place[1], at) for at, (op, place) in enumerate(warm_start.items())}
    key = [turn.get(op, (instance.grid.never, 0)) for op in range(instance.size)]
    for op in reversed(range(instance.size)):
        for pred in instance.preds(op):
            key[pred] = key[pred] if pred in warm_start else min(key[pred], key[op])
    return by_key(instance, key)


def dispatch(instance: Instance, key: list[Any], score: Score, holds: list[int]) -> Schedule | None:
    """Operations by their keys, each on the machine with the least score. An order that would
    be early is held back until its time in `holds`."""
    found = _build(Placer(instance, {}, score, holds), by_key(instance, key))
    urgent = instance.with_ancestors(instance.committed) if found is None else []
    for lead in _LEADS if urgent else ():
        sooner = key.copy()
        for op in urgent:
            sooner[op] -= lead * instance.typical_span
        if found := _build(Placer(instance, {}, score, holds), by_key(instance, sooner)):
            break
    return found


def by_key(instance: Instance, key: list[Any]) -> list[int]:
    return sorted(_by_urgency(instance), key=instance.in_precedence(key).__getitem__)


def _by_urgency(instance: Instance) -> list[int]:
    """What a pin or a deadline waits for; then by due date; then longest remaining path first."""
    shop, never, array = instance.shop, instance.grid.never, instance.grid.array
    latest_start = [never] * instance.size
    for op in reversed(range(instance.size if instance.committed else 0)):
        end = needed_by(instance.listed, latest_start, op, instance.listed.latest_end[op])
        latest_start[op] = end - instance.shortest[op] if end < never // 2 else never
    due = delay_from(shop, instance.rates, ALL)
    due = np.where((due < never) | (shop.on_time == 0), due, shop.on_time)[shop.order_of]
    remaining = array([0] * instance.size)
    if (due == never).any():
        remaining = (array(instance.tails) + array(instance.shortest)) * (due == never)
    sequence: list[int] = np.lexsort((-remaining, due, array(latest_start))).tolist()
    return sequence


def _build(
    placer: Placer,
    sequence: Iterable[int],
    kept: Places | None = None,
    has_time: Callable[[], bool] = lambda: True,
) -> Schedule | None:
    fits = placer.fix(kept or {}) and all(has_time() and placer.place(op) for op in sequence)
    return placer.schedule() if fits else None
