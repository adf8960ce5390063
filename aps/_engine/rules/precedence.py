"""An operation starts once its predecessors have ended and waited.

`ends`, `starts` and `tails` are by operation: an array, a list, or one field of a kernel's records.
"""

from typing import Any

import numpy as np

from aps._engine.arrays import Ints, Schedule, Shop, Ticks
from aps._engine.compiling.marks import inline

NO_PREDECESSOR = -1


@inline
def passed_on(shop: Shop, op: Any, end: Ticks) -> Ticks:
    """When its successors may start, or its order is complete."""
    return end + shop.wait[op]


@inline
def end_to_pass_on(shop: Shop, op: Any, time: Ticks) -> Ticks:
    return time - shop.wait[op]


@inline
def last_arrival(shop: Shop, ends: Any, op: int, since: int) -> tuple[int, int]:
    """When all that it follows has arrived, at `since` or later, and what arrives last."""
    last = NO_PREDECESSOR
    for link in range(shop.pred_at[op], shop.pred_at[op + 1]):
        pred = shop.preds[link]
        arrival = passed_on(shop, pred, ends[pred])
        if arrival > since:
            since, last = arrival, pred
    return since, last


@inline
def needed_by(shop: Shop, starts: Any, op: int, limit: int) -> int:
    """The last end, up to `limit`, that lets its successors keep their starts."""
    for link in range(shop.succ_at[op], shop.succ_at[op + 1]):
        limit = min(limit, end_to_pass_on(shop, op, starts[shop.succs[link]]))
    return limit


@inline
def tail_after(shop: Shop, tails: Any, op: int) -> Ticks:
    """The longest path from its end, given those from its successors' starts."""
    longest = 0
    for link in range(shop.succ_at[op], shop.succ_at[op + 1]):
        longest = max(longest, tails[shop.succs[link]])
    return passed_on(shop, op, longest)


def completions(shop: Shop, ends: Ints) -> Ticks:
    finals = shop.order_at[1:] - 1
    return passed_on(shop, finals, ends[finals])


def makespan_of(shop: Shop, schedule: Schedule) -> int:
    return int(completions(shop, schedule.end).max(initial=0))


def link_targets(shop: Shop) -> Ints:
    """For each entry of `preds`, the operation that follows it."""
    return np.repeat(np.arange(len(shop.wait)), np.diff(shop.pred_at))


def join_start(shop: Shop, ends: Any, join: int) -> int:
    """A join that may not be held back starts just when the last lot or receipt is there."""
    return last_arrival(shop, ends, join, shop.earliest_start[join])[0]
