"""The moves and their loop. A move costs what it touches, whatever the plant's size."""

import math

from aps._engine.arrays import Shop
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import inline
from aps._engine.rules.cost import same_day_from
from aps._engine.rules.precedence import passed_on
from aps._engine.search.anneal import edit
from aps._engine.search.anneal.settle import settle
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
    for _ in range(4):
        is_settled = True
        index = 0
        while index < move.lifted <= state.params.most_dragged:
            v = state.lifted[index].op
            op = ops[v]
            later = op.key > op.start + op.end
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
            return bool(move.lifted <= state.params.most_dragged)
    return False


@inline
def _draw(state: State) -> int:
    """An operation, most likely one that the cost depends on."""
    v = below(state.random, len(state.log))
    for _ in range(state.params.urgent_draws):
        op = state.ops[v]
        if op.urgent and (op.pressure > 0 or uniform(state.random) > state.params.pressed_share):
            break
        v = below(state.random, len(state.log))
    return v


@inline
def _other_option(shop: Shop, state: State, v: int) -> int:
    first, count = shop.option_at[v], shop.option_at[v + 1] - shop.option_at[v]
    step = 1 + below(state.random, count - 1)
    return int(first + (state.ops[v].option - first + step) % count)


@inline
def _displace(shop: Shop, state: State, v: int, machine: int, key: int) -> None:
    """Send an operation to the place that another has left; if it cannot run there, to some other
    machine at its own time."""
    op = state.ops[v]
    option = op.option
    if op.machine != machine:
        option = _other_option(shop, state, v)
        for candidate in range(shop.option_at[v], shop.option_at[v + 1]):
            if shop.option_machine[candidate] == machine:
                option = candidate
    if shop.option_machine[option] != machine:
        key = op.key
    elif uniform(state.random) > state.params.may_drag:
        low, high = _window(shop, state, v)
        key = max(low, min(high, key))
    edit.lift(shop, state, v, key)
    edit.assign(shop, state, v, option)


@inline
def _propose(shop: Shop, state: State) -> bool:
    """Lift an operation to another time or machine, perhaps in exchange for the one there."""
    ops, move, random, size = state.ops, state.move, state.random, len(state.log)
    params, v = state.params, _draw(state)
    op = ops[v]
    if op.pinned:
        return False
    step = int(state.tuning.typical * 0.5 * math.exp(params.step_range * uniform(random)))
    direction = 1 if uniform(random) < 0.5 else -1
    kind = uniform(random)
    key, option, partner = op.key + direction * step, op.option, -1
    if kind < params.other_machine and shop.option_at[v + 1] - shop.option_at[v] > 1:
        option = _other_option(shop, state, v)
    elif kind > 1 - params.past_neighbour and op.prev >= 0:
        neighbour = op.next if direction > 0 else op.prev
        if neighbour >= size:
            return False
        key = ops[neighbour].key + direction
    if uniform(random) > params.may_drag:
        low, high = _window(shop, state, v)
        if not low <= key <= high:
            key = low + int(uniform(random) * (high - low))
    machine, old_machine, old_key = shop.option_machine[option], op.machine, op.key
    if machine < len(state.near):
        before = edit.last_before(state, machine, key)
        if (before == v or before == op.prev) and op.hold <= 0:
            return False
        exchanges = params.exchange_along if machine == old_machine else params.exchange_across
        if uniform(random) < exchanges:
            after = ops[before].next
            nearest = before if key - ops[before].key < ops[after].key - key else after
            if nearest < size and nearest != v:
                partner, key = nearest, ops[nearest].key
    edit.lift(shop, state, v, key)
    edit.assign(shop, state, v, option)
    if partner >= 0:
        _displace(shop, state, partner, old_machine, old_key)
    if not _drag(shop, state):
        return False
    for index in range(move.lifted):
        v = state.lifted[index].op
        op = ops[v]
        if op.closes >= 0 and shop.on_time[op.closes] > 0:
            op.hold = same_day_from(shop, op.closes, passed_on(shop, v, (op.key + op.ticks) // 2))
    return True


@kernel
def anneal(shop: Shop, state: State, tries: int, settles: bool) -> None:
    """Try moves at the state's heat, settling it about once for each operation's worth of them.

    Without `settles` only the moves are made, so that a test can see what they alone keep true.
    """
    totals = state.totals
    for attempt in range(tries + 1):
        is_due = attempt == 0 or attempt == tries or totals.since_settled > len(state.log)
        if settles and (is_due or not 1e-2 < totals.peak < 1e6):
            settle(shop, state, uniform(state.random))
        if attempt == tries:
            break
        totals.since_settled += 1
        edit.begin_move(state)
        if _propose(shop, state):
            allowed = -state.tuning.heat * math.log(1 - uniform(state.random))
            edit.put_down(shop, state)
            if edit.retime(shop, state, allowed) and edit.cost_change(state) <= allowed:
                edit.keep(state)
                continue
        edit.undo(shop, state)
