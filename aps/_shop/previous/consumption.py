"""What the work that has started has taken from stock, and what it could not get."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

import attrs

from aps._model.numbers import exact, multiplied, tidy
from aps._model.plan import Operation, key_of, lot_of
from aps._model.records import components_of
from aps._shop.previous.matching import MatchedPlan
from aps._shop.previous.stock_figures import StockFigures


class Consumption:
    """Compares the previous plan's draws with today's stock figures."""

    def __init__(self, matched: MatchedPlan, figures: StockFigures) -> None:
        self._items, self._matched, self._figures = matched.plant.routings.items, matched, figures
        self._drops = {item: figures.drop(item) for item in figures.today}

    def missing_receipt(self, operation: Operation, earlier: Iterable[Operation]) -> str | None:
        """Return an item that the operation lacked because a receipt came later than planned.

        The `earlier` work has started since the previous plan, and has drawn first. One of several
        first steps also needs the item's own components, unless they have been drawn already.
        """
        if not self._figures.postponed:
            return None
        order, start, needed = operation.order, exact(operation.start), self._components(operation)
        of_order = {key_of(op): op for op in earlier if op.order == order}
        drawing = self._matched.drawing_row(operation)
        if drawing is not None and not (drawing.started or key_of(drawing) in of_order):
            for item, per_unit in self._items[operation.item].components.items():
                units = multiplied(exact(drawing.quantity or 0), per_unit)
                needed[item] = needed.get(item, 0) + units
        for item, units in needed.items():
            postponed, there = self._figures.postponed.get(item, {}), Fraction(0)
            for hour, allotted in self._figures.allotment(order, item):
                if (hour or 0) <= start < (postponed.get(hour) or start):
                    taken = map(self._components, of_order.values())
                    if units + sum(by_item.get(item, 0) for by_item in taken) > there:
                        return item
                there += allotted
        return None

    def _components(self, operation: Operation) -> dict[str, Fraction]:
        """Return the units of each item that the operation takes when it starts. An operation that
        only hands over stock takes the product itself."""
        if (handed := dict(operation.carried.from_stock).get(operation.item)) is not None:
            return {operation.item: exact(handed)}
        item, units = self._items.get(operation.item), exact(operation.quantity or 0)
        return {} if item is None else components_of(item, operation.step, units)

    def with_draws(self, work: Iterable[Operation]) -> list[Operation]:
        """Return the work that has started, with what each operation has taken from stock.

        The plan keeps an order's stock for certain operations, but the stores may have issued it to
        the order's work that started first. That is assumed unless today's count shows otherwise.
        """
        work = list(work)
        started = set(map(key_of, work))
        # `set_aside` is what each order's unstarted work was to draw. `unexplained` is the part of
        # each item's drop in stock that the planned draws of the started work do not account for.
        set_aside = defaultdict[tuple[str, str], Fraction](Fraction)
        unexplained = defaultdict[str, Fraction](Fraction, self._drops)
        uncounted = {item for item, drop in self._drops.items() if not drop}
        for op in (op for op in self._matched.listed if op.carried.from_stock and not op.started):
            for item, units in op.carried.from_stock:
                if key_of(op) in started:
                    unexplained[item] -= exact(units)
                elif item != op.item and item in self._figures.today:
                    set_aside[op.order, item] += exact(units)
        orders = {order for order, _ in set_aside}
        for at, op in enumerate(work):
            is_supplied = (lot_of(op), op.step) in self._matched.stores.supplied
            if op.order in orders and not (op.started or is_supplied):
                drawn = {item: exact(units) for item, units in op.carried.from_stock}
                for item, units in self._components(op).items():
                    more = min(set_aside[op.order, item], units - drawn.get(item, 0))
                    if more > 0 and item not in uncounted:
                        more = min(more, unexplained[item] - self._figures.before.counts[item].used)
                    if more > 0:
                        drawn[item] = drawn.get(item, 0) + more
                        set_aside[op.order, item] -= more
                        unexplained[item] -= more
                from_stock = tuple((item, tidy(units)) for item, units in drawn.items())
                work[at] = attrs.evolve(op, carried=op.carried._replace(from_stock=from_stock))
        return work
