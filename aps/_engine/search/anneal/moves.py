"""Turns an operator into a move, and defines the operators that choose their places at random.

An operator removes some operations and gives them new keys and modes. It returns False if it finds
no move to make.
"""

import math

from aps._engine.arrays import NEVER, NO_MODE, Shop
from aps._engine.compiling.marks import inline
from aps._engine.rules.cost import same_day_from
from aps._engine.rules.precedence import needed_by, passed_on
from aps._engine.search.anneal import edit, operators
from aps._engine.search.anneal.baseline import restore_baseline
from aps._engine.search.anneal.cross_exchange import cross_exchange
from aps._engine.search.anneal.dragging import drag, move_loads
from aps._engine.search.anneal.ejection_chain import block_swap, ejection_chain
from aps._engine.search.anneal.load_moves import change_loads
from aps._engine.search.anneal.operators import DRAG, EXCHANGE, FAR, OTHER_MODE
from aps._engine.search.anneal.other_machine import best_exchange, best_mode
from aps._engine.search.anneal.same_machine import best_insert
from aps._engine.search.anneal.state import State, can_be_early
from aps._engine.search.random import below, uniform


@inline
def _window(shop: Shop, state: State, v: int) -> tuple[int, int]:
    """Return the keys that keep an operation after its predecessors and before its successors."""
    ops, op = state.ops, state.ops[v]
    low = 2 * shop.earliest_start[v]
    high = max(op.key, 2 * state.totals.makespan) + 2 * op.ticks
    for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
        low = max(low, ops[shop.preds[link]].key + ops[shop.preds[link]].ticks)
    for link in range(shop.succ_at[v], shop.succ_at[v + 1]):
        high = min(high, ops[shop.succs[link]].key - ops[shop.succs[link]].ticks)
    return low, high


@inline
def _step(state: State, is_far: bool) -> int:
    """Draw a change of key, in either direction, whose size is spread on a logarithmic scale."""
    draw, least = 2 * uniform(state.random) - 1, 0.5 * state.tuning.typical
    span = math.log(2 + 2 * state.totals.makespan / least) if is_far else state.params.step_range
    step = int(least * math.exp(span * (math.sqrt(abs(draw)) if is_far else abs(draw))))
    return step if draw > 0 else -step


@inline
def _other_mode(shop: Shop, state: State, v: int) -> int:
    """Draw another of the operation's modes. An operation with only one mode keeps it."""
    first, count = shop.mode_at[v], shop.mode_at[v + 1] - shop.mode_at[v]
    mode = first + below(state.random, count - 1)
    return int(mode + 1 if count > 1 and mode >= state.ops[v].mode else mode)


@inline
def _displace(shop: Shop, state: State, v: int, machine: int, key: int, drags: bool) -> None:
    """Send an operation to the place that another has left. If it cannot run on that machine, it
    takes some other mode at its present time."""
    mode = edit.draw_mode_using(shop, state, v, machine)
    if mode == NO_MODE:
        mode, key = _other_mode(shop, state, v), state.ops[v].key
    elif not drags:
        low, high = _window(shop, state, v)
        key = max(low, min(high, key))
    edit.remove(shop, state, v, key)
    edit.assign(shop, state, v, mode)


@inline
def _relocate(shop: Shop, state: State, v: int, flags: int) -> bool:
    """Send an operation to a random time, in the way that the operator's flags say."""
    ops, op = state.ops, state.ops[v]
    mode = _other_mode(shop, state, v) if flags & OTHER_MODE else op.mode
    if flags & OTHER_MODE and mode == op.mode:
        return False
    key = op.key + _step(state, flags & FAR != 0)
    if not flags & DRAG:
        low, high = _window(shop, state, v)
        if not low <= key <= high:
            key = low + int(uniform(state.random) * (high - low))
    machine, old_machine, old_key, partner = shop.mode_machine[mode], op.machine, op.key, -1
    if machine < state.machines:
        before = edit.last_before(state, machine, key)
        if before == v or before == op.prev:
            # In the same place, only a new mode or a new priority for resources changes anything.
            if op.needs < 0 and mode == op.mode:
                return False
        elif flags & EXCHANGE:
            after = ops[before].next
            nearest = before if key - ops[before].key < ops[after].key - key else after
            if nearest < state.size and nearest != v:
                partner, key = nearest, ops[nearest].key
    if machine == old_machine and mode != op.mode:
        state.trial.staffed = v
    edit.remove(shop, state, v, key)
    edit.assign(shop, state, v, mode)
    if partner >= 0:
        _displace(shop, state, partner, old_machine, old_key, flags & DRAG != 0)
    return True


@inline
def _swap(shop: Shop, state: State, v: int) -> bool:
    """Swap an operation with a neighbour, or put it ahead of the user of a resource that it waits
    for. Two neighbours both take the key of the moment between them, so that the fewest
    predecessors and successors have to move with them."""
    ops = state.ops
    if ops[v].needs >= 0 and state.usages.users[v].is_blocked and ops[v].cause >= 0:
        edit.remove(shop, state, v, ops[v].key)
        state.usages.users[v].priority = ops[ops[v].cause].start - 1
        return True
    first = ops[v].prev if ops[v].cause == ops[v].prev or uniform(state.random) < 0.5 else v
    if not 0 <= first < state.size or not 0 <= ops[first].next < state.size:
        return False
    second = ops[first].next
    key = ops[first].end + ops[second].start
    edit.remove(shop, state, second, key)
    edit.remove(shop, state, first, key)
    return True


@inline
def _shift_order(shop: Shop, state: State, order: int) -> bool:
    """Send all of an order's operations the same way in time, as far as precedence allows.

    An order that goes later leaves behind the lots that other orders share. An order that goes
    sooner may pass its lots in other orders, which `drag` then takes along.
    """
    ops, step, first = state.ops, _step(state, True), shop.order_at[order]
    if not 1 < shop.order_at[order + 1] - first <= state.params.largest_move:
        return False
    for v in range(first, shop.order_at[order + 1]):
        if step > 0 and state.is_shared[v]:
            continue
        key = max(ops[v].key + step, 2 * shop.earliest_start[v] + ops[v].ticks)
        for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
            pred = shop.preds[link]
            if pred >= first or not state.is_shared[pred]:
                apart = ops[pred].ticks + 2 * shop.wait[pred] + ops[v].ticks + 1
                key = max(key, ops[pred].key + apart)
        edit.remove(shop, state, v, key)
    return state.trial.removed > 0


@inline
def _retarget(shop: Shop, state: State, v: int) -> bool:
    """Let an order that can be early complete on another day, in the same sequence. The work behind
    it is pushed, or is pulled along where that pays."""
    op = state.ops[v]
    if not can_be_early(shop, op):
        return False
    step = _step(state, False) // 8
    target = same_day_from(shop, op.postponed_for, op.target + step + (shop.day if step > 0 else 0))
    if target == op.target:
        return False
    edit.remove(shop, state, v, op.key)
    state.trial.freed, op.target = op.target - target, target
    return True


@inline
def set_targets(shop: Shop, state: State) -> None:
    """Give each inserted order that can be early a day to complete on. Three times in four it is
    the last day that its new place has room for, and otherwise the day of its new key. A shared
    lot has room only as long as it makes no other order dearer."""
    ops, fills_room = state.ops, uniform(state.random) < 0.75
    for index in range(state.trial.removed):
        v = state.removed[index].op
        op = ops[v]
        if can_be_early(shop, op):
            end = (op.key + op.ticks) // 2
            if fills_room:
                end = max(end, state.totals.makespan) if state.tuning.slope > 0 else NEVER
                following, behind = ops[op.leader].next, 0
                while following >= 0 and ops[following].removed_in == state.trial.stamp:
                    following, behind = ops[following].next, behind + ops[following].ticks
                end = min(end, ops[following].start - behind) if following >= 0 else end
                if state.is_shared[v]:
                    end = needed_by(shop, ops["last_start"], v, end)
            op.target = same_day_from(shop, op.postponed_for, passed_on(shop, v, end))


@inline
def propose(shop: Shop, state: State, v: int, operator: int, allowed: float) -> bool:
    """Apply an operator to operation `v`. The move may raise the cost by at most `allowed`."""
    drags, leader = True, state.ops[v].leader
    if operator == operators.RETARGET:
        drags = shop.rates.move > 0 and restore_baseline(shop, state, v)
        is_made = drags or _retarget(shop, state, v)
    elif operator < operators.SWAP:
        is_made = _relocate(shop, state, v, operator)
    elif operator == operators.SWAP:
        is_made = _swap(shop, state, leader)
    elif operator == operators.SHIFT_ORDER:
        is_made = _shift_order(shop, state, shop.order_of[v])
    elif operator >= operators.BEST_LOAD:
        is_made = change_loads(shop, state, v, operator, allowed)
    elif operator == operators.BEST_EXCHANGE:
        is_made = best_exchange(shop, state, leader, allowed)
    elif operator == operators.CROSS_EXCHANGE:
        there = shop.mode_machine[_other_mode(shop, state, leader)]
        is_made = cross_exchange(shop, state, leader, there, allowed)
    elif operator == operators.BLOCK_SWAP:
        is_made = block_swap(shop, state, leader, allowed)
    elif operator == operators.EJECTION_CHAIN:
        is_made = ejection_chain(shop, state, leader, allowed)
    elif operator == operators.BEST_MODE:
        is_made = best_mode(shop, state, leader, allowed)
    else:
        is_made = best_insert(shop, state, leader, allowed, operator == operators.BEST_BLOCK)
    if is_made and len(state.lots) and operator < operators.BEST_LOAD:
        move_loads(shop, state, operator)
    return is_made and (not drags or drag(shop, state))
