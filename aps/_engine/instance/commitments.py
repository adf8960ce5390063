"""Releases, `now`, pins and deadlines, and the time windows that they leave."""

from fractions import Fraction
from typing import NamedTuple

from aps._engine.arrays import Shop
from aps._engine.instance.grid import Grid
from aps._engine.rules.precedence import end_to_pass_on
from aps._engine.rules.spans import span_from


class Commitments(NamedTuple):
    """The limits on when operations run. They are in exact hours, and so the same on every grid."""

    releases: list[Fraction]
    """Each order is released at this hour."""
    now: Fraction
    """Nothing starts before this hour."""
    pins: dict[int, Fraction]
    """Each pinned operation starts at this hour, on the only machine that it has."""
    deadlines: dict[int, Fraction]
    """Each order with a deadline is complete by this hour."""
    arrivals: dict[int, Fraction]
    """The receipts and the started work that an operation waits for are there at this hour."""
    last_chances: dict[int, Fraction]
    """An operation that may not pause ends by this hour, after which no stretch is long enough."""
    start_by: dict[int, Fraction]
    """An operation that follows started work with a `max_wait` starts by this hour."""


def with_time_windows(shop: Shop, commitments: Commitments, grid: Grid) -> Shop:
    """Return the shop with the earliest starts, and latest starts and ends, of the commitments."""
    releases, now, pins, deadlines, arrivals, last_chances, start_by = commitments
    starts = grid.array([grid.up(max(release, now)) for release in releases])[shop.order_of]
    ends = grid.array([grid.never] * len(starts))
    for op, arrival in arrivals.items():
        starts[op] = max(starts[op], grid.up(arrival))
    for order, deadline in deadlines.items():
        final = shop.order_at[order + 1] - 1
        ends[final] = end_to_pass_on(shop, final, grid.clipped(grid.down(deadline)))
    for op, last_chance in last_chances.items():
        ends[op] = min(ends[op], grid.up(last_chance))
    latest_starts = grid.array([grid.never]).repeat(len(starts))
    for op, hour in start_by.items():
        latest_starts[op] = grid.clipped(grid.down(hour))
    for op, start in pins.items():
        starts[op], tick = max(starts[op], grid.up(start)), max(0, grid.down(start))
        modes = range(shop.mode_at[op], shop.mode_at[op + 1])
        may_share = shop.mode_volume[modes].any()
        if may_share or len(modes) > 1:
            latest_starts[op] = min(latest_starts[op], tick)
        if not may_share:
            ends[op] = min(ends[op], max(span_from(shop, mode, tick)[1] for mode in modes))
    return shop._replace(earliest_start=starts, latest_start=latest_starts, latest_end=ends)
