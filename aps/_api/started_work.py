"""Which operations of an earlier plan have started, and so stay."""

from datetime import date
from fractions import Fraction
from typing import Any

from aps._checker.layout import Layout, Placed, hour
from aps._engine.interface import Slot
from aps._model.dates import as_moment, hour_of
from aps._model.errors import InputError
from aps._model.numbers import exact
from aps._model.plan import Operation, OperationKey, Plan, key_of, label
from aps._model.problem import Problem
from aps._model.validation.fields import Findings

_MOST_WARNINGS = 20


def hour_now(problem: Problem, now: Any) -> Fraction:
    found = Findings(has_start=problem.start is not None)
    if found.moment(("now",), now := as_moment(now)) and hour_of(now, problem.start) < 0:
        found.add(("now",), f"{now} is before the problem's `start`")
    if found.faults:
        raise InputError(found.faults)
    assert isinstance(now, int | float | Fraction | date)
    return hour_of(now, problem.start)


class StartedWork:
    """Takes the operations planned before `now` in order of start, and keeps each that can have
    started there under today's data. The others, and what depends on them, are planned anew."""

    def __init__(self, problem: Problem, operations: tuple[Operation, ...], now: Fraction) -> None:
        self._layout = layout = Layout(problem, Plan(()))
        self._pins = {
            key_of(p): (p.machine, hour_of(p.start, problem.start)) for p in problem.pinned
        }
        rank = {key: index for index, key in enumerate(layout.specs)}
        past = [op for op in operations if key_of(op) in rank and exact(op.start) < now]
        past.sort(key=lambda op: (op.start, op.end))
        self._past = {key_of(operation): operation for operation in past}
        self._next_start: dict[OperationKey, Fraction] = {}
        following: dict[str | None, Fraction] = {}
        for operation in reversed(past):
            if operation.machine in following:
                self._next_start[key_of(operation)] = following[operation.machine]
            if operation.machine is not None:
                following[operation.machine] = exact(operation.start)
        self._reasons: dict[OperationKey, str] = {}
        self._kept: dict[OperationKey, Placed] = {}
        self._last: dict[str, Placed] = {}
        self._trusted: set[OperationKey] = set()
        while not self._settle():
            pass

    @property
    def started(self) -> dict[OperationKey, Slot]:
        return {key: (placed.machine, placed.start) for key, placed in self._kept.items()}

    @property
    def warnings(self) -> list[str]:
        lines = [
            f"{label(key)} was to start at hour {hour(self._past[key].start)}, but {reason}; it "
            "is planned anew"
            for key, reason in self._reasons.items()
        ]
        if len(lines) > _MOST_WARNINGS:
            lines[_MOST_WARNINGS:] = [f"and {len(lines) - _MOST_WARNINGS} more are planned anew"]
        return lines

    def _settle(self) -> bool:
        """One pass in running order. Work of no length may be listed after what follows it, and is
        then taken on trust; False if that was wrong, so that another pass is needed."""
        self._kept, self._last, self._trusted = {}, {}, set()
        for key, operation in self._past.items():
            if key not in self._reasons and (reason := self._keep(operation)):
                self._reasons[key] = reason
        return self._trusted <= self._kept.keys()

    def _was_done(self, key: OperationKey, by: Fraction) -> bool:
        if key in self._kept:
            return self._kept[key].passed_on <= by
        operation, spec = self._past.get(key), self._layout.specs[key]
        if (
            operation is None
            or key in self._reasons
            or operation.machine not in (spec.hours or (None,))
        ):
            return False
        self._trusted.add(key)
        return self._layout.place(key, operation.machine, exact(operation.start)).passed_on <= by

    def _keep(self, operation: Operation) -> str | None:
        """Keep it, or say why it cannot stay."""
        layout, key, machine = self._layout, key_of(operation), operation.machine
        spec, start = layout.specs[key], exact(operation.start)
        if machine not in (spec.hours or (None,)):
            return f"it can no longer be made on {machine!r}"
        if self._pins.get(key, (machine, start)) != (machine, start):
            return "it is now pinned elsewhere"
        if start < spec.release:
            return "its order was not released"
        if not all(self._was_done(pred, start) for pred in spec.after):
            return "what comes before it was not done"
        placed = layout.place(key, machine, start)
        if machine is not None:
            hours, before = layout.hours[machine], self._last.get(machine)
            if start < layout.ready[machine] or hours.next_open(start) != start:
                return f"{machine!r} was down, closed or not ready"
            if before is not None and (
                start < before.end
                or hours.between(before.end, start) < layout.changeover(machine, before.spec, spec)
            ):
                return f"{machine!r} was still busy with {label(before.key)}"
            has_grown = float(placed.length) > (operation.end - operation.start) * (1 + 1e-9)
            if has_grown and placed.end > self._next_start.get(key, placed.end):
                return "its lot has grown and no longer fits there"
            self._last[machine] = placed
        self._kept[key] = placed
        return None
