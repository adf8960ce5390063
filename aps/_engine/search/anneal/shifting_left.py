"""The forward pass of a re-evaluation, which starts everything as early as it can.

The schedule stays valid after each operation. Work with a maximum wait therefore moves only as far
as the present starts of its successors allow, and may move further in the next pass.
"""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules import cost as costs
from aps._engine.rules.calendars import end_at, open_time, start_at
from aps._engine.rules.occupancy import has_begun
from aps._engine.rules.precedence import end_to_pass_on, first_fresh_end, last_arrival, passed_on
from aps._engine.search.anneal import edit
from aps._engine.search.anneal import state as states
from aps._engine.search.anneal.load_timing import load_span
from aps._engine.search.anneal.people import best_of_team
from aps._engine.search.anneal.resource_priority import first_free, occupy
from aps._engine.search.anneal.state import State
from aps._engine.search.anneal.tank_index import (
    free_from,
    last_to_end,
    roomy_from,
    settle_occupancies,
    usage_of,
)

_SPARE_WAIT = 0.5
"""Work whose delay costs nothing leaves this share of its maximum wait unused. Otherwise each delay
of its successor would have to be passed back to it."""


@inline
def _make_ready(shop: Shop, state: State, v: int, first: int, count: int) -> int:
    """Add an operation to the queue's entries from `first` up to `count`, and return the new count.
    Where resources are shared, those entries stay in the order of their starts."""
    queue, at, op = state.queue, count, state.ops[v]
    key = op.start if op.prev >= 0 or op.needs >= 0 else 0
    while len(shop.capacity) and at > first and queue[at - 1].key > key:
        queue[at].op, queue[at].key = queue[at - 1].op, queue[at - 1].key
        at -= 1
    queue[at].op, queue[at].key = v, key
    return count + 1


@helper
def _held_begin(shop: Shop, state: State, v: int, begin: int) -> int:
    """Return the first begin from `begin` that an operation's maximum wait and tanks allow."""
    ops, op = state.ops, state.ops[v]
    held, end = begin, first_fresh_end(shop, ops["start"], v)
    if end > 0:
        held = min(op.begin, states.begin_to_end_from(shop, ops, v, end))
        op.arrival = max(op.arrival, held)
        if not op.is_critical:
            end += int(_SPARE_WAIT * (shop.max_wait[v] - shop.wait[v]))
            held = min(op.begin, states.begin_to_end_from(shop, ops, v, end))
    if held > begin:
        op.cause, begin = -1, held
    for at in range(shop.occupancy_at[v], shop.occupancy_at[v + 1] if begin < op.begin else 0):
        occupancy = shop.occupancies[at]
        if not has_begun(shop, occupancy):
            time, until = (
                start_at(shop, op.machine, begin),
                usage_of(shop, state.usages, occupancy).since,
            )
            if not op.is_critical:
                time = roomy_from(shop, state.usages, occupancy, time, until)
                begin = max(begin, min(op.begin, open_time(shop, op.machine, time)))
            free, blocker = free_from(shop, state.usages, occupancy, time, until, NEVER)
            if free > time:
                begin = open_time(shop, op.machine, min(free, until))
                op.cause = last_to_end(shop, ops, blocker)
    return begin


@inline
def _first_begin(shop: Shop, state: State, v: int) -> int:
    """Return the first begin of an operation but for its needs and its load, and note the cause."""
    ops, op = state.ops, state.ops[v]
    arrival, op.cause = last_arrival(shop, ops["end"], v, shop.earliest_start[v])
    begin = op.arrival = open_time(shop, op.machine, arrival)
    if len(state.lots):
        state.lots[v].arrival = arrival
    if op.prev >= 0:
        free = states.free_after(shop, op.machine, ops[op.prev], op.family)
        op.cause, begin = op.prev if free >= begin else op.cause, max(begin, free)
    if states.can_be_early(shop, op):
        op.target = costs.same_day_from(shop, op.postponed_for, passed_on(shop, v, op.end))
        postponed = states.postponed_begin(shop, ops, v, op.target)
        op.cause, begin = -1 if postponed > begin else op.cause, max(begin, postponed)
    if begin < op.baseline <= op.begin:
        op.cause, begin = -1, op.baseline
    return _held_begin(shop, state, v, begin) if state.limits_starts or len(shop.members) else begin


@inline
def _may_end(shop: Shop, state: State, v: int, end: int) -> bool:
    """Return whether an end suits an operation's successors and its order's day."""
    op = state.ops[v]
    if states.can_be_early(shop, op) and end < end_to_pass_on(shop, v, op.target):
        return False
    return first_fresh_end(shop, state.ops["start"], v) <= end <= op.end


@helper
def _set_span(shop: Shop, state: State, v: int, start: int, end: int) -> None:
    """Give a leader's load a span, with all that its lots use and occupy."""
    machine, lot = state.ops[v].machine, v
    begin = open_time(shop, machine, start)
    ticks = open_time(shop, machine, end) - begin
    while True:
        op = state.ops[lot]
        op.start, op.end, op.begin, op.ticks = start, end, begin, ticks
        if len(state.usages.users):
            occupy(shop, state.usages, lot, op.mode, start, end)
            state.usages.users[lot].priority = start
        if len(shop.members):
            settle_occupancies(shop, state.usages, state.ops, lot)
        lot = op.next_lot
        if lot == v:
            return


@helper
def _shift_left_with_needs(shop: Shop, state: State, v: int, begin: int) -> None:
    """Move an operation to the first time from `begin` at which no other work is in its way. It
    takes other people if they let it end sooner."""
    op, user = state.ops[v], state.usages.users[v]
    time, blocker = start_at(shop, op.machine, begin), -1
    if time < op.start:
        start, end, blocker = first_free(shop, state.usages, v, op.mode, time, NEVER)
        if start > time and state.teams.size[op.mode] > 1:
            mode, its_start, its_end = best_of_team(shop, state, v, time, NEVER, start, end)
            is_free = shop.mode_cost[mode] <= shop.mode_cost[op.mode] and its_start <= start
            if mode != op.mode and is_free and _may_end(shop, state, v, its_end):
                edit.assign(shop, state, v, mode)
                start, end, blocker = its_start, its_end, -1
        _set_span(shop, state, v, start, end)
    user.priority, user.is_blocked = op.start, blocker >= 0
    if blocker >= 0:
        op.cause = last_to_end(shop, state.ops, blocker)


@helper
def _shift_load_left(shop: Shop, state: State, v: int, begin: int) -> None:
    """Move a leader's load to the first time from `begin` that suits all its lots. The other lots
    then name the leader as their cause, so that their costs of delay pass to it."""
    ops, lot = state.ops, state.ops[v].next_lot
    start, end = load_span(shop, state, v, min(begin, ops[v].begin), NEVER - 1)
    moves = start < ops[v].start and _may_end(shop, state, v, end)
    while lot != v:
        moves, ops[lot].cause = moves and _may_end(shop, state, lot, end), v
        lot = ops[lot].next_lot
    if moves:
        _set_span(shop, state, v, start, end)


@helper
def _overfills_tanks(shop: Shop, state: State, v: int, old_start: int) -> bool:
    """Return whether a load that has moved left lacks a tank. Each of its tanks and needs has been
    found free by itself, but several of them may be of one resource."""
    start, lot = state.ops[v].start, v
    while True:
        for at in range(shop.occupancy_at[lot], shop.occupancy_at[lot + 1]):
            occupancy = shop.occupancies[at]
            usage = usage_of(shop, state.usages, occupancy)
            if usage.since == start and not has_begun(shop, occupancy):
                until = min(old_start, usage.until)
                if free_from(shop, state.usages, occupancy, start, until, NEVER)[0] > start:
                    return True
        lot = state.ops[lot].next_lot
        if lot == v:
            return False


@inline
def _shift(shop: Shop, state: State, v: int) -> None:
    """Start a leader's load as early as it can."""
    op, begin, lot = state.ops[v], -1, v
    mode, start, end = op.mode, op.start, op.end
    while True:
        its_begin = _first_begin(shop, state, lot)
        if its_begin > begin:
            begin, op.cause = its_begin, state.ops[lot].cause
        op.arrival = max(op.arrival, state.ops[lot].arrival)
        lot = state.ops[lot].next_lot
        if lot == v:
            break
    if op.next_lot != v:
        _shift_load_left(shop, state, v, begin)
    elif op.needs >= 0:
        _shift_left_with_needs(shop, state, v, begin)
    elif begin != op.begin:
        op.begin, op.start = begin, start_at(shop, op.machine, begin)
        op.end = end_at(shop, op.machine, begin, op.ticks)
        if len(shop.members):
            _set_span(shop, state, v, op.start, op.end)
    if len(shop.members) and op.start < start and _overfills_tanks(shop, state, v, start):
        edit.assign(shop, state, v, mode)
        _set_span(shop, state, v, start, end)


@helper
def shift_left(shop: Shop, state: State) -> int:
    """Start everything as early as it can, leave the queue in topological order, and return the
    queue's length. Operations of no length that wait for each other in a cycle are left out."""
    ops, queue, size = state.ops, state.queue, state.size
    count, at = 0, 0
    for v in range(size):
        op = ops[v]
        op.untimed_before = shop.pred_at[v + 1] - shop.pred_at[v] + int(0 <= op.prev < size)
        state.totals.credited += op.credit
        op.last_start, op.last_begin, op.delay_cost, op.credit = -1, op.begin, 0.0, 0.0
        # A leader waits for the inputs of all its lots, and those follow it in their ring.
        if op.leader != v:
            op.untimed_before = 1
        lot = op.next_lot
        while op.leader == v and lot != v:
            op.untimed_before += shop.pred_at[lot + 1] - shop.pred_at[lot]
            lot = ops[lot].next_lot
        if op.untimed_before == 0:
            count = _make_ready(shop, state, v, 0, count)
    while at < count:
        v, at = queue[at].op, at + 1
        op = ops[v]
        if op.leader == v:
            _shift(shop, state, v)
        op.key = op.start + op.end
        if op.next_lot != op.leader:
            count = _make_ready(shop, state, op.next_lot, at, count)
        # The extra first step of this loop stands for the next operation on the machine.
        for link in range(shop.succ_at[v] - 1, shop.succ_at[v + 1]):
            follower = op.next if link < shop.succ_at[v] else ops[shop.succs[link]].leader
            if 0 <= follower < size:
                ops[follower].untimed_before -= 1
                if ops[follower].untimed_before == 0:
                    count = _make_ready(shop, state, follower, at, count)
    return count
