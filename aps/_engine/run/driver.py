"""Runs a solve: the first schedule, then the workers, until the clock or a proof stops them."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache

import attrs

from aps._engine.arrays import Schedule
from aps._engine.bounds.simple import simple_bound
from aps._engine.clock import Clock
from aps._engine.compiling import background
from aps._engine.construct.retiming import shift_left
from aps._engine.instance.build import instance_of
from aps._engine.instance.instance import Instance
from aps._engine.instance.objectives import with_deadlines_as_due_dates
from aps._engine.instance.plans import plan_of
from aps._engine.interface import Mark, Reporter, Request, Settings, Solution, Watcher
from aps._engine.parameters import Stage
from aps._engine.run.deadlines import Poll
from aps._engine.run.final_timing import FinalTiming, open_baseline, require_no_worse
from aps._engine.run.first_plan import finishing_seconds, first_schedules
from aps._engine.run.missed_waits import with_waits_eased
from aps._engine.run.rounds import search
from aps._engine.run.shared import SharedState
from aps._engine.stability.freezing import frozen_slots
from aps._engine.stability.nearest import nearest_to
from aps._engine.workers.incumbent import Incumbent
from aps._model.notices import Notice
from aps._model.plan import Plan
from aps._model.problem import Problem

_log = logging.getLogger("aps")

_LEAST_STABILITY_SECONDS = 0.5
"""A search that a stopping rule ends early still leaves so long for putting moved work back."""
_APPROXIMATE = (
    "the durations have no common step of under 500 digits, so some were rounded up in the 30th "
    "decimal; the plan and its cost hold for the data as given, but it cannot be proved optimal"
)
_TOO_MANY_DIGITS = (
    "the times have too many digits for a proof of a plan with resources or split lots, or with "
    "parallel last steps, lead times on a calendar, maximum waits or loads; the plan, its cost and "
    "the bound hold for the data as given"
)
_ROUNDED_VOLUMES = (
    "the lots' sizes have too many digits for a proof, so a load that is exactly full may have "
    "counted as too full; the plan, its cost and the bound hold for the data as given"
)
_BELOW_RESOLUTION = (
    "the search is complete, and the gap that is left is below the solver's resolution: either no "
    "plan is cheapest, because some work is best ended an instant after a machine reopens, or "
    "too many plans differ only in the last digits of the data"
)


def run(
    problem: Problem,
    request: Request,
    settings: Settings,
    clock: Clock,
    report: Reporter = lambda seconds, cost, bound: None,
    watch: Watcher | None = None,
) -> Solution:
    """Solve a request, which must leave at least one operation to plan. `report` and `watch` are
    called from this thread alone."""
    began, request = clock.seconds(), with_waits_eased(problem, request, clock)
    if request.frozen_until is not None and request.built is None:
        no_deadlines = instance_of(problem, attrs.evolve(request, deadlines={}, expedite=None))
        no_deadlines = (
            with_deadlines_as_due_dates(no_deadlines)
            if no_deadlines.commitments.deadlines
            else no_deadlines
        )
        frozen = frozen_slots(no_deadlines, request.baseline, request.frozen_until)
        request = attrs.evolve(request, pins=frozen)
    instance = instance_of(problem, request)
    _log.debug(
        "%.2f s: %d operations are to be planned, in ticks of %.3g h, under the rules %s",
        *(clock.seconds(), instance.size, instance.grid.tick, instance.rules.name),
    )
    report_schedule = _reporting(instance, clock, report)
    firsts = first_schedules(problem, instance, request, clock, report_schedule, settings)
    firsts = firsts.with_cheapest_ties(instance)
    schedules = firsts.all
    shared = SharedState(
        instance, clock, min(schedules, key=instance.cost), settings.params, settings.workers
    )
    shared.warm_starts, shared.ignores_ties = firsts.warm, firsts.ignores_ties

    def poll(best: Incumbent) -> None:
        if instance.expedite is None:
            report(clock.seconds(), instance.sunk + best.cost, instance.sunk + best.bound)
        else:
            report_schedule(best.schedule)

    def poll_and_watch(shared: SharedState) -> None:
        poll(best := shared.best)
        if watch is not None and best.clock.left():
            schedule, bound, history = best.snapshot()
            watch(_solution(best, [(instance, schedule)], bound, history), finishing)

    with shared.best.faults.guard("quick bound"):
        shared.raise_quick_bound()
    shared.log("the first plan is made")
    finishing = finishing_seconds(instance, clock.seconds() - began)
    may_restore = clock.until(finishing / 2)
    timing = FinalTiming(problem, request, settings, shared, finishing)
    for_stability = _keep_time(shared, request, finishing, timing.reserve)
    shared, interrupted = search(shared, settings, poll_and_watch)
    shared.log("the search ends")
    best, clock = shared.best, shared.best.clock
    searched, bound, history = best.snapshot()
    final, on_grid = searched, instance
    stopped_by = clock.stopped_by or ("gap" if best.is_exhausted else "limit")
    if clock.stopped_by:
        share = settings.params.strategy.stability_share
        for_stability = min(for_stability, max(_LEAST_STABILITY_SECONDS, share * clock.now()))
    with _callers_errors(lambda: poll(best)) as last_poll, best.faults.guard("finishing"):
        last_clock = clock.sibling(0 if interrupted else for_stability)
        try:
            final, interrupted_late = _compact(
                shared, [searched, *schedules], request, last_clock, last_poll, may_restore
            )
            on_grid, final = timing.applied(
                final, best, last_poll, is_interrupted=interrupted or interrupted_late
            )
        except KeyboardInterrupt:
            interrupted_late = True
        interrupted |= interrupted_late or last_clock.stopped_by == "cancel" or timing.was_cancelled
    if (cost := on_grid.cost(final)) < history[-1][1]:
        history.append((clock.seconds(), cost, bound))
    notes = best.faults.notes() + (_why_not_proved(shared) if bound < cost else [])
    earlier = [(instance, schedule) for schedule in (searched, *schedules)]
    return _solution(best, [(on_grid, final), *earlier], bound, history)._replace(
        stopped_by="cancel" if interrupted else stopped_by,
        notes=[*dict.fromkeys([*firsts.notes, *notes])],
    )


@contextmanager
def _callers_errors(poll: Callable[[], None]) -> Iterator[Callable[[], None]]:
    """Yield a poll for guarded steps. An error in the caller's callback is no fault of those steps,
    so it ends them as Ctrl-C does, and is raised afterwards."""
    errors = []

    def interrupting() -> None:
        try:
            poll()
        except Exception as error:
            errors.append(error)
            raise KeyboardInterrupt from error

    yield interrupting
    if errors:
        raise errors[0]


def _keep_time(shared: SharedState, request: Request, finishing: float, timing: float) -> float:
    """Shorten the clock's limit by what has to follow the search, and return how much of that is
    for putting moved work back. `finishing` estimates the seconds that the last plan needs,
    besides the seconds for its `timing`."""
    instance, clock = shared.best.instance, shared.best.clock
    if request.baseline and not instance.rates.move:  # Much work may have to be put back.
        finishing *= 2
    if not clock.counts_work and instance.expedite is None:  # Expediting is only a first step.
        clock.limit -= finishing + timing
        clock.limit -= min(0.1, clock.limit / 30)
    for_stability, moves_are_free = 0.0, not (instance.rates.move or instance.expedite)
    if request.baseline and moves_are_free and shared.runs(Stage.STABILITY):
        for_stability = shared.params.strategy.stability_share * max(0, clock.limit - clock.now())
    clock.limit -= for_stability
    return for_stability


def _solution(
    best: Incumbent,
    schedules: list[tuple[Instance, Schedule]],
    bound: Fraction,
    history: list[Mark],
) -> Solution:
    """Return an answer that has no `stopped_by` or notes yet. `schedules` begins with the best,
    and has each schedule with the instance on whose grid it lies."""
    instance, sunk = best.instance, best.instance.offset

    def plans() -> Iterator[Plan]:
        return (plan_of(*pair) for pair in schedules)

    history = [(seconds, sunk + cost, sunk + least) for seconds, cost, least in history]
    return Solution(plans, sunk + bound, sunk + best.safe_bound, history, None, [], instance)


def _reporting(instance: Instance, clock: Clock, report: Reporter) -> Poll:
    """Return a function that reports a schedule's cost while a search has another objective."""
    priced = instance.expedite.least_cost if instance.expedite else instance
    bound = cache(lambda: priced.sunk + simple_bound(priced))

    def report_schedule(schedule: Schedule | None) -> None:
        cost = math.inf if schedule is None else priced.sunk + priced.cost(schedule)
        report(clock.seconds(), cost, bound())

    return report_schedule


def _compact(
    shared: SharedState,
    schedules: list[Schedule],
    request: Request,
    clock: Clock,
    poll: Callable[[], None],
    may_restore: Callable[[], bool],
) -> tuple[Schedule, bool]:
    """Tidy the best schedule at no cost, and return it with whether Ctrl-C came.

    `schedules` has the best schedule and then the first ones. Moved operations go back to their
    baseline, and needless waiting is taken out. Each step works through the timing core, and so
    keeps every rule.
    """
    instance, schedule, interrupted = shared.best.instance, schedules[0], False
    if instance.expedite is not None:
        return schedule, False
    if baseline := open_baseline(instance, request):
        schedule, interrupted = nearest_to(
            instance, schedules, baseline, clock, shared.params.cpsat, poll, may_restore
        )
    elif not any(schedule is first for first in schedules[1:]):
        schedule = shift_left(instance, schedule)
    require_no_worse(instance, schedule, instance.cost(schedules[0]))
    return schedule, interrupted


def _why_not_proved(shared: SharedState) -> list[Notice]:
    """Return the warnings that explain why a gap is left between the cost and the bound."""
    best, notes = shared.best, []
    if shared.went_uncompiled:
        notes.append(background.uncompiled_notice())
    if best.instance.grid.is_approximate:
        notes.append(Notice("rounded", _APPROXIMATE))
    elif shared.is_rounded_for_proofs and not best.instance.is_timed_by_paths:
        notes.append(Notice("unprovable", _TOO_MANY_DIGITS))
    elif best.instance.has_rounded_volumes:
        notes.append(Notice("unprovable", _ROUNDED_VOLUMES))
    elif best.is_exhausted:
        notes.append(Notice("unprovable", _BELOW_RESOLUTION))
    return notes
