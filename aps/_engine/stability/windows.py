"""Uses CP-SAT to put back as many moved operations as it can at no cost."""

from collections.abc import Iterator

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.clock import Clock
from aps._engine.construct.retiming import transfer
from aps._engine.cpsat.model import Model
from aps._engine.cpsat.objective import Objective
from aps._engine.cpsat.scope import Scope, window
from aps._engine.instance import rounding
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.parameters import CpsatParams
from aps._engine.rules.precedence import makespan_of
from aps._engine.stability.single_moves import moved_ops, staying_ops


def with_fewer_moves(
    exact: Instance, schedule: Schedule, baseline: Places, clock: Clock, params: CpsatParams
) -> Iterator[Schedule]:
    """Schedules that cost no more, with ever fewer moves."""
    reach = max(makespan_of(exact.shop, schedule), *(s for _, s in baseline.values()))
    instance = rounding.relaxed(exact, rounding.cpsat_tick(exact, reach), reach)
    if not instance.is_rounded:
        yield from _window_by_window(exact, schedule, baseline, clock, params)
        return
    rounded_anchor = {
        op: (mode, rounding.image_of_start(instance, op, mode, start))
        for op, (mode, start) in baseline.items()
        if mode >= 0
    }
    known = rounding.image(instance, schedule)
    for found in _window_by_window(instance, known, rounded_anchor, clock, params):
        floors = {op: baseline[op][1] for op in staying_ops(found, rounded_anchor)}
        timed = transfer(instance, found, exact, floors)
        if timed is not None and _is_steadier(exact, timed, schedule, baseline):
            yield (schedule := timed)


def _is_steadier(instance: Instance, found: Schedule, known: Schedule, baseline: Places) -> bool:
    moves_less = len(moved_ops(found, baseline)) < len(moved_ops(known, baseline))
    return moves_less and instance.cost(found) <= instance.cost(known)


def _window_by_window(
    instance: Instance, schedule: Schedule, baseline: Places, clock: Clock, params: CpsatParams
) -> Iterator[Schedule]:
    """Half-overlapping windows from the first moved operation on: near work matters most."""
    size = params.window_size
    starts = np.sort(np.delete(schedule.start, list(instance.pins))).tolist()
    last = max(makespan_of(instance.shop, schedule), *(s for _, s in baseline.values()))
    last += int(instance.shop.mode_ticks.max())
    for first in range(0, max(1, len(starts) - size // 2), size // 2):
        stop = first + size
        begin, end = starts[first] if first else 0, starts[stop] if stop < len(starts) else last
        moved = moved_ops(schedule, baseline)
        if any(
            begin <= baseline[op][1] <= end and begin <= schedule.start[op] <= end for op in moved
        ):
            seconds = clock.left() if len(starts) <= size else params.window_seconds
            model = _StabilityModel(
                instance, window(instance, schedule, begin, end), clock, baseline
            )
            found = model.solve(seconds, 0, {}).schedule
            if found is not None and _is_steadier(instance, found, schedule, baseline):
                schedule = found
            yield schedule


class _StabilityModel(Model):
    """As many operations as can be at their baselines, for no more than the known cost."""

    def __init__(self, instance: Instance, scope: Scope, clock: Clock, baseline: Places) -> None:
        super().__init__(instance, scope, clock)
        variables, model, stays = self.variables, self.variables.model, []
        cost = Objective(variables, 0)
        model.add(cost.expression <= cost.known_value())
        for op, visits in variables.visits.items():
            mode, start = baseline.get(op, (-1, 0))
            for visit in visits:
                if visit.mode == mode:
                    is_there = variables.is_known(visit) and variables.known.start[op] == start
                    stays.append(variables.boolean(is_there))
                    model.add(variables.start[op] == start).only_enforce_if(stays[-1])
                    model.add_implication(stays[-1], visit.present)
        model.maximize(sum(stays))
