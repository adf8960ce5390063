"""Lots take their tanks by priority, as operations take other resources.

A lot's first step waits until the users that go before the lot leave it room. If a retiming makes a
lot stay longer and the tanks run short, the users that come last are queued to look for room again.
"""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.occupancy import has_begun
from aps._engine.search.anneal.edit import enqueue
from aps._engine.search.anneal.resource_priority import goes_first, last_shortage, overlapping
from aps._engine.search.anneal.state import State, is_untimed, start_in_move
from aps._engine.search.anneal.tank_index import free_from, most_units, set_span, usage_of, user_of
from aps._engine.search.anneal.usage_index import STARTED, bucket_at

_MOST_TURNED_OUT = 12  # A move is given up if one lot turns so many users out of their places.
_LOOKUPS_A_USAGE = 6  # Weighing one usage in a shortage takes as long as so many look-ups.


@helper
def queue_user(shop: Shop, state: State, user: int) -> None:
    """Queue an operation, or all the members of an occupancy, to look for free units again."""
    occupancy = user - state.size
    first, stop = 0, 1
    if occupancy >= 0:
        state.usages.users[user].contested_in = state.trial.stamp
        first, stop = shop.member_at[occupancy], shop.member_at[occupancy + 1]
    for at in range(first, stop):
        enqueue(state, state.ops[shop.members[at] if occupancy >= 0 else user].leader, 0.0)


@inline
def _wanted_start(state: State, v: int) -> int:
    """Return the start that a move asks for. It lies between the starts of the neighbours on the
    machine, because lots that take their tanks in another order may wait for each other."""
    ops, stamp = state.ops, state.trial.stamp
    if ops[v].removed_in != stamp:
        return ops[v].start
    op, start = ops[ops[v].leader], state.usages.users[v].priority
    if op.prev >= 0 and ops[op.prev].removed_in != stamp:
        start = max(start, ops[op.prev].start + 1)
    if op.next >= 0 and ops[op.next].removed_in != stamp:
        start = min(start, ops[op.next].start - 1)
    return start


@helper
def set_priorities(shop: Shop, state: State) -> None:
    """Give the occupancies of the removed operations the priorities of their new places."""
    for index in range(state.trial.removed):
        v = state.removed[index].op
        for at in range(shop.occupancy_at[v], shop.occupancy_at[v + 1]):
            occupancy = shop.occupancies[at]
            if not has_begun(shop, occupancy):
                user = state.usages.users[user_of(shop, occupancy)]
                user.priority, user.contested_in = NEVER, state.trial.stamp
                for member in range(shop.member_at[occupancy], shop.member_at[occupancy + 1]):
                    user.priority = min(user.priority, _wanted_start(state, shop.members[member]))


@inline
def share_scarce_tank(shop: Shop, state: State, v: int, other: int, tick: int) -> bool:
    """Return whether two operations serve one lot, whose tanks may all be in use at a tick."""
    for at in range(shop.occupancy_at[v], shop.occupancy_at[v + 1]):
        resource = shop.occupancy_resource[shop.occupancies[at]]
        for others in range(shop.occupancy_at[other], shop.occupancy_at[other + 1]):
            if shop.occupancies[others] == shop.occupancies[at]:
                return bool(
                    most_units(state.usages, resource, tick, tick + 1) >= shop.capacity[resource]
                )
    return False


@inline
def start_with_tanks(shop: Shop, state: State, v: int, time: int) -> int:
    """Return the first tick from `time` at which the tanks of an operation's lots are free."""
    index = state.usages
    for at in range(shop.occupancy_at[v], shop.occupancy_at[v + 1]):
        occupancy = shop.occupancies[at]
        if not has_begun(shop, occupancy):
            usage, user = usage_of(shop, index, occupancy), index.users[user_of(shop, occupancy)]
            until = usage.since
            if user.contested_in == state.trial.stamp:
                until = max(usage.until, time + 1)
                state.trial.lookups += _LOOKUPS_A_USAGE * _MOST_TURNED_OUT
            time, _ = free_from(shop, index, occupancy, time, until, user.priority)
    return time


@helper
def _turn_out(shop: Shop, state: State, resource: int, since: int, until: int) -> bool:
    """Queue the users that come last, until the others fit between two ticks. Return False if that
    takes too many."""
    index, room = state.usages, shop.capacity[resource]
    count, units = overlapping(index, resource, since, until, STARTED, NEVER)
    for _ in range(_MOST_TURNED_OUT):
        state.trial.lookups += _LOOKUPS_A_USAGE * count
        blocker = last_shortage(index, count, since, room) if units > room else -1
        if blocker < 0:
            return True
        # The shortage is over when the blocker ends, so only the usages begun by then take part.
        last, last_user = -1, STARTED
        for at in range(count):
            usage = index.entries[index.matches[at]]
            if usage.op == STARTED or index.users[usage.op].priority == -NEVER:
                continue
            priority = index.users[usage.op].priority
            if usage.since < index.entries[blocker].until and goes_first(
                index, last_user, usage.op, priority
            ):
                last, last_user = at, usage.op
        if last < 0:
            return True
        queue_user(shop, state, last_user)
        count, units = count - 1, units - index.entries[index.matches[last]].units
        for at in range(last, count):  # The matches stay sorted.
            index.matches[at] = index.matches[at + 1]
    return False


@inline
def _wake_waiting(shop: Shop, state: State, resource: int, tick: int) -> None:
    """Queue the critical operations that have waited for units which were given back at a tick."""
    index = state.usages
    entry = bucket_at(index, resource, tick).first
    while entry >= 0:
        waiting, entry = index.entries[entry], index.entries[entry].next
        if waiting.since == tick and waiting.op >= state.size:
            first = state.ops[shop.members[shop.member_at[waiting.op - state.size]]]
            if first.is_critical:
                enqueue(state, first.leader, 0.0)


@inline
def take_tanks(shop: Shop, state: State, v: int) -> bool:
    """Let an operation's lots take their tanks for the times that their members have now. Return
    False if too many others would have to make way."""
    index = state.usages
    for at in range(shop.occupancy_at[v], shop.occupancy_at[v + 1]):
        occupancy = shop.occupancies[at]
        since, until = 0 if has_begun(shop, occupancy) else NEVER, shop.occupancy_until[occupancy]
        for link in range(shop.member_at[occupancy], shop.member_at[occupancy + 1]):
            member = shop.members[link]
            if not is_untimed(state, member):
                since = min(since, start_in_move(shop, state, member))
                until = max(until, state.ops[member].end)
        usage = usage_of(shop, index, occupancy)
        resource, old_since, old_until = usage.resource, usage.since, usage.until
        set_span(shop, index, occupancy, since, until)
        room = shop.capacity[resource]
        has_left = until < old_until or since > old_until
        if has_left and most_units(index, resource, old_until, old_until + 1) >= room:
            _wake_waiting(shop, state, resource, old_until)
        gained_since = since if since < old_since else max(since, old_until)
        gained_until = until if until > old_until else min(until, old_since)
        is_tight = most_units(index, resource, gained_since, gained_until) > room
        if is_tight and not _turn_out(shop, state, resource, gained_since, gained_until):
            return False
    return True
