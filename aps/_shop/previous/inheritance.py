"""Passes on the shared lots of orders that have left the problem, whether closed or cancelled.

A plan names only orders of its problem. So a lot that other orders still need takes the name of one
of them, its *heir*, before the previous plan is read any further. The components that are under way
for the lot go with it. What the leaver had used is gone, and the rest of its share is free.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import attrs

from aps._engine.instance.netting import drawing_order
from aps._model.frozen import EMPTY
from aps._model.notices import Notice
from aps._model.numbers import exact, tidy
from aps._model.plan import Operation, OperationKey, Plan, key_of, lot_of, with_stores
from aps._model.problem import Problem
from aps._model.records import bill_lines_of, is_bought
from aps._model.stores import NO_STORES, LotKey, Share
from aps._model.text import listed
from aps._shop.previous.leavers import Leavers
from aps._shop.routings import Routings

_ZERO = Fraction(0)


class Inherited(NamedTuple):
    """A previous plan in which the lots have passed to their heirs.

    Attributes:
        plan: The plan, with the rows and the stores under the new names.
        not_started: The inherited rows that were to have started but have not, with the reasons.
        warnings: What the planner should know of the lots that have passed on, or left the plan.
    """

    plan: Plan
    not_started: Mapping[OperationKey, str] = EMPTY
    warnings: tuple[Notice, ...] = ()


def inherited(problem: Problem, plan: Plan, routings: Routings, promising: str | None) -> Inherited:
    """Return the plan without the shares of orders that have left, and with their lots passed on.
    The order that is `promising` inherits nothing, because it may not be accepted."""
    stores = plan.carried.stores or NO_STORES
    held = [(order, item) for order, by_item in stores.shares.items() for item in by_item]
    held += [key[:2] for key in stores.lots]
    left = {
        (o, item) for o, item in held if item in routings.shared and not routings.has_item(o, item)
    }
    if not left:
        return Inherited(plan)
    names = (problem.orders[at].name for at in drawing_order(problem, stores))
    estate = _Estate(plan, routings, Leavers(problem, plan, {order for order, _ in left}))
    estate.settle(left, [name for name in names if name != promising])
    return estate.outcome()


class _Estate:
    """The previous plan's lots and shares, while those of the leavers are given away."""

    def __init__(self, plan: Plan, routings: Routings, leavers: Leavers) -> None:
        self._plan, self._routings, self._leavers = plan, routings, leavers
        self._stores = stores = plan.carried.stores or NO_STORES
        self._lots, self._supplied = dict(stores.lots), set(stores.supplied)
        self._shares = defaultdict[tuple[str, str], dict[LotKey, Fraction]](dict)
        for order, by_item in stores.shares.items():
            self._shares |= {(order, item): dict(shares) for item, shares in by_item.items()}
        self._rows, self._numbers = leavers.rows, defaultdict[tuple[str, str], set[int]](set)
        for order, item, number in (*self._rows, *self._lots):
            self._numbers[order, item].add(number)
        self._planned_orders = {key.order for key in self._rows}
        self._new_keys: dict[LotKey, LotKey] = {}
        self._new_sizes: dict[LotKey, Fraction] = {}
        self._dropped_handovers: set[LotKey] = set()
        # For each leaver and shared item, this is an heir whose inherited work is to take the item.
        self._takes_over: dict[tuple[str, str], str] = {}
        self._passed: list[str] = []
        # These units leave the plan, by the field to which the planner should add them.
        self._lost = {
            field: defaultdict[str, Fraction](Fraction) for field in ("stock", "receipts")
        }

    def settle(self, left: set[tuple[str, str]], orders: list[str]) -> None:
        """Give away what each order in `left` had of an item. The `orders` that remain come in
        drawing order. Parents go first, since an inherited lot needs its components."""
        levels = self._routings.levels
        for item in sorted({item for _, item in left}, key=levels.__getitem__, reverse=True):
            for order in sorted(order for order, name in left if name == item):
                self._give_up_shares(order, item)
            takers = [order for order in orders if self._routings.has_item(order, item)]
            for key in [key for key in self._lots if key.item == item and key[:2] in left]:
                self._pass_on(key, takers)

    def _give_up_shares(self, order: str, item: str) -> None:
        shares = self._shares.pop((order, item), {})
        heir = self._takes_over.get((order, item))
        for key, used in self._leavers.used(order, item, shares).items():
            if (record := self._lots.get(key)) is not None:
                self._lots[key] = record._replace(gone=record.gone + used)
                if heir is not None and shares[key] > used:
                    kept = self._shares[heir, item]
                    kept[key] = kept.get(key, _ZERO) + shares[key] - used

    def _pass_on(self, key: LotKey, takers: list[str]) -> None:
        record, has_started = self._lots[key], self._leavers.has_started(key)
        free = self._leavers.good_units(key) - record.gone
        heir = next((order for order in takers if key in self._shares[order, key.item]), None)
        if heir is None and has_started and free > 0:
            heir = next((order for order in takers if self._lacks(order, key.item)), None)
        if heir is None:
            if free > 0 and self._leavers.is_finished(key):
                self._lost["stock"][key.item] += free
            elif free > 0 and has_started and is_bought(self._routings.items[key.item]):
                self._lost["receipts"][key.item] += free
            return
        is_under_way = self._pass_on_components(key, heir) or has_started
        if not is_under_way:  # The heir makes the lot in place of waiting for it.
            self._drop_handover(heir, key.item)
        new = self._rename(key, heir)
        self._lots[key] = record._replace(is_inherited=is_under_way)
        if is_under_way:
            number = f" as lot {new.number}" if new.number > 1 else ""
            self._passed.append(f"{key.item!r} from {key.order!r} to {heir!r}{number}")

    def _lacks(self, order: str, item: str) -> bool:
        """Return whether the order is new, or waits for a lot of the item that has not started."""
        waits = (not self._leavers.has_started(key) for key in self._shares[order, item])
        return order not in self._planned_orders or any(waits)

    def _drop_handover(self, order: str, item: str) -> None:
        for number in [*self._numbers[order, item]]:
            key = LotKey(order, item, number)
            if key in self._rows and key not in self._lots and not self._leavers.has_started(key):
                self._numbers[order, item].remove(number)
                self._dropped_handovers.add(key)

    def _rename(self, key: LotKey, heir: str) -> LotKey:
        numbers = self._numbers[heir, key.item]
        self._new_keys[key] = new = LotKey(heir, key.item, max(numbers, default=0) + 1)
        numbers.add(new.number)
        for op in self._rows.get(key, ()):
            if self._leavers.is_started(op) and bill_lines_of(self._routings.items[key.item]):
                self._supplied.add((key, op.step))
        return new

    def _pass_on_components(self, shared: LotKey, heir: str) -> bool:
        """Give the heir the leaver's lots that a shared lot is still to take, and theirs in turn.
        Return whether any of them has started."""
        wanted, has_started = defaultdict[str, Fraction](Fraction), False
        self._add_wants(shared, heir, wanted)
        for item in self._routings.own_parts(shared.item):
            for key, (left, is_whole) in self._leavers.leftovers(shared.order, item).items():
                if wanted[item.name] > 0 and key not in self._new_keys:
                    if not is_whole:
                        left = min(left, wanted[item.name])
                        self._new_sizes[key] = left / (1 - exact(item.scrap))
                    wanted[item.name] -= left
                    has_started |= self._leavers.has_started(key)
                    self._rename(key, heir)
                    self._add_wants(key, heir, wanted)
        return has_started

    def _add_wants(self, key: LotKey, heir: str, wanted: dict[str, Fraction]) -> None:
        """Add the units that the lot's unstarted steps were to take from other lots."""
        for op in self._rows.get(key, ()):
            if not self._leavers.is_started(op):
                for component, units in self._leavers.from_lots(op).items():
                    wanted[component] += units
                    self._takes_over.setdefault((key.order, component), heir)

    def _renamed(self, op: Operation) -> Operation:
        if (new := self._new_keys.get(key := lot_of(op))) is None:
            return op
        quantity = tidy(self._new_sizes[key]) if key in self._new_sizes else op.quantity
        row = attrs.evolve(op, order=new.order, lot=new.number, quantity=quantity)
        if self._leavers.is_started(op) or self._leavers.is_reported(key_of(row)):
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
        kept = [op for op in self._plan.operations if lot_of(op) not in self._dropped_handovers]
        not_started = {
            key_of(self._renamed(op)): reason
            for op in kept
            if lot_of(op) in self._new_keys and (reason := self._leavers.reasons.get(key_of(op)))
        }
        plan = with_stores(attrs.evolve(self._plan, operations=map(self._renamed, kept)), stores)
        return Inherited(plan, not_started, tuple(self._warnings()))

    def _warnings(self) -> Iterator[Notice]:
        if self._passed:
            yield Notice(
                "materials",
                "other orders still need the shared lots of orders that have left, so these lots "
                f"stay in the plan under another order's name: {listed(self._passed)}; do not add "
                "their units to the `stock`",
            )
        for field, by_item in self._lost.items():
            if lost := [f"{float(units):g} of {item!r}" for item, units in by_item.items()]:
                yield Notice(
                    "materials",
                    "no order needs what is left of the shared lots of orders that have left, so "
                    f"the plan no longer keeps it; add it to the `{field}`: {listed(lost)}",
                )
