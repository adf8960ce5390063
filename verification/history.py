"""What the actuals and a previous plan have settled about the lots, as netting needs to know it.

The previous plan is taken to have gone as planned, and none of its orders may have left the
problem. Its records of lots and shares are input, like its operations. Which lots have since become
firm is worked out here.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

import aps
from verification.lots import Lot, Rational, lot_of
from verification.routings import Routing, bill_of


class History:
    """The state of the lots at the hour `now`. A step is given by its position in its item."""

    def __init__(
        self,
        problem: aps.Problem,
        previous: aps.Plan | None,
        actuals: Iterable[aps.Actual],
        now: Fraction,
        rational: Rational,
    ) -> None:
        self._items = {item.name: item for item in problem.items}
        self._orders = {order.name: order for order in problem.orders}
        stores = previous.carried.stores if previous else None
        self.sizes = {Lot(*key): lot.size for key, lot in stores.lots.items()} if stores else {}
        """The previous plan had these shared lots, oldest first, each with its size."""
        self.shares = {
            (order, item): {Lot(*share.lot): share.units for share in shares}
            for order, by_item in (stores.shares.items() if stores else ())
            for item, shares in by_item.items()
        }
        """The previous plan gave each order these good units of each item's lots."""
        self.started: dict[Lot, set[int]] = defaultdict(set)
        """These steps have started, or precede one that has."""
        self.stated: dict[Lot, Fraction] = {}
        """This is the least quantity that the previous plan gives a lot's started steps."""
        self.handovers: dict[str, Lot] = {}
        """These orders have been handed their product, by an operation with this lot's name."""
        for op in previous.operations if previous else ():
            if (op.started or rational(op.start) < now) and op.order in self._orders:
                self._take_in(op, rational(op.quantity or 0))
        ended: dict[Lot, set[int]] = defaultdict(set)
        for actual in actuals:
            self._start(actual)
            ended[lot_of(actual)] |= set() if actual.end is None else {self._position(actual)}
        self.reported_done = {
            lot for lot, steps in ended.items() if steps >= {*Routing(self._items[lot.item]).lasts}
        }
        """Each last step of these lots has an actual with an end."""
        pinned = {lot_of(pin) for pin in problem.pinned}
        self.firm = [lot for lot in self.sizes if lot in pinned or self._is_under_way(lot)]
        """These lots of the previous plan keep their hosts and their shares, and do not grow."""

    def _take_in(self, op: aps.Operation, quantity: Fraction) -> None:
        lot = lot_of(op)
        is_empty = op.machine is None and op.step is None and op.start == op.end
        if is_empty and op.item == self._orders[op.order].item and lot not in self.sizes:
            self.handovers[op.order] = lot
        else:
            self._start(op)
            self.stated[lot] = min(quantity, self.stated.get(lot, quantity))

    def _position(self, entry: aps.Operation | aps.Actual) -> int:
        names = [step.name for step in self._items[entry.item].steps]
        return names.index(entry.step) if entry.step in names else 0

    def _start(self, entry: aps.Operation | aps.Actual) -> None:
        before, unvisited = Routing(self._items[entry.item]).before, [self._position(entry)]
        while unvisited:
            self.started[lot_of(entry)].add(step := unvisited.pop())
            unvisited += before[step]

    def _is_under_way(self, lot: Lot) -> bool:
        """Return whether the lot has started, or its host has started any of its components."""
        below = bill_of([lot.item], self._items)[1:]
        return lot in self.started or any(
            other.host == lot.host and other.item in below for other in self.started
        )
