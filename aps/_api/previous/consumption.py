"""What the work that has started has taken from stock, and what it could not get."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

import attrs

from aps._api.previous.figures import Figures
from aps._api.previous.rows import Rows
from aps._model.numbers import exact, multiplied, tidy
from aps._model.plan import Operation, key_of
from aps._model.problem import Problem
from aps._model.records import links_of

_NOTHING = Fraction(0)


class Consumption:
    def __init__(self, problem: Problem, rows: Rows, figures: Figures) -> None:
        self._items = {item.name: item for item in problem.items}
        self._rows, self._figures = rows, figures
        self._drops = {item: figures.drop(item) for item in figures.today}

    def missing_receipt(self, operation: Operation, earlier: Iterable[Operation]) -> str | None:
        """Return an item that the operation lacked because a receipt came later than planned.

        The `earlier` work has started since the previous plan, and has drawn first.
        """
        order, start = operation.order, exact(operation.start)
        for item, units in self._components(operation).items() if self._figures.postponed else ():
            postponed, there = self._figures.postponed.get(item, {}), _NOTHING
            for hour, portion in self._figures.allotment(order, item):
                if (hour or 0) <= start < (postponed.get(hour) or start):
                    own = (self._components(op) for op in earlier if op.order == order)
                    if units + sum(used.get(item, 0) for used in own) > there:
                        return item
                there += portion
        return None

    def _components(self, operation: Operation) -> dict[str, Fraction]:
        """Return the units of each item that the operation takes when it starts. One that only
        hands over stock takes the product itself."""
        if (handed := dict(operation.carried.from_stock).get(operation.item)) is not None:
            return {operation.item: exact(handed)}
        found = defaultdict[str, Fraction](Fraction)
        if (item := self._items.get(operation.item)) is not None:
            for step, component, each in links_of(item):
                if operation.step == (item.steps[step].name if item.steps else None):
                    found[component] += multiplied(exact(operation.quantity or 0), each)
        return found

    def with_draws(self, work: Iterable[Operation]) -> list[Operation]:
        """Return the work that has started, with what each operation has taken from stock.

        The plan keeps an order's stock for certain operations, but the stores may have issued it to
        the work that started first. That is assumed unless today's count shows otherwise.
        """
        work = list(work)
        keys, kept = set(map(key_of, work)), defaultdict[tuple[str, str], Fraction](Fraction)
        missing = defaultdict[str, Fraction](Fraction, self._drops)
        uncounted = {item for item, drop in missing.items() if not drop}
        for op in (op for op in self._rows.listed if op.carried.from_stock and not op.started):
            for item, units in op.carried.from_stock:
                if key_of(op) in keys:
                    missing[item] -= exact(units)
                elif item != op.item and item in self._figures.today:
                    kept[op.order, item] += exact(units)
        orders = {order for order, _ in kept}
        for at, op in enumerate(work):
            if op.order in orders and not op.started:
                drawn = {item: exact(units) for item, units in op.carried.from_stock}
                for item, units in self._components(op).items():
                    more = min(kept[op.order, item], units - drawn.get(item, 0))
                    if more > 0 and item not in uncounted:
                        more = min(more, missing[item] - self._figures.before.counts[item].used)
                    if more > 0:
                        drawn[item] = drawn.get(item, 0) + more
                        kept[op.order, item] -= more
                        missing[item] -= more
                from_stock = tuple((item, tidy(units)) for item, units in drawn.items())
                work[at] = attrs.evolve(op, carried=op.carried._replace(from_stock=from_stock))
        return work
