"""The rule that planned work takes no more units of a resource than are free."""

from collections.abc import Collection, Iterator
from fractions import Fraction
from heapq import heappop, heappush

from aps._checker.placed import ResourceUsage
from aps._checker.timed_plan import TimedPlan
from aps._checker.violations import Violation, shown_time
from aps._model.numbers import as_float, exact, tidy
from aps._model.plan import label
from aps._model.records import Resource

_MOST_NAMED = 5


def overloads(timed: TimedPlan, resource: Resource) -> Iterator[Violation]:
    """Yield each planned usage or occupancy that begins while too few units are free.

    Started work may occupy more units than there are. That is no violation, but no planned work can
    join it then. A usage that is refused does not count against those that begin later.
    """
    count, used = exact(resource.count), Fraction(0)
    active: dict[int, ResourceUsage] = {}
    ends: list[tuple[float, Fraction, int]] = []
    for at, new in enumerate(timed.usage[resource.name]):
        is_past = new.operation.spec.is_past
        if is_past and new.end <= timed.now:
            continue
        while ends and ends[0][1] <= new.start:
            used -= active.pop(heappop(ends)[2]).units
        if (total := used + new.units) > count and not is_past:
            yield _violation(timed, resource, new, total, active.values())
        else:
            active[at], used = new, total
            heappush(ends, (as_float(new.end), new.end, at))


def _violation(
    timed: TimedPlan,
    resource: Resource,
    new: ResourceUsage,
    total: Fraction,
    concurrent: Collection[ResourceUsage],
) -> Violation:
    problem, others = timed.problem, {use.operation.key: use for use in concurrent}

    def named(use: ResourceUsage) -> str:
        if not use.is_occupancy:
            return label(use.operation.key)
        lot = label(use.operation.key._replace(step=None))
        return f"{lot} (there until {shown_time(problem, use.end)})"

    names = ", ".join(map(named, [*others.values()][:_MOST_NAMED]))
    if len(others) > _MOST_NAMED:
        names += f" and {len(others) - _MOST_NAMED:,} more"
    return Violation(
        "occupancy" if new.is_occupancy else "resource",
        f"{label(new.operation.key)} starts at {shown_time(problem, new.start)}, when "
        f"{'its lot' if new.is_occupancy else 'that'} makes {tidy(total)} of {resource.name!r} in "
        f"use{f', with {names}' if names else ''}; there are {resource.count}",
        tuple(dict.fromkeys((new.operation.key, *others))),
    )
