"""The constructive pass: operations are placed one at a time, each as early as it fits.

An operation joins the end of its machine's sequence, but may use any gap in its resources. This is
the one place where the list searches meet the rules of the shop, and it takes their arithmetic from
`rules/`, as the timing core does.

Run backwards, the pass packs the work against the end of the plan, and times count from that end.
Backward passes know no calendars and no pins.
"""

import numpy as np

from aps._engine.arrays import NEVER, Shop, Ticks
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import end_at, open_time, start_at
from aps._engine.rules.changeovers import begin_after, changeover
from aps._engine.rules.resources import book, free_span, usage_span
from aps._engine.search.lists.activities import Activity
from aps._engine.search.lists.board import Board

_TIE = 1e-4  # Between modes that end together, a tick of idle time counts as this share of a tick.


@inline
def _changeover(shop: Shop, machine: int, current: int, family: int, is_backwards: bool) -> Ticks:
    if family == 0:
        return 0
    first, second = (family, current) if is_backwards else (current, family)
    return changeover(shop, machine, first, second)


@inline
def _best_fit(shop: Shop, board: Board, op: Activity, time: int) -> int:
    """Return the mode whose machine is the last to be free by `time`, or else the first to be free.
    Among like machines, that mode has the best score."""
    least, chosen = NEVER, op.first_mode
    for mode in range(op.first_mode, op.stop_mode):
        done = board.last[shop.mode_machine[mode]].done
        misfit = time - done if done <= time else done
        least, chosen = min(least, misfit), mode if misfit < least else chosen
    return chosen


@inline
def _place_plainly(shop: Shop, board: Board, op: Activity, time: int, is_backwards: bool) -> None:
    """Place an operation that has one mode or like machines, and no calendar, needs or pins."""
    mode = op.first_mode if op.stop_mode == op.first_mode + 1 else _best_fit(shop, board, op, time)
    machine, family = shop.mode_machine[mode], shop.mode_family[mode]
    last = board.last[machine]
    op.changeover = changing = _changeover(shop, machine, last.family, family, is_backwards)
    start = max(last.done + changing, time)
    end = start + shop.mode_ticks[mode]
    op.mode, op.start, op.end = mode, start, end
    if machine < len(board.last) - 1:
        last.done, last.family = end, family


@helper
def _place_by_all_rules(
    shop: Shop, board: Board, op: Activity, time: int, is_backwards: bool
) -> None:
    """Place any operation, in the mode with the least sum of its end, the machine time that it
    takes up, and its weighted cost. If it does not fit in front of its machine's next pin, it goes
    behind that pin."""
    least, best_done, best_pin, best_set_up = np.inf, 0, 0, 0
    for mode in range(op.first_mode, op.stop_mode):
        machine, family = shop.mode_machine[mode], shop.mode_family[mode]
        before, arrival = board.last[machine], open_time(shop, machine, time)
        free, current, pin, set_up = before.done, before.family, before.next_pin, 0
        while True:
            changing = _changeover(shop, machine, current, family, is_backwards)
            begin = max(free + changing, arrival)
            start, done = start_at(shop, machine, begin), begin + shop.mode_ticks[mode]
            if shop.mode_needs[mode] < 0:
                end = end_at(shop, machine, begin, shop.mode_ticks[mode])
            else:
                start, set_up, end = free_span(shop, board.profiles, mode, start, is_backwards)
                done = open_time(shop, machine, end)
            pinned = board.pins[pin]
            if pinned.begin == NEVER or (
                begin_after(shop, machine, done, family, pinned.family) <= pinned.begin
            ):
                break
            free, current, pin = pinned.done, pinned.family, pin + 1
        score = end + _TIE * (begin - free) + board.cost_weight * shop.mode_cost[mode]
        score += shop.mode_ticks[mode] + changing
        if shop.rates.changeover > 0:  # The changeover to the next pin changes as well.
            changing += changeover(shop, machine, family, pinned.family)
            changing -= changeover(shop, machine, current, pinned.family)
            score += board.cost_weight * shop.rates.changeover * changing
        if score < least:
            least, best_done, best_pin, best_set_up = score, done, pin, set_up
            op.mode, op.start, op.end, op.changeover = mode, start, end, changing
    machine, needs = shop.mode_machine[op.mode], shop.mode_needs[op.mode]
    if machine < len(board.last) - 1:
        last = board.last[machine]
        last.done, last.family, last.next_pin = best_done, shop.mode_family[op.mode], best_pin
    for demand in range(shop.demand_at[max(0, needs)], shop.demand_at[needs + 1]):
        since, until = usage_span(shop, demand, op.start, best_set_up, op.end, is_backwards)
        book(board.profiles, shop.demand_resource[demand], since, until, shop.demand_units[demand])


@inline
def place(shop: Shop, board: Board, op: Activity, time: int, is_backwards: bool) -> None:
    """Place an operation no sooner than `time`, in the best of the modes that it may take."""
    if op.is_plain:
        _place_plainly(shop, board, op, time, is_backwards)
    else:
        _place_by_all_rules(shop, board, op, time, is_backwards)
