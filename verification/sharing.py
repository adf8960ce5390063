"""Decides which lots of one item there are, and which order gets what from each.

`Allotment` takes the orders' shortfalls in drawing order. Its steps are these:

1. Started work is charged to the lots that were meant for it, and orders keep their shares in the
   lots that are firm. These lots are the pool.
2. Started work that is still not covered is charged to lots that are known to be finished, and then
   implies a lot of its own.
3. Each order takes what earlier lots have left. If it still lacks units, it hosts new lots, which
   also cover the orders in its window.

An item that is not shared gets a separate `Allotment` for each order.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import count

from attrs import define, field

import aps
from verification.history import History
from verification.lots import Lot, Rational, gross, lot_sizes

_NOTHING = Fraction(0)


@define
class Claim:
    """What one order asks of an item's lots, and what it has got so far, in good units."""

    order: str
    wanted_by: Fraction | None
    """This is the order's hour, or None if the order neither opens a window nor joins one."""
    taken: Fraction
    """Started work has taken these units, which are not yet charged to a lot."""
    wanted: Fraction
    """Work that has not started needs these units, which no lot covers yet."""
    shares: dict[Lot, Fraction] = field(factory=dict)
    """The order has these units of each lot. It uses the lots in this sequence."""
    used: dict[Lot, Fraction] = field(factory=dict)
    """Started work has taken these units of the order's shares."""


class Allotment:
    """The lots of one item. `sizes` has each lot's units before scrap, oldest lot first."""

    def __init__(self, item: aps.Item, claims: Sequence[Claim], rational: Rational) -> None:
        self._item, self._claims, self._rational = item, claims, rational
        self._good_share = 1 - rational(item.scrap)
        self._rank = {claim.order: rank for rank, claim in enumerate(claims)}
        self.sizes: dict[Lot, Fraction] = {}
        self._free: dict[Lot, Fraction] = {}
        self._pool: list[Lot] = []
        self._recorded: dict[str, dict[Lot, Fraction]] = {claim.order: {} for claim in claims}

    def of_one_order(self) -> None:
        """Give an order its own lots. Its started work has taken the first units of them."""
        (claim,) = self._claims
        for size in lot_sizes(self._item, claim.taken + claim.wanted, self._rational):
            self._charge(claim, [lot := self._new_lot(claim, size)])
            self._take(claim, [lot])

    def shared(
        self, window: Fraction, history: History, usual_size: Callable[[Lot], Fraction]
    ) -> None:
        """Share the lots among the orders. A new lot covers `window` hours after its host's.

        `usual_size` gives the size of a started lot for which nothing states one.
        """
        self._open_pool(history, usual_size)
        self._honour_the_past(history)
        for rank, claim in enumerate(self._claims):
            self._take(claim, self._open_to(claim))
            if claim.wanted:
                later = self._claims[rank + 1 :]
                self._host(claim, [other for other in later if _is_within(claim, other, window)])
        for claim in self._claims:
            listed = [lot for lot in self._recorded[claim.order] if lot in claim.shares]
            claim.shares = {lot: claim.shares[lot] for lot in (*listed, *claim.shares)}

    def given(self, lot: Lot) -> Fraction:
        """Return the good units of the lot that go to orders."""
        return self.sizes[lot] * self._good_share - self._free[lot]

    def still_to_make(self, lot: Lot, history: History) -> Fraction:
        """Return the units for the lot's steps that have not started.

        A lot of the pool shrinks to what is needed, unless it gives as much as it was planned to.
        """
        size, given = self.sizes[lot], self.given(lot)
        if lot not in self._pool:
            return size
        needed = min(size, gross(self._item, given, self._rational))
        planned = sum(shares.get(lot, 0) for shares in history.shares.values())
        if lot in history.sizes and given >= planned:
            return max(needed, min(size, history.sizes[lot]))
        return needed

    def _open_pool(self, history: History, usual_size: Callable[[Lot], Fraction]) -> None:
        """Add the firm and the started lots, and those that started work must have used."""
        name = self._item.name
        settled = {*history.firm, *history.started}
        for claim in self._claims:
            self._recorded[claim.order] = history.shares.get((claim.order, name), {})
            uncharged = claim.taken
            for lot, units in self._recorded[claim.order].items():
                settled |= {lot} if uncharged > 0 else set()
                uncharged -= units
        lots = [lot for lot in settled if lot.item == name and lot.host in self._rank]
        unrecorded = (lot for lot in lots if lot not in history.sizes)
        self._pool = [lot for lot in history.sizes if lot in lots]
        self._pool += sorted(unrecorded, key=lambda lot: (self._rank[lot.host], lot.number))
        for lot in self._pool:
            self._add(lot, history.stated.get(lot) or history.sizes.get(lot) or usual_size(lot))

    def _honour_the_past(self, history: History) -> None:
        def started_by(claim: Claim) -> list[Lot]:
            return sorted(
                lot for lot in self._pool if lot.host == claim.order and lot in history.started
            )

        for claim in self._claims:
            for lot, units in self._recorded[claim.order].items():
                self._charge(claim, [lot] if lot in self._pool else [], units)
            self._charge(claim, started_by(claim))
        for claim in self._claims:
            for lot, units in self._recorded[claim.order].items():
                rest = units - claim.shares.get(lot, 0)
                self._take(claim, [lot] if lot in self._pool else [], rest)
            self._take(claim, (lot for lot in started_by(claim) if lot not in history.sizes))
        for claim in self._claims:
            self._charge(claim, (lot for lot in self._pool if lot in history.reported_done))
            while claim.taken:
                size = claim.taken / self._good_share
                size = min(size, self._rational(self._item.max_lot or size))
                self._charge(claim, [self._new_lot(claim, size, history.sizes)])

    def _open_to(self, claim: Claim) -> list[Lot]:
        """Return the lots whose free units the order may take.

        An order that the previous plan served from a lot that is not firm goes through the lots as
        it did in that plan: by their hosts' turns, and no further than its own turn.
        """
        if all(lot in self._pool for lot in self._recorded[claim.order]):
            return list(self.sizes)
        lots = (lot for lot in self.sizes if self._rank[lot.host] <= self._rank[claim.order])
        return sorted(lots, key=lambda lot: self._rank[lot.host])

    def _host(self, host: Claim, window: Sequence[Claim]) -> None:
        for_others = sum((claim.wanted for claim in window), _NOTHING)
        sizes = lot_sizes(self._item, host.wanted, self._rational, for_others)
        lots = [self._new_lot(host, size) for size in sizes]
        for claim in (host, *window):
            self._take(claim, lots)

    def _new_lot(self, host: Claim, size: Fraction, avoided: Iterable[Lot] = ()) -> Lot:
        lots, avoided = (Lot(host.order, self._item.name, n) for n in count(1)), set(avoided)
        self._add(lot := next(x for x in lots if x not in self.sizes and x not in avoided), size)
        return lot

    def _add(self, lot: Lot, size: Fraction) -> None:
        self.sizes[lot], self._free[lot] = size, size * self._good_share

    def _charge(self, claim: Claim, lots: Iterable[Lot], most: Fraction | None = None) -> None:
        """Charge what the order's started work has taken to the lots, up to `most` for each."""
        for lot in lots:
            if units := self._give(claim, lot, claim.taken, most):
                claim.taken -= units
                claim.used[lot] = claim.used.get(lot, _NOTHING) + units

    def _take(self, claim: Claim, lots: Iterable[Lot], most: Fraction | None = None) -> None:
        """Cover what the order still wants from the lots, up to `most` from each."""
        for lot in lots:
            claim.wanted -= self._give(claim, lot, claim.wanted, most)

    def _give(self, claim: Claim, lot: Lot, asked: Fraction, most: Fraction | None) -> Fraction:
        if (units := min(asked, self._free[lot], asked if most is None else most)) <= 0:
            return _NOTHING
        self._free[lot] -= units
        claim.shares[lot] = claim.shares.get(lot, _NOTHING) + units
        return units


def _is_within(host: Claim, other: Claim, window: Fraction) -> bool:
    """Return whether a later order is in the window of the host's new lots."""
    if not window or host.wanted_by is None or other.wanted_by is None:
        return False
    return other.wanted_by <= host.wanted_by + window
