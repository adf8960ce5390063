"""The state that the annealing on activity lists keeps between the calls of its kernel."""

from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import Ints, Schedule, copied
from aps._engine.compiling.records import record
from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.search.lists.activities import activities_of
from aps._engine.search.lists.board import blank_board, empty_board
from aps._engine.search.lists.generation import ActivityList
from aps._engine.search.random import random_state


class ListProgress:
    """The numbers of a run. `cost` is that of the current schedule as `ActivityList` defines it,
    `is_backwards` is the direction in which it is packed, and `best` is the least cost so far.
    `typical_ticks` is the length of a typical operation."""

    typical_ticks: float
    is_line: int  # This is 1 if whole orders move, and 0 if single operations do.
    shares_lots: int  # This is 1 if precedence links operations of different orders.
    neighbours: int  # A part of an order moves by at most so many places.
    temperature: float
    cost: float
    is_backwards: int
    best: float


class ListState(NamedTuple):
    """`order`, `mode`, `start` and `end` are the current list and its schedule. A move is tried on
    the copy in `trial`, and `chain` is workspace for a critical chain."""

    trial: ActivityList
    progress: ListProgress
    order: Ints
    mode: Ints
    start: Ints
    end: Ints
    chain: Ints
    random: Any
    best: Schedule


def list_state_of(
    instance: Instance, first: Schedule, rng: Any, stages: Ints | None = None
) -> ListState:
    """Return a new state. With the `stages` of a line, its moves take whole orders, and every pass
    picks the modes. Without them, a pass picks only between modes of equal length."""
    shop, progress, ops = instance.shop, record(ListProgress), activities_of(instance)
    order, mode, start, end, chain = (np.zeros(instance.size, np.int64) for _ in range(5))
    progress.typical_ticks = max(1.0, float(np.mean(instance.shortest)))
    progress.neighbours = 2 + len(shop.mode_ticks) // instance.size
    progress.shares_lots = Rule.SHARED_LOTS in instance.rules
    if stages is None:
        differ = np.maximum.reduceat(shop.mode_ticks, shop.mode_at[:-1]) > instance.shortest
        ops["stop_mode"][differ] = ops["first_mode"][differ] + 1
    else:
        ops["stage"], progress.is_line = stages, 1
    rate = shop.rates.changeover
    share = rate / (rate + instance.makespan_slope) if rate else 0.0
    cost_weight = 1 / (instance.makespan_slope or 1e-9) if rate else 0.0
    board, empty = (empty_board(instance, ops, cost_weight) for _ in range(2))
    trial = ActivityList(ops, np.arange(instance.size), board, empty, blank_board(instance), share)
    random = random_state(rng)
    return ListState(trial, progress, order, mode, start, end, chain, random, copied(first))
