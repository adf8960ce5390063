"""The work that each order waits for, which reaches into other orders where lots are shared."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.rules.precedence import crosses_orders, passed_on


def awaited_by(instance: Instance, order: int) -> list[int]:
    """Return an order's operations and their ancestors in other orders, in order of index."""
    own = range(instance.listed.order_at[order], instance.listed.order_at[order + 1])
    if Rule.SHARED_LOTS not in instance.rules:
        return list(own)
    awaited, unvisited = set(own), list(own)
    while unvisited:
        new = set(instance.preds(unvisited.pop())) - awaited
        awaited |= new
        unvisited += new
    return sorted(awaited)


def first_awaited(instance: Instance, orders: Iterable[int]) -> Iterator[set[int]]:
    """Yield, for each of the orders, the work that it waits for and no order before it does."""
    seen = set[int]()
    for order in orders:
        new = set(awaited_by(instance, order)) - seen
        seen |= new
        yield new


def is_shared(instance: Instance) -> NDArray[np.bool_]:
    """Return whether an order besides its own waits for each operation."""
    shop, shared = instance.shop, np.zeros(instance.size, bool)
    if Rule.SHARED_LOTS in instance.rules:
        shared[instance.with_ancestors(shop.preds[crosses_orders(shop)].tolist())] = True
    return shared


def own_tails(instance: Instance) -> list[int]:
    """Return the least ticks from each operation's end to the completion of its own order."""
    if Rule.SHARED_LOTS not in instance.rules:
        return instance.tails
    shop, tails = instance.listed, [0] * instance.size
    for op in reversed(range(instance.size)):
        tails[op] = passed_on(shop, op, tails[op])
        for pred in instance.preds(op):
            if shop.order_of[pred] == shop.order_of[op]:
                tails[pred] = max(tails[pred], tails[op] + instance.shortest[op])
    return tails
