"""Checks the resources that the items and their steps need or occupy."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

from aps._model.errors import Place, shown
from aps._model.limits import MAX_RESOURCE_UNITS
from aps._model.numbers import Number, exact, is_number, tidy
from aps._model.records import Item, Resource, Step, needs_of
from aps._model.validation.fields import Findings, Known


def check_needs(findings: Findings, items: Known[Item], resources: Known[Resource]) -> None:
    # Fractional needs cut one unit of each resource into this many equal parts.
    parts, needed = dict.fromkeys(resources, 1), _resources_by_need(resources)
    for name, (place, item) in items.items():
        steps = item.steps if isinstance(item.steps, tuple) else ()
        works: list[tuple[Place, Item | Step]] = [(place, item)]
        works += [((*place, "steps", at), s) for at, s in enumerate(steps) if isinstance(s, Step)]
        findings.about("item", name)
        before = len(findings.errors)
        are_usable = [_check_fields(findings, here, work, needed, parts) for here, work in works]
        _check_occupies(findings, (*place, "occupies"), item, resources, needed, parts)
        if all(are_usable) and len(findings.errors) == before:
            for here, work in works[1:] or works:
                _check_counts(findings, here, item, work, resources)
    for name, (place, _) in resources.items():
        if parts[name] > MAX_RESOURCE_UNITS:
            findings.about("resource", name)
            limit = f"more parts than the limit of {MAX_RESOURCE_UNITS:,}"
            findings.add(place, f"the needs cut one unit into {limit}; round them")
    findings.subject = ""


def _resources_by_need(resources: Known[Resource]) -> dict[str, list[str]]:
    """Return the resources that each name in `needs` may stand for, if it is theirs or a skill."""
    needed: dict[str, list[str]] = {}
    for name, (_, resource) in resources.items():
        for skill in resource.skills if isinstance(resource.skills, tuple) else ():
            needed.setdefault(skill if isinstance(skill, str) else name, []).append(name)
    return needed | {name: [name] for name in resources}


def _cut(parts: dict[str, int], names: Iterable[str], units: Number) -> None:
    for name in names:
        parts[name] = min(math.lcm(parts[name], exact(units).denominator), 10**30)


def _is_resource(
    findings: Findings, place: Place, name: Any, needed: dict[str, list[str]], parts: dict[str, int]
) -> bool:
    """Check a name that must be a resource's, and not a skill's."""
    if name in needed and name not in parts:
        return findings.add(place, f"{name!r} is a skill, which only needs may name")
    return findings.one_of(place, "resource", name, parts)


def _check_occupies(
    findings: Findings,
    place: Place,
    item: Item,
    resources: Known[Resource],
    needed: dict[str, list[str]],
    parts: dict[str, int],
) -> None:
    for name, units in findings.mapping(place, item.occupies).items():
        here = (*place, str(name))
        if _is_resource(findings, here, name, needed, parts) & findings.number(here, units):
            _cut(parts, [name], units)
            if is_number(count := resources[name].record.count) and exact(units) > exact(count):
                findings.add(
                    here, f"a lot occupies {units} of {name!r}, but its `count` is {count}"
                )


def _check_fields(
    findings: Findings,
    place: Place,
    work: Item | Step,
    needed: dict[str, list[str]],
    parts: dict[str, int],
) -> bool:
    """Check the work's `needs`, `setup_needs`, `pauses` and the names of its `operators`, and
    update `parts`. Return whether all the resources and units that it names can be used."""
    if not isinstance(work.pauses, bool):
        findings.add((*place, "pauses"), f"must be true or false, not {shown(work.pauses)}")
    is_usable, kind = True, "resource or skill" if len(needed) > len(parts) else "resource"
    for name in work.operators if isinstance(work.operators, dict) else ():
        is_usable &= _is_resource(findings, (*place, "operators", str(name)), name, needed, parts)
    for field in ("needs", "setup_needs"):
        for name, units in findings.mapping((*place, field), getattr(work, field)).items():
            here = (*place, field, str(name))
            if findings.one_of(here, kind, name, needed) & findings.number(here, units):
                _cut(parts, needed[name], units)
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
    for name, units in (pair for pair in total.items() if pair[0] in resources):
        if is_number(count := resources[name].record.count) and units > exact(count):
            field = "needs" if name in dict(needs.throughout) else "setup_needs"
            wanted = f"needs {tidy(exact(units))} of {name!r} at once"
            findings.add((*place, field, name), f"{wanted}, but its `count` is {count}")
