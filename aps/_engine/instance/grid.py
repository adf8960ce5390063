"""The integer grid that the engine counts time on."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import frozen

from aps._engine.arrays import NEVER, Ints

KERNEL_STEPS = 10**12
"""The longest horizon for 64-bit arrays, whose sums and floats must stay exact."""
CPSAT_STEPS = 2**30
"""The longest plan for CP-SAT. From about 2**31 steps it gives false bounds and proofs."""
FEW_CPSAT_STEPS = 2**22
"""The longest for its LP cuts, which multiply times in floats. At 2**28 one cut off an optimum."""
DECIMAL_STEP = Fraction(1, 10**8)
"""Hours. Every wide grid divides it, so that a start can be a short decimal."""

_LARGEST_DENOMINATOR = 10**500
_APPROXIMATE_STEP = Fraction(1, 10**30)


@frozen
class Grid:
    """`tick` hours a step."""

    tick: Fraction
    coarse: int = 1
    """Ticks in the longest step that divides the problem's own times."""
    never: int = NEVER
    """Far past any plan."""
    is_approximate: bool = False
    """The lengths have no usable common step, so some are rounded up to the tick."""

    @property
    def is_wide(self) -> bool:
        """Its times are Python's integers, which only plain Python can take."""
        return self.never > NEVER

    def array(self, ticks: Any) -> Ints:
        return np.array(ticks, dtype=object if self.is_wide else np.int64)

    def up(self, hours: Fraction) -> int:
        top = hours.numerator * self.tick.denominator
        return -(-top // (hours.denominator * self.tick.numerator))

    def down(self, hours: Fraction) -> int:
        return hours.numerator * self.tick.denominator // (hours.denominator * self.tick.numerator)

    def clipped(self, ticks: int) -> int:
        """To where no plan reaches, and sums do not overflow."""
        return max(-self.never // 4, min(self.never // 4, ticks))


def common_step(values: Iterable[Fraction]) -> Fraction:
    """The greatest number that divides all the values, or 0 if they are all 0."""
    values = list(values)
    denominators = {value.denominator for value in values}
    return Fraction(math.gcd(*(value.numerator for value in values)), math.lcm(*denominators))


def choose_grid(
    lengths: list[Fraction],
    times: list[Fraction],
    kept: list[Fraction],
    wished: list[Fraction],
    horizon: float,
    needs_sliver: bool,
) -> Grid:
    """The coarsest grid that loses nothing of the problem's `lengths` and other `times`.

    `kept` times (an earlier plan's starts) are on it too, and `wished` ones where that costs
    nothing. A sliver is a step finer than the data.
    """
    tick, is_approximate = _step_of_lengths(lengths)
    tick = data = common_step([tick, *times]) or Fraction(1)
    if needs_sliver:
        finer = (common_step([data, Fraction(1, parts)]) for parts in (60, 3600))
        tick = next((s for s in finer if s < data and s * KERNEL_STEPS >= horizon), data / 2)
    tick = common_step([tick, *kept])
    if tick * CPSAT_STEPS >= horizon:
        with_wished = tick
        for time in wished:
            if (with_wished := common_step([with_wished, time])) * CPSAT_STEPS < horizon:
                break
        else:
            tick = with_wished
    never = NEVER
    if tick * KERNEL_STEPS < horizon:
        tick = common_step([tick, DECIMAL_STEP])
        never = NEVER << math.ceil(Fraction(horizon) / tick).bit_length()
    return Grid(tick, int(data / tick), never, is_approximate)


def _step_of_lengths(lengths: list[Fraction]) -> tuple[Fraction, bool]:
    """The simplest lengths stay exact even where not all of them can."""
    common, is_approximate = 1, False
    for denominator in sorted({length.denominator for length in lengths}):
        if (wider := math.lcm(common, denominator)) <= _LARGEST_DENOMINATOR:
            common = wider
        else:
            is_approximate = True
    if is_approximate:
        return common_step([Fraction(1, common), _APPROXIMATE_STEP]), True
    return Fraction(math.gcd(*(length.numerator for length in lengths)), common), False
