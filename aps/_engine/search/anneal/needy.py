"""Retiming an operation that has needs, and telling those that share its resources."""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import open_time, start_at
from aps._engine.search.anneal.edit import enqueue
from aps._engine.search.anneal.holdings import STARTED, bucket_at
from aps._engine.search.anneal.sharing import (
    first_free,
    give_up,
    goes_first,
    last_shortage,
    overlapping,
    take,
)
from aps._engine.search.anneal.state import State


@inline
def _wake_waiting(state: State, v: int, start: int) -> None:
    """Those that waited for what it holds, now that it is to have this start."""
    holdings, holder = state.holdings, state.holdings.holders[v]
    for claim in range(holder.count * holder.is_holding):
        own = holdings.entries[v * holdings.most_claims + claim]
        entry = bucket_at(holdings, own.resource, own.until).first
        while entry >= 0:
            other, entry = holdings.entries[entry], holdings.entries[entry].next
            if other.since == own.until and other.op != STARTED and other.op != v:
                after = state.ops[other.op]
                if after.urgent or after.logged == state.move.stamp:
                    sooner = min(0, start - holder.start) * (after.cause == v)
                    enqueue(state, other.op, after.pressure * sooner)


@helper
def let_go(state: State) -> None:
    """The lifted operations hold nothing until they are timed."""
    for index in range(state.move.lifted):
        v = state.lifted[index].op
        _wake_waiting(state, v, NEVER)
        give_up(state.holdings, v)


@helper
def needy_begin(shop: Shop, state: State, v: int, begin: int) -> tuple[int, int]:
    """The first from this one at which it finds its needs, and its end."""
    op, holder = state.ops[v], state.holdings.holders[v]
    time = start_at(shop, op.machine, begin)
    if op.moved == state.move.stamp and not holder.is_holding:
        holder.turn, after = max(holder.turn, time), op.next
        while after >= 0 and state.ops[after].moved == state.move.stamp:
            after = state.ops[after].next
        if after >= 0:  # or it would wait for what it is about to push away
            holder.turn = min(holder.turn, state.ops[after].start - 1)
    start, end, _ = first_free(shop, state.holdings, v, op.mode, time, holder.turn)
    return open_time(shop, op.machine, start), end


@helper
def claim_place(shop: Shop, state: State, v: int) -> None:
    """It takes what its new times need. Where that is short, those with later turns are retimed."""
    op, holdings = state.ops[v], state.holdings
    start, turn = start_at(shop, op.machine, op.begin), holdings.holders[v].turn
    op.ticks = open_time(shop, op.machine, op.end) - op.begin
    _wake_waiting(state, v, start)
    take(shop, holdings, v, op.mode, start)
    for claim in range(holdings.holders[v].count):
        own = holdings.entries[v * holdings.most_claims + claim]
        since, until, room = own.since, own.until, shop.capacity[own.resource]
        count, units = overlapping(holdings, own.resource, since, until, STARTED, NEVER)
        if units > room and until > since and last_shortage(holdings, count, since, room) >= 0:
            for at in range(count):
                other = holdings.entries[holdings.found[at]].op
                if other != v and not goes_first(holdings, other, v, turn):
                    enqueue(state, other, 0.0)
