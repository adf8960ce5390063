"""The material ledger: which units are physically where, whatever any plan believes.

Free units lie on the shelf. The output of a lot, made or bought, belongs to its order, and is
written off with the order. The stores issue from the shelf what a plan's `draws` allow, to the work
that starts first, and every other unit has to come from the order's own lots.
"""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import NamedTuple

import attrs

import aps
from verification.operations import Key, rational
from verification.replay.bill import Bill
from verification.replay.floor import Floor
from verification.replay.rules import BrokenRuleError, Rule, figure, named
from verification.replay.schedule import OrderItem, Schedule


class Arrival(NamedTuple):
    """A receipt that is still to come."""

    at: Fraction
    item: str
    units: Fraction


class Ledger:
    def __init__(self, bill: Bill) -> None:
        self._bill = bill
        self.shelf = {name: rational(item.stock) for name, item in bill.items.items()}
        self.arrivals = [
            Arrival(rational(receipt.at), name, rational(receipt.quantity))
            for name, item in bill.items.items()
            for receipt in item.receipts
        ]
        self.issued: dict[OrderItem, Fraction] = defaultdict(Fraction)
        """The units that each order has taken from the shelf."""
        self._used: dict[OrderItem, Fraction] = defaultdict(Fraction)  # of the order's own lots
        self.completions: dict[str, Fraction] = {}
        """The hour at which each complete order got the last of its quantity."""

    def copy(self) -> Ledger:
        twin = copy.copy(self)
        twin.shelf, twin.arrivals = self.shelf.copy(), self.arrivals.copy()
        twin.issued, twin._used = self.issued.copy(), self._used.copy()
        twin.completions = self.completions.copy()
        return twin

    def free_units(self, item: str) -> Fraction:
        """What is on the shelf, and what is still to arrive there."""
        return self.shelf[item] + sum(a.units for a in self.arrivals if a.item == item)

    def counted(self, item: aps.Item) -> aps.Item:
        """The item with the `stock` and `receipts` that the stores would report."""
        receipts = [aps.Receipt(a.units, a.at) for a in self.arrivals if a.item == item.name]
        return attrs.evolve(item, stock=self.shelf[item.name], receipts=receipts)

    def delivered(self, order: str, product: str) -> Fraction:
        return self.issued[order, product] + self._used[order, product]

    def still_to_issue(self, schedule: Schedule, order: str, item: str) -> Fraction:
        return schedule.drawn.get((order, item), Fraction(0)) - self.issued[order, item]

    def orders_waiting_for(self, schedule: Schedule, item: str) -> set[str]:
        """The orders that are to be given units of their product from its only receipt."""
        return {
            name
            for name, order in schedule.orders.items()
            if order.item == item and schedule.from_receipts.get((name, item))
        }

    def needs_receipt(self, schedule: Schedule, item: str, key: Key, started: list[Key]) -> bool:
        """Whether the operation cannot do without the item's only receipt, after those that have
        `started` today."""
        if not (received := schedule.from_receipts.get((key.order, item))):
            return False
        if schedule.jobs[key].is_handover:
            return key.item == item
        uses = dict(schedule.open_uses(key.order, item))
        on_hand = self.still_to_issue(schedule, key.order, item) - received
        return key in uses and sum(uses.get(other, 0) for other in (*started, key)) > on_hand

    def book(
        self,
        schedule: Schedule,
        floor: Floor,
        started: Iterable[Key],
        until: Fraction,
        held_up: Collection[str] = (),
    ) -> None:
        """Book the receipts, the `started` jobs and the deliveries up to `until`, in time order.

        The orders that are `held_up` wait for a late receipt of their product.
        """
        events: list[tuple[Fraction, Key | str]] = [(floor.jobs[k].start, k) for k in started]
        for order in schedule.orders:
            if order not in self.completions and order not in held_up:
                time = self._completion(schedule, floor, order)
                events += [(time, order)] if time is not None and time <= until else []
        for time, subject in sorted(events, key=lambda event: event[0]):
            self._receive(time)
            if isinstance(subject, str):
                self._deliver(schedule, floor, subject, time)
            elif not (job := floor.jobs[subject]).is_handover:
                for component, each in self._bill.components(subject).items():
                    units = each * job.quantity
                    issue = min(units, self.still_to_issue(schedule, subject.order, component))
                    if lack := self._take(floor, (subject.order, component), units, issue, time):
                        detail = f"{named(subject)} starts at {figure(time)}, but {lack}"
                        raise BrokenRuleError(Rule.MATERIAL, detail)
        self._receive(until)

    def _completion(self, schedule: Schedule, floor: Floor, order: str) -> Fraction | None:
        """When the order completes, if every operation on its product has started."""
        subject = order, schedule.orders[order].item
        keys = [key for key in schedule.jobs if key[:2] == subject]
        if not all(key in floor.jobs for key in keys):
            return None
        lasts = (k for k in keys if schedule.jobs[k].is_handover or self._bill.is_last_step(k))
        return max([schedule.completions[order], *map(floor.passed_on, lasts)])

    def _receive(self, time: Fraction) -> None:
        for arrival in [arrival for arrival in self.arrivals if arrival.at <= time]:
            self.arrivals.remove(arrival)
            self.shelf[arrival.item] += arrival.units

    def _deliver(self, schedule: Schedule, floor: Floor, order: str, time: Fraction) -> None:
        subject = order, schedule.orders[order].item
        units = schedule.needed(*subject) - self.delivered(*subject)
        issue = self.still_to_issue(schedule, *subject)
        if lack := self._take(floor, subject, units, issue, time):
            raise BrokenRuleError(Rule.DELIVERY, f"{order} completes at {figure(time)}, but {lack}")
        self.completions[order] = time

    def _take(
        self, floor: Floor, subject: OrderItem, units: Fraction, issue: Fraction, time: Fraction
    ) -> str | None:
        """Take `issue` of the units from the shelf, and the rest from the order's own lots.

        Returns what is lacking, if anything.
        """
        item = subject[1]
        if issue > self.shelf[item]:
            return f"it draws {figure(issue)} {item} and the shelf has {figure(self.shelf[item])}"
        made = sum(
            job.quantity
            for key, job in floor.jobs.items()
            if key[:2] == subject and not job.is_handover
            if self._bill.is_last_step(key) and floor.passed_on(key) <= time
        )
        there = self._bill.good_units(item, Fraction(made)) - self._used[subject]
        if units - issue > there:
            return f"it needs {figure(units - issue)} {item} of its own, and has {figure(there)}"
        self.shelf[item] -= issue
        self.issued[subject] += issue
        self._used[subject] += units - issue
        return None
