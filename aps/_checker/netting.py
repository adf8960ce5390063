"""Material requirements netting: what each order draws from stock and receipts, and the lots that
make up the rest.

The orders are netted one after another, each from its product downwards. If the problem has shared
items, the netting goes item by item over all the orders instead, and `sharing.py` nets those items.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from aps._checker.lots import (
    Lot,
    further_lots,
    new_lots,
    output,
    planned_lots,
    split_sizes,
    units_to_make,
    with_consumed_marked,
    with_wanted_set,
)
from aps._checker.pegging import with_pegged_lots_marked
from aps._checker.pool import Demand
from aps._checker.sharing import SharedItems
from aps._checker.shelves import Shelves, in_drawing_order
from aps._checker.supply import Begun, BegunWork, Supply, Use, stated_lots
from aps._model.numbers import exact, multiplied
from aps._model.plan import OperationKey, lot_of
from aps._model.problem import Problem
from aps._model.records import Item, Order, bill_lines_of, has_materials, is_pegged, shared_items
from aps._model.stores import NO_STORES, LotKey, SharedLot, Stores, units_in

_ZERO = Fraction(0)
_NOTHING_BEGUN: BegunWork = {}


class Netted(NamedTuple):
    """The outcome of netting.

    Attributes:
        supplies: The supplies by order and item, parents first. Orders that are alike may share
            one entry.
        shared_lots: The lots of shared items that have started or are to be made.
    """

    supplies: dict[str, dict[str, Supply]]
    shared_lots: dict[LotKey, SharedLot]


def netted(
    problem: Problem, begun: BegunWork, stores: Stores, listed: Container[OperationKey]
) -> Netted:
    """Return how each order gets each item. `listed` contains the keys of the plan's operations."""
    netting = _Netting(problem, begun, stores, listed)
    return netting.item_by_item() if shared_items(problem) else netting.order_by_order()


class _OrderNeeds:
    """One order while it is netted.

    Attributes:
        order: The order.
        bill: The items in its bill, parents first, each with the number of steps that use it.
        begun: Its started work.
        by_item: Its started work on each item.
        uses: The uses of each item that the lots so far have.
        supplies: The supplies of the items that have been netted.
    """

    __slots__ = ("begun", "bill", "by_item", "order", "supplies", "uses")

    def __init__(
        self, order: Order, quantity: Fraction, bill: Mapping[str, int], begun: BegunWork
    ) -> None:
        self.order, self.bill, self.begun = order, bill, begun
        self.by_item: dict[str, dict[OperationKey, Begun]] = {}
        for key, work in begun.items():
            self.by_item.setdefault(key.item, {})[key] = work
        self.uses = defaultdict[str, list[Use]](list)
        self.uses[order.item].append(Use("", 0, 0, quantity, False))
        self.supplies: dict[str, Supply] = {}


class _Netting:
    def __init__(
        self, problem: Problem, begun: BegunWork, stores: Stores, listed: Container[OperationKey]
    ) -> None:
        self._problem, self._stores, self._listed = problem, stores, listed
        self._items = {item.name: item for item in problem.items}
        self._shelves = Shelves(problem, stores)
        self._bills: dict[str, dict[str, int]] = {}
        self._begun = defaultdict[str, dict[OperationKey, Begun]](dict)
        for key, work in begun.items():
            self._begun[key.order][key] = work

    def order_by_order(self) -> Netted:
        """Net a problem without shared items. Orders that are alike are netted only once."""
        problem, stores, shelves = self._problem, self._stores, self._shelves
        unique = {*self._begun, *stores.reserved, *stores.delivered}
        supplies_of, alike = {}, dict[object, dict[str, Supply]]()
        for order in in_drawing_order(problem, stores) if shelves.left else problem.orders:
            kind = order.name if order.name in unique else (order.item, order.quantity)
            if (supplies := alike.get(kind)) is None:
                needs = self._needs_of(order)
                for name in needs.bill:
                    self._net_within_order(needs, self._items[name])
                supplies = needs.supplies
            if not (shelves.left and any(supply.drawn for supply in supplies.values())):
                alike[kind] = supplies
            supplies_of[order.name] = supplies
        return Netted(supplies_of, {})

    def item_by_item(self) -> Netted:
        """Net each item for all the orders in drawing order, parents first."""
        problem, stores = self._problem, self._stores
        shared = SharedItems(problem, stores, self._shelves, self._usual_size)
        orders = [self._needs_of(order) for order in in_drawing_order(problem, stores)]
        by_item = defaultdict[str, list[_OrderNeeds]](list)
        for needs in orders:
            for name in needs.bill:
                by_item[name].append(needs)
        for name in parents_first(self._bills, self._items):
            item = self._items[name]
            if name not in shared.hours:
                for needs in by_item[name]:
                    self._net_within_order(needs, item)
                continue
            demands = [
                Demand(n.order, item, n.uses[name], n.bill[name] > 1, n.by_item.get(name, {}))
                for n in by_item[name]
            ]
            supplies = shared.supplies(item, demands)
            for needs in by_item[name]:
                self._explode(needs, item, supplies[needs.order.name])
        by_order = {n.order.name: {name: n.supplies[name] for name in n.bill} for n in orders}
        return Netted(by_order, shared.noted)

    def _needs_of(self, order: Order) -> _OrderNeeds:
        if order.item not in self._bills:
            self._bills[order.item] = parents_first([order.item], self._items)
        quantity = exact(order.quantity)
        if (delivered := self._stores.delivered.get(order.name)) is not None:
            quantity -= min(quantity, units_in(delivered.portions) + delivered.allowance)
        begun = self._begun.get(order.name, _NOTHING_BEGUN)
        return _OrderNeeds(order, quantity, self._bills[order.item], begun)

    def _net_within_order(self, needs: _OrderNeeds, item: Item) -> None:
        """Draw and plan lots for an item that is not shared."""
        uses, has_several_users = needs.uses[item.name], needs.bill[item.name] > 1
        if len(uses) == 1 and not (needs.begun or uses[0].has_started or has_materials(item)):
            # This is a shortcut for the usual case, in which one lot makes just what is needed.
            needed = uses[0].units
            supply = Supply(needed, (), [Lot(1, needed, needed)], uses, has_several_users)
        else:
            of_item = needs.by_item.get(item.name, _NOTHING_BEGUN)
            supply = self._supply(
                needs.order.name, item, uses, has_several_users, of_item, needs.begun
            )
        self._explode(needs, item, supply)

    def _explode(self, needs: _OrderNeeds, item: Item, supply: Supply) -> None:
        """Keep the order's supply of the item, and add what its lots use of their components."""
        order, name, begun = needs.order.name, item.name, needs.begun
        needs.supplies[name] = supply
        if not (item.components or item.steps):
            return
        steps: list[str | None] = [step.name for step in item.steps] or [None]
        supplied = self._stores.supplied
        # An item and its first step may both list a component, which was then drawn once for both.
        undivided: dict[tuple[OperationKey, str], Fraction] = {}
        for step, component, per_unit in bill_lines_of(item):
            for lot in supply.lots:
                has_started = lot.is_past(step)
                units = multiplied(lot.size if has_started else lot.wanted, per_unit)
                key = OperationKey(order, name, steps[step], lot.number_in_key)
                if has_started and supplied and (lot_of(key), key.step) in supplied:
                    units = _ZERO
                elif stated := begun.get(key):
                    units = multiplied(stated.units, per_unit) if stated.units else units
                    if drawn := undivided.get((key, component), stated.from_stock.get(component)):
                        undivided[key, component] = max(_ZERO, drawn - units)
                        units -= min(units, drawn)
                if not lot.is_handover and (units or has_started):
                    needs.uses[component].append(Use(name, lot.number, step, units, has_started))

    @cached_property
    def _first_plan_lots(self) -> Mapping[LotKey, SharedLot]:
        return netted(self._problem, {}, NO_STORES, ()).shared_lots

    @cached_property
    def _orders(self) -> Mapping[str, Order]:
        return {order.name: order for order in self._problem.orders}

    def _usual_size(self, key: LotKey) -> Fraction:
        """Return the size that a shared lot has in the problem's first plan. If that plan has no
        such lot, return the size of a lot for what the host needs by its plain bill."""
        if key in self._first_plan_lots:
            return self._first_plan_lots[key].size
        order, item = self._orders[key.order], self._items[key.item]
        units = defaultdict[str, Fraction](Fraction, {order.item: exact(order.quantity)})
        for name in self._bills[order.item]:
            for _, component, per_unit in bill_lines_of(self._items[name]):
                units[component] += units[name] * exact(per_unit)
        size = units_to_make(item, units[key.item])
        return min(size, exact(item.max_lot or size))

    def _supply(
        self,
        order: str,
        item: Item,
        uses: list[Use],
        has_several_users: bool,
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
        handed = sum(lot.size for lot in lots if lot.is_handover)
        to_draw = needed - max(supplied, taken)
        in_work = sum(lot.size for lot in lots if not lot.is_handover)
        allotted = self._shelves.allotted(order, item.name) if in_work else _ZERO
        if in_work:
            beside_draw = units_to_make(item, max(_ZERO, needed - handed - allotted))
            kept = (lot for lot in with_wanted_set(item, lots, beside_draw) if not lot.is_handover)
            if all(lot.wanted == lot.size for lot in kept):
                # The order keeps its draw, so that the surplus of its lots frees no stock.
                to_draw = max(to_draw, min(allotted, needed - handed - taken))
        drawn = self._shelves.draw(order, item.name, to_draw)
        short = needed - units_in(drawn)
        if taken:
            consumed = taken
            is_explained = lots or any(item.name in work.from_stock for work in of_order.values())
            if has_several_users and not is_explained:
                # All users of the item wait for the same lots. Once one user has started,
                # the units for the other users must therefore exist too.
                consumed = min(needed * max(_started_shares(uses)), short)
            if consumed > supplied:
                implied = (consumed - supplied) / (1 - exact(item.scrap))
                lots += new_lots(item, lots, split_sizes(item, implied))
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
            lots = [Lot(1, needed, needed, is_handover=True)]
        supply = Supply(needed, drawn, lots, uses, has_several_users)
        return with_pegged_lots_marked(item, supply) if taken and is_pegged(item) else supply

    def _is_listed(self, order: str, item: Item, lot: Lot) -> bool:
        """Return whether the plan has the lot's first operation."""
        step = item.steps[0].name if item.steps else None
        return OperationKey(order, item.name, step, lot.number_in_key) in self._listed

    def _started_lots(
        self, order: str, item: Item, begun: BegunWork, needed: Fraction, taken: Fraction
    ) -> list[Lot]:
        """Return the lots of the started work. A lot whose size is not stated gets the size that
        it would be planned with."""
        lots = stated_lots(item, begun)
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


def parents_first(products: Iterable[str], items: Mapping[str, Item]) -> dict[str, int]:
    """Return the items in the products' bills, each with the number of steps that use it. Every
    item comes after those that use it."""
    users = Counter(dict.fromkeys(products, 0))
    unvisited = list(users)
    while unvisited:
        for _, component, _ in bill_lines_of(items[unvisited.pop()]):
            if component not in users:
                unvisited.append(component)
            users[component] += 1
    bill, waiting = [name for name, count in users.items() if not count], users.copy()
    for parent in bill:
        for _, component, _ in bill_lines_of(items[parent]):
            waiting[component] -= 1
            if waiting[component] == 0:
                bill.append(component)
    return {name: users[name] for name in bill}
