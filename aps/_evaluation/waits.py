"""The warnings of maximum waits that a re-plan could not keep."""

from collections.abc import Iterator

from aps._checker import TimedPlan, missed_waits
from aps._model.notices import Notice
from aps._model.plan import label
from aps._model.text import duration, when


def missed_wait_warnings(timed: TimedPlan) -> Iterator[Notice]:
    """Yield a warning for each limit of started work that a planned operation misses, the oldest
    limit first. A limit that is missed without an excuse is a violation instead."""
    origin, excused = timed.problem.start, (miss for miss in missed_waits(timed) if miss.is_excused)
    for before, follower, limit, _ in sorted(excused, key=lambda miss: miss.limit):
        allowed = f"may wait at most {duration(float(limit - before.end), origin)}, until"
        if limit == before.end:
            allowed = "may not wait after"
        yield Notice(
            "missed wait",
            f"{label(before.key)} {allowed} {when(limit, origin)}, but {label(follower.key)} "
            f"starts at {when(follower.start, origin)}, which is "
            f"{duration(float(follower.start - limit), origin)} too late",
        )
