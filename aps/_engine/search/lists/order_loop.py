"""The compiled annealing on a list of orders.

A cursor sweeps through the list, and each move rearranges a stretch that begins at the cursor. Only
the orders from there on are placed again, and seldom all of them. Behind the stretch, the rest of
the plan soon shifts by about one amount, whose cost the slopes of the late orders foretell. A move
is given up as soon as that forecast says that it cannot pay. In a flow shop the forecast is a lower
bound, and elsewhere it is an estimate.

A shared lot is placed with the first order in the list that waits for it. It therefore has the
priority of the most urgent of its orders, whichever that is.
"""

import math

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import first_to_end_from, start_at
from aps._engine.rules.cost import makespan_cost, smoothed_cost, smoothed_slope
from aps._engine.rules.precedence import last_arrival, passed_on
from aps._engine.search.lists.board import Board, copy_board, fingerprint
from aps._engine.search.lists.order_state import Awaited, Entry, OrderProgress, OrderState
from aps._engine.search.lists.placing import place
from aps._engine.search.random import below, log_uniform, uniform

_ROUNDS_SAMPLED = 3  # A forecast averages about so many orders for each that run side by side.
# On parallel machines the orders' shifts scatter, and sooner or later their mean would reject a
# good move by chance. A forecast therefore lowers the mean by about so many times its error.
_BENEFIT_OF_DOUBT = 2.0


@inline
def _shares_lots(state: OrderState) -> bool:
    """Return whether lots are shared. If not, `work` just counts up, and need not be read."""
    return len(state.work) > len(state.ops)


@inline
def _is_placed(progress: OrderProgress, awaited: Awaited, stamp: int) -> bool:
    """Return whether an earlier order has placed an operation, and note that one more order has met
    it."""
    if awaited.placed_in == stamp and awaited.unaware:
        awaited.unaware -= 1
        progress.unaware -= 1
    return awaited.placed_in == stamp or awaited.placed_in == progress.ahead_stamp


@inline
def _place_work(
    shop: Shop, state: OrderState, board: Board, entry: Entry, stamp: int, shares_lots: bool
) -> int:
    """Place all the work that an entry's order still waits for, fill in the entry, and return the
    least amount by which one of the operations ends later than in the current list. `stamp` is that
    of the pass."""
    ops, order, progress = state.ops, entry.order, state.progress
    work_at = state.work_at if shares_lots else shop.order_at
    final, least_shift, cost, changing = shop.order_at[order + 1] - 1, NEVER, 0.0, 0
    for at in range(work_at[order], work_at[order + 1]):
        v = state.work[at] if shares_lots else at
        op, awaited = ops[v], state.awaited[v]
        if shares_lots and _is_placed(progress, awaited, stamp):
            continue
        time, _ = last_arrival(shop, ops["end"], v, shop.earliest_start[v])
        if op.is_pinned:
            overdue = time - op.start
        else:
            if (shares_lots or shop.on_time[order]) and awaited.end_from < NEVER:
                machine, ticks = shop.mode_machine[op.first_mode], shop.mode_ticks[op.first_mode]
                begin = first_to_end_from(shop, machine, awaited.end_from, ticks)
                time = max(time, start_at(shop, machine, max(0, begin)))
            place(shop, board, op, time, False)
            changing += op.changeover
            overdue = op.end - shop.latest_end[v]
        cost += shop.mode_cost[op.mode] + progress.overdue_rate * max(0, overdue)
        least_shift = min(least_shift, op.end - state.ends[v])
        if shares_lots:
            awaited.placed_in = stamp
            awaited.unaware = awaited.orders - 1 if op.end != state.ends[v] else 0
            progress.unaware += awaited.unaware
    cost += shop.rates.changeover * changing
    entry.completion = done = passed_on(shop, final, ops[final].end)
    entry.cost = cost + smoothed_cost(shop, order, done, progress.smoothing, progress.reach)
    entry.slope = 0.0
    if done > shop.due[order]:
        entry.slope = smoothed_slope(shop, order, done, progress.smoothing, progress.reach)
    if least_shift == NEVER:  # The order is a shared lot that has been placed already.
        return int(ops[final].end - state.ends[final])
    return least_shift


@helper
def _place_order(shop: Shop, state: OrderState, board: Board, entry: Entry, stamp: int) -> int:
    """Call `_place_work` with a constant, so that plants without shared lots get code of their
    own, which is a tenth faster."""
    if _shares_lots(state):
        return _place_work(shop, state, board, entry, stamp, True)
    return _place_work(shop, state, board, entry, stamp, False)


@inline
def _propose(state: OrderState, first: int) -> int:
    """Write a move to `tried`, and return its last position. Either the orders at the two ends of
    the stretch change places, or some orders at one end go to the other."""
    entries, tried, random = state.entries, state.tried, state.random
    last = first + log_uniform(random, len(entries) - 1 - first)
    count, kind = last - first + 1, below(random, 3)
    turn = 0 if kind == 0 else 1 if uniform(random) < 0.5 else log_uniform(random, count - 1)
    source = first + (count - turn if kind == 2 else turn)
    for at in range(first, last + 1):
        tried[at].order = entries[source].order
        source = source + 1 if source < last else first
    if kind == 0:
        tried[first].order, tried[last].order = entries[last].order, entries[first].order
    return last


@helper
def _accept(state: OrderState, first: int, last: int) -> None:
    """Make the tried orders from `first` to `last` part of the current list."""
    entries, shares_lots = state.entries, _shares_lots(state)
    for at in range(last, first - 1, -1):
        entry, new = entries[at], state.tried[at]
        entry.order, entry.completion, entry.cost = new.order, new.completion, new.cost
        entry.slope, entry.fingerprint = new.slope, new.fingerprint
        for listed in range(state.work_at[new.order], state.work_at[new.order + 1]):
            v = state.work[listed] if shares_lots else listed
            state.ends[v] = state.ops[v].end
    # The sums ahead of `first` are not read until the cursor is back at the front, and renews them.
    _sum_behind(state, first, last)


@inline
def _sum_behind(state: OrderState, first: int, last: int) -> None:
    entries = state.entries
    for at in range(last, first, -1):
        entry, before = entries[at], entries[at - 1]
        before.latest_behind = max(entry.latest_behind, entry.completion)
        before.slope_behind = entry.slope_behind + entry.slope


@helper
def _try(shop: Shop, state: OrderState, first: int, last: int, allowed: float) -> int:
    """Place the orders that a move has changed, and as many behind them as it takes to judge it.
    Accept the move if the cost rises by at most `allowed`. Return the number of orders placed."""
    entries, progress, board = state.entries, state.progress, state.board
    copy_board(state.ahead, board)
    progress.stamp, progress.unaware = progress.stamp + 1, 0
    sample = 1 + _ROUNDS_SAMPLED * (progress.width - 1)
    change, latest, shift, scatter, at = 0.0, progress.latest_ahead, 0.0, 0.0, first
    for at in range(first, len(entries)):
        old, new = entries[at], state.tried[at]
        if at > last:
            new.order = old.order
        least_shift = _place_order(shop, state, board, new, progress.stamp)
        change, latest = change + new.cost - old.cost, max(latest, new.completion)
        new.fingerprint = fingerprint(board)
        if at >= last and new.fingerprint == old.fingerprint and not progress.unaware:
            break  # The rest of the plan stays as it is.
        if at > last:
            shift += (least_shift - shift) / min(at - last, sample)
            scatter += (abs(least_shift - shift) - scatter) / min(at - last, sample)
            hoped = shift - _BENEFIT_OF_DOUBT * scatter / math.sqrt(sample)
            makespan = max(latest, old.latest_behind + hoped) - progress.makespan
            forecast = change + hoped * old.slope_behind + makespan * progress.makespan_slope
            if at - last >= sample and forecast > allowed:
                return at - first + 1
    makespan = max(latest, entries[at].latest_behind)
    if progress.makespan_slope and makespan != progress.makespan:
        change += makespan_cost(shop, shop.rates, makespan)
        change -= makespan_cost(shop, shop.rates, progress.makespan)
    if change <= allowed:
        _accept(state, first, at)
        progress.makespan, progress.cost = makespan, progress.cost + change
    return at - first + 1


@kernel
def anneal_orders(shop: Shop, state: OrderState, effort: int) -> None:
    """Try moves at the current temperature until so many orders have been placed.

    A list that is not timed yet is timed first, and becomes the best. With no effort, `ops` then
    has its schedule.
    """
    entries, progress, count = state.entries, state.progress, len(state.entries)
    while effort > 0 or progress.cursor < 0:
        if progress.cursor <= 0:
            copy_board(state.empty, state.ahead)
            progress.stamp += 1
            progress.latest_ahead, progress.ahead_stamp = 0, progress.stamp
            _sum_behind(state, 0, count - 1)
        if progress.cursor < 0:
            for at in range(count):
                state.tried[at].order, entries[at].cost = entries[at].order, 0.0
            progress.cursor, progress.makespan, progress.cost, progress.best = 0, 0, 0.0, math.inf
            effort -= _try(shop, state, 0, count - 1, math.inf)
        elif count == 1:
            return
        else:
            first = progress.cursor
            allowed = -progress.temperature * math.log(1 - uniform(state.random))
            effort -= 1 + _try(shop, state, first, _propose(state, first), allowed)
            _place_order(shop, state, state.ahead, entries[first], progress.ahead_stamp)
            progress.latest_ahead = max(progress.latest_ahead, entries[first].completion)
            progress.cursor = (first + 1) % (count - 1)
        if progress.cost < progress.best:
            progress.best = progress.cost
            for at in range(count):
                state.best[at] = entries[at].order
