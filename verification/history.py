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
from verification.lots import Lot, Rational, lot_of, shared_days
from verification.routings import Routing, parts_of


def _with_earlier_steps(item: aps.Item, step: int) -> set[int]:
    """Return a step of the item, and all the steps that it follows."""
    before, steps, unvisited = Routing(item).before, set(), [step]
    while unvisited:
        steps.add(step := unvisited.pop())
        unvisited += before[step]
    return steps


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
        self._shared = {i.name for i in problem.items if shared_days(problem, i) is not None}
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
        self._spans: dict[tuple[str, str], list[tuple[Fraction, Fraction]]] = defaultdict(list)
        for op in previous.operations if previous else ():
            if (op.started or rational(op.start) < now) and op.order in self._orders:
                self._take_in(op, rational(op.quantity or 0))
                self._spans[op.order, op.item].append((rational(op.start), rational(op.end)))
        ended: dict[Lot, set[int]] = defaultdict(set)
        for actual in actuals:
            self._start(actual)
            ended[lot_of(actual)] |= set() if actual.end is None else {self._position(actual)}
        self.reported_done = {
            lot for lot, steps in ended.items() if steps >= {*Routing(self._items[lot.item]).lasts}
        }
        """Each last step of these lots has an actual with an end."""
        self._pinned = {lot_of(pin) for pin in problem.pinned}
        committed = {lot for lot in self.sizes if self._is_committed(lot)}
        committed |= self._awaited_by_pins(problem)
        split = {lot[:2] for lot in committed if self._items[lot.item].max_lot}
        self.firm = [lot for lot in self.sizes if lot in committed or lot[:2] in split]
        """These lots of the previous plan keep their hosts and their shares, and do not grow. The
        lots of one host that `max_lot` has split become firm together."""

    def _take_in(self, op: aps.Operation, quantity: Fraction) -> None:
        lot = lot_of(op)
        is_empty = op.machine is None and op.step is None and op.start == op.end
        if is_empty and op.item == self._orders[op.order].item and lot not in self.sizes:
            self.handovers[op.order] = lot
        else:
            self._start(op)
            self.stated[lot] = min(quantity, self.stated.get(lot, quantity))

    def _position(self, entry: aps.Operation | aps.Actual | aps.Pin) -> int:
        names = [step.name for step in self._items[entry.item].steps]
        return names.index(entry.step) if entry.step in names else 0

    def _start(self, entry: aps.Operation | aps.Actual) -> None:
        steps = _with_earlier_steps(self._items[entry.item], self._position(entry))
        self.started[lot_of(entry)] |= steps

    def _is_committed(self, lot: Lot) -> bool:
        """Return whether a lot has started or is pinned, or components are under way or pinned.

        Only components that are not shared count, since they would be lost to any other host.
        """
        pinned = {pin.item for pin in self._pinned if pin.host == lot.host}
        return (
            lot in self.started
            or lot in self._pinned
            or any(
                part in pinned or self._awaits_use(lot.host, part, parent)
                for part, parent in self.own_parts(lot.item)
            )
        )

    def _awaited_by_pins(self, problem: aps.Problem) -> set[Lot]:
        """Return the shared lots that pinned work waits for, directly or through other lots."""
        awaited, unvisited = set[Lot](), []
        for pin in problem.pinned:
            item = self._items[pin.item]
            steps = _with_earlier_steps(item, self._position(pin))
            parts = [
                *item.components,
                *(p for n in steps for p in Routing(item).works[n].components),
            ]
            is_handover = pin.item in self._shared and lot_of(pin) not in self.sizes
            unvisited += [(pin.order, part) for part in ([pin.item] if is_handover else parts)]
        while unvisited:
            order, name = unvisited.pop()
            lots = self.shares.get((order, name), {}).keys() - awaited
            awaited |= lots
            hosts = {lot.host for lot in lots} if name in self._shared else {order}
            unvisited += [(host, part) for host in hosts for part in parts_of(self._items[name])]
        return awaited

    def own_parts(self, item: str) -> set[tuple[str, str]]:
        """Return the components that are made for a lot of the item alone, each with a parent."""
        found, unvisited = set[tuple[str, str]](), [item]
        while unvisited:
            parts = set(parts_of(self._items[parent := unvisited.pop()])) - self._shared
            unvisited += parts - {part for part, _ in found}
            found |= {(part, parent) for part in parts}
        return found

    def _awaits_use(self, order: str, part: str, parent: str) -> bool:
        """Return whether the order has started a part, and no work on the parent has come since."""
        ends = [end for _, end in self._spans[order, part]]
        return bool(ends) and all(start < max(ends) for start, _ in self._spans[order, parent])
