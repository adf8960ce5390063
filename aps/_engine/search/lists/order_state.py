"""The state that the annealing on a list of orders keeps between the calls of its kernel."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import NEVER, Ints, Schedule, floats, ints, offsets
from aps._engine.compiling.records import Records, record, records
from aps._engine.instance.awaited_work import awaited_by, is_shared
from aps._engine.instance.instance import Instance
from aps._engine.rules.precedence import end_to_pass_on, needed_by
from aps._engine.search.lists.activities import Activity, activities_of
from aps._engine.search.lists.board import Board, empty_board
from aps._engine.search.random import random_state
from aps._engine.search.scales import late_reach, typical_slopes

_OVERDUE_OVER_LATE = 10.0
"""A tick past a pin or a deadline costs so many times as much as delaying everything by a tick."""


class Entry:
    """A position in the list, with the results of placing its order."""

    order: int
    completion: int
    cost: float  # The order costs so much, with its modes, changeovers and missed commitments.
    slope: float  # A tick of delay would cost the order so much.
    fingerprint: int  # The board has this fingerprint once the order is on it.
    latest_behind: int  # The last of the orders behind this position completes at this tick.
    slope_behind: float  # A tick of delay would cost the orders behind this position so much.


class Awaited:
    """An operation as the orders that wait for it see it. The first of them in the list places it.
    Only a shared lot and its ancestors have more than one."""

    orders: int  # So many orders wait for the operation.
    end_from: int  # It is postponed to end at this tick, against earliness, unless this is NEVER.
    placed_in: int  # The pass with this stamp has placed it.
    unaware: int  # So many orders have yet to meet the new end that the move has given it.


class OrderProgress:
    """The numbers of a run. Costs are in money."""

    temperature: float
    smoothing: float  # This is the share by which whole tardy days are blended with a ramp.
    reach: float  # An order so many ticks late gets half the relief that `smoothed_cost` describes.
    makespan_slope: float
    overdue_rate: float  # A tick past a pin or a deadline costs so much.
    width: float  # About so many orders are side by side at one stage.
    cursor: int  # The next move begins at this position, and -1 marks a list that is not timed.
    stamp: int  # Each pass over a part of the list has a higher stamp than the one before.
    ahead_stamp: int  # The pass that places the orders ahead of the cursor has this stamp.
    unaware: int  # This is the sum of `Awaited.unaware` over the operations of the move.
    latest_ahead: int  # The last of the orders ahead of the cursor completes at this tick.
    makespan: int
    cost: float
    best: float


class OrderState(NamedTuple):
    """`entries` is the current list, and `ends` are the ends of its operations. A move is written
    to `tried`, and placed in `ops` and on `board`. The orders ahead of the cursor stay on `ahead`,
    so that they are not placed again for each move.

    `work_at` gives each order's slice of `work`, which lists all the operations that the order
    waits for, with predecessors first.
    """

    entries: Records[Entry]
    ends: Ints
    tried: Records[Entry]
    ops: Records[Activity]
    awaited: Records[Awaited]
    work_at: Ints
    work: Ints
    empty: Board
    ahead: Board
    board: Board
    progress: OrderProgress
    random: Any
    best: Ints


def order_state_of(instance: Instance, rng: np.random.Generator) -> OrderState:
    count, ops, progress = len(instance.shop.due), activities_of(instance), record(OrderProgress)
    progress.makespan_slope, progress.width = instance.makespan_slope, _width(instance)
    slopes, progress.reach = typical_slopes(instance), late_reach(instance)
    everything = float(slopes.sum()) + instance.makespan_slope + instance.shop.rates.changeover
    progress.overdue_rate = _OVERDUE_OVER_LATE * (everything or 1.0)
    cost_weight = 1 / ((float(slopes.mean()) + instance.makespan_slope) or 1e-9)
    empty, ahead, board = (empty_board(instance, ops, cost_weight) for _ in range(3))
    by_order = [awaited_by(instance, order) for order in range(count)]
    work, awaited = ints([*chain(*by_order)]), records(Awaited, instance.size)
    awaited["orders"], awaited["end_from"] = np.bincount(work), _postponed_ends(instance)
    return OrderState(
        entries=records(Entry, count),
        ends=np.zeros(instance.size, np.int64),
        tried=records(Entry, count),
        ops=ops,
        awaited=awaited,
        work_at=offsets([*map(len, by_order)]),
        work=work,
        empty=empty,
        ahead=ahead,
        board=board,
        progress=progress,
        random=random_state(rng),
        best=np.arange(count),
    )


def _postponed_ends(instance: Instance) -> list[int]:
    """Return each operation's `Awaited.end_from`. A shared lot is postponed only as far as the due
    dates and the commitments of all the orders that wait for it allow."""
    shop, ends, shared = instance.listed, [NEVER] * instance.size, is_shared(instance)
    for order in np.argsort(shop.on_time).tolist():
        if on_time := shop.on_time[order]:
            op = shop.postponed_op[order]
            ends[op] = min(end_to_pass_on(shop, op, on_time), shop.latest_end[op])
    last_starts = [NEVER] * instance.size
    for op in reversed(range(instance.size if shared.any() else 0)):
        end = needed_by(shop, last_starts, op, shop.latest_end[op])
        if op == instance.final(order := shop.order_of[op]):
            end = min(end, end_to_pass_on(shop, op, shop.due[order]))
        last_starts[op] = end - instance.shortest[op]
        if shared[op] and ends[op] < NEVER:
            ends[op] = min(ends[op], end)
    return ends


def _width(instance: Instance) -> float:
    """Return how many machines an operation can typically choose from. In a plant without machines,
    return how many typical demands a resource can meet at once."""
    shop = instance.shop
    is_on_machine = shop.mode_machine[shop.mode_at[:-1]] != instance.no_machine
    if is_on_machine.any():
        return float(np.diff(shop.mode_at)[is_on_machine].mean())
    if not len(shop.demand_units):
        return 1.0
    return max(1.0, float(shop.capacity[shop.demand_resource].sum() / shop.demand_units.sum()))


def placed_schedule(state: OrderState) -> Schedule:
    """Return the schedule of a list that has just been timed."""
    ops, positions = state.ops, floats(np.argsort(state.entries["order"]))
    rank = np.full(len(ops), np.inf)
    np.minimum.at(rank, state.work, positions.repeat(np.diff(state.work_at)))
    return Schedule(ints(ops["mode"]), ints(ops["start"]), ints(ops["end"]), rank)
