"""Precedence: an operation starts once its predecessors have ended and waited, and within their
`max_wait`.

`ends`, `starts` and `tails` have one entry for each operation. Each may be an array, a list, or one
field of a kernel's records.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from aps._engine.arrays import Ints, Schedule, Shop, Ticks
from aps._engine.compiling.marks import inline

NO_PREDECESSOR = -1


@inline
def passed_on(shop: Shop, op: Any, end: Ticks) -> Ticks:
    """Return when an operation's successors may start, or its order is complete, given its end."""
    return end + shop.wait[op]


@inline
def end_to_pass_on(shop: Shop, op: Any, time: Ticks) -> Ticks:
    """Return when an operation must end for its wait to be over at `time`."""
    return time - shop.wait[op]


@inline
def last_arrival(shop: Shop, ends: Any, op: int, since: int) -> tuple[int, int]:
    """Return when all of an operation's predecessors have ended and waited, and which is the last.
    If none is later than `since`, return `since` and `NO_PREDECESSOR`."""
    last = NO_PREDECESSOR
    for link in range(shop.pred_at[op], shop.pred_at[op + 1]):
        pred = shop.preds[link]
        arrival = passed_on(shop, pred, ends[pred])
        if arrival > since:
            since, last = arrival, pred
    return since, last


@inline
def needed_by(shop: Shop, starts: Any, op: int, limit: int) -> int:
    """Return the last end, up to `limit`, that lets an operation's successors keep their starts."""
    for link in range(shop.succ_at[op], shop.succ_at[op + 1]):
        limit = min(limit, end_to_pass_on(shop, op, starts[shop.succs[link]]))
    return limit


@inline
def start_limit(shop: Shop, ends: Any, op: int) -> int:
    """Return the last start that an operation's `latest_start` and its predecessors' `max_wait`
    allow."""
    limit: int = shop.latest_start[op]
    if not shop.only_completes[op]:
        for link in range(shop.pred_at[op], shop.pred_at[op + 1]):
            limit = min(limit, ends[shop.preds[link]] + shop.max_wait[shop.preds[link]])
    return limit


@inline
def first_fresh_end(shop: Shop, starts: Any, op: int) -> int:
    """Return the first end from which an operation's successors start within its `max_wait`."""
    end = 0
    for link in range(shop.succ_at[op], shop.succ_at[op + 1]):
        if not shop.only_completes[shop.succs[link]]:
            end = max(end, starts[shop.succs[link]] - shop.max_wait[op])
    return end


@inline
def tail_after(shop: Shop, tails: Any, op: int) -> Ticks:
    """Return the longest path from an operation's end, given the paths from its successors'
    starts."""
    longest = 0
    for link in range(shop.succ_at[op], shop.succ_at[op + 1]):
        longest = max(longest, tails[shop.succs[link]])
    return passed_on(shop, op, longest)


def completions(shop: Shop, ends: Ints) -> Ticks:
    """Return the tick at which each order is complete."""
    finals = shop.order_at[1:] - 1
    return passed_on(shop, finals, ends[finals])


def makespan_of(shop: Shop, schedule: Schedule) -> int:
    return int(completions(shop, schedule.end).max(initial=0))


def link_targets(shop: Shop) -> Ints:
    """Return the successor that belongs to each entry of `preds`."""
    return np.repeat(np.arange(len(shop.wait)), np.diff(shop.pred_at))


def crosses_orders(shop: Shop) -> NDArray[np.bool_]:
    """Return whether each entry of `preds` lies in another order than its successor, as a shared
    lot does."""
    crosses: NDArray[np.bool_] = shop.order_of[shop.preds] != shop.order_of[link_targets(shop)]
    return crosses


def join_start(shop: Shop, ends: Any, join: int) -> int:
    """Return the start of a join that may not be postponed: when its last lot or receipt is
    there."""
    return last_arrival(shop, ends, join, shop.earliest_start[join])[0]
