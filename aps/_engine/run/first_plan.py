"""A first valid schedule, or the reason that there is none."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from aps._engine.arrays import Schedule
from aps._engine.clock import Clock
from aps._engine.construct.greedy import construct, construct_while, follow
from aps._engine.feasibility.pin_faults import PinNames, pin_faults
from aps._engine.instance.instance import Instance
from aps._engine.instance.objectives import with_deadlines_as_due_dates
from aps._engine.instance.plans import Places, places_of
from aps._engine.interface import DeadlineError, Request, Settings
from aps._engine.parameters import Params
from aps._engine.run.deadlines import MOST_NAMING_SECONDS, DeadlineSearch, Poll, hopeless_orders
from aps._engine.stability.keeping import still_possible
from aps._engine.workers.threads import interruptibly
from aps._model.errors import InputError
from aps._model.notices import Notice
from aps._model.problem import Problem

FINISH_OVER_START = 1.3
"""Writing out and checking the last plan takes about so many times as long as making the first."""

_LEAST_SECONDS = 1.0  # to fit the work before the pins, without which there is no first plan
_ONE_WORKER = Settings("auto", 1, 0, Params())


class FirstSchedules(NamedTuple):
    """One or more in all, and each valid."""

    guided: list[Schedule]
    fresh: list[Schedule]
    notes: Sequence[Notice] = ()

    @property
    def all(self) -> list[Schedule]:
        return self.guided + self.fresh


def first_schedules(
    problem: Problem,
    instance: Instance,
    request: Request,
    clock: Clock,
    poll: Poll = lambda schedule: None,
    settings: Settings = _ONE_WORKER,
) -> FirstSchedules:
    if instance.pins and (faults := list(pin_faults(problem, instance))):
        raise InputError(faults)
    search = DeadlineSearch(problem, instance, settings, clock, poll)
    if not request.deadlines:
        search.refuse_hopeless()
    elif hopeless_orders(instance):
        raise DeadlineError(is_proved=True)
    warm_start = places_of(instance, request.warm_start)
    guided = _guided(instance, warm_start, bool(request.deadlines)) if warm_start else []
    found = [schedule for schedule in guided if schedule is not None]
    if found:
        has_time = clock.until(FINISH_OVER_START * clock.seconds())
        fresh = None if request.deadlines else construct_while(instance, has_time)
        return FirstSchedules(found, [] if fresh is None else [fresh])
    if (fresh := construct(instance)) is not None:
        return FirstSchedules([], [fresh])
    if request.deadlines or not instance.commitments.deadlines:
        return FirstSchedules([], [_fit_deadlines(problem, instance, request, clock, poll)])
    soft = with_deadlines_as_due_dates(instance)
    first = min(first_schedules(problem, soft, request, clock, poll).all, key=soft.cost)
    schedule = search.schedule(soft, first, seeks_causes=request.seeks_causes)
    return FirstSchedules([], [schedule], search.notes)


def _guided(instance: Instance, warm_start: Places, has_no_slack: bool) -> list[Schedule | None]:
    """The start as it is, or else repaired in several ways. New work takes the gaps that it leaves,
    or else goes first and shifts the rest."""
    found = [construct(instance, {op: place for op, place in warm_start.items() if place[0] >= 0})]
    if found[0] is None:
        found = [
            follow(instance, warm_start, keeps_sequence=keeps_sequence)
            for keeps_sequence in (True, False)
        ]
        if instance.rates.move or has_no_slack:
            found.append(construct(instance, still_possible(instance, warm_start)))
    if len(warm_start) < instance.size and instance.expedite is None:
        soonest = {op: (-1, start - 1) for op, start in enumerate(instance.earliest[0])}
        found.append(follow(instance, warm_start | soonest | warm_start))
    return found


def _fit_deadlines(
    problem: Problem, instance: Instance, request: Request, clock: Clock, poll: Poll
) -> Schedule:
    """Greedy placing failed: let CP-SAT fit what the pins and deadlines wait for."""
    if request.deadlines and not clock.left():
        raise DeadlineError(is_proved=False)
    from aps._engine.feasibility.fitting import fewest_commitments, find_room

    seconds = clock.left() if request.deadlines else max(clock.left(), _LEAST_SECONDS)
    until = clock.now() + seconds
    with clock.part(seconds) as fitting:
        fitted = interruptibly(lambda: find_room(instance, fitting), fitting, lambda: poll(None))
    schedule, is_proved = fitted or (None, False)
    if schedule is not None:
        return schedule
    if request.deadlines:
        raise DeadlineError(is_proved)
    names, pins = PinNames(problem, instance), instance.committed
    if is_proved:
        with clock.part(min(until - clock.now(), MOST_NAMING_SECONDS)) as naming:
            fewest = partial(fewest_commitments, instance, naming)
            pins = interruptibly(fewest, naming, lambda: poll(None)) or pins
    if not (pinned := [op for op in pins if op in instance.pins]):
        raise InputError([names.lack_of_stretches(pins, is_proved=is_proved)])
    pins = pinned
    others = ", ".join(map(names.name, pins[1:20])) + (" and others" if len(pins) > 20 else "")
    others = others and f", with the pins of {others}"
    if is_proved:
        reason = "there is no room for the work and changeovers that must come first"
        raise InputError([names.fault(pins[0], reason + others)])
    reason = f"no room was found within {seconds:.0f} s for the work that must come first"
    raise InputError([names.doubt(pins[0], reason + others)])
