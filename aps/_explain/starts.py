"""The first hours at which an operation could start, whatever other work there is."""

from fractions import Fraction

from aps._evaluation import EvaluatedPlan, PlacedOperation

_MOST_STRETCHES = 50  # Work that may not pause tries so many stretches of open time.


def not_before(evaluated: EvaluatedPlan, op: PlacedOperation) -> Fraction:
    """Return the hour that `now`, the release and the receipts allow the operation to start at."""
    hour, receipt = max(evaluated.now, op.spec.release), op.spec.receipt
    return max(hour, receipt.hour) if receipt else hour


def first_suitable(
    evaluated: EvaluatedPlan, op: PlacedOperation, start: Fraction
) -> PlacedOperation | None:
    """Return the operation in the first open time from `start` that suits it, or None."""
    hours, needs = evaluated.work_hours.usable(op.spec, op.machine).setting, op.spec.needs
    for _ in range(_MOST_STRETCHES):
        fit = evaluated.place(op.key, op.machine, start := hours.next_open(start))
        if needs is None or needs.pauses or fit.work_end - start == fit.length:
            return fit
        _, start = next(hours.stretches(start, fit.end))
    return None
