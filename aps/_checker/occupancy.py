"""The tanks and pallet places that lots take up, from their first start until they are used."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from aps._checker.pegging import lots_by_use
from aps._checker.placed import PlacedOperation, ResourceUsage
from aps._checker.supply import Supply, Use
from aps._model.numbers import exact
from aps._model.plan import OperationKey, lot_of
from aps._model.problem import Problem
from aps._model.records import Item
from aps._model.stores import LotKey

_Placed = Mapping[OperationKey, PlacedOperation]


def occupancies(
    problem: Problem, placed: _Placed, supplies: Mapping[str, Mapping[str, Supply]]
) -> Iterator[ResourceUsage]:
    """Yield the units that each lot takes up of each resource in its item's `occupies`.

    A lot keeps them until its own steps have ended, and so have the planned operations that follow
    them, and the started operations that took units from it.
    """
    occupying = {item.name: item for item in problem.items if any(item.occupies.values())}
    if not occupying:
        return
    steps, users = (defaultdict[LotKey, list[PlacedOperation]](list) for _ in range(2))
    for key, operation in placed.items():
        if operation.spec.is_handover:
            continue
        if key.item in occupying:
            steps[lot_of(key)].append(operation)
        for before in () if operation.spec.is_past else operation.spec.after:
            if before.item in occupying:
                users[lot_of(before)].append(operation)
    items = {item.name: item for item in problem.items}
    for order, of_order in supplies.items():
        for name in of_order.keys() & occupying.keys():
            for lot, user in _started_users(order, items[name], of_order[name], items, placed):
                users[lot].append(user)
    for lot, own in steps.items():
        first = min(own, key=lambda op: (not op.spec.is_past, op.start))
        last = max(own + users[lot], key=lambda op: op.end)
        for resource, units in occupying[lot.item].occupies.items():
            if units and last.end > first.start:
                yield ResourceUsage(resource, first.start, last.end, exact(units), first, last)


def _started_users(
    order: str, item: Item, supply: Supply, items: Mapping[str, Item], placed: _Placed
) -> Iterator[tuple[LotKey, PlacedOperation]]:
    """Yield each lot of the item with each started operation that took units from it."""
    users: dict[Use, PlacedOperation] = {}
    for use in supply.uses:
        if use.has_started:
            routing = items[use.parent].steps
            step = routing[use.step].name if routing else None
            key = OperationKey(order, use.parent, step, use.lot if use.lot > 1 else None)
            if key in placed:
                users[use] = placed[key]
    if not users:
        return
    taken = lots_by_use(order, item, supply, lambda u: users[u].end if u in users else Fraction(0))
    for use, lots in zip(supply.uses, taken, strict=True):
        if use in users:
            yield from ((lot, users[use]) for lot in lots)
