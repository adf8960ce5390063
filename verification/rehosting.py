"""Finds the work of a previous plan that a re-plan does under another order's name.

A new order can become the host of a shared lot that is not firm. To the shop floor it is the same
job, so the lot and the components that are made for it keep their places in the baseline.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator

from verification.lots import Lot, lot_of
from verification.operations import Key, Plant, step_key


def rehosted(plant: Plant, listed: Collection[Key]) -> dict[Key, Key]:
    """Return the new key of each such operation. The previous plan has the `listed` operations."""

    def is_made(key: Key) -> bool:
        return key in plant.specs and not plant.is_handover(key)

    def was_made(key: Key) -> bool:
        is_shared = key.item in plant.shared_items
        return key in listed and (not is_shared or lot_of(key) in plant.history.sizes)

    renamed = {}
    for old, new in _successions(plant):
        parts = {part for part, _ in plant.history.own_parts(old.item)}
        for key in listed:
            if lot_of(key) == old:
                renamed[key] = step_key(new, key.step)
            elif key.order == old.host and key.item in parts:
                renamed[key] = key._replace(order=new.host)
    return {
        old: new
        for old, new in renamed.items()
        if is_made(new) and not (is_made(old) or was_made(new))
    }


def _successions(plant: Plant) -> Iterator[tuple[Lot, Lot]]:
    """Yield each lot that is no longer made, with a new lot that one of its orders gets instead."""
    recorded = plant.history.sizes
    supplies = [
        (order.name, item, supply)
        for order in plant.problem.orders
        for item, supply in plant.netting[order.name].items()
    ]
    paired = {lot for *_, supply in supplies for lot in supply.lots if lot in recorded}
    for order, item, supply in supplies:
        olds = [lot for lot in plant.history.shares.get((order, item), ()) if lot not in paired]
        for pair in zip(olds, [lot for lot in supply.shares if lot not in paired], strict=False):
            paired.update(pair)
            yield pair
