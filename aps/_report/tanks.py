"""Follows the use of each tank over time. A tank is any resource that an item `occupies`."""

from collections import defaultdict
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from aps._evaluation import EvaluatedResult, ResourceUsage
from aps._model.numbers import exact


class Level(NamedTuple):
    """A span in which the same number of a resource's units are in use."""

    start: Fraction
    end: Fraction
    units: Fraction


class Tank(NamedTuple):
    """A resource that lots occupy."""

    name: str
    units: Fraction
    """This is the resource's `count`."""
    uses: list[ResourceUsage]
    """These are the lots in it and the operations that need it, in order of start. They all end
    after hour 0."""
    levels: list[Level]
    """These are in order of time, and leave out the spans in which no unit is in use."""

    def most_in_use(self, now: Fraction) -> Fraction:
        """Return the most units that are in use at once from `now` on."""
        return max((level.units for level in self.levels if level.end > now), default=Fraction(0))

    def hours_full(self, now: Fraction) -> float:
        """Return the hours on the clock from `now` on in which every unit is in use."""
        full = (level for level in self.levels if level.end > now and level.units >= self.units)
        return float(sum(level.end - max(now, level.start) for level in full))


def tanks_of(result: EvaluatedResult) -> list[Tank]:
    """Return the resources that the plan's lots occupy after hour 0, in the problem's sequence."""
    if not any(item.occupies for item in result.problem.items):
        return []
    evaluated, tanks = result._evaluated(), []
    for resource in result.problem.resources:
        uses = [use for use in evaluated.usage[resource.name] if use.end > 0 and use.units]
        if any(use.is_occupancy for use in uses):
            tanks.append(Tank(resource.name, exact(resource.count), uses, _levels(uses)))
    return tanks


def _levels(uses: list[ResourceUsage]) -> list[Level]:
    changes = defaultdict[Fraction, Fraction](Fraction)
    for use in uses:
        changes[use.start] += use.units
        changes[use.end] -= use.units
    hours = sorted(hour for hour, change in changes.items() if change)
    in_use = accumulate(changes[hour] for hour in hours)
    spans = zip(pairwise(hours), in_use, strict=False)
    return [Level(start, end, units) for (start, end), units in spans if units]
