"""Operations take resources by priority: each waits for those before it, and bumps the rest.

A delay therefore passes along a resource as it does along a machine's sequence, but only where the
resource is fully used. With resources, a move takes about three times as long as without.
"""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import open_time, start_at
from aps._engine.rules.resources import units_demanded
from aps._engine.rules.spans import setup_ticks, span_with_needs
from aps._engine.search.anneal.usage_index import STARTED, UsageIndex, indexed_entries, link, unlink

# After waiting for so many others, an operation looks for no start before the time in its priority.
_MOST_WAITS = 24


@inline
def goes_first(index: UsageIndex, rival: int, v: int, priority: int) -> bool:
    """Return whether `rival` gets a resource before `v` does, if `v` has this priority."""
    if rival == STARTED:
        return True
    rivals = index.users[rival].priority
    return rival != v and (rivals < priority or (rivals == priority and rival < v))


@inline
def overlapping(
    index: UsageIndex, resource: int, since: int, until: int, v: int, priority: int
) -> tuple[int, int]:
    """List in `index.matches` the usages between two times that go before `v` with this priority.
    Return how many there are, and the sum of their units."""
    ring, count, units = index.rings[resource], 0, 0
    last = (until - 1) >> ring.shift
    for at in range(max(max(0, since - ring.longest) >> ring.shift, last - ring.mask), last + 1):
        bucket = index.buckets[ring.first + (at & ring.mask)]
        entry = bucket.first if bucket.until > since else -1
        while entry >= 0:
            use = index.entries[entry]
            if use.until > since and use.since < until and goes_first(index, use.op, v, priority):
                index.matches[count], count, units = entry, count + 1, units + use.units
            entry = use.next
    return count, units


@helper
def last_shortage(index: UsageIndex, count: int, since: int, room: int) -> int:
    """Find the last moment at which the first `count` matches use more than `room` units, and
    return the one of those usages that ends first. Return -1 if there is no such moment."""
    entries, matches = index.entries, index.matches
    for at in range(1, count):
        entry, place = matches[at], at
        while place > 0 and entries[matches[place - 1]].since > entries[entry].since:
            matches[place], place = matches[place - 1], place - 1
        matches[place] = entry
    for at in range(count - 1, -1, -1):
        moment, used = max(since, entries[matches[at]].since), 0
        for earlier in range(at + 1):
            usage = entries[matches[earlier]]
            used += usage.units if usage.until > moment else 0
        if used > room:
            blocker = matches[at]
            for earlier in range(at):
                if moment < entries[matches[earlier]].until < entries[blocker].until:
                    blocker = matches[earlier]
            return int(blocker)
        if moment == since:
            break
    return -1


@helper
def first_free(
    shop: Shop, index: UsageIndex, v: int, mode: int, time: int, priority: int
) -> tuple[int, int, int]:
    """Return the first start from `time` that the operations with priority over `v` leave free,
    the end that goes with it, and the last operation that `v` has to wait for, or -1."""
    needs, waits, cause = shop.mode_needs[mode], 0, -1
    free_demand, free_since, free_until = -1, 0, 0  # This interval is already known to be free.
    while True:
        start, set_up, end = span_with_needs(shop, mode, time)
        time = start
        for demand in range(
            shop.demand_at[needs], shop.demand_at[needs + 1] if start <= NEVER else 0
        ):
            resource, is_for_setup = shop.demand_resource[demand], shop.demand_is_for_setup[demand]
            calendar = index.rings[resource].calendar
            room = shop.capacity[resource] - units_demanded(shop, needs, demand)
            first = since = open_time(shop, calendar, start)
            until = open_time(shop, calendar, set_up if is_for_setup else end)
            if demand == free_demand and since == free_since and until <= free_until:
                continue
            # Closed time can only lengthen a usage. The loop below therefore skips busy times with
            # the usage's least length, and the calendars are applied afterwards.
            least = setup_ticks(shop, mode) if is_for_setup else shop.mode_ticks[mode]
            while until > since:
                count, units = overlapping(index, resource, since, until, v, priority)
                blocker = last_shortage(index, count, since, room) if units > room else -1
                if blocker < 0:
                    break
                since, cause = index.entries[blocker].until, index.entries[blocker].op
                until, waits = since + max(1, least), waits + 1
                if waits == _MOST_WAITS:
                    since = max(since, open_time(shop, calendar, index.users[v].priority))
                    until = since + 1
            if since > first:
                time = start_at(shop, calendar, since)
                free_demand, free_since, free_until = demand, since, until
                break
        if time == start:
            return start, end, cause


@inline
def release(index: UsageIndex, v: int) -> None:
    """Free whatever an operation occupies."""
    for entry in indexed_entries(index, v):
        unlink(index, entry)
    index.users[v].is_indexed = 0


@helper
def _work_out_usages(
    shop: Shop, index: UsageIndex, v: int, mode: int, start: int, end: int
) -> None:
    user, needs = index.users[v], shop.mode_needs[mode]
    user.start, user.mode, user.end = start, mode, end
    user.count = shop.demand_at[needs + 1] - shop.demand_at[needs] if needs >= 0 else 0
    if user.count > 0:
        set_up = span_with_needs(shop, mode, start)[1] if setup_ticks(shop, mode) else start
        for at in range(user.count):
            demand, usage = shop.demand_at[needs] + at, index.entries[v * index.stride + at]
            usage.op, usage.units = v, shop.demand_units[demand]
            usage.resource = shop.demand_resource[demand]
            calendar, is_for_setup = (
                index.rings[usage.resource].calendar,
                shop.demand_is_for_setup[demand],
            )
            usage.since = open_time(shop, calendar, start)
            usage.until = open_time(shop, calendar, set_up if is_for_setup else end)


@inline
def occupy(shop: Shop, index: UsageIndex, v: int, mode: int, start: int, end: int) -> None:
    """Replace an operation's usages with those of this mode and span, even if they do not fit."""
    user = index.users[v]
    if user.start != start or user.mode != mode or user.end != end:
        release(index, v)
        _work_out_usages(shop, index, v, mode, start, end)
    if not user.is_indexed:
        user.is_indexed = 1
        for entry in indexed_entries(index, v):
            link(index, entry)
