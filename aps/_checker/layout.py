"""A plan laid over its problem, with exact times."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

import attrs

from aps._checker.operations import OperationSpec, specs_of
from aps._checker.past import Past
from aps._checker.placed import Placed, Violation, hour
from aps._checker.work import PlantHours
from aps._model.errors import shown
from aps._model.frozen import EMPTY
from aps._model.numbers import Number, as_number, exact, is_number
from aps._model.plan import Operation, OperationKey, Plan, key_of, label
from aps._model.problem import Problem
from aps._model.records import Actual, plan_hour
from aps._model.stores import NO_STORES, last_hour
from aps._model.text import exactly_when

# The exact end follows from the start. The stated one is a float, and only has to round to it.
_STATED_END_ERROR = 1e-13
_LATEST_TIME = 10**18


class Layout:
    """The operations that could be placed, and why the others could not.

    By machine, `records` are those that have started and `queues` those that are planned.
    """

    def __init__(
        self, problem: Problem, plan: Plan, planned: Collection[OperationKey] = ()
    ) -> None:
        """If the plan holds only the past, `planned` names the operations that were to follow."""
        self.problem, self.moves = problem, plan.carried.moves
        self.machines = {machine.name: machine for machine in problem.machines}
        self.ready = {m.name: plan_hour(problem, m.ready) for m in problem.machines}
        self.work_hours = PlantHours(problem)
        self.hours = self.work_hours.machines
        self._past = past = Past(problem, plan, self.work_hours)
        self.now = past.now
        self._begun = past.started()
        self.stores = plan.carried.stores or NO_STORES
        listed = {*planned, *map(key_of, plan.operations)} if self._begun else ()
        self.specs, self.finals, self.supplies = specs_of(problem, self._begun, self.stores, listed)
        self.placed: dict[OperationKey, Placed] = {}
        self.violations: list[Violation] = []
        self._place_all(plan)
        self.queues: dict[str, list[Placed]] = {name: [] for name in self.machines}
        self.records: dict[str, list[Placed]] = {name: [] for name in self.machines}
        for placed in self.placed.values():
            if placed.machine in self.machines:
                (self.records if placed.spec.is_past else self.queues)[placed.machine].append(
                    placed
                )
        self.states = {}
        for name, machine in self.machines.items():
            # The float sorts quickly, and the fraction settles what it cannot.
            self.queues[name].sort(key=lambda p: (float(p.start), p.start, p.end))
            self.records[name].sort(key=lambda p: (p.end, p.start))
            self.states[name] = past.state_of(machine, self.ready[name], self.records[name])

    def report(self, kind: str, message: str) -> None:
        self.violations.append(Violation(kind, message))

    def when(self, time: Number) -> str:
        return exactly_when(time, self.problem.start).removeprefix("hour ")

    def final(self, order: str) -> Placed:
        """The operation that completes it."""
        lots = [self.placed[key] for key in self.finals[order]]
        return lots[0] if len(lots) == 1 else max(lots, key=lambda placed: placed.passed_on)

    def completion(self, order: str) -> Fraction:
        done, receipt = self.final(order).passed_on, self.last_receipt(order)
        return done if receipt is None else max(done, receipt)

    def from_stock(self, key: OperationKey) -> Mapping[str, Fraction]:
        """What an operation that has started took from stock and receipts, by its plan."""
        return self._begun[key].from_stock if key in self._begun else EMPTY

    def report_of(self, key: OperationKey) -> Actual | None:
        """The actual that says how an operation has gone, unless the plan has taken it in."""
        return self._past.actuals.get(key)

    def last_receipt(self, order: str) -> Fraction | None:
        """When the last receipt of the order's product arrives, if it draws any."""
        coming = self.supplies[order][self.finals[order][0].item].drawn
        delivered = self.stores.delivered.get(order)
        return last_hour(coming, delivered.portions if delivered else ())

    def changeover(self, machine: str, first: Placed | None, second: Placed) -> Fraction:
        """With no `first`, what is left of the one from the machine's state."""
        state, family = self.states[machine], second.spec.family
        row = self.machines[machine].changeovers.get(
            first.spec.family if first else state.family or ""
        )
        needed = exact(row.get(family, 0)) if row else Fraction(0)
        if first is None and family == state.towards:
            return max(Fraction(0), needed - state.changed)
        return needed

    def free_after(self, machine: str, first: Placed | None) -> Fraction:
        return first.end if first else self.states[machine].free

    def soonest(self, placed: Placed, ahead: Placed | None) -> Fraction:
        """When it could start, behind its inputs and what is ahead of it on its machine."""
        inputs = (self.placed[key].passed_on for key in placed.spec.after if key in self.placed)
        arrival, machine = max(self.now, placed.spec.release, *inputs), placed.machine
        if placed.spec.receipt:
            arrival = max(arrival, placed.spec.receipt[0])
        if machine is not None:
            needed, free = self.changeover(machine, ahead, placed), self.free_after(machine, ahead)
            arrival = max(arrival, self.hours[machine].finish(free, needed))
        return self.work_hours.of_started(placed.spec, machine).setting.next_open(arrival)

    def place(self, key: OperationKey, machine: str | None, start: Fraction) -> Placed:
        spec = self.specs[key]
        hours, length = self.work_hours.of_started(spec, machine), spec.length(machine)
        set_up = hours.setting.finish(start, hours.setup) if hours.setup else start
        end = hours.running.finish(set_up, hours.run if hours.setup else length)
        return Placed(key, spec, machine, start, end, length, set_up)

    def _place_all(self, plan: Plan) -> None:
        listed = set()
        for operation in plan.operations:
            key = key_of(operation)
            if key not in self.specs:
                self.report("unknown", f"{label(key)} is not an operation of this problem")
            elif key in listed:
                self.report("duplicate", f"{label(key)} is planned more than once")
            else:
                listed.add(key)
                self._place(key, operation)
        for key, actual in self._past.actuals.items():
            if key not in self.placed:
                self.placed[key] = self._past.reported(actual, self.specs[key])
        for key, spec in self.specs.items():
            if key not in listed and not spec.is_past:
                self.report("missing", f"{label(key)} is missing from the plan")
        self._place_implied()

    def _place_implied(self) -> None:
        """Work that must be finished, of which nothing is known, lies where what follows starts."""
        needed_at: dict[OperationKey, Fraction] = {}
        for key, spec in reversed(self.specs.items()):
            if spec.is_past:
                if (own := self.placed.get(key)) is None:
                    time = needed_at.get(key, self.now)
                    own = self.placed[key] = self._past.record(key, spec, None, time, time)
                needed_at |= {k: min(own.start, needed_at.get(k, own.start)) for k in spec.after}

    def _place(self, key: OperationKey, operation: Operation) -> None:
        spec, machine = self.specs[key], operation.machine
        if machine not in (spec.hours or (None,)) and not spec.is_past:
            allowed = " or ".join(map(repr, spec.hours)) or "no machine"
            where = "no machine" if machine is None else repr(machine)
            self.report("machine", f"{label(key)} is on {where}, but is made on {allowed}")
            return
        times: tuple[Any, Any] = operation.start, operation.end
        start, end = (time if is_number(time) else as_number(time) for time in times)
        if not all(is_number(time) and abs(time) < _LATEST_TIME for time in (start, end)):
            self.report("time", f"{label(key)} has no usable times: {shown(start)}, {shown(end)}")
            return
        if spec.is_past:
            placed = self._as_recorded(attrs.evolve(operation, start=start, end=end), spec)
        else:
            placed = self.place(key, machine, exact(start))
        self.placed[key], true_end = placed, float(placed.end)
        if spec.is_past and (placed.machine, placed.start) != (machine, exact(start)):
            self.report(
                "actual",
                f"{label(key)} starts at {self.when(start)} on {machine!r}, but is reported to "
                f"have started at {self.when(placed.start)} on {placed.machine!r}",
            )
        elif abs(float(end) - true_end) > _STATED_END_ERROR * abs(true_end):
            self.report(
                "actual" if key in self._past.actuals else "duration",
                f"{label(key)} ends at {self.when(end)}, but its {hour(placed.length)} h from "
                f"{self.when(start)} end at {self.when(placed.end)}",
            )

    def _as_recorded(self, operation: Operation, spec: OperationSpec) -> Placed:
        key = key_of(operation)
        if (actual := self._past.actuals.get(key)) is not None:
            return self._past.reported(actual, spec)
        placed = self._past.recorded(operation, spec)
        if placed.start > self.now or (placed.end > self.now and not operation.started):
            state = "counts as finished" if spec.is_followed else "has started"
            times = f"from {self.when(placed.start)} to {self.when(placed.end)}"
            self.report(
                "past", f"{label(key)} {state} at {self.when(self.now)}, but is planned {times}"
            )
        return placed
