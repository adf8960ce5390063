"""Where moving has a price: an operation waits for its baseline, and can be sent back to it."""

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import inline
from aps._engine.rules.calendars import end_at
from aps._engine.rules.cost import same_day_from
from aps._engine.rules.precedence import passed_on
from aps._engine.search.anneal import edit
from aps._engine.search.anneal.state import State
from aps._engine.search.random import uniform

KEEPS = 0  # the move starts nothing before its baseline, but what it lifts to an earlier place
FREES = 1  # it pulls what is under pressure as far as it can
RETURNS = 2  # what it lifts goes to its baseline

_MOST_RETURNED = 8


@inline
def waits_for_anchor(state: State, v: int, is_moved: bool) -> bool:
    """Of an operation that could begin sooner than that."""
    op, anchoring = state.ops[v], state.move.anchoring
    if anchoring == FREES and op.pressure > 0:
        return False
    if not is_moved:
        return op.begin >= op.baseline
    return anchoring == RETURNS or op.next < 0 or state.ops[op.next].begin > op.baseline


@inline
def _lift_to_anchor(shop: Shop, state: State, v: int) -> bool:
    """False if it has none, or is there."""
    op = state.ops[v]
    if op.begin == op.baseline or op.pinned or op.moved == state.move.stamp:
        return False
    for mode in range(shop.mode_at[v], shop.mode_at[v + 1]):
        if state.baselines[mode] >= 0:
            machine, ticks = shop.mode_machine[mode], shop.mode_ticks[mode]
            end = end_at(shop, machine, state.baselines[mode], ticks)
            edit.lift(shop, state, v, shop.mode_baseline[mode] + end)
            edit.assign(shop, state, v, mode)
            if op.holds >= 0 and shop.on_time[op.holds] > 0:
                op.hold = same_day_from(shop, op.holds, passed_on(shop, v, end))
            return True
    return False


@inline
def send_back(shop: Shop, state: State, v: int) -> bool:
    """Often with the strays that stand in its place, and those in theirs, or with its order."""
    ops, move, size = state.ops, state.move, len(state.log)
    if not _lift_to_anchor(shop, state, v):
        return False
    move.anchoring, draw, index = RETURNS, uniform(state.random), 0
    if draw < 0.25:
        order = shop.order_of[v]
        for other in range(shop.order_at[order], shop.order_at[order + 1]):
            _lift_to_anchor(shop, state, other)
    while draw < 0.75 and index < move.lifted < _MOST_RETURNED:
        op = ops[state.lifted[index].op]
        if op.machine < len(state.near):
            before = edit.last_before(state, op.machine, op.key)
            after = ops[before].next
            if before < size and ops[before].begin + ops[before].ticks > op.baseline:
                _lift_to_anchor(shop, state, before)
            if after < size and ops[after].begin < op.baseline + op.ticks:
                _lift_to_anchor(shop, state, after)
        index += 1
    return True
