"""What each order draws from stock and receipts, and the lots that make up the rest."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Mapping
from fractions import Fraction
from typing import NamedTuple

from aps._checker.shelves import Shelves, in_drawing_order
from aps._model.numbers import exact, multiplied
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Item, Order, has_materials, links_of
from aps._model.stores import NO_STORES, Portions, Stores, units_in

_NOTHING = Fraction(0)


class Begun(NamedTuple):
    """What is known of an operation that has started."""

    units: Fraction | None
    from_stock: Mapping[str, Fraction]


Started = Mapping[OperationKey, Begun]


class Lot(NamedTuple):
    number: int
    size: Fraction
    wanted: Fraction  # by the steps that have not started
    reached: int = -1  # the last step that has
    is_drawn: bool = False  # into work that has started, and so finished
    is_stock: bool = False  # it only hands over what was drawn


class Use(NamedTuple):
    """Units of a component for one step of a lot."""

    parent: str
    lot: int
    step: int
    units: Fraction
    has_started: bool


class Supply(NamedTuple):
    """Of one item in one order."""

    needed: Fraction
    drawn: Portions  # by the work that has not started, or by the delivery
    lots: list[Lot]
    uses: list[Use]
    is_shared: bool  # by several parents, or several steps of one

    @property
    def stock(self) -> Fraction:
        return self.drawn[0].units if self.drawn and self.drawn[0].hour is None else _NOTHING

    @property
    def receipts(self) -> list[tuple[Fraction, Fraction]]:
        """The hour and the units of each receipt that is drawn."""
        return [(hour, units) for hour, units in self.drawn if hour is not None]


def good_units(item: Item, made: Fraction) -> Fraction:
    return made * (1 - exact(item.scrap)) if item.scrap else made


def _to_make(item: Item, good: Fraction) -> Fraction:
    units = good / (1 - exact(item.scrap)) if item.scrap else good
    multiple = exact(item.lot_multiple or 0)
    return math.ceil(units / multiple) * multiple if multiple else units


def _split(item: Item, units: Fraction) -> list[Fraction]:
    full, rest = divmod(units, exact(item.max_lot)) if item.max_lot else (0, units)
    return [exact(item.max_lot or 0)] * full + [rest] * (rest > 0)


def netted(
    problem: Problem,
    started: Started,
    stores: Stores = NO_STORES,
    listed: Container[OperationKey] = (),
) -> dict[str, dict[str, Supply]]:
    """Return the supplies by order and item, parents first. Orders that are alike share one entry.
    `listed` holds the operations of the plan."""
    shelves, begun = Shelves(problem, stores), defaultdict[str, dict[OperationKey, Begun]](dict)
    netting = _Netting(problem, stores, shelves, listed)
    for key, work in started.items():
        begun[key.order][key] = work
    special = {*begun, *stores.reserved, *stores.delivered}
    found, alike = {}, dict[object, dict[str, Supply]]()
    for order in in_drawing_order(problem, stores) if shelves.left else problem.orders:
        kind = order.name if order.name in special else (order.item, order.quantity)
        supplies = alike.get(kind) or netting.supply(order, begun.get(order.name, {}))
        if not (shelves.left and any(own.drawn for own in supplies.values())):
            alike[kind] = supplies
        found[order.name] = supplies
    return found


class _Netting:
    def __init__(
        self, problem: Problem, stores: Stores, shelves: Shelves, listed: Container[OperationKey]
    ) -> None:
        self._items = {item.name: item for item in problem.items}
        self._bills: dict[str, list[tuple[str, int]]] = {}
        self._delivered, self._shelves, self._listed = stores.delivered, shelves, listed

    def supply(self, order: Order, started: Started) -> dict[str, Supply]:
        if order.item not in self._bills:
            self._bills[order.item] = _parents_first(order.item, self._items)
        quantity = exact(order.quantity)
        if (delivered := self._delivered.get(order.name)) is not None:
            quantity -= min(quantity, units_in(delivered.portions) + delivered.allowance)
        supplies, uses = {}, defaultdict[str, list[Use]](list)
        by_item = defaultdict[str, dict[OperationKey, Begun]](dict)
        for key, work in started.items():
            by_item[key.item][key] = work
        for name, parents in self._bills[order.item]:
            item = self._items[name]
            own = uses[name] if parents else [Use("", 0, 0, quantity, False)]
            if len(own) == 1 and not (started or has_materials(item)):  # the usual, made quick
                lots = [Lot(1, own[0].units, own[0].units)]
                supplies[name] = Supply(own[0].units, (), lots, own, parents > 1)
            else:
                supplies[name] = self._supply_item(
                    order.name, item, own, parents > 1, by_item[name], started
                )
            steps: list[str | None] = [step.name for step in item.steps] or [None]
            for step, component, each in links_of(item):
                for lot in supplies[name].lots:
                    has_started = lot.is_drawn or step <= lot.reached
                    units = multiplied(lot.size if has_started else lot.wanted, each)
                    number = lot.number if lot.number > 1 else None
                    key = OperationKey(order.name, name, steps[step], number)
                    if begun := started.get(key):
                        units = multiplied(begun.units, each) if begun.units else units
                        units -= min(units, begun.from_stock.get(component, 0))
                    if not lot.is_stock and (units or has_started):
                        uses[component].append(Use(name, lot.number, step, units, has_started))
        return supplies

    def _supply_item(
        self,
        order: str,
        item: Item,
        uses: list[Use],
        is_shared: bool,
        own: Started,
        started: Started,
    ) -> Supply:
        """The lots that have started come first. Work that has started took its components from
        them, or from lots of which nothing is known, unless its plan says from stock."""
        needed = sum((use.units for use in uses), _NOTHING)
        taken = sum((use.units for use in uses if use.has_started), _NOTHING)
        lots = self._started_lots(order, item, own, needed, taken) if own else []
        have = sum((_output(item, lot) for lot in lots), _NOTHING)
        handed = sum(lot.size for lot in lots if lot.is_stock)
        to_draw = needed - max(have, taken)
        begun = sum(lot.size for lot in lots if not lot.is_stock)
        allotted = self._shelves.allotted(order, item.name) if begun else _NOTHING
        if begun and _to_make(item, max(_NOTHING, needed - handed - allotted)) >= begun:
            # The order keeps its draw, so that its surplus does not pass to another as stock.
            to_draw = max(to_draw, min(allotted, needed - handed - taken))
        drawn = self._shelves.draw(order, item.name, to_draw)
        short = needed - units_in(drawn)
        if taken:
            implied = taken
            is_explained = lots or any(item.name in w.from_stock for w in started.values())
            if is_shared and not is_explained:  # Its parents all wait for the same lots.
                implied = min(needed * max(_started_shares(uses)), short)
            if implied > have:
                lots += _numbered(item, lots, (implied - have) / (1 - exact(item.scrap)))
                have = implied
            lots = _drawn(item, sorted(lots), implied)
        is_wanted = any(not use.has_started for use in uses)
        gross = _to_make(item, max(_NOTHING, short - handed)) if is_wanted else _NOTHING
        for at, lot in enumerate(lots):
            if not lot.is_stock:
                lots[at] = lot._replace(wanted=min(lot.size, gross))
                gross -= lots[at].wanted
        further = _numbered(item, lots, gross) if short > have or item.max_lot else []
        if further and (short > have or self._is_listed(order, item, further[0])):
            lots = sorted(lots + further)
        if not lots and uses and not uses[0].parent:
            lots = [Lot(1, needed, needed, is_stock=True)]
        return Supply(needed, drawn, lots, uses, is_shared)

    def _is_listed(self, order: str, item: Item, lot: Lot) -> bool:
        """A lot that only fills up a multiple is made if the plan has it, and is never added."""
        step = item.steps[0].name if item.steps else None
        number = lot.number if lot.number > 1 else None
        return OperationKey(order, item.name, step, number) in self._listed

    def _started_lots(
        self, order: str, item: Item, started: Started, needed: Fraction, taken: Fraction
    ) -> list[Lot]:
        """One whose size is not known has that which it would be planned with."""
        steps: dict[str | None, int] = {step.name: at for at, step in enumerate(item.steps)}
        steps = steps or {None: 0}
        stated: dict[int, list[tuple[OperationKey, Begun]]] = defaultdict(list)
        for key, work in started.items():
            stated[key.lot or 1].append((key, work))
        lots = []
        for number, own in sorted(stated.items()):
            size = min((work.units for _, work in own if work.units), default=_NOTHING)
            reached = max(steps.get(key.step, 0) for key, _ in own)
            is_stock = any(key.step not in steps or item.name in w.from_stock for key, w in own)
            lots.append(Lot(number, size, size, reached, is_stock=is_stock))
        if all(lot.size for lot in lots):
            return lots
        have = sum((_output(item, lot) for lot in lots), _NOTHING)
        lacking = max(_NOTHING, needed - have)
        free = self._shelves.free(order, item.name)
        short = lacking - min(free, max(_NOTHING, needed - max(have, taken)))
        known = [lot for lot in lots if lot.size]
        planned = _numbered(item, known, _to_make(item, short or lacking))
        if item.max_lot and short:
            sizes = {lot.number: lot.size for lot in planned}
        else:
            unknown = (lot.number for lot in lots if not lot.size)
            sizes = dict(zip(unknown, (lot.size for lot in planned), strict=False))
        return [lot._replace(size=lot.size or sizes.get(lot.number, _NOTHING)) for lot in lots]


def _output(item: Item, lot: Lot) -> Fraction:
    return lot.size if lot.is_stock else good_units(item, lot.size)


def _numbered(item: Item, others: list[Lot], units: Fraction) -> list[Lot]:
    """Split lots take the numbers that are free. A further lot takes the next."""
    used, lots = {lot.number for lot in others}, []
    number = 0 if item.max_lot else max(used, default=0)
    for size in _split(item, units):
        while (number := number + 1) in used:
            pass
        lots.append(Lot(number, size, size))
    return lots


def _started_shares(uses: list[Use]) -> list[Fraction]:
    """For each step that uses the item."""
    every, started = (defaultdict[object, Fraction](Fraction) for _ in range(2))
    for use in uses:
        every[use.parent, use.step] += use.units
        started[use.parent, use.step] += use.units * use.has_started
    return [started[step] / units for step, units in every.items() if units]


def _drawn(item: Item, lots: list[Lot], finished: Fraction) -> list[Lot]:
    """The first that hold so many units, and those that are only implied."""
    marked = []
    for lot in lots:
        marked.append(lot._replace(is_drawn=finished > 0 or lot.reached < 0))
        finished -= _output(item, lot)
    return marked


def _parents_first(product: str, items: Mapping[str, Item]) -> list[tuple[str, int]]:
    """The items of its bill, and how many steps use each."""
    uses: Counter[str] = Counter()
    unvisited = [product]
    while unvisited:
        for _, component, _ in links_of(items[unvisited.pop()]):
            uses[component] += 1
            if uses[component] == 1:
                unvisited.append(component)
    settled, waiting = [product], uses.copy()
    for parent in settled:
        for _, component, _ in links_of(items[parent]):
            waiting[component] -= 1
            if waiting[component] == 0:
                settled.append(component)
    return [(name, uses[name]) for name in settled]
