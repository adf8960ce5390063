"""The state of ruin and recreate, which visits one window of time after another."""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Ints
from aps._engine.compiling.records import Records, record, records
from aps._engine.search.rebuilding.board import Board, Spot


class Unit:
    """Operations that a move takes out together: those of `Window.members` from `first` up to
    `stop`."""

    first: int
    stop: int
    start: int  # The first of them that takes a machine or a resource starts at this tick.
    end: int
    cost: float  # The orders and the moves of its operations cost so much.
    stamp: int  # The move with this stamp has picked it.


class Pick:
    """A unit of a move, which is to be placed between the ticks `floor` and `end_by`."""

    unit: int
    floor: int
    end_by: int
    has_moved: int  # This is 1 if it has changed its place in the order of the picks.


class WindowProgress:
    """The settings and the results of a visit. Costs are in money, relative to the run's start."""

    floor: int  # The operations that may move stay between the ticks `floor` and `ceiling`.
    ceiling: int
    units: int
    length: int  # A string has at most so many units.
    reach: int  # A string's units may go at most so many places beyond it.
    temperature: float
    smoothing: float  # `smoothing` and `late_reach` are those of `smoothed_cost`.
    late_reach: float
    time_price: float  # A move draws its prices of time around this one.
    makespan_slope: float
    stamp: int
    makespan: int
    cost: float
    best: float
    lists_changes: int  # If this is 1, the schedule differs from the best only in `Window.changed`.
    changed: int  # So many operations are listed there.
    gain: float  # The visit's moves that have lowered the smoothed cost have gained so much.
    rises: int  # So many valid moves would have raised the smoothed cost.
    log_rises: float  # This is the sum of the logarithms of those rises.


class Window(NamedTuple):
    """The board's records have the whole current schedule, and `best` has the best one.

    `members` lists the operations that may move, unit by unit, and `order` has the `units` by their
    starts. A move takes out the operations in `ruined`, whose places `old` remembers. `stack` is
    workspace.
    """

    board: Board
    progress: WindowProgress
    members: Ints
    units: Records[Unit]
    order: Ints
    picks: Records[Pick]
    ruined: Ints
    stack: Ints
    changed: Ints
    old: Records[Spot]
    best: Records[Spot]


def window_on(board: Board) -> Window:
    size = len(board.ops)
    members, order, ruined, stack, changed = (np.zeros(size, np.int64) for _ in range(5))
    units, picks, progress = records(Unit, size), records(Pick, size), record(WindowProgress)
    old, best = records(Spot, size), records(Spot, size)
    return Window(board, progress, members, units, order, picks, ruined, stack, changed, old, best)
