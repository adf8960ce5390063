"""The occupancies of tanks as users in the index of usages.

An exact query takes time in proportion to the lots that are in their tanks at once. The index
therefore also counts the units in coarse cells of time, and where those show room, none is made.
While the tanks are ample at all times, a move does not look at them until it has been accepted.
"""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.compiling.records import Records
from aps._engine.rules.occupancy import has_begun, occupied_span
from aps._engine.search.anneal.records import Node
from aps._engine.search.anneal.resource_priority import last_shortage, overlapping
from aps._engine.search.anneal.usage_index import Usage, UsageIndex, bucket_at, link, unlink

AMPLE = 24
"""Tanks are ample while so many more lots would find room."""


@inline
def user_of(shop: Shop, occupancy: int) -> int:
    return len(shop.wait) + occupancy


@inline
def usage_of(shop: Shop, index: UsageIndex, occupancy: int) -> Usage:
    return index.entries[user_of(shop, occupancy) * index.stride]


@inline
def _cells_of(index: UsageIndex, resource: int, since: int, until: int) -> tuple[int, int]:
    """Return the first cell that a span touches, and the one after its last."""
    shift, last = index.rings[resource].cell_shift, index.cells.shape[1] - 1
    first = min(since >> shift, last)
    return first, min((until - 1) >> shift, last) + 1 if until > since else first


@helper
def most_units(index: UsageIndex, resource: int, since: int, until: int) -> int:
    """Return an upper bound on the units that are in use at any moment between two ticks."""
    (first, stop), most = _cells_of(index, resource, since, until), 0
    for cell in range(first, stop):
        most = max(most, index.cells[resource, cell])
    return most


@helper
def spare_ops(shop: Shop, index: UsageIndex) -> int:
    """Return for how many operations the tanks have room, wherever these go."""
    spare = NEVER
    for resource in range(len(index.rings)):
        ring = index.rings[resource]
        if ring.most_moved:
            spare = min(spare, (shop.capacity[resource] - ring.peak) // ring.most_moved)
    return spare


@helper
def roomy_from(shop: Shop, index: UsageIndex, occupancy: int, since: int, until: int) -> int:
    """Return the first tick from `since` after which a large pool of tanks is at most half full, up
    to `until`. Work whose delay costs nothing stays behind it, so that the tanks remain ample."""
    resource = shop.occupancy_resource[occupancy]
    ring, half = index.rings[resource], shop.capacity[resource] // 2
    first, stop = _cells_of(index, resource, since, until)
    for cell in range(stop - 1 if half >= AMPLE * ring.most_moved else -1, first - 1, -1):
        if index.cells[resource, cell] >= half:
            return min(until, (cell + 1) << ring.cell_shift)
    return since


@helper
def set_span(shop: Shop, index: UsageIndex, occupancy: int, since: int, until: int) -> None:
    """Let an occupancy take its units for a new span, even if they are not free. A refused move may
    try a very long span, which must not slow down the queries after it."""
    usage = usage_of(shop, index, occupancy)
    if usage.since != since or usage.until != until:
        old_first, old_stop = _cells_of(index, usage.resource, usage.since, usage.until)
        first, stop = _cells_of(index, usage.resource, since, until)
        # Only the cells between the old and the new edges change. Any between the spans cancel out.
        ring, cells = index.rings[usage.resource], index.cells[usage.resource]
        for cell in range(min(first, old_first), max(first, old_first)):
            cells[cell] += usage.units if first < old_first else -usage.units
            ring.peak = max(ring.peak, cells[cell])
        for cell in range(min(stop, old_stop), max(stop, old_stop)):
            cells[cell] += usage.units if stop > old_stop else -usage.units
            ring.peak = max(ring.peak, cells[cell])
        unlink(index, user_of(shop, occupancy) * index.stride)
        bucket = bucket_at(index, usage.resource, usage.since)
        bucket.until, entry, lasting = 0, bucket.first, ring.lasting
        while entry >= 0:
            bucket.until, entry = (
                max(bucket.until, index.entries[entry].until),
                index.entries[entry].next,
            )
        usage.since, usage.until = since, until
        link(index, user_of(shop, occupancy) * index.stride)
        ring.lasting = lasting


@helper
def settle_occupancies(shop: Shop, index: UsageIndex, ops: Records[Node], v: int) -> None:
    """Make the spans and the priorities of an operation's occupancies match their members."""
    for at in range(shop.occupancy_at[v], shop.occupancy_at[v + 1]):
        occupancy = shop.occupancies[at]
        since, until = occupied_span(shop, ops["start"], ops["end"], occupancy)
        set_span(shop, index, occupancy, since, until)
        ring = index.rings[shop.occupancy_resource[occupancy]]
        ring.longest = ring.lasting = max(ring.lasting, until - since)
        if not has_begun(shop, occupancy):
            index.users[user_of(shop, occupancy)].priority = since


@helper
def free_from(
    shop: Shop, index: UsageIndex, occupancy: int, since: int, until: int, priority: int
) -> tuple[int, int]:
    """Return the first tick from `since` after which the users with priority over an occupancy
    leave its units free up to `until`, and the last user that it has to wait for, or -1."""
    usage, user, cause = usage_of(shop, index, occupancy), user_of(shop, occupancy), -1
    room = shop.capacity[usage.resource] - usage.units
    while since < until and most_units(index, usage.resource, since, until) > room:
        count, units = overlapping(index, usage.resource, since, until, user, priority)
        blocker = last_shortage(index, count, since, room) if units > room else -1
        if blocker < 0:
            break
        since, cause = index.entries[blocker].until, index.entries[blocker].op
    return since, cause


@inline
def last_to_end(shop: Shop, ops: Records[Node], user: int) -> int:
    """Return the operation with whose end a user gives its units back."""
    last, occupancy = user, user - len(shop.wait)
    if occupancy >= 0:
        last = shop.members[shop.member_at[occupancy]]
        for at in range(shop.member_at[occupancy] + 1, shop.member_at[occupancy + 1]):
            last = shop.members[at] if ops[shop.members[at]].end > ops[last].end else last
    return last
