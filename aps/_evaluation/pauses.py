"""Finds the pauses by which a plan keeps a maximum wait only on paper.

A limit runs from one operation's end to the next one's start. Either of the two may pause, and the
goods then stand for longer than the limit although no rule is broken.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import islice, pairwise
from typing import NamedTuple

from aps._checker import PlacedOperation, TimedPlan, has_limit
from aps._model.carried import MOST_STRETCHES
from aps._model.notices import Notice
from aps._model.plan import OperationKey, Span, label
from aps._model.text import counted, duration, when


class LongPause(NamedTuple):
    """An operation's longest pause, which exceeds a `max_wait` at its start or at its end.

    Attributes:
        start: The hour at which the pause begins.
        hours: Its length on the clock.
        limit: The smallest such `max_wait`.
        limited: The operation that has that limit: this one, or one that it follows.
    """

    start: Fraction
    hours: Fraction
    limit: Fraction
    limited: OperationKey


def long_pauses(timed: TimedPlan) -> dict[OperationKey, LongPause]:
    """Return the long pause of each operation that has one which is not over by `now`."""
    if not any(map(has_limit, timed.problem.items)):
        return {}
    limits: dict[OperationKey, tuple[Fraction, OperationKey]] = {}
    for key, limit, limited in _limits(timed):
        if key not in limits or limit < limits[key][0]:
            limits[key] = limit, limited
    found = {}
    for key, (limit, limited) in limits.items():
        op = timed.placed[key]
        is_work = op.machine is not None or (op.spec.needs and op.spec.needs.throughout)
        if is_work and op.work_end > timed.now and op.work_end - op.start - op.length > limit:
            pauses = ((end - start, start) for start, end in _pauses(timed, op) if end > timed.now)
            hours, start = max(pauses, key=lambda pause: pause[0], default=(limit, limit))
            if hours > limit:
                found[key] = LongPause(start, hours, limit, limited)
    return found


def _limits(timed: TimedPlan) -> Iterator[tuple[OperationKey, Fraction, OperationKey]]:
    """Yield both operations of each limit that is kept, each with the limit and the operation that
    has it. A limit that is missed has a warning or a violation of its own."""
    for follower in timed.placed.values():
        for key in () if follower.spec.is_handover else follower.spec.after:
            before = timed.placed.get(key)
            if before is None or (limit := before.spec.max_wait) is None:
                continue
            if follower.start <= before.end + limit:
                yield from ((key, limit, key), (follower.key, limit, key))


def _pauses(timed: TimedPlan, op: PlacedOperation) -> Iterator[Span]:
    hours = timed.work_hours.usable(op.spec, op.machine)
    stretches = islice(hours.stretches(op.start, op.setup_end, op.work_end), MOST_STRETCHES)
    return ((stop, resumed) for (_, stop), (resumed, _) in pairwise(stretches))


def pause_warnings(timed: TimedPlan, pauses: Mapping[OperationKey, LongPause]) -> list[Notice]:
    """Return one warning for all the long pauses, which names the one that is furthest beyond its
    limit. Return no warning if there are none."""
    if not pauses:
        return []
    origin = timed.problem.start
    key, worst = max(pauses.items(), key=lambda pair: pair[1].hours - pair[1].limit)
    count = counted(len(pauses), "operation")
    lead = f"{count} pauses" if len(pauses) == 1 else f"{count} pause"
    owner = "it" if worst.limited == key else label(worst.limited)
    allowed = f"wait at most {duration(float(worst.limit), origin)}" if worst.limit else "not wait"
    text = (
        f"{lead} for longer than a `max_wait`, which limits only the time between operations: "
        f"{'at worst, ' if len(pauses) > 1 else ''}{label(key)} stands still for "
        f"{duration(float(worst.hours), origin)} from {when(worst.start, origin)}, although "
        f"{owner} may {allowed}; if the goods would spoil, set `pauses` to false for such steps"
    )
    return [Notice("long pause", text)]
