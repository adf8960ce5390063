"""The material ledger, which records where the units really are, whatever a plan says.

Free units lie on the shelf. The output of a lot, made or bought, belongs to its order, and is
written off with the order. The stores issue from the shelf what a plan's `draws` allow, to the work
that starts first. Every other unit has to come from the order's own lots.

A shared lot keeps its units until work picks them. An order picks from the lots that the plan's
shares name, and finds there only what the lot has yielded and no order has picked before.
"""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

import attrs

import aps
from verification.lots import Lot, lot_of
from verification.operations import Key, rational
from verification.pegging import is_pegged
from verification.replay.bill import Bill
from verification.replay.floor import AmbiguousDelayError, Floor
from verification.replay.rules import BrokenRuleError, Rule, figure, named, named_lot
from verification.replay.schedule import OrderItem, Schedule


class Arrival(NamedTuple):
    """A receipt that is still to come."""

    at: Fraction
    item: str
    units: Fraction


class Ledger:
    """The units on the `shelf`, the `arrivals` still to come, and what each order has taken."""

    def __init__(self, bill: Bill) -> None:
        self._bill = bill
        self.shelf = {name: rational(item.stock) for name, item in bill.items.items()}
        self.arrivals = [
            Arrival(rational(receipt.at), name, rational(receipt.quantity))
            for name, item in bill.items.items()
            for receipt in item.receipts
        ]
        self.issued: dict[OrderItem, Fraction] = defaultdict(Fraction)
        """These are the units that each order has taken from the shelf."""
        self._used: dict[OrderItem, Fraction] = defaultdict(Fraction)
        """These are the units that each order has taken from lots."""
        self.picked: dict[tuple[str, Lot], Fraction] = {}
        """These are the units that each order, present or past, has taken from each shared lot."""
        self.set_aside: dict[str, Fraction] = defaultdict(Fraction)
        """These units of shared lots have left the plan, and are not on the shelf yet."""
        self.completions: dict[str, Fraction] = {}
        """This is the hour at which each complete order got the last of its quantity."""

    def copy(self) -> Ledger:
        clone = copy.copy(self)
        clone.shelf, clone.arrivals = self.shelf.copy(), self.arrivals.copy()
        clone.issued, clone._used = self.issued.copy(), self._used.copy()
        clone.completions, clone.picked = self.completions.copy(), self.picked.copy()
        clone.set_aside = self.set_aside.copy()
        return clone

    def taken_from(self, lot: Lot, but_for: Collection[str] = ()) -> Fraction:
        """Return the units that have been picked from a shared lot, leaving some orders out."""
        picks = self.picked.items()
        return sum((n for (by, of), n in picks if of == lot and by not in but_for), Fraction(0))

    def own_units(self, floor: Floor, order_item: OrderItem, time: Fraction) -> Fraction:
        """Return the good units that are left at `time` in an order's lots that are not shared."""
        good = self._bill.good_units(order_item[1], floor.made(*order_item, time))
        return good - self._used[order_item]

    def pass_on(self, floor: Floor, heirs: Mapping[Lot, Lot], after: Schedule) -> None:
        """Carry the picks from the floor's orphaned lots over to their new names.

        A lot that is not shared may pass on only with units that its order has not used.
        """
        self.picked = {(by, heirs.get(lot, lot)): n for (by, lot), n in self.picked.items()}
        left: dict[OrderItem, Fraction] = {}
        for lot in {lot_of(key) for key, job in floor.orphans.items() if not job.is_handover}:
            owner, made = (lot.host, lot.item), floor.orphan_output(lot)
            left[owner] = left.get(owner, -self._used[owner]) + self._bill.good_units(
                lot.item, made
            )
        for old, new in heirs.items():
            if old.item not in self._bill.shared and floor.orphan_output(old):
                left[old.host, old.item] -= self._bill.good_units(old.item, after.lot_sizes[new])
                if left[old.host, old.item] < 0:
                    detail = f"{named_lot(new)} has units that {old.host} has used"
                    raise BrokenRuleError(Rule.MATERIAL, detail)

    def free_units(self, item: str) -> Fraction:
        """Return the units that are on the shelf or still to arrive there."""
        return self.shelf[item] + sum(
            arrival.units for arrival in self.arrivals if arrival.item == item
        )

    def counted(self, item: aps.Item) -> aps.Item:
        """Return the item with the `stock` and `receipts` that the stores would report."""
        receipts = [
            aps.Receipt(arrival.units, arrival.at)
            for arrival in self.arrivals
            if arrival.item == item.name
        ]
        return attrs.evolve(item, stock=self.shelf[item.name], receipts=receipts)

    def delivered(self, order: str, product: str) -> Fraction:
        """Return the units of its product that the order has been given so far."""
        return self.issued[order, product] + self._used[order, product]

    def still_to_issue(self, schedule: Schedule, order: str, item: str) -> Fraction:
        """Return the units that the plan lets the order draw, less those already issued to it."""
        return schedule.drawn.get((order, item), Fraction(0)) - self.issued[order, item]

    def orders_waiting_for(self, schedule: Schedule, item: str) -> set[str]:
        """Return the orders whose product is this item and which draw on its only receipt."""
        return {
            name
            for name, order in schedule.orders.items()
            if order.item == item and schedule.from_receipts.get((name, item))
        }

    def needs_receipt(
        self, schedule: Schedule, floor: Floor, item: str, key: Key, started: list[Key]
    ) -> bool:
        """Return whether the operation needs the item's only receipt.

        The operations that have `started` today take the units on hand first.
        """
        if not (received := schedule.from_receipts.get((key.order, item))):
            return False
        if schedule.jobs[key].is_handover:
            return key.item == item
        uses = dict(schedule.open_uses(key.order, item))
        on_hand = self.still_to_issue(schedule, key.order, item) - received
        if (first := floor.awaited_draw(key)) and item in self._bill.items[key.item].components:
            if len(uses) > 1:
                raise AmbiguousDelayError
            key = first
        return key in uses and sum(uses.get(user, 0) for user in (*started, key)) > on_hand

    def book(
        self,
        schedule: Schedule,
        floor: Floor,
        started: Iterable[Key],
        until: Fraction,
        awaiting_receipt: Collection[str] = (),
    ) -> None:
        """Book the receipts, the `started` jobs and the deliveries up to `until`, in order of time.

        The orders in `awaiting_receipt` are not delivered, because a receipt of their product is
        late.
        """
        events: list[tuple[Fraction, Key | str]] = [(floor.jobs[key].start, key) for key in started]
        for order in schedule.orders:
            if order not in self.completions and order not in awaiting_receipt:
                time = self._completion(schedule, floor, order)
                events += [(time, order)] if time is not None and time <= until else []
        for time, subject in sorted(events, key=lambda event: event[0]):
            self._receive(time)
            if isinstance(subject, str):
                self._deliver(schedule, floor, subject, time)
            elif not floor.jobs[subject].is_handover:
                self._supply(schedule, floor, subject)
        self._receive(until)

    def _supply(self, schedule: Schedule, floor: Floor, key: Key) -> None:
        """Give a job its components. Those that a parallel step takes later need only be there."""
        job, (first, *others) = floor.jobs[key], self._bill.first_steps(key)
        wanted = [(self, name, per_unit) for name, per_unit in self._bill.components(key).items()]
        if key in others and (first not in floor.jobs or floor.jobs[first].start > job.start):
            listed = self._bill.items[key.item].components.items()
            wanted = [
                *((self.copy(), name, rational(per_unit)) for name, per_unit in listed),
                *wanted,
            ]
        for ledger, component, per_unit in wanted:
            units = per_unit * job.quantity
            issue = min(units, self.still_to_issue(schedule, key.order, component))
            if lack := ledger._take(
                schedule, floor, (key.order, component), units, issue, job.start
            ):
                detail = f"{named(key)} starts at {figure(job.start)}, but {lack}"
                raise BrokenRuleError(Rule.MATERIAL, detail)

    def _completion(self, schedule: Schedule, floor: Floor, order: str) -> Fraction | None:
        """Return when the order completes, or None until all that it waits for has started."""
        order_item = order, schedule.orders[order].item
        keys = [key for key in schedule.jobs if (key.order, key.item) == order_item]
        handovers = [key for key in keys if schedule.jobs[key].is_handover]
        lasts = *schedule.sources(*order_item), *handovers
        if not all(key in floor.jobs for key in lasts):
            return None
        return max([schedule.completions[order], *map(floor.output_ready, lasts)])

    def _receive(self, time: Fraction) -> None:
        for arrival in [arrival for arrival in self.arrivals if arrival.at <= time]:
            self.arrivals.remove(arrival)
            self.shelf[arrival.item] += arrival.units

    def _deliver(self, schedule: Schedule, floor: Floor, order: str, time: Fraction) -> None:
        order_item = order, schedule.orders[order].item
        units = schedule.needed(*order_item) - self.delivered(*order_item)
        issue = self.still_to_issue(schedule, *order_item)
        if lack := self._take(schedule, floor, order_item, units, issue, time):
            raise BrokenRuleError(Rule.DELIVERY, f"{order} completes at {figure(time)}, but {lack}")
        self.completions[order] = time

    def _take(
        self,
        schedule: Schedule,
        floor: Floor,
        order_item: OrderItem,
        units: Fraction,
        issue: Fraction,
        time: Fraction,
    ) -> str | None:
        """Take `issue` of the units from the shelf, and the rest from lots.

        If there are too few, return a text that says what is lacking.
        """
        (order, item), rest = order_item, units - issue
        if issue > self.shelf[item]:
            return f"it draws {figure(issue)} {item} and the shelf has {figure(self.shelf[item])}"
        if item in self._bill.shared:
            if lack := self._pick(schedule.shares[order_item], floor, order, rest, time):
                return f"it needs {figure(rest)} {item} from shared lots, and {lack}"
        elif rest > (available := self.own_units(floor, order_item, time)):
            return f"it needs {figure(rest)} {item} of its own, and has {figure(available)}"
        self.shelf[item] -= issue
        self.issued[order_item] += issue
        self._used[order_item] += rest
        return None

    def _pick(
        self,
        shares: Mapping[Lot, Fraction],
        floor: Floor,
        order: str,
        units: Fraction,
        time: Fraction,
    ) -> str | None:
        """Pick the units from the front of an order's shares, or return what prevents that.

        A user of a pegged item waits only for its own lots, and so may pass over others.
        """
        for lot, share in shares.items():
            if is_pegged(self._bill.items[lot.item]) and not floor.output(lot, time):
                continue
            picked = self.picked.get((order, lot), Fraction(0))
            if (wanted := min(units, share - picked)) > 0:
                there = self._bill.good_units(lot.item, floor.output(lot, time))
                if wanted > (there := there - self.taken_from(lot)):
                    return f"{named_lot(lot)} has {figure(there)} of its {figure(wanted)}"
                self.picked[order, lot], units = picked + wanted, units - wanted
        return f"its shares lack {figure(units)}" if units > 0 else None
