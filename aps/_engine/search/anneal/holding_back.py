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
from aps._engine.search.anneal.tanks import start_with_tanks, take_tanks


@inline
def _fresh_end(shop: Shop, state: State, v: int) -> int:
    """Return the first end from which an operation's successors follow within its `max_wait`. Until
    the operation has been held back, a successor that has waited for it is expected to follow."""
    end, may_pull = 0, state.ops[v].held_in != state.trial.stamp
    for link in range(shop.succ_at[v], shop.succ_at[v + 1] if shop.max_wait[v] < NEVER else 0):
        succ = shop.succs[link]
        follows = is_untimed(state, succ) or (may_pull and state.ops[succ].cause == v)
        if not (follows or shop.only_completes[succ]):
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
        if shop.occupancy_at[lot + 1] > shop.occupancy_at[lot]:
            time = start_at(shop, machine, begin)
            free = start_with_tanks(shop, state, lot, time)
            if free > time:
                begin = open_time(shop, machine, free)
        lot = ops[lot].next_lot
        if lot == v:
            return begin


@helper
def keep_limits(shop: Shop, state: State, v: int) -> bool:
    """Queue the work with which the times of a leader's load break a limit. Return False if the
    load starts too late for one of its lots."""
    ops, lot, start = state.ops, v, start_in_move(shop, state, v)
    while start <= shop.latest_start[lot]:
        for link in range(
            shop.pred_at[lot], 0 if shop.only_completes[lot] else shop.pred_at[lot + 1]
        ):
            pred = shop.preds[link]
            if start - ops[pred].end > shop.max_wait[pred] and not is_untimed(state, pred):
                ops[pred].held_in = state.trial.stamp
                enqueue(state, ops[pred].leader, 0.0)
        limit = ops[lot].end + shop.max_wait[lot]
        for link in range(shop.succ_at[lot], shop.succ_at[lot + 1] if limit < NEVER else 0):
            succ = shop.succs[link]
            if not is_untimed(state, succ) and start_in_move(shop, state, succ) > limit:
                enqueue(state, ops[succ].leader, 0.0)
        take_tanks(shop, state, lot)
        lot = ops[lot].next_lot
        if lot == v:
            return True
    return False
