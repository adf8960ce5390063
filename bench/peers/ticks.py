"""The integer grid that the CP-SAT peers need."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

import aps
from verification.lots import Key, Plant


def ticks_an_hour(plant: Plant, more: Iterable[Fraction] = ()) -> int:
    times = [*plant.ready.values(), *more]
    times += [
        t for lot in plant.lots.values() for t in (*lot.hours.values(), lot.wait, lot.release)
    ]
    return math.lcm(*{time.denominator for time in times})


def operation(key: Key, machine: str | None, start: int, end: int, scale: int) -> aps.Operation:
    return aps.Operation(key.order, key.item, machine, start / scale, end / scale, key.step)
