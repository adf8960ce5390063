"""What has become of the stock and the receipts since the previous plan was made."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

from aps._model.notices import Notice
from aps._model.numbers import exact
from aps._model.plan import Operation, OperationKey, key_of
from aps._model.problem import Problem
from aps._model.records import Order
from aps._model.stores import (
    NO_STORES,
    Count,
    Delivered,
    Portion,
    Portions,
    Stores,
    last_hour,
    merged,
    units_in,
)
from aps._model.text import listed
from aps._shop.allocation import first_units, without
from aps._shop.previous.matching import MatchedPlan
from aps._shop.previous.reservations import with_reservations_found
from aps._shop.previous.stock_figures import StockFigures

_ZERO = Fraction(0)
_NO_COUNT, _NOTHING_DELIVERED = Count(()), Delivered(())

EndHours = Mapping[OperationKey, Fraction | float]
"""This is the hour at which each started operation ends. It is infinite for work reported as
running."""
_UnitsByOrder = Mapping[str, Fraction]


class StockHistory:
    """Works out the stores at `now` from the stores of the previous plan."""

    def __init__(self, problem: Problem, matched: MatchedPlan, figures: StockFigures) -> None:
        self._problem, self._matched, self._now = problem, matched, figures.now
        self._items, self._orders = matched.plant.routings.items, matched.plant.routings.orders
        self._figures, self._before = figures, figures.before

    def _product_draw(self, order: Order) -> Portions:
        """Return what the order was still to draw of its own product, beside any lots."""
        finals = self._matched.finals_of(order)
        if any(order.item in dict(op.carried.from_stock) and not op.started for op in finals):
            return ()  # An operation of its own hands those units over.
        if self._before.shown is None:
            return self._figures.allotment(order.name, order.item)
        # Release 0.1.0 did not note this draw. It is what the order's lots left lacking, and it was
        # a receipt if the order completed later than its last lot.
        quantity, completion = self._before.shown.get(order.name, (None, None))
        good = 1 - exact(self._items[order.item].scrap)
        made = (
            exact(op.quantity or 0) * (1 if self._matched.hands_over(op) else good)
            for op in _one_for_each_lot(finals)
        )
        lacking = (quantity or exact(order.quantity)) - sum(made)
        known = units_in(self._before.counts.get(order.item, _NO_COUNT).portions)
        last_lot = max(map(self._matched.passed_on, finals), default=_ZERO)
        was_receipt = completion is not None and float(completion) > float(last_lot) + 1e-6
        return merged([Portion(completion if was_receipt else None, min(known, lacking))])

    def last_receipt(self, order: Order) -> Fraction | None:
        """Return when the previous plan had the last receipt of the order's product, if any."""
        delivered = self._before.delivered.get(order.name, _NOTHING_DELIVERED)
        return last_hour(delivered.portions, self._product_draw(order))

    def carried_forward(
        self, ends: EndHours, work: Iterable[Operation]
    ) -> tuple[Stores, list[Notice]]:
        """Return the stores at `now`, and the warnings about figures that look out of date.

        `work` is all that has started. The rows that are marked as `started` had already drawn when
        the previous plan was made.
        """
        delivered, completed = self._deliveries(ends)
        used = defaultdict[str, Fraction](Fraction)
        handed = defaultdict[str, dict[str, Fraction]](dict)
        allotted = {order: dict(draws) for order, draws in (self._before.allotted or {}).items()}
        for operation in (op for op in work if not op.started):
            for item, units in operation.carried.from_stock:
                if item == operation.item:
                    handed[item][operation.order] = exact(units)
                else:
                    used[item] += exact(units)
                if item in (draws := allotted.get(operation.order, {})):
                    draws[item] = without(draws[item], first_units(draws[item], exact(units)))
        for item, by_order in completed.items():
            for order in by_order:
                allotted.get(order, {}).pop(item, None)
        counts = {
            name: self._count(name, used[name], handed[name], completed[name])
            for name in self._figures.today
        }
        stores = Stores(
            counts=counts,
            allotted=None if self._before.allotted is None else allotted,
            delivered=delivered,
            reserved=tuple(name for name in self._before.reserved if name in self._orders),
            promised={
                name: at for name, at in self._before.promised.items() if name in self._orders
            },
        )
        warnings = [*self._warnings(counts, used, handed, completed)]
        return with_reservations_found(self._problem, stores, self._figures), warnings

    def _deliveries(
        self, ends: EndHours
    ) -> tuple[dict[str, Delivered], defaultdict[str, dict[str, Fraction]]]:
        """Return what the complete orders have drawn of their products. Also return, by item and
        order, the units among those that were drawn since the previous plan."""
        delivered, completed = {}, defaultdict[str, dict[str, Fraction]](dict)
        for order in self._problem.orders if self._before is not NO_STORES else ():
            finals = self._matched.finals_of(order)
            done = [op for op in finals if self._has_passed_on(op, ends)]
            if not done:
                continue
            portions, allowance = self._before.delivered.get(order.name, _NOTHING_DELIVERED)
            new = self._figures.redated(order.item, self._product_draw(order))
            if len(done) == len(finals) and (last_hour(new) or 0) <= self._now:
                portions = merged(portions + new)
                completed[order.item][order.name] = units_in(new)
            elif order.name not in self._before.delivered:
                continue
            # A shared lot keeps the rate of its day by itself.
            if self._before.shown is None and order.item not in self._matched.plant.routings.shared:
                scrap_then = self._before.counts.get(order.item, _NO_COUNT).scrap
                lots = _one_for_each_lot(op for op in done if not self._matched.hands_over(op))
                made = sum(exact(op.quantity or 0) for op in lots)
                allowance += made * (exact(self._items[order.item].scrap) - scrap_then)
            if portions or allowance:
                delivered[order.name] = Delivered(portions, allowance)
        return delivered, completed

    def _has_passed_on(self, operation: Operation, ends: EndHours) -> bool:
        end = ends.get(key_of(operation))
        return end is not None and end + self._matched.task_of(operation).wait <= self._now

    def _count(
        self, item: str, used: Fraction, handed: _UnitsByOrder, completed: _UnitsByOrder
    ) -> Count:
        """Return the item's figures today, with the units among them that are no longer free.

        Since the previous plan, work has `used` some units as components, others were `handed` over
        to orders that stock covered, and others went to orders that were `completed` with lots.

        If the planner has not lowered the figures, or has lowered them by just the units that work
        has taken, the drawn units that they still include are noted as not free. Any other figure
        is a new count.
        """
        before, today = self._before.counts[item], self._figures.today[item]
        used += before.used
        of_complete_orders = _added(before.of_complete_orders, handed, completed)
        if drop := self._figures.drop(item):
            if drop == used + sum(handed.values()):
                of_complete_orders = _added(before.of_complete_orders, completed)
            elif drop != used:
                of_complete_orders = {}
            used = self._figures.overlisted(item, used) if drop < used else _ZERO
        still_listed = {
            order: units for order, units in of_complete_orders.items() if order in self._orders
        }
        return Count(today, exact(self._items[item].scrap), used, still_listed)

    def _warnings(
        self,
        counts: Mapping[str, Count],
        used: Mapping[str, Fraction],
        handed: Mapping[str, _UnitsByOrder],
        completed: Mapping[str, _UnitsByOrder],
    ) -> Iterator[Notice]:
        if stale := [repr(name) for name, count in counts.items() if count.used and used[name]]:
            yield Notice(
                "materials",
                f"work has drawn on {listed(stale)} since the previous plan, but the `stock` "
                "and `receipts` still include what was used, so the plan takes that off; "
                "give today's count",
            )
        freed = [
            f"{name!r} of order {order!r}"
            for name, count in counts.items()
            if units_in(count.portions) == units_in(self._before.counts[name].portions)
            for order in _added(
                self._before.counts[name].of_complete_orders, handed[name], completed[name]
            )
            if order not in self._orders
        ]
        if freed:
            yield Notice(
                "materials",
                "the `stock` is unchanged, so what closed orders had drawn counts as free "
                f"again: {listed(freed)}; take off what was shipped",
            )


def _one_for_each_lot(rows: Iterable[Operation]) -> Iterable[Operation]:
    """Return one of an item's rows for each lot, since a lot may have several last steps. A row
    that has no step stays apart, because it may only hand over stock."""
    return {(op.lot or 1, op.step is None): op for op in rows}.values()


def _added(*amounts: _UnitsByOrder) -> dict[str, Fraction]:
    """Return each order's total of the amounts, if that is not 0."""
    total = defaultdict[str, Fraction](Fraction)
    for by_order in amounts:
        for order, units in by_order.items():
            total[order] += units
    return {order: units for order, units in total.items() if units}
