"""The moves on an activity list. A move gives some operations new keys and sorts the list again."""

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.search.lists.generation import sort_by_keys
from aps._engine.search.lists.state import ListState
from aps._engine.search.random import below, uniform

_LOOK_BACK = 40  # The next link of a critical chain is sought among so many places in the list.


@inline
def _drag_along(shop: Shop, state: ListState, v: int, is_later: bool, is_backwards: bool) -> None:
    """Give the new key of `v` to the ancestors or descendants that it has passed. Equal keys keep
    their order, so the sorted list keeps precedence."""
    ops, order = state.trial.ops, shop.order_of[v]
    towards_end = is_later != is_backwards
    first, stop = shop.order_at[order], shop.order_at[order + 1]
    for u in range(v, stop, 1) if towards_end else range(v, first - 1, -1):
        links = shop.succ_at if towards_end else shop.pred_at
        for link in range(links[u], links[u + 1]):
            relative = ops[shop.succs[link] if towards_end else shop.preds[link]]
            key = ops[u].key
            relative.key = max(relative.key, key) if is_later else min(relative.key, key)


@inline
def _is_linked(shop: Shop, u: int, v: int) -> bool:
    """Return whether one of two operations is a direct predecessor of the other."""
    low, high = min(u, v), max(u, v)
    for link in range(shop.pred_at[high], shop.pred_at[high + 1]):
        if shop.preds[link] == low:
            return True
    return False


@helper
def _critical_chain(shop: Shop, state: ListState) -> int:
    """Fill `chain` with a random critical chain of the current schedule, and return its length. The
    chain runs back from the makespan, and each operation starts as the next in it ends."""
    count, time, at = 0, int(state.progress.cost), len(state.order) - 1
    while at >= 0:
        ties, chosen = 0, -1
        for position in range(at, max(-1, at - _LOOK_BACK), -1):
            u = state.order[position]
            if state.end[u] == time:
                ties += 1
                if below(state.random, ties) == 0:
                    chosen = position
        if chosen < 0:
            break
        v, at = state.order[chosen], chosen - 1
        state.chain[count], count, time = v, count + 1, state.start[v]
    return count


@helper
def _break_chain(shop: Shop, state: ListState, is_backwards: bool) -> bool:
    """Let an operation of a critical chain pass its neighbour there, unless precedence links the
    two. Return whether such a pair was found."""
    ops, random, count = state.trial.ops, state.random, _critical_chain(shop, state)
    for _ in range(count - 1):
        at = below(random, count - 1)
        if not _is_linked(shop, state.chain[at], state.chain[at + 1]):
            mover, neighbour = (at, at + 1) if uniform(random) < 0.5 else (at + 1, at)
            v, key = state.chain[mover], ops[state.chain[neighbour]].key
            is_later = key > ops[v].key
            ops[v].key = key + 1 if is_later else key - 1
            _drag_along(shop, state, v, is_later, is_backwards)
            return True
    return False


@helper
def perturb(shop: Shop, state: ListState, is_backwards: bool) -> None:
    """Make one move: break a critical chain, or shift a random operation and perhaps change its
    mode."""
    ops, random, params = state.trial.ops, state.random, state.params
    if uniform(random) >= params.critical_share or not _break_chain(shop, state, is_backwards):
        v, draw = below(random, len(ops)), 2 * uniform(random) - 1
        shift = int(draw * params.reach * state.progress.typical_ticks)
        ops[v].key += shift + (1 if draw > 0 else -1)
        _drag_along(shop, state, v, draw > 0, is_backwards)
        if uniform(random) < 0.5:
            ops[v].mode = shop.mode_at[v] + below(random, shop.mode_at[v + 1] - shop.mode_at[v])
    sort_by_keys(state.trial)
