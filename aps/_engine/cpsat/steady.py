"""Uses CP-SAT to put back as many moved operations as it can at no cost."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from aps._engine import rounding, timing
from aps._engine.clock import Clock
from aps._engine.cpsat.model import Model
from aps._engine.cpsat.part import window
from aps._engine.instance import Instance
from aps._engine.restore import moved_ops, staying_ops
from aps._engine.retiming import transfer
from aps._engine.shop import Schedule
from aps._engine.translate import Places

_WINDOW_OPERATIONS = 60
_WINDOW_SECONDS = 0.3


def steady(exact: Instance, schedule: Schedule, anchor: Places, clock: Clock) -> Iterator[Schedule]:
    """Schedules that cost no more, with ever fewer moves."""
    reach = max(int((schedule.end + exact.shop.wait).max()), *(s for _, s in anchor.values()))
    instance = rounding.relaxed(exact, rounding.cpsat_tick(exact, reach), reach)
    if not instance.is_rounded:
        yield from _window_by_window(exact, schedule, anchor, clock)
        return
    shop, rounded_anchor = exact.listed, {}
    for op, (option, start) in anchor.items():
        if option >= 0:
            machine, length = shop.option_machine[option], shop.option_ticks[option]
            end = timing.end_at(shop, machine, timing.open_time(shop, machine, start), length)
            rounded_anchor[op] = option, rounding.image_of_place(instance, op, option, end)[0]
    known = rounding.image(instance, schedule)
    for found in _window_by_window(instance, known, rounded_anchor, clock):
        floors = {op: anchor[op][1] for op in staying_ops(found, rounded_anchor)}
        timed = transfer(instance, found, exact, floors)
        if timed is not None and _is_steadier(exact, timed, schedule, anchor):
            yield (schedule := timed)


def _is_steadier(instance: Instance, found: Schedule, known: Schedule, anchor: Places) -> bool:
    moves_less = len(moved_ops(found, anchor)) < len(moved_ops(known, anchor))
    return moves_less and instance.cost(found) <= instance.cost(known)


def _window_by_window(
    instance: Instance, schedule: Schedule, anchor: Places, clock: Clock
) -> Iterator[Schedule]:
    """Half-overlapping windows from the first moved operation on: near work matters most."""
    starts = np.sort(np.delete(schedule.start, list(instance.pins))).tolist()
    last = max(int((schedule.end + instance.shop.wait).max()), *(s for _, s in anchor.values()))
    last += int(instance.shop.option_ticks.max())
    for first in range(0, max(1, len(starts) - _WINDOW_OPERATIONS // 2), _WINDOW_OPERATIONS // 2):
        stop = first + _WINDOW_OPERATIONS
        begin, end = starts[first] if first else 0, starts[stop] if stop < len(starts) else last
        moved = moved_ops(schedule, anchor)
        if any(
            begin <= anchor[op][1] <= end and begin <= schedule.start[op] <= end for op in moved
        ):
            seconds = clock.left() if len(starts) <= _WINDOW_OPERATIONS else _WINDOW_SECONDS
            schedule = _steadier(instance, schedule, anchor, (begin, end), clock, seconds)
            yield schedule


def _steadier(
    instance: Instance,
    known: Schedule,
    anchor: Places,
    span: tuple[int, int],
    clock: Clock,
    seconds: float,
) -> Schedule:
    model = Model(instance, window(instance, known, *span, None), clock)
    variables, stays = model.variables, []
    variables.model.add(model.objective.expression <= model.objective.known_value())
    for op, visits in variables.visits.items():
        option, start = anchor.get(op, (-1, 0))
        for visit in visits:
            if visit.option == option:
                stays.append(
                    variables.boolean(variables.is_known(visit) and known.start[op] == start)
                )
                variables.model.add(variables.start[op] == start).only_enforce_if(stays[-1])
                variables.model.add_implication(stays[-1], visit.present)
    variables.model.maximize(sum(stays))
    found = model.solve(seconds, 0, {}).schedule
    return found if found is not None and _is_steadier(instance, found, known, anchor) else known
