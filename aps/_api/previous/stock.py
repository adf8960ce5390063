"""What has become of the stock and receipts since the previous plan was made."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

import attrs

from aps._api.previous.figures import Figures, as_listed
from aps._api.previous.rows import Rows
from aps._checker.shelves import free_portions, split, without
from aps._model.notices import Notice
from aps._model.numbers import exact
from aps._model.plan import Operation, OperationKey, key_of
from aps._model.problem import Problem
from aps._model.records import Order, hour_now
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

_NOTHING = Fraction(0)
_NO_COUNT, _NOTHING_DELIVERED = Count(()), Delivered(())

Ends = Mapping[OperationKey, Fraction | float]
"""When each operation that has started ends. That is infinite if it is reported to be running."""


class StockHistory:
    """Works out the stores at `now` from those of the previous plan."""

    def __init__(self, problem: Problem, rows: Rows, figures: Figures) -> None:
        self._problem, self._rows, self._now = problem, rows, hour_now(problem)
        self._items = {item.name: item for item in problem.items}
        self._figures, self._before = figures, figures.before
        self.warnings: list[Notice] = []

    def _product_draw(self, order: Order) -> Portions:
        """Return what the order was still to draw of its own product, beside any lots."""
        lots = self._rows.finals_of(order)
        if any(order.item in dict(op.carried.from_stock) and not op.started for op in lots):
            return ()  # An operation of its own hands those units over.
        if self._before.shown is None:
            return self._figures.allotment(order.name, order.item)
        quantity, completion = self._before.shown.get(order.name, (None, None))
        good = 1 - exact(self._items[order.item].scrap)
        made = (exact(op.quantity or 0) * (1 if self._rows.hands_over(op) else good) for op in lots)
        lacking = (quantity or exact(order.quantity)) - sum(made)
        known = units_in(self._before.counts.get(order.item, _NO_COUNT).portions)
        last_lot = max(map(self._rows.passed_on, lots), default=_NOTHING)
        is_held_up = completion is not None and float(completion) > float(last_lot) + 1e-6
        return merged([Portion(completion if is_held_up else None, min(known, lacking))])

    def last_receipt(self, order: Order) -> Fraction | None:
        """Return when the previous plan had the last receipt of the order's product."""
        delivered = self._before.delivered.get(order.name, _NOTHING_DELIVERED)
        return last_hour(delivered.portions, self._product_draw(order))

    def stores(self, ends: Ends, work: Iterable[Operation]) -> Stores:
        """Return the stores at `now`, given the `work` that has started. Sets the `warnings`."""
        since = [op for op in work if not op.started]
        delivered, drawn = self._deliveries(ends)
        used = defaultdict[str, Fraction](Fraction)
        handed = defaultdict[str, dict[str, Fraction]](dict)
        allotted = {order: dict(own) for order, own in (self._before.allotted or {}).items()}
        for operation in since:
            for item, units in operation.carried.from_stock:
                if item == operation.item:
                    handed[item][operation.order] = exact(units)
                else:
                    used[item] += exact(units)
                if item in (own := allotted.get(operation.order, {})):
                    _, own[item] = split(own[item], exact(units))
        for item, by_order in drawn.items():
            for order in by_order:
                allotted.get(order, {}).pop(item, None)
        counts = {
            name: self._count(name, used[name], handed[name], drawn[name])
            for name in self._figures.today
        }
        self.warnings = [*self._warnings(counts, used, handed, drawn)]
        orders = {order.name for order in self._problem.orders}
        stores = Stores(
            counts=counts,
            allotted=None if self._before.allotted is None else allotted,
            delivered=delivered,
            reserved=tuple(name for name in self._before.reserved if name in orders),
            promised={name: at for name, at in self._before.promised.items() if name in orders},
        )
        return self._with_reservations_found(stores)

    def _deliveries(
        self, ends: Ends
    ) -> tuple[dict[str, Delivered], defaultdict[str, dict[str, Fraction]]]:
        """Return the complete orders' draws, and by item the units that are new among them."""
        delivered, drawn = {}, defaultdict[str, dict[str, Fraction]](dict)
        for order in self._problem.orders if self._before is not NO_STORES else ():
            lots = self._rows.finals_of(order)
            done = [op for op in lots if self._has_passed_on(op, ends)]
            if not done:
                continue
            portions, allowance = self._before.delivered.get(order.name, _NOTHING_DELIVERED)
            new = self._figures.redated(order.item, self._product_draw(order))
            if len(done) == len(lots) and (last_hour(new) or 0) <= self._now:
                portions = merged(portions + new)
                drawn[order.item][order.name] = units_in(new)
            elif order.name not in self._before.delivered:
                continue
            if self._before.shown is None:
                then = self._before.counts.get(order.item, _NO_COUNT).scrap
                made = sum(exact(op.quantity or 0) for op in done if not self._rows.hands_over(op))
                allowance += made * (exact(self._items[order.item].scrap) - then)
            if portions or allowance:
                delivered[order.name] = Delivered(portions, allowance)
        return delivered, drawn

    def _has_passed_on(self, operation: Operation, ends: Ends) -> bool:
        end = ends.get(key_of(operation))
        return end is not None and end + self._rows.spec_of(operation).wait <= self._now

    def _count(
        self,
        item: str,
        used: Fraction,
        handed: Mapping[str, Fraction],
        drawn: Mapping[str, Fraction],
    ) -> Count:
        """Return today's figures, with the units among them that are no longer free.

        The figures show by how much the stock has been written down. If that is not at all, or
        only by what work has used, the rest is taken off here. Any other figure is a new count.
        """
        before, today = self._before.counts[item], self._figures.today[item]
        used += before.used
        held: Mapping[str, Fraction] = _added(before.held, handed, drawn)
        if drop := self._figures.drop(item):
            if drop == used + sum(handed.values()):
                held = _added(before.held, drawn)
            elif drop != used:
                held = {}
            used = self._figures.overlisted(item, used) if drop < used else _NOTHING
        open_held = {order: units for order, units in held.items() if order in self._rows.finals}
        return Count(today, exact(self._items[item].scrap), used, open_held)

    def _warnings(
        self,
        counts: Mapping[str, Count],
        used: Mapping[str, Fraction],
        *finished: Mapping[str, Mapping[str, Fraction]],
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
            for order in _added(self._before.counts[name].held, *(own[name] for own in finished))
            if order not in self._rows.finals
        ]
        if freed:
            yield Notice(
                "materials",
                "the `stock` is unchanged, so what closed orders had drawn counts as free "
                f"again: {listed(freed)}; take off what was shipped",
            )

    def _with_reservations_found(self, stores: Stores) -> Stores:
        """Find the reserved units among today's portions, since receipts arrive and move."""
        if not (stores.reserved and stores.allotted):
            return stores
        free, found = (
            free_portions(self._problem, stores),
            defaultdict[str, dict[str, Portions]](dict),
        )
        wanted = {
            (order, item): merged(map(as_listed, self._figures.redated(item, portions)))
            for order in stores.reserved
            for item, portions in stores.allotted.get(order, {}).items()
            if item in free
        }
        for (order, item), portions in wanted.items():
            left = without(free[item], portions)
            found[order][item], free[item] = without(free[item], left), left
        for (order, item), portions in wanted.items():
            for lacking in without(portions, found[order][item]):
                instead, _ = split(self._nearest_first(free[item], lacking), lacking.units)
                found[order][item] = merged(found[order][item] + instead)
                free[item] = without(free[item], instead)
        settled = {order: found[order] for order in stores.reserved}
        return attrs.evolve(stores, allotted={**stores.allotted, **settled})

    def _nearest_first(self, free: Portions, lacking: Portion) -> Portions:
        """Units that should be on hand are sought there first, and a receipt that was still to
        come is sought among the receipts, from its old hour on."""
        if lacking.there_at <= self._now:
            return free
        sooner = [portion for portion in free if portion.there_at < lacking.there_at]
        return (*free[len(sooner) :], *reversed(sooner))


def _added(*amounts: Mapping[str, Fraction]) -> dict[str, Fraction]:
    total = defaultdict[str, Fraction](Fraction)
    for by_order in amounts:
        for order, units in by_order.items():
            total[order] += units
    return {order: units for order, units in total.items() if units}
