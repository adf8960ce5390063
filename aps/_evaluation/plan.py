"""Evaluates a plan: has the checker judge it, and derives the figures that reports need."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

import attrs

from aps._checker import (
    Account,
    Load,
    OrderCost,
    PlacedOperation,
    ResourceUsage,
    TimedPlan,
    Violation,
    in_drawing_order,
    judge,
    order_cost,
)
from aps._evaluation import flow, materials, pauses, waits
from aps._model.errors import ErrorDetail, InputError, RefusalKind
from aps._model.notices import Notice
from aps._model.numbers import exact
from aps._model.plan import Draw, OperationKey, Plan, Purchase, ResourceUse, Span
from aps._model.problem import Problem
from aps._model.records import Order
from aps._model.stores import Allotments, Shares
from aps._shop.allocation import contested_items


@attrs.frozen(kw_only=True, eq=False, slots=False)
class EvaluatedPlan(TimedPlan):
    """A plan with its figures worked out. Times are exact hours from time 0.

    `TimedPlan` describes the placed operations, the machines' queues and loads, the completions and
    the resource usage. An invalid plan can be evaluated too, but figures that depend on an
    operation which could not be placed are then not available.

    Attributes:
        plan: The plan as it was judged.
        violations: The rules that the plan breaks. A valid plan has none.
        account: The plan's cost, or None if an operation could not be placed.
    """

    plan: Plan
    violations: tuple[Violation, ...]
    account: Account | None

    def require_valid(self) -> None:
        """Raise `InputError`, with a line for each violation, unless the plan is valid."""
        if self.violations:
            raise self.refusal(self.violations, "the plan is not valid for this problem")

    def refusal(
        self, violations: Iterable[Violation], verdict: str, kind: RefusalKind = "invalid"
    ) -> InputError:
        """Return an error with a line for each of these violations, which begins with `verdict`.
        Its path leads to the operation that breaks the rule, if the plan has that operation."""
        paths = {op.key: ("operations", at) for at, op in enumerate(self.plan.operations)}
        return InputError(
            ErrorDetail(paths.get(v.operations[0], ("operations",)), v.message, "", kind, verdict)
            for v in violations
        )

    def valid_account(self) -> Account:
        """Return the cost of a plan that has to be valid, or raise `InputError` if it is not."""
        self.require_valid()
        assert self.account is not None  # An operation that has no place is a violation.
        return self.account

    def order_cost(self, order: Order) -> OrderCost:
        """Return the order's completion, with the cost of its tardiness and its earliness."""
        return order_cost(self.problem, order, self.completion(order.name))

    def draws(self) -> tuple[Draw, ...]:
        """Return how each order gets each item that it has drawn, that is shared, or that has
        stock, receipts, a rule for its lots or a surplus."""
        return tuple(materials.draws(self))

    def on_hand(self) -> dict[str, Fraction]:
        """Return the units of each item that finished shared lots still have at `now`."""
        return materials.on_hand(self)

    def purchases(self) -> tuple[Purchase, ...]:
        """Return the purchases that are not yet placed, the most urgent first."""
        return tuple(sorted(materials.purchases(self), key=lambda purchase: purchase.order_by))

    def allotments(self) -> Allotments:
        """Return the stock and receipts that each order is still to draw."""
        by_order = (
            (order, {item: supply.drawn for item, supply in supplies.items() if supply.drawn})
            for order, supplies in self.supplies.items()
        )
        return {order: draws for order, draws in by_order if draws}

    def drawing_order(self) -> list[Order]:
        """Return the orders in the sequence in which they draw."""
        return in_drawing_order(self.problem, self.stores)

    def shares(self) -> Shares:
        """Return what each order gets from shared lots, including what it has used."""
        by_order = (
            (order, {n: s.sharing.shares for n, s in of.items() if s.sharing and s.sharing.shares})
            for order, of in (self.supplies.items() if self.shared_lots else ())
        )
        return {order: shares for order, shares in by_order if shares}

    @cached_property
    def contested(self) -> set[str]:
        """The items that the orders would get otherwise if they drew in another sequence."""
        return contested_items(self.problem, self.now, materials.demands(self))

    @cached_property
    def _open_spans(self) -> dict[str, Span]:
        return flow.open_spans(self)

    def flow_times(self) -> dict[str, Fraction]:
        """Return the hours on the clock from each order's first work, on a machine or outside, to
        its completion. Purchases are not work, and an order with no work is left out."""
        return {order: end - start for order, (start, end) in self._open_spans.items()}

    def open_orders(self) -> tuple[int, float]:
        """Return the greatest and the mean number of orders that are open at once.

        An order is open during its flow time. The mean is over the time from the first order's
        opening to the last one's completion.
        """
        return flow.most_and_mean_open(self._open_spans.values())

    @cached_property
    def numbered_loads(self) -> dict[int, Load]:
        """The loads of all the batch machines, numbered from 1 by start and then by the machine's
        position. Lone lots and started work are included."""
        loads = (load for of_machine in self.loads.values() for load in of_machine)
        return dict(enumerate(sorted(loads, key=lambda load: load.start), 1))

    @cached_property
    def positions(self) -> dict[OperationKey, int]:
        """For each planned operation on a machine, the number of operations in the machine's queue
        that run before it, or before its load."""
        positions = {op.key: at for queue in self.queues.values() for at, op in enumerate(queue)}
        for loads in self.loads.values():
            for keys in ([op.key for op in load.lots] for load in loads if not load.is_past):
                positions |= dict.fromkeys(keys, min(map(positions.__getitem__, keys)))
        return positions

    def ahead_of(self, op: PlacedOperation) -> PlacedOperation | None:
        """Return the planned operation that runs just before this one or its load, if any does."""
        position = self.positions.get(op.key)
        return self.queues[op.machine or ""][position - 1] if position else None

    def work_by(self, resource: str) -> list[ResourceUsage]:
        """Return the operations and the setups that need the resource or have chosen it, in order
        of start."""
        return [use for use in self.usage[resource] if not use.is_occupancy]

    def lots_in(self, resource: str) -> list[ResourceUsage]:
        """Return the lots' occupancies of the resource, in order of start."""
        return [use for use in self.usage[resource] if use.is_occupancy]

    def missed_wait_warnings(self) -> list[Notice]:
        """Return a warning for each planned operation that starts after the `max_wait` of started
        work has run out."""
        return [*waits.missed_wait_warnings(self)]

    @cached_property
    def long_pauses(self) -> dict[OperationKey, pauses.LongPause]:
        """The unfinished operations that pause for longer than a `max_wait` at either end."""
        return pauses.long_pauses(self)

    def long_pause_warnings(self) -> list[Notice]:
        """Return one warning for all the `long_pauses`, if there are any."""
        return pauses.pause_warnings(self, self.long_pauses)

    def resource_uses(self, until: Fraction) -> tuple[ResourceUse, ...]:
        """Return each resource's occupied and free unit-hours, in its open time up to `until`. The
        hours for which lots occupy it count too."""
        uses, zero = [], Fraction(0)
        for resource in self.problem.resources:
            hours = self.work_hours.resources[resource.name]
            occupied = sum(
                use.units * hours.between(max(zero, use.start), max(zero, use.end))
                for use in self.usage[resource.name]
            )
            free = exact(resource.count) * hours.between(zero, until) - occupied
            uses.append(ResourceUse(resource.name, float(occupied), float(max(zero, free))))
        return tuple(uses)


def evaluate(problem: Problem, plan: Plan) -> EvaluatedPlan:
    """Return the plan with its figures worked out. On a large plant this takes seconds."""
    timed, violations, account = judge(problem, plan)
    fields = {field.name: getattr(timed, field.name) for field in attrs.fields(TimedPlan)}
    return EvaluatedPlan(**fields, plan=plan, violations=violations, account=account)
