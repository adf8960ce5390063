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
        """Return whether this is the operation of no length of an order that stock covers.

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
            key_of(op): Job(op.machine, *map(rational, (op.quantity, op.start, op.end)))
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
        for key in sorted(self.jobs, key=lambda key: key.lot or 1):
            if not (job := self.jobs[key]).is_handover:
                for component, per_unit in bill.components(key).items():
                    self.uses[key.order, component].append(Use(key, per_unit * job.quantity))
                if bill.is_last_step(key) and self.jobs.keys() >= {*bill.last_steps(key)}:
                    self.outputs[key.order, key.item].append(key)

    def needed(self, order: str, item: str) -> Fraction:
        """Return the units of the item that the order needs, as its product or as a component."""
        if item == self.orders[order].item:
            return rational(self.orders[order].quantity)
        return sum((use.units for use in self.uses[order, item]), Fraction(0))

    def open_uses(self, order: str, item: str) -> list[Use]:
        return [use for use in self.uses[order, item] if use.key in self.open]
