"""One move on a state: relink some operations, retime only what that touches, or undo it all."""

import math

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import inline
from aps._engine.rules.calendars import end_at, start_at
from aps._engine.rules.changeovers import added_changeover
from aps._engine.rules.cost import smoothed_cost
from aps._engine.rules.precedence import passed_on
from aps._engine.search.anneal.state import State, earliest_begin, peak_term, set_floor


@inline
def begin_move(state: State) -> None:
    move = state.move
    move.stamp += 1
    move.logged = move.lifted = move.queue_from = move.queue_to = 0
    move.change = move.guess = move.peak_change = 0.0


@inline
def _remember(state: State, v: int) -> None:
    op, move = state.ops[v], state.move
    if op.logged != move.stamp:
        op.logged = move.stamp
        entry = state.log[move.logged]
        entry.op, entry.start, entry.end, entry.key = v, op.start, op.end, op.key
        move.logged += 1


@inline
def _changeovers_worth(shop: Shop, state: State, v: int) -> float:
    """The machine time that an operation's place takes up in changeovers, at its price. Saved
    time may only pay off far away, where retiming does not reach."""
    op = state.ops[v]
    if shop.family_count[op.machine] == 0:
        return 0.0
    before, after = state.ops[op.prev].family, state.ops[op.next].family
    ticks = added_changeover(shop, op.machine, before, op.family, after)
    return float(state.tuning.changeover_price * ticks)


@inline
def lift(shop: Shop, state: State, v: int, key: int) -> None:
    """Add an operation to the move, to be put down where `key` falls in its machine's queue."""
    op, move = state.ops[v], state.move
    if op.moved != move.stamp:
        op.moved = move.stamp
        _remember(state, v)
        entry = state.lifted[move.lifted]
        entry.op, entry.option, entry.prev = v, op.option, op.prev
        entry.next, entry.floor, entry.hold = op.next, op.floor, op.hold
        move.lifted += 1
        if op.prev >= 0:
            move.guess -= _changeovers_worth(shop, state, v)
            state.ops[op.prev].next, state.ops[op.next].prev = op.next, op.prev
            op.prev = op.next = -1
    op.key = key


@inline
def assign(shop: Shop, state: State, v: int, option: int) -> None:
    op = state.ops[v]
    op.option, op.machine = option, shop.option_machine[option]
    op.ticks, op.family = shop.option_ticks[option], shop.option_family[option]


@inline
def last_before(state: State, machine: int, key: int) -> int:
    """The last entry of a machine's queue whose key is at most `key`; perhaps the head."""
    ops = state.ops
    slot = max(0, min(key // state.totals.slot_ticks, state.near.shape[1] - 1))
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
def _enqueue(state: State, v: int) -> None:
    """Keep the waiting operations sorted by key, so that each is retimed about once."""
    ops, move = state.ops, state.move
    if 0 <= v < len(state.log) and ops[v].queued != move.stamp:
        ops[v].queued = move.stamp
        at, key = move.queue_to, ops[v].key
        while at > move.queue_from and ops[state.queue[at - 1]].key > key:
            state.queue[at] = state.queue[at - 1]
            at -= 1
        state.queue[at] = v
        move.queue_to += 1


@inline
def put_down(shop: Shop, state: State) -> None:
    """Link the lifted operations by their keys."""
    move = state.move
    for index in range(move.lifted):
        entry = state.lifted[index]
        v = entry.op
        op = state.ops[v]
        if op.machine < len(state.near):
            _link(state, v, last_before(state, op.machine, op.key))
            move.guess += _changeovers_worth(shop, state, v)
        set_floor(shop, state.ops, v)
        move.change += shop.option_cost[op.option] - shop.option_cost[entry.option]
        move.guess += state.tuning.work_price * (op.ticks - shop.option_ticks[entry.option])
    for index in range(move.lifted):
        entry = state.lifted[index]
        _enqueue(state, entry.op)
        _enqueue(state, entry.next)
        _enqueue(state, state.ops[entry.op].next)


@inline
def retime(shop: Shop, state: State, allowed: float) -> bool:
    """Push what is now too early and pull what is urgent; False if that is infeasible or long."""
    ops, move, totals, tuning = state.ops, state.move, state.totals, state.tuning
    most = state.params.most_retimed + 4 * move.lifted
    while move.queue_from < move.queue_to:
        if move.queue_to > most:
            return False
        v = state.queue[move.queue_from]
        move.queue_from += 1
        op = ops[v]
        op.queued = 0
        begin = earliest_begin(shop, ops, v)
        start = start_at(shop, op.machine, begin)
        if op.moved != move.stamp:
            is_far = move.queue_from > state.params.reach + 3 * move.lifted
            if start <= op.start and (is_far or not op.urgent or start == op.start):
                move.guess -= tuning.credit * op.pressure * (op.start - start)
                continue
            push = state.params.caution * op.pressure * (start - op.start)
            if is_far and cost_change(state) + push > allowed:
                return False
        end = end_at(shop, op.machine, begin, op.ticks)
        if end > shop.latest_end[v]:
            return False
        _remember(state, v)
        old_end, op.start, op.end = op.end, start, end
        new, old = passes = passed_on(shop, v, end), passed_on(shop, v, old_end)
        if op.closes >= 0:
            move.change += smoothed_cost(shop, op.closes, new, tuning.smoothing)
            move.change -= smoothed_cost(shop, op.closes, old, tuning.smoothing)
            move.peak_change += peak_term(totals, tuning, new) - peak_term(totals, tuning, old)
        for link in range(shop.succ_at[v] - 1, shop.succ_at[v + 1]):
            on_machine = link < shop.succ_at[v]
            follower = op.next if on_machine else shop.succs[link]
            if follower < 0:
                continue
            after = ops[follower]
            new, old = (end, old_end) if on_machine else passes
            plain = shop.calendar_at[after.machine] < 0 and shop.family_count[op.machine] == 0
            if end > old_end:
                if not plain or new > after.start:
                    _enqueue(state, follower)
            elif end < old_end and after.urgent and (not plain or old >= after.start):
                _enqueue(state, follower)
    return True


@inline
def cost_change(state: State) -> float:
    """What was timed, and a guess at what lies beyond."""
    move, totals, tuning = state.move, state.totals, state.tuning
    if move.peak_change == 0:
        return float(move.change + move.guess)
    ratio = max(1e-4, 1 + move.peak_change / totals.peak)
    return float(move.change + move.guess + tuning.slope * tuning.softness * math.log(ratio))


@inline
def keep(state: State) -> None:
    move, totals = state.move, state.totals
    for index in range(move.logged):
        op = state.ops[state.log[index].op]
        op.key = op.start + op.end
    totals.peak += move.peak_change
    totals.kept_change += move.change


@inline
def undo(shop: Shop, state: State) -> None:
    ops, move = state.ops, state.move
    for index in range(move.logged):
        entry = state.log[index]
        op = ops[entry.op]
        op.start, op.end, op.key = entry.start, entry.end, entry.key
    for index in range(move.lifted):
        op = ops[state.lifted[index].op]
        if op.prev >= 0:
            ops[op.prev].next, ops[op.next].prev = op.next, op.prev
            op.prev = op.next = -1
    for index in range(move.lifted - 1, -1, -1):
        old = state.lifted[index]
        assign(shop, state, old.op, old.option)
        ops[old.op].floor, ops[old.op].hold = old.floor, old.hold
        if old.prev >= 0:
            _link(state, old.op, old.prev)
