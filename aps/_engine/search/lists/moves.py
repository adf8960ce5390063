"""Changes to a list, made by giving some operations other keys."""

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.search.lists.generation import sort_by_keys
from aps._engine.search.lists.state import Walk
from aps._engine.search.random import below, uniform

_LOOK_BACK = 40  # places in the list, for the next link of a chain


@inline
def _keep_precedence(shop: Shop, walk: Walk, v: int, is_later: bool, is_backwards: bool) -> None:
    """The relatives that it has passed come along."""
    ops, order = walk.space.ops, shop.order_of[v]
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
    low, high = min(u, v), max(u, v)
    for link in range(shop.pred_at[high], shop.pred_at[high + 1]):
        if shop.preds[link] == low:
            return True
    return False


@helper
def _critical_chain(shop: Shop, walk: Walk) -> int:
    """Of the current plan, from its end: each starts as the next ends. Returns its length."""
    count, time, at = 0, int(walk.course.cost), len(walk.order) - 1
    while at >= 0:
        seen, chosen = 0, -1
        for other in range(at, max(-1, at - _LOOK_BACK), -1):
            u = walk.order[other]
            if walk.end[u] == time:
                seen += 1
                if below(walk.random, seen) == 0:
                    chosen = other
        if chosen < 0:
            break
        v, at = walk.order[chosen], chosen - 1
        walk.chain[count], count, time = v, count + 1, walk.start[v]
    return count


@helper
def _break_chain(shop: Shop, walk: Walk, is_backwards: bool) -> bool:
    """One of a critical chain passes its neighbour in the chain."""
    ops, random, count = walk.space.ops, walk.random, _critical_chain(shop, walk)
    for _ in range(count - 1):
        at = below(random, count - 1)
        if not _is_linked(shop, walk.chain[at], walk.chain[at + 1]):
            v, other = (
                (walk.chain[at], at + 1) if uniform(random) < 0.5 else (walk.chain[at + 1], at)
            )
            key = ops[walk.chain[other]].key
            is_later = key > ops[v].key
            ops[v].key = key + 1 if is_later else key - 1
            _keep_precedence(shop, walk, v, is_later, is_backwards)
            return True
    return False


@helper
def perturb(shop: Shop, walk: Walk, is_backwards: bool) -> None:
    """Equal keys keep their order, which keeps precedence."""
    ops, random, params = walk.space.ops, walk.random, walk.params
    if uniform(random) >= params.critical_share or not _break_chain(shop, walk, is_backwards):
        v, draw = below(random, len(ops)), 2 * uniform(random) - 1
        ops[v].key += int(draw * params.reach * walk.course.typical) + (1 if draw > 0 else -1)
        _keep_precedence(shop, walk, v, draw > 0, is_backwards)
        if uniform(random) < 0.5:
            ops[v].mode = shop.mode_at[v] + below(random, shop.mode_at[v + 1] - shop.mode_at[v])
    sort_by_keys(walk.space)
