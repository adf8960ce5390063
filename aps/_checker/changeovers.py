"""The rule that a machine has time to change over between two operations.

Operations of no length can share one instant. Their times then do not tell their sequence, and a
sorted file does not either. Such operations are called *ties*, and the plan is valid if some
sequence of its ties leaves time for every changeover.
"""

from collections.abc import Iterator
from itertools import groupby, pairwise, permutations
from typing import NamedTuple

from aps._checker.placed import PlacedOperation
from aps._checker.timed_plan import TimedPlan
from aps._checker.violations import Violation, shown_hours, shown_time
from aps._model.plan import OperationKey, label

_MOST_TIES_REORDERED = 6  # A larger group has too many sequences, and is taken as it is listed.


class _Sequence(NamedTuple):
    """One sequence of a group of ties. `follows` is an operation that can end the previous group
    and precede this sequence, or None if there is no previous group."""

    operations: tuple[PlacedOperation, ...]
    follows: OperationKey | None


def changeover_violations(timed: TimedPlan, machine: str) -> Iterator[Violation]:
    """Yield the changeovers that the machine has no time for. If another sequence of its ties
    leaves time for every changeover, put the machine's queue in that sequence and yield nothing."""
    queue = timed.queues[machine]
    pairs = zip([None, *queue], queue, strict=False)
    broken = [pair for pair in pairs if not _leaves_changeover(timed, machine, *pair)]
    if broken and (reordered := _reordered(timed, machine)):
        queue[:] = reordered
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


def _reordered(timed: TimedPlan, machine: str) -> list[PlacedOperation] | None:
    """Return the machine's queue with its ties in a sequence that leaves time for every changeover,
    or None if there is no such sequence. The plan's own listing is tried first.

    This is dynamic programming over the groups of ties, with the last operation as the state.
    """

    def fits(ahead: PlacedOperation | None, placed: PlacedOperation) -> bool:
        return _leaves_changeover(timed, machine, ahead, placed)

    stages: list[dict[OperationKey, _Sequence]] = []
    for _, group in groupby(timed.queues[machine], key=lambda placed: (placed.start, placed.end)):
        tied = tuple(group)
        lasts = [sequence.operations[-1] for sequence in stages[-1].values()] if stages else []
        by_last: dict[OperationKey, _Sequence] = {}
        for ordering in permutations(tied) if len(tied) <= _MOST_TIES_REORDERED else [tied]:
            follows = next((last.key for last in lasts if fits(last, ordering[0])), None)
            can_lead = follows if lasts else fits(None, ordering[0])
            if can_lead and all(fits(*pair) for pair in pairwise(ordering)):
                by_last.setdefault(ordering[-1].key, _Sequence(ordering, follows))
        if not by_last:
            return None
        stages.append(by_last)
    backwards: list[PlacedOperation] = []
    last_key = None
    for by_last in reversed(stages):
        operations, last_key = by_last[last_key or next(iter(by_last))]
        backwards += reversed(operations)
    return backwards[::-1]
