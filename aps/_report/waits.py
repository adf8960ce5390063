"""Works out by when each operation has to start, so that nothing waits too long for it."""

from fractions import Fraction

from aps._evaluation import EvaluatedPlan, EvaluatedResult, PlacedOperation


def start_by(evaluated: EvaluatedPlan, placed: PlacedOperation) -> Fraction | None:
    """Return the hour at which the first `max_wait` of an operation's predecessors runs out. It is
    None if they have no limit, or if the operation has started or is only a handover."""
    limit = None
    for key in () if placed.spec.is_past or placed.spec.is_handover else placed.spec.after:
        before = evaluated.placed.get(key)
        if before and before.spec.max_wait is not None:
            hour = before.end + before.spec.max_wait
            limit = hour if limit is None else min(limit, hour)
    return limit


def late_starts(result: EvaluatedResult) -> list[tuple[PlacedOperation, Fraction]]:
    """Return each planned operation that misses a maximum wait, with the hour by which it had to
    start. The oldest limit comes first."""
    items = result.problem.items
    if all(i.max_wait is None and all(s.max_wait is None for s in i.steps) for i in items):
        return []
    evaluated = result._evaluated()
    limits = ((placed, start_by(evaluated, placed)) for placed in evaluated.placed.values())
    missed = [(op, limit) for op, limit in limits if limit is not None and op.start > limit]
    return sorted(missed, key=lambda pair: pair[1])
