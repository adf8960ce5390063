"""Makes the parts in which an operation waits, whether it is planned or under way."""

from aps._evaluation import EvaluatedPlan, PlacedOperation
from aps._explain.crews import pool_of
from aps._explain.part import Part, unlisted
from aps._explain.resource_waits import Wait


def part_of_wait(placed: PlacedOperation, wait: Wait, elapsed: float) -> Part:
    """Return the part for a wait whose delay on the clock is `elapsed`."""
    kind, hours, place, behind, closure, is_absence = wait
    resource = place.name if place and kind != "max wait" else None
    awaited = place if kind == "max wait" else None
    if resource and kind == "resource" and not is_absence:
        awaited = pool_of(placed, resource)
    where = placed.key.item, placed.key.step, placed.machine
    return Part(
        kind,
        float(hours),
        *where,
        unlisted(behind),
        resource,
        elapsed,
        _awaited=awaited,
        _closure=closure,
        _is_absence=is_absence,
        _role=placed.spec.role_of(resource, placed.machine) if resource else None,
    )


def part_of_load(
    evaluated: EvaluatedPlan, placed: PlacedOperation, hours: float, elapsed: float
) -> Part:
    """Return the part in which a lot whose own work is done stays in its load."""
    where = placed.key.item, placed.key.step, placed.machine
    last = (evaluated.load_of[placed.key].last.key.order,)
    return Part("load", hours, *where, last, None, elapsed, _is_done=True)
