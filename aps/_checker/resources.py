"""Who holds which resource when, and where that is more than there is."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from aps._checker.layout import Layout
from aps._checker.placed import Placed
from aps._model.numbers import exact, tidy
from aps._model.plan import ResourceUse, label
from aps._model.text import listed


class Holding(NamedTuple):
    start: Fraction
    end: Fraction
    units: Fraction
    holder: Placed


def holdings_of(placed: Placed) -> Iterator[tuple[str, Holding]]:
    if needs := placed.spec.needs:
        for own, end in ((needs.throughout, placed.end), (needs.for_setup, placed.set_up)):
            for name, units in own if end > placed.start else ():
                yield name, Holding(placed.start, end, exact(units), placed)


def holdings(layout: Layout) -> dict[str, list[Holding]]:
    """By resource, in order of their start."""
    found = defaultdict(list)
    for placed in layout.placed.values() if layout.problem.resources else ():
        for name, holding in holdings_of(placed):
            found[name].append(holding)
    for own in found.values():
        own.sort(key=lambda holding: (float(holding.start), holding.start))
    return found


def overloads(layout: Layout) -> Iterator[str]:
    """Work that has started may have taken more than there is, but nothing can join it then."""
    every = holdings(layout)
    for resource in layout.problem.resources:
        count, active = exact(resource.count), list[Holding]()
        past, planned = (
            [own for own in every[resource.name] if own.holder.spec.is_past is is_past]
            for is_past in (True, False)
        )
        active += [holding for holding in past if holding.end > layout.now]
        for new in planned:
            active = [holding for holding in active if holding.end > new.start]
            others = [holding for holding in active if holding.start <= new.start]
            if (used := new.units + sum(holding.units for holding in others)) > count:
                names = listed(label(holding.holder.key) for holding in others)
                yield (
                    f"{label(new.holder.key)} starts at {layout.when(new.start)}, when that makes "
                    f"{tidy(used)} of {resource.name!r} in use, with {names}; there are "
                    f"{resource.count}"
                )
            else:
                active.append(new)


def uses(layout: Layout, makespan: Fraction) -> tuple[ResourceUse, ...]:
    every, found, zero = holdings(layout), [], Fraction(0)
    for resource in layout.problem.resources:
        hours = layout.work_hours.resources[resource.name]
        held = sum(
            own.units * hours.between(max(zero, own.start), max(zero, own.end))
            for own in every[resource.name]
        )
        free = exact(resource.count) * hours.between(zero, makespan) - held
        found.append(ResourceUse(resource.name, float(held), float(max(zero, free))))
    return tuple(found)
