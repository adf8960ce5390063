"""The integer grid that the engine counts time on."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from aps._engine.arrays import NEVER, Ints

KERNEL_STEPS = 10**12
"""The kernels take a horizon of at most so many ticks, so that sums and floats stay exact."""
CPSAT_STEPS = 2**30
"""CP-SAT takes at most so many ticks. From about 2**31 it gives false bounds and proofs."""
FEW_CPSAT_STEPS = 2**22
"""CP-SAT's LP cuts take at most so many ticks. They multiply times in floats, and at 2**28 they
can cut off an optimum."""
DECIMAL_STEP = Fraction(1, 10**8)
"""The tick of every wide grid divides so many hours, so that a start can be a short decimal."""

_LARGEST_DENOMINATOR = 10**500
_APPROXIMATE_STEP = Fraction(1, 10**30)


@frozen(slots=False)
class Grid:
    """A division of time into equal ticks."""

    tick: Fraction
    """A tick is so many hours."""
    coarse: int = 1
    """The longest step that divides the problem's own times has so many ticks."""
    never: int = NEVER
    """This tick lies far past any plan."""
    is_approximate: bool = False
    """The lengths have no usable common step, so some are rounded up to the tick."""

    @cached_property
    def _tick_ratio(self) -> tuple[int, int]:
        return self.tick.as_integer_ratio()

    @property
    def is_wide(self) -> bool:
        """Whether times are Python's integers, because they do not fit the kernels' 64 bits."""
        return self.never > NEVER

    def array(self, ticks: Any) -> Ints:
        return np.array(ticks, dtype=object if self.is_wide else np.int64)

    def up(self, hours: Fraction) -> int:
        """Return hours in ticks, rounded up."""
        top, bottom = hours.as_integer_ratio()
        tick_top, tick_bottom = self._tick_ratio
        return -(-top * tick_bottom // (bottom * tick_top))

    def down(self, hours: Fraction) -> int:
        """Return hours in ticks, rounded down."""
        top, bottom = hours.as_integer_ratio()
        tick_top, tick_bottom = self._tick_ratio
        return top * tick_bottom // (bottom * tick_top)

    def clipped(self, ticks: int) -> int:
        """Limit ticks to a range that no plan leaves, and in which sums do not overflow."""
        return max(-self.never // 4, min(self.never // 4, ticks))


def common_step(values: Iterable[Fraction]) -> Fraction:
    """Return the greatest number that divides all the values, or 0 if they are all 0."""
    ratios = {value.as_integer_ratio() for value in values}
    denominators = {denominator for _, denominator in ratios}
    return Fraction(math.gcd(*(numerator for numerator, _ in ratios)), math.lcm(*denominators))


def choose_grid(
    lengths: list[Fraction],
    times: list[Fraction],
    kept: list[Fraction],
    wished: list[Fraction],
    horizon: float,
    needs_sliver: bool,
) -> Grid:
    """Return the coarsest grid that divides the problem's `lengths` and its other `times`.

    All arguments are in hours. The grid also divides the `kept` starts of an earlier plan, and the
    `wished` starts if CP-SAT can still take it exactly. With `needs_sliver`, the tick is finer than
    the data, so that an order can complete just after a closed time.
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
    """Return a step that divides the lengths, and whether it only approximates some of them. The
    lengths with the smallest denominators always stay exact."""
    common, is_approximate = 1, False
    ratios = {length.as_integer_ratio() for length in lengths}
    for denominator in sorted({denominator for _, denominator in ratios}):
        if (wider := math.lcm(common, denominator)) <= _LARGEST_DENOMINATOR:
            common = wider
        else:
            is_approximate = True
    if is_approximate:
        return common_step([Fraction(1, common), _APPROXIMATE_STEP]), True
    return Fraction(math.gcd(*(numerator for numerator, _ in ratios)), common), False
