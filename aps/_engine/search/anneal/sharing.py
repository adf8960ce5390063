"""Operations take resources in turn. One waits for those with earlier turns, and bumps the rest.

So a delay passes along a resource as it does along a machine's queue, but only where that is full.
"""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import open_time, start_at
from aps._engine.rules.resources import units_demanded
from aps._engine.rules.spans import setup_ticks, span_with_needs
from aps._engine.search.anneal.holdings import STARTED, Holdings, enter, leave

_MOST_WAITS = 24  # for others to finish, before it looks no sooner than its turn


@inline
def goes_first(holdings: Holdings, other: int, v: int, turn: int) -> bool:
    if other == STARTED:
        return True
    own = holdings.holders[other].turn
    return other != v and (own < turn or (own == turn and other < v))


@inline
def overlapping(
    holdings: Holdings, resource: int, since: int, until: int, v: int, turn: int
) -> tuple[int, int]:
    """Lists in `found` the entries between those times that go before an operation with this turn.
    Returns how many, and their units."""
    ring, count, units = holdings.rings[resource], 0, 0
    last = (until - 1) >> ring.shift
    for at in range(max(max(0, since - ring.longest) >> ring.shift, last - ring.mask), last + 1):
        bucket = holdings.buckets[ring.first + (at & ring.mask)]
        entry = bucket.first if bucket.until > since else -1
        while entry >= 0:
            own = holdings.entries[entry]
            if own.until > since and own.since < until and goes_first(holdings, own.op, v, turn):
                holdings.found[count], count, units = entry, count + 1, units + own.units
            entry = own.next
    return count, units


@helper
def last_shortage(holdings: Holdings, count: int, since: int, room: int) -> int:
    """Of the entries found: at the last moment when they take more than `room`, the one that ends
    first. -1 if they never do."""
    entries, found = holdings.entries, holdings.found
    for at in range(1, count):
        entry, place = found[at], at
        while place > 0 and entries[found[place - 1]].since > entries[entry].since:
            found[place], place = found[place - 1], place - 1
        found[place] = entry
    for at in range(count - 1, -1, -1):
        moment, used = max(since, entries[found[at]].since), 0
        for other in range(at + 1):
            used += entries[found[other]].units * (entries[found[other]].until > moment)
        if used > room:
            blocker = found[at]
            for other in range(at):
                if moment < entries[found[other]].until < entries[blocker].until:
                    blocker = found[other]
            return int(blocker)
        if moment == since:
            break
    return -1


@helper
def first_free(
    shop: Shop, holdings: Holdings, v: int, mode: int, time: int, turn: int
) -> tuple[int, int, int]:
    """Its first start from `time` behind those that go first, its end, and the operation that it
    waits for last, or -1."""
    needs, waits, cause = shop.mode_needs[mode], 0, -1
    free_claim, free_since, free_until = -1, 0, 0
    while True:
        start, set_up, end = span_with_needs(shop, mode, time)
        time = start
        for claim in range(shop.demand_at[needs], shop.demand_at[needs + 1] * (start <= NEVER)):
            resource, is_for_setup = shop.demand_resource[claim], shop.demand_is_for_setup[claim]
            hours = shop.resource_calendar[resource]
            room = shop.capacity[resource] - units_demanded(shop, needs, claim)
            first = since = open_time(shop, hours, start)
            until = open_time(shop, hours, set_up if is_for_setup else end)
            if claim == free_claim and since == free_since and until <= free_until:
                continue
            # It passes a queue for the resource without the calendars, which only add to this.
            least = setup_ticks(shop, mode) if is_for_setup else shop.mode_ticks[mode]
            while until > since:
                count, units = overlapping(holdings, resource, since, until, v, turn)
                blocker = last_shortage(holdings, count, since, room) if units > room else -1
                if blocker < 0:
                    break
                since, cause = holdings.entries[blocker].until, holdings.entries[blocker].op
                until, waits = since + max(1, least), waits + 1
                if waits == _MOST_WAITS:
                    since = max(since, open_time(shop, hours, holdings.holders[v].turn))
                    until = since + 1
            if since > first:
                time = start_at(shop, hours, since)
                free_claim, free_since, free_until = claim, since, until
                break
        if time == start:
            return start, end, cause


@inline
def give_up(holdings: Holdings, v: int) -> None:
    """Whatever it holds."""
    holder = holdings.holders[v]
    for claim in range(holder.count * holder.is_holding):
        leave(holdings, v * holdings.most_claims + claim)
    holder.is_holding = 0


@helper
def _work_out(shop: Shop, holdings: Holdings, v: int, mode: int, start: int) -> None:
    holder, needs = holdings.holders[v], shop.mode_needs[mode]
    holder.start, holder.mode = start, mode
    holder.count = shop.demand_at[needs + 1] - shop.demand_at[needs] if needs >= 0 else 0
    if holder.count > 0:
        _, set_up, end = span_with_needs(shop, mode, start)
        for at in range(holder.count):
            claim, own = shop.demand_at[needs] + at, holdings.entries[v * holdings.most_claims + at]
            own.op, own.resource, own.units = (
                v,
                shop.demand_resource[claim],
                shop.demand_units[claim],
            )
            hours = shop.resource_calendar[own.resource]
            own.since = open_time(shop, hours, start)
            own.until = open_time(shop, hours, set_up if shop.demand_is_for_setup[claim] else end)


@inline
def take(shop: Shop, holdings: Holdings, v: int, mode: int, start: int) -> None:
    """In place of what it holds, and whether that is free or not."""
    holder = holdings.holders[v]
    if holder.start != start or holder.mode != mode:
        give_up(holdings, v)
        _work_out(shop, holdings, v, mode, start)
    if not holder.is_holding:
        holder.is_holding = 1
        for claim in range(holder.count):
            enter(holdings, v * holdings.most_claims + claim)
