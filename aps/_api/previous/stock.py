"""What has become of the stock and receipts since the previous plan was made."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

import attrs

from aps._api.previous.rows import Rows
from aps._checker.shelves import free_portions, split, without
from aps._model.numbers import exact, multiplied, tidy
from aps._model.plan import Operation, OperationKey, Plan, key_of
from aps._model.problem import Problem
from aps._model.records import Order, hour_now, links_of
from aps._model.stores import (
    NO_STORES,
    Count,
    Delivered,
    Portion,
    Portions,
    Stores,
    last_hour,
    merged,
    portions_of,
    units_in,
)
from aps._model.text import listed

_NOTHING = Fraction(0)
_NO_COUNT, _NOTHING_DELIVERED = Count(()), Delivered(())

Ends = Mapping[OperationKey, Fraction | float]
"""When each operation that has started ends. That is infinite if it is reported to be running."""


class StockHistory:
    """Compares the previous plan's stores with today's figures."""

    def __init__(self, problem: Problem, previous: Plan, rows: Rows) -> None:
        self._problem, self._rows, self._now = problem, rows, hour_now(problem)
        self._items = {item.name: item for item in problem.items}
        self._before = previous._stores or NO_STORES
        known = (name for name in self._before.counts if name in self._items)
        self._today = {name: portions_of(problem, self._items[name]) for name in known}
        self._postponed = {name: self._postponed_receipts(name) for name in self._today}
        self._is_any_postponed = any(self._postponed.values())
        self.warnings: list[str] = []

    def _postponed_receipts(self, item: str) -> dict[Fraction | None, Fraction | None]:
        """Map the hour of each receipt that is overdue to the later hour at which it is listed.

        A receipt is known only by its quantity, so one of a series of like deliveries is taken to
        have arrived. So is a receipt without which there could not be as much on hand.
        """
        before, today = self._before.counts[item].portions, self._today[item]
        missing = self._on_hand(before) - self._on_hand(today)
        receipts = [portion for portion in before if portion.hour is not None]
        sizes = Counter(portion.units for portion in receipts)
        known, listed_hours = set(map(_as_listed, before)), {portion.hour for portion in today}
        new, found = [portion for portion in today if portion not in known], {}
        for old in receipts:
            is_gone = old.there_at <= self._now and _as_listed(old).hour not in listed_hours
            later = (p for p in new if p.units == old.units and p.there_at > old.there_at)
            if not is_gone or sizes[old.units] > 1 or (same := next(later, None)) is None:
                continue
            if (absent := old.units * (same.there_at > self._now)) <= max(missing, _NOTHING):
                found[old.hour], missing = same.hour, missing - absent
        return found

    def _redated(self, item: str, portions: Portions) -> Portions:
        if not (postponed := self._postponed.get(item)):
            return portions
        return merged(Portion(postponed.get(hour, hour), units) for hour, units in portions)

    def _allotment(self, order: str, item: str) -> Portions:
        return (self._before.allotted or {}).get(order, {}).get(item, ())

    def missing_receipt(self, operation: Operation, earlier: Iterable[Operation]) -> str | None:
        """Return an item that the operation lacked because a receipt came later than planned.

        The `earlier` work has started since the previous plan, and has drawn first.
        """
        order, start = operation.order, exact(operation.start)
        for item, units in self._components(operation).items() if self._is_any_postponed else ():
            postponed, there = self._postponed.get(item, {}), _NOTHING
            for hour, portion in self._allotment(order, item):
                if (hour or 0) <= start < (postponed.get(hour) or start):
                    own = (self._components(op) for op in earlier if op.order == order)
                    if units + sum(used.get(item, 0) for used in own) > there:
                        return item
                there += portion
        return None

    def _components(self, operation: Operation) -> dict[str, Fraction]:
        """Return the units of each item that the operation takes when it starts. One that only
        hands over stock takes the product itself."""
        if (handed := dict(operation._from_stock).get(operation.item)) is not None:
            return {operation.item: exact(handed)}
        found = defaultdict[str, Fraction](Fraction)
        if (item := self._items.get(operation.item)) is not None:
            for step, component, each in links_of(item):
                if operation.step == (item.steps[step].name if item.steps else None):
                    found[component] += multiplied(exact(operation.quantity or 0), each)
        return found

    def with_draws(self, work: Iterable[Operation]) -> list[Operation]:
        """Return the work that has started, with what each operation has taken from stock.

        An order uses its stock before its own lots, so work that has started takes what the plan
        had kept for the order's later work.
        """
        work = list(work)
        keys, kept = set(map(key_of, work)), defaultdict[tuple[str, str], Fraction](Fraction)
        for op in self._rows.listed:
            if op._from_stock and not op.started and key_of(op) not in keys:
                for item, units in op._from_stock:
                    kept[op.order, item] += exact(units) * (item != op.item)
        orders = {order for order, _ in kept}
        for at, op in enumerate(work):
            if op.order in orders and not op.started:
                drawn = {item: exact(units) for item, units in op._from_stock}
                for item, units in self._components(op).items():
                    if (more := min(kept[op.order, item], units - drawn.get(item, 0))) > 0:
                        drawn[item] = drawn.get(item, 0) + more
                        kept[op.order, item] -= more
                from_stock = tuple((item, tidy(units)) for item, units in drawn.items())
                work[at] = attrs.evolve(op, _from_stock=from_stock)
        return work

    def _product_draw(self, order: Order) -> Portions:
        """Return what the order was still to draw of its own product, beside any lots."""
        lots = self._rows.finals_of(order)
        if any(order.item in dict(op._from_stock) and not op.started for op in lots):
            return ()  # An operation of its own hands those units over.
        if self._before.shown is None:
            return self._allotment(order.name, order.item)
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

    def stores(self, ends: Ends, of_closed_orders: list[Operation]) -> Stores:
        """Return the stores at `now`, given the work that has started. Sets the `warnings`."""
        begun = [op for key, op in self._rows.planned.items() if key in ends]
        since = [op for op in self.with_draws(begun + of_closed_orders) if not op.started]
        delivered, drawn = self._deliveries(ends)
        used = defaultdict[str, Fraction](Fraction)
        handed = defaultdict[str, dict[str, Fraction]](dict)
        allotted = {order: dict(own) for order, own in (self._before.allotted or {}).items()}
        for operation in since:
            for item, units in operation._from_stock:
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
            name: self._count(name, used[name], handed[name], drawn[name]) for name in self._today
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
            new = self._redated(order.item, self._product_draw(order))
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
        before, today = self._before.counts[item], self._today[item]
        then, now = units_in(before.portions), units_in(today)
        if self._before.shown is None:
            then, now = self._on_hand(self._redated(item, before.portions)), self._on_hand(today)
        used += before.used
        held: Mapping[str, Fraction] = _added(before.held, handed, drawn)
        if then != now:
            if then - now == used + sum(handed.values()):
                held = _added(before.held, drawn)
            elif then - now != used:
                held = {}
            used = _NOTHING
        open_held = {order: units for order, units in held.items() if order in self._rows.finals}
        return Count(today, exact(self._items[item].scrap), used, open_held)

    def _on_hand(self, portions: Portions) -> Fraction:
        return units_in(portion for portion in portions if portion.there_at <= self._now)

    def _warnings(
        self,
        counts: Mapping[str, Count],
        used: Mapping[str, Fraction],
        *finished: Mapping[str, Mapping[str, Fraction]],
    ) -> Iterator[str]:
        if stale := [repr(name) for name, count in counts.items() if count.used and used[name]]:
            yield (
                f"work has drawn on {listed(stale)} since the previous plan, but the `stock` and "
                "`receipts` are unchanged, so the plan takes off what was used; give today's count"
            )
        freed = [
            f"{name!r} of order {order!r}"
            for name, count in counts.items()
            if units_in(count.portions) == units_in(self._before.counts[name].portions)
            for order in _added(self._before.counts[name].held, *(own[name] for own in finished))
            if order not in self._rows.finals
        ]
        if freed:
            yield (
                f"the `stock` is unchanged, so what closed orders had drawn counts as free again: "
                f"{listed(freed)}; take off what was shipped"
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
            (order, item): merged(map(_as_listed, self._redated(item, portions)))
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


def _as_listed(portion: Portion) -> Portion:
    """A problem counts a receipt from before its time 0 as arriving at time 0."""
    return portion._replace(hour=_NOTHING) if portion.there_at < 0 else portion


def _added(*amounts: Mapping[str, Fraction]) -> dict[str, Fraction]:
    total = defaultdict[str, Fraction](Fraction)
    for by_order in amounts:
        for order, units in by_order.items():
            total[order] += units
    return {order: units for order, units in total.items() if units}
