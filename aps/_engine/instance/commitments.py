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
    """Each pinned operation starts at this hour, in the only mode that it has."""
    deadlines: dict[int, Fraction]
    """Each order with a deadline is complete by this hour."""
    arrivals: dict[int, Fraction]
    """The receipts and the started work that an operation waits for are there at this hour."""
    last_chances: dict[int, Fraction]
    """An operation that may not pause ends by this hour, after which no stretch is long enough."""


def with_time_windows(shop: Shop, commitments: Commitments, grid: Grid) -> Shop:
    """Return the shop with the `earliest_start` and `latest_end` that the commitments leave."""
    releases, now, pins, deadlines, arrivals, last_chances = commitments
    starts = grid.array([grid.up(max(release, now)) for release in releases])[shop.order_of]
    ends = grid.array([grid.never] * len(starts))
    for op, arrival in arrivals.items():
        starts[op] = max(starts[op], grid.up(arrival))
    for order, deadline in deadlines.items():
        final = shop.order_at[order + 1] - 1
        ends[final] = end_to_pass_on(shop, final, grid.clipped(grid.down(deadline)))
    for op, last_chance in last_chances.items():
        ends[op] = min(ends[op], grid.up(last_chance))
    for op, start in pins.items():
        starts[op] = max(starts[op], grid.up(start))
        _, end = span_from(shop, shop.mode_at[op], max(0, grid.down(start)))
        ends[op] = min(ends[op], end)
    return shop._replace(earliest_start=starts, latest_end=ends)
