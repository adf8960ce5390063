"""The compiled loop of ruin and recreate: simulated annealing within one window of time."""

import math

from aps._engine.arrays import Ints, Shop
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.cost import makespan_cost, order_cost, smoothed_cost, stays
from aps._engine.rules.occupancy import occupied_span
from aps._engine.rules.precedence import passed_on
from aps._engine.search.random import uniform
from aps._engine.search.rebuilding.board import (
    book_occupancy,
    book_operation,
    clear,
    put,
    take,
)
from aps._engine.search.rebuilding.moves import fill_queue, list_ruined, pick_units
from aps._engine.search.rebuilding.placing import place_queue, take_back
from aps._engine.search.rebuilding.windows import Unit, Window

_PRICE_SPREAD = 10.0  # A move draws each price of time from within this factor of the usual one.
_LEAST_TRIES = 6  # A move may hold work back so often, and once more for each of its operations.
_EFFORT_A_MOVE = 5  # Choosing a move takes as long as so many bookings.
_TINY = 1e-6  # A change of less than this share of a tick's price is an error of rounding.


@inline
def _is_final(shop: Shop, v: int) -> bool:
    return bool(v + 1 == shop.order_at[shop.order_of[v] + 1])


@inline
def _makespan(shop: Shop, window: Window) -> int:
    makespan = 0
    for stop in shop.order_at[1:]:
        makespan = max(makespan, passed_on(shop, stop - 1, window.board.ops[stop - 1].end))
    return makespan


@helper
def _describe(shop: Shop, window: Window, unit: Unit) -> None:
    """Bring a unit's times and cost up to date."""
    ops, progress = window.board.ops, window.progress
    last = ops[window.members[unit.stop - 1]]
    unit.start, unit.end, unit.cost = min(max(progress.floor, last.start), progress.ceiling), 0, 0.0
    for v in window.members[unit.first : unit.stop]:
        op, order = ops[v], shop.order_of[v]
        if not op.is_loose:
            unit.start, unit.end = min(unit.start, op.start), max(unit.end, op.end)
        final = shop.order_at[order + 1] - 1
        cost = order_cost(shop, shop.rates, order, passed_on(shop, final, ops[final].end))
        unit.cost = max(unit.cost, cost + shop.rates.move * (not stays(shop, op.mode, op.start)))


@helper
def _sort_units(window: Window) -> None:
    """Sort the units by insertion, because they are nearly sorted."""
    order, units = window.order, window.units
    for at in range(1, window.progress.units):
        unit, position = order[at], at
        while position > 0 and units[order[position - 1]].start > units[unit].start:
            order[position], position = order[position - 1], position - 1
        order[position] = unit


@helper
def _load(shop: Shop, window: Window, near: Ints) -> None:
    """Book the operations that are `near` the window, and the occupancies that reach into it."""
    board, progress = window.board, window.progress
    clear(shop, board)
    for v in near:
        book_operation(shop, board, v, 1)
    for occupancy in range(len(board.missing)):
        since, until = occupied_span(shop, board.ops["start"], board.ops["end"], occupancy)
        if until >= progress.floor and since <= progress.ceiling:
            book_occupancy(shop, board, occupancy, 1)
    for machine in range(len(board.size)):
        for run in board.runs[board.at[machine] : board.at[machine] + board.size[machine]]:
            if run.full_lots == 0:  # None of this load's lots may move, and none may join it.
                run.volume = 0
    for at in range(progress.units):
        _describe(shop, window, window.units[at])
        window.order[at] = at
    _sort_units(window)
    board.tally.clashes, progress.makespan = 0, _makespan(shop, window)


@inline
def _changes(shop: Shop, window: Window, count: int) -> tuple[float, float, int]:
    """Return by how much a move changes the cost of the orders and the makespan, first exactly and
    then smoothed, and return the new makespan."""
    progress, exact, smoothed = window.progress, 0.0, 0.0
    makespan, may_shrink = progress.makespan, False
    for v in window.ruined[:count]:
        old = passed_on(shop, v, window.old[v].end)
        new = passed_on(shop, v, window.board.ops[v].end)
        if old != new and _is_final(shop, v):
            order, smoothing, reach = shop.order_of[v], progress.smoothing, progress.late_reach
            for completion, sign in ((new, 1), (old, -1)):
                exact += sign * order_cost(shop, shop.rates, order, completion)
                smoothed += sign * smoothed_cost(shop, order, completion, smoothing, reach)
            makespan, may_shrink = max(makespan, new), may_shrink or old == progress.makespan
    if progress.makespan_slope and may_shrink:
        makespan = _makespan(shop, window)
    if not progress.makespan_slope or makespan == progress.makespan:
        return exact, smoothed, makespan
    change = makespan_cost(shop, shop.rates, makespan)
    change -= makespan_cost(shop, shop.rates, progress.makespan)
    return exact + change, smoothed + change, makespan


@inline
def _has_changed(window: Window, count: int) -> bool:
    has_changed = False
    for v in window.ruined[:count]:
        old, new = window.old[v], window.board.ops[v]
        has_changed |= old.mode != new.mode or old.start != new.start or old.end != new.end
    return has_changed


@inline
def _keep_if_best(window: Window) -> None:
    """Copy the schedule if it is the best so far."""
    progress, ops = window.progress, window.board.ops
    if progress.cost > progress.best:
        return
    progress.best = progress.cost
    for at in range(progress.changed if progress.lists_changes else len(ops)):
        v = window.changed[at] if progress.lists_changes else at
        window.best[v] = ops[v]
    progress.lists_changes, progress.changed = 1, 0


@inline
def _note_changes(window: Window, count: int) -> None:
    """List the operations of a move as changed, or give up the list if it is full."""
    progress = window.progress
    if progress.changed + count > len(window.changed):
        progress.lists_changes = progress.changed = 0
    for v in window.ruined[:count]:
        window.changed[progress.changed], progress.changed = v, progress.changed + 1


@inline
def _draw_settings(window: Window) -> float:
    """Draw the prices for a move, and return by how much it may raise the smoothed cost."""
    progress, tally, random = window.progress, window.board.tally, window.board.random
    tally.delay_price = progress.time_price * _PRICE_SPREAD ** (2 * uniform(random) - 1)
    tally.time_price = tally.delay_price * progress.reach * uniform(random)
    tally.noise = tally.delay_price * tally.longest_loss * max(0.0, 2 * uniform(random) - 1)
    return -progress.temperature * math.log(1 - uniform(random))


@helper
def _try_move(shop: Shop, window: Window) -> None:
    board, progress = window.board, window.progress
    ops, tally, allowed = board.ops, board.tally, _draw_settings(window)
    picked = pick_units(shop, window)
    count, tally.cost = list_ruined(shop, window, picked), 0.0
    for at in range(count - 1, -1, -1):
        take(shop, board, window.ruined[at])
    fill_queue(shop, window, count)
    is_placed = place_queue(shop, board, count, progress.floor, _LEAST_TRIES + count)
    if is_placed and tally.clashes == 0 and _has_changed(window, count):
        exact, rise, makespan = _changes(shop, window, count)
        exact, rise = exact + tally.cost, rise + tally.cost
        if rise > _TINY * progress.time_price:
            progress.rises = progress.rises + 1
            progress.log_rises = progress.log_rises + math.log(rise)
        if rise <= allowed + _TINY * progress.time_price:
            progress.cost, progress.makespan = progress.cost + exact, makespan
            progress.gain += max(0.0, -rise)
            for v in window.ruined[:count]:
                ops[v].turn = -1
            for pick in window.picks[:picked]:
                _describe(shop, window, window.units[pick.unit])
            _sort_units(window)
            _note_changes(window, count)
            _keep_if_best(window)
            return
    take_back(shop, board, 0, count if is_placed else 0)
    for v in window.ruined[:count]:
        ops[v] = window.old[v]
        put(shop, board, v)


@kernel
def recreate(shop: Shop, window: Window, near: Ints, effort: int) -> None:
    """Visit a window, and try moves in it for so much effort. `near` lists the operations that
    reach into the window, and each machine's neighbours of it, in running order."""
    tally = window.board.tally
    _load(shop, window, near)
    tally.effort = 0
    while tally.effort < effort:
        _try_move(shop, window)
        tally.effort += _EFFORT_A_MOVE
