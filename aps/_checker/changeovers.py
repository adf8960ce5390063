"""The rule that a machine has time to change over between two operations, and the hours of
changeover that a plan is charged for.

Operations of no length can share one instant. Their times then do not tell their sequence, and a
sorted file does not either. Such operations are called *ties*, and the plan is valid if some
sequence of its ties leaves time for every changeover. The plan is charged for the cheapest such
sequence.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby, pairwise, permutations
from operator import attrgetter
from typing import NamedTuple

from aps._checker.placed import PlacedOperation
from aps._checker.timed_plan import TimedPlan
from aps._checker.violations import Violation, shown_hours, shown_time
from aps._model.numbers import exact
from aps._model.plan import OperationKey, label

_MOST_TIES_REORDERED = 6  # A larger group has too many sequences, and is taken as it is listed.
_HOURS = attrgetter("hours")


class _Sequence(NamedTuple):
    """A sequence of a machine's queue, up to the end of one group of ties.

    Attributes:
        hours: The hours of all its changeovers, or 0 if changeovers have no price.
        group: The sequence of its last group.
        before: The sequence up to the end of the previous group, if there is one.
    """

    hours: Fraction
    group: tuple[PlacedOperation, ...]
    before: "_Sequence | None"


def changeover_hours(timed: TimedPlan, machine: str) -> Fraction:
    """Return the hours of changeover on the machine: those that its queue requires, those between
    its started operations, and those that have gone into a changeover that is in progress."""
    table, state = timed.machines[machine].changeovers, timed.states[machine]
    if not table:
        return Fraction(0)

    def listed(family: str | None, following: str | None) -> Fraction:
        return exact(table.get(family or "", {}).get(following or "", 0))

    queue = timed.queues[machine]
    families = (op.spec.family for op in timed.one_for_each_load(timed.started[machine]))
    planned = (
        timed.changeover(machine, *pair) for pair in zip([None, *queue], queue, strict=False)
    )
    in_progress = min(state.changed, listed(state.family, state.towards))
    return in_progress + sum(planned) + sum(listed(*pair) for pair in pairwise(families))


def changeover_violations(timed: TimedPlan, machine: str) -> Iterator[Violation]:
    """Yield the changeovers that the machine has no time for. If some sequence of its ties leaves
    time for every changeover, put its queue in the cheapest such sequence and yield nothing."""
    queue = timed.one_for_each_load(timed.queues[machine])
    pairs = zip([None, *queue], queue, strict=False)
    broken = [pair for pair in pairs if not _leaves_changeover(timed, machine, *pair)]
    may_be_cheaper = timed.problem.costs.changeover_per_hour and any(
        ahead.start == placed.end for ahead, placed in pairwise(queue)
    )
    if (broken or may_be_cheaper) and (reordered := _reordered(timed, machine, queue)):
        if machine in timed.loads:
            reordered = [lot for op in reordered for lot in timed.load_of[op.key].lots]
        timed.queues[machine][:] = reordered
        return
    problem, state = timed.problem, timed.states[machine]
    for ahead, placed in broken:
        needed = shown_hours(timed.changeover(machine, ahead, placed))
        if ahead is None:
            after = f"from {state.family!r}, which can begin at {shown_time(problem, state.free)}"
        else:
            after = f"after {label(ahead.key)}, which ends at {shown_time(problem, ahead.end)}"
        yield Violation(
            "changeover",
            f"{label(placed.key)} starts at {shown_time(problem, placed.start)} on {machine!r}, "
            f"too soon for the changeover of {needed} h {after}",
            (placed.key, ahead.key) if ahead else (placed.key,),
        )


def _leaves_changeover(
    timed: TimedPlan, machine: str, ahead: PlacedOperation | None, placed: PlacedOperation
) -> bool:
    needed, free = timed.changeover(machine, ahead, placed), timed.free_after(machine, ahead)
    return not needed or timed.hours[machine].between(free, placed.start) >= needed


def _reordered(
    timed: TimedPlan, machine: str, queue: list[PlacedOperation]
) -> list[PlacedOperation] | None:
    """Return the machine's queue with its ties in the cheapest sequence that leaves time for every
    changeover, or None if there is no such sequence. Among equals, the plan's own listing wins.

    This is dynamic programming over the groups of ties, with the last operation as the state. Ties
    have no time between them, so only the changeover to the first of a group can take any hours.
    """
    is_priced = bool(timed.problem.costs.changeover_per_hour)

    def ways_to(first: PlacedOperation) -> Iterator[_Sequence]:
        for before in sequences:
            ahead = before.group[-1] if before else None
            if _leaves_changeover(timed, machine, ahead, first):
                hours = timed.changeover(machine, ahead, first) if is_priced else Fraction(0)
                yield _Sequence(hours + (before.hours if before else 0), (first,), before)

    sequences: Sequence[_Sequence | None] = [None]
    for _, group in groupby(queue, key=lambda placed: (placed.start, placed.end)):
        tied = tuple(group)
        entries = {op.key: min(ways_to(op), key=_HOURS, default=None) for op in tied}
        by_last: dict[OperationKey, _Sequence] = {}
        for ordering in permutations(tied) if len(tied) <= _MOST_TIES_REORDERED else [tied]:
            entry, known = entries[ordering[0].key], by_last.get(ordering[-1].key)
            if entry is None or (known and known.hours <= entry.hours):
                continue
            if all(_leaves_changeover(timed, machine, *pair) for pair in pairwise(ordering)):
                by_last[ordering[-1].key] = entry._replace(group=ordering)
        if not (sequences := [*by_last.values()]):
            return None
    backwards: list[PlacedOperation] = []
    cheapest = min(filter(None, sequences), key=_HOURS, default=None)
    while cheapest:
        backwards += reversed(cheapest.group)
        cheapest = cheapest.before
    return backwards[::-1]
