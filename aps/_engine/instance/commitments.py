"""Releases, `now`, pins and deadlines, and the time windows that they leave."""

from fractions import Fraction
from typing import NamedTuple

from aps._engine.arrays import Shop
from aps._engine.instance.grid import Grid
from aps._engine.rules.precedence import end_to_pass_on
from aps._engine.rules.spans import span_from


class Commitments(NamedTuple):
    """In exact hours, and so the same on every grid."""

    releases: list[Fraction]  # by order
    now: Fraction  # nothing starts before it
    pins: dict[int, Fraction]  # by operation: its start, on its only mode
    deadlines: dict[int, Fraction]  # by order: its latest completion
    arrivals: dict[int, Fraction]  # by operation: of receipts, and the started work that it follows
    last_chances: dict[int, Fraction]  # by operation: past it, no stretch is long enough


def with_time_windows(shop: Shop, commitments: Commitments, grid: Grid) -> Shop:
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
