"""Which rows of the previous plan are operations of today's problem."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property

import attrs

from aps._model.limits import MAX_HOURS
from aps._model.notices import Notice
from aps._model.numbers import Number, exact, is_number, tidy
from aps._model.plan import (
    Operation,
    OperationKey,
    Plan,
    is_handover,
    key_of,
    label,
    lot_of,
    stretches_of,
)
from aps._model.problem import Problem
from aps._model.records import Order, components_of, netted_items
from aps._model.stores import NO_STORES, LotKey
from aps._model.text import counted, listed
from aps._shop.netting import Netting
from aps._shop.past import Past, overtaken_handovers
from aps._shop.plant import Pace, Plant
from aps._shop.previous.pegging import Pegs, pegs_of
from aps._shop.previous.ties import in_running_order
from aps._shop.routings import drawing_step, last_steps, lot_key
from aps._shop.staffing import crew_of
from aps._shop.task import Task


def usable_rows(problem: Problem, plan: Plan, plant: Plant) -> tuple[Operation, ...]:
    """Return each of the plan's operations once, if its start is one that the engine can put on its
    grid. A row with no end counts as typed by hand, and one that ends before it starts is no record
    of the past."""
    rows = {}
    for op in plan.operations:
        if is_number(op.start) and op.start >= -MAX_HOURS:
            if not is_number(op.end):
                op = attrs.evolve(op, end=op.start, carried=op.carried._replace(typed_as="hour"))
            elif op.started and op.end < op.start and not stretches_of(op):
                op = attrs.evolve(op, started=False)
            rows[key_of(op)] = op
    return in_running_order(problem, attrs.evolve(plan, operations=rows.values()), plant)


def with_lot_sizes(problem: Problem, plan: Plan, plant: Plant) -> Plan:
    """Return the plan with a lot size for each row that was written without one. The size is what
    today's stock and rules for lots would give."""
    if all(op.quantity is not None for op in plan.operations):
        return plan
    if not netted_items(problem):  # Each lot then has the size that the bill says.
        return plan
    lots = Netting(problem, plant.routings).remaining

    def sized(op: Operation) -> Operation:
        if op.quantity is not None or (lot := lots.get(op.key)) is None or lot.is_handover:
            return op
        carried = op.carried._replace(family=plant.routings.items[op.item].family)
        return attrs.evolve(op, quantity=tidy(lot.units), carried=carried)

    return attrs.evolve(plan, operations=map(sized, plan.operations))


class MatchedPlan:
    """The previous plan's rows, matched with today's routings.

    A row matches if its order still has its item and step. Whether its lot is still needed is not
    known until the past is.

    Attributes:
        plant: The plant of today's problem.
        stores: The plan's stores.
        listed: All the rows that can be used.
        planned: The rows that match, by operation.
        unmatched: The rows of orders that have gone, and of steps that their order does not have.
    """

    def __init__(self, problem: Problem, plan: Plan, plant: Plant) -> None:
        self._problem, self._plan = problem, plan
        self.plant, self._routings = plant, plant.routings
        self.stores = plan.carried.stores or NO_STORES
        self.listed = usable_rows(problem, plan, plant)
        self.planned: dict[OperationKey, Operation] = {}
        self.unmatched: list[Operation] = []
        self._further_lots: dict[OperationKey, list[OperationKey]] = defaultdict(list)
        overtaken = overtaken_handovers(problem, self.listed)
        for operation in self.listed:
            key = key_of(operation)
            # A shared item that was handed over as the product is no lot of a later component.
            is_lot = not (is_handover(operation) and key.item in self._routings.shared)
            is_known = (is_lot and self._routings.find(key)) or self.hands_over(operation)
            if key in overtaken or not is_known:
                self.unmatched.append(operation)
                continue
            self.planned[key] = operation
            if key.lot is not None:
                self._further_lots[key._replace(lot=None)].append(key)

    def task_of(self, operation: Operation) -> Task:
        """Return what today's routing says of a row that matches."""
        if self.hands_over(operation):
            return self._routings.handover(operation.order)
        return self._routings.task(key_of(operation))

    def staffed_task(self, operation: Operation) -> Task:
        """Return the task of a row that matches, with the row's lot size and its crew."""
        task = self.task_of(operation).sized(operation.quantity)
        return task.staffed(operation.machine, crew_of(operation), self.plant.counts)

    def pace_of(self, operation: Operation) -> Pace:
        """Return how a row that matches proceeds on its machine today."""
        return self.plant.pace(self.staffed_task(operation), operation.machine)

    def hands_over(self, operation: Operation) -> bool:
        """Return whether the row stands for an order that stock covered, and so makes nothing."""
        if operation.machine is not None or operation.step is not None:
            return False
        if not self._routings.is_product(key := key_of(operation)):
            return False
        if is_handover(operation):
            return True
        # A row that was written by hand carries no draws. It still hands over stock if it names no
        # step although the product has steps, and stock covers the order today.
        return self._routings.find(key) is None and key in self._covered_today.netting.remaining

    @cached_property
    def _covered_today(self) -> Past:
        return Past(self._problem, Plan(()), self.plant)

    def from_lots(self, row: Operation) -> dict[str, Fraction]:
        """Return the units of each component that any listed row takes from lots, by today's bill.
        The rest comes from stock."""
        item, drawn = self._routings.items.get(row.item), dict(row.carried.from_stock)
        if item is None or is_handover(row) or (lot_of(row), row.step) in self.stores.supplied:
            return {}
        taken = components_of(item, row.step, exact(row.quantity or 0))
        return {name: max(Fraction(0), n - exact(drawn.get(name, 0))) for name, n in taken.items()}

    def passed_on(self, operation: Operation) -> Fraction:
        """Return the hour at which the row's work and its wait were to be over."""
        stretches = stretches_of(operation)
        end = stretches[-1][1] if stretches else exact(operation.end)
        return end + self.task_of(operation).wait

    def finals_of(self, order: Order) -> list[Operation]:
        """Return the rows that were to complete the order."""
        handover = OperationKey(order.name, order.item, None)
        lasts = (handover._replace(step=s) for s in last_steps(self._routings.items[order.item]))
        keys = dict.fromkeys([*(key for last in lasts for key in self._lots(last)), handover])
        if shared := self._shared_lots(order.name, order.item):
            own = (
                key for key in (*keys, *self._lots(handover)) if not self._is_only_for_shares(key)
            )
            keys = dict.fromkeys([*own, *self._last_keys(shared)])
        return [self.planned[key] for key in keys if key in self.planned]

    def _shared_lots(self, order: str, item: str) -> list[LotKey]:
        """Return the lots of the item in which the order had a share."""
        return [lot for lot, _ in self.stores.shares.get(order, {}).get(item, ())]

    def _is_only_for_shares(self, key: OperationKey) -> bool:
        """Return whether an order waited for the operation's lot only if it had a share in it."""
        record = self.stores.lots.get(lot_of(key))
        return record is not None and bool(record.given or not record.size)

    def last_rows(self, lots: Iterable[LotKey]) -> list[Operation]:
        """Return the rows of the lots' last steps."""
        known = (lot for lot in lots if lot.item in self._routings.items)
        return [self.planned[key] for key in self._last_keys(known) if key in self.planned]

    def _last_keys(self, lots: Iterable[LotKey]) -> Iterator[OperationKey]:
        return (key for lot in lots for key in self._routings.last_keys(lot))

    def _lots(self, first: OperationKey) -> list[OperationKey]:
        """Return one step of a first lot, and the same step of the plan's further lots."""
        return [first, *self._further_lots.get(first, ())]

    def inputs(self, operation: Operation) -> Iterator[OperationKey]:
        """Yield the steps that the row follows, and the component lots that it waited for."""
        is_supplied = (lot_of(operation), operation.step) in self.stores.supplied
        if self.stores.shares and self.hands_over(operation):
            yield from self._last_keys(self._shared_lots(operation.order, operation.item))
        for item, step in self.task_of(operation).after:
            first = OperationKey(operation.order, item, step)
            if item == operation.item:
                yield first._replace(lot=key_of(operation).lot)
            elif not is_supplied:
                keys = self._lots(first)
                if item in self._shared_items:
                    shared = self._shared_lots(operation.order, item)
                    keys = [lot_key(host, item, step, number) for host, _, number in shared]
                yield from (key for key in keys if self.has_waited(operation, key))

    @cached_property
    def _shared_items(self) -> set[str]:
        """The items whose lots were shared in the plan."""
        return {key.item for key in self.stores.lots}

    @cached_property
    def pegs(self) -> Pegs:
        """The lots from which each row was to take the components that are pegged."""
        return pegs_of(self.planned, self._routings, self.stores.shares, self.from_lots)

    def drawing_row(self, operation: Operation) -> Operation | None:
        """Return the row of a parallel first step, if that draws components for this row too."""
        item = self._routings.items.get(operation.item)
        if item is None or (step := drawing_step(item, operation.step)) is None:
            return None
        return self.planned.get(key_of(operation)._replace(step=step))

    def has_waited(self, operation: Operation, lot: OperationKey) -> bool:
        """Return whether the row waited for a component's lot, given by a last operation.

        A plan that nobody has edited shows this, since the lot then ends before the row starts.
        """
        if (planned := self.planned.get(lot)) is None:
            rows = operation, self.drawing_row(operation) or operation
            is_drawn = any(lot.item in dict(row.carried.from_stock) for row in rows)
            return not (is_drawn or lot in self._further_lots)
        if lot_of(lot) not in self.pegs.get((key_of(operation), lot.item), [lot_of(lot)]):
            return False
        if stretches_of(planned) and stretches_of(operation):
            return planned.end <= operation.start
        return lot.lot is None or planned.start <= operation.start

    def warnings(self) -> Iterator[Notice]:
        """Yield a warning for each kind of row that could not be used as it stands."""
        return (Notice("previous plan", f"the previous plan{text}") for text in self._complaints())

    def _complaints(self) -> Iterator[str]:
        rows, orders = len(self._plan.operations), self._routings.orders
        if not rows and orders:
            yield " has no operations, so everything is planned anew"
        if lost := rows - len(self.listed):
            yield f" has {counted(lost, 'row')} listed twice, or with no start"
        gone = [repr(op.order) for op in self.unmatched if op.order not in orders]
        unknown = [label(key_of(op)) for op in self.unmatched if op.order in orders]
        for names, cause in (
            (gone, "these orders are taken for closed or cancelled"),
            (unknown, "their orders have no such operations"),
        ):
            if names:
                count = f"{counted(len(names), 'row')} of its {rows:,}"
                yield f": nothing matches {count}; {cause}: {listed(names)}"
        stored = self.planned.items() if self._plan.carried.read_from else ()
        if edited := [label(key) for key, op in stored if self._has_wrong_end(op)]:
            yield (
                f" has {counted(len(edited), 'row')} whose end does not follow from the start, and "
                f"is worked out anew: {listed(edited)}; report an overrun in `actuals`"
            )

    def _has_wrong_end(self, row: Operation) -> bool:
        """Return whether a row that carries no stretches ends otherwise than its routing says."""
        if row.carried.stretches or row.carried.typed_as or row.started:
            return False
        if (end := self._own_end(row)) is None:
            return False
        end = self._load_ends.get((row.machine, row.start), end)
        return abs(end - row.end) > 1e-9 * max(1, abs(end))

    def _own_end(self, row: Operation) -> float | None:
        """Return the end that today's routing gives a row, or None if its machine cannot do it."""
        if not (task := self.staffed_task(row)).can_run_on(row.machine):
            return None
        return float(self.pace_of(row).ends(exact(row.start), task.length(row.machine)).work)

    @cached_property
    def _load_ends(self) -> dict[tuple[str | None, Number], float]:
        """The end that today's routings give each planned load, by its machine and its start."""
        ends: dict[tuple[str | None, Number], float] = {}
        for row in self.planned.values():
            if row.machine in self._routings.capacities and (end := self._own_end(row)) is not None:
                ends[row.machine, row.start] = max(end, ends.get((row.machine, row.start), end))
        return ends
