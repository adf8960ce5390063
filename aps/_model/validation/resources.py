"""Checks the resource demand of the items and their steps."""

import math
from collections import Counter

from aps._model.errors import Place, shown
from aps._model.limits import MAX_RESOURCE_UNITS
from aps._model.numbers import exact, is_number, tidy
from aps._model.records import Item, Resource, Step, needs_of
from aps._model.validation.fields import Findings, Known


def check_needs(findings: Findings, items: Known[Item], resources: Known[Resource]) -> None:
    # Fractional needs cut one unit of each resource into this many equal parts.
    parts = dict.fromkeys(resources, 1)
    for name, (place, item) in items.items():
        steps = item.steps if isinstance(item.steps, tuple) else ()
        works: list[tuple[Place, Item | Step]] = [(place, item)]
        works += [((*place, "steps", at), s) for at, s in enumerate(steps) if isinstance(s, Step)]
        findings.about("item", name)
        before = len(findings.errors)
        are_usable = [_check_fields(findings, here, work, resources, parts) for here, work in works]
        if all(are_usable) and len(findings.errors) == before:
            for here, work in works[1:] or works:
                _check_counts(findings, here, item, work, resources)
    for name, (place, _) in resources.items():
        if parts[name] > MAX_RESOURCE_UNITS:
            findings.about("resource", name)
            limit = f"more parts than the limit of {MAX_RESOURCE_UNITS:,}"
            findings.add(place, f"the needs cut one unit into {limit}; round them")
    findings.subject = ""


def _check_fields(
    findings: Findings,
    place: Place,
    work: Item | Step,
    resources: Known[Resource],
    parts: dict[str, int],
) -> bool:
    """Check the work's `needs`, `setup_needs` and `pauses`, and update `parts`. Return whether all
    the resources and units that it names can be used."""
    if not isinstance(work.pauses, bool):
        findings.add((*place, "pauses"), f"must be true or false, not {shown(work.pauses)}")
    is_usable = True
    for field in ("needs", "setup_needs"):
        for name, units in findings.mapping((*place, field), getattr(work, field)).items():
            here = (*place, field, str(name))
            if findings.one_of(here, "resource", name, resources) & findings.number(here, units):
                parts[name] = min(math.lcm(parts[name], exact(units).denominator), 10**30)
            else:
                is_usable = False
    return is_usable


def _check_counts(
    findings: Findings, place: Place, item: Item, work: Item | Step, resources: Known[Resource]
) -> None:
    """Check that the work never needs more units of a resource at once than there are."""
    if (needs := needs_of(item, work)) is None:
        return
    total = Counter[str]()
    for name, units in needs.throughout + (needs.for_setup if work.setup else ()):
        total[name] += exact(units)  # type: ignore[assignment]
    for name, units in total.items():
        if is_number(count := resources[name].record.count) and units > exact(count):
            field = "needs" if name in dict(needs.throughout) else "setup_needs"
            wanted = f"needs {tidy(exact(units))} of {name!r} at once"
            findings.add((*place, field, name), f"{wanted}, but its `count` is {count}")
