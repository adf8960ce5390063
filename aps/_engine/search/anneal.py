"""Simulated annealing on a chain. A move costs what it touches, whatever the plant's size."""

from __future__ import annotations

import math

from aps._engine.search import edit
from aps._engine.search.chain import Chain, settle
from aps._engine.search.cost import same_day_from
from aps._engine.search.jit import below, inline, kernel, uniform
from aps._engine.shop import Shop

_DRAWS_FOR_URGENT = 6
_PRESSED_SHARE = 0.4  # of those draws, which take only an operation under pressure
_STEP_RANGE = 4.0  # steps run from half an operation's length to e**4 times that
_OTHER_MACHINE, _PAST_NEIGHBOUR = 0.5, 0.3
_EXCHANGE_ACROSS, _EXCHANGE_ALONG = 0.5, 0.3
_MAY_DRAG = 0.3
_MOST_DRAGGED = 24


@inline
def _window(shop: Shop, chain: Chain, v: int) -> tuple[int, int]:
    """The keys that keep an operation after its predecessors and before its successors."""
    ops, op = chain.ops, chain.ops[v]
    low = 2 * shop.release[v]
    high = max(op.key, 2 * chain.totals[0].makespan) + 2 * op.ticks
    for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
        low = max(low, ops[shop.preds[link]].key + ops[shop.preds[link]].ticks)
    for link in range(shop.succ_at[v], shop.succ_at[v + 1]):
        high = min(high, ops[shop.succs[link]].key - ops[shop.succs[link]].ticks)
    return low, high


@inline
def _drag(shop: Shop, chain: Chain) -> bool:
    """Lift also the relatives that the lifted operations have passed; False if they are many."""
    ops, totals = chain.ops, chain.totals[0]
    for _ in range(4):
        is_settled = True
        index = 0
        while index < totals.moved <= _MOST_DRAGGED:
            v = chain.moves[index].op
            op = ops[v]
            later = op.key > op.start + op.end
            first = shop.succ_at[v] if later else shop.pred_at[v]
            for link in range(first, shop.succ_at[v + 1] if later else shop.pred_at[v + 1]):
                relative = shop.succs[link] if later else shop.preds[link]
                other = ops[relative]
                if (other.key - op.key if later else op.key - other.key) <= 0:
                    apart = op.ticks + other.ticks + 2 * (op.wait if later else other.wait) + 1
                    is_settled &= other.moved != totals.stamp
                    edit.lift(shop, chain, relative, op.key + (apart if later else -apart))
            index += 1
        if is_settled:
            return bool(totals.moved <= _MOST_DRAGGED)
    return False


@inline
def _draw(chain: Chain) -> int:
    """An operation, most likely one that the cost depends on."""
    v = below(chain.random, len(chain.log))
    for _ in range(_DRAWS_FOR_URGENT):
        op = chain.ops[v]
        if op.urgent and (op.pressure > 0 or uniform(chain.random) > _PRESSED_SHARE):
            break
        v = below(chain.random, len(chain.log))
    return v


@inline
def _other_option(shop: Shop, chain: Chain, v: int) -> int:
    first, count = shop.option_at[v], shop.option_at[v + 1] - shop.option_at[v]
    step = 1 + below(chain.random, count - 1)
    return int(first + (chain.ops[v].option - first + step) % count)


@inline
def _displace(shop: Shop, chain: Chain, v: int, machine: int, key: int) -> None:
    """Send an operation to the place that another has left; if it cannot run there, to some other
    machine at its own time."""
    op = chain.ops[v]
    option = op.option
    if op.machine != machine:
        option = _other_option(shop, chain, v)
        for candidate in range(shop.option_at[v], shop.option_at[v + 1]):
            if shop.option_machine[candidate] == machine:
                option = candidate
    if shop.option_machine[option] != machine:
        key = op.key
    elif uniform(chain.random) > _MAY_DRAG:
        low, high = _window(shop, chain, v)
        key = max(low, min(high, key))
    edit.lift(shop, chain, v, key)
    edit.assign(shop, chain, v, option)


@inline
def _propose(shop: Shop, chain: Chain) -> bool:
    """Lift an operation to another time or machine, perhaps in exchange for the one there."""
    ops, totals, random, size = chain.ops, chain.totals[0], chain.random, len(chain.log)
    v = _draw(chain)
    op = ops[v]
    if op.pinned:
        return False
    step = int(totals.typical * 0.5 * math.exp(_STEP_RANGE * uniform(random)))
    direction = 1 if uniform(random) < 0.5 else -1
    kind = uniform(random)
    key, option, partner = op.key + direction * step, op.option, -1
    if kind < _OTHER_MACHINE and shop.option_at[v + 1] - shop.option_at[v] > 1:
        option = _other_option(shop, chain, v)
    elif kind > 1 - _PAST_NEIGHBOUR and op.prev >= 0:
        neighbour = op.next if direction > 0 else op.prev
        if neighbour >= size:
            return False
        key = ops[neighbour].key + direction
    if uniform(random) > _MAY_DRAG:
        low, high = _window(shop, chain, v)
        if not low <= key <= high:
            key = low + int(uniform(random) * (high - low))
    machine, old_machine, old_key = shop.option_machine[option], op.machine, op.key
    if machine < len(chain.near):
        before = edit.last_before(chain, machine, key)
        if (before == v or before == op.prev) and op.hold <= 0:
            return False
        if uniform(random) < (_EXCHANGE_ALONG if machine == old_machine else _EXCHANGE_ACROSS):
            after = ops[before].next
            nearest = before if key - ops[before].key < ops[after].key - key else after
            if nearest < size and nearest != v:
                partner, key = nearest, ops[nearest].key
    edit.lift(shop, chain, v, key)
    edit.assign(shop, chain, v, option)
    if partner >= 0:
        _displace(shop, chain, partner, old_machine, old_key)
    if not _drag(shop, chain):
        return False
    for index in range(totals.moved):
        op = ops[chain.moves[index].op]
        if op.closes >= 0 and shop.on_time[op.closes] > 0:
            op.hold = same_day_from(shop, op.closes, (op.key + op.ticks) // 2 + op.wait)
    return True


@kernel
def anneal(shop: Shop, chain: Chain, tries: int, settles: bool) -> None:
    """Try moves at the chain's heat, settling it about once for each operation's worth of them.

    Without `settles` only the moves are made, so that a test can see what they alone keep true.
    """
    totals = chain.totals[0]
    for attempt in range(tries + 1):
        is_due = attempt == 0 or attempt == tries or totals.since_settled > len(chain.log)
        if settles and (is_due or not 1e-2 < totals.peak < 1e6):
            totals.spread = uniform(chain.random)
            settle(shop, chain)
        if attempt == tries:
            break
        totals.since_settled += 1
        edit.begin_move(chain)
        if _propose(shop, chain):
            allowed = -totals.heat * math.log(1 - uniform(chain.random))
            edit.put_down(shop, chain)
            if edit.retime(shop, chain, allowed) and edit.cost_change(chain) <= allowed:
                edit.keep(chain)
                continue
        edit.undo(shop, chain)
