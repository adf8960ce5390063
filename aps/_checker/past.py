"""The work that has started, as the problem's `actuals` and the plan's own records give it, and
the state in which that leaves each machine."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from aps._checker.netting import Begun, Started
from aps._checker.operations import OperationSpec
from aps._checker.placed import Placed
from aps._checker.work import PlantHours
from aps._model.carried import CurrentFamily
from aps._model.dates import hour_of
from aps._model.numbers import exact, is_number
from aps._model.plan import (
    Operation,
    OperationKey,
    Plan,
    has_taken_in,
    key_of,
    stretches_of,
    work_after,
)
from aps._model.problem import Problem
from aps._model.records import Actual, Machine, hour_now


class MachineState(NamedTuple):
    """From `free` on it can take planned work. `changed` hours of a changeover are done."""

    free: Fraction
    family: str | None = None
    towards: str | None = None
    changed: Fraction = Fraction(0)


def news_in(problem: Problem, records: Iterable[Operation]) -> dict[OperationKey, Actual]:
    """Return the problem's actuals, less the reports of running work that a plan has taken in."""
    news = {key_of(actual): actual for actual in problem.actuals}
    for record in records if news else ():
        actual = news.get(key_of(record)) if record.carried.report else None
        if actual and has_taken_in(record, actual, hour_of(actual.start, problem.start)):
            del news[key_of(record)]
    return news


class Past:
    def __init__(self, problem: Problem, plan: Plan, hours: PlantHours) -> None:
        self._problem, self._hours = problem, hours
        self._listed, self._has_own_now = plan.operations, plan.now is not None
        self._setups = {setup.machine: setup for setup in plan.carried.families}
        self._records = [
            op for op in plan.operations if op.started and is_number(op.start) and is_number(op.end)
        ]
        self.actuals = news_in(problem, self._records)
        own_now = plan.now
        if own_now is None:  # the plan was put together from another's operations
            own_now = max((op.start for op in self._records), default=0)
        self._own_now = exact(own_now)
        self.now = max(hour_now(problem), self._own_now)

    def started(self) -> Started:
        listed = self._listed if self.actuals else ()
        planned = {key_of(op): op for op in listed if key_of(op) in self.actuals}
        planned |= {key_of(op): op for op in self._records}
        sizes = {key: op.quantity for key, op in planned.items()}
        sizes |= {key: own.quantity or sizes.get(key) for key, own in self.actuals.items()}
        drawn = {key: op.carried.from_stock for key, op in planned.items() if op.carried.from_stock}
        return {
            key: Begun(
                None if units is None else exact(units),
                {name: exact(own) for name, own in drawn.get(key, ())},
            )
            for key, units in sizes.items()
        }

    def reported(self, actual: Actual, spec: OperationSpec) -> Placed:
        start, machine = hour_of(actual.start, self._problem.start), actual.machine
        if actual.end is not None:
            end = hour_of(actual.end, self._problem.start)
            return self.record(key_of(actual), spec, machine, start, end)
        left = self._left(actual, spec, start)
        return self._going_on(key_of(actual), spec, machine, start, self.now, left)

    def _left(self, actual: Actual, spec: OperationSpec, start: Fraction) -> Fraction:
        """The hours of work. Once a unit is done, the setup is too."""
        if actual.remaining is not None:
            return exact(actual.remaining)
        machine = actual.machine
        left = spec.length(machine) - self._hours.of_started(spec, machine).worked(start, self.now)
        if actual.done is not None and machine is not None:
            undone = (spec.units - exact(actual.done)) * exact(spec.hours[machine])
            left = undone if actual.done else max(left, undone)
        return max(Fraction(0), left)

    def recorded(self, operation: Operation, spec: OperationSpec) -> Placed:
        """What was left of it at the plan's `now` takes its machine's hours of today."""
        stretches, machine = stretches_of(operation), operation.machine
        key, start = key_of(operation), exact(operation.start)
        end = stretches[-1][1] if stretches else exact(operation.end)
        if stretches and self._has_own_now and end > self._own_now:
            left = work_after(stretches, self._own_now)
            return self._going_on(key, spec, machine, start, self._own_now, left)
        return self.record(key, spec, machine, start, end)

    def _going_on(
        self,
        key: OperationKey,
        spec: OperationSpec,
        machine: str | None,
        start: Fraction,
        since: Fraction,
        left: Fraction,
    ) -> Placed:
        hours = self._hours.of_started(spec, machine)
        placed = self.record(key, spec, machine, start, hours.finish(since, left))
        if not hours.setup:
            return placed
        done = hours.worked(start, since) - hours.worked(start, max(Fraction(0), start))
        return placed._replace(length=done + left, set_up=hours.setup_end(since, left))

    def record(
        self,
        key: OperationKey,
        spec: OperationSpec,
        machine: str | None,
        start: Fraction,
        end: Fraction,
    ) -> Placed:
        """Its length is the open time that it takes up from time 0 on."""
        since, until = max(Fraction(0), start), max(Fraction(0), end)
        hours = self._hours.of_started(spec, machine)
        if not hours.setup:
            return Placed(
                key, spec, machine, start, end, hours.running.between(since, until), start
            )
        length = hours.worked(start, until) - hours.worked(start, since)
        set_up = min(end, hours.setting.finish(start, hours.setup))
        return Placed(key, spec, machine, start, end, length, set_up)

    def state_of(self, machine: Machine, ready: Fraction, work: list[Placed]) -> MachineState:
        """`work` is what has started on it, in order of its end."""
        setup: CurrentFamily | None = self._setups.get(machine.name)
        if setup is not None and machine.family not in (None, setup.stated):
            setup = None
        free = max(ready, self.now, *(placed.end for placed in work[-1:]))
        if work and (setup is None or work[-1].end > exact(setup.since)):
            return MachineState(free, work[-1].spec.family)
        if setup is None:
            return MachineState(free, machine.family)
        return MachineState(free, setup.family, setup.towards, exact(setup.changed))
