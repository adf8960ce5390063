"""Makes the first valid schedules of a solve, or finds the reason that there is none."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from aps._engine.arrays import NO_MODE, Schedule
from aps._engine.clock import Clock
from aps._engine.construct.greedy import construct, construct_while, follow, stuck_blocks
from aps._engine.feasibility.pin_errors import PinNames, pin_errors
from aps._engine.instance.blocks import TIES
from aps._engine.instance.instance import Instance
from aps._engine.instance.objectives import with_deadlines_as_due_dates
from aps._engine.instance.plans import Places, places_at, places_of
from aps._engine.interface import DeadlineError, Request, Settings
from aps._engine.parameters import Params
from aps._engine.run.deadlines import (
    MOST_NAMING_SECONDS,
    DeadlineSearch,
    Poll,
    hopeless_orders,
    within,
)
from aps._engine.run.untied_view import first_without_ties
from aps._engine.stability.keeping import still_possible
from aps._model.errors import InputError
from aps._model.notices import Notice
from aps._model.problem import Problem

_FINISH_OVER_START = 1.3
"""Writing out and checking the last plan takes about so many times as long as making the first."""
_MOST_FINISH_SECONDS_AN_OPERATION = 3e-4
_LEAST_SECONDS = 1.0
"""CP-SAT always gets so long to fit the work before the pins, or there would be no plan at all."""
_LEAST_SECONDS_FOR_TIES = 20.0
"""Work that limits or tanks tie always gets so long, because each kind of it may need CP-SAT."""
_MOST_OTHER_PINS = 19
_ONE_WORKER = Settings("auto", 1, 0, Params())


class FirstSchedules(NamedTuple):
    """Valid schedules, of which there is at least one, and the warnings from making them."""

    warm: list[Schedule]
    """These schedules are repairs of the warm start."""
    fresh: list[Schedule]
    """These schedules owe nothing to the warm start."""
    notes: Sequence[Notice] = ()
    ignores_ties: bool = False
    """The fresh schedule was made without regard to maximum waits and tanks."""

    @property
    def all(self) -> list[Schedule]:
        return self.warm + self.fresh

    def with_cheapest_ties(self, instance: Instance) -> "FirstSchedules":
        """Return the schedules with their work of no length in its cheapest sequence, so that the
        timing core gives each of them the cost that the instance does."""
        warm, fresh = ([*map(instance.with_cheapest_ties, s)] for s in (self.warm, self.fresh))
        return self._replace(warm=warm, fresh=fresh)


def finishing_seconds(instance: Instance, seconds_to_start: float) -> float:
    """Estimate the time to keep for finishing the last plan, from the time that the first took."""
    # On a wide grid, turning the starts into decimals takes as long again as the rest.
    seconds = _FINISH_OVER_START * seconds_to_start * (2 if instance.grid.is_wide else 1)
    return min(seconds, _MOST_FINISH_SECONDS_AN_OPERATION * instance.size)


def first_schedules(
    problem: Problem,
    instance: Instance,
    request: Request,
    clock: Clock,
    poll: Poll = lambda schedule: None,
    settings: Settings = _ONE_WORKER,
) -> FirstSchedules:
    """Return the first schedules. Greedy placing is tried first, and searches only if it fails.

    The error is `InputError` if pins cannot be kept, `LimitsError` if maximum waits or tanks
    cannot, `ConflictsError` if the problem's deadlines cannot, and `DeadlineError` if the
    request's deadlines cannot.
    """
    if instance.pins and (errors := list(pin_errors(problem, instance))):
        raise InputError(errors)
    search = DeadlineSearch(problem, instance, settings, clock, poll)
    if not request.deadlines:
        search.refuse_hopeless()
    elif hopeless_orders(instance):
        raise DeadlineError(is_proved=True)
    warm_start = places_of(instance, request.warm_start)
    warm = _repaired(instance, warm_start, bool(request.deadlines)) if warm_start else []
    if warm_start and not warm and _fits_new_blocks(problem, instance, warm_start, clock, poll):
        warm = _repaired(instance, warm_start, bool(request.deadlines))
    waiting_work = places_at(instance, request.waiting_work)
    if warm_start and not warm and waiting_work:
        warm = [*filter(None, [follow(instance, warm_start, waiting_work)])]
    if warm:
        has_time = clock.until(finishing_seconds(instance, clock.seconds()))
        fresh = None if request.deadlines else construct_while(instance, has_time)
        return FirstSchedules(warm, [] if fresh is None else [fresh])
    is_large = instance.size > settings.params.strategy.medium
    if is_large and (fresh := first_without_ties(instance)) is not None:
        return FirstSchedules([], [fresh], ignores_ties=True)
    if (fresh := construct(instance)) is None and waiting_work:
        fresh = construct(instance, waiting_work)
    if fresh is not None:
        return FirstSchedules([], [fresh])
    if request.deadlines or not instance.commitments.deadlines:
        return FirstSchedules([], [_fitted_by_cpsat(problem, instance, request, clock, poll)])
    soft = with_deadlines_as_due_dates(instance)
    first = min(first_schedules(problem, soft, request, clock, poll).all, key=soft.cost)
    schedule = search.schedule(soft, first, seeks_causes=request.seeks_causes)
    return FirstSchedules([], [schedule], search.notes)


def _repaired(instance: Instance, warm_start: Places, has_no_slack: bool) -> list[Schedule]:
    """Return the warm start as it is if it still fits, and otherwise several repairs of it.

    New work takes the gaps that the warm start leaves. In one more schedule, new work goes first
    and shifts the rest.
    """
    kept = {op: (mode, start) for op, (mode, start) in warm_start.items() if mode != NO_MODE}
    if (schedules := [construct(instance, kept)])[0] is None:
        schedules = [follow(instance, warm_start, keeps_sequence=keeps) for keeps in (True, False)]
        if instance.rates.move or has_no_slack:
            schedules.append(construct(instance, still_possible(instance, warm_start)))
    if len(warm_start) < instance.size and instance.expedite is None:
        soonest = {op: (NO_MODE, start - 1) for op, start in enumerate(instance.earliest[0])}
        # The first term keeps the warm start's order among ties, and the last keeps its places.
        schedules.append(follow(instance, warm_start | soonest | warm_start))
    return [schedule for schedule in schedules if schedule is not None]


def _fits_new_blocks(
    problem: Problem, instance: Instance, warm_start: Places, clock: Clock, poll: Poll
) -> bool:
    """Let CP-SAT find the way for the new tied work that has kept a warm start from being repaired.
    Return whether there is such work, and it fits."""
    if not instance.rules & TIES:
        return False
    stuck = stuck_blocks(instance, still_possible(instance, warm_start))
    if not (new := [block for block in stuck if not warm_start.keys() >= set(block)]):
        return False
    _refuse_plain_conflicts(problem, instance)
    from aps._engine.feasibility.room import learn_patterns

    learn = partial(learn_patterns, instance, new)
    if failure := within(clock, _LEAST_SECONDS_FOR_TIES, learn, lambda: poll(None)):
        finals = set(map(instance.final, instance.commitments.deadlines))
        if failure.is_impossible and (crowded := [*filter(finals.isdisjoint, failure.crowded)]):
            _refuse_limits(problem, instance, crowded, clock, poll, is_proved=True)
    return failure is None


def _fitted_by_cpsat(
    problem: Problem, instance: Instance, request: Request, clock: Clock, poll: Poll
) -> Schedule:
    """Let CP-SAT fit the work that pins and deadlines wait for, or raise the error that says why it
    could not."""
    if not request.deadlines:
        _refuse_plain_conflicts(problem, instance)
    elif not clock.left():
        raise DeadlineError(is_proved=False)
    from aps._engine.feasibility.fitting import fewest_commitments
    from aps._engine.feasibility.room import Room, room_for

    least = _LEAST_SECONDS_FOR_TIES if instance.rules & TIES else _LEAST_SECONDS
    seconds = clock.left() if request.deadlines else max(clock.left(), least)
    until = clock.now() + seconds
    fitted = within(clock, seconds, partial(room_for, instance), lambda: poll(None))
    schedule, is_proved, crowded = fitted or Room(None)
    if schedule is not None:
        return schedule
    if request.deadlines:
        raise DeadlineError(is_proved)
    if instance.rules & TIES or instance.commitments.start_by:
        _refuse_limits(problem, instance, crowded, clock, poll, is_proved=is_proved)
    names, pins = PinNames(problem, instance), instance.committed
    if is_proved:
        seconds = min(until - clock.now(), MOST_NAMING_SECONDS)
        fewest = partial(fewest_commitments, instance)
        pins = within(clock, seconds, fewest, lambda: poll(None)) or pins
    if not (pinned := [op for op in pins if op in instance.pins]):
        raise InputError([names.lack_of_stretches(pins, is_proved=is_proved)])
    first, *more = pinned
    others = ", ".join(map(names.name, more[:_MOST_OTHER_PINS]))
    others += " and others" if len(more) > _MOST_OTHER_PINS else ""
    others = others and f", with the pins of {others}"
    if is_proved:
        reason = "there is no room for the work and changeovers that must come first"
        raise InputError([names.error(first, reason + others)])
    in_time = "before the solve was cancelled" if clock.is_cancelled else f"within {seconds:.0f} s"
    reason = f"no room was found {in_time} for the work that must come first"
    raise InputError([names.not_found(first, reason + others)])


def _refuse_plain_conflicts(problem: Problem, instance: Instance) -> None:
    if instance.rules & TIES:
        from aps._engine.feasibility.limit_conflicts import limits_error
        from aps._engine.feasibility.plain_conflicts import plain_conflicts

        if error := limits_error(plain_conflicts(problem, instance), is_proved=True):
            raise error


def _refuse_limits(
    problem: Problem,
    instance: Instance,
    crowded: Sequence[list[int]],
    clock: Clock,
    poll: Poll,
    *,
    is_proved: bool,
) -> None:
    """Raise `LimitsError` if maximum waits or tanks are among the reasons for which the `crowded`
    sets of operations have found no room."""
    from aps._engine.feasibility.limit_conflicts import LimitsOfWork, fewest_blocks, limits_error

    crowded = crowded or stuck_blocks(instance, {})
    conflicts = [LimitsOfWork(problem, instance, ops) for ops in crowded]

    def narrow(part: Clock) -> None:
        for at, ops in enumerate(crowded):
            with part.part(part.left() / 2) as for_blocks:
                fewest = fewest_blocks(instance, ops, for_blocks)
            conflicts[at] = LimitsOfWork(problem, instance, fewest)
            conflicts[at].narrow(part)

    if is_proved:
        within(clock, MOST_NAMING_SECONDS, narrow, lambda: poll(None))
    if error := limits_error(conflicts, is_proved=is_proved):
        raise error
