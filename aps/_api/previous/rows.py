"""Which operations of a plan are operations of today's problem."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import cast

import attrs

from aps._checker.layout import Layout
from aps._checker.operations import OperationSpec, specs_of
from aps._checker.ties import in_running_order
from aps._checker.work import WorkHours
from aps._model.limits import MAX_HOURS
from aps._model.notices import Notice
from aps._model.numbers import exact, is_number
from aps._model.plan import Operation, OperationKey, Plan, key_of, label, stretches_of
from aps._model.problem import Problem
from aps._model.records import Order, ProblemData, has_materials
from aps._model.text import counted, listed


def usable(problem: Problem, plan: Plan) -> tuple[Operation, ...]:
    """Each operation once, and only with a start that the engine can put on its grid."""
    timed = (op for op in plan.operations if is_number(op.start) and op.start >= -MAX_HOURS)
    ended = (
        op
        if is_number(op.end)
        else attrs.evolve(op, end=op.start, carried=op.carried._replace(typed_as="hour"))
        for op in timed
    )
    once = {key_of(op): op for op in ended}
    return in_running_order(problem, attrs.evolve(plan, operations=once.values()))


def _without_materials(problem: Problem) -> Problem:
    plain = {"stock": 0, "receipts": (), "scrap": 0, "lot_multiple": None, "max_lot": None}
    items = [attrs.evolve(i, **plain) if has_materials(i) else i for i in problem.items]  # type: ignore[arg-type]
    return cast(
        "Problem", ProblemData(problem.machines, items, problem.orders, start=problem.start)
    )


class Rows:
    """`planned` are those that match, and `others` belong to orders that have gone, or to nothing.

    `specs` and `finals` are those of the problem with nothing started and nothing in stock, and so
    of all the first lots that there can be.
    """

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan = problem, plan
        self.plant = Layout(problem, Plan(()))
        self.specs, self.finals = self.plant.specs, self.plant.finals
        if problem.actuals or any(map(has_materials, problem.items)):
            self.specs, self.finals, _ = specs_of(_without_materials(problem))
        self._products = {order.name: order.item for order in problem.orders}
        self.listed = usable(problem, plan)
        self.planned: dict[OperationKey, Operation] = {}
        self.others: list[Operation] = []
        self._further: dict[OperationKey, list[OperationKey]] = defaultdict(list)
        for operation in self.listed:
            first = (key := key_of(operation))._replace(lot=None)
            if first not in self.specs and not self.hands_over(operation):
                self.others.append(operation)
                continue
            self.planned[key] = operation
            if key != first:
                self._further[first].append(key)

    def spec_of(self, operation: Operation) -> OperationSpec:
        if not self.hands_over(operation):
            return self.specs[key_of(operation)._replace(lot=None)]
        last, nothing = self.specs[self.finals[operation.order][0]], Fraction(0)
        return last._replace(hours={}, setup={}, lead_time=0, wait=nothing, after=[], needs=None)

    def hours_of(self, operation: Operation) -> WorkHours:
        spec = self.spec_of(operation)
        sized = spec._replace(units=exact(operation.quantity or spec.units))
        return self.plant.work_hours.of_started(sized, operation.machine)

    def hands_over(self, operation: Operation) -> bool:
        """Whether it is the one operation of an order that stock covered."""
        order, item, step, _ = key = key_of(operation)
        if operation.machine is not None or step is not None or self._products.get(order) != item:
            return False
        today = self.plant.specs.get(key)
        has_steps = key._replace(lot=None) not in self.specs
        is_covered = has_steps and today is not None and not today.hours
        return is_covered or item in dict(operation.carried.from_stock)

    def passed_on(self, operation: Operation) -> Fraction:
        """When the plan has the operation's end, and its wait, behind it."""
        stretches = stretches_of(operation)
        end = stretches[-1][1] if stretches else exact(operation.end)
        return end + self.spec_of(operation).wait

    def finals_of(self, order: Order) -> list[Operation]:
        keys = {*self.lots(self.finals[order.name][0]), OperationKey(order.name, order.item, None)}
        return [self.planned[key] for key in keys if key in self.planned]

    def lots(self, first: OperationKey) -> list[OperationKey]:
        """Of one step of an order's item."""
        return [first, *self._further.get(first, ())]

    def inputs(self, operation: Operation) -> Iterator[OperationKey]:
        """The step before it in its own lot, or the lots of its components that it waited for."""
        for pred in self.spec_of(operation).after:
            if pred.item == operation.item:
                yield pred._replace(lot=key_of(operation).lot)
            else:
                yield from (key for key in self.lots(pred) if self.has_waited(operation, key))

    def has_waited(self, operation: Operation, lot: OperationKey) -> bool:
        """Whether the operation waited for that lot. A plan that nobody has edited shows this,
        since the lot ends before the operation starts."""
        if (planned := self.planned.get(lot)) is None:
            return not (lot.item in dict(operation.carried.from_stock) or len(self.lots(lot)) > 1)
        if stretches_of(planned) and stretches_of(operation):
            return planned.end <= operation.start
        return lot.lot is None or planned.start <= operation.start

    def warnings(self) -> Iterator[Notice]:
        rows, orders = len(self._plan.operations), self.finals
        if not rows and orders:
            yield Notice(
                "previous plan",
                "the previous plan has no operations, so everything is planned anew",
            )
        if lost := rows - len(self.listed):
            yield Notice(
                "previous plan",
                f"the previous plan has {counted(lost, 'row')} listed twice, or with no start",
            )
        gone = [repr(op.order) for op in self.others if op.order not in orders]
        unknown = [label(key_of(op)) for op in self.others if op.order in orders]
        for names, cause in (
            (gone, "these orders are taken for closed or cancelled"),
            (unknown, "their orders have no such operations"),
        ):
            if names:
                count = f"{counted(len(names), 'row')} of its {rows:,}"
                yield Notice(
                    "previous plan",
                    f"the previous plan: nothing matches {count}; {cause}: {listed(names)}",
                )
        if self._plan.carried.read_from and (
            ends := [label(key) for key in self._with_other_ends()]
        ):
            yield Notice(
                "previous plan",
                f"the previous plan has {counted(len(ends), 'row')} whose end does not follow "
                f"from the start, and is worked out anew: {listed(ends)}; report an overrun "
                "in `actuals`",
            )

    def _with_other_ends(self) -> Iterator[OperationKey]:
        for key, op in self.planned.items():
            spec, start = self.spec_of(op), exact(op.start)
            if (
                op.carried.stretches
                or op.carried.typed_as
                or op.started
                or op.machine not in (spec.hours or (None,))
            ):
                continue
            length = spec._replace(units=exact(op.quantity or spec.units)).length(op.machine)
            end = self.hours_of(op).finish(start, length)
            if abs(float(end) - op.end) > 1e-9 * max(1, abs(float(end))):
                yield key
