"""Turns an activity list into a schedule, forwards or backwards.

Packing a schedule in the opposite direction, in the order of its times, seldom makes it longer and
often makes it shorter. That is forward-backward improvement.

A list takes the stages of a line one after another. Operations of different stages never compete,
so this changes no schedule, and an operation has to be sorted only among those of its own stage.
"""

import math
from typing import NamedTuple

from aps._engine.arrays import NEVER, Ints, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.compiling.records import Records
from aps._engine.rules.changeovers import changeover
from aps._engine.rules.precedence import last_arrival, tail_after
from aps._engine.search.lists.activities import Activity
from aps._engine.search.lists.board import Board, copy_board
from aps._engine.search.lists.placing import place


class ActivityList(NamedTuple):
    """A list, `order`, with the schedule that is generated from it on `board`. A forward pass
    begins with the board `empty`, and a backward pass with `blank`.

    A schedule's *cost* is in ticks. It is the makespan, blended with the ticks of changeover by
    `changeover_share`, which is 0 unless changeovers have a price.
    """

    ops: Records[Activity]
    order: Ints
    board: Board
    empty: Board
    blank: Board
    changeover_share: float


@helper
def sort_by_keys(trial: ActivityList) -> None:
    """Sort each stage by insertion, because it is nearly sorted. Equal keys keep their order."""
    order, ops = trial.order, trial.ops
    for at in range(1, len(order)):
        v, position = order[at], at
        key, stage = ops[v].key, ops[v].stage
        while position > 0:
            before = ops[order[position - 1]]
            if before.key <= key or before.stage != stage:
                break
            order[position] = order[position - 1]
            position -= 1
        order[position] = v


@inline
def reverse_list(trial: ActivityList) -> None:
    """Make the list for the opposite direction, in which the work that ends last comes first."""
    order, size = trial.order, len(trial.order)
    for at in range(size // 2):
        order[at], order[size - 1 - at] = order[size - 1 - at], order[at]
    for v in range(size):
        trial.ops[v].key = -trial.ops[v].end
    sort_by_keys(trial)


@helper
def generate(shop: Shop, trial: ActivityList, is_backwards: bool, limit: float) -> float:
    """Schedule the list, and return its cost, or infinity as soon as that must exceed `limit`.

    Only a forward schedule respects releases, ready times and started work, and so only a forward
    schedule is valid.
    """
    ops, share, makespan, changing = trial.ops, trial.changeover_share, 0, 0
    longest = int(min(NEVER / 2, limit / max(1 - share, 1e-30)))
    copy_board(trial.blank if is_backwards else trial.empty, trial.board)
    for v in trial.order:
        op = ops[v]
        if op.stop_mode == op.first_mode + 1:  # The list prescribes the mode.
            op.first_mode, op.stop_mode = op.mode, op.mode + 1
        if is_backwards:
            time = tail_after(shop, ops["end"], v)
        else:
            time, _ = last_arrival(shop, ops["end"], v, shop.earliest_start[v])
        place(shop, trial.board, op, time, is_backwards)
        makespan = max(makespan, op.end + op.head if is_backwards else op.end + op.tail)
        changing += op.changeover
        if makespan > longest:
            return math.inf
    for machine in range(len(shop.ready) if is_backwards and share > 0 else 0):
        first = trial.board.last[machine].family
        changing += changeover(shop, machine, shop.first_family[machine], first)
    cost = (1 - share) * makespan + share * changing
    return cost if cost <= limit else math.inf
