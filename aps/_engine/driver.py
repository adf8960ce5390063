"""Runs a solve: the first schedule, then the workers, until the clock or a proof stops them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from aps._engine.build import Blueprint
from aps._engine.clock import Clock
from aps._engine.commons import Commons
from aps._engine.compact import shift_left
from aps._engine.first import first_schedules
from aps._engine.incumbent import Incumbent, Mark
from aps._engine.plain import with_plain_starts
from aps._engine.restore import staying_ops
from aps._engine.rush import as_rush
from aps._engine.search import compiler
from aps._engine.shop import Schedule
from aps._engine.steadying import steadied
from aps._engine.strategy import lanes
from aps._engine.terms import Terms
from aps._engine.threads import supervise
from aps._engine.translate import places_of, plan_of
from aps._engine.validity import require_valid
from aps._plan import Plan
from aps._problem import Problem

_STEADYING_SHARE = 0.15
# Writing out and checking the last plan takes about as long as making the first, and on a
# wide grid tidying its starts takes as long again.
_FINISH_OVER_START, _MOST_FINISH_AN_OPERATION = 1.3, 3e-4


class Settings(NamedTuple):
    method: str = "auto"
    workers: int = 1
    seed: int = 0


class Solution(NamedTuple):
    plans: Iterator[Plan]
    """The best, then earlier ones to fall back on should the checker refuse it."""
    bound: Fraction
    safe_bound: Fraction
    history: list[Mark]
    interrupted: bool
    notes: list[str]
    is_rush: bool = False
    """The bounds are on the rush order's completion, not on the cost."""


def run(
    problem: Problem,
    terms: Terms,
    settings: Settings,
    clock: Clock,
    report: Callable[[Mark | None], None] = lambda mark: None,
) -> Solution:
    """`report` is called from this thread alone, with None until there is a schedule.

    The problem has at least one order.
    """
    began = clock.seconds()
    instance = Blueprint(problem, terms).instance()
    if terms.rush is not None:
        instance = as_rush(instance, terms.rush)
    schedules = first_schedules(problem, instance, terms, clock, lambda: report(None))
    commons = Commons(instance, clock, min(schedules, key=instance.cost))
    best = commons.best
    with best.faults.guard("quick bound"):
        commons.raise_quick_bound()
    if not clock.counts_work:
        finishing = _FINISH_OVER_START * (clock.seconds() - began) * (1 + instance.grid.is_wide)
        clock.limit -= min(finishing, _MOST_FINISH_AN_OPERATION * instance.size)
        clock.limit -= min(0.1, clock.limit / 30)
    steadying = _STEADYING_SHARE * max(0.0, clock.limit - clock.now()) if terms.anchor else 0.0
    clock.limit -= steadying
    interrupted = supervise(
        lanes(commons, *settings), clock, lambda: report((clock.seconds(), best.cost, best.bound))
    )
    found, bound, history = best.snapshot()
    final = found
    with best.faults.guard("finishing"):
        own_clock = Clock(0 if interrupted else steadying, counts_work=clock.counts_work)
        final, interrupted_late = _finished(best, [found, *schedules], terms, own_clock)
        interrupted |= interrupted_late
    if (cost := instance.cost(final)) < history[-1][1]:
        history.append((clock.seconds(), cost, bound))
    notes = best.faults.notes() + (_why_not_proved(commons) if bound < cost else [])
    plans = (plan_of(instance, schedule) for schedule in (final, found, *schedules))
    return Solution(
        plans, bound, best.safe_bound, history, interrupted, notes, terms.rush is not None
    )


def _finished(
    best: Incumbent, schedules: list[Schedule], terms: Terms, clock: Clock
) -> tuple[Schedule, bool]:
    """The first of the schedules, as a planner would want it. True if Ctrl-C came."""
    instance, schedule, interrupted = best.instance, schedules[0], False
    if terms.rush is not None:
        return schedule, False
    if anchor := places_of(instance, terms.anchor):
        schedule, interrupted = steadied(instance, schedules, anchor, clock)
    elif schedule is not best.first:
        schedule = shift_left(instance, schedule)
    schedule = with_plain_starts(instance, schedule, staying_ops(schedule, anchor))
    require_valid(instance, schedule)
    if instance.cost(schedule) > instance.cost(schedules[0]):
        raise RuntimeError("the plan got dearer")
    return schedule, interrupted


def _why_not_proved(commons: Commons) -> list[str]:
    best, notes = commons.best, []
    if commons.went_uncompiled:
        notes.append(compiler.absence_note())
    if best.instance.grid.is_approximate:
        notes.append(
            "the durations have no common step of under 500 digits, so some were rounded up in "
            "the 30th decimal; the plan and its cost hold for the data as given, but it cannot be "
            "proved optimal"
        )
    elif best.is_exhausted:
        notes.append(
            "the search is complete, and the gap that is left is below the solver's resolution: "
            "either no plan is cheapest, because an order is best completed an instant after a "
            "machine reopens, or too many plans differ only in the last digits of the data"
        )
    return notes
