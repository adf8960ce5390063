"""Runs a solve: the first schedule, then the workers, until the clock or a proof stops them."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import attrs

from aps._engine.bounds.load import Loads, load_bound
from aps._engine.build import Blueprint
from aps._engine.calendars import WEEK
from aps._engine.clock import Clock
from aps._engine.commons import Commons
from aps._engine.compact import shift_left
from aps._engine.first import first_schedules
from aps._engine.incumbent import Incumbent
from aps._engine.instance import Instance
from aps._engine.rush import as_rush
from aps._engine.steadying import steadied
from aps._engine.strategy import lanes
from aps._engine.terms import Terms
from aps._engine.threads import supervise
from aps._engine.translate import plan_of
from aps._plan import Plan
from aps._problem import Problem

Mark = tuple[float, Fraction, Fraction]  # seconds, cost and bound

_STEADYING_SHARE = 0.15
# Writing out and checking the last plan takes about as long as making the first.
_FINISH_OVER_START, _MOST_FINISH_AN_OPERATION = 1.3, 3e-4


class Settings(NamedTuple):
    method: str = "auto"
    workers: int = 1
    seed: int = 0


class Solution(NamedTuple):
    plan: Plan
    bound: Fraction
    history: list[Mark]
    interrupted: bool
    notes: list[str]


def run(
    problem: Problem,
    terms: Terms,
    settings: Settings,
    clock: Clock,
    report: Callable[[Mark], None] = lambda mark: None,
) -> Solution:
    """`report` is called from this thread alone. The problem has at least one order."""
    began = clock.seconds()
    blueprint = Blueprint(problem, terms)
    instance = _aimed(blueprint.instance(blueprint.grid), terms)
    schedules = first_schedules(problem, instance, terms, clock)
    relaxed = instance
    if instance.grid.rounded:
        relaxed = _aimed(blueprint.instance(attrs.evolve(instance.grid, optimistic=True)), terms)
    quick = load_bound(Loads(relaxed), seconds=0)
    best = Incumbent(instance, clock, min(schedules, key=instance.cost), quick.bound)
    if relaxed is instance:
        best.least_makespan = quick.makespan
    if not clock.counts_work:
        finishing = _FINISH_OVER_START * (clock.seconds() - began)
        clock.limit -= min(finishing, _MOST_FINISH_AN_OPERATION * instance.size)
        clock.limit -= min(0.1, clock.limit / 30)
    steadying = _STEADYING_SHARE * max(0.0, clock.limit - clock.now()) if terms.anchor else 0.0
    clock.limit -= steadying
    commons = Commons(best)
    interrupted = supervise(
        lanes(commons, *settings), clock, lambda: report((clock.seconds(), best.cost, best.bound))
    )
    schedule, bound, history = best.snapshot()
    if terms.anchor:
        own_clock = Clock(0 if interrupted else steadying, counts_work=clock.counts_work)
        schedule, interrupted_late = steadied(instance, [schedule, *schedules], terms, own_clock)
        interrupted |= interrupted_late
    elif schedule is not best.first and not terms.rush:
        schedule = shift_left(instance, schedule)
    if (cost := instance.cost(schedule)) < history[-1][1]:
        history.append((clock.seconds(), cost, bound))
    notes = list(commons.notes)
    if instance.grid.rounded:
        bound = quick.bound - _rounding_allowance(
            relaxed, max(quick.makespan, int(schedule.end.max()))
        )
        notes.append(
            f"the data would need too fine a grid, so durations were rounded up to steps of "
            f"{float(instance.grid.tick):.3g} h; the plan and its cost hold for the data as given, "
            "but it cannot be proved optimal"
        )
    elif best.is_exhausted and bound < best.cost:
        notes.append(
            "the search is complete, and the gap that is left is below the solver's resolution: "
            "either the rates have too many digits, or no plan is cheapest because an order is "
            "best completed an instant after a machine reopens"
        )
    return Solution(plan_of(problem, instance, schedule), bound, history, interrupted, notes)


def _aimed(instance: Instance, terms: Terms) -> Instance:
    return instance if terms.rush is None else as_rush(instance, terms.rush)


def _rounding_allowance(relaxed: Instance, makespan: int) -> Fraction:
    """The most that the true work, the open time and the makespan can save on the rounded ones."""
    rates = relaxed.rates
    weeks = 2 + makespan * relaxed.grid.tick // WEEK
    edges = relaxed.size + len(relaxed.machines) * (2 + weeks * len(relaxed.shop.calendars))
    return edges * (max(map(abs, rates.work)) + rates.idle + rates.makespan) * rates.quantum
