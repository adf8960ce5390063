"""A result of `aps` in exact numbers, as the people who carry it out read it."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import aps
from verification.operations import Key, key_of, rational
from verification.replay.bill import Bill

OrderItem = tuple[str, str]


class Job(NamedTuple):
    """An operation, planned or carried out."""

    machine: str | None
    quantity: Fraction
    start: Fraction
    end: Fraction

    @property
    def is_handover(self) -> bool:
        """An order that stock covers has an operation of no length, which makes nothing. All other
        work in a replayed plant takes time."""
        return self.machine is None and self.start == self.end


class Use(NamedTuple):
    """The units of a component that an operation takes when it starts."""

    key: Key
    units: Fraction


class Schedule:
    """`problem` is the shop's own statement of what was asked. `jobs` holds every operation, and
    `open` those that the plan has not yet seen start."""

    def __init__(self, problem: aps.Problem, result: aps.Result, bill: Bill) -> None:
        self.problem, self.result, self.now = problem, result, rational(problem.now or 0)
        self.orders = {order.name: order for order in problem.orders}
        self.jobs = {
            key_of(op): Job(op.machine, *map(rational, (op.quantity, op.start, op.end)))
            for op in result.plan.operations
        }
        started = {key_of(op) for op in result.plan.operations if op.started}
        self.open = {key: job for key, job in self.jobs.items() if key not in started}
        self.completions = {done.name: rational(done.completion) for done in result.orders}
        self.from_receipts = {(d.order, d.item): rational(d.from_receipts) for d in result.draws}
        self.drawn = {
            (d.order, d.item): rational(d.from_stock) + rational(d.from_receipts)
            for d in result.draws
            if d.from_stock or d.from_receipts
        }
        """What each order takes from stock and receipts, in the past and in the future."""
        self.uses: dict[OrderItem, list[Use]] = defaultdict(list)
        """By order and component, in the order of the lots."""
        self.outputs: dict[OrderItem, list[Key]] = defaultdict(list)
        """By order and item, the last step of each lot."""
        for key in sorted(self.jobs, key=lambda key: key.lot or 1):
            if not (job := self.jobs[key]).is_handover:
                for component, each in bill.components(key).items():
                    self.uses[key.order, component].append(Use(key, each * job.quantity))
                if bill.is_last_step(key):
                    self.outputs[key.order, key.item].append(key)

    def needed(self, order: str, item: str) -> Fraction:
        if item == self.orders[order].item:
            return rational(self.orders[order].quantity)
        return sum((use.units for use in self.uses[order, item]), Fraction(0))

    def open_uses(self, order: str, item: str) -> list[Use]:
        return [use for use in self.uses[order, item] if use.key in self.open]
