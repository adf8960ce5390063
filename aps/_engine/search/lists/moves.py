"""The moves on an activity list. A move gives some operations new keys and sorts the list again."""

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.search.lists.generation import sort_by_keys
from aps._engine.search.lists.state import ListState
from aps._engine.search.random import below, log_uniform, uniform

_LOOK_BACK = 40  # The next link of a critical chain is sought among so many places in the list.
# A move on a line has one of these scopes. The last has two numbers, so it is drawn twice as often.
_AT_STAGE, _FROM_STAGE, _UP_TO_STAGE, _ALL_STAGES, _SCOPES = 0, 1, 2, 3, 5


@inline
def _linked_range(shop: Shop, state: ListState, order: int) -> tuple[int, int]:
    """Return a range of operations that includes all that precedence links to an order."""
    if state.progress.shares_lots:
        return 0, len(state.order)
    return shop.order_at[order], shop.order_at[order + 1]


@inline
def _drag_along(shop: Shop, state: ListState, v: int, is_later: bool, is_backwards: bool) -> None:
    """Give the new key of `v` to the ancestors or descendants that it has passed. Equal keys keep
    their order, so the sorted list keeps precedence."""
    ops, towards_end = state.trial.ops, is_later != is_backwards
    first, stop = _linked_range(shop, state, shop.order_of[v])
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


@inline
def _keep_precedence(shop: Shop, state: ListState, order: int, is_backwards: bool) -> None:
    """Change the keys of an order so that none of its operations passes a predecessor. The keys
    of the work that waits for its shared lots follow."""
    ops, (_, stop) = state.trial.ops, _linked_range(shop, state, order)
    for v in range(shop.order_at[order], stop):
        op = ops[v]
        for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
            pred = ops[shop.preds[link]]
            if pred.stage == op.stage:
                op.key = min(op.key, pred.key) if is_backwards else max(op.key, pred.key)


@helper
def _move_order(shop: Shop, state: ListState, is_backwards: bool) -> None:
    """On a line, let an order take the place of another, which may take the first one's place in
    return. This happens at every stage, or only before, at or after one stage."""
    ops, random, listed = state.trial.ops, state.random, state.trial.order
    at, scope = below(random, len(ops)), below(random, _SCOPES)
    most = len(shop.due) if scope >= _ALL_STAGES else state.progress.neighbours
    other = at + log_uniform(random, most) * (1 - 2 * below(random, 2))
    v = listed[at]
    if not (0 <= other < len(ops) and ops[listed[other]].stage == ops[v].stage):
        other = min(max(0, 2 * at - other), len(ops) - 1)
    u, stage = listed[other], ops[v].stage
    lowest = stage if scope in (_AT_STAGE, _FROM_STAGE) else 0
    highest = stage if scope in (_AT_STAGE, _UP_TO_STAGE) else len(ops)
    order, rival = shop.order_of[v], shop.order_of[u]
    shift, is_swap = ops[u].key - ops[v].key + (1 if other > at else -1), uniform(random) < 0.5
    for v in range(shop.order_at[order], shop.order_at[order + 1]):
        op = ops[v]
        if lowest <= op.stage <= highest:
            key, op.key = op.key, op.key + shift
            for u in range(shop.order_at[rival], shop.order_at[rival + 1] if is_swap else 0):
                if ops[u].stage == op.stage:
                    op.key, ops[u].key = ops[u].key, key
                    break
    _keep_precedence(shop, state, order, is_backwards)
    _keep_precedence(shop, state, rival, is_backwards)


@helper
def perturb(shop: Shop, state: ListState, is_backwards: bool) -> None:
    """Make one move. On a line it moves an order. Elsewhere it breaks a critical chain, or shifts a
    random operation and perhaps changes its mode."""
    ops, random, progress = state.trial.ops, state.random, state.progress
    if progress.is_line:
        _move_order(shop, state, is_backwards)
    elif uniform(random) < 0.5 or not _break_chain(shop, state, is_backwards):
        v, most = below(random, len(ops)), int(progress.cost / progress.typical_ticks)
        distance = uniform(random) * log_uniform(random, 1 + most) * progress.typical_ticks
        shift = (1 + int(distance)) * (1 - 2 * below(random, 2))
        ops[v].key += shift
        _drag_along(shop, state, v, shift > 0, is_backwards)
        if uniform(random) < 0.5:
            ops[v].mode = shop.mode_at[v] + below(random, shop.mode_at[v + 1] - shop.mode_at[v])
    sort_by_keys(state.trial)
