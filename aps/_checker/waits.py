"""The rule that an operation starts within the `max_wait` of each operation that it follows."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from aps._checker.placed import PlacedOperation
from aps._checker.process import has_limit
from aps._checker.timed_plan import TimedPlan
from aps._checker.violations import Violation, shown_hours, shown_limit, shown_time
from aps._model.plan import label


class MissedWait(NamedTuple):
    """A planned operation that starts after the limit of one that it follows.

    Attributes:
        before: The operation that has the limit.
        follower: The operation that starts too late.
        limit: The hour by which the follower had to start.
        is_excused: Whether the plan is valid all the same. That is so if `before` has started, and
            either the limit lies before `now`, or a re-plan has noted that it could not keep it.
    """

    before: PlacedOperation
    follower: PlacedOperation
    limit: Fraction
    is_excused: bool


def missed_waits(timed: TimedPlan) -> Iterator[MissedWait]:
    """Yield every limit that a planned operation misses. A handover may wait for any time."""
    if not (limited := {item.name for item in timed.problem.items if has_limit(item)}):
        return
    for follower in timed.placed.values():
        if follower.spec.is_past or follower.spec.is_handover:
            continue
        for key in dict.fromkeys(follower.spec.after):
            before = timed.placed.get(key) if key.item in limited else None
            if before is None or before.spec.max_wait is None:
                continue
            if follower.start > (limit := before.end + before.spec.max_wait):
                is_lost = limit < timed.now or follower.key in timed.noted_misses
                yield MissedWait(before, follower, limit, before.spec.is_past and is_lost)


def wait_violations(timed: TimedPlan) -> Iterator[Violation]:
    """Yield a violation for each limit that is missed without an excuse."""
    problem = timed.problem
    for before, follower, limit, is_excused in missed_waits(timed):
        if not is_excused:
            yield Violation(
                "max wait",
                f"{label(follower.key)} starts at {shown_time(problem, follower.start)}, but "
                f"{label(before.key)} ends at {shown_time(problem, before.end)} and may wait at "
                f"most {shown_hours(limit - before.end)} h, until "
                f"{shown_limit(problem, limit, follower.start)}",
                (follower.key, before.key),
            )
