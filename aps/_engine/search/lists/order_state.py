"""The state that the annealing on a list of orders keeps between the calls of its kernel."""

from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import Ints, Schedule, Shop, floats, ints
from aps._engine.compiling.records import Records, record, records
from aps._engine.instance.instance import Instance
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


class OrderProgress:
    """The numbers of a run. Costs are in money."""

    temperature: float
    smoothing: float  # This is the share by which whole tardy days are blended with a ramp.
    reach: float  # An order so many ticks late gets half the relief that `smoothed_cost` describes.
    makespan_slope: float
    overdue_rate: float  # A tick past a pin or a deadline costs so much.
    width: float  # About so many orders are side by side at one stage.
    cursor: int  # The next move begins at this position, and -1 marks a list that is not timed.
    latest_ahead: int  # The last of the orders ahead of the cursor completes at this tick.
    makespan: int
    cost: float
    best: float


class OrderState(NamedTuple):
    """`entries` is the current list, and `ends` are the ends of its operations. A move is written
    to `tried`, and placed in `ops` and on `board`. The orders ahead of the cursor stay on `ahead`,
    so that they are not placed again for each move."""

    entries: Records[Entry]
    ends: Ints
    tried: Records[Entry]
    ops: Records[Activity]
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
    return OrderState(
        entries=records(Entry, count),
        ends=np.zeros(instance.size, np.int64),
        tried=records(Entry, count),
        ops=ops,
        empty=empty,
        ahead=ahead,
        board=board,
        progress=progress,
        random=random_state(rng),
        best=np.arange(count),
    )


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


def placed_schedule(shop: Shop, state: OrderState) -> Schedule:
    """Return the schedule of a list that has just been timed."""
    ops, rank = state.ops, floats(np.argsort(state.entries["order"]))[shop.order_of]
    return Schedule(ints(ops["mode"]), ints(ops["start"]), ints(ops["end"]), rank)
