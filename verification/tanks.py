"""Finds the lots that take up tanks, and the operations that decide for how long."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from verification.lots import Lot, lot_of
from verification.operations import Plant
from verification.records import Key


class Filling(NamedTuple):
    """A lot takes up `units` of resources, from its first member's start to its last one's end."""

    units: Mapping[str, Fraction]
    members: tuple[Key, ...]
    """These are the lot's steps and the operations that use it, unless they have started."""
    until: Fraction | None
    """This is the last end of a member that has started, if there is one."""


def fillings(plant: Plant, ends: Mapping[Key, Fraction]) -> list[Filling]:
    """Return the filling of each lot that occupies anything. `ends` has the started operations."""
    units = {lot_of(key): spec.occupies for key, spec in plant.specs.items() if spec.occupies}
    members = defaultdict[Lot, list[Key]](list)
    for key, spec in plant.specs.items() if units else ():
        if not spec.only_completes:
            for lot in {lot_of(used) for used in (key, *plant.inputs(key, ends).before)}:
                members[lot].append(key)
    return [
        Filling(
            units[lot],
            tuple(key for key in members[lot] if key not in ends),
            max((ends[key] for key in members[lot] if key in ends), default=None),
        )
        for lot in units
    ]
