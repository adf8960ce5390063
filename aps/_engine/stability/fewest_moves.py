"""CP-SAT puts back as many moved operations of a small re-plan as it can at no cost.

It can undo an exchange of several operations, which no single move can. On a larger problem it
puts back only one or two moves in a hundred, so the time is better spent on the search.
"""

from aps._engine.arrays import NO_MODE, Schedule
from aps._engine.clock import Clock
from aps._engine.construct.retiming import transfer
from aps._engine.cpsat.model import Model
from aps._engine.cpsat.objective import Objective
from aps._engine.cpsat.scope import window
from aps._engine.instance import rounding
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.rules.precedence import makespan_of
from aps._engine.stability.single_moves import moved_ops, staying_ops


def with_fewest_moves(
    exact: Instance, schedule: Schedule, baseline: Places, clock: Clock
) -> Schedule:
    """Return a schedule that costs no more and moves fewer operations, or else the given one."""
    reach = max(makespan_of(exact.shop, schedule), *(start for _, start in baseline.values()))
    instance = rounding.relaxed(exact, rounding.cpsat_tick(exact, reach), reach)
    if not instance.is_rounded:
        steadier = _solve(exact, schedule, baseline, clock)
    else:
        rounded = {
            op: (mode, rounding.image_of_start(instance, op, mode, start))
            for op, (mode, start) in baseline.items()
            if mode != NO_MODE
        }
        if steadier := _solve(instance, rounding.image(instance, schedule), rounded, clock):
            kept_starts = {op: baseline[op][1] for op in staying_ops(steadier, rounded)}
            steadier = transfer(instance, steadier, exact, kept_starts)
    if steadier is None or exact.cost(steadier) > exact.cost(schedule):
        return schedule
    return min(schedule, steadier, key=lambda rival: len(moved_ops(rival, baseline)))


def _solve(instance: Instance, known: Schedule, baseline: Places, clock: Clock) -> Schedule | None:
    """Maximise the number of operations at their baseline, for no more than the known cost."""
    last = max(makespan_of(instance.shop, known), *(start for _, start in baseline.values()))
    scope = window(instance, known, 0, last + int(instance.shop.mode_ticks.max()))
    solver = Model(instance, scope, clock)
    variables, model, stays = solver.variables, solver.variables.model, []
    cost = Objective(variables, 0)
    model.add(cost.expression <= cost.known_value())
    for op, visits in variables.visits.items():
        mode, start = baseline.get(op, (NO_MODE, 0))
        for visit in visits:
            if visit.mode == mode:
                is_there = variables.is_known(visit) and variables.known.start[op] == start
                stays.append(variables.boolean(is_there))
                model.add(variables.start[op] == start).only_enforce_if(stays[-1])
                model.add_implication(stays[-1], visit.present)
    model.maximize(sum(stays))
    return solver.solve(clock.left(), 0, {}).schedule
