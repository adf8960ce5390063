"""Completes a move with the work that has to come along: the rest of a load, the operations that
the move has passed, and the tied work that it leaves behind."""

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.search.anneal import edit, loads, operators
from aps._engine.search.anneal.holding_back import are_too_far_apart
from aps._engine.search.anneal.state import State
from aps._engine.search.random import uniform

_WHOLE_LOADS = 0.4  # So often a lot that is moved takes its load along, where it need not.


@helper
def _drag_lot(shop: Shop, state: State, v: int, is_later: bool) -> int:
    """Let a lot that has been dragged take its load along, or else find another place.
    Return the number of other lots that this removes."""
    removed = state.trial.removed
    if uniform(state.random) < _WHOLE_LOADS:
        loads.take_along(shop, state, v)
    else:
        loads.leave(shop, state, v)
        loads.find_place(shop, state, v, not is_later, is_later)
    return min(state.trial.removed - removed, state.params.largest_move)


@helper
def _drag_tied(shop: Shop, state: State, v: int, step: int) -> int:
    """Send the operations that `v` leaves too far behind the same step as `v` goes. Return the
    number of other lots that this removes."""
    is_later, others = step > 0, 0
    first = shop.pred_at[v] if is_later else shop.succ_at[v]
    for link in range(first, shop.pred_at[v + 1] if is_later else shop.succ_at[v + 1]):
        u = shop.preds[link] if is_later else shop.succs[link]
        tied, pred, succ = state.ops[u], u if is_later else v, v if is_later else u
        if tied.removed_in != state.trial.stamp and are_too_far_apart(shop, state, pred, succ):
            loads.send(shop, state, u, tied.key + step, tied.mode)
            if shop.mode_volume[tied.mode]:
                others += _drag_lot(shop, state, u, not is_later)
    return others


@helper
def move_loads(shop: Shop, state: State, operator: int) -> None:
    """Decide what becomes of the loads of the lots that an operator has removed. They go
    along, but the operators that are not about a place in a sequence may move a lot by itself."""
    trial, leaving = state.trial, 0
    if uniform(state.random) >= _WHOLE_LOADS:
        is_of_orders = operator == operators.SHIFT_ORDER or trial.restores_baseline
        leaving = trial.removed if is_of_orders else int(operator < operators.SWAP)
    for index in range(trial.removed):
        v = state.removed[index].op
        if index >= leaving:
            loads.take_along(shop, state, v)
        else:
            loads.leave(shop, state, v)
    for index in range(leaving):
        v = state.removed[index].op
        if state.ops[v].next_lot == v and shop.mode_volume[state.ops[v].mode]:
            if trial.restores_baseline:
                loads.rejoin_baseline(shop, state, v)
            elif operator == operators.SHIFT_ORDER:
                loads.find_place(shop, state, v, True, True)


@inline
def drag(shop: Shop, state: State) -> bool:
    """Restore precedence by also removing the predecessors and successors that the removed
    operations have passed. Return False if there are too many of them."""
    ops, trial = state.ops, state.trial
    most = trial.removed + state.params.largest_move
    for _ in range(4):
        is_in_order, index = True, 0
        while index < trial.removed <= most:
            v = state.removed[index].op
            op = ops[v]
            is_later = op.key > state.removed[index].key
            first = shop.succ_at[v] if is_later else shop.pred_at[v]
            for link in range(first, shop.succ_at[v + 1] if is_later else shop.pred_at[v + 1]):
                u = shop.succs[link] if is_later else shop.preds[link]
                linked = ops[u]
                if (linked.key - op.key if is_later else op.key - linked.key) <= 0:
                    apart = op.ticks + linked.ticks + 2 * shop.wait[v if is_later else u] + 1
                    is_in_order &= linked.removed_in != trial.stamp
                    edit.remove(shop, state, u, op.key + (apart if is_later else -apart))
                    if len(state.lots) and shop.mode_volume[linked.mode]:
                        most += _drag_lot(shop, state, u, is_later)
            if state.totals.has_limits:
                most += _drag_tied(shop, state, v, op.key - state.removed[index].key)
            index += 1
        if is_in_order:
            return bool(trial.removed <= most)
    return False
