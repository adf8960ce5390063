"""One move on a chain: relink some operations, retime only what that touches, or undo it all."""

from __future__ import annotations

import math

from aps._engine import timing
from aps._engine.search.chain import Chain, earliest_begin, peak_term, set_floor
from aps._engine.search.cost import order_cost
from aps._engine.search.jit import inline
from aps._engine.shop import Shop

_REACH = 5  # operations retimed, beyond the moved ones' neighbours, before estimates take over
_MOST_RETIMED = 40
_CAUTION = 0.8  # share of a far push's estimated cost that counts against going on


@inline
def begin_move(chain: Chain) -> None:
    totals = chain.totals[0]
    totals.stamp += 1
    totals.logged = totals.moved = totals.queue_from = totals.queue_to = 0
    totals.change = totals.guess = totals.peak_change = 0.0


@inline
def _remember(chain: Chain, v: int) -> None:
    op, totals = chain.ops[v], chain.totals[0]
    if op.logged != totals.stamp:
        op.logged = totals.stamp
        entry = chain.log[totals.logged]
        entry.op, entry.start, entry.end, entry.key = v, op.start, op.end, op.key
        totals.logged += 1


@inline
def _changeovers_worth(shop: Shop, chain: Chain, v: int) -> float:
    """The machine time that an operation's place takes up in changeovers, at its price. Saved
    time may only pay off far away, where retiming does not reach."""
    op = chain.ops[v]
    if shop.family_count[op.machine] == 0:
        return 0.0
    before, after = chain.ops[op.prev].family, chain.ops[op.next].family
    ticks = timing.changeover(shop, op.machine, before, op.family)
    ticks += timing.changeover(shop, op.machine, op.family, after)
    ticks -= timing.changeover(shop, op.machine, before, after)
    return float(chain.totals[0].changeover_price * ticks)


@inline
def lift(shop: Shop, chain: Chain, v: int, key: int) -> None:
    """Add an operation to the move, to be put down where `key` falls in its machine's queue."""
    op, totals = chain.ops[v], chain.totals[0]
    if op.moved != totals.stamp:
        op.moved = totals.stamp
        _remember(chain, v)
        entry = chain.moves[totals.moved]
        entry.op, entry.option, entry.prev = v, op.option, op.prev
        entry.next, entry.floor, entry.hold = op.next, op.floor, op.hold
        totals.moved += 1
        if op.prev >= 0:
            totals.guess -= _changeovers_worth(shop, chain, v)
            chain.ops[op.prev].next, chain.ops[op.next].prev = op.next, op.prev
            op.prev = op.next = -1
    op.key = key


@inline
def assign(shop: Shop, chain: Chain, v: int, option: int) -> None:
    op = chain.ops[v]
    op.option, op.machine = option, shop.option_machine[option]
    op.ticks, op.family = shop.option_ticks[option], shop.option_family[option]


@inline
def last_before(chain: Chain, machine: int, key: int) -> int:
    """The last entry of a machine's queue whose key is at most `key`; perhaps the head."""
    ops = chain.ops
    slot = max(0, min(key // chain.totals[0].slot_ticks, chain.near.shape[1] - 1))
    v = chain.near[machine, slot]
    while ops[v].machine != machine or (ops[v].prev < 0 and v < len(chain.log)):
        slot -= 1
        v = chain.near[machine, slot] if slot >= 0 else len(chain.log) + machine
    while ops[v].key > key:
        v = ops[v].prev
    while ops[ops[v].next].key <= key:
        v = ops[v].next
    return int(v)


@inline
def _link(chain: Chain, v: int, after: int) -> None:
    ops = chain.ops
    ops[v].prev, ops[v].next = after, ops[after].next
    ops[ops[after].next].prev = v
    ops[after].next = v


@inline
def _enqueue(chain: Chain, v: int) -> None:
    """Keep the waiting operations sorted by key, so that each is retimed about once."""
    ops, totals = chain.ops, chain.totals[0]
    if 0 <= v < len(chain.log) and ops[v].queued != totals.stamp:
        ops[v].queued = totals.stamp
        at, key = totals.queue_to, ops[v].key
        while at > totals.queue_from and ops[chain.queue[at - 1]].key > key:
            chain.queue[at] = chain.queue[at - 1]
            at -= 1
        chain.queue[at] = v
        totals.queue_to += 1


@inline
def put_down(shop: Shop, chain: Chain) -> None:
    """Link the lifted operations by their keys."""
    totals = chain.totals[0]
    for index in range(totals.moved):
        entry = chain.moves[index]
        v = entry.op
        op = chain.ops[v]
        if op.machine < len(chain.near):
            _link(chain, v, last_before(chain, op.machine, op.key))
            totals.guess += _changeovers_worth(shop, chain, v)
        set_floor(shop, chain.ops, v)
        totals.change += shop.option_cost[op.option] - shop.option_cost[entry.option]
        totals.guess += totals.work_price * (op.ticks - shop.option_ticks[entry.option])
    for index in range(totals.moved):
        entry = chain.moves[index]
        _enqueue(chain, entry.op)
        _enqueue(chain, entry.next)
        _enqueue(chain, chain.ops[entry.op].next)


@inline
def retime(shop: Shop, chain: Chain, allowed: float) -> bool:
    """Push what is now too early and pull what is urgent; False if that is infeasible or long."""
    ops, totals = chain.ops, chain.totals[0]
    most = _MOST_RETIMED + 4 * totals.moved
    while totals.queue_from < totals.queue_to:
        if totals.queue_to > most:
            return False
        v = chain.queue[totals.queue_from]
        totals.queue_from += 1
        op = ops[v]
        op.queued = 0
        begin = earliest_begin(shop, ops, v)
        start = timing.start_at(shop, op.machine, begin)
        if op.moved != totals.stamp:
            is_far = totals.queue_from > _REACH + 3 * totals.moved
            if start <= op.start and (is_far or not op.urgent or start == op.start):
                totals.guess -= totals.credit * op.pressure * (op.start - start)
                continue
            if (
                is_far
                and cost_change(chain) + _CAUTION * op.pressure * (start - op.start) > allowed
            ):
                return False
        end = timing.end_at(shop, op.machine, begin, op.ticks)
        if end > shop.latest_end[v]:
            return False
        _remember(chain, v)
        old_end, op.start, op.end = op.end, start, end
        if op.closes >= 0:
            new, old = end + op.wait, old_end + op.wait
            totals.change += order_cost(shop, op.closes, new, totals.smoothing)
            totals.change -= order_cost(shop, op.closes, old, totals.smoothing)
            totals.peak_change += peak_term(totals, new) - peak_term(totals, old)
        for link in range(shop.succ_at[v] - 1, shop.succ_at[v + 1]):
            on_machine = link < shop.succ_at[v]
            follower = op.next if on_machine else shop.succs[link]
            if follower < 0:
                continue
            after = ops[follower]
            lag = 0 if on_machine else op.wait
            plain = shop.calendar_at[after.machine] < 0 and shop.family_count[op.machine] == 0
            if end > old_end:
                if not plain or end + lag > after.start:
                    _enqueue(chain, follower)
            elif end < old_end and after.urgent and (not plain or old_end + lag >= after.start):
                _enqueue(chain, follower)
    return True


@inline
def cost_change(chain: Chain) -> float:
    """What was timed, and a guess at what lies beyond."""
    totals = chain.totals[0]
    if totals.peak_change == 0:
        return float(totals.change + totals.guess)
    ratio = max(1e-4, 1 + totals.peak_change / totals.peak)
    return float(totals.change + totals.guess + totals.slope * totals.softness * math.log(ratio))


@inline
def keep(chain: Chain) -> None:
    totals = chain.totals[0]
    for index in range(totals.logged):
        op = chain.ops[chain.log[index].op]
        op.key = op.start + op.end
    totals.peak += totals.peak_change
    totals.kept_change += totals.change


@inline
def undo(shop: Shop, chain: Chain) -> None:
    ops, totals = chain.ops, chain.totals[0]
    for index in range(totals.logged):
        entry = chain.log[index]
        op = ops[entry.op]
        op.start, op.end, op.key = entry.start, entry.end, entry.key
    for index in range(totals.moved):
        op = ops[chain.moves[index].op]
        if op.prev >= 0:
            ops[op.prev].next, ops[op.next].prev = op.next, op.prev
            op.prev = op.next = -1
    for index in range(totals.moved - 1, -1, -1):
        entry = chain.moves[index]
        assign(shop, chain, entry.op, entry.option)
        ops[entry.op].floor, ops[entry.op].hold = entry.floor, entry.hold
        if entry.prev >= 0:
            _link(chain, entry.op, entry.prev)
