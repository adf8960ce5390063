"""Nets orders into lots: how much of which item each order makes, and what each lot waits for.

This is material requirements planning, from each product down its bill. It goes order by order,
unless lots are shared. It then goes item by item, because a shared lot's size depends on what the
later orders need.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache

from aps._engine.instance.allotting import Use, allot, first_come, pegged
from aps._engine.instance.lot_records import Demand, Inputs, Lot, Lots
from aps._engine.instance.lot_sizes import free_numbers, further_lots, gross, still_wanted
from aps._engine.instance.netting import Shelves, drawing_order
from aps._engine.instance.sharing import Sharing, is_inherited, share_out
from aps._engine.interface import Request, Started
from aps._model.numbers import exact, multiplied
from aps._model.plan import OperationKey, lot_of
from aps._model.problem import Problem
from aps._model.records import (
    Item,
    Order,
    bill_lines_of,
    components_of,
    has_materials,
    is_pegged,
    shared_items,
    step_graph,
)
from aps._model.stores import LotKey, Portion, Stores, last_hour, units_in

_NONE = Fraction(0)


def lots_of(problem: Problem, request: Request) -> list[Lots]:
    """Return each order's lots. Orders that are alike, and draw no stock, share one object."""
    begun: dict[str, dict[OperationKey, Started]] = defaultdict(dict)
    for key, work in request.started.items():
        begun[key.order][key] = work
    items, stores = {item.name: item for item in problem.items}, request.stores
    bill, shelves = cache(lambda product: _bill([product], items)), Shelves(problem, stores)
    warm_lots = set(map(lot_of, request.warm_start if begun else ()))

    def netting_of(order: Order) -> _OrderNetting:
        return _OrderNetting(order, bill(order.item), begun.get(order.name, {}), stores)

    if shared_items(problem):
        nettings = [*map(netting_of, problem.orders)]
        _net_together(problem, stores, nettings, shelves, warm_lots)
        return [netting.lots() for netting in nettings]
    by_order: dict[int, Lots] = {}
    alike: dict[object, Lots] = {}
    for at in drawing_order(problem, stores) if shelves else range(len(problem.orders)):
        order, draws = problem.orders[at], shelves.draws
        is_special = any(order.name in of for of in (begun, stores.delivered, stores.reserved))
        kind = order.name if is_special else (order.item, order.quantity)
        if (lots := alike.get(kind)) is None:
            netting = netting_of(order)
            for item in reversed(netting.bill):
                netting.net_alone(item, shelves, warm_lots)
            lots = netting.lots()
        by_order[at] = lots
        if shelves.draws == draws:
            alike[kind] = lots
    return [by_order[at] for at in range(len(by_order))]


def _net_together(
    problem: Problem,
    stores: Stores,
    nettings: list["_OrderNetting"],
    shelves: Shelves,
    warm_lots: Container[LotKey],
) -> None:
    """Net each item for all the orders, parents before their components."""
    sharing, by_item = Sharing(problem, stores), defaultdict[str, list[_OrderNetting]](list)
    for at in drawing_order(problem, stores):
        for item in nettings[at].bill:
            by_item[item.name].append(nettings[at])
    for item in reversed(_bill(by_item, {item.name: item for item in problem.items})):
        if item.name in sharing.hours:
            demands = [netting.demand_for(item) for netting in by_item[item.name]]
            share_out(item, demands, shelves, sharing)
            for netting, demand in zip(by_item[item.name], demands, strict=True):
                netting.take_shares(item, demand)
        else:
            for netting in by_item[item.name]:
                netting.net_alone(item, shelves, warm_lots)


class _OrderNetting:
    """Nets one order. It must be given the items of its `bill` with parents before components."""

    def __init__(
        self,
        order: Order,
        bill: list[Item],
        started: Mapping[OperationKey, Started],
        stores: Stores,
    ) -> None:
        self.bill, self._order, self._stores = bill, order, stores
        self._delivery, quantity = Inputs(), exact(order.quantity)
        if (delivered := stores.delivered.get(order.name)) is not None:
            quantity = max(_NONE, quantity - units_in(delivered.portions) - delivered.allowance)
            self._delivery.arrival = max(_NONE, last_hour(delivered.portions) or _NONE)
        self._quantity = quantity
        # For each item, these are the steps that are still to take it, the units that started steps
        # have taken from lots, and the number of lines of the bill that name it.
        self._wants = defaultdict[str, list[tuple[Inputs, Fraction]]](list)
        self._wants[order.item].append((self._delivery, quantity))
        self._taken, self._users = defaultdict[str, Fraction](Fraction), Counter[str]()
        # For each item, this has each started use, and the number of unstarted uses ahead of it.
        self._takers: dict[str, list[tuple[int, Use]]] = {}
        self._started = defaultdict[str, dict[OperationKey, Started]](dict)
        for key, work in started.items():
            self._started[key.item][key] = work
        self._lots: dict[str, list[Lot]] = {}
        self._shared: dict[str, Demand] = {}
        # For each lot that has several first steps, this has the inputs of its item's components.
        self._common = defaultdict[Lot, Inputs](Inputs)

    def _wanted(self, item: Item) -> Fraction:
        wants = self._wants[item.name]
        return wants[0][1] if len(wants) == 1 else sum((units for _, units in wants), _NONE)

    def net_alone(self, item: Item, shelves: Shelves, warm_lots: Container[LotKey]) -> None:
        """Net an item whose lots serve this order alone."""
        name, wanted, wants = item.name, self._wanted(item), self._wants[item.name]
        lots = _started_lots(item, self._started[name]) if name in self._started else []
        # Most items are made in one lot of just what is wanted, which needs no netting.
        if wanted and not (lots or name in self._taken or has_materials(item)):
            lots.append(Lot(name, 1, wanted, wanted))
            for inputs, _ in wants:
                inputs.lots.append(lots[0])
        else:
            taken = self._taken[name]
            drawn = _net(self._order.name, item, lots, wanted, taken, shelves, warm_lots)
            if name == self._order.item and not lots:
                lots.append(self._handover(1, drawn, {}))
                drawn = []
            whole = {
                lot: lot.good_units(item)
                for lot in lots
                if lot.units or len(lot.started) >= len(item.steps) or lot.is_handover
            }
            self._link(item, drawn, whole, taken)
        self._explode(item, lots)

    def demand_for(self, item: Item) -> Demand:
        """Return what the order needs of a shared item."""
        lots, taken = _started_lots(item, self._started[item.name]), self._taken[item.name]
        wanted = self._wanted(item)
        for lot in (lot for lot in lots if lot.is_handover):
            wanted = max(_NONE, wanted - lot.size)
            taken += max(_NONE, lot.size - lot.started[None].from_stock.get(item.name, 0))
        return Demand(self._order, taken, wanted, lots)

    def take_shares(self, item: Item, demand: Demand) -> None:
        """Let the order wait for what has met its demand for a shared item."""
        name, drawn, shares = item.name, demand.drawn, demand.shares
        if name == self._order.item:
            handovers = [lot for lot in demand.lots if lot.is_handover]
            hosted = (lot for lot in shares if lot.host == self._order.name)
            if not handovers and all(is_inherited(lot, self._stores.lots) for lot in hosted):
                used = {lot.number for lot in demand.lots}
                number = next(free_numbers(item, used, fills_gaps=True))
                handovers, drawn, shares = [self._handover(number, drawn, shares)], [], {}
                demand.lots += handovers
                # A plan's row is known for a handover by its draw of the product itself.
                handovers[0].inputs[0].from_stock.setdefault(name, _NONE)
            self._delivery.lots += handovers
        self._link(item, drawn, shares, _NONE, demand.used)
        self._shared[name] = demand
        self._explode(item, demand.lots)

    def _link(
        self,
        item: Item,
        drawn: list[Portion],
        lots: Mapping[Lot, Fraction],
        taken: Fraction,
        used: Mapping[Lot, Fraction] | None = None,
    ) -> None:
        """Let the item's consumers wait for what was drawn, and for the `lots`, of which started
        work has `taken` the first units. Of a shared item, that work took the `used` lots."""
        wants, has_users = self._wants[item.name], self._users[item.name] > 1
        pegs = item.name != self._order.item and is_pegged(item)
        allot(item.name, drawn, {} if pegs else lots, wants, taken, all_wait_for_all=has_users)
        if pegs:
            self._peg(item, units_in(drawn), lots, used)

    def _peg(
        self,
        item: Item,
        drawn: Fraction,
        lots: Mapping[Lot, Fraction],
        used: Mapping[Lot, Fraction] | None,
    ) -> None:
        """Let each consumer wait for just the lots that it takes units from, after the `drawn`
        units, and note until when started work uses each lot."""
        has_users, takers = self._users[item.name] > 1, self._takers.get(item.name, [])
        uses, waiting = [], (inputs for inputs, _ in self._wants[item.name])
        for _, units in self._wants[item.name]:
            uses.append(Use(max(_NONE, units - drawn)))
            drawn = max(_NONE, drawn - units)
        if used is None:
            for ahead, use in reversed(takers):
                uses.insert(ahead, use)
            through = {lot for lot in lots if len(lot.started) >= (len(item.steps) or 1)}
            sources = pegged(lots, through, uses, all_wait_for_all=has_users)
        else:
            sources = first_come(lots, uses, all_wait_for_all=has_users)
            sources += first_come(used, started := [use for _, use in takers])
            uses += started
        for use, taken in zip(uses, sources, strict=True):
            if use.end is None:
                next(waiting).lots += taken
            else:
                for lot in taken:
                    lot.used_until, lot.is_used = max(lot.used_until, use.end), True

    def _handover(self, number: int, drawn: list[Portion], shares: Mapping[Lot, Fraction]) -> Lot:
        """Return the lot that hands over the product of an order which makes none of it."""
        name, quantity = self._order.item, self._quantity
        lot = Lot(name, number, quantity, quantity, is_handover=True)
        allot(name, drawn, shares, [(lot.inputs[0], quantity)], _NONE, all_wait_for_all=False)
        return lot

    def _explode(self, item: Item, lots: list[Lot]) -> None:
        """Note the order's lots of the item, and what they need of its components."""
        self._lots[item.name] = lots
        if not (item.components or item.steps):
            return
        steps: list[str | None] = [step.name for step in item.steps] or [None]
        has_branches = item.steps and item.components and len(step_graph(item).firsts) > 1
        for line, (step, component, per_unit) in enumerate(bill_lines_of(item)):
            self._users[component] += 1
            for lot in lots:
                if lot.units and not lot.is_handover and steps[step] not in lot.started:
                    is_common = has_branches and line < len(item.components)
                    inputs = self._common[lot] if is_common else lot.inputs[step]
                    self._wants[component].append((inputs, multiplied(lot.units, per_unit)))
        if not self._started:
            return
        ahead = Counter[str | None]()
        for lot in (lot for lot in lots if not lot.is_handover):
            key = LotKey(self._order.name, item.name, lot.number)
            for name, begun in lot.started.items():
                if (key, name) not in self._stores.supplied:
                    for component, units in components_of(item, name, begun.units).items():
                        from_lots = max(_NONE, units - begun.from_stock.get(component, 0))
                        self._taken[component] += from_lots
                        taker = ahead[name], Use(from_lots, begun.end)
                        self._takers.setdefault(component, []).append(taker)
            if lot.units and len(lots) > 1:
                ahead.update(name for name in steps if name not in lot.started)

    def lots(self) -> Lots:
        """Return the order's lots, once all its items have been netted."""
        for lot, inputs in self._common.items():
            _give_to_first_steps(next(i for i in self.bill if i.name == lot.item), lot, inputs)
        every = [lot for item in self.bill for lot in self._lots[item.name]]
        return Lots(every, self._delivery, self._shared)


def _give_to_first_steps(item: Item, lot: Lot, common: Inputs) -> None:
    """Let every step that follows no step wait for the item's own components. Only the first of
    them draws these from stock."""
    firsts = step_graph(item).firsts
    for step in firsts:
        lot.inputs[step].wait_for(common)
    from_stock = lot.inputs[firsts[0]].from_stock
    for name, units in common.from_stock.items():
        from_stock[name] = from_stock.get(name, 0) + units


def _started_lots(item: Item, started: Mapping[OperationKey, Started]) -> list[Lot]:
    by_number: dict[int, dict[str | None, Started]] = defaultdict(dict)
    for key, work in started.items():
        by_number[key.lot or 1][key.step] = work
    lots = []
    for number, steps in sorted(by_number.items()):
        size = min(work.units for work in steps.values())
        is_handover = None in steps and bool(item.steps or item.name in steps[None].from_stock)
        lots.append(Lot(item.name, number, size, _NONE, steps, is_handover))
    return lots


def _net(
    order: str,
    item: Item,
    lots: list[Lot],
    wanted: Fraction,
    taken: Fraction,
    shelves: Shelves,
    warm_lots: Container[LotKey],
) -> list[Portion]:
    """Draw what the started lots leave lacking, add lots for the rest, and return what was drawn.
    Lots that would only fill up a multiple or a minimum are added if the warm start has them."""
    if not wanted:
        return []
    lacking = wanted + taken - sum(lot.good_units(item) for lot in lots) if lots else wanted
    needed = wanted + taken - sum(lot.size for lot in lots if lot.is_handover)
    begun = {lot.number: lot.size for lot in lots if not lot.is_handover}
    to_draw, earmarked = lacking, shelves.earmarked(order, item.name) if begun else _NONE
    if any(begun.values()) and still_wanted(item, begun, gross(item, needed - earmarked)) == begun:
        # The surplus of a lot that was rounded up frees no stock for other orders.
        to_draw = max(lacking, min(earmarked, needed - taken))
    drawn = shelves.draw(order, item.name, to_draw)
    from_shelves = sum(portion.units for portion in drawn)
    units, used = gross(item, needed - from_shelves), {lot.number for lot in lots}
    going_on = still_wanted(item, begun, units)
    for lot in (lot for lot in lots if not lot.is_handover):
        lot.units = going_on[lot.number]
    is_kept = item.max_lot and LotKey(order, item.name, next(free_numbers(item, used))) in warm_lots
    if lacking > from_shelves or is_kept:
        further = further_lots(item, begun, units, handovers=used.difference(begun))
        lots += (Lot(item.name, number, size, size) for number, size in further.items())
    lots.sort(key=lambda lot: lot.number)
    return drawn


def _bill(products: Iterable[str], items: Mapping[str, Item]) -> list[Item]:
    """Return the products and all that goes into them, with each item after its components."""

    def components(name: str) -> Iterator[str]:
        return (link[1] for link in bill_lines_of(items[name]))

    bill: dict[str, Item] = {}
    for product in (name for name in products if name not in bill):
        stack = [(product, components(product))]
        while stack:
            name, left = stack[-1]
            if (fresh := next((c for c in left if c not in bill), None)) is None:
                bill[name] = items[stack.pop()[0]]
            else:
                stack.append((fresh, components(fresh)))
    return list(bill.values())
