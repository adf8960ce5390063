"""The two sides of sharing: a lot with the units that it still has, and an order's demand for them.

The order whose name a shared lot's operations carry is the lot's *host*. The *pool* of an item is
its lots that are not netted afresh, because they are firm, have started, or have been used.
"""

from collections.abc import Container, Iterator
from fractions import Fraction
from itertools import count

from aps._checker.lots import Lot, units_to_make
from aps._checker.supply import BegunWork, Use, stated_lots
from aps._model.numbers import exact
from aps._model.records import Item, Order
from aps._model.stores import LotKey, Portions, Share, SharedLot

_ZERO = Fraction(0)


class OfferedLot:
    """A lot of a shared item, while the orders take their shares of it.

    Attributes:
        key: The lot's host, item and number.
        lot: The lot's size and its started steps.
        record: What the plan's stores say of the lot, if anything.
        scrap: The rate of scrap by which its good units are reckoned.
        gone: The good units that orders which have left the problem used up.
        shared: The good units that the problem's orders have taken so far.
        free: The good units that are left.
        is_used: Whether started work has taken units from the lot.
        is_new: Whether this netting has planned the lot, so that it is not in the pool.
    """

    def __init__(
        self, item: Item, host: str, lot: Lot, record: SharedLot | None = None, is_new: bool = False
    ) -> None:
        self._item, self.lot, self.record, self.is_new = item, lot, record, is_new
        self.key = LotKey(host, item.name, lot.number)
        self.scrap = record.scrap if record and record.is_firm else exact(item.scrap)
        self.gone = record.gone if record else _ZERO
        good = lot.size * (1 - self.scrap) if self.scrap else lot.size
        self.free = max(_ZERO, good - self.gone) if self.gone else good
        self.shared, self.is_used = _ZERO, False

    @property
    def is_inherited(self) -> bool:
        """Whether the lot was made for an order that has left the problem."""
        return bool(self.record and self.record.is_inherited)

    def settled(self, host_wants: Fraction) -> Lot | None:
        """Return the lot with the units that its remaining steps make, once every share is taken.
        Return None if nothing of it has started and nothing is to be made.

        A lot of the pool shrinks to what its shares need, but only if it gives less than its record
        says. A re-plan with nothing changed therefore keeps it as it is.
        """
        lot, given = self.lot, self.shared + self.gone
        if self.is_used:
            return lot._replace(is_consumed=True, keeps_wait=True)
        if self.is_new:
            return lot
        wanted = min(lot.size, units_to_make(self._item, given))
        if self.record and given >= self.record.given and (given or host_wants):
            wanted = max(wanted, min(lot.size, self.record.size))
        if lot.has_started:
            return lot._replace(wanted=wanted)
        return Lot(lot.number, wanted, wanted) if wanted else None

    def noted(self, settled: Lot) -> SharedLot:
        """Return the record that a plan carries of the `settled` lot."""
        given, is_firm = self.shared + self.gone, not self.is_new
        return SharedLot(settled.wanted, self.scrap, given, self.gone, is_firm, self.is_inherited)


class Demand:
    """One order's demand for a shared item, and the shares that meet it so far.

    Args:
        order: The order.
        item: The shared item, which is in the order's bill.
        uses: The steps of the order that take the item, or its delivery.
        has_several_users: Whether several parents, or several steps of one parent, take the item.
        begun: The started work on the item that carries the order's name.

    Attributes:
        needed: The units that all the uses take together.
        started: The started lots that the order hosts. A size of 0 means that none is stated.
        handovers: The order's started handovers, if the item is its product.
        taken: The units that its started work has taken from lots.
        wanted: The units that it is still to take, from stock, receipts or lots.
        unexplained: The part of `taken` that is not yet charged to a lot.
        short: The part of `wanted` that nothing covers yet.
        drawn: The stock and receipts that it draws.
        shares: The units that it has from each lot, in the sequence of taking.
        charged: The part of each share that is charged for started work.
        hosted: The lots in its name by number: those of the pool, and the new ones.
    """

    def __init__(
        self, order: Order, item: Item, uses: list[Use], has_several_users: bool, begun: BegunWork
    ) -> None:
        self.order, self.uses, self.has_several_users = order, uses, has_several_users
        self.needed = sum((use.units for use in uses), _ZERO)
        self.taken = sum((use.units for use in uses if use.has_started), _ZERO)
        self.wanted = self.needed - self.taken if self.taken else self.needed
        self.started, self.handovers = list[Lot](), list[Lot]()
        for lot in stated_lots(item, begun) if begun else ():
            if lot.is_handover and item.name == order.item:
                self._add_handover(lot, begun)
            else:
                self.started.append(lot._replace(is_handover=False))
        self.unexplained, self.short = self.taken, self.wanted
        self.drawn: Portions = ()
        self.shares: dict[LotKey, Fraction] = {}
        self.charged: dict[LotKey, Fraction] = {}
        self.hosted: dict[int, OfferedLot] = {}

    def _add_handover(self, lot: Lot, begun: BegunWork) -> None:
        """Count a started handover. One of no stated size has handed over all that was wanted."""
        work = next(work for key, work in begun.items() if key.lot == lot.number_in_key)
        size = self.wanted if work.units is None else work.units
        self.handovers.append(lot._replace(size=size, wanted=size))
        self.taken += max(_ZERO, size - work.from_stock.get(self.order.item, 0))
        self.wanted = max(_ZERO, self.wanted - size)

    def charge(self, lot: OfferedLot, most: Fraction | None = None) -> None:
        """Charge the lot with what started work has taken, as far as its free units go."""
        if units := self._share(lot, self.unexplained, most):
            self.unexplained -= units
            self.charged[lot.key] = self.charged.get(lot.key, _ZERO) + units
            lot.is_used = True

    def take(self, lot: OfferedLot, most: Fraction | None = None) -> None:
        """Cover what the order is short of from the lot, as far as its free units go."""
        self.short -= self._share(lot, self.short, most)

    def _share(self, lot: OfferedLot, units: Fraction, most: Fraction | None) -> Fraction:
        units = min(units, lot.free) if most is None else min(units, lot.free, most)
        if units <= 0:
            return _ZERO
        lot.free -= units
        lot.shared += units
        self.shares[lot.key] = self.shares[lot.key] + units if lot.key in self.shares else units
        return units

    def free_numbers(self, barred: Container[int] = ()) -> Iterator[int]:
        """Yield the numbers that none of the order's lots and started handovers has, from 1."""
        taken = {*self.hosted, *(lot.number for lot in self.handovers)}
        return (number for number in count(1) if number not in taken and number not in barred)

    def in_sequence(self, recorded: tuple[Share, ...]) -> tuple[Share, ...]:
        """Return the shares: first those in the `recorded` shares' lots, and then the others."""
        listed = (share.lot for share in recorded if share.lot in self.shares)
        return tuple(Share(key, self.shares[key]) for key in dict.fromkeys([*listed, *self.shares]))
