"""Operations take resources in turn. One waits for those with earlier turns, and bumps the rest.

So a delay passes along a resource as it does along a machine's queue, but only where that is full.
"""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import open_time, start_at
from aps._engine.rules.resources import units_claimed
from aps._engine.rules.spans import needy_span
from aps._engine.search.anneal.holdings import (
    STARTED,
    Holdings,
    enter,
    entry_of,
    last_from_before,
)

_MOST_WAITS = 24  # for others to finish, before it looks no sooner than its turn


@inline
def goes_first(holdings: Holdings, other: int, v: int, turn: int) -> bool:
    if other == STARTED:
        return True
    own = holdings.holders[other].turn
    return other != v and (own < turn or (own == turn and other < v))


@helper
def overlapping(
    holdings: Holdings, resource: int, since: int, until: int, v: int, turn: int
) -> tuple[int, int]:
    """Lists in `found` the entries between those times that go before an operation with this turn,
    the latest first. Returns how many, and their units."""
    entry, count, units = last_from_before(holdings, resource, until), 0, 0
    first, reach = holdings.at[resource], since - holdings.longest[resource]
    while entry >= first and holdings.entries[entry].since > reach:
        own = holdings.entries[entry]
        if own.until > since and own.units > 0 and goes_first(holdings, own.op, v, turn):
            holdings.found[count], count, units = entry, count + 1, units + own.units
        entry -= 1
    return count, units


@helper
def last_shortage(holdings: Holdings, count: int, since: int, room: int) -> int:
    """Of the entries found: at the last moment when they take more than `room`, the one that ends
    first. -1 if they never do."""
    for at in range(count):
        moment, used, blocker = max(since, holdings.entries[holdings.found[at]].since), 0, -1
        for other in range(at, count):
            own = holdings.entries[holdings.found[other]]
            if own.until > moment:
                used += own.units
                if blocker < 0 or own.until < holdings.entries[blocker].until:
                    blocker = holdings.found[other]
        if used > room:
            return blocker
        if moment == since:
            break
    return -1


@helper
def first_free(
    shop: Shop, holdings: Holdings, v: int, option: int, time: int, turn: int
) -> tuple[int, int, int]:
    """Its first start from `time` behind those that go first, its end, and the operation that it
    waits for last, or -1."""
    needs, waits, cause = shop.option_needs[option], 0, -1
    while True:
        start, set_up, end = needy_span(shop, option, time)
        time = start
        for claim in range(shop.claim_at[needs], shop.claim_at[needs + 1] * (start <= NEVER)):
            resource = shop.claim_resource[claim]
            hours, room = shop.resource_hours[resource], shop.capacity[resource]
            since = open_time(shop, hours, start)
            until = open_time(shop, hours, set_up if shop.claim_is_for_setup[claim] else end)
            room -= units_claimed(shop, needs, claim)
            count, units = overlapping(holdings, resource, since, until, v, turn)
            blocker = last_shortage(holdings, count, since, room) if units > room else -1
            if blocker >= 0 and until > since:
                free = start_at(shop, hours, holdings.entries[blocker].until)
                if free > time:
                    time, cause = free, holdings.entries[blocker].op
        if time == start:
            return start, end, cause
        waits += 1
        if waits == _MOST_WAITS:
            time = max(time, holdings.holders[v].turn)


@helper
def give_up(shop: Shop, holdings: Holdings, v: int) -> None:
    """Whatever it holds."""
    holder = holdings.holders[v]
    needs = shop.option_needs[holder.option]
    if holder.start >= 0 and needs >= 0:
        for claim in range(shop.claim_at[needs], shop.claim_at[needs + 1]):
            entry = entry_of(shop, holdings, v, shop.claim_resource[claim], holder.start)
            if entry >= 0:
                holdings.entries[entry].units = 0
    holder.start = -1


@helper
def take(shop: Shop, holdings: Holdings, v: int, option: int, start: int) -> None:
    """In place of what it holds, and whether that is free or not."""
    holder, needs = holdings.holders[v], shop.option_needs[option]
    if holder.start == start and holder.option == option:
        return
    give_up(shop, holdings, v)
    holder.start, holder.option = start, option
    if needs >= 0 and shop.claim_at[needs] < shop.claim_at[needs + 1]:
        _, set_up, end = needy_span(shop, option, start)
        for claim in range(shop.claim_at[needs], shop.claim_at[needs + 1]):
            resource = shop.claim_resource[claim]
            hours = shop.resource_hours[resource]
            since = open_time(shop, hours, start)
            until = open_time(shop, hours, set_up if shop.claim_is_for_setup[claim] else end)
            if until > since:
                enter(holdings, resource, v, since, until, shop.claim_units[claim])
