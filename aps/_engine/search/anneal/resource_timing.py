"""Retimes an operation that has needs, and queues the operations that share its resources."""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import open_time, start_at
from aps._engine.search.anneal import resource_priority
from aps._engine.search.anneal.edit import enqueue
from aps._engine.search.anneal.load_timing import load_span
from aps._engine.search.anneal.people import best_of_team, free_span
from aps._engine.search.anneal.resource_priority import goes_first, last_shortage, overlapping
from aps._engine.search.anneal.state import State
from aps._engine.search.anneal.tanks import queue_user, set_priorities
from aps._engine.search.anneal.usage_index import STARTED, bucket_at, indexed_entries


@inline
def _wake_waiting(state: State, v: int, start: int) -> None:
    """Queue the operations that begin just as a usage of `v` ends, since `v` gets a new start."""
    index = state.usages
    for left in indexed_entries(index, v):
        usage = index.entries[left]
        entry = bucket_at(index, usage.resource, usage.until).first
        while entry >= 0:
            waiting, entry = index.entries[entry], index.entries[entry].next
            if waiting.since == usage.until and 0 <= waiting.op < state.size and waiting.op != v:
                after = state.ops[waiting.op]
                if after.is_critical or after.logged_in == state.trial.stamp:
                    sooner = min(0, start - index.users[v].start) if after.cause == v else 0
                    enqueue(state, waiting.op, after.delay_cost * sooner)


@helper
def release_removed(shop: Shop, state: State) -> None:
    """Let the removed operations occupy nothing until they are retimed."""
    for at in range(state.trial.removed):
        v = state.removed[at].op
        _wake_waiting(state, v, NEVER)
        resource_priority.release(state.usages, v)
    if state.totals.checks_tanks:
        set_priorities(shop, state)


@helper
def begin_with_needs(
    shop: Shop, state: State, v: int, begin: int, may_choose: bool
) -> tuple[int, int, int]:
    """Return the first begin from `begin` at which the needs of a leader's load are met, its end,
    and its mode. With `may_choose`, an operation that runs alone may take other people."""
    op, user = state.ops[v], state.usages.users[v]
    time = start_at(shop, op.machine, begin)
    is_new = op.removed_in == state.trial.stamp and not user.is_indexed
    if is_new:
        user.priority, after = max(user.priority, time), op.next
        while after >= 0 and state.ops[after].removed_in == state.trial.stamp:
            after = state.ops[after].next
        if after >= 0:  # `v` must not wait for the follower that it is about to push away.
            user.priority = min(user.priority, state.ops[after].start - 1)
    mode, lot = op.mode, op.next_lot
    if lot != v:
        while is_new and lot != v:
            state.usages.users[lot].priority, lot = user.priority, state.ops[lot].next_lot
        start, end = load_span(shop, state, v, begin, user.priority)
    else:
        start, end = free_span(shop, state, v, mode, time, user.priority)
        is_free_to_choose = v != state.trial.staffed if is_new else start > max(time, op.start)
        if may_choose and is_free_to_choose and state.teams.size[mode] > 1:
            mode, start, end = best_of_team(shop, state, v, time, user.priority, start, end)
    return open_time(shop, op.machine, start), end, mode


@helper
def take_resources(shop: Shop, state: State, v: int) -> None:
    """Occupy the resources for an operation's new times, and queue the operations that it bumps."""
    op, index = state.ops[v], state.usages
    start, priority = start_at(shop, op.machine, op.begin), index.users[v].priority
    _wake_waiting(state, v, start)
    resource_priority.occupy(shop, index, v, op.mode, start, op.end)
    for entry in indexed_entries(index, v):
        usage = index.entries[entry]
        since, until, room = usage.since, usage.until, shop.capacity[usage.resource]
        count, units = overlapping(index, usage.resource, since, until, STARTED, NEVER)
        if units > room and until > since and last_shortage(index, count, since, room) >= 0:
            for at in range(count):
                rival = index.entries[index.matches[at]].op
                if rival != v and not goes_first(index, rival, v, priority):
                    queue_user(shop, state, rival)
