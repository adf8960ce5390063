"""The shop at `now`: what has started, what the engine is to plan, and the two as one plan."""

from collections.abc import Iterator

import attrs

from aps._api.previous import progress
from aps._api.previous.history import History
from aps._api.previous.rows import Rows
from aps._checker.cost import sunk_cost
from aps._checker.layout import Layout
from aps._checker.placed import Placed
from aps._checker.resources import holdings_of
from aps._engine.interface import Conflict, Held, MachineStart, Request, Started
from aps._formats.doubts import spare
from aps._model.dates import hour_of
from aps._model.errors import Fault, InputError
from aps._model.numbers import Number, exact, tidy
from aps._model.plan import Operation, Plan, key_of, label, stretches_of
from aps._model.problem import Problem
from aps._model.records import Pin, deadline_hour, has_materials, hour_now
from aps._model.text import exactly_when, listed

_MOST_WARNINGS = 20


class ShopState:
    """`request` asks for the work that is left. With a `previous` plan, which is reconciled with
    the problem, its guide and anchor are what that plan had of this work."""

    def __init__(
        self, problem: Problem, previous: Plan | None = None, promised: tuple[str, ...] = ()
    ) -> None:
        """The `promised` orders draw last from stock."""
        self.problem, self.warnings = problem, list(spare(problem))
        changing = (machine for machine in problem.machines if machine.changeovers)
        calendars = tuple((m.name, problem.calendars.get(m.calendar or "")) for m in changing)
        supplies = tuple(_supplies(problem).items())
        promised = promised if supplies else ()
        self.request = Request(promised=promised)
        self.past = Plan(
            (), start=problem.start, _calendars=calendars, _supplies=supplies, _promised=promised
        )
        self.is_all_started = not problem.orders
        self.rows: Rows | None = None
        self.overruns: list[Conflict] = []
        if previous is None:
            _refuse_past_pins(problem)
        is_under_way = problem.now is not None or problem.actuals
        has_state = any(m.family for m in problem.machines) or any(p.lot for p in problem.pinned)
        has_state |= bool(problem.pinned) and any(map(has_materials, problem.items))
        if previous is not None or is_under_way or has_state:
            self._take_up(previous)

    def _take_up(self, previous: Plan | None) -> None:
        problem, plan = self.problem, previous or Plan(())
        self.rows = rows = Rows(problem, plan)
        history = History(problem, plan, rows)
        now, setups = history.now, history.setups()
        reported = [op for key, op in rows.planned.items() if key in history.reported]
        sizes = [attrs.evolve(op, started=False) for op in reported]
        past = attrs.evolve(
            self.past, operations=history.records() + sizes, now=tidy(now), _setups=setups
        )
        layout = Layout(problem, past)
        _refuse_pins_of_no_lot(layout)
        records = [_record(layout, p, history.kept.get(key)) for key, p in layout.placed.items()]
        self.past = attrs.evolve(
            past, operations=sorted(records, key=lambda op: (op.start, op.end))
        )
        left = (
            op
            for key, op in rows.planned.items()
            if key in layout.specs and key not in layout.placed
        )
        anchor = tuple(attrs.evolve(op, started=False) if op.started else op for op in left)
        self.request = Request(
            guide=anchor,
            anchor=anchor,
            now=now,
            promised=self.request.promised,
            started={
                key: Started(p.spec.units, p.passed_on, layout.from_stock(key))
                for key, p in layout.placed.items()
            },
            held=tuple(
                Held(name, holding.units, holding.end)
                for placed in layout.placed.values()
                for name, holding in holdings_of(placed)
                if holding.end > now
            ),
            machines={name: MachineStart(*state) for name, state in layout.states.items()},
            sunk=sunk_cost(layout),
        )
        self.is_all_started = len(layout.placed) == len(layout.specs)
        self.overruns = [*_overruns(layout)]
        if previous is not None:
            anew = {key: why for key, why in history.reasons.items() if key not in layout.placed}
            lines = [
                f"{label(key)} was to start at "
                f"{exactly_when(rows.planned[key].start, problem.start)}, but {why}; "
                "it is planned anew"
                for key, why in anew.items()
                if key in rows.planned
            ]
            if len(lines) > _MOST_WARNINGS:
                lines[_MOST_WARNINGS:] = [
                    f"and {len(lines) - _MOST_WARNINGS} more are planned anew"
                ]
            self.warnings += [*rows.warnings(), *lines, *_stale_stock(layout, previous)]

    def completed(self, plan: Plan) -> Plan:
        """The past, and then this plan for the rest."""
        operations = self.past.operations + plan.operations
        if split := {(op.order, op.item) for op in operations if op.lot}:
            operations = tuple(
                attrs.evolve(op, lot=op.lot or 1) if (op.order, op.item) in split else op
                for op in operations
            )
        return attrs.evolve(self.past, operations=operations, _moves=len(self.moved(plan)))

    def moved(self, plan: Plan) -> list[tuple[Operation, Operation]]:
        before = {key_of(operation): operation for operation in self.request.anchor}
        pairs = ((before.get(key_of(op), op), op) for op in (plan.operations if before else ()))
        return [(a, b) for a, b in pairs if (a.machine, a.start) != (b.machine, b.start)]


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
        _family=planned._family if planned and planned.quantity else family,
        _from_stock=tuple((name, tidy(units)) for name, units in layout.from_stock(key).items()),
    )
    return progress.with_stretches(operation, stretches or [(start, end)])


def _supplies(problem: Problem) -> dict[str, Number]:
    stocked = (item for item in problem.items if item.stock or item.receipts)
    return {
        item.name: tidy(exact(item.stock) + sum(exact(own.quantity) for own in item.receipts))
        for item in stocked
    }


def _stale_stock(past: Layout, previous: Plan) -> Iterator[str]:
    before, today = dict(previous._supplies), _supplies(past.problem)
    since = (op for op in previous.operations if not op.started and key_of(op) in past.placed)
    drawn = (name for op in since for name, _ in op._from_stock)
    if same := [repr(name) for name in drawn if name in today and before.get(name) == today[name]]:
        yield (
            f"work has drawn on {listed(same)} since the previous plan, but the `stock` and "
            "`receipts` are unchanged; they count as free at `now`, so take off what was used"
        )


def _refuse_past_pins(problem: Problem) -> None:
    """With no plan that says what has happened, only `actuals` can."""
    now, reported, faults = hour_now(problem), set(map(key_of, problem.actuals)), []
    for at, pin in enumerate(problem.pinned):
        if (start := hour_of(pin.start, problem.start)) < now and key_of(pin) not in reported:
            cause = "`now`; if it has started, report it in `actuals`" if now else "`start`"
            name = f"{label(key_of(pin))} at {exactly_when(start, problem.start)}"
            faults.append(
                Fault(("pinned", at), f"the pin of {name} cannot hold: that is before {cause}")
            )
    if faults:
        raise InputError(faults)


def _is_only_handed_over(past: Layout, pin: Pin) -> bool:
    spec = past.specs[key_of(pin)]
    return pin.machine is not None and not (spec.hours or spec.is_past)


def _refuse_pins_of_no_lot(past: Layout) -> None:
    pins = enumerate(past.problem.pinned)
    if faults := [
        Fault(("pinned", at, "lot"), f"there is no {label(key_of(pin))} to make")
        for at, pin in pins
        if key_of(pin) not in past.specs or _is_only_handed_over(past, pin)
    ]:
        raise InputError(faults)
