"""CP-SAT fits work before its pins and deadlines, or proves that it cannot."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.clock import Clock
from aps._engine.construct.greedy import shifted_right
from aps._engine.construct.retiming import sequence_of
from aps._engine.cpsat.cuts import MOST_CUTS, Cuts, with_ordered_ties
from aps._engine.cpsat.goals import DeadlineModel
from aps._engine.cpsat.model import LIGHT_WITHOUT_LP
from aps._engine.cpsat.scope import Scope
from aps._engine.instance import rounding
from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule


class FitOutcome(NamedTuple):
    """A schedule that keeps the pins and deadlines, or whether it is proved that none exists."""

    schedule: Schedule | None
    """The operations that were asked for have their modes, starts and ranks in this schedule."""
    is_impossible: bool = False


def fit(exact: Instance, ops: list[int], end: int, clock: Clock) -> FitOutcome:
    """Try to schedule some operations, alone in the plant, so that they end by the tick `end`.
    `ops` includes all their predecessors. On a rounded grid, each proposal is timed exactly and cut
    off if it misses a pin or a deadline."""
    instance = rounding.relaxed(exact, rounding.cpsat_tick(exact, end), end)
    if instance.is_rounded and exact.rules & Rule.PROCESS:
        return _fit_tied_work(instance, ops, end, clock)
    if instance.is_rounded:
        instance = with_ordered_ties(instance)
    scope = Scope(ops, set(ops), 0, instance.ticks_from_exact(end), None, [])
    model = DeadlineModel(instance, scope, clock)
    cuts, settings = Cuts(model), LIGHT_WITHOUT_LP
    if exact.rules & Rule.PROCESS:
        settings = settings | model.pairwise_settings()
    for _ in range(MOST_CUTS):
        outcome = model.solve(clock.left(), 0, settings)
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


def _fit_tied_work(relaxed: Instance, ops: list[int], end: int, clock: Clock) -> FitOutcome:
    """Fit work on a rounded grid where no cuts exist, because starts do not follow critical paths.

    The cautious grid goes first, since its schedules nearly always survive exact timing. The
    relaxed grid may then prove that there is none, or find one that has no slack.
    """
    exact = relaxed.exact
    shop = exact.shop._replace(mode_baseline=0 * exact.shop.mode_baseline - 1)
    cautious = rounding.cautious(attrs.evolve(exact, shop=shop), relaxed.grid.tick)
    for instance in filter(None, (cautious, relaxed)):
        spare = 0 if instance is relaxed else 2 * len(ops)
        scope = Scope(ops, set(ops), 0, instance.ticks_from_exact(end) + spare, None, [])
        seconds = clock.left() if instance is relaxed else clock.left() / 2
        model = DeadlineModel(instance, scope, clock)
        outcome = model.solve(seconds, 0, LIGHT_WITHOUT_LP | model.pairwise_settings())
        if outcome.schedule and (timed := _timed_exactly(instance, outcome.schedule, ops)):
            return FitOutcome(timed)
    is_proved = outcome.schedule is None and outcome.is_complete
    return FitOutcome(None, is_proved and not exact.has_rounded_volumes)


def _timed_exactly(instance: Instance, schedule: Schedule, ops: list[int]) -> Schedule | None:
    """Time some operations on the exact grid, in the sequences that they have on a rounded one. If
    that breaks a limit, they begin again a little sooner."""
    exact, wanted, mode = instance.exact, set(ops), schedule.mode.tolist()
    ratio, starts = instance.grid.tick / exact.grid.tick, schedule.start.tolist()
    sequence = [op for op in sequence_of(instance, schedule) if op in wanted]
    for slack in (0, 1, 4 * len(ops)):
        places = {op: (mode[op], math.floor((starts[op] - slack) * ratio)) for op in sequence}
        if (timed := shifted_right(exact, places, places)) is not None:
            modes, times = zip(*(timed.get(op, (0, 0)) for op in range(exact.size)), strict=True)
            rank = np.zeros(exact.size)
            rank[[*timed]] = range(len(timed))
            return Schedule(np.array(modes), exact.grid.array(times), exact.grid.array(times), rank)
    return None
