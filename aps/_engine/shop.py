"""The problem as arrays, which is all that the compiled code sees."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

NEVER = 2**60


class Shop(NamedTuple):
    """Times are ticks and costs are money. `x_at[i]:x_at[i + 1]` is i's slice of the x arrays.

    An order's operations are contiguous and follow their predecessors; the last completes it.
    The last machine stands for no machine: it is always free and holds any number at once.
    A pinned operation has one option, and a `release` and `latest_end` that leave no play.
    On a wide grid the times are Python's integers, and the costs in money are left empty.
    """

    # by operation
    option_at: Ints
    pred_at: Ints
    succ_at: Ints
    wait: Ints
    release: Ints
    latest_end: Ints
    order_of: Ints
    # by link
    preds: Ints
    succs: Ints
    # by option: an operation on one of its machines
    option_machine: Ints
    option_ticks: Ints
    option_family: Ints
    option_cost: Floats
    # by order
    order_at: Ints
    due: Ints
    on_time: Ints  # the first completion that is not early
    day: Ints
    tardy_rate: Floats
    early_rate: Floats
    # by machine
    ready: Ints
    calendar_at: Ints  # -1 if always open
    changeover_at: Ints
    family_count: Ints  # 0 without changeovers
    # tables
    calendars: Ints
    changeovers: Ints
    # by tick
    idle_rate: float
    makespan_rate: float


class Schedule(NamedTuple):
    """Each operation's option and times. `rank` orders those of no length at one instant."""

    option: Ints
    start: Ints
    end: Ints
    rank: Floats


def ints(values: Any) -> Ints:
    return np.array(values, dtype=np.int64)


def floats(values: Any) -> Floats:
    return np.array(values, dtype=np.float64)


def offsets(sizes: Any) -> Ints:
    return np.concatenate([ints([0]), np.cumsum(ints(sizes))])


def machine_order(shop: Shop, schedule: Schedule) -> Ints:
    """The operations machine by machine, each machine's in the order it runs them."""
    machine = shop.option_machine[schedule.option]
    return ints(np.lexsort((schedule.rank, schedule.end, schedule.start, machine)))


def running_order(schedule: Schedule) -> Ints:
    """The operations by start, with each machine's in the order it runs them."""
    return ints(np.lexsort((schedule.rank, schedule.end, schedule.start)))
