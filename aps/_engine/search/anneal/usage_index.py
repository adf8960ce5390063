"""An index of the resources' usages by time, which a move can update in a constant time.

Each resource has a ring of buckets, and a usage is linked into the bucket of the time at which it
begins. Times are in the resource's open ticks, so that no usage is long merely because it spans a
weekend. No usage ends after its bucket's `until`, or is longer than its ring's `longest`.

The occupancies of tanks are users too, and are numbered after the operations. They last through
closed time, so a resource that lots occupy counts every tick as open.
"""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import ALL, NEVER, Ints, Schedule, Shop, ints, offsets
from aps._engine.compiling.marks import helper, inline
from aps._engine.compiling.records import Records, records
from aps._engine.rules.calendars import open_times
from aps._engine.rules.occupancy import has_begun, occupied_spans
from aps._engine.rules.resources import all_usages, most_usages

STARTED = -1  # This stands in for the operation of a usage by work that has already started.
_USAGES_A_BUCKET = 2
_CELLS = 512  # The cells divide twice the makespan, and the last one has all later time too.


class Usage:
    """The units of a resource that an operation occupies from `since` up to `until`."""

    since: int
    until: int
    units: int
    op: int
    resource: int
    next: int  # The neighbours in the bucket are -1 at its two ends.
    prev: int


class User:
    """An operation as a user of resources."""

    start: int  # The usages were worked out for this start, mode and end. An undo may reuse them.
    mode: int
    end: int
    count: int  # The operation has so many usages.
    is_indexed: int  # The usages are in their buckets.
    priority: int  # The lower one goes first. It is the start, or the time that a move asks for.
    is_blocked: int  # The last re-evaluation found that a resource sets the operation's start.
    contested_in: int  # The move with this stamp has to check all the time of the occupancy.


class Bucket:
    first: int  # The bucket's list begins with this usage, or this is -1.
    until: int


class Ring:
    """The buckets of one resource. Times beyond the last bucket wrap round to the first."""

    first: int  # The ring begins with this bucket.
    mask: int  # The number of buckets is a power of two, and this is one less.
    shift: int  # A bucket is 2 to this power ticks wide.
    longest: int
    lasting: int  # This is `longest` but for the spans that occupancies have only during a move.
    calendar: int  # The times are open times of this entry of `Shop.calendar_at`.
    peak: int  # None of the resource's cells has more units.
    most_moved: int  # The occupancies of one operation have at most so many units of the resource.
    cell_shift: int  # A cell of `UsageIndex.cells` is 2 to this power ticks wide.


class UsageIndex(NamedTuple):
    stride: int  # An operation's usages begin at its index times this number.
    entries: Records[Usage]
    users: Records[
        User
    ]  # There is one for each operation and occupancy, unless none uses anything.
    buckets: Records[Bucket]
    rings: Records[Ring]
    matches: Ints  # A query lists here the entries that it finds.
    cells: Ints  # For each resource and cell of time, the occupancies in it have so many units.


def usage_index_of(shop: Shop, schedule: Schedule) -> UsageIndex:
    """Return a schedule's usages. `rebuild` must put them into their buckets before any query."""
    size, tanks = len(shop.wait), len(shop.occupancy_units)
    stride = int(np.diff(shop.demand_at).max(initial=min(1, tanks)))
    users = records(User, size + tanks if len(shop.work_calendar) or tanks else 0)
    entries = records(Usage, stride * (size + tanks) + len(shop.running_units))
    rings = records(Ring, len(shop.capacity))
    rings["calendar"] = shop.resource_calendar
    rings["calendar"][shop.occupancy_resource] = len(shop.ready) - 1
    cells = np.zeros((len(rings), _CELLS if tanks else 0), np.int64)
    if len(users):
        for name in ("start", "mode", "end"):
            users[name][:size] = getattr(schedule, name)
        users["priority"], users["is_indexed"] = users["start"], 1
        usages = all_usages(shop, schedule)
        if tanks:
            usages = _with_occupancies(shop, schedule, usages, users, rings, cells)
        op, resource, since, until, units = usages
        since, until = open_times(shop, rings["calendar"][resource], np.stack([since, until]))
        user = np.where(op == STARTED, len(users), op)
        users["count"] = np.bincount(user, minlength=len(users))[: len(users)]
        places = stride * user + np.arange(len(op)) - np.searchsorted(user, user)
        columns = {"since": since, "until": until, "units": units, "op": op, "resource": resource}
        for name, values in columns.items():
            entries[name][places] = values
        # Twice the mean beginning stands for the last, so that one far usage widens no bucket.
        counts = 1 + np.bincount(resource, minlength=len(rings))
        widths = _USAGES_A_BUCKET * 2 * np.bincount(resource, since, len(rings)) / counts**2
        rings["shift"] = np.log2(np.maximum(1, widths)).round()
    sizes = 2 ** np.ceil(np.log2(1 + most_usages(shop))).astype(np.int64)
    rings["first"], rings["mask"] = offsets(sizes)[:-1], sizes - 1
    buckets, matches = records(Bucket, int(sizes.sum())), np.zeros(len(entries), np.int64)
    return UsageIndex(stride, entries, users, buckets, rings, matches, cells)


def _with_occupancies(
    shop: Shop,
    schedule: Schedule,
    usages: tuple[Ints, ...],
    users: Records[User],
    rings: Records[Ring],
    cells: Ints,
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """Return the usages with the occupancies ahead of those of started work, and fill in the
    occupancies' priorities and the cells."""
    size, resource, units = len(shop.wait), shop.occupancy_resource, shop.occupancy_units
    since, until = occupied_spans(shop, schedule)
    users["priority"][size:] = np.where(has_begun(shop, ALL), -NEVER, since)
    rings["cell_shift"] = shift = (2 * int(until.max()) // _CELLS).bit_length()
    lasts, changes = until > since, np.zeros((len(rings), _CELLS + 1), np.int64)
    np.add.at(changes, (resource, since >> shift), units * lasts)
    np.add.at(changes, (resource, ((until - 1) >> shift) + 1), -units * lasts)
    cells[:] = changes.cumsum(axis=1)[:, :-1]
    # The cells do not count other usages, so they must never show room on a resource that has any.
    mixed = np.union1d(shop.demand_resource, shop.running_resource)
    cells[mixed] += shop.capacity[mixed, None]
    member = np.repeat(np.arange(size), np.diff(shop.occupancy_at))
    pairs, at = np.unique(member * len(rings) + resource[shop.occupancies], return_inverse=True)
    np.maximum.at(
        rings["most_moved"], pairs % len(rings), ints(np.bincount(at, units[shop.occupancies]))
    )
    planned = int((usages[0] != STARTED).sum())
    added = size + np.arange(len(units)), resource, since, until, units
    op, resource, since, until, units = (
        np.insert(old, planned, new) for old, new in zip(usages, added, strict=True)
    )
    return op, resource, since, until, units


@inline
def bucket_at(index: UsageIndex, resource: int, time: int) -> Bucket:
    ring = index.rings[resource]
    return index.buckets[ring.first + ((time >> ring.shift) & ring.mask)]


@inline
def indexed_entries(index: UsageIndex, v: int) -> range:
    """Return the entries that an operation has in the buckets."""
    user = index.users[v]
    return range(v * index.stride, v * index.stride + (user.count if user.is_indexed else 0))


@inline
def link(index: UsageIndex, entry: int) -> None:
    """Put a usage into its bucket. A usage of no length occupies nothing, and is left out."""
    usage = index.entries[entry]
    if usage.until > usage.since:
        bucket, ring = bucket_at(index, usage.resource, usage.since), index.rings[usage.resource]
        usage.prev, usage.next = -1, bucket.first
        if usage.next >= 0:
            index.entries[usage.next].prev = entry
        bucket.first, bucket.until = entry, max(bucket.until, usage.until)
        ring.longest = max(ring.longest, usage.until - usage.since)
        ring.lasting = max(ring.lasting, usage.until - usage.since)


@inline
def unlink(index: UsageIndex, entry: int) -> None:
    usage = index.entries[entry]
    if usage.until > usage.since:
        if usage.prev >= 0:
            index.entries[usage.prev].next = usage.next
        else:
            bucket_at(index, usage.resource, usage.since).first = usage.next
        if usage.next >= 0:
            index.entries[usage.next].prev = usage.prev


@helper
def rebuild(index: UsageIndex) -> None:
    """Fill the buckets anew, and bring each `until`, `longest` and `peak` down to the truth."""
    for at in range(len(index.buckets)):
        index.buckets[at].first, index.buckets[at].until = -1, 0
    for resource in range(len(index.rings)):
        index.rings[resource].longest = index.rings[resource].lasting = 0
        index.rings[resource].peak = 0
        for units in index.cells[resource]:
            index.rings[resource].peak = max(index.rings[resource].peak, units)
    for v in range(len(index.users)):
        for entry in indexed_entries(index, v):
            link(index, entry)
    for entry in range(len(index.users) * index.stride, len(index.entries)):
        link(index, entry)
