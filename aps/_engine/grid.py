"""The integer grid that the engine counts time on."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from attrs import frozen

from aps._limits import MAX_GRID_STEPS

_FINEST_ROUNDED_TICK = Fraction(1, 10**6)
_HOPELESS_DENOMINATOR = 10**400


@frozen
class Grid:
    """`tick` hours a step. `up` and `down` round towards a plan that is valid for the exact data.

    An `optimistic` grid rounds the other way, so that its bounds hold for the exact data.
    """

    tick: Fraction
    rounded: bool = False
    optimistic: bool = False
    coarse: int = 1
    """Ticks in the longest step that divides the problem's own times."""

    def up(self, hours: Fraction) -> int:
        return self._steps(hours, not self.optimistic)

    def down(self, hours: Fraction) -> int:
        return self._steps(hours, self.optimistic)

    def _steps(self, hours: Fraction, ceiling: bool) -> int:
        top = hours.numerator * self.tick.denominator
        bottom = hours.denominator * self.tick.numerator
        return -(-top // bottom) if ceiling else top // bottom


def common_step(values: Iterable[Fraction]) -> Fraction:
    """The greatest number that divides all the values: 0 if they are all 0, and merely some
    uselessly small number once that is certain.
    """
    top, bottom = 0, 1
    for value in values:
        top = math.gcd(top, value.numerator)
        if bottom % value.denominator:
            bottom = math.lcm(bottom, value.denominator)
            if bottom > _HOPELESS_DENOMINATOR:
                return Fraction(1, bottom)
    return Fraction(top, bottom)


def choose_grid(
    times: Iterable[Fraction],
    fixed: list[Fraction],
    wished: list[Fraction],
    horizon: float,
    needs_sliver: bool,
) -> Grid:
    """The coarsest grid that loses nothing, or else a rounded one.

    `fixed` times are kept exact even on a rounded grid where that is possible, and `wished`
    ones (a guide's starts) where it costs nothing. A sliver is a step finer than the data.
    """

    def fits(tick: Fraction) -> bool:
        return tick * MAX_GRID_STEPS >= horizon

    tick = data = common_step([common_step(times), *fixed]) or Fraction(1)
    if needs_sliver:
        finer = (common_step([data, Fraction(1, parts)]) for parts in (60, 3600))
        tick = next((step for step in finer if step < data and fits(step)), data / 2)
    if fits(tick):
        if fits(with_wished := common_step([tick, *wished])):
            tick = with_wished
        return Grid(tick, coarse=int(data / tick))
    tick = _FINEST_ROUNDED_TICK
    while not fits(tick):
        tick *= 10
    with_fixed = common_step([tick, *fixed])
    return Grid(with_fixed if fits(with_fixed) else tick, rounded=True)
