"""Who holds each resource when, in that resource's open time, where no holding spans a weekend.

Invariant: a resource's holdings are sorted by `since`, and none is longer than its `longest`.
"""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Ints, Schedule, Shop, offsets
from aps._engine.compiling.marks import helper, inline
from aps._engine.compiling.records import Records, records
from aps._engine.rules.calendars import last_at_most, open_time, open_times
from aps._engine.rules.resources import claims_by_resource, every_holding

STARTED = -1  # in place of an operation


class Holding:
    since: int
    until: int
    units: int
    op: int


class Holder:
    """An operation with needs."""

    start: int  # of what it has entered, or -1 if nothing
    option: int  # that goes with that
    turn: int  # who has the lower one goes first: its start, or where a move wants it
    is_blocked: int  # a resource set its start, as of the last settling


class Holdings(NamedTuple):
    at: Ints  # by resource: its first entry
    size: Ints
    longest: Ints
    entries: Records[Holding]
    holders: Records[Holder]  # by operation
    found: Ints  # workspace: entries


def holdings_of(shop: Shop, schedule: Schedule) -> Holdings:
    at, count = offsets(claims_by_resource(shop) + 1), len(shop.capacity)
    holders = records(Holder, len(shop.wait) * bool(len(shop.run_hours)))
    entries, longest = records(Holding, int(at[-1])), np.zeros(count, np.int64)
    size = longest.copy()
    if len(holders):
        holders["start"] = holders["turn"] = schedule.start
        holders["option"] = schedule.option
        op, resource, since, until, units = every_holding(shop, schedule)
        since, until = open_times(shop, shop.resource_hours[resource], np.stack([since, until]))
        kept = np.lexsort((since, resource))
        kept = kept[(until > since)[kept]]
        size = np.bincount(resource[kept], minlength=count)
        places = np.arange(len(kept)) + (at[:-1] - offsets(size)[:-1])[resource[kept]]
        for name, values in (("since", since), ("until", until), ("units", units), ("op", op)):
            entries[name][places] = values[kept]
        np.maximum.at(longest, resource, until - since)
    return Holdings(at, size, longest, entries, holders, np.zeros(len(entries), np.int64))


@inline
def last_from_before(holdings: Holdings, resource: int, time: int) -> int:
    """The last entry that begins before that time; or the place before the first."""
    first, since = holdings.at[resource], holdings.entries["since"]
    entry = first + last_at_most(since, first, holdings.size[resource], time - 1)
    return int(entry if holdings.size[resource] > 0 and since[entry] < time else first - 1)


@inline
def _copy(entries: Records[Holding], source: int, target: int) -> None:
    old, new = entries[source], entries[target]
    new.since, new.until, new.units, new.op = old.since, old.until, old.units, old.op


@helper
def entry_of(shop: Shop, holdings: Holdings, v: int, resource: int, start: int) -> int:
    """Its last on that resource that is still in use, or -1."""
    since = open_time(shop, shop.resource_hours[resource], start)
    entry = last_from_before(holdings, resource, since + 1)
    while entry >= holdings.at[resource] and holdings.entries[entry].since == since:
        if holdings.entries[entry].op == v and holdings.entries[entry].units > 0:
            return entry
        entry -= 1
    return -1


@helper
def enter(holdings: Holdings, resource: int, v: int, since: int, until: int, units: int) -> None:
    """In place of the nearest entry that is not in use, so that few others shift."""
    entries, first = holdings.entries, holdings.at[resource]
    stop = first + holdings.size[resource]
    place = last_from_before(holdings, resource, since) + 1
    below, above = place - 1, place
    while above < stop and entries[above].units > 0 and (below < first or entries[below].units > 0):
        below, above = below - 1, above + 1
    if above == stop and stop + 1 == holdings.at[resource + 1]:
        while entries[below].units > 0:
            below -= 1
    if below >= first and entries[below].units == 0:
        place -= 1
        for entry in range(below, place):
            _copy(entries, entry + 1, entry)
    else:
        holdings.size[resource] += above == stop
        for entry in range(above, place, -1):
            _copy(entries, entry - 1, entry)
    new = entries[place]
    new.since, new.until, new.units, new.op = since, until, units, v
    holdings.longest[resource] = max(holdings.longest[resource], until - since)


@helper
def tidy(holdings: Holdings) -> None:
    """Drops the entries that are not in use, and measures the longest again."""
    entries = holdings.entries
    for resource in range(len(holdings.size)):
        first = kept = holdings.at[resource]
        holdings.longest[resource] = 0
        for entry in range(first, first + holdings.size[resource]):
            if entries[entry].units > 0:
                length = entries[entry].until - entries[entry].since
                holdings.longest[resource] = max(holdings.longest[resource], length)
                _copy(entries, entry, kept)
                kept += 1
        holdings.size[resource] = kept - first
