"""Draws `shared_days`, so that orders really wait for one another's lots."""

from __future__ import annotations

import random
from typing import Any

import attrs

import aps
from verification.editing import with_item_fields
from verification.operations import Plant
from verification.routings import bill_of

_DAYS = [0, 0, 0.5, 1, 1, 2, 30]


def with_shared_lots(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Share some of the items, and usually add an order that needs one of them at a close date.

    No stock and no split lot is added, so the result may still be given actuals.
    """
    if not problem.orders:
        return problem
    items, like = {item.name: item for item in problem.items}, rng.choice(problem.orders)
    bill, orders = bill_of([like.item], items), list(problem.orders)
    common = rng.choice(bill + bill[1:] * 2)
    if len(orders) < 2 or rng.random() < 0.6:
        parents = [name for name in items if common in bill_of([name], items)]
        orders.append(
            _order_near(
                rng, like, rng.choice(parents + [name for name in parents if name != common])
            )
        )
    for_all = rng.choice(_DAYS) if rng.random() < 0.3 else None

    def fields(item: aps.Item) -> dict[str, Any]:
        is_stated = rng.random() < 0.3 or (item.name == common and for_all is None)
        days = rng.choice(_DAYS) if is_stated else None
        has_lot_rule = item.min_lot or item.lot_multiple or item.max_lot
        if item.name != common or has_lot_rule or rng.random() < (0.6 if days or for_all else 0.1):
            return {"shared_days": days}
        return {"shared_days": days, rng.choice(["min_lot", "lot_multiple"]): rng.choice([3, 4, 8])}

    return with_item_fields(attrs.evolve(problem, orders=orders, shared_days=for_all), fields)


def _order_near(rng: random.Random, like: aps.Order, item: str) -> aps.Order:
    """Return an order whose due day lies inside a window of another's, on its edge or beyond."""
    due: Any = like.due
    if isinstance(due, int | float):
        due = max(0, due + rng.choice([0, 0, 0.5, 1, 1, 2, -0.5]))
    return aps.Order(
        "sharer",
        item,
        rng.choice([1, 1, 2, 3]),
        due,
        release=rng.choice([0, 0, 0, 2, 13]),
        early_per_day=rng.choice([None, None, 0, 40]),
    )


def waits_for_others(problem: aps.Problem, *, as_component: bool = False) -> bool:
    """Return whether an order has a share in another order's lot.

    With `as_component`, a share of the order's own product does not count.
    """
    netting = Plant(problem).netting
    return any(
        lot.host != order
        for order, by_item in netting.items()
        for supply in by_item.values()
        for lot in supply.shares
        if supply.uses or not as_component
    )


def sharing_shop(rng: random.Random, order_count: int) -> aps.Problem:
    """Return a shop of three levels whose orders, for any of its items, are due close together.

    Its moves have a price, so that `cross_check` re-plans it. It may be too large to enumerate.
    """
    machines = [
        aps.Machine(name, down=rng.choice([[], [], [], [], [(7, 11)]]))
        for name in ("M1", "M2")[: rng.choice([1, 2, 2])]
    ]
    resources = [aps.Resource("tool")] if rng.random() < 0.25 else []

    def work() -> dict[str, Any]:
        eligible = rng.sample(machines, rng.choice([1, 1, len(machines)]))
        return {
            "hours": {machine.name: rng.choice([0.5, 1, 2]) for machine in eligible},
            "setup": {machine.name: rng.choice([0, 0, 2]) for machine in eligible},
            "needs": {"tool": 1} if resources and rng.random() < 0.5 else {},
        }

    def materials() -> dict[str, Any]:
        receipt = aps.Receipt(rng.choice([1, 2]), rng.choice([1, 5, 14]))
        multiple, largest = rng.choice(
            [(None, None)] * 4 + [(4, None), (6, None), (None, 3), (None, 4), (2, 5), (6, 3)]
        )
        return {
            "stock": rng.choice([0, 0, 0, 1, 2]),
            "receipts": [receipt] if rng.random() < 0.2 else [],
            "lot_multiple": multiple,
            "max_lot": largest,
            "scrap": rng.choice([0, 0, 0, 0.2]),
            "wait": rng.choice([0, 0, 0, 1.5]),
            "shared_days": rng.choice([None, None, *_DAYS]),
        }

    source = {"lead_time": rng.choice([1, 3, 10])} if rng.random() < 0.6 else work()
    items = [aps.Item("bar", **source, **materials())]
    for name in ("shaft", "pump"):
        parts = {item.name: rng.choice([1, 1, 2]) for item in items if rng.random() < 0.7}
        items.append(aps.Item(name, components=parts, **work(), **materials()))
    orders = []
    for number in range(1, order_count + 1):
        item = rng.choice([items[0], *items[1:] * 2])
        slower = {item.name: dict.fromkeys(item.hours, 3)} if item.hours else {}
        orders.append(
            aps.Order(
                f"O{number}",
                item.name,
                rng.randint(1, 4),
                rng.choice([0.5, 1, 1, 1.5, 2, 2, 3, 4, None]),
                release=rng.choice([0, 0, 0, 0, 2, 9]),
                hours=slower if rng.random() < 0.1 else {},
                deadline=rng.choice([2, 3, 5]) if rng.random() < 0.15 else None,
                early_per_day=rng.choice([None, None, None, 0, 150]),
            )
        )
    costs = aps.Costs(0, 100, rng.choice([0, 30]), rng.choice([0, 1]), rng.choice([25, 0.5]))
    for_all = rng.choice([None, None, 0, 2])
    return aps.Problem(
        machines, items, orders, costs, now=0, resources=resources, shared_days=for_all
    )
