"""How far an operation has got that a plan had starting before `now`."""

from fractions import Fraction
from itertools import islice, pairwise

import attrs

from aps._checker.operations import OperationSpec
from aps._checker.work import WorkHours
from aps._model.carried import MOST_STRETCHES
from aps._model.numbers import exact, tidy
from aps._model.plan import Operation, Span, stretches_of, work_after


class CannotHaveHappenedError(Exception):
    """Says why the operation is planned anew."""


def with_stretches(operation: Operation, stretches: list[Span]) -> Operation:
    known = tuple((tidy(begin), tidy(end)) for begin, end in stretches)
    kept = known if len(known) <= MOST_STRETCHES else ()
    carried = operation.carried._replace(stretches=kept, typed_as=None)
    return attrs.evolve(operation, end=known[-1][1], carried=carried)


def work_until(hours: WorkHours, start: Fraction, set_up: Fraction, end: Fraction) -> list[Span]:
    """On today's hours. Past the most that are kept, the last stretch stands for all the rest."""
    found = list(islice(hours.stretches(start, set_up, end), MOST_STRETCHES + 1))
    return [*found[:-1], (found[-1][0], end)] if found else [(start, end)]


def _work_from(hours: WorkHours, time: Fraction, left: Fraction) -> list[Span]:
    return work_until(hours, time, hours.setup_end(time, left), hours.finish(time, left))


def cut_short(operation: Operation, end: Fraction) -> Operation:
    start = exact(operation.start)
    before = [(begin, min(until, end)) for begin, until in stretches_of(operation) if begin < end]
    return with_stretches(operation, before or [(start, end)])


def implied(operation: Operation, time: Fraction) -> Operation:
    """Return the record of work that is only known to have been finished by that time."""
    nowhere = attrs.evolve(operation, machine=None, start=tidy(time), started=False)
    return with_stretches(nowhere, [(time, time)])


def pauses_in(operation: Operation) -> list[Fraction]:
    """Return the hours at which the work stops before it is finished."""
    return [stop for (_, stop), (resumes, _) in pairwise(stretches_of(operation)) if stop < resumes]


def as_planned(operation: Operation, hours: WorkHours, since: Fraction, now: Fraction) -> Operation:
    """It worked when the plan said, unless its machine or its needs have been down `since` that was
    made. What is left, then or now, takes today's hours."""
    stretches, start = stretches_of(operation), exact(operation.start)
    set_up = hours.setting.finish(start, hours.setup)
    spans = [
        *hours.running.down,
        *((a, min(b, set_up)) for a, b in hours.setting.down if a < set_up),
    ]
    downs = [(max(since, a), min(now, b)) for a, b in spans if b > max(since, start) and a < now]
    if any(begin <= start < end for begin, end in downs):
        raise CannotHaveHappenedError("its machine was down, or a resource that it needs")
    stops = (max(a, c) for a, b in downs for c, d in stretches if max(a, c) < min(b, d))
    stop = min(stops, default=now)
    if not (left := work_after(stretches, stop)):
        return operation
    done = [(begin, min(end, stop)) for begin, end in stretches if begin < stop or begin == start]
    rest = _work_from(hours, stop, left)
    if done[-1][1] == rest[0][0]:
        rest[0] = done.pop()[0], rest[0][1]
    return with_stretches(operation, done + rest)


def by_todays_data(
    operation: Operation, spec: OperationSpec, hours: WorkHours, ready: Fraction
) -> Operation:
    """For one that was typed in, or comes from a plan that does not say when it pauses."""
    machine, start = operation.machine, exact(operation.start)
    if machine not in (spec.hours or (None,)):
        raise CannotHaveHappenedError(f"it can no longer be made on {machine!r}")
    if spec.release and start < spec.release:
        raise CannotHaveHappenedError("its order was not released")
    if (ready and start < ready) or hours.setting.next_open(start) != start:
        raise CannotHaveHappenedError(f"{machine!r} was down, closed or not ready")
    length = spec._replace(units=exact(operation.quantity or spec.units)).length(machine)
    return with_stretches(operation, _work_from(hours, start, length))
