"""The steps of one move: remove some operations, insert them again, and accept that or undo it."""

from aps._engine.arrays import NEVER, NO_MODE, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import start_at
from aps._engine.rules.changeovers import added_changeover
from aps._engine.rules.cost import same_day_from
from aps._engine.rules.precedence import passed_on
from aps._engine.search.anneal.resource_priority import occupy
from aps._engine.search.anneal.state import State, can_be_early
from aps._engine.search.anneal.tank_index import settle_occupancies, spare_ops
from aps._engine.search.random import below


@inline
def begin_move(state: State) -> None:
    trial = state.trial
    trial.stamp += 1
    trial.logged = trial.removed = trial.queue_from = trial.queue_to = 0
    trial.freed = trial.estimates = trial.restores_baseline = 0
    trial.drafts = trial.lookups = trial.extra_pulls = 0
    trial.drafted_cost = trial.change = trial.guess = trial.expected = trial.peak_change = 0.0
    trial.last_key, trial.staffed = -NEVER, -1


@inline
def log_times(state: State, v: int) -> None:
    """Note an operation's times for `undo`, unless this move has already noted them."""
    op, trial = state.ops[v], state.trial
    if op.logged_in != trial.stamp:
        op.logged_in, old = trial.stamp, state.log[trial.logged]
        old.op, old.begin, old.end = v, op.begin, op.end
        old.cost, old.credit, old.ticks = op.cost, op.credit, op.ticks
        old.counted, old.mode = op.counted, op.mode
        trial.logged += 1


@inline
def changeovers_around(shop: Shop, state: State, v: int) -> int:
    """Return the ticks of changeover that an operation adds between its two neighbours."""
    op = state.ops[v]
    if shop.family_count[op.machine] == 0:
        return 0
    before, after = state.ops[op.prev].family, state.ops[op.next].family
    return int(added_changeover(shop, op.machine, before, op.family, after))


@inline
def _count_changeovers(shop: Shop, state: State, ticks: int) -> None:
    """Charge the move for more ticks of changeover. Only their own cost is certain."""
    if ticks:
        state.trial.change += shop.rates.changeover * ticks
        state.trial.guess += (state.tuning.changeover_price - shop.rates.changeover) * ticks


@inline
def _unlink(state: State, v: int) -> None:
    op = state.ops[v]
    state.ops[op.prev].next, state.ops[op.next].prev = op.next, op.prev
    op.prev = op.next = -1


@inline
def _link(state: State, v: int, after: int) -> None:
    ops = state.ops
    ops[v].prev, ops[v].next = after, ops[after].next
    ops[ops[after].next].prev = v
    ops[after].next = v


@inline
def remove(shop: Shop, state: State, v: int, key: int) -> None:
    """Take an operation out of its sequence. `insert_removed` will put it where `key` falls."""
    op, trial = state.ops[v], state.trial
    if op.removed_in != trial.stamp:
        op.removed_in, old = trial.stamp, state.removed[trial.removed]
        old.op, old.mode, old.prev, old.next = v, op.mode, op.prev, op.next
        old.key, old.target, old.ticks = op.key, op.target, op.ticks
        old.leader, old.next_lot = op.leader, op.next_lot
        trial.removed += 1
        if op.begin == op.baseline:
            trial.change += shop.rates.move
        if op.prev >= 0:
            changeovers = changeovers_around(shop, state, v)
            _count_changeovers(shop, state, -changeovers)
            trial.freed += op.end - op.start + max(0, changeovers)
            _unlink(state, v)
    op.key = key
    if len(state.usages.users):
        state.usages.users[v].priority = (key - op.end + op.start) // 2


@inline
def assign(shop: Shop, state: State, v: int, mode: int) -> None:
    """Give an operation a mode, which may have another machine if the operation is removed."""
    op = state.ops[v]
    op.mode, op.machine = mode, shop.mode_machine[mode]
    op.ticks, op.family = shop.mode_ticks[mode], shop.mode_family[mode]
    op.baseline, op.needs = state.baselines[mode], shop.mode_needs[mode]


@inline
def draw_mode_using(shop: Shop, state: State, v: int, machine: int) -> int:
    """Draw evenly among all the operation's modes that use a machine, or return `NO_MODE`."""
    drawn, count = NO_MODE, 0
    for mode in range(shop.mode_at[v], shop.mode_at[v + 1]):
        if shop.mode_machine[mode] == machine:
            count += 1
            if count == 1 or below(state.random, count) == 0:
                drawn = mode
    return drawn


@inline
def remove_block(shop: Shop, state: State, v: int, stop: int, key: int, is_crossing: bool) -> None:
    """Remove the block from `v` up to but not including `stop`, to be inserted together at `key`.
    If the block crosses to another machine, each operation takes its `proposed_mode`."""
    while v != stop:
        following = state.ops[v].next
        remove(shop, state, v, key)
        if is_crossing:
            assign(shop, state, v, state.ops[v].proposed_mode)
        v = following


@inline
def last_before(state: State, machine: int, key: int) -> int:
    """Return the last node of a machine's sequence whose key is at most `key`, or else its head."""
    ops = state.ops
    slot = int(max(0.0, min(key * state.totals.slots_a_key, state.shortcuts.shape[1] - 1)))
    v = state.shortcuts[machine, slot]
    # A shortcut may name an operation that has left the machine since the last re-evaluation.
    while ops[v].machine != machine or (ops[v].prev < 0 and v < state.size):
        slot -= 1
        v = state.shortcuts[machine, slot] if slot >= 0 else state.size + machine
    while ops[v].key > key:
        v = ops[v].prev
    while ops[ops[v].next].key <= key:
        v = ops[v].next
    return int(v)


@inline
def enqueue(state: State, v: int, expected: float) -> None:
    """Queue an operation for retiming, which is expected to change the cost by `expected`. The
    queue is sorted by key, so that each operation is retimed about once."""
    op, trial, queue = state.ops[v], state.trial, state.queue
    if op.queued_in != trial.stamp:
        op.queued_in, op.expected = trial.stamp, 0.0
        at, key = trial.queue_to, op.key
        while at > trial.queue_from and queue[at - 1].key > key:
            queue[at].op, queue[at].key = queue[at - 1].op, queue[at - 1].key
            at -= 1
        queue[at].op, queue[at].key = v, key
        trial.queue_to += 1
    op.expected += expected
    trial.expected += expected


@inline
def insert_removed(shop: Shop, state: State) -> None:
    """Insert the removed operations by their keys. Equal keys keep the order of their removal. Of a
    load, only the leader is inserted and paid for."""
    ops, trial, last = state.ops, state.trial, -1
    for index in range(trial.removed):
        old = state.removed[index]
        op = ops[old.op]
        if op.machine < state.machines and ops[op.leader].prev < 0:
            if last < 0 or ops[last].key != op.key or ops[last].machine != op.machine:
                last = last_before(state, op.machine, op.key)
            _link(state, op.leader, last)
            _count_changeovers(shop, state, changeovers_around(shop, state, op.leader))
            last = op.leader
        leads, has_led = int(op.leader == old.op), int(old.leader == old.op)
        if op.mode != old.mode or leads != has_led:
            trial.change += leads * shop.mode_cost[op.mode] - has_led * shop.mode_cost[old.mode]
            more = leads * shop.mode_ticks[op.mode] - has_led * shop.mode_ticks[old.mode]
            trial.guess += state.tuning.work_price * more
    # One loop queues the operations, then their old followers, and then their new followers.
    for index in range(3 * trial.removed):
        old = state.removed[index % trial.removed]
        v = old.op
        if index >= trial.removed:
            v = old.next if index < 2 * trial.removed else ops[v].next
        if 0 <= v < state.size:
            enqueue(state, ops[v].leader, 0.0)
    trial.last_key = state.queue[trial.queue_to - 1].key


@helper
def _update_usages(shop: Shop, state: State) -> None:
    """Make the usage and the priority of each operation that the move touched match its start."""
    trial = state.trial
    for index in range(trial.logged + trial.removed):
        v = state.log[index].op if index < trial.logged else state.removed[index - trial.logged].op
        occupy(shop, state.usages, v, state.ops[v].mode, state.ops[v].start, state.ops[v].end)
        state.usages.users[v].priority = state.ops[v].start
        if len(shop.members):
            settle_occupancies(shop, state.usages, state.ops, v)


@inline
def accept(shop: Shop, state: State) -> None:
    trial, totals = state.trial, state.totals
    for index in range(trial.logged):
        v = state.log[index].op
        op = state.ops[v]
        op.start = start_at(shop, op.machine, op.begin)
        op.key = op.start + op.end
        if can_be_early(shop, op):
            op.target = same_day_from(shop, op.postponed_for, passed_on(shop, v, op.end))
    if len(state.usages.users):
        _update_usages(shop, state)
        if len(shop.members) and not totals.checks_tanks:
            totals.spare_ops = spare_ops(shop, state.usages)
    totals.peak += trial.peak_change
    totals.accepted_change += trial.change


@inline
def undo(shop: Shop, state: State) -> None:
    ops, trial = state.ops, state.trial
    for index in range(trial.logged):
        times = state.log[index]
        op = ops[times.op]
        if times.mode != op.mode:
            assign(shop, state, times.op, times.mode)
        op.begin, op.end, op.ticks = times.begin, times.end, times.ticks
        op.cost, op.credit, op.counted = times.cost, times.credit, times.counted
    for index in range(trial.removed):
        if ops[state.removed[index].op].prev >= 0:
            _unlink(state, state.removed[index].op)
    for index in range(trial.removed - 1, -1, -1):
        old = state.removed[index]
        if old.mode != ops[old.op].mode:
            assign(shop, state, old.op, old.mode)
        ops[old.op].key, ops[old.op].target, ops[old.op].ticks = old.key, old.target, old.ticks
        ops[old.op].leader, ops[old.op].next_lot = old.leader, old.next_lot
        if old.prev >= 0:
            _link(state, old.op, old.prev)
    if len(shop.work_calendar) or state.totals.checks_tanks:
        _update_usages(shop, state)
