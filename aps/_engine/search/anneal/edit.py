"""One move on a state: relink some operations, and keep that or undo it."""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import start_at
from aps._engine.rules.changeovers import added_changeover
from aps._engine.rules.cost import same_day_from
from aps._engine.rules.precedence import passed_on
from aps._engine.search.anneal.sharing import take
from aps._engine.search.anneal.state import State


@inline
def begin_move(state: State) -> None:
    move = state.move
    move.stamp += 1
    move.logged = move.lifted = move.queue_from = move.queue_to = move.leeway = move.looked = 0
    move.change = move.guess = move.expected = move.peak_change = 0.0
    move.last_key = -NEVER


@inline
def remember(state: State, v: int) -> None:
    op, move = state.ops[v], state.move
    if op.logged != move.stamp:
        op.logged = move.stamp
        entry = state.log[move.logged]
        entry.op, entry.begin, entry.end = v, op.begin, op.end
        entry.cost, entry.credit, entry.ticks = op.cost, op.credit, op.ticks
        move.logged += 1


@inline
def changeovers_around(shop: Shop, state: State, v: int) -> int:
    """The machine time that an operation's place takes up in changeovers."""
    op = state.ops[v]
    if shop.family_count[op.machine] == 0:
        return 0
    before, after = state.ops[op.prev].family, state.ops[op.next].family
    return int(added_changeover(shop, op.machine, before, op.family, after))


@inline
def unlink(state: State, v: int) -> None:
    op = state.ops[v]
    state.ops[op.prev].next, state.ops[op.next].prev = op.next, op.prev
    op.prev = op.next = -1


@inline
def lift(shop: Shop, state: State, v: int, key: int) -> None:
    """Add an operation to the move, to be put down where `key` falls in its machine's queue."""
    op, move = state.ops[v], state.move
    if op.moved != move.stamp:
        op.moved = move.stamp
        entry = state.lifted[move.lifted]
        entry.op, entry.mode, entry.prev = v, op.mode, op.prev
        entry.next, entry.key, entry.hold, entry.ticks = op.next, op.key, op.hold, op.ticks
        move.lifted += 1
        if op.begin == op.baseline:
            move.change += shop.rates.move
        if op.prev >= 0:
            changeovers = changeovers_around(shop, state, v)
            move.guess -= state.tuning.changeover_price * changeovers
            move.leeway += op.end - op.start + max(0, changeovers)
            unlink(state, v)
    op.key = key
    if len(state.holdings.holders):
        state.holdings.holders[v].turn = (key - op.end + op.start) // 2


@inline
def mode_on(shop: Shop, v: int, machine: int) -> int:
    """Or -1, if it cannot run there."""
    for mode in range(shop.mode_at[v], shop.mode_at[v + 1]):
        if shop.mode_machine[mode] == machine:
            return mode
    return -1


@inline
def assign(shop: Shop, state: State, v: int, mode: int) -> None:
    op = state.ops[v]
    op.mode, op.machine = mode, shop.mode_machine[mode]
    op.ticks, op.family = shop.mode_ticks[mode], shop.mode_family[mode]
    op.baseline, op.needs = state.baselines[mode], shop.mode_needs[mode]


@inline
def lift_run(shop: Shop, state: State, v: int, stop: int, machine: int, key: int) -> None:
    """The neighbours from `v` up to `stop`, to be put down together on that machine."""
    while v != stop:
        following = state.ops[v].next
        lift(shop, state, v, key)
        if machine != state.ops[v].machine:
            assign(shop, state, v, mode_on(shop, v, machine))
        v = following


@inline
def last_before(state: State, machine: int, key: int) -> int:
    """The last entry of a machine's queue whose key is at most `key`; perhaps the head."""
    ops = state.ops
    slot = int(max(0.0, min(key * state.totals.slots_a_key, state.near.shape[1] - 1)))
    v = state.near[machine, slot]
    while ops[v].machine != machine or (ops[v].prev < 0 and v < len(state.log)):
        slot -= 1
        v = state.near[machine, slot] if slot >= 0 else len(state.log) + machine
    while ops[v].key > key:
        v = ops[v].prev
    while ops[ops[v].next].key <= key:
        v = ops[v].next
    return int(v)


@inline
def _link(state: State, v: int, after: int) -> None:
    ops = state.ops
    ops[v].prev, ops[v].next = after, ops[after].next
    ops[ops[after].next].prev = v
    ops[after].next = v


@inline
def enqueue(state: State, v: int, expected: float) -> None:
    """Keep the waiting operations sorted by key, so that each is retimed about once."""
    op, move, queue = state.ops[v], state.move, state.queue
    if op.queued != move.stamp:
        op.queued, op.expected = move.stamp, 0.0
        at, key = move.queue_to, op.key
        while at > move.queue_from and queue[at - 1].key > key:
            queue[at].op, queue[at].key = queue[at - 1].op, queue[at - 1].key
            at -= 1
        queue[at].op, queue[at].key = v, key
        move.queue_to += 1
    op.expected += expected
    move.expected += expected


@inline
def put_down(shop: Shop, state: State) -> None:
    """Link the lifted operations by their keys; with equal keys, in the order of their lifting."""
    ops, move, last = state.ops, state.move, -1
    for index in range(move.lifted):
        entry = state.lifted[index]
        v = entry.op
        op = ops[v]
        if op.machine < len(state.near):
            if last < 0 or ops[last].key != op.key or ops[last].machine != op.machine:
                last = last_before(state, op.machine, op.key)
            _link(state, v, last)
            move.guess += state.tuning.changeover_price * changeovers_around(shop, state, v)
            last = v
        if op.mode != entry.mode:
            move.change += shop.mode_cost[op.mode] - shop.mode_cost[entry.mode]
            move.guess += state.tuning.work_price * (op.ticks - shop.mode_ticks[entry.mode])
    for index in range(3 * move.lifted):
        entry = state.lifted[index % move.lifted]
        v = entry.op
        if index >= move.lifted:
            v = entry.next if index < 2 * move.lifted else ops[v].next
        if 0 <= v < len(state.log):
            enqueue(state, v, 0.0)
    move.last_key = state.queue[move.queue_to - 1].key


@helper
def _settle_holders(shop: Shop, state: State) -> None:
    """Those that the move has touched hold what their places need, and have their starts' turns."""
    move = state.move
    for index in range(move.logged + move.lifted):
        v = state.log[index].op if index < move.logged else state.lifted[index - move.logged].op
        take(shop, state.holdings, v, state.ops[v].mode, state.ops[v].start)
        state.holdings.holders[v].turn = state.ops[v].start


@inline
def keep(shop: Shop, state: State) -> None:
    move, totals = state.move, state.totals
    for index in range(move.logged):
        v = state.log[index].op
        op = state.ops[v]
        op.start = start_at(shop, op.machine, op.begin)
        op.key = op.start + op.end
        if op.holds >= 0 and shop.on_time[op.holds] > 0:
            op.hold = same_day_from(shop, op.holds, passed_on(shop, v, op.end))
    if len(state.holdings.holders):
        _settle_holders(shop, state)
    totals.peak += move.peak_change
    totals.kept_change += move.change


@inline
def undo(shop: Shop, state: State) -> None:
    ops, move = state.ops, state.move
    for index in range(move.logged):
        entry = state.log[index]
        op = ops[entry.op]
        op.begin, op.end, op.cost, op.credit = entry.begin, entry.end, entry.cost, entry.credit
        op.ticks = entry.ticks
    for index in range(move.lifted):
        if ops[state.lifted[index].op].prev >= 0:
            unlink(state, state.lifted[index].op)
    for index in range(move.lifted - 1, -1, -1):
        old = state.lifted[index]
        if old.mode != ops[old.op].mode:
            assign(shop, state, old.op, old.mode)
        ops[old.op].key, ops[old.op].hold, ops[old.op].ticks = old.key, old.hold, old.ticks
        if old.prev >= 0:
            _link(state, old.op, old.prev)
    if len(state.holdings.holders):
        _settle_holders(shop, state)
