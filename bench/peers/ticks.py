"""The integer grid that the CP-SAT peers need."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

import aps
from verification.operations import Key, Plant


def ticks_an_hour(plant: Plant, more: Iterable[Fraction] = ()) -> int:
    times = [*plant.ready.values(), *more]
    times += [
        t for spec in plant.specs.values() for t in (*spec.hours.values(), spec.wait, spec.release)
    ]
    return math.lcm(*{time.denominator for time in times})


def operation(key: Key, machine: str | None, start: int, end: int, scale: int) -> aps.Operation:
    return aps.Operation(key.order, key.item, machine, start / scale, end / scale, *key[2:])
