"""CP-SAT puts back as many moved operations as it can at no cost, one time window after another.

It can undo an exchange of several operations, which no single move can. That matters most in a plan
with slack, where a rush order would otherwise shift a whole sequence to the right.
"""

from collections.abc import Iterator

import numpy as np

from aps._engine.arrays import NO_MODE, Schedule
from aps._engine.clock import Clock
from aps._engine.construct.retiming import transfer
from aps._engine.cpsat.model import Model
from aps._engine.cpsat.objective import Objective
from aps._engine.cpsat.scope import window
from aps._engine.instance import rounding
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.parameters import CpsatParams
from aps._engine.rules.precedence import makespan_of
from aps._engine.stability.single_moves import moved_ops, staying_ops


def with_fewer_moves(
    exact: Instance, schedule: Schedule, baseline: Places, clock: Clock, params: CpsatParams
) -> Iterator[Schedule]:
    """Yield schedules that cost no more than the given one, with ever fewer moves."""
    reach = max(makespan_of(exact.shop, schedule), *(start for _, start in baseline.values()))
    instance = rounding.relaxed(exact, rounding.cpsat_tick(exact, reach), reach)
    if not instance.is_rounded:
        yield from _window_by_window(exact, schedule, baseline, clock, params)
        return
    placed = {op: place for op, place in baseline.items() if place[0] != NO_MODE}
    rounded = rounding.image_of_places(instance, placed)
    known = rounding.image(instance, schedule)
    for steadier in _window_by_window(instance, known, rounded, clock, params):
        kept_starts = {op: baseline[op][1] for op in staying_ops(steadier, rounded)}
        timed = transfer(instance, steadier, exact, kept_starts)
        if timed is not None and _is_steadier(exact, timed, schedule, baseline):
            yield (schedule := timed)


def _is_steadier(instance: Instance, new: Schedule, known: Schedule, baseline: Places) -> bool:
    moves_less = len(moved_ops(new, baseline)) < len(moved_ops(known, baseline))
    return moves_less and instance.cost(new) <= instance.cost(known)


def _window_by_window(
    instance: Instance, schedule: Schedule, baseline: Places, clock: Clock, params: CpsatParams
) -> Iterator[Schedule]:
    """Solve windows that overlap by half. They go forwards, because near work matters most."""
    size = params.window_size
    starts = np.sort(np.delete(schedule.start, list(instance.pins))).tolist()
    last = max(makespan_of(instance.shop, schedule), *(start for _, start in baseline.values()))
    last += int(instance.shop.mode_ticks.max())
    for first in range(0, max(1, len(starts) - size // 2), size // 2):
        stop = first + size
        begin, end = starts[first] if first else 0, starts[stop] if stop < len(starts) else last
        moves = ((baseline[op][1], schedule.start[op]) for op in moved_ops(schedule, baseline))
        if any(begin <= min(move) and max(move) <= end for move in moves):
            solver = Model(instance, window(instance, schedule, begin, end), clock)
            _maximise_unmoved(solver, baseline)
            seconds = clock.left() if len(starts) <= size else params.neighbourhood_seconds
            steadier = solver.solve(seconds, 0, {}).schedule
            if steadier is not None and _is_steadier(instance, steadier, schedule, baseline):
                schedule = steadier
            yield schedule


def _maximise_unmoved(solver: Model, baseline: Places) -> None:
    """Ask for as many operations at their baseline as can be, for no more than the known cost."""
    variables, model, stays = solver.variables, solver.variables.model, []
    cost = Objective(variables, 0)
    model.add(cost.expression <= cost.known_value())
    for op, literals in variables.modes.items():
        mode, start = baseline.get(op, (NO_MODE, 0))
        if mode in literals:
            stays.append(variables.boolean(variables.is_known_at(op, mode, start)))
            variables.require_place(op, mode, start, stays[-1])
    model.maximize(sum(stays))
