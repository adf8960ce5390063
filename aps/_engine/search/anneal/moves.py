"""The moves. Each lifts some operations and gives them new keys; False if it finds none to make."""

import math

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import inline
from aps._engine.rules.cost import same_day_from
from aps._engine.rules.precedence import passed_on
from aps._engine.search.anneal import edit
from aps._engine.search.anneal.across import exchange_across, insert_across
from aps._engine.search.anneal.along import insert_along
from aps._engine.search.anneal.anchoring import send_back
from aps._engine.search.anneal.cross_exchange import cross_exchange
from aps._engine.search.anneal.kinds import (
    ACROSS,
    BEST_ACROSS,
    BEST_EXCHANGE,
    BEST_RUN,
    CROSS,
    DRAG,
    EXCHANGE,
    FAR,
    HOLD,
    ORDER,
    PASS,
)
from aps._engine.search.anneal.state import State
from aps._engine.search.random import below, uniform


@inline
def _window(shop: Shop, state: State, v: int) -> tuple[int, int]:
    """The keys that keep an operation after its predecessors and before its successors."""
    ops, op = state.ops, state.ops[v]
    low = 2 * shop.earliest_start[v]
    high = max(op.key, 2 * state.totals.makespan) + 2 * op.ticks
    for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
        low = max(low, ops[shop.preds[link]].key + ops[shop.preds[link]].ticks)
    for link in range(shop.succ_at[v], shop.succ_at[v + 1]):
        high = min(high, ops[shop.succs[link]].key - ops[shop.succs[link]].ticks)
    return low, high


@inline
def _drag(shop: Shop, state: State) -> bool:
    """Lift also the relatives that the lifted operations have passed; False if they are many."""
    ops, move = state.ops, state.move
    most = move.lifted + state.params.most_dragged
    for _ in range(4):
        is_settled = True
        index = 0
        while index < move.lifted <= most:
            v = state.lifted[index].op
            op = ops[v]
            later = op.key > state.lifted[index].key
            first = shop.succ_at[v] if later else shop.pred_at[v]
            for link in range(first, shop.succ_at[v + 1] if later else shop.pred_at[v + 1]):
                relative = shop.succs[link] if later else shop.preds[link]
                other = ops[relative]
                if (other.key - op.key if later else op.key - other.key) <= 0:
                    apart = op.ticks + other.ticks + 2 * shop.wait[v if later else relative] + 1
                    is_settled &= other.moved != move.stamp
                    edit.lift(shop, state, relative, op.key + (apart if later else -apart))
            index += 1
        if is_settled:
            return bool(move.lifted <= most)
    return False


@inline
def _step(state: State, is_far: bool) -> int:
    """A change of key, either way."""
    draw, least = 2 * uniform(state.random) - 1, 0.5 * state.tuning.typical
    span = math.log(2 + 2 * state.totals.makespan / least) if is_far else state.params.step_range
    step = int(least * math.exp(span * (math.sqrt(abs(draw)) if is_far else abs(draw))))
    return step if draw > 0 else -step


@inline
def _other_mode(shop: Shop, state: State, v: int) -> int:
    first, count = shop.mode_at[v], shop.mode_at[v + 1] - shop.mode_at[v]
    mode = first + below(state.random, count - 1)
    return int(mode + (mode >= state.ops[v].mode) * (count > 1))


@inline
def _displace(shop: Shop, state: State, v: int, machine: int, key: int, drags: bool) -> None:
    """Send an operation to the place that another has left; if it cannot run there, to some other
    machine at its own time."""
    mode = edit.mode_on(shop, v, machine)
    if mode < 0:
        mode, key = _other_mode(shop, state, v), state.ops[v].key
    elif not drags:
        low, high = _window(shop, state, v)
        key = max(low, min(high, key))
    edit.lift(shop, state, v, key)
    edit.assign(shop, state, v, mode)


@inline
def _relocate(shop: Shop, state: State, v: int, kind: int) -> bool:
    ops, op = state.ops, state.ops[v]
    mode = _other_mode(shop, state, v) if kind & ACROSS else op.mode
    if kind & ACROSS and mode == op.mode:
        return False
    key = op.key + _step(state, kind & FAR != 0)
    if not kind & DRAG:
        low, high = _window(shop, state, v)
        if not low <= key <= high:
            key = low + int(uniform(state.random) * (high - low))
    machine, old_machine, old_key, partner = shop.mode_machine[mode], op.machine, op.key, -1
    if machine < len(state.near):
        before = edit.last_before(state, machine, key)
        if before == v or before == op.prev:
            if op.needs < 0:  # or else it may get another turn for them
                return False
        elif kind & EXCHANGE:
            after = ops[before].next
            nearest = before if key - ops[before].key < ops[after].key - key else after
            if nearest < len(state.log) and nearest != v:
                partner, key = nearest, ops[nearest].key
    edit.lift(shop, state, v, key)
    edit.assign(shop, state, v, mode)
    if partner >= 0:
        _displace(shop, state, partner, old_machine, old_key, kind & DRAG != 0)
    return True


@inline
def _pass(shop: Shop, state: State, v: int) -> bool:
    """Both take keys at the moment between them, which passes the fewest relatives. One that
    waits for a resource goes before its holder instead."""
    ops = state.ops
    if ops[v].needs >= 0 and state.holdings.holders[v].is_blocked and ops[v].cause >= 0:
        edit.lift(shop, state, v, ops[v].key)
        state.holdings.holders[v].turn = ops[ops[v].cause].start - 1
        return True
    first = ops[v].prev if ops[v].cause == ops[v].prev or uniform(state.random) < 0.5 else v
    if not 0 <= first < len(state.log) or not 0 <= ops[first].next < len(state.log):
        return False
    second = ops[first].next
    key = ops[first].end + ops[second].start
    edit.lift(shop, state, second, key)
    edit.lift(shop, state, first, key)
    return True


@inline
def _shift_order(shop: Shop, state: State, order: int) -> bool:
    ops, step = state.ops, _step(state, True)
    if not 1 < shop.order_at[order + 1] - shop.order_at[order] <= state.params.most_dragged:
        return False
    for v in range(shop.order_at[order], shop.order_at[order + 1]):
        key = max(ops[v].key + step, 2 * shop.earliest_start[v] + ops[v].ticks)
        for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
            pred = shop.preds[link]
            key = max(key, ops[pred].key + ops[pred].ticks + 2 * shop.wait[pred] + ops[v].ticks + 1)
        edit.lift(shop, state, v, key)
    return True


@inline
def _hold(shop: Shop, state: State, v: int) -> bool:
    """The block that it leads follows it: pushed, or pulled where that pays."""
    op = state.ops[v]
    if op.holds < 0 or shop.on_time[op.holds] == 0:
        return False
    step = _step(state, False) // 8
    hold = same_day_from(shop, op.holds, op.hold + step + (shop.day if step > 0 else 0))
    if hold == op.hold:
        return False
    edit.lift(shop, state, v, op.key)
    state.move.leeway, op.hold = op.hold - hold, hold
    return True


@inline
def aim_holds(shop: Shop, state: State) -> None:
    """An order that was moved completes at its new key, or as late as its new place has room."""
    ops, fits = state.ops, uniform(state.random) < 0.75
    for index in range(state.move.lifted):
        v = state.lifted[index].op
        op = ops[v]
        if op.holds >= 0 and shop.on_time[op.holds] > 0:
            end = (op.key + op.ticks) // 2
            if fits:
                end = max(end, state.totals.makespan) if state.tuning.slope > 0 else NEVER
                following, behind = op.next, 0
                while following >= 0 and ops[following].moved == state.move.stamp:
                    following, behind = ops[following].next, behind + ops[following].ticks
                end = min(end, ops[following].start - behind) if following >= 0 else end
            op.hold = same_day_from(shop, op.holds, passed_on(shop, v, end))


@inline
def propose(shop: Shop, state: State, v: int, kind: int, allowed: float) -> bool:
    if kind == HOLD:
        if shop.rates.move > 0 and send_back(shop, state, v):
            return _drag(shop, state)
        return _hold(shop, state, v)
    if kind < PASS:
        is_made = _relocate(shop, state, v, kind)
    elif kind == PASS:
        is_made = _pass(shop, state, v)
    elif kind == ORDER:
        is_made = _shift_order(shop, state, shop.order_of[v])
    elif kind == BEST_EXCHANGE:
        is_made = exchange_across(shop, state, v, allowed)
    elif kind == CROSS:
        there = shop.mode_machine[_other_mode(shop, state, v)]
        is_made = cross_exchange(shop, state, v, there, allowed)
    elif kind == BEST_ACROSS:
        is_made = insert_across(shop, state, v, allowed)
    else:
        is_made = insert_along(shop, state, v, allowed, kind == BEST_RUN)
    return is_made and _drag(shop, state)
