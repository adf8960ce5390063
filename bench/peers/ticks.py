"""The integer grid that the CP-SAT peers need."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

import aps
from verification.operations import Key, Plant


def ticks_per_hour(plant: Plant, further_times: Iterable[Fraction] = ()) -> int:
    """Return the ticks in an hour of the coarsest grid for the operations and `further_times`."""
    times = [*plant.ready.values(), *further_times]
    times += [
        time
        for spec in plant.specs.values()
        for time in (
            *(m.hours for m in spec.modes),
            spec.wait,
            spec.max_wait or spec.wait,
            spec.release,
        )
    ]
    return math.lcm(*{time.denominator for time in times})


def operation(key: Key, machine: str | None, start: int, end: int, scale: int) -> aps.Operation:
    """Return an operation of a plan from its times in ticks, of which `scale` make an hour."""
    return aps.Operation(
        key.order, key.item, machine, start / scale, end / scale, key.step, key.lot
    )
