"""Passes on the shared lots of orders that have left the problem, whether closed or cancelled.

A plan names only orders of its problem. So a lot that other orders still need takes the name of one
of them, its *heir*, before the previous plan is read any further. The components that are under way
for the lot go with it. What the leaver had used is gone, and the rest of its share is free.
"""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import attrs

from aps._engine.instance.netting import drawing_order
from aps._model.frozen import EMPTY
from aps._model.numbers import exact, tidy
from aps._model.plan import Operation, OperationKey, Plan, key_of, lot_of, with_stores
from aps._model.problem import Problem
from aps._model.records import bill_lines_of, is_bought
from aps._model.stores import NO_STORES, LotKey, Share
from aps._shop.previous.leavers import Leavers
from aps._shop.routings import Routings

_ZERO = Fraction(0)


class Remnant(NamedTuple):
    """The good `units` of an `item` that leave the plan with a shared lot which nobody inherits.
    They are there at `hour`."""

    item: str
    units: Fraction
    hour: Fraction


class Inherited(NamedTuple):
    """A previous plan in which the lots have passed to their heirs.

    Attributes:
        plan: The plan, with the rows and the stores under the new names.
        not_started: The inherited rows that were to have started but have not, with the reasons.
        passed: The new key of each shared lot that is under way, by its old key.
        remnants: What is left of the finished lots and the placed purchases that leave the plan.
        unclaimed: The items of the leavers' lots that have free units, and no share of any order.
    """

    plan: Plan
    not_started: Mapping[OperationKey, str] = EMPTY
    passed: Mapping[LotKey, LotKey] = EMPTY
    remnants: tuple[Remnant, ...] = ()
    unclaimed: frozenset[str] = frozenset()


def inherited(
    problem: Problem, plan: Plan, routings: Routings, makers: Mapping[str, str] = EMPTY
) -> Inherited:
    """Return the plan without the shares of orders that have left, and with their lots passed on.

    A lot in which no order has a share passes to the order that `makers` gives for its item, which
    would otherwise make the item anew.
    """
    stores = plan.carried.stores or NO_STORES
    held = [(order, item) for order, by_item in stores.shares.items() for item in by_item]
    held += [key[:2] for key in stores.lots]
    left = {
        (o, item) for o, item in held if item in routings.shared and not routings.has_item(o, item)
    }
    if not left:
        return Inherited(plan)
    names = [problem.orders[at].name for at in drawing_order(problem, stores)]
    leavers = Leavers(problem, plan, {order for order, _ in left})
    inheritance = _Inheritance(plan, routings, leavers, set(map(lot_of, problem.pinned)))
    inheritance.distribute(left, names, makers)
    return inheritance.outcome()


class _Inheritance:
    """The previous plan's lots and shares, while those of the leavers are given away."""

    def __init__(
        self, plan: Plan, routings: Routings, leavers: Leavers, pinned: set[LotKey]
    ) -> None:
        self._plan, self._routings, self._leavers, self._pinned = plan, routings, leavers, pinned
        self._stores = stores = plan.carried.stores or NO_STORES
        self._lots, self._supplied = dict(stores.lots), set(stores.supplied)
        self._shares = defaultdict[tuple[str, str], dict[LotKey, Fraction]](dict)
        for order, by_item in stores.shares.items():
            self._shares |= {(order, item): dict(shares) for item, shares in by_item.items()}
        self._rows = leavers.rows
        # For each order and item, this has the old key of the lot that now has each number.
        self._numbers = defaultdict[tuple[str, str], dict[int, LotKey]](dict)
        for key in (*self._rows, *self._lots):
            self._numbers[key.order, key.item][key.number] = key
        self._new_keys: dict[LotKey, LotKey] = {}
        self._new_sizes: dict[LotKey, Fraction] = {}
        self._passed: list[LotKey] = []
        self._remnants: list[Remnant] = []
        self._unclaimed: set[str] = set()

    def distribute(
        self, left: set[tuple[str, str]], orders: list[str], makers: Mapping[str, str]
    ) -> None:
        """Give away what each order in `left` had of an item. The `orders` that remain come in
        drawing order. Parents go first, since they take their components along."""
        levels = self._routings.levels
        for item in sorted({item for _, item in left}, key=levels.__getitem__, reverse=True):
            for order in sorted(order for order, name in left if name == item):
                self._give_up_shares(order, item)
            takers = [order for order in orders if self._routings.has_item(order, item)]
            for key in [key for key in self._lots if key.item == item and key[:2] in left]:
                self._pass_on(key, takers, makers.get(item))

    def _give_up_shares(self, order: str, item: str) -> None:
        shares = self._shares.pop((order, item), {})
        for key, used in self._leavers.used(order, item, shares).items():
            if (record := self._lots.get(key)) is not None:
                self._lots[key] = record._replace(gone=record.gone + used)

    def _pass_on(self, key: LotKey, takers: list[str], maker: str | None) -> None:
        """Give a leaver's lot to the first of the `takers` that has a share in it, or else to the
        `maker` of its item. Without an heir, note what is left of the lot."""
        record, has_started = self._lots[key], self._leavers.has_started(key)
        item = self._routings.items[key.item]
        free = self._leavers.good_units(key) - record.gone
        heir = next((order for order in takers if key in self._shares[order, key.item]), None)
        if heir is None and free > 0:
            self._unclaimed.add(key.item)
            heir = maker
            if heir is not None and not has_started:  # The heir's own lot can use the components.
                self._pass_on_components(key, heir)
                return
        if heir is not None:
            is_under_way = self._pass_on_components(key, heir) or has_started
            self._rename(key, heir)
            self._lots[key] = record._replace(is_inherited=is_under_way)
            self._passed += [key] if is_under_way else []
        elif free > 0 and (self._leavers.is_finished(key) or (has_started and is_bought(item))):
            self._remnants.append(Remnant(key.item, free, exact(self._leavers.end(key))))

    def _can_give_way(self, key: LotKey) -> bool:
        """Return whether a lot may get another number, because nothing refers to it yet."""
        return not (key in self._new_keys or key in self._pinned or self._leavers.has_started(key))

    def _rename(self, key: LotKey, heir: str) -> None:
        """Give the lot the heir's lowest number that it can have, so that an order's only lot of an
        item needs no number in a report."""
        numbers = self._numbers[heir, key.item]
        number = next(n for n in count(1) if n not in numbers or self._can_give_way(numbers[n]))
        if (displaced := numbers.get(number)) is not None:
            numbers[later := max(numbers) + 1] = displaced
            self._new_keys[displaced] = displaced._replace(number=later)
        numbers[number], self._new_keys[key] = key, LotKey(heir, key.item, number)
        for op in self._rows.get(key, ()):
            if self._leavers.is_started(op) and bill_lines_of(self._routings.items[key.item]):
                self._supplied.add((key, op.step))

    def _pass_on_components(self, shared: LotKey, heir: str) -> bool:
        """Give the heir the leaver's lots that a shared lot is still to take, and theirs in turn.
        Return whether any of them has started."""
        wanted, has_started = defaultdict[str, Fraction](Fraction), False
        self._add_wants(shared, wanted)
        for item in self._routings.own_parts(shared.item):
            for key, (left, is_whole) in self._leavers.leftovers(shared.order, item).items():
                if wanted[item.name] > 0 and key not in self._new_keys:
                    if not is_whole:
                        left = min(left, wanted[item.name])
                        self._new_sizes[key] = left / (1 - exact(item.scrap))
                    wanted[item.name] -= left
                    has_started |= self._leavers.has_started(key)
                    if self._leavers.has_started(key) or not self._numbers[heir, item.name]:
                        self._rename(key, heir)
                    self._add_wants(key, wanted)
        return has_started

    def _add_wants(self, key: LotKey, wanted: dict[str, Fraction]) -> None:
        """Add the units that the lot's unstarted steps were to take from other lots."""
        for op in self._rows.get(key, ()):
            if not self._leavers.is_started(op):
                for component, units in self._leavers.from_lots(op).items():
                    wanted[component] += units

    def _renamed(self, op: Operation) -> Operation:
        if (new := self._new_keys.get(key := lot_of(op))) is None:
            return op
        quantity = tidy(self._new_sizes[key]) if key in self._new_sizes else op.quantity
        row = attrs.evolve(op, order=new.order, lot=new.number, quantity=quantity)
        has_drawn = self._leavers.is_started(op) or self._leavers.is_reported(key_of(row))
        if has_drawn or row.order == op.order:
            return row
        # The stock that was set aside for the leaver is free again, and is not the heir's.
        return attrs.evolve(row, carried=row.carried._replace(from_stock=()))

    def outcome(self) -> Inherited:
        def renamed(key: LotKey) -> LotKey:
            return self._new_keys.get(key, key)

        shares = defaultdict[str, dict[str, tuple[Share, ...]]](dict)
        for (order, item), units in self._shares.items():
            if units:
                shares[order][item] = tuple(Share(renamed(key), n) for key, n in units.items())
        stores = attrs.evolve(
            self._stores,
            lots={renamed(key): record for key, record in self._lots.items()},
            shares=dict(shares),
            supplied=frozenset((renamed(key), step) for key, step in self._supplied),
        )
        rows = self._plan.operations
        not_started = {
            key_of(self._renamed(op)): reason
            for op in rows
            if lot_of(op) in self._new_keys and (reason := self._leavers.reasons.get(key_of(op)))
        }
        plan = with_stores(attrs.evolve(self._plan, operations=map(self._renamed, rows)), stores)
        passed = {key: renamed(key) for key in self._passed}
        return Inherited(
            plan, not_started, passed, tuple(self._remnants), frozenset(self._unclaimed)
        )
