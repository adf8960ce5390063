"""A plan laid over its problem, with exact times."""

from fractions import Fraction
from typing import Any, NamedTuple

from attrs import frozen

from aps._checker.hours import OpenHours
from aps._checker.operations import OperationSpec, last_key, specs_of
from aps._model.errors import shown
from aps._model.numbers import as_number, exact, is_number
from aps._model.plan import Operation, OperationKey, Plan, key_of, label
from aps._model.problem import Problem
from aps._model.records import plan_hour

# The exact end follows from the start. The stated one is a float, and only has to round to it.
_STATED_END_ERROR = 1e-13
_LATEST_TIME = 10**18


@frozen
class Violation:
    """A broken rule. `kind` is a word for programs, `message` a sentence for people."""

    kind: str
    message: str

    def __str__(self) -> str:
        return self.message


class Placed(NamedTuple):
    key: OperationKey
    spec: OperationSpec
    machine: str | None
    start: Fraction
    end: Fraction
    length: Fraction

    @property
    def passed_on(self) -> Fraction:
        """When a successor may start."""
        return self.end + self.spec.wait if self.spec.wait else self.end


def hour(time: Fraction | float) -> str:
    return f"{float(time):.12g}"


class Layout:
    """The operations that could be placed, and why the others could not."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem = problem
        self.specs = specs_of(problem)
        self.machines = {machine.name: machine for machine in problem.machines}
        self.ready = {m.name: plan_hour(problem, m.ready) for m in problem.machines}
        self.hours = {m.name: OpenHours(problem, m) for m in problem.machines}
        items = {item.name: item for item in problem.items}
        self.finals = {order.name: last_key(order, items[order.item]) for order in problem.orders}
        self.placed: dict[OperationKey, Placed] = {}
        self.violations: list[Violation] = []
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
        for key in self.specs:
            if key not in listed:
                self.report("missing", f"{label(key)} is missing from the plan")
        self.queues: dict[str, list[Placed]] = {name: [] for name in self.machines}
        for placed in self.placed.values():
            if placed.machine is not None:
                self.queues[placed.machine].append(placed)
        for queue in self.queues.values():
            # The float sorts quickly, and the fraction settles what it cannot.
            queue.sort(key=lambda placed: (float(placed.start), placed.start, placed.end))

    def report(self, kind: str, message: str) -> None:
        self.violations.append(Violation(kind, message))

    def changeover(self, machine: str, first: OperationSpec, second: OperationSpec) -> Fraction:
        return exact(self.machines[machine].changeovers.get(first.family, {}).get(second.family, 0))

    def place(self, key: OperationKey, machine: str | None, start: Fraction) -> Placed:
        spec = self.specs[key]
        length = spec.length(machine)
        end = start + length if machine is None else self.hours[machine].finish(start, length)
        return Placed(key, spec, machine, start, end, length)

    def _place(self, key: OperationKey, operation: Operation) -> None:
        spec, machine = self.specs[key], operation.machine
        if machine not in (spec.hours or (None,)):
            allowed = " or ".join(map(repr, spec.hours)) or "no machine"
            where = "no machine" if machine is None else repr(machine)
            self.report("machine", f"{label(key)} is on {where}, but is made on {allowed}")
            return
        times: tuple[Any, Any] = operation.start, operation.end
        start, end = (time if is_number(time) else as_number(time) for time in times)
        if not all(is_number(time) and abs(time) < _LATEST_TIME for time in (start, end)):
            self.report("time", f"{label(key)} has no usable times: {shown(start)}, {shown(end)}")
            return
        placed = self.placed[key] = self.place(key, machine, exact(start))
        true_end = float(placed.end)
        if abs(float(end) - true_end) > _STATED_END_ERROR * abs(true_end):
            self.report(
                "duration",
                f"{label(key)} ends at {hour(end)}, but its {hour(placed.length)} h from "
                f"{hour(start)} end at {hour(placed.end)}",
            )
