"""A result of `aps` in exact numbers, as the people who carry it out read it."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import aps
from verification.lots import Lot, lot_of
from verification.operations import Key, key_of, rational
from verification.replay.bill import Bill

OrderItem = tuple[str, str]


class Job(NamedTuple):
    """An operation, planned or carried out."""

    machine: str | None
    quantity: Fraction
    start: Fraction
    end: Fraction
    resources: tuple[str, ...] = ()
    """These people do the work."""

    @property
    def is_handover(self) -> bool:
        """Return whether this is the operation of no length of an order with no lot of its own.

        It makes nothing. All other work in a replayed plant takes time.
        """
        return self.machine is None and self.start == self.end


class Use(NamedTuple):
    """The units of a component that an operation takes when it starts."""

    key: Key
    units: Fraction


class Schedule:
    """A result, with the `problem` as the shop itself states it.

    `jobs` contains every operation, and `open` the operations that the plan does not mark as
    started.
    """

    def __init__(self, problem: aps.Problem, result: aps.Result, bill: Bill) -> None:
        self.problem, self.result, self.now = problem, result, rational(problem.now or 0)
        self.orders = {order.name: order for order in problem.orders}
        self.jobs = {
            key_of(op): Job(
                op.machine,
                rational(op.quantity),
                rational(op.start),
                rational(op.end),
                op.resources,
            )
            for op in result.plan.operations
        }
        started = {key_of(op) for op in result.plan.operations if op.started}
        self.open = {key: job for key, job in self.jobs.items() if key not in started}
        self.completions = {done.name: rational(done.completion) for done in result.orders}
        self.from_receipts = {
            (draw.order, draw.item): rational(draw.from_receipts) for draw in result.draws
        }
        self.drawn = {
            (draw.order, draw.item): rational(draw.from_stock) + rational(draw.from_receipts)
            for draw in result.draws
            if draw.from_stock or draw.from_receipts
        }
        """This is what each order takes from stock and receipts, in the past and in the future."""
        self.uses: dict[OrderItem, list[Use]] = defaultdict(list)
        """These are the operations that use each component of each order, sorted by lot number."""
        self.outputs: dict[OrderItem, list[Key]] = defaultdict(list)
        """These are the last steps of the lots, by order and item. A lot that is no longer wanted
        has lost the steps that had not started, and is left out."""
        self.lot_sizes: dict[Lot, Fraction] = {}
        """Each lot that has `outputs` yields these units, scrap included."""
        stores = result.plan.carried.stores
        self.records = {Lot(*key): lot for key, lot in stores.lots.items()} if stores else {}
        self._reserved = stores.reserved if stores else ()
        supplied = {(Lot(*key), step) for key, step in stores.supplied} if stores else set()
        for key in sorted(self.jobs, key=lambda key: key.lot or 1):
            if not (job := self.jobs[key]).is_handover:
                is_supplied = (lot_of(key), key.step) in supplied  # Its former order supplied it.
                for component, per_unit in () if is_supplied else bill.components(key).items():
                    self.uses[key.order, component].append(Use(key, per_unit * job.quantity))
                if bill.is_last_step(key) and self.jobs.keys() >= {*bill.last_steps(key)}:
                    self.outputs[key.order, key.item].append(key)
                    lasts = bill.last_steps(key)
                    self.lot_sizes[lot_of(key)] = min(self.jobs[last].quantity for last in lasts)
        self.started_sizes: dict[Lot, Fraction] = {}
        """This is the least quantity of each lot's started steps."""
        for key, job in self.jobs.items():
            if key in started and not job.is_handover:
                least = self.started_sizes.get(lot_of(key), job.quantity)
                self.started_sizes[lot_of(key)] = min(least, job.quantity)
        self.shares: dict[OrderItem, dict[Lot, Fraction]] = defaultdict(dict)
        """This is the pick list. Each order is to take these good units from the shared lots of
        each item, in this sequence."""
        self.given: dict[Lot, Fraction] = {}
        """This is the sum of the shares in each lot."""
        for order, by_item in stores.shares.items() if stores else ():
            for share in (share for shares in by_item.values() for share in shares):
                lot = Lot(*share.lot)
                self.shares[order, lot.item][lot] = share.units
                self.given[lot] = self.given.get(lot, Fraction(0)) + share.units
        self.new_shared_lots: dict[OrderItem, list[Lot]] = {}
        """This plan has netted these shared lots afresh. They are listed by host and item."""
        for lot in self.lot_sizes:
            is_firm = lot in self.records and self.records[lot].is_firm
            if lot.item in bill.shared and not is_firm and lot not in self.started_sizes:
                self.new_shared_lots.setdefault((lot.host, lot.item), []).append(lot)
        self._bill = bill

    def sources(self, order: str, item: str) -> list[Key]:
        """Return the last steps of the lots that the order's last use of an item waits for.

        These are the lots in which it has a share, and those of its own that are still wanted
        although nobody has a share in them.
        """
        unwanted = {lot for lot, record in self.records.items() if not record.size}
        skipped = unwanted | self.given.keys()
        own = [key for key in self.outputs[order, item] if lot_of(key) not in skipped]
        return own + [key for lot in self.shares[order, item] for key in self._bill.outputs(lot)]

    def surely_draws_first(self, first: str, second: str) -> bool:
        """Return whether no promise concerns two orders, and the first is not the less urgent."""

        def urgency(name: str) -> tuple[Fraction, Fraction | float, int]:
            order = self.orders[name]
            days = (rational(day) for day in (order.due, order.deadline) if day is not None)
            position = [*self.orders].index(name)
            return -rational(order.priority), min(days, default=math.inf), position

        return not {first, second} & {*self._reserved} and urgency(first) <= urgency(second)

    def needed(self, order: str, item: str) -> Fraction:
        """Return the units of the item that the order needs, as its product or as a component."""
        if item == self.orders[order].item:
            return rational(self.orders[order].quantity)
        return sum((use.units for use in self.uses[order, item]), Fraction(0))

    def open_uses(self, order: str, item: str) -> list[Use]:
        return [use for use in self.uses[order, item] if use.key in self.open]
