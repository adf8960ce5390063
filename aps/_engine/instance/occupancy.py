"""Finds what each lot occupies, and which operations decide for how long."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from aps._engine.arrays import offsets
from aps._engine.instance.explosion import OperationSpec
from aps._engine.instance.started_inputs import keyed
from aps._engine.interface import Request
from aps._model.numbers import Number, exact
from aps._model.plan import lot_of
from aps._model.problem import Problem
from aps._model.records import Order
from aps._model.stores import LotKey


class Occupancy(NamedTuple):
    """The units of one resource that one lot occupies."""

    lot: LotKey
    resource: str
    units: Fraction
    until: Fraction | None
    """If the lot has started, it occupies the units at least until this hour."""
    members: list[int]
    """These are the lot's steps and the operations that use it, as far as they are left to plan."""


def occupancies_of(
    problem: Problem,
    exploded: list[list[OperationSpec]],
    orders: Iterable[Order],
    left: list[list[OperationSpec]],
    request: Request,
) -> list[Occupancy]:
    """Return the occupancies that reach past `now`. `exploded` has all the operations of the
    problem's orders, and `left` has those that each of the `orders` has left to plan."""
    if not any(item.occupies for item in problem.items):
        return []
    occupied: dict[LotKey, Mapping[str, Number]] = {}
    until: dict[LotKey, Fraction] = {}
    for key, spec in keyed(problem.orders, exploded):
        if spec.occupies:
            occupied[lot := lot_of(key)] = spec.occupies
            if work := request.started.get(key):
                until[lot] = max(until.get(lot, request.now), work.end, spec.used_until)
    members, lots = defaultdict[LotKey, list[int]](list), list[LotKey]()
    firsts = offsets([*map(len, left)])[:-1].repeat([*map(len, left)]).tolist()
    for op, (key, spec) in enumerate(keyed(orders, left)):
        lots.append(lot_of(key))
        if not spec.only_completes:
            used = (
                *(lots[firsts[op] + pred] for pred in spec.preds),
                *map(lot_of, spec.started_preds),
            )
            for lot in occupied.keys() & {lots[op], *used}:
                members[lot].append(op)
    return [
        Occupancy(lot, name, exact(units), until.get(lot), members[lot])
        for lot, resources in occupied.items()
        if members[lot] or until.get(lot, 0) > request.now
        for name, units in resources.items()
    ]
