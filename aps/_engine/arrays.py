"""The problem as arrays, which is all that the compiled code sees."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Ticks = Any

NEVER = 2**60
ALL = slice(None)
NO_MODE = -1


class Rates(NamedTuple):
    """The objective's weights: money in floats, or exact multiples of an instance's quantum."""

    idle: Any  # a tick of an open machine
    makespan: Any  # a tick
    move: Any  # an operation that leaves its baseline
    work: Any  # by machine: a tick's running cost, less the idle cost that work saves
    tardy: Any  # by order: a day
    early: Any  # by order: a day
    completion: Any  # by order: a tick from time 0, for an order that is expedited


class Shop(NamedTuple):
    """Times are ticks and costs are money. `x_at[i]:x_at[i + 1]` is i's slice of the x arrays.

    An order's operations are contiguous and follow their predecessors; the last completes it.
    The last machine stands for no machine: it is always free and holds any number at once.
    `calendar_at` goes on past the machines, with the hours in which work with needs can proceed.
    On a wide grid the times are Python's integers, and the costs in money are left empty.
    """

    # by operation
    mode_at: Ints
    pred_at: Ints
    succ_at: Ints
    wait: Ints
    earliest_start: Ints  # with `latest_end`, the time window that its `Commitments` leave it
    latest_end: Ints
    order_of: Ints
    # by link
    preds: Ints
    succs: Ints
    # by mode: an operation on one of its machines
    mode_machine: Ints
    mode_ticks: Ints
    mode_family: Ints
    mode_cost: Floats
    mode_baseline: Ints  # the start with which the operation has not moved; -1 if there is none
    mode_needs: Ints  # -1 if it needs only its machine
    # by order
    order_at: Ints
    postponed_op: (
        Ints  # the operation that waits if it would be early: the last, unless that is a join
    )
    due: Ints  # never, where tardiness is free
    on_time: Ints  # the first completion that is not early; 0 where earliness is free
    # by machine
    ready: Ints
    calendar_at: Ints  # -1 if always open
    changeover_at: Ints
    family_count: Ints  # 0 without changeovers
    first_family: Ints  # the row of its changeovers that leads to its first operation
    # by needs: what modes ask for besides their machine
    work_calendar: Ints  # an entry of `calendar_at`
    setup_calendar: Ints
    setup_ticks: Ints  # 0 unless the setup has needs of its own
    is_unbroken: Ints
    demand_at: Ints
    # by claim on a resource that can run short
    demand_resource: Ints
    demand_units: Ints
    demand_is_for_setup: Ints
    # by resource
    capacity: Ints
    resource_calendar: Ints
    # by holding of work that has started
    running_resource: Ints
    running_units: Ints
    running_until: Ints
    # for the whole shop
    calendars: Ints
    changeovers: Ints
    day: int
    never: int
    rates: Rates


class Schedule(NamedTuple):
    """Each operation's mode and times. `rank` orders those of no length at one instant."""

    mode: Ints
    start: Ints
    end: Ints
    rank: Floats


def ints(values: Any) -> Ints:
    return np.array(values, dtype=np.int64)


def floats(values: Any) -> Floats:
    return np.array(values, dtype=np.float64)


def offsets(sizes: Any) -> Ints:
    return np.concatenate([ints([0]), np.cumsum(ints(sizes))])


def as_lists(arrays: Any) -> Any:
    """The same named tuple with lists, which uncompiled loops read several times faster."""
    return arrays._make(a.tolist() if isinstance(a, np.ndarray) else a for a in arrays)


def copied(arrays: Any) -> Any:
    return arrays._make(array.copy() for array in arrays)


def machine_order(shop: Shop, schedule: Schedule) -> Ints:
    """The operations machine by machine, each machine's in the order it runs them."""
    machine = shop.mode_machine[schedule.mode]
    return ints(np.lexsort((schedule.rank, schedule.end, schedule.start, machine)))


def running_order(schedule: Schedule) -> Ints:
    """The operations by start, with each machine's in the order it runs them."""
    return ints(np.lexsort((schedule.rank, schedule.end, schedule.start)))
