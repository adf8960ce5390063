"""Who holds each resource when, in that resource's open time, where no holding spans a weekend.

Invariant: each holding that is in use is in the bucket of its `since`. None ends after that
bucket's `until`, or is longer than its resource's `longest`. A resource's buckets wrap round.
"""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Ints, Schedule, Shop, offsets
from aps._engine.compiling.marks import helper, inline
from aps._engine.compiling.records import Records, records
from aps._engine.rules.calendars import open_times
from aps._engine.rules.resources import all_usages, most_usages

STARTED = -1  # in place of an operation
_HOLDINGS_A_BUCKET = 2


class Holding:
    """Of one claim of an operation, or of started work."""

    since: int
    until: int
    units: int
    op: int
    resource: int
    next: int  # in its bucket, or -1
    prev: int


class Holder:
    """An operation with needs."""

    start: int  # of its holdings, which outlast their use so that an undo can take them up again
    mode: int  # that goes with that
    count: int  # of those
    is_holding: int
    turn: int  # who has the lower one goes first: its start, or where a move wants it
    is_blocked: int  # a resource set its start, as of the last settling


class Bucket:
    first: int  # holding, or -1
    until: int


class Ring:
    """A resource's buckets."""

    first: int  # bucket
    mask: int  # their number, less one
    shift: int  # the logarithm of their width
    longest: int


class Holdings(NamedTuple):
    most_claims: int  # an operation's entries begin at its number times this
    entries: Records[Holding]
    holders: Records[Holder]  # by operation
    buckets: Records[Bucket]
    rings: Records[Ring]
    found: Ints  # workspace: entries


def holdings_of(shop: Shop, schedule: Schedule) -> Holdings:
    """They need a `tidy`."""
    most, size = int(np.diff(shop.demand_at).max(initial=0)), len(shop.wait)
    holders = records(Holder, size * bool(len(shop.work_calendar)))
    entries = records(Holding, most * size + len(shop.running_units))
    rings, counts = records(Ring, len(shop.capacity)), most_usages(shop)
    if len(holders):
        holders["start"] = holders["turn"] = schedule.start
        holders["mode"], holders["is_holding"] = schedule.mode, 1
        op, resource, since, until, units = all_usages(shop, schedule)
        since, until = open_times(shop, shop.resource_calendar[resource], np.stack([since, until]))
        holder = np.where(op == STARTED, size, op)
        holders["count"] = np.bincount(holder, minlength=size)[:size]
        places = most * holder + np.arange(len(op)) - np.searchsorted(holder, holder)
        columns = {"since": since, "until": until, "units": units, "op": op, "resource": resource}
        for name, values in columns.items():
            entries[name][places] = values
        last = np.zeros(len(rings))
        np.maximum.at(last, resource, until)
        widths = _HOLDINGS_A_BUCKET * last / (1 + np.bincount(resource, minlength=len(rings)))
        rings["shift"] = np.log2(np.maximum(1, widths)).round()
    sizes = 2 ** np.ceil(np.log2(1 + counts)).astype(np.int64)
    rings["first"], rings["mask"] = offsets(sizes)[:-1], sizes - 1
    buckets = records(Bucket, int(sizes.sum()))
    return Holdings(most, entries, holders, buckets, rings, np.zeros(len(entries), np.int64))


@inline
def bucket_at(holdings: Holdings, resource: int, time: int) -> Bucket:
    ring = holdings.rings[resource]
    return holdings.buckets[ring.first + ((time >> ring.shift) & ring.mask)]


@inline
def enter(holdings: Holdings, entry: int) -> None:
    """One of no length holds nothing."""
    own = holdings.entries[entry]
    if own.until > own.since:
        bucket, ring = bucket_at(holdings, own.resource, own.since), holdings.rings[own.resource]
        own.prev, own.next = -1, bucket.first
        if own.next >= 0:
            holdings.entries[own.next].prev = entry
        bucket.first, bucket.until = entry, max(bucket.until, own.until)
        ring.longest = max(ring.longest, own.until - own.since)


@inline
def leave(holdings: Holdings, entry: int) -> None:
    own = holdings.entries[entry]
    if own.until > own.since:
        if own.prev >= 0:
            holdings.entries[own.prev].next = own.next
        else:
            bucket_at(holdings, own.resource, own.since).first = own.next
        if own.next >= 0:
            holdings.entries[own.next].prev = own.prev


@helper
def tidy(holdings: Holdings) -> None:
    """Fills the buckets anew, which brings their limits down to what is true."""
    for at in range(len(holdings.buckets)):
        holdings.buckets[at].first, holdings.buckets[at].until = -1, 0
    for resource in range(len(holdings.rings)):
        holdings.rings[resource].longest = 0
    for v in range(len(holdings.holders)):
        for claim in range(holdings.holders[v].count * holdings.holders[v].is_holding):
            enter(holdings, v * holdings.most_claims + claim)
    for entry in range(len(holdings.holders) * holdings.most_claims, len(holdings.entries)):
        enter(holdings, entry)
