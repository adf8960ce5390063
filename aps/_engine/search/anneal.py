"""Simulated annealing on a chain. A move costs what it touches, whatever the plant's size."""

from __future__ import annotations

import math

from aps._engine.search import edit
from aps._engine.search.chain import Chain, settle
from aps._engine.search.cost import same_day_from
from aps._engine.search.jit import below, inline, kernel, uniform
from aps._engine.shop import Floats, Shop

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
    """Lift also the relatives that the lifted operations have passed."""
    ops, totals = chain.ops, chain.totals[0]
    unsettled = True
    rounds = 0
    while unsettled:
        unsettled = False
        rounds += 1
        index = 0
        while index < totals.moved:
            v = chain.moves[index].op
            op = ops[v]
            later = op.key > op.start + op.end
            first = shop.succ_at[v] if later else shop.pred_at[v]
            for link in range(first, shop.succ_at[v + 1] if later else shop.pred_at[v + 1]):
                relative = shop.succs[link] if later else shop.preds[link]
                other = ops[relative]
                if (other.key - op.key if later else op.key - other.key) <= 0:
                    apart = op.ticks + other.ticks + 2 * (op.wait if later else other.wait) + 1
                    unsettled |= other.moved == totals.stamp
                    edit.lift(shop, chain, relative, op.key + (apart if later else -apart))
            index += 1
            if totals.moved > _MOST_DRAGGED or rounds > 4:
                return False
    return True


@inline
def _switch(shop: Shop, chain: Chain, v: int, option: int) -> None:
    """Give a lifted operation another machine, and count what the two machines' time is worth."""
    op, totals = chain.ops[v], chain.totals[0]
    freed = chain.price[op.machine] * op.ticks
    edit.assign(shop, chain, v, option)
    totals.change += totals.price_weight * (chain.price[op.machine] * op.ticks - freed)


@inline
def _other_option(shop: Shop, chain: Chain, v: int) -> int:
    first, count = shop.option_at[v], shop.option_at[v + 1] - shop.option_at[v]
    step = 1 + below(chain.random, count - 1)
    return int(first + (chain.ops[v].option - first + step) % count)


@inline
def _propose(shop: Shop, chain: Chain, P: Floats) -> bool:
    ops, totals, random, size = chain.ops, chain.totals[0], chain.random, len(chain.log)
    v = below(random, size)
    for _ in range(int(P[0])):
        if ops[v].pressure > 0 if P[11] > uniform(random) else ops[v].urgent:
            break
        v = below(random, size)
    op = ops[v]
    if op.pinned:
        return False
    flexible = shop.option_at[v + 1] - shop.option_at[v] > 1
    step = int(totals.typical * P[1] * math.exp(P[2] * uniform(random)))
    step = step if uniform(random) < 0.5 else -step
    kind = uniform(random)
    key, option, partner = op.key + step, op.option, -1
    if flexible and kind < P[3]:
        option = _other_option(shop, chain, v)
    elif kind > 1 - P[4] and op.prev >= 0:
        neighbour = op.next if step > 0 else op.prev
        if neighbour >= size:
            return False
        key = ops[neighbour].key + (1 if step > 0 else -1)
    if uniform(random) > P[5]:
        low, high = _window(shop, chain, v)
        if not low <= key <= high:
            key = low + int(uniform(random) * (high - low))
    machine = shop.option_machine[option]
    old_key, old_machine = op.key, op.machine
    if machine < len(chain.near):
        before = edit.last_before(chain, machine, key)
        if (before == v or before == op.prev) and op.hold <= 0:
            return False
        if uniform(random) < (P[6] if machine != old_machine else P[7]):
            after = ops[before].next
            partner = before if key - ops[before].key < ops[after].key - key else after
            if partner >= size or partner == v:
                partner = -1
            else:
                key = ops[partner].key
    edit.lift(shop, chain, v, key)
    if option != op.option:
        _switch(shop, chain, v, option)
    if partner >= 0:
        edit.lift(shop, chain, partner, old_key)
        if machine != old_machine:
            option = _other_option(shop, chain, partner)
            for candidate in range(shop.option_at[partner], shop.option_at[partner + 1]):
                if shop.option_machine[candidate] == old_machine:
                    option = candidate
            if shop.option_machine[option] != old_machine:
                ops[partner].key = key
            _switch(shop, chain, partner, option)
        if uniform(random) > P[8]:
            low, high = _window(shop, chain, partner)
            ops[partner].key = max(low, min(high, ops[partner].key))
    if not _drag(shop, chain):
        return False
    for index in range(totals.moved):
        op = ops[chain.moves[index].op]
        if op.closes >= 0 and shop.on_time[op.closes] > 0:
            op.hold = same_day_from(shop, op.closes, (op.key + op.ticks) // 2 + op.wait)
    return True


@kernel
def anneal(shop: Shop, chain: Chain, tries: int, P: Floats) -> None:
    totals = chain.totals[0]
    for attempt in range(tries + 1):
        unstable = not 1e-2 < totals.peak < 1e6
        if attempt in (0, tries) or unstable or totals.since_settled > P[9] * len(chain.log):
            totals.spread = P[10] * uniform(chain.random)
            settle(shop, chain)
            if attempt == tries:
                break
        totals.since_settled += 1
        edit.begin_move(chain)
        if _propose(shop, chain, P):
            allowed = -totals.heat * math.log(1 - uniform(chain.random))
            edit.put_down(shop, chain)
            done = edit.retime(shop, chain, allowed)
            totals.steps += totals.queue_from
            if done and edit.cost_change(chain) <= allowed:
                edit.keep(chain)
                continue
        edit.undo(shop, chain)
