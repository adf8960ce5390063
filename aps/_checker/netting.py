"""Material requirements netting: what each order draws from stock and receipts, and the lots that
make up the rest. The orders are netted one after another, each from its product downwards."""

from collections import Counter, defaultdict
from collections.abc import Container, Mapping
from fractions import Fraction
from typing import NamedTuple

from aps._checker.lots import (
    Lot,
    further_lots,
    new_lots,
    output,
    planned_lots,
    units_to_make,
    with_consumed_marked,
    with_wanted_set,
)
from aps._checker.shelves import Shelves, in_drawing_order
from aps._model.numbers import exact, multiplied
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Item, Order, bill_lines_of, has_materials, step_graph
from aps._model.stores import Portions, Stores, units_in

_ZERO = Fraction(0)


class Begun(NamedTuple):
    """What is stated of an operation that has started.

    Attributes:
        units: The size of its lot, or None if neither its actual nor the plan gives one.
        from_stock: The units of each item that it took from stock and receipts.
    """

    units: Fraction | None
    from_stock: Mapping[str, Fraction]


BegunWork = Mapping[OperationKey, Begun]


class Use(NamedTuple):
    """The units of an item that one step of a parent's lot takes.

    Attributes:
        parent: The parent item, or "" for the delivery of the order's product.
        lot: The number of the parent's lot.
        step: The position of the step in the parent's routing.
        units: The units that the step takes, less any that it has already taken from stock.
        has_started: Whether the step has started.
    """

    parent: str
    lot: int
    step: int
    units: Fraction
    has_started: bool


class Supply(NamedTuple):
    """How one order gets one item.

    Attributes:
        needed: The units that all the `uses` take together.
        drawn: The stock and receipts that the order is still to draw.
        lots: The lots that make up the rest, started or not, by number.
        uses: The steps that take the item, or the delivery if it is the order's product.
        is_shared: Whether several parents, or several steps of one parent, take the item.
    """

    needed: Fraction
    drawn: Portions
    lots: list[Lot]
    uses: list[Use]
    is_shared: bool

    @property
    def stock(self) -> Fraction:
        """The units that are drawn from stock."""
        return self.drawn[0].units if self.drawn and self.drawn[0].hour is None else _ZERO

    @property
    def receipts(self) -> list[tuple[Fraction, Fraction]]:
        """The hour and the units of each receipt that is drawn."""
        return [(hour, units) for hour, units in self.drawn if hour is not None]


def netted(
    problem: Problem, begun: BegunWork, stores: Stores, listed: Container[OperationKey]
) -> dict[str, dict[str, Supply]]:
    """Return the supplies by order and item, parents first. Orders that are alike share one entry.

    `listed` contains the keys of the plan's operations.
    """
    shelves, by_order = Shelves(problem, stores), defaultdict[str, dict[OperationKey, Begun]](dict)
    netting = _Netting(problem, stores, shelves, listed)
    for key, work in begun.items():
        by_order[key.order][key] = work
    unique = {*by_order, *stores.reserved, *stores.delivered}
    supplies_of, alike = {}, dict[object, dict[str, Supply]]()
    for order in in_drawing_order(problem, stores) if shelves.left else problem.orders:
        kind = order.name if order.name in unique else (order.item, order.quantity)
        supplies = alike.get(kind) or netting.supplies(order, by_order.get(order.name, {}))
        if not (shelves.left and any(supply.drawn for supply in supplies.values())):
            alike[kind] = supplies
        supplies_of[order.name] = supplies
    return supplies_of


class _Netting:
    def __init__(
        self, problem: Problem, stores: Stores, shelves: Shelves, listed: Container[OperationKey]
    ) -> None:
        self._items = {item.name: item for item in problem.items}
        self._bills: dict[str, list[tuple[str, int]]] = {}
        self._delivered, self._shelves, self._listed = stores.delivered, shelves, listed

    def supplies(self, order: Order, begun: BegunWork) -> dict[str, Supply]:
        """Draw for the order, and return its supply of each item in its bill."""
        if order.item not in self._bills:
            self._bills[order.item] = _parents_first(order.item, self._items)
        quantity = exact(order.quantity)
        if (delivered := self._delivered.get(order.name)) is not None:
            quantity -= min(quantity, units_in(delivered.portions) + delivered.allowance)
        supplies, uses_of = {}, defaultdict[str, list[Use]](list)
        by_item = defaultdict[str, dict[OperationKey, Begun]](dict)
        for key, work in begun.items():
            by_item[key.item][key] = work
        for name, users in self._bills[order.item]:
            item = self._items[name]
            uses = uses_of[name] if users else [Use("", 0, 0, quantity, False)]
            if len(uses) == 1 and not (begun or has_materials(item)):
                # This is a shortcut for the usual case, in which one lot makes just what is needed.
                needed = uses[0].units
                supplies[name] = Supply(needed, (), [Lot(1, needed, needed)], uses, users > 1)
            else:
                supplies[name] = self._supply(
                    order.name, item, uses, users > 1, by_item[name], begun
                )
            steps: list[str | None] = [step.name for step in item.steps] or [None]
            for step, component, per_unit in bill_lines_of(item):
                for lot in supplies[name].lots:
                    has_started = lot.is_past(step)
                    units = multiplied(lot.size if has_started else lot.wanted, per_unit)
                    key = OperationKey(order.name, name, steps[step], lot.number_in_key)
                    if stated := begun.get(key):
                        units = multiplied(stated.units, per_unit) if stated.units else units
                        units -= min(units, stated.from_stock.get(component, 0))
                    if not lot.is_stock and (units or has_started):
                        uses_of[component].append(Use(name, lot.number, step, units, has_started))
        return supplies

    def _supply(
        self,
        order: str,
        item: Item,
        uses: list[Use],
        is_shared: bool,
        of_item: BegunWork,
        of_order: BegunWork,
    ) -> Supply:
        """Return the order's supply of the item. `of_order` is all the order's started work, and
        `of_item` is the part of that work which makes this item.

        The lots that have started count first, then stock and receipts, and then new lots. Started
        work took its components from stock only if the plan says so. Otherwise it took them from
        the started lots, and beyond those from implied lots, of which nothing else is known.
        """
        needed = sum((use.units for use in uses), _ZERO)
        taken = sum((use.units for use in uses if use.has_started), _ZERO)
        lots = self._started_lots(order, item, of_item, needed, taken) if of_item else []
        supplied = sum((output(item, lot) for lot in lots), _ZERO)
        handed = sum(lot.size for lot in lots if lot.is_stock)
        to_draw = needed - max(supplied, taken)
        in_work = sum(lot.size for lot in lots if not lot.is_stock)
        allotted = self._shelves.allotted(order, item.name) if in_work else _ZERO
        if in_work:
            beside_draw = units_to_make(item, max(_ZERO, needed - handed - allotted))
            kept = (lot for lot in with_wanted_set(item, lots, beside_draw) if not lot.is_stock)
            if all(lot.wanted == lot.size for lot in kept):
                # The order keeps its draw, so that the surplus of its lots frees no stock.
                to_draw = max(to_draw, min(allotted, needed - handed - taken))
        drawn = self._shelves.draw(order, item.name, to_draw)
        short = needed - units_in(drawn)
        if taken:
            consumed = taken
            is_explained = lots or any(item.name in work.from_stock for work in of_order.values())
            if is_shared and not is_explained:
                # All users of a shared item wait for the same lots. Once one user has started,
                # the units for the other users must therefore exist too.
                consumed = min(needed * max(_started_shares(uses)), short)
            if consumed > supplied:
                lots += new_lots(item, lots, (consumed - supplied) / (1 - exact(item.scrap)))
                supplied = consumed
            lots = with_consumed_marked(item, sorted(lots), consumed)
        is_wanted = any(not use.has_started for use in uses)
        to_make = units_to_make(item, max(_ZERO, short - handed)) if is_wanted else _ZERO
        lots = with_wanted_set(item, lots, to_make)
        further = further_lots(item, lots, to_make) if short > supplied or item.max_lot else []
        # A lot that only fills up a multiple is made if the plan has it, but is never added.
        if further and (short > supplied or self._is_listed(order, item, further[0])):
            lots = sorted(lots + further)
        if not lots and uses and not uses[0].parent:
            lots = [Lot(1, needed, needed, is_stock=True)]
        return Supply(needed, drawn, lots, uses, is_shared)

    def _is_listed(self, order: str, item: Item, lot: Lot) -> bool:
        """Return whether the plan has the lot's first operation."""
        step = item.steps[0].name if item.steps else None
        return OperationKey(order, item.name, step, lot.number_in_key) in self._listed

    def _started_lots(
        self, order: str, item: Item, begun: BegunWork, needed: Fraction, taken: Fraction
    ) -> list[Lot]:
        """Return the lots of the started work. A lot whose size is not stated gets the size that
        it would be planned with."""
        steps: dict[str | None, int] = {step.name: at for at, step in enumerate(item.steps)}
        steps, graph = steps or {None: 0}, step_graph(item)
        by_number: dict[int, list[tuple[OperationKey, Begun]]] = defaultdict(list)
        for key, work in begun.items():
            by_number[key.lot or 1].append((key, work))
        lots = []
        for number, stated in sorted(by_number.items()):
            size = min((work.units for _, work in stated if work.units), default=_ZERO)
            started = frozenset(steps.get(key.step, 0) for key, _ in stated)
            followed = frozenset(at for step in started for at in graph.earlier(step))
            is_stock = any(
                key.step not in steps or item.name in work.from_stock for key, work in stated
            )
            lots.append(Lot(number, size, size, started, followed, is_stock=is_stock))
        if all(lot.size for lot in lots):
            return lots
        supplied = sum((output(item, lot) for lot in lots), _ZERO)
        lacking = max(_ZERO, needed - supplied)
        free = self._shelves.free(order, item.name)
        short = lacking - min(free, max(_ZERO, needed - max(supplied, taken)))
        sized = [lot for lot in lots if lot.size]
        planned = planned_lots(item, sized, units_to_make(item, short or lacking))
        if item.max_lot and short:
            sizes = {lot.number: lot.size for lot in planned}
        else:
            unsized = (lot.number for lot in lots if not lot.size)
            sizes = dict(zip(unsized, (lot.size for lot in planned), strict=False))
        return [lot._replace(size=lot.size or sizes.get(lot.number, _ZERO)) for lot in lots]


def _started_shares(uses: list[Use]) -> list[Fraction]:
    """Return, for each step that uses an item, the share of its units that started lots took."""
    total, started = (defaultdict[object, Fraction](Fraction) for _ in range(2))
    for use in uses:
        total[use.parent, use.step] += use.units
        if use.has_started:
            started[use.parent, use.step] += use.units
    return [started[step] / units for step, units in total.items() if units]


def _parents_first(product: str, items: Mapping[str, Item]) -> list[tuple[str, int]]:
    """Return the items in the product's bill, each with the number of steps that use it."""
    users: Counter[str] = Counter()
    unvisited = [product]
    while unvisited:
        for _, component, _ in bill_lines_of(items[unvisited.pop()]):
            users[component] += 1
            if users[component] == 1:
                unvisited.append(component)
    bill, waiting = [product], users.copy()
    for parent in bill:
        for _, component, _ in bill_lines_of(items[parent]):
            waiting[component] -= 1
            if waiting[component] == 0:
                bill.append(component)
    return [(name, users[name]) for name in bill]
