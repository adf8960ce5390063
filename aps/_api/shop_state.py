"""The shop at `now`: what has started, what the engine is to plan, and the two as one plan."""

import copy
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import attrs

from aps._api.allocation import without_spare_reservations
from aps._api.previous import notices, progress
from aps._api.previous.history import History
from aps._api.previous.released import with_purchases_open
from aps._api.previous.rows import Rows
from aps._checker import audit
from aps._checker.cost import sunk_cost
from aps._checker.layout import Layout
from aps._checker.placed import Placed
from aps._checker.resources import holdings_of
from aps._checker.shelves import in_drawing_order
from aps._engine.interface import Conflict, Held, MachineStart, Request, Started
from aps._formats.doubts import spare
from aps._model.carried import NO_PLAN_STATE, OperationState, ProgressReport
from aps._model.collector import collector_paused
from aps._model.dates import hour_of
from aps._model.errors import ErrorDetail, InputError
from aps._model.numbers import tidy
from aps._model.plan import Operation, OperationKey, Plan, key_of, label, stretches_of, with_stores
from aps._model.problem import Problem
from aps._model.records import (
    Order,
    Pin,
    bought_items,
    deadline_hour,
    has_materials,
    hour_now,
)
from aps._model.stores import NO_STORES, Stores
from aps._model.text import exactly_when


class ShopState:
    """`past` is the work that has started, and `request` asks for the work that is left.

    The `previous` plan, if there is one, has been reconciled with the problem. What it had of the
    work that is left is the request's warm_start.
    """

    @collector_paused()
    def __init__(
        self,
        problem: Problem,
        previous: Plan | None = None,
        *,
        promising: str | None = None,
        stores: Stores = NO_STORES,
    ) -> None:
        """An order that is being promised draws last. `stores` are for a problem with no past."""
        self.problem, self.warnings = problem, list(spare(problem))
        changing = (machine for machine in problem.machines if machine.changeovers)
        calendars = tuple((m.name, problem.calendars.get(m.calendar or "")) for m in changing)
        self.request = Request(stores=stores)
        self.past = Plan(
            (),
            start=problem.start,
            carried=NO_PLAN_STATE._replace(calendars=calendars, stores=stores),
        )
        self.is_all_started = not problem.orders
        self.overruns: list[Conflict] = []
        if previous is not None:
            self._follow(previous, promising)
            return
        _refuse_past_pins(problem)
        is_under_way = problem.now is not None or problem.actuals
        has_state = any(m.family for m in problem.machines) or any(p.lot for p in problem.pinned)
        has_state |= bool(problem.pinned) and any(map(has_materials, problem.items))
        if is_under_way or has_state:
            self._take_up(Plan(()))
            self._lay_out(stores)
            self.warnings += notices.broken_off(self.layout)

    def _follow(self, previous: Plan, promising: str | None) -> None:
        previous, reopened = with_purchases_open(self.problem, previous)
        self._take_up(previous)
        history, stores = self.history, self.history.stores
        if promising is not None:
            reserved = (*(name for name in stores.reserved if name != promising), promising)
            promised = {**stores.promised, promising: None}
            stores = attrs.evolve(stores, reserved=reserved, promised=promised)
        # A plan whose orders drew by due date alone keeps its draws until something changes.
        by_due = attrs.evolve(stores, draws_by_due=True)
        has_drawn_by_due = (
            previous.carried.stores is not None and previous.carried.stores.draws_by_due
        )
        if has_drawn_by_due and _differ(self.problem, stores, by_due):
            self._lay_out(by_due)
            if not (promising or self.is_undisturbed()):
                self._lay_out(stores)
        else:
            self._lay_out(stores)
        self.warnings += [
            *self.rows.warnings(),
            *notices.planned_anew(self.layout, self.rows, history),
            *notices.reopened_purchases(self.layout, reopened),
            *notices.purchases_listed_twice(self.layout),
            *notices.old_reports(self.layout, history),
            *notices.broken_off(self.layout),
            *history.stock.warnings,
        ]

    def _take_up(self, previous: Plan) -> None:
        self.rows = Rows(self.problem, previous)
        self.history = history = History(self.problem, previous, self.rows)
        self._known = attrs.evolve(
            self.past,
            operations=history.records(),
            now=tidy(history.now),
            carried=self.past.carried._replace(families=history.setups()),
        )

    def _lay_out(self, stores: Stores) -> None:
        """Work out the lots that are left to make with these stores, and ask for them."""
        while True:
            known = with_stores(self._known, stores)
            self.layout = layout = Layout(self.problem, known, self.rows.planned)
            if (stores := without_spare_reservations(layout)) is layout.stores:
                break
        _refuse_pins_of_no_lot(layout)
        records = [
            _record(layout, p, self.history.kept.get(key)) for key, p in layout.placed.items()
        ]
        records.sort(key=lambda op: (op.start, op.end))
        self.past = attrs.evolve(known, operations=records)
        left = tuple(
            attrs.evolve(op, started=False, carried=op.carried._replace(report=None))
            if op.started
            else op
            for key, op in self.rows.planned.items()
            if key in layout.specs and key not in layout.placed
        )
        self.request = Request(
            warm_start=left,
            baseline=tuple(op for op in left if not self._follows_its_need(op)),
            now=layout.now,
            stores=stores,
            started={
                key: Started(p.spec.units, p.passed_on, layout.from_stock(key))
                for key, p in layout.placed.items()
            },
            held=tuple(
                Held(name, holding.units, holding.end)
                for placed in layout.placed.values()
                for name, holding in holdings_of(placed)
                if holding.end > layout.now
            ),
            machines={name: MachineStart(*state) for name, state in layout.states.items()},
            sunk=sunk_cost(layout),
        )
        self.is_all_started = len(layout.placed) == len(layout.specs)
        self.overruns = [*_overruns(layout)]

    @cached_property
    def _bought(self) -> set[str]:
        return bought_items(self.problem)

    @cached_property
    def _pinned(self) -> set[OperationKey]:
        return set(map(key_of, self.problem.pinned))

    def _follows_its_need(self, operation: Operation) -> bool:
        """Whether it is a purchase that starts at its order-by time. Changing that is no move."""
        if operation.item not in self._bought or key_of(operation) in self._pinned:
            return False
        return operation.item != self.rows.finals[operation.order][0].item

    @collector_paused()
    def with_stores(self, stores: Stores) -> "ShopState":
        """Return the same shop with the stock allocated otherwise."""
        other = copy.copy(self)
        other._lay_out(stores)
        return other

    def previous_plan(self) -> Plan:
        """Return the past, and then the rest as the previous plan had it."""
        return self.completed(Plan(self.request.warm_start))

    def is_undisturbed(self) -> bool:
        """Whether the previous plan has all the work that is left, and can still be carried out."""
        return not audit(self.problem, self.previous_plan())[0].violations

    def previous_completion(self, order: Order) -> Fraction | None:
        """Return when the previous plan completed the order, or None if it did not have it."""
        if not (lots := self.rows.finals_of(order)):
            return None
        done, receipt = max(map(self.rows.passed_on, lots)), self.history.stock.last_receipt(order)
        return done if receipt is None else max(done, receipt)

    def completed(self, plan: Plan) -> Plan:
        """The past, and then this plan for the rest."""
        operations = self.past.operations + plan.operations
        if split := {(op.order, op.item) for op in operations if op.lot}:
            operations = tuple(
                attrs.evolve(op, lot=op.lot or 1) if (op.order, op.item) in split else op
                for op in operations
            )
        carried = self.past.carried._replace(moves=len(self.moved(plan)))
        return attrs.evolve(self.past, operations=operations, carried=carried)

    def moved(self, plan: Plan) -> list[tuple[Operation, Operation]]:
        before = {key_of(operation): operation for operation in self.request.baseline}
        pairs = ((before.get(key_of(op), op), op) for op in (plan.operations if before else ()))
        return [(a, b) for a, b in pairs if (a.machine, a.start) != (b.machine, b.start)]


def _differ(problem: Problem, first: Stores, second: Stores) -> bool:
    return in_drawing_order(problem, first) != in_drawing_order(problem, second)


def _overruns(past: Layout) -> Iterator[Conflict]:
    """The deadlines that running work will miss, whatever is planned."""
    for order in past.problem.orders:
        deadline = deadline_hour(past.problem, order)
        if deadline is not None and all(key in past.placed for key in past.finals[order.name]):
            done = past.completion(order.name)
            if done > max(deadline, past.now):
                yield Conflict([order.name], [], True, True, done)


def _record(layout: Layout, placed: Placed, planned: Operation | None) -> Operation:
    key, spec, machine, start, end, _, set_up = placed
    stretches = stretches_of(planned) if planned else []
    if not stretches and end > layout.now:
        hours = layout.work_hours.of_started(spec, machine)
        rest = progress.work_until(hours, layout.now, max(layout.now, set_up), end)
        stretches = [(start, layout.now), *rest]
    family = None if spec.family == key.item else spec.family
    report = planned.carried.report if planned else None
    if (actual := layout.report_of(key)) is not None:
        report = ProgressReport(actual.remaining, actual.done) if actual.end is None else None
    operation = Operation(
        key.order,
        key.item,
        machine,
        tidy(start),
        tidy(end),
        key.step,
        lot=key.lot,
        quantity=tidy(spec.units),
        started=True,
        carried=OperationState(
            family=planned.carried.family if planned and planned.quantity else family,
            from_stock=tuple((name, tidy(units)) for name, units in layout.from_stock(key).items()),
            report=report,
            stretches=(),
            typed_as=None,
        ),
    )
    return progress.with_stretches(operation, stretches or [(start, end)])


def _refuse_past_pins(problem: Problem) -> None:
    """With no plan that says what has happened, only `actuals` can."""
    now, reported, faults = hour_now(problem), set(map(key_of, problem.actuals)), []
    for at, pin in enumerate(problem.pinned):
        if (start := hour_of(pin.start, problem.start)) < now and key_of(pin) not in reported:
            cause = "`now`; if it has started, report it in `actuals`" if now else "`start`"
            name = f"{label(key_of(pin))} at {exactly_when(start, problem.start)}"
            faults.append(
                ErrorDetail(
                    ("pinned", at),
                    f"the pin of {name} cannot hold: that is before {cause}",
                    kind="infeasible",
                )
            )
    if faults:
        raise InputError(faults)


def _is_only_handed_over(past: Layout, pin: Pin) -> bool:
    spec = past.specs[key_of(pin)]
    return pin.machine is not None and not (spec.hours or spec.is_past)


def _refuse_pins_of_no_lot(past: Layout) -> None:
    pins = enumerate(past.problem.pinned)
    if faults := [
        ErrorDetail(("pinned", at, "lot"), f"there is no {label(key_of(pin))} to make")
        for at, pin in pins
        if key_of(pin) not in past.specs or _is_only_handed_over(past, pin)
    ]:
        raise InputError(faults)
