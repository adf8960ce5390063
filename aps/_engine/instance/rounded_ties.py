"""What maximum waits, latest starts and loads become on a rounded grid.

The image of an operation on a relaxed grid has its end rounded up and its length rounded down. It
therefore starts later than the operation does, and every limit on a start has to allow for that.
"""

import numpy as np
from numpy.typing import NDArray

from aps._engine.arrays import NEVER, Ints, Shop
from aps._engine.rules.precedence import link_targets

_START_SHIFT = 3
"""The image of work that never pauses starts less than so many ticks after the work: one for its
end, one for its length, and one for the doubt of an approximate grid."""


def with_relaxed_ties(exact: Shop, shop: Shop) -> Shop:
    """Return a relaxed shop whose limits and loads admit the image of every exact schedule.

    Work that can pause may start a moment before a weekend, and its image after it. Such work has
    no limit on its start. The lots of a load must agree on the image's start, so a lot that does
    not simply follow its machine's hours loses its needs.
    """
    needs, has_volume = exact.mode_needs, exact.mode_volume > 0
    of_machine = exact.calendar_at[exact.mode_machine]
    calendar = np.where(needs < 0, exact.mode_machine, np.append(exact.setup_calendar, 0)[needs])
    is_unbroken = np.append(exact.is_unbroken, 0)[needs] > 0
    has_own_hours = is_unbroken | (exact.calendar_at[calendar] != of_machine)
    has_calendar = exact.calendar_at[calendar] >= 0
    # A lot starts with its load, which any other lot may draw out.
    is_drawn_out = np.isin(exact.mode_machine, exact.mode_machine[has_volume & has_calendar])
    may_jump = np.where(
        has_volume, is_drawn_out | (shop.mode_ticks == 0), has_calendar & ~is_unbroken
    )
    is_unlimited = np.logical_or.reduceat(may_jump, exact.mode_at[:-1])
    feeds_unlimited = np.zeros_like(is_unlimited)
    links = (is_unlimited & (exact.only_completes == 0))[link_targets(exact)]
    feeds_unlimited[exact.preds[links]] = True
    return _without_empty_loads(shop)._replace(
        latest_start=_loosened(shop.latest_start, is_unlimited),
        max_wait=_loosened(shop.max_wait, feeds_unlimited),
        mode_needs=np.where(has_volume & has_own_hours, -1, needs),
    )


def with_cautious_ties(shop: Shop) -> Shop:
    """Return a cautious shop in which no `max_wait` is shorter than its `wait`. A plan on this grid
    may then break a limit by a part of a tick, which exact timing mends by holding work back."""
    return _without_empty_loads(shop)._replace(max_wait=np.maximum(shop.max_wait, shop.wait))


def _loosened(limits: Ints, is_dropped: NDArray[np.bool_]) -> Ints:
    return np.where(is_dropped, NEVER, np.minimum(NEVER, limits + _START_SHIFT))


def _without_empty_loads(shop: Shop) -> Shop:
    """Return the shop in which a lot whose length has been rounded to nothing runs alone, and needs
    no changeover. Its image then stands at the end of its load."""
    is_empty = (shop.mode_volume > 0) & (shop.mode_ticks == 0)
    return shop._replace(
        mode_volume=np.where(is_empty, 0, shop.mode_volume),
        mode_family=np.where(is_empty, 0, shop.mode_family),
    )
