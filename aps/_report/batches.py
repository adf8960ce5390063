"""Works out how full the loads of batch machines are."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from aps._evaluation import EvaluatedResult, Load


class LoadFigures(NamedTuple):
    """The loads that one batch machine has still to finish."""

    machine: str
    loads: int
    """This counts a lot that is larger than the capacity as the several loads that it takes."""
    lots: int
    mean_fill: float
    least_fill: float


def loads_in_a_row(load: Load) -> int:
    """Return how often the machine is loaded. That is once, unless a lot exceeds the capacity."""
    return max(1, math.ceil(load.volume / load.capacity)) if len(load.lots) == 1 else 1


def fill_of(load: Load) -> float:
    """Return the share of the capacity that the lots take up. It is above 1 only if the shop floor
    has reported a load that was too full."""
    return float(load.volume / (loads_in_a_row(load) * load.capacity))


def is_unfinished(load: Load, now: Fraction) -> bool:
    return not load.is_past or load.end > now


def load_figures(result: EvaluatedResult) -> Iterator[LoadFigures]:
    """Yield the figures of each batch machine that has unfinished loads."""
    if all(machine.capacity is None for machine in result.problem.machines):
        return
    evaluated = result._evaluated()
    for machine, of_machine in evaluated.loads.items():
        if loads := [load for load in of_machine if is_unfinished(load, evaluated.now)]:
            count, lots = sum(map(loads_in_a_row, loads)), sum(len(load.lots) for load in loads)
            mean = sum(load.volume / load.capacity for load in loads) / count
            yield LoadFigures(machine, count, lots, float(mean), min(map(fill_of, loads)))
