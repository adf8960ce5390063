"""Nets the orders' needs against stock and receipts, and finds the lots that make up the rest.

The rules are stated again here, so that the oracles share no fault with `aps`. Netting goes item by
item, parents first, and for each item through the orders in drawing order. An item's supply to an
order is one sequence of units: first the units that are drawn, and then its shares of lots.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from attrs import field, frozen

import aps
from verification.history import History
from verification.lots import Lot, Rational, shared_days
from verification.routings import Routing, bill_of
from verification.sharing import Allotment, Claim

Shelf = list[tuple[Fraction, Fraction]]
"""These are an item's stock and receipts in order of arrival, each as its hour and its units."""

_NOTHING = Fraction(0)


class Use(NamedTuple):
    """A step of a parent item takes `per_unit` units of a component for each unit that it makes."""

    parent: str
    step: int
    per_unit: Fraction
    is_of_item: bool
    """The parent item lists the component itself, so each of its first steps waits for it."""


@frozen
class Netted:
    """How one order gets one item. Equality ignores the fields that tell what has started."""

    drawn: Shelf
    lots: dict[Lot, tuple[Fraction, ...]]
    """The order hosts these lots, by rising number. Each has the units of each of its steps."""
    shares: dict[Lot, Fraction]
    """The order gets these good units from its own lots and from others', in this sequence."""
    uses: list[Use]
    """These are the steps that take the item. The order's product has none."""
    fillers: list[Lot] = field(eq=False)
    """No order has a share in these lots of the order, which only fill up a multiple."""
    used: dict[Lot, Fraction] = field(eq=False)
    """Started work has taken these units of the shares."""
    started: dict[Lot, set[int]] = field(eq=False)
    """These steps of the order's lots have started, or are implied by work that has."""

    @property
    def awaited(self) -> list[Lot]:
        """These are the lots that the order's last use of the item waits for."""
        unused = [lot for lot, units in self.shares.items() if units > self.used.get(lot, 0)]
        return unused + self.fillers


Netting = dict[str, dict[str, Netted]]
"""This says how each order gets each item of its bill, parents first: {order: {item: netted}}."""


def _components(item: aps.Item, rational: Rational) -> list[tuple[str, Use]]:
    """Return each component's name, and its use by the item."""
    by_step = [
        (Routing(item).firsts[0], item.components, True),
        *((position, step.components, False) for position, step in enumerate(item.steps)),
    ]
    return [
        (name, Use(item.name, position, rational(per_unit), is_of_item))
        for position, components, is_of_item in by_step
        for name, per_unit in components.items()
    ]


class Netter:
    """Nets a whole plant. The result is its `netting`."""

    def __init__(
        self,
        problem: aps.Problem,
        orders: Sequence[tuple[aps.Order, Fraction | None]],
        shelves: dict[str, Shelf],
        history: History,
        usual_size: Callable[[Lot], Fraction],
        rational: Rational,
    ) -> None:
        """`orders` are in drawing order, each with the hour by which it joins a window, if any.

        The units that they draw are removed from `shelves`. `usual_size` gives the size of a shared
        lot that has started, if nothing states one.
        """
        self._problem, self._shelves, self._history = problem, shelves, history
        self._usual_size, self._rational = usual_size, rational
        items = {item.name: item for item in problem.items}
        bills = {order.name: bill_of([order.item], items) for order, _ in orders}
        self._uses: dict[str, dict[str, list[Use]]] = {
            order: {name: [] for name in bill} for order, bill in bills.items()
        }
        self._netted: Netting = {order: {} for order in bills}
        for name in bill_of([order.item for order, _ in orders], items):
            self._net(items[name], [pair for pair in orders if name in self._uses[pair[0].name]])
        self.netting: Netting = {
            order: {name: self._netted[order][name] for name in bill}
            for order, bill in bills.items()
        }

    def _net(self, item: aps.Item, orders: Sequence[tuple[aps.Order, Fraction | None]]) -> None:
        claims, drawn = [], {}
        for order, wanted_by in orders:
            begun, to_come = self._needs(order, item.name)
            drawn[order.name], self._shelves[item.name] = _split(
                self._shelves[item.name], begun + to_come
            )
            on_hand = sum(units for _, units in drawn[order.name])
            taken = max(_NOTHING, begun - on_hand)
            claims.append(Claim(order.name, wanted_by, taken, begun + to_come - on_hand - taken))
        days = shared_days(self._problem, item)
        for group in [[claim] for claim in claims] if days is None else [claims]:
            allotment = Allotment(item, group, self._rational)
            if days is None:
                allotment.of_one_order()
            else:
                window = self._rational(days) * self._rational(self._problem.hours_per_day)
                allotment.shared(window, self._history, self._usual_size)
            used = {lot for claim in group for lot in claim.used}
            for claim in group:
                self._record(item, claim, drawn[claim.order], allotment, used)

    def _needs(self, order: aps.Order, name: str) -> tuple[Fraction, Fraction]:
        """Return the units of an item that the order's started work and its other work need."""
        needs = {True: _NOTHING, False: _NOTHING}
        if name == order.item:
            needs[order.name in self._history.handovers] = self._rational(order.quantity)
        for use in self._uses[order.name][name]:
            parent = self._netted[order.name][use.parent]
            for lot, units in parent.lots.items():
                needs[use.step in parent.started[lot]] += use.per_unit * units[use.step]
        return needs[True], needs[False]

    def _record(
        self, item: aps.Item, claim: Claim, drawn: Shelf, allotment: Allotment, used: set[Lot]
    ) -> None:
        """Note how the order gets the item. Every step of a `used` lot counts as started."""
        steps, lots, started = range(len(item.steps) or 1), {}, {}
        for lot in sorted(lot for lot in allotment.sizes if lot.host == claim.order):
            started[lot] = {*steps} if lot in used else self._history.started.get(lot, set())
            size, rest = allotment.sizes[lot], allotment.still_to_make(lot, self._history)
            if rest or started[lot]:
                lots[lot] = tuple(size if step in started[lot] else rest for step in steps)
        fillers = [lot for lot in lots if not allotment.given(lot)]
        uses = self._uses[claim.order]
        self._netted[claim.order][item.name] = Netted(
            drawn, lots, claim.shares, uses[item.name], fillers, claim.used, started
        )
        for component, use in _components(item, self._rational):
            uses[component].append(use)


def _split(shelf: Shelf, need: Fraction) -> tuple[Shelf, Shelf]:
    """Return the first units of the shelf, up to the need, and the units that are left."""
    drawn, left = [], []
    for arrival, units in shelf:
        drawn += [(arrival, min(need, units))] if need else []
        left += [(arrival, units - need)] if units > need else []
        need = max(_NOTHING, need - units)
    return drawn, left


def inputs_of(
    netting: Mapping[str, Netted],
    lot: Lot,
    step: int,
    pegged: Mapping[str, Mapping[tuple[Lot, int], list[Lot]]],
    *,
    with_item: bool,
) -> tuple[list[Lot], Fraction]:
    """Return the lots that a step of a lot waits for, and the hour of its last receipt.

    `netting` is that of the lot's host, and `step` is a position from 0. The step waits for the
    supply that covers the host's lots of its item up to this one. It waits for the whole supply if
    this is the last of those lots, or if several steps use the component. A step that has started
    has waited only for the lots that started work has used. For the `pegged` components, the lots
    of each step are given.

    The result covers the step's own components, and `with_item` also those of the lot's item.
    """
    lots: list[Lot] = []
    last_arrival, parent = _NOTHING, netting[lot.item]
    for name, supply in netting.items():
        for use in supply.uses:
            if use.parent != lot.item or not (with_item if use.is_of_item else use.step == step):
                continue
            begun = [other for other in parent.lots if use.step in parent.started[other]]
            to_come = [other for other in parent.lots if other not in begun]
            lots += pegged[name][lot, use.step] if name in pegged else []
            if lot in begun:
                lots += [] if name in pegged else supply.used
                continue
            takes_all = len(supply.uses) > 1 or lot == to_come[-1]
            served = begun + to_come[: to_come.index(lot) + 1]
            needed = use.per_unit * sum(parent.lots[other][use.step] for other in served)
            covering, arrival = _covering(supply, math.inf if takes_all else needed)
            lots += [] if name in pegged else covering
            last_arrival = max(last_arrival, arrival)
    return lots, last_arrival


def _covering(supply: Netted, needed: Fraction | float) -> tuple[list[Lot], Fraction]:
    """Return the awaited lots and the last receipt among the first `needed` units of a supply."""
    lots, last_arrival, covered, awaited = [], _NOTHING, _NOTHING, supply.awaited
    for arrival, units in supply.drawn:
        if covered < needed:
            last_arrival = max(last_arrival, arrival)
        covered += units
    for lot in (*supply.shares, *supply.fillers):
        if covered < needed and lot in awaited:
            lots.append(lot)
        covered += supply.shares.get(lot, 0)
    return lots, last_arrival
