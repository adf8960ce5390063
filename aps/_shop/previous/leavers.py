"""How far the orders had got that have left the problem, and what they had used.

Their work may have been held up like any other. So the previous plan is replayed once with a
stand-in for each of these orders, whose bill has all the items that the order had work for.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple, cast

import attrs

from aps._model.numbers import exact
from aps._model.plan import Operation, OperationKey, Plan, is_handover, key_of, lot_of
from aps._model.problem import Problem
from aps._model.records import Item, Order, ProblemData, step_graph
from aps._model.stores import LotKey, last_hour
from aps._shop.plant import Plant
from aps._shop.previous.history import History
from aps._shop.previous.matching import MatchedPlan
from aps._shop.routings import step_names

_ZERO = Fraction(0)


class Leftover(NamedTuple):
    """The good `units` that are left of a lot. It `is_whole` if no work can have taken any."""

    units: Fraction
    is_whole: bool


def _with_stand_ins(problem: Problem, plan: Plan, leavers: set[str]) -> Problem:
    items, parts = {item.name for item in problem.items}, defaultdict[str, dict[str, int]](dict)
    gone = leavers.difference(order.name for order in problem.orders)
    for op in plan.operations:
        if op.order in gone and op.item in items:
            parts[op.order][op.item] = 1
    products = {order: f"\0{order}" for order in parts}  # No item of a file has such a name.
    fields = attrs.asdict(problem, recurse=False)
    fields["items"] += tuple(Item(products[o], components=parts[o], lead_time=0) for o in parts)
    fields["orders"] += tuple(Order(order, products[order], 1) for order in parts)
    return cast("Problem", ProblemData(**fields))  # It needs no second validation.


class Leavers:
    """The previous plan's past, with that of the orders which have left.

    Attributes:
        rows: The plan's rows, by lot.
        reasons: For the rows that were to have started since the plan was made but have not, a
            clause that says why.
    """

    def __init__(self, problem: Problem, plan: Plan, leavers: set[str]) -> None:
        self._items = {item.name: item for item in problem.items}
        problem = _with_stand_ins(problem, plan, leavers)
        matched = MatchedPlan(problem, plan, Plant(problem))
        self._history = history = History(problem, plan, matched)
        self._matched, self._unmatched = matched, set(matched.unmatched)
        # A lower count shows that started work has had the stock which was meant for later work.
        figures, self._started = history.figures, {key_of(op): op for op in history.rows}
        self._counted = {item for item in figures.today if figures.drop(item) > 0}
        self._allotted = matched.stores.allotted or {}
        self.rows = defaultdict[LotKey, list[Operation]](list)
        self._by_order = defaultdict[str, list[Operation]](list)
        for op in matched.listed:
            self.rows[lot_of(op)].append(op)
            self._by_order[op.order].append(op)
        recorded = {key_of(op) for op in matched.listed if op.started}
        self.reasons = {key: why for key, why in history.reasons.items() if key not in recorded}

    def is_started(self, row: Operation) -> bool:
        key, history = key_of(row), self._history
        if row in self._unmatched:
            return (row.started or row.start < history.now) and key not in history.reasons
        return key in history.kept or key in history.reported

    def is_reported(self, key: OperationKey) -> bool:
        return key in self._history.reported

    def has_started(self, lot: LotKey) -> bool:
        return any(map(self.is_started, self.rows.get(lot, ())))

    def end(self, lot: LotKey) -> Fraction | float:
        """Return the hour at which the lot's work ends, which is infinite until all has started."""
        ends: list[Fraction | float] = []
        for row in self.rows.get(lot, ()):
            if (times := self._history.reported.get(key_of(row))) is not None:
                ends.append(times.end)
            elif self.is_started(row):
                ends.append(exact(self._history.kept.get(key_of(row), row).end))
            else:
                return math.inf
        return max(ends, default=math.inf)

    def is_finished(self, lot: LotKey) -> bool:
        return self.end(lot) <= self._history.now

    def good_units(self, lot: LotKey) -> Fraction:
        """Return the units that the lot gives after scrap."""
        rows = self.rows.get(lot, [])
        sizes = [exact(row.quantity or 0) for row in [*filter(self.is_started, rows)] or rows]
        return min(sizes, default=_ZERO) * (1 - exact(self._items[lot.item].scrap))

    def _is_known(self, row: Operation) -> bool:
        """Return whether today's problem still says what the row takes."""
        item = self._items.get(row.item)
        return is_handover(row) or (item is not None and row.step in step_names(item))

    def from_lots(self, row: Operation) -> dict[str, Fraction]:
        """Return the units of each component that the row takes from lots, and not from stock."""
        taken, started = self._matched.from_lots(row), self._started.get(key_of(row), row)
        return taken | {
            i: n for i, n in self._matched.from_lots(started).items() if i in self._counted
        }

    def _consumed(self, order: str, item: str) -> Fraction:
        started = filter(self.is_started, self._by_order[order])
        return sum((self.from_lots(row).get(item, _ZERO) for row in started), _ZERO)

    def _may_be_consumed(self, order: str, lot: LotKey) -> bool:
        """Return whether work has followed the lot whose item or step the problem no longer has."""
        unknown = (row for row in self._by_order[order] if not self._is_known(row))
        return any(self.is_started(row) and row.start >= self.end(lot) for row in unknown)

    def _is_delivered(self, order: str, item: str, lots: Mapping[LotKey, Fraction]) -> bool:
        """Return whether the item was the order's product, and the order was complete."""
        rows, made = self._by_order[order], min(map(self.end, lots), default=math.inf)
        unknown = (row for row in rows if not self._is_known(row))
        if any(item in self.from_lots(row) for row in rows) or any(
            r.start >= made for r in unknown
        ):
            return False
        handovers = filter(is_handover, rows)
        product, now = self._items[item], self._history.now
        lasts = (product.steps[at] for at in step_graph(product).lasts if product.steps)
        wait = exact(product.wait) + min((exact(step.wait) for step in lasts), default=0)
        receipt = last_hour(self._allotted.get(order, {}).get(item, ())) or now
        are_ready = all(self.end(lot) + wait <= now for lot in lots)
        return are_ready and receipt <= now and all(map(self.is_started, handovers))

    def used(
        self, order: str, item: str, shares: Mapping[LotKey, Fraction]
    ) -> dict[LotKey, Fraction]:
        """Return the units that the order has used of each of its shares. In doubt they count as
        used, since it is safer to make too many than to count on units that are gone."""
        if self._is_delivered(order, item, shares):
            return dict(shares)
        used, consumed = {}, self._consumed(order, item)
        for lot, units in shares.items():
            used[lot] = units if self._may_be_consumed(order, lot) else min(units, consumed)
            consumed -= min(units, consumed)
        return used

    def leftovers(self, order: str, item: Item) -> dict[LotKey, Leftover]:
        """Return what is left of the order's lots of an item that is not shared."""
        lots = sorted({lot_of(row) for row in self._by_order[order] if row.item == item.name})
        leftovers, consumed = {}, self._consumed(order, item.name)
        for lot in lots:
            if (left := self.good_units(lot) - consumed) > 0:
                is_whole = not (consumed or self._may_be_consumed(order, lot))
                leftovers[lot] = Leftover(left, is_whole)
            consumed = max(_ZERO, -left)
        return leftovers
