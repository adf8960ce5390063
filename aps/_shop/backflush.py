"""Backflushing: the work that must have been done, since work that follows it has started.

A started step implies the steps that it follows in its lot, and says nothing of a parallel branch.
It also implies enough finished lots of the components that it draws to cover what it did not take
from stock. The engine nets only a past that is complete in this sense, and in which every lot has a
size.

Two of the rules depend on what the order still needs, and so on the netting, which itself depends
on the started work. Each such dependence is on an earlier order, or on a parent item, so repeating
the two steps reaches a fixed point. The netting is not consulted if the previous plan gave the
sizes of all the lots, unless lots are shared. It then also says which shared lots have been used.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from attrs import Factory, define

from aps._engine.instance.lot_sizes import gross, new_lots, split
from aps._engine.interface import Started
from aps._model.frozen import EMPTY
from aps._model.numbers import exact
from aps._model.plan import OperationKey, lot_of
from aps._model.records import Item, Order, bill_lines_of, components_of, is_pegged, step_graph
from aps._model.stores import LotKey, SharedLot
from aps._shop.netting import Netting
from aps._shop.routings import Routings, lot_key, step_names

_ZERO = Fraction(0)


class StatedMaterials(NamedTuple):
    """What an actual or a plan's record says of a started operation's materials.

    Attributes:
        units: The size of its lot, or 0 if that is not known.
        from_stock: The units of each item that it took from stock and receipts.
    """

    units: Fraction = _ZERO
    from_stock: Mapping[str, Fraction] = EMPTY


class StartedStep(NamedTuple):
    """An operation that is stated or implied to have started.

    Attributes:
        units: The size of its lot.
        from_stock: The units of each item that it took from stock and receipts.
        after: The started operations whose output it took.
        is_followed: Whether a successor has started, so that it counts as finished.
        is_handover: Whether it only hands over a product that its order drew from stock.
    """

    units: Fraction
    from_stock: Mapping[str, Fraction]
    after: list[OperationKey]
    is_followed: bool = False
    is_handover: bool = False


@define
class _StartedLot:
    size: Fraction
    stated_steps: set[int] = Factory(set)
    """The steps at these positions are stated to have started."""
    is_handover: bool = False
    is_consumed: bool = False


def backflushed(
    routings: Routings,
    stated: Mapping[OperationKey, StatedMaterials],
    net: Callable[[Mapping[OperationKey, Started]], Netting],
) -> tuple[dict[OperationKey, StartedStep], Netting]:
    """Return all the started work, each operation after its predecessors, and the netting of the
    rest. The function `net` nets the problem for some started work."""
    by_order = defaultdict[str, dict[OperationKey, StatedMaterials]](dict)
    for key, work in stated.items():
        by_order[key.order][key] = work
    netting = net(_untimed((key, work) for key, work in stated.items() if work.units))
    while True:
        steps, is_provisional = dict[OperationKey, StartedStep](), bool(routings.shared)
        for name, order in routings.orders.items():
            if name in by_order or (stated and _hosts_used_lot(name, netting)):
                backflush = _OrderBackflush(order, routings, by_order.get(name, {}), netting)
                steps.update(backflush.steps())
                is_provisional |= backflush.has_used_netting
        if routings.shared:  # An operation's predecessors may belong to any order.
            levels = routings.levels
            steps = dict(sorted(steps.items(), key=lambda s: (levels[s[0].item], s[1].is_handover)))
        if (started := _untimed(steps.items())) == netting.started:
            return steps, netting
        netting = net(started)
        if not is_provisional:
            return steps, netting


def _hosts_used_lot(order: str, netting: Netting) -> bool:
    return any(lot.is_used for demand in netting.shared(order).values() for lot in demand.lots)


def with_shared_lots_sized(
    routings: Routings,
    stated: Mapping[OperationKey, StatedMaterials],
    records: Mapping[LotKey, SharedLot],
    first_plan: Netting,
) -> dict[OperationKey, StatedMaterials]:
    """Return the stated work with a size for each shared lot that has none. That is its size in the
    previous plan, or else in a first plan, or else the size of a lot for its order alone."""
    sized, stated = {lot_of(key) for key, work in stated.items() if work.units}, dict(stated)
    for key, work in stated.items():
        if key.item not in routings.shared or lot_of(key) in sized:
            continue
        item = routings.items[key.item]
        if key.step not in step_names(item) or key.item in work.from_stock:
            size = routings.handover(key.order).units
        elif record := records.get(lot_of(key)):
            size = record.size
        elif (lot := first_plan.remaining.get(key)) and not lot.is_handover:
            size = lot.size
        else:
            size = gross(item, routings.task(key).units)
            size = min(size, exact(item.max_lot or size))
        stated[key] = work._replace(units=size)
    return stated


def _untimed(
    work: Iterable[tuple[OperationKey, StatedMaterials | StartedStep]],
) -> dict[OperationKey, Started]:
    return {key: Started(step.units, _ZERO, step.from_stock) for key, step in work}


class _OrderBackflush:
    """Goes down one order's bill, from the product to the bought parts."""

    def __init__(
        self,
        order: Order,
        routings: Routings,
        stated: dict[OperationKey, StatedMaterials],
        netting: Netting,
    ) -> None:
        self._order, self._bill = order, routings.bill(order.item)
        self._stated, self._netting = stated, netting
        self._shared = netting.shared(order.name)
        self._steps: dict[OperationKey, StartedStep] = {}
        # For each component, this lists the started steps that took it, each with the units that
        # came from the order's lots and not from stock.
        self._takers = defaultdict[str, list[tuple[OperationKey, Fraction]]](list)
        self.has_used_netting = False

    def steps(self) -> Iterator[tuple[OperationKey, StartedStep]]:
        """Yield the order's started operations, components first."""
        stated_keys = defaultdict[str, list[OperationKey]](list)
        for key in self._stated:
            stated_keys[key.item].append(key)
        keys_by_item = [
            [
                key
                for number, lot in sorted(self._lots(item, stated_keys[item.name]).items())
                for key in self._add_steps(item, number, lot)
            ]
            for item in self._bill
            if any(item.name in named for named in (stated_keys, self._takers, self._shared))
        ]
        for name, demand in self._shared.items():
            handovers = (key for key in stated_keys[name] if self._is_handover(key))
            for taker in (*(key for key, _ in self._takers[name]), *handovers):
                self._steps[taker].after.extend(self._netting.last_keys("", demand.used))
        return ((key, self._steps[key]) for keys in reversed(keys_by_item) for key in keys)

    def _is_handover(self, key: OperationKey) -> bool:
        return key in self._steps and self._steps[key].is_handover

    def _lots(self, item: Item, keys: list[OperationKey]) -> dict[int, _StartedLot]:
        """Return the item's started lots by number: the stated ones, and the implied ones."""
        names, lots = step_names(item), dict[int, _StartedLot]()
        for key in keys:
            units, from_stock = self._stated[key]
            lot = lots.setdefault(key.lot or 1, _StartedLot(units))
            lot.size = min(lot.size or units, units or lot.size)
            if key.step not in names or item.name in from_stock:
                lot.is_handover = True
            else:
                lot.stated_steps.add(names.index(key.step))
        if item.name in self._shared:
            return self._with_used_lots(item, lots)
        consumed = sum((units for _, units in self._takers[item.name]), _ZERO)
        if not all(lot.size for lot in lots.values()):
            self._give_planned_sizes(item, lots, consumed)
        if consumed and not lots and self._waits_for_all_lots(item):
            consumed = self._consumed_by_all_users(item, consumed)
        unexplained = consumed - sum(_good_units(item, lot) for lot in lots.values())
        if unexplained > 0:
            implied = split(item, lots, unexplained / (1 - exact(item.scrap)))
            lots |= {number: _StartedLot(size) for number, size in implied.items()}
            if not all(lot.size for lot in lots.values()):
                # No plan would have such a lot beside the stated ones, but it follows the implied.
                self._give_planned_sizes(item, lots, consumed)
        turns, pegged = sorted(lots), self._pegged_lots(item) if consumed else ()
        if consumed and is_pegged(item):
            lasts = {*step_graph(item).lasts}
            turns.sort(key=lambda n: (n not in pegged, not _is_through(lots[n], lasts)))
        for number in turns:
            lots[number].is_consumed = consumed > 0 or number in pegged
            consumed -= _good_units(item, lots[number])
        return lots

    def _pegged_lots(self, item: Item) -> set[int]:
        """Return the numbers of the lots that netting has paired with started work. A plan may run
        a later lot of a pegged item, and its user, before an earlier one."""
        if not is_pegged(item):
            return set()
        self.has_used_netting = True
        return self._netting.used_numbers(self._order.name, item.name)

    def _with_used_lots(self, item: Item, lots: dict[int, _StartedLot]) -> dict[int, _StartedLot]:
        """Add to the stated lots of a shared item those that any order's started work has used."""
        demand, records = self._shared[item.name], self._netting.stores.lots
        unexplained = demand.taken
        for lot in (lot for lot in demand.lots if lot.is_used):
            if lot.number in lots or lot.key in records:
                lots.setdefault(lot.number, _StartedLot(lot.size)).is_consumed = True
            else:  # An earlier round has implied this lot, and it is now worked out again.
                unexplained += demand.used.get(lot, 0)
        if unexplained:
            names = self._order.name, item.name
            numbers = {*lots, *(key.number for key in records if key[:2] == names)}
            implied = split(item, numbers, unexplained / (1 - exact(item.scrap)), fills_gaps=True)
            lots |= {n: _StartedLot(size, is_consumed=True) for n, size in implied.items()}
        return lots

    def _wanted(self, item: Item) -> dict[tuple[str, str | None], Fraction]:
        self.has_used_netting = True
        if item.name == self._order.item:
            return {("", None): self._netting.undelivered(self._order.name)}
        return self._netting.wanted(self._order.name, item.name, self._steps)

    def _give_planned_sizes(
        self, item: Item, lots: dict[int, _StartedLot], consumed: Fraction
    ) -> None:
        """Give each lot whose size is not known the size that it would be planned with. If stock
        could have covered the need, the lot is taken to cover the need instead."""
        needed = consumed + sum(self._wanted(item).values())
        supplied = sum((_good_units(item, lot) for lot in lots.values()), _ZERO)
        lacking = max(_ZERO, needed - supplied)
        drawable = self._netting.drawable(self._order.name, item.name)
        short = lacking - min(drawable, max(_ZERO, needed - max(supplied, consumed)))
        sized = {number for number, lot in lots.items() if lot.size}
        sizes = new_lots(item, sized, gross(item, short or lacking))
        unsized = sorted(number for number, lot in lots.items() if not lot.size)
        # A lot's number tells its size only where `max_lot` splits a shortfall. Otherwise the sizes
        # are given out in sequence.
        if not (item.max_lot and short):
            sizes = dict(zip(unsized, sizes.values(), strict=False))
        for number in unsized:
            lots[number].size = sizes.get(number, _ZERO)

    def _waits_for_all_lots(self, item: Item) -> bool:
        """Return whether several steps use the item, with no sign that any took it from stock."""
        links = Counter(name for parent in self._bill for _, name, _ in bill_lines_of(parent))
        is_drawn = any(item.name in work.from_stock for work in self._stated.values())
        return links[item.name] > 1 and not is_drawn

    def _consumed_by_all_users(self, item: Item, consumed: Fraction) -> Fraction:
        """Return the units that must be finished of an item which several steps use.

        Each of its users waits for the lots of all. If one user has started half of its own lots,
        half of the whole need counts as finished, but no more than stock leaves uncovered.
        """
        wanted, taken = self._wanted(item), defaultdict[tuple[str, str | None], Fraction](Fraction)
        for key, units in self._takers[item.name]:
            taken[key.item, key.step] += units
        share = max(n / (n + wanted.get(user, 0)) for user, n in taken.items() if n)
        to_come = sum(wanted.values(), _ZERO)
        from_stock = min(to_come, self._netting.drawable(self._order.name, item.name))
        return min((consumed + to_come) * share, consumed + to_come - from_stock)

    def _add_steps(self, item: Item, number: int, lot: _StartedLot) -> list[OperationKey]:
        """Note the lot's started operations and what they took, and return their keys."""
        if lot.is_handover:
            key = lot_key(self._order.name, item.name, None, number)
            from_stock = self._stated.get(key, StatedMaterials()).from_stock
            self._steps[key] = StartedStep(lot.size, from_stock, [], is_handover=True)
            return [key]
        graph, names = step_graph(item), step_names(item)
        finished = set(graph.order) if lot.is_consumed else set()
        for at in reversed(graph.order):
            if at in finished or at in lot.stated_steps:
                finished.update(graph.after[at])
        keys = {
            at: lot_key(self._order.name, item.name, names[at], number)
            for at in graph.order
            if at in finished or at in lot.stated_steps
        }
        for at, key in keys.items():
            units, from_stock = self._stated.get(key, StatedMaterials())
            after = [keys[earlier] for earlier in graph.after[at]]
            self._steps[key] = StartedStep(units or lot.size, from_stock, after, at in finished)
        for key in keys.values():
            if (lot_of(key), key.step) not in self._netting.stores.supplied:
                step = self._steps[key]
                for component, units in components_of(item, key.step, step.units).items():
                    from_lots = units - step.from_stock.get(component, 0)
                    self._takers[component].append((key, max(_ZERO, from_lots)))
        if lot.is_consumed and item.name not in self._shared:
            for taker, _ in self._takers[item.name]:
                self._steps[taker].after.extend(keys[at] for at in graph.lasts)
        return list(keys.values())


def _is_through(lot: _StartedLot, last_steps: set[int]) -> bool:
    """Return whether all the lot's steps have started. A lot with no stated step is implied."""
    return not lot.stated_steps or last_steps <= lot.stated_steps


def _good_units(item: Item, lot: _StartedLot) -> Fraction:
    return lot.size * (1 - exact(item.scrap)) if item.scrap and not lot.is_handover else lot.size
