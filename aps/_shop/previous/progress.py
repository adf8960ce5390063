"""How far an operation has got that the previous plan had starting before `now`."""

from fractions import Fraction
from itertools import pairwise

import attrs

from aps._model.carried import MOST_STRETCHES
from aps._model.numbers import exact, tidy
from aps._model.plan import Operation, Span, stretches_of, work_after
from aps._shop.loads import own_stretches, span_of, until_load_ends
from aps._shop.plant import Pace
from aps._shop.task import Task


class CannotHaveHappenedError(Exception):
    """An operation cannot have started as planned. The message is a clause that says why."""


def with_stretches(operation: Operation, stretches: list[Span]) -> Operation:
    """Return the operation with these stretches of work, and with the end of the last."""
    tidied = tuple((tidy(begin), tidy(end)) for begin, end in stretches)
    kept = tidied if len(tidied) <= MOST_STRETCHES else ()
    carried = operation.carried._replace(stretches=kept, typed_as=None)
    return attrs.evolve(operation, end=tidied[-1][1], carried=carried)


def cut_short(operation: Operation, end: Fraction) -> Operation:
    """Return the operation as finished by the hour `end`."""
    start = exact(operation.start)
    before = [(begin, min(until, end)) for begin, until in stretches_of(operation) if begin < end]
    if (stretches := own_stretches(operation)) != stretches_of(operation) and stretches[-1][
        1
    ] < end:
        before = until_load_ends(before, end)
    return with_stretches(operation, before or [(start, end)])


def own_work(operation: Operation) -> Operation:
    """Return a lot that waits for the rest of its load as if it had the machine to itself."""
    stretches = own_stretches(operation)
    is_alone = len(stretches) == len(operation.carried.stretches) or not stretches
    return operation if is_alone else with_stretches(operation, stretches)


def in_load_until(operation: Operation, end: Fraction) -> Operation:
    """Return a lot whose load ends at that hour, whether its own work is over by then or not."""
    if end < span_of(operation)[1]:
        operation = cut_short(operation, end)
    stretches = own_stretches(operation) or [span_of(operation)]
    return with_stretches(operation, until_load_ends(stretches, end))


def implied(operation: Operation, hour: Fraction) -> Operation:
    """Return the record of work that is only known to have been finished by that hour."""
    nowhere = attrs.evolve(operation, machine=None, start=tidy(hour), started=False)
    return with_stretches(nowhere, [(hour, hour)])


def pauses_in(operation: Operation) -> list[Fraction]:
    """Return the hours at which the work stops before it is finished."""
    return [stop for (_, stop), (resumes, _) in pairwise(stretches_of(operation)) if stop < resumes]


def as_planned(operation: Operation, pace: Pace, since: Fraction, now: Fraction) -> Operation:
    """Return the progress of an operation that carries its stretches of work.

    It worked in those stretches until `now`, or until its machine or one of its resources first
    went down after `since`, the previous plan's `now`. The rest takes today's open time.
    """
    stretches, start = stretches_of(operation), exact(operation.start)
    setup_end = pace.setting.finish(start, pace.setup)
    in_setup = (
        (begin, min(end, setup_end)) for begin, end in pace.setting.down if begin < setup_end
    )
    downs = [
        (max(since, begin), min(now, end))
        for begin, end in (*pace.running.down, *in_setup)
        if end > max(since, start) and begin < now
    ]
    if any(begin <= start < end for begin, end in downs):
        raise CannotHaveHappenedError("its machine was down, or a resource that it needs")
    overlaps = (
        (max(down[0], work[0]), min(down[1], work[1])) for down in downs for work in stretches
    )
    stop = min((begin for begin, end in overlaps if begin < end), default=now)
    if not (left := work_after(stretches, stop)):
        return operation
    done = [(begin, min(end, stop)) for begin, end in stretches if begin < stop or begin == start]
    rest = pace.stretches(stop, pace.ends(stop, left))
    (last_begin, last_end), (next_begin, next_end) = done[-1], rest[0]
    if last_end == next_begin:
        return with_stretches(operation, [*done[:-1], (last_begin, next_end), *rest[1:]])
    return with_stretches(operation, done + rest)


def by_todays_data(
    operation: Operation, task: Task, pace: Pace, *, release: Fraction, ready: Fraction
) -> Operation:
    """Work out an operation's progress from today's data, where the plan does not record when it
    works and pauses, as with a row that was typed in.

    Only its machine and its start are taken from the plan. `release` is its order's release, and
    `ready` its machine's ready time, both in hours.
    """
    machine, start = operation.machine, exact(operation.start)
    if not task.can_run_on(machine):
        raise CannotHaveHappenedError(f"it can no longer be made on {machine!r}")
    if release and start < release:
        raise CannotHaveHappenedError("its order was not released")
    if (ready and start < ready) or pace.setting.next_open(start) != start:
        if machine is None:
            raise CannotHaveHappenedError("its calendar, or a resource that it needs, was closed")
        raise CannotHaveHappenedError(f"{machine!r} was down, closed or not ready")
    length = task.sized(operation.quantity).length(machine)
    return with_stretches(operation, pace.stretches(start, pace.ends(start, length)))
