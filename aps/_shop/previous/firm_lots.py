"""Which of the previous plan's shared lots are firm, and so keep their order and their shares.

Netting afresh may resize a lot, or give it another order's name. That is harmless only while
nothing has been committed to the lot. So a lot is firm once it or its components are under way, if
pinned or frozen work makes it or waits for it, or if a promised order counts on it. It then stays
firm, since netting afresh need not give the same lot again.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from fractions import Fraction

import attrs

from aps._model.numbers import exact
from aps._model.plan import lot_of
from aps._model.problem import Problem
from aps._model.records import bill_lines_of, bought_items, hour_now
from aps._model.stores import (
    LotKey,
    SharedLot,
    Stores,
)
from aps._shop.previous.matching import MatchedPlan
from aps._shop.previous.stock import EndHours
from aps._shop.routings import Routings


class StartedLots:
    """How far the previous plan's lots have got. `ends` has the work that has started."""

    def __init__(self, matched: MatchedPlan, ends: EndHours) -> None:
        self._routings, self._ends, self._planned = matched.plant.routings, ends, matched.planned
        self._started, self._by_item = set(map(lot_of, ends)), defaultdict(list)
        for key in ends:
            self._by_item[key.order, key.item].append(key)

    def last_end(self, lot: LotKey) -> Fraction | float:
        """Return the hour at which the lot's work ends, which is infinite until all has started."""
        return max(self._ends.get(key, math.inf) for key in self._routings.last_keys(lot))

    def firm(self, lots: Mapping[LotKey, SharedLot]) -> set[LotKey]:
        """Return the lots that have started or were firm already, and for components that are under
        way the first lot that they can be meant for. A lot whose rows are deleted is not firm."""
        unstarted = [
            key
            for key in lots
            if key not in self._started
            and all(last in self._planned for last in self._routings.last_keys(key))
        ]
        firm = {key for key in unstarted if lots[key].is_firm}
        has_one = {key[:2] for key in firm}
        for key in sorted(unstarted):
            if key[:2] not in has_one and self._has_components_under_way(key):
                firm.add(key)
                has_one.add(key[:2])
        return firm | self._started.intersection(lots)

    def _has_components_under_way(self, lot: LotKey) -> bool:
        return any(
            self._is_unused(lot.order, part, parent.name)
            for parent in (self._routings.items[lot.item], *self._routings.own_parts(lot.item))
            for _, part, _ in bill_lines_of(parent)
            if part not in self._routings.shared
        )

    def _is_unused(self, order: str, part: str, parent: str) -> bool:
        """Return whether the order has work on the part that no work on the parent has followed."""
        if not (work := self._by_item.get((order, part))):
            return False
        rows = map(self._planned.get, self._by_item.get((order, parent), ()))
        end = max(self._ends[key] for key in work)
        return not any(row and exact(row.start) >= end for row in rows)


def fixed_work(
    problem: Problem, matched: MatchedPlan, frozen_until: Fraction | None
) -> set[LotKey]:
    """Return the lots that have a pinned or a frozen operation. A purchase is never frozen."""
    now, bought = hour_now(problem), bought_items(problem)
    rows = matched.planned.values() if frozen_until is not None else ()
    frozen = (op for op in rows if now <= op.start < (frozen_until or 0) and op.item not in bought)
    return {*map(lot_of, problem.pinned), *map(lot_of, frozen)}


def _tied_to(fixed: Collection[LotKey], stores: Stores, routings: Routings) -> set[LotKey]:
    """Return the shared lots that the `fixed` work makes, supplies or waits for."""
    fixed_items = {key[:2] for key in fixed}
    tied = {
        lot
        for lot in (stores.lots if fixed else ())
        if lot in fixed
        or any((lot.order, p.name) in fixed_items for p in routings.own_parts(lot.item))
    }
    waiting = [*fixed]
    while waiting:
        key = waiting.pop()
        # Work that is no lot of a shared item may be the handover, which waits for that very item.
        below = routings.bill(key.item)[key in stores.lots :]
        by_item = stores.shares.get(key.order, {})
        awaited = {lot for item in below for lot, _ in by_item.get(item.name, ())}
        waiting += awaited - tied
        tied |= awaited
    return tied


def with_commitments_firm(stores: Stores, fixed: Collection[LotKey], routings: Routings) -> Stores:
    """Return the stores in which the lots of the `fixed` work and of the reserved orders are firm
    too. Lots that one `max_lot` has split become firm together, as they were rounded as one."""
    if not stores.lots:
        return stores
    firm = {key for key, record in stores.lots.items() if record.is_firm}
    firm |= _tied_to(fixed, stores, routings)
    for order in stores.reserved:
        firm.update(lot for of_item in stores.shares.get(order, {}).values() for lot, _ in of_item)
    split = {key[:2] for key in firm if routings.items[key.item].max_lot}
    lots = {
        key: record._replace(is_firm=key in firm or key[:2] in split)
        for key, record in stores.lots.items()
    }
    return attrs.evolve(stores, lots=lots)
