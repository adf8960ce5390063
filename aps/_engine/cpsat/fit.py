"""CP-SAT fits work before its pins and deadlines, or proves that it cannot."""

from typing import NamedTuple

from aps._engine.arrays import Schedule
from aps._engine.clock import Clock
from aps._engine.cpsat.cuts import MOST_CUTS, Cuts, with_ordered_ties
from aps._engine.cpsat.goals import DeadlineModel
from aps._engine.cpsat.model import LIGHT_WITHOUT_LP
from aps._engine.cpsat.scope import Scope
from aps._engine.instance import rounding
from aps._engine.instance.instance import Instance


class FitOutcome(NamedTuple):
    """A schedule that keeps the pins and deadlines, or whether it is proved that none exists."""

    schedule: Schedule | None
    """Only the operations that were asked for have their places in this schedule."""
    is_impossible: bool = False


def fit(exact: Instance, ops: list[int], end: int, clock: Clock) -> FitOutcome:
    """Try to schedule some operations, alone in the plant, so that they end by the tick `end`.
    `ops` includes all their predecessors. On a rounded grid, each proposal is timed exactly and cut
    off if it misses a pin or a deadline."""
    instance = rounding.relaxed(exact, rounding.cpsat_tick(exact, end), end)
    if instance.is_rounded:
        instance = with_ordered_ties(instance)
    scope = Scope(ops, set(ops), 0, instance.ticks_from_exact(end), None, [])
    model = DeadlineModel(instance, scope, clock)
    cuts = Cuts(model)
    for _ in range(MOST_CUTS):
        outcome = model.solve(clock.left(), 0, LIGHT_WITHOUT_LP)
        if outcome.schedule is None:
            return FitOutcome(None, outcome.is_complete and not exact.has_rounded_volumes)
        if not instance.is_rounded:
            return FitOutcome(outcome.schedule)
        if (timed := cuts.timed(outcome)) is None:
            break
        if timed.overdue is None:
            return FitOutcome(timed.schedule)
        if exact.grid.is_approximate or not exact.is_timed_by_paths:
            break
        cuts.cut_overdue(outcome, timed)
    return FitOutcome(None)
