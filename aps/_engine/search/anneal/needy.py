"""Retiming an operation that has needs, and telling those that share its resources."""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper
from aps._engine.rules.calendars import open_time, start_at
from aps._engine.rules.spans import needy_span
from aps._engine.search.anneal.edit import enqueue
from aps._engine.search.anneal.holdings import STARTED, entry_of, last_from_before
from aps._engine.search.anneal.sharing import (
    first_free,
    give_up,
    goes_first,
    last_shortage,
    overlapping,
    take,
)
from aps._engine.search.anneal.state import State


@helper
def _wake_waiting(shop: Shop, state: State, v: int, start: int) -> None:
    """Those that waited for what it holds, now that it is to have this start."""
    holdings, holder = state.holdings, state.holdings.holders[v]
    needs = shop.option_needs[holder.option]
    if holder.start < 0 or needs < 0:
        return
    for claim in range(shop.claim_at[needs], shop.claim_at[needs + 1]):
        resource = shop.claim_resource[claim]
        own = entry_of(shop, holdings, v, resource, holder.start)
        until = holdings.entries[own].until if own >= 0 else -1
        entry = last_from_before(holdings, resource, until + 1)
        while entry >= holdings.at[resource] and holdings.entries[entry].since == until:
            other = holdings.entries[entry].op
            if other != STARTED and other != v and holdings.entries[entry].units > 0:
                after = state.ops[other]
                if after.urgent or after.logged == state.move.stamp:
                    sooner = min(0, start - holder.start) * (after.cause == v)
                    enqueue(state, other, after.pressure * sooner)
            entry -= 1


@helper
def let_go(shop: Shop, state: State) -> None:
    """The lifted operations hold nothing until they are timed."""
    for index in range(state.move.lifted):
        v = state.lifted[index].op
        _wake_waiting(shop, state, v, NEVER)
        give_up(shop, state.holdings, v)


@helper
def needy_begin(shop: Shop, state: State, v: int, begin: int) -> tuple[int, int]:
    """The first from this one at which it finds its needs, and its end."""
    op, holder = state.ops[v], state.holdings.holders[v]
    time = start_at(shop, op.machine, begin)
    if op.moved == state.move.stamp and holder.start < 0:
        holder.turn, after = max(holder.turn, time), op.next
        while after >= 0 and state.ops[after].moved == state.move.stamp:
            after = state.ops[after].next
        if after >= 0:  # or it would wait for what it is about to push away
            holder.turn = min(holder.turn, state.ops[after].start - 1)
    start, end, _ = first_free(shop, state.holdings, v, op.option, time, holder.turn)
    return open_time(shop, op.machine, start), end


@helper
def claim_place(shop: Shop, state: State, v: int) -> None:
    """It takes what its new times need. Where that is short, those with later turns are retimed."""
    op, holdings = state.ops[v], state.holdings
    start, turn = start_at(shop, op.machine, op.begin), holdings.holders[v].turn
    op.ticks = open_time(shop, op.machine, op.end) - op.begin
    _wake_waiting(shop, state, v, start)
    take(shop, holdings, v, op.option, start)
    for claim in range(shop.claim_at[op.needs], shop.claim_at[op.needs + 1]):
        resource = shop.claim_resource[claim]
        hours = shop.resource_hours[resource]
        end = needy_span(shop, op.option, start)[1] if shop.claim_is_for_setup[claim] else op.end
        since, until = open_time(shop, hours, start), open_time(shop, hours, end)
        count, units = overlapping(holdings, resource, since, until, STARTED, NEVER)
        room = shop.capacity[resource]
        if units > room and until > since and last_shortage(holdings, count, since, room) >= 0:
            for at in range(count):
                other = holdings.entries[holdings.found[at]].op
                if other != v and not goes_first(holdings, other, v, turn):
                    enqueue(state, other, 0.0)
