"""Keeps a plan's notes in step with its rows, when a spreadsheet has turned "007" into "7".

A spreadsheet program leaves the notes alone, because they are text. A row usually gets its name
back from the problem. It cannot if the order has left the problem, although its lots may still
serve other orders, or if the problem's tables have lost their zeros too. The notes then take the
name that the rows have.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import TypeVar

import attrs

from aps._model.plan import Operation, Plan, with_stores
from aps._model.problem import Problem
from aps._model.stores import LotKey, Share, Stores
from aps._model.text import code_key

Value = TypeVar("Value")
Rename = Callable[[str], str]


def with_notes_renamed(problem: Problem, plan: Plan) -> Plan:
    """Return the plan with the names of the problem and the rows in its notes.

    The rows must already have the problem's names, as far as the problem has them.
    """
    if (stores := plan.carried.stores) is None:
        return plan
    orders, items, steps = set[str](), set[str](), set[str]()
    _renamed(stores, *map(_collecting, (orders, items, steps)))
    rows = plan.operations
    items.update(name for op in rows for name, _ in op.carried.from_stock)
    new_names = (
        _new_names(orders, {o.name for o in problem.orders} | {op.order for op in rows}),
        _new_names(items, {item.name for item in problem.items} | {op.item for op in rows}),
        _new_names(steps, {op.step for op in rows if op.step}),
    )
    if not any(new_names):
        return plan
    order, item, step = map(_looking_up, new_names)
    plan = attrs.evolve(plan, operations=[_with_items_renamed(op, item) for op in rows])
    return with_stores(plan, _renamed(stores, order, item, step))


def _collecting(names: set[str]) -> Rename:
    """Return a renaming that changes nothing, but adds each name that it is given to `names`."""

    def collect(name: str) -> str:
        names.add(name)
        return name

    return collect


def _looking_up(new_names: Mapping[str, str]) -> Rename:
    return lambda name: new_names.get(name, name)


def _new_names(noted: set[str], known: set[str]) -> dict[str, str]:
    """Return the `known` name for each `noted` one that is known only without its zeros. Names that
    would become alike are left as they are."""
    alike = Counter(map(code_key, noted))
    codes = {name: code_key(name) for name in noted - known}
    return {
        name: code for name, code in codes.items() if code and code in known and alike[code] == 1
    }


def _with_items_renamed(operation: Operation, item: Rename) -> Operation:
    taken = tuple((item(name), units) for name, units in operation.carried.from_stock)
    return attrs.evolve(operation, carried=operation.carried._replace(from_stock=taken))


def _keyed(rename: Rename, by_name: Mapping[str, Value]) -> dict[str, Value]:
    return {rename(name): value for name, value in by_name.items()}


def _renamed(stores: Stores, order: Rename, item: Rename, step: Rename) -> Stores:
    """Return the stores with every name of an order, an item or a step passed through its
    function."""

    def lot(key: LotKey) -> LotKey:
        return LotKey(order(key.order), item(key.item), key.number)

    return attrs.evolve(
        stores,
        counts={
            item(name): count._replace(of_complete_orders=_keyed(order, count.of_complete_orders))
            for name, count in stores.counts.items()
        },
        allotted=stores.allotted
        and {order(name): _keyed(item, by_item) for name, by_item in stores.allotted.items()},
        delivered=_keyed(order, stores.delivered),
        reserved=tuple(map(order, stores.reserved)),
        promised=_keyed(order, stores.promised),
        lots={lot(key): record for key, record in stores.lots.items()},
        shares={
            order(name): {
                item(shared): tuple(Share(lot(key), units) for key, units in shares)
                for shared, shares in by_item.items()
            }
            for name, by_item in stores.shares.items()
        },
        supplied=frozenset((lot(key), name and step(name)) for key, name in stores.supplied),
    )
