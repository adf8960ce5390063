"""Keeps the maximum waits, the tanks and the latest starts during a retiming.

A maximum wait passes a delay backwards: an operation that starts too long after a predecessor
queues that predecessor, which is then held back. If the sequences leave no such times, the two push
each other on until the retiming is given up.
"""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import open_time, start_at
from aps._engine.search.anneal.edit import enqueue
from aps._engine.search.anneal.state import State, begin_to_end_from, is_untimed, start_in_move
from aps._engine.search.anneal.tank_index import AMPLE, spare_ops
from aps._engine.search.anneal.tanks import share_scarce_tank, start_with_tanks, take_tanks


@inline
def note_limits(shop: Shop, state: State) -> None:
    """Decide which limits the moves have to look at, until the next re-evaluation."""
    totals, spare = state.totals, spare_ops(shop, state.usages)
    totals.checks_tanks = spare < AMPLE
    totals.spare_ops = NEVER if totals.checks_tanks else spare
    totals.has_limits = state.limits_starts or totals.checks_tanks != 0


@helper
def are_too_far_apart(shop: Shop, state: State, first: int, second: int) -> bool:
    """Return whether the keys of two linked operations lie so far apart that it is better to move
    the other too than to hold it back in its place, or to let it keep a tank."""
    pred, succ = state.ops[first], state.ops[second]
    gap = (succ.key - pred.key - (succ.end - succ.start) - (pred.end - pred.start)) // 2
    if shop.only_completes[second] or gap <= succ.start - pred.end + state.tuning.typical:
        return False
    middle = max(0, (pred.key + succ.key) // 4)
    return gap > shop.max_wait[first] or share_scarce_tank(shop, state, first, second, middle)


@inline
def _fresh_end(shop: Shop, state: State, v: int) -> int:
    """Return the first end from which an operation's successors follow within its `max_wait`. Until
    the operation has been held back, a successor that has waited for it is expected to follow."""
    op = state.ops[v]
    end, may_pull, free = 0, op.held_in != state.trial.stamp, 0
    if op.prev >= 0 and state.ops[op.prev].queued_in != state.trial.stamp:
        free = state.ops[op.prev].end
    for link in range(shop.succ_at[v], shop.succ_at[v + 1] if shop.max_wait[v] < NEVER else 0):
        succ = shop.succs[link]
        follows = is_untimed(state, succ) or (may_pull and state.ops[succ].cause == v)
        is_near = state.ops[succ].end - shop.max_wait[v] <= free
        if not (is_near or follows or shop.only_completes[succ]):
            end = max(end, start_in_move(shop, state, succ) - shop.max_wait[v])
    return end


@helper
def held_begin(shop: Shop, state: State, v: int, begin: int) -> int:
    """Return the first begin from `begin` that the maximum waits and the tanks allow a leader."""
    ops, machine, lot = state.ops, state.ops[v].machine, v
    while True:
        end = _fresh_end(shop, state, lot)
        if end > 0:
            begin = max(begin, begin_to_end_from(shop, ops, lot, end))
        if state.totals.checks_tanks and shop.occupancy_at[lot + 1] > shop.occupancy_at[lot]:
            time = start_at(shop, machine, begin)
            free = start_with_tanks(shop, state, lot, time)
            if free > time:
                begin = open_time(shop, machine, free)
        lot = ops[lot].next_lot
        if lot == v:
            return begin


@inline
def _starts_after(shop: Shop, state: State, v: int, tick: int) -> bool:
    """Return whether an operation starts after a tick. Mostly its end already tells."""
    return state.ops[v].end > tick and start_in_move(shop, state, v) > tick


@helper
def keep_limits(shop: Shop, state: State, v: int) -> bool:
    """Queue the work with which the times of a leader's load break a limit. Return False if the
    load starts too late for one of its lots, or takes the tanks of too many others."""
    ops, lot, end = state.ops, v, state.ops[v].end
    while not _starts_after(shop, state, v, shop.latest_start[lot]):
        for link in range(
            shop.pred_at[lot], 0 if shop.only_completes[lot] else shop.pred_at[lot + 1]
        ):
            pred = shop.preds[link]
            if _starts_after(
                shop, state, v, ops[pred].end + shop.max_wait[pred]
            ) and not is_untimed(state, pred):
                ops[pred].held_in = state.trial.stamp
                enqueue(state, ops[pred].leader, 0.0)
        limit = end + shop.max_wait[lot]
        for link in range(shop.succ_at[lot], shop.succ_at[lot + 1] if limit < NEVER else 0):
            succ = shop.succs[link]
            if not is_untimed(state, succ) and _starts_after(shop, state, succ, limit):
                enqueue(state, ops[succ].leader, 0.0)
        if state.totals.checks_tanks and not take_tanks(shop, state, lot):
            return False
        lot = ops[lot].next_lot
        if lot == v:
            return True
    return False
