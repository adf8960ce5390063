"""The lots that are left to make and the stock that is left to draw, by the engine's netting."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property

from aps._engine.instance.lot_records import Demand, Lot, Lots
from aps._engine.instance.lots import lots_of
from aps._engine.instance.netting import Shelves, drawing_order
from aps._engine.interface import Request, Started
from aps._model.frozen import EMPTY
from aps._model.numbers import exact, multiplied
from aps._model.plan import Operation, OperationKey
from aps._model.problem import Problem
from aps._model.records import bill_lines_of, step_graph
from aps._model.stores import NO_STORES, Allotments, Stores, units_in
from aps._shop.allocation import ItemDemand, free_portions
from aps._shop.routings import Routings, last_steps, lot_key, step_names

_ZERO = Fraction(0)


class Netting:
    """The engine's netting of a problem, read by order and item. It is worked out on demand.

    Args:
        problem: The problem whose orders are netted.
        routings: The routings of that problem.
        started: The operations that have started. Their times play no part.
        stores: What has been drawn from stock, and what is reserved.
        planned: The previous plan's operations. A lot that only fills up a multiple or a minimum
            is made if its first operation is among them.
    """

    def __init__(
        self,
        problem: Problem,
        routings: Routings,
        started: Mapping[OperationKey, Started] = EMPTY,
        stores: Stores = NO_STORES,
        planned: Iterable[Operation] = (),
    ) -> None:
        self._problem, self._routings, self.stores = problem, routings, stores
        self.started, self._planned = started, planned

    @cached_property
    def _lots(self) -> dict[str, Lots]:
        items = self._routings.items
        split = (op for op in self._planned if items[op.item].max_lot)
        first_steps = tuple(op for op in split if op.step == step_names(items[op.item])[0])
        request = Request(warm_start=first_steps, started=self.started, stores=self.stores)
        names = (order.name for order in self._problem.orders)
        return dict(zip(names, lots_of(self._problem, request), strict=True))

    def _steps(self, lot: Lot) -> list[str | None]:
        return [None] if lot.is_handover else step_names(self._routings.items[lot.item])

    def last_keys(self, order: str, lots: Iterable[Lot]) -> list[OperationKey]:
        """Return the operations at whose ends the lots are made."""
        return [
            lot_key(lot.host or order, lot.item, step, lot.number)
            for lot in lots
            for step in ([None] if lot.is_handover else last_steps(self._routings.items[lot.item]))
        ]

    @cached_property
    def remaining(self) -> dict[OperationKey, Lot]:
        """The operations that are left to plan, each with its lot."""
        return {
            lot_key(order, lot.item, step, lot.number): lot
            for order, lots in self._lots.items()
            for lot in lots.every
            if lot.units or lot.is_handover
            for step in self._steps(lot)
            if step not in lot.started
        }

    def shared(self, order: str) -> Mapping[str, Demand]:
        """Return how the order gets each shared item in its bill."""
        return self._lots[order].shared if self._routings.shared else EMPTY

    def first_makers(self, items: Container[str]) -> dict[str, str]:
        """Return, for each of these shared items, the first order that is to start a lot of it."""
        makers: dict[str, str] = {}
        for at in drawing_order(self._problem, self.stores):
            name = self._problem.orders[at].name
            for item, demand in self.shared(name).items():
                if item in items and any(lot.host and not lot.started for lot in demand.lots):
                    makers.setdefault(item, name)
        return makers

    def used_numbers(self, order: str, item: str) -> set[int]:
        """Return the numbers of the order's lots of a pegged item that started work has used."""
        return {lot.number for lot in self._lots[order].every if lot.item == item and lot.is_used}

    def finals(self, order: str) -> list[OperationKey]:
        """Return the operations that complete the order, started or not."""
        return self.last_keys(order, self._lots[order].delivery.lots)

    def inputs(self, key: OperationKey) -> tuple[list[OperationKey], Fraction]:
        """Return the operations that a remaining operation follows, and the hour of the last
        receipt that it waits for, or 0."""
        lot = self.remaining[key]
        steps = self._steps(lot)
        at = steps.index(key.step)
        earlier = () if lot.is_handover else step_graph(self._routings.items[lot.item]).after[at]
        after = [key._replace(step=steps[position]) for position in earlier]
        if (inputs := lot.inputs.get(at)) is None:
            return after, _ZERO
        return after + self.last_keys(key.order, inputs.lots), inputs.arrival

    def wanted(
        self, order: str, item: str, started: Container[OperationKey]
    ) -> dict[tuple[str, str | None], Fraction]:
        """Return the units of a component that the order's lots are still to take, by the parent
        item and its step. The `started` operations take no more."""
        wanted = defaultdict[tuple[str, str | None], Fraction](Fraction)
        for lot in (lot for lot in self._lots[order].every if not lot.is_handover):
            steps = self._steps(lot)
            for at, component, per_unit in bill_lines_of(self._routings.items[lot.item]):
                if (
                    component == item
                    and lot_key(order, lot.item, steps[at], lot.number) not in started
                ):
                    wanted[lot.item, steps[at]] += multiplied(lot.units, per_unit)
        return wanted

    def undelivered(self, order: str) -> Fraction:
        """Return the units of its product that the order needs beyond those already delivered."""
        quantity = exact(self._routings.orders[order].quantity)
        if (delivered := self.stores.delivered.get(order)) is None:
            return quantity
        return max(_ZERO, quantity - units_in(delivered.portions) - delivered.allowance)

    def needed(self, order: str, item: str) -> Fraction:
        """Return the units of the item that the order's remaining work, or its delivery, takes."""
        if item == self._routings.orders[order].item:
            return self.undelivered(order)
        return sum(self.wanted(order, item, self.started).values(), _ZERO)

    @cached_property
    def _stocked(self) -> set[str]:
        return {item.name for item in self._problem.items if item.stock or item.receipts}

    @cached_property
    def _drawn_units(self) -> dict[str, dict[str, Fraction]]:
        """The units that each order draws of each stocked item in its bill, in drawing order."""
        drawn = {}
        for at in drawing_order(self._problem, self.stores) if self._stocked else ():
            order = self._problem.orders[at]
            bill, lots = self._routings.bill(order.item), self._lots[order.name]
            drawn[order.name] = {item.name: _ZERO for item in bill if item.name in self._stocked}
            for inputs in (lots.delivery, *(i for lot in lots.every for i in lot.inputs.values())):
                for item, units in inputs.from_stock.items():
                    if units:
                        drawn[order.name][item] += units
        return drawn

    @cached_property
    def draws(self) -> Allotments:
        """The portions that the orders are still to draw, in the sequence in which they draw."""
        shelves = Shelves(self._problem, self.stores)
        return {
            order: {item: tuple(shelves.draw(order, item, n)) for item, n in by_item.items() if n}
            for order, by_item in self._drawn_units.items()
            if any(by_item.values())
        }

    def drawable(self, order: str, item: str) -> Fraction:
        """Return the units of the item that are there for the order when it comes to draw."""
        return self._drawable[order, item] if item in self._stocked else _ZERO

    @cached_property
    def _drawable(self) -> dict[tuple[str, str], Fraction]:
        free = free_portions(self._problem, self.stores)
        left = defaultdict(Fraction, {item: units_in(portions) for item, portions in free.items()})
        reserved = defaultdict[tuple[str, str], Fraction](Fraction)
        for order in self.stores.reserved:
            for item, portions in (self.stores.allotted or {}).get(order, {}).items():
                reserved[order, item] = min(left[item], units_in(portions))
                left[item] -= reserved[order, item]
        drawable = {}
        for order, by_item in self._drawn_units.items():
            for item, units in by_item.items():
                drawable[order, item] = left[item] + reserved[order, item]
                left[item] -= max(_ZERO, units - reserved[order, item])
        return drawable

    def demands(self) -> Iterator[ItemDemand]:
        """Yield each order's demand for each item in its bill that has stock or receipts, and for
        each shared item that it is still to take."""
        for order, by_item in self._drawn_units.items():
            lots, draws = self._lots[order].every, self.draws.get(order, {})
            short = {lot.item for lot in lots if not (lot.started or lot.is_handover)}
            apart = (item for item in by_item if item not in self._routings.shared)
            yield from (ItemDemand(item, draws.get(item, ()), item in short) for item in apart)
        for order in self._routings.orders if self._routings.shared else ():
            for item, demand in self.shared(order).items():
                yield ItemDemand(item, tuple(demand.drawn), bool(demand.shares))
