"""The moves of ruin and recreate: which units of a window are taken out, and how they go back.

A move takes one or two *strings*, which are units that follow each other in time. A string may skip
the units that do not use a certain machine. The units go back in their old order, except that a few
of them change places, and each is placed near the string whose place it has.
"""

from aps._engine.arrays import NEVER, NO_MODE, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.cost import early_days
from aps._engine.rules.precedence import passed_on
from aps._engine.search.random import below, log_uniform, uniform
from aps._engine.search.rebuilding.placing import heed_successors, set_terms
from aps._engine.search.rebuilding.windows import Pick, Window

_SECOND_STRING = 0.5  # This share of the moves has a second string.
_FOCUSED = 0.5  # This share of the strings is laid around a unit that costs money.
_MOST_RIVALS = 40  # That unit is the costliest of at most so many.
_UNBOUNDED = 0.1  # This share of the strings lets its units go anywhere later in the window.
_LEAVING = 0.3  # This share of the units that change places do not wait for their baseline starts.
_ONE_CHANGE = 0.7  # This share of the moves makes just one change in the order.
_SKIPPING = 0.6  # This share of the moves keeps to the units of one machine.


@inline
def _uses(shop: Shop, window: Window, position: int, machine: int) -> bool:
    unit = window.units[window.order[position]]
    for at in range(unit.first, unit.stop):
        if shop.mode_machine[window.board.ops[window.members[at]].mode] == machine:
            return True
    return False


@inline
def _seed(window: Window) -> int:
    """Return the position of a random unit, or of the costliest among a few."""
    random, count = window.board.random, window.progress.units
    position = below(random, count)
    for _ in range(log_uniform(random, _MOST_RIVALS) if uniform(random) < _FOCUSED else 0):
        rival = below(random, count)
        if window.units[window.order[rival]].cost > window.units[window.order[position]].cost:
            position = rival
    return position


@helper
def _add_string(
    shop: Shop, window: Window, count: int, seed: int, length: int, machine: int
) -> int:
    """Add up to `length` units around the position `seed` to the `count` picks so far, and return
    the new count. Unless `machine` is -1, they are units that use it."""
    progress, random = window.progress, window.board.random
    units, order = window.units, window.order
    first, low, high = count, seed, seed
    for _ in range(below(random, length)):
        low -= 1
        while low > 0 and machine >= 0 and not _uses(shop, window, low, machine):
            low -= 1
    low, last_end = max(0, low), 0
    for high in range(low, progress.units):
        unit = units[order[high]]
        if unit.stamp != progress.stamp and (
            machine < 0 or high == seed or _uses(shop, window, high, machine)
        ):
            unit.stamp, window.picks[count].unit = progress.stamp, order[high]
            count, last_end = count + 1, max(last_end, unit.end)
            if count - first == length:
                break
    reach = log_uniform(random, progress.reach)
    floor = units[order[low - reach]].start if low >= reach else progress.floor
    end_by = progress.ceiling
    if high + reach < progress.units and uniform(random) >= _UNBOUNDED:
        end_by = max(last_end, units[order[high + reach]].end)
    for at in range(first, count):
        window.picks[at].floor, window.picks[at].end_by = floor, end_by
        window.picks[at].has_moved = 0
    return count


@inline
def _exchange(first: Pick, second: Pick) -> None:
    first.unit, second.unit = second.unit, first.unit
    first.has_moved = second.has_moved = 1


@inline
def _shift(window: Window, source: int, target: int) -> None:
    """Move a unit to another place among the picks, where it gets that place's terms."""
    picks, step = window.picks, 1 if target > source else -1
    unit, floor, end_by = picks[source].unit, picks[target].floor, picks[target].end_by
    for at in range(source, target, step):
        picks[at] = picks[at + step]
    pick = picks[target]
    pick.unit, pick.floor, pick.end_by, pick.has_moved = unit, floor, end_by, 1


@helper
def pick_units(shop: Shop, window: Window) -> int:
    """Fill `picks` with the units of a move in their new order, and return their number."""
    progress, picks, random = window.progress, window.picks, window.board.random
    progress.stamp += 1
    seed, machine = _seed(window), -1
    if uniform(random) < _SKIPPING:
        unit = window.units[window.order[seed]]
        v = window.members[unit.first + below(random, unit.stop - unit.first)]
        mode = window.board.ops[v].mode
        if uniform(random) < 0.5:
            mode = shop.mode_at[v] + below(random, shop.mode_at[v + 1] - shop.mode_at[v])
        machine = shop.mode_machine[mode]
    length = progress.length // 2 + 1 + below(random, (progress.length + 1) // 2)
    other, other_length = _seed(window), 1 + below(random, length)
    if uniform(random) >= _SECOND_STRING:
        other_length = 0
    elif other < seed:
        seed, length, other, other_length = other, other_length, seed, length
    split = count = _add_string(shop, window, 0, seed, length, machine)
    if other_length:
        count = _add_string(shop, window, count, other, other_length, machine)
    for _ in range(1 if uniform(random) < _ONE_CHANGE else log_uniform(random, count)):
        first = below(random, split)
        second = split + below(random, count - split) if split < count else below(random, count)
        kind = below(random, 4)
        if kind < 2:
            _exchange(picks[first], picks[second])
        elif kind == 2:
            _shift(window, first, second)
        else:
            _shift(window, second, first)
    return count


@inline
def _mark(window: Window, v: int, count: int) -> int:
    """List an operation among those that the move takes out, and remember its place."""
    window.ruined[count], window.old[v] = v, window.board.ops[v]
    window.board.ops[v].turn = NEVER
    return count + 1


@helper
def list_ruined(shop: Shop, window: Window, picked: int) -> int:
    """Fill `ruined` with the operations of the picks and the joins that wait for them, set their
    terms, and return their number."""
    board, count = window.board, 0
    ops, keeps_modes = board.ops, uniform(board.random) < 0.5
    for pick in window.picks[:picked]:
        unit = window.units[pick.unit]
        # A unit that has moved may be as early as it likes, or not early at all.
        way = below(board.random, 3) if pick.has_moved else 0
        leaves = pick.has_moved and uniform(board.random) < _LEAVING
        for v in window.members[unit.first : unit.stop]:
            count, order, days = _mark(window, v, count), shop.order_of[v], NEVER
            if way < 2 and ops[v].lead >= 0:
                final = shop.order_at[order + 1] - 1
                days = early_days(shop, order, passed_on(shop, final, ops[final].end))
                days = max(0, days - way * log_uniform(board.random, 1 + days))
            set_terms(shop, board, v, pick.floor, pick.end_by, days)
            ops[v].wanted = ops[v].mode if keeps_modes and not pick.has_moved else NO_MODE
            ops[v].keeps_baseline = shop.rates.move > 0 and not leaves
    at = 0
    while at < count:
        v, at = window.ruined[at], at + 1
        for u in shop.succs[shop.succ_at[v] : shop.succ_at[v + 1]]:
            if shop.only_completes[u] and ops[u].turn < 0:
                count = _mark(window, u, count)
                set_terms(shop, board, u, 0, NEVER, 0)
    return count


@helper
def fill_queue(shop: Shop, window: Window, count: int) -> None:
    """Queue the ruined operations, which are off the board, in their order. Each brings forward
    those among them that it waits for."""
    board, stack, turn = window.board, window.stack, 0
    for root in window.ruined[:count]:
        stack[0], depth = root, 1 if board.ops[root].turn == NEVER else 0
        while depth:
            v, awaited = stack[depth - 1], -1
            for u in shop.preds[shop.pred_at[v] : shop.pred_at[v + 1]]:
                if awaited < 0 and board.ops[u].turn == NEVER:
                    awaited = u
            if awaited >= 0:
                stack[depth], depth = awaited, depth + 1
            else:
                heed_successors(shop, board, v)
                board.queue[turn], board.ops[v].turn = v, turn
                turn, depth = turn + 1, depth - 1
