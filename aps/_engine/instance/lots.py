"""Nets orders into lots: how much of which item each order makes, and what each lot waits for.

This is material requirements planning, order by order and from the product down its bill.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping
from fractions import Fraction
from functools import cache, reduce
from operator import add

from attrs import Factory, define

from aps._engine.instance.lot_sizes import free_numbers, further_lots, gross, still_wanted
from aps._engine.instance.netting import Shelves, drawing_order
from aps._engine.interface import Request, Started
from aps._model.numbers import exact, multiplied
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Item, Order, bill_lines_of, has_materials, step_graph
from aps._model.stores import Delivered, Portion, last_hour, units_in

_NONE = Fraction(0)

LotKey = tuple[str, str, int]
"""A lot is identified by its order, its item and its number."""


@define(eq=False)
class Inputs:
    """What a step that has not started waits for, or what an order's completion waits for."""

    lots: list["Lot"] = Factory(list)
    """It waits for these lots."""
    arrival: Fraction = _NONE
    """The receipts that it takes are there at this hour."""
    from_stock: dict[str, Fraction] = Factory(dict)
    """It takes so many units of each item from stock and receipts."""

    def wait_for(self, other: "Inputs") -> None:
        """Add the lots and the receipts of other inputs, but not their draws."""
        self.lots += other.lots
        self.arrival = max(self.arrival, other.arrival)


@define(eq=False)
class Lot:
    """A quantity of one item that goes through the item's steps together, for one order."""

    item: str
    number: int
    size: Fraction
    """The lot has so many units, before scrap."""
    units: Fraction
    """The steps that have not started work on so many units."""
    started: dict[str | None, Started] = Factory(dict)
    """These steps, by name, have started."""
    is_stock: bool = False
    """The lot only hands over what was drawn from stock, which takes no time."""
    inputs: dict[int, Inputs] = Factory(lambda: defaultdict(Inputs))
    """Each step, by its position, waits for these inputs."""


@define(eq=False)
class Lots:
    """An order's lots, components first, and the inputs that complete the order."""

    every: list[Lot]
    delivery: Inputs


def lots_of(problem: Problem, request: Request) -> list[Lots]:
    """Return each order's lots. Orders that are alike, and draw no stock, share one object."""
    begun: dict[str, dict[OperationKey, Started]] = defaultdict(dict)
    for key, work in request.started.items():
        begun[key.order][key] = work
    items, shelves = {item.name: item for item in problem.items}, Shelves(problem, request.stores)
    bill = cache(lambda product: _bill(product, items))
    warm_lots = {(op.order, op.item, op.lot or 1) for op in (request.warm_start if begun else ())}
    by_order: dict[int, Lots] = {}
    alike: dict[object, Lots] = {}
    sequence = drawing_order(problem, request.stores) if shelves else range(len(problem.orders))
    for at in sequence:
        order, draws = problem.orders[at], shelves.draws
        delivered = request.stores.delivered.get(order.name)
        is_special = order.name in begun or delivered or order.name in request.stores.reserved
        kind = order.name if is_special else (order.item, order.quantity)
        by_order[at] = alike.get(kind) or _lots(
            order, bill(order.item), begun.get(order.name, {}), delivered, shelves, warm_lots
        )
        if shelves.draws == draws:
            alike[kind] = by_order[at]
    return [by_order[at] for at in range(len(by_order))]


def _lots(
    order: Order,
    bill: list[Item],
    started: Mapping[OperationKey, Started],
    delivered: Delivered | None,
    shelves: Shelves,
    warm_lots: Container[LotKey],
) -> Lots:
    delivery, product, quantity = Inputs(), bill[-1], exact(order.quantity)
    if delivered is not None:
        quantity = max(_NONE, quantity - units_in(delivered.portions) - delivered.allowance)
        delivery.arrival = max(_NONE, last_hour(delivered.portions) or _NONE)
    wants = defaultdict[str, list[tuple[Inputs, Fraction]]](list)
    wants[product.name].append((delivery, quantity))
    taken, users = defaultdict[str, Fraction](Fraction), Counter[str]()
    lots, started_by_item = {}, defaultdict[str, dict[OperationKey, Started]](dict)
    for key, work in started.items():
        started_by_item[key.item][key] = work
    # For each lot that has several first steps, this has the inputs of the item's own components.
    common = defaultdict[Lot, Inputs](Inputs)
    for item in reversed(bill):
        name = item.name
        steps: list[str | None] = [step.name for step in item.steps] or [None]
        item_lots = lots[name] = (
            _started_lots(item, started_by_item[name]) if name in started_by_item else []
        )
        wanted = reduce(add, [units for _, units in wants[name]] or [_NONE])
        # Most items are made in one lot of just what is wanted, which needs no netting.
        if wanted and not (item_lots or name in taken or has_materials(item)):
            item_lots.append(Lot(name, 1, wanted, wanted))
            for inputs, _ in wants[name]:
                inputs.lots.append(item_lots[0])
        else:
            drawn = _net(order.name, item, item_lots, wanted, taken[name], shelves, warm_lots)
            if item is product and not item_lots:
                item_lots.append(Lot(name, 1, quantity, quantity, is_stock=True))
                _allot(
                    item, [], drawn, [(item_lots[0].inputs[0], quantity)], _NONE, is_shared=False
                )
                drawn = []
            _allot(item, item_lots, drawn, wants[name], taken[name], is_shared=users[name] > 1)
        has_branches = item.steps and item.components and len(step_graph(item).firsts) > 1
        for line, (step, component, per_unit) in enumerate(bill_lines_of(item)):
            users[component] += 1
            for lot in (lot for lot in item_lots if not lot.is_stock):
                if begun := lot.started.get(steps[step]):
                    stocked = begun.from_stock.get(component, 0)
                    taken[component] += max(_NONE, multiplied(begun.units, per_unit) - stocked)
                elif lot.units:
                    is_common = has_branches and line < len(item.components)
                    inputs = common[lot] if is_common else lot.inputs[step]
                    wants[component].append((inputs, multiplied(lot.units, per_unit)))
    for lot, inputs in common.items():
        _give_to_first_steps(next(item for item in bill if item.name == lot.item), lot, inputs)
    return Lots([lot for item in bill for lot in lots[item.name]], delivery)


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
        is_stock = None in steps and bool(item.steps or item.name in steps[None].from_stock)
        lots.append(Lot(item.name, number, size, _NONE, steps, is_stock))
    return lots


def _yield(item: Item, lot: Lot) -> Fraction:
    """Return the good units that a lot gives after scrap."""
    return lot.size * (1 - exact(item.scrap)) if item.scrap and not lot.is_stock else lot.size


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
    lacking = wanted + taken - sum(_yield(item, lot) for lot in lots) if lots else wanted
    needed = wanted + taken - sum(lot.size for lot in lots if lot.is_stock)
    begun = {lot.number: lot.size for lot in lots if not lot.is_stock}
    to_draw, earmarked = lacking, shelves.earmarked(order, item.name) if begun else _NONE
    if any(begun.values()) and still_wanted(item, begun, gross(item, needed - earmarked)) == begun:
        # The surplus of a lot that was rounded up frees no stock for other orders.
        to_draw = max(lacking, min(earmarked, needed - taken))
    drawn = shelves.draw(order, item.name, to_draw)
    from_shelves = sum(portion.units for portion in drawn)
    units, used = gross(item, needed - from_shelves), {lot.number for lot in lots}
    going_on = still_wanted(item, begun, units)
    for lot in (lot for lot in lots if not lot.is_stock):
        lot.units = going_on[lot.number]
    is_kept = item.max_lot and (order, item.name, next(free_numbers(item, used))) in warm_lots
    if lacking > from_shelves or is_kept:
        further = further_lots(item, begun, units, handovers=used.difference(begun))
        lots += (Lot(item.name, number, size, size) for number, size in further.items())
    lots.sort(key=lambda lot: lot.number)
    return drawn


def _allot(
    item: Item,
    lots: list[Lot],
    drawn: list[Portion],
    wants: list[tuple[Inputs, Fraction]],
    taken: Fraction,
    *,
    is_shared: bool,
) -> None:
    """Tell each consumer of an item what it waits for: enough to cover itself and the consumers
    before it, first from what was drawn and then from the lots. The last consumer waits for
    everything, and so does each consumer of an item that `is_shared`."""
    whole = [
        lot for lot in lots if lot.units or len(lot.started) >= len(item.steps) or lot.is_stock
    ]
    shelved, before = sum(portion.units for portion in drawn), _NONE
    for at, (inputs, units) in enumerate(wants, 1):
        takes_all = is_shared or at == len(wants)
        if before < shelved:
            stocked = inputs.from_stock.get(item.name, 0)
            inputs.from_stock[item.name] = stocked + min(units, shelved - before)
        if drawn or not takes_all:
            before += units
        covered = _NONE
        for portion in drawn:
            if takes_all or covered < before:
                inputs.arrival = max(inputs.arrival, portion.there_at)
            covered += portion.units
        if takes_all:
            inputs.lots += whole
        elif covered < before:
            covered -= taken
            for lot in whole:
                if covered >= before:
                    break
                inputs.lots.append(lot)
                covered += _yield(item, lot)


def _bill(product: str, items: Mapping[str, Item]) -> list[Item]:
    """Return the product and all that goes into it, with each item after its components."""

    def components(name: str) -> Iterator[str]:
        return (link[1] for link in bill_lines_of(items[name]))

    bill: dict[str, Item] = {}
    stack = [(product, components(product))]
    while stack:
        name, left = stack[-1]
        if (fresh := next((c for c in left if c not in bill), None)) is None:
            bill[name] = items[stack.pop()[0]]
        else:
            stack.append((fresh, components(fresh)))
    return list(bill.values())
