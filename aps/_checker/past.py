"""The work that has started, as the problem's `actuals` and the plan's own records state it, and
the state in which that work leaves each machine.

An actual overrules the plan's record of the same operation, unless the record shows that an earlier
plan has already taken in that very report.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from aps._checker.placed import PlacedOperation
from aps._checker.required import RequiredOperation
from aps._checker.staffing import Names
from aps._checker.supply import Begun, BegunWork
from aps._checker.work import PlantHours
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

_ZERO = Fraction(0)


class MachineState(NamedTuple):
    """A machine once its started work is done.

    Attributes:
        free: The hour from which the machine can take planned work.
        family: Its current family, or None if that is not known.
        towards: The family that it has begun to change over to, if any.
        changed: The open hours that have already gone into that changeover.
    """

    free: Fraction
    family: str | None = None
    towards: str | None = None
    changed: Fraction = _ZERO


def _binding_actuals(problem: Problem, records: Iterable[Operation]) -> dict[OperationKey, Actual]:
    """Return the problem's actuals, less the reports of running work that a record has taken in."""
    actuals = {key_of(actual): actual for actual in problem.actuals}
    for record in records if actuals else ():
        actual = actuals.get(key_of(record)) if record.carried.report else None
        if actual and has_taken_in(record, actual, hour_of(actual.start, problem.start)):
            del actuals[key_of(record)]
    return actuals


class StatedPast:
    """What a problem and a plan state about the past.

    Attributes:
        actuals: The actuals that the plan has to agree with, by operation.
        now: The later of the problem's `now` and the plan's, in hours.
    """

    def __init__(self, problem: Problem, plan: Plan, hours: PlantHours) -> None:
        self._problem, self._hours = problem, hours
        self._listed, self._plan_states_now = plan.operations, plan.now is not None
        self._families = {current.machine: current for current in plan.carried.families}
        self._records = [
            op for op in plan.operations if op.started and is_number(op.start) and is_number(op.end)
        ]
        self.actuals = _binding_actuals(problem, self._records)
        self._named = {key_of(a): a for a in problem.actuals if a.resources or a.setup_resources}
        plan_now = plan.now
        if plan_now is None:
            # The plan may have been put together from a re-plan's operations, which carry their
            # stretches. A record that was written by hand moves `now` only if the problem has none.
            is_open = problem.now is None and not problem.actuals
            starts = (op.start for op in self._records if is_open or stretches_of(op))
            plan_now = max(starts, default=0)
        self._plan_now = exact(plan_now)
        self.now = max(hour_now(problem), self._plan_now)

    def begun(self) -> BegunWork:
        """Return the lot size and the draws of each operation that is stated to have started."""
        listed = self._listed if self.actuals else ()
        rows = {key_of(op): op for op in listed if key_of(op) in self.actuals}
        rows |= {key_of(op): op for op in self._records}
        for key, actual in self.actuals.items():
            # If the product is reported as being made, the order was not handed over from stock.
            row = rows.get(handover := key._replace(step=None))
            if row and (actual.machine or actual.step) and key.item in dict(row.carried.from_stock):
                del rows[handover]
        sizes = {key: op.quantity for key, op in rows.items()}
        sizes |= {key: actual.quantity or sizes.get(key) for key, actual in self.actuals.items()}
        draws = {key: op.carried.from_stock for key, op in rows.items() if op.carried.from_stock}
        return {
            key: Begun(
                None if size is None else exact(size),
                {item: exact(units) for item, units in draws.get(key, ())},
            )
            for key, size in sizes.items()
        }

    def named(self, key: OperationKey) -> tuple[Names, Names]:
        """Return the resources that the operation's actual names for its work and for its setup."""
        actual = self._named.get(key)
        return (actual.resources, actual.setup_resources) if actual else ((), ())

    def is_running(self, placed: PlacedOperation) -> bool:
        """Return whether started work has not ended by `now`. Work that is reported or recorded as
        running has not, even if its own hours are over."""
        if (actual := self.actuals.get(placed.key)) is not None:
            return actual.end is None or placed.end > self.now
        return placed.end > self.now or placed.key in self._recorded_as_running

    @cached_property
    def _recorded_as_running(self) -> set[OperationKey]:
        records = (op for op in self._records if self._plan_states_now and stretches_of(op))
        return {key_of(op) for op in records if stretches_of(op)[-1][1] > self._plan_now}

    def reported(self, actual: Actual, spec: RequiredOperation) -> PlacedOperation:
        """Return the operation as its actual reports it. Running work goes on from `now`."""
        start, machine = hour_of(actual.start, self._problem.start), actual.machine
        if actual.end is not None:
            end = hour_of(actual.end, self._problem.start)
            return self.between(key_of(actual), spec, machine, start, end)
        left = self._hours_left(actual, spec, start)
        return self._running(key_of(actual), spec, machine, start, self.now, left)

    def _hours_left(self, actual: Actual, spec: RequiredOperation, start: Fraction) -> Fraction:
        """Return the hours of work that are left at `now`. Once a unit is done, so is the setup.

        On a batch machine the units that are done count in whole loads. They say nothing until the
        first of several loads is finished.
        """
        if actual.remaining is not None:
            return exact(actual.remaining)
        machine = actual.machine
        left = spec.length(machine) - self._hours.usable(spec, machine).worked(start, self.now)
        if actual.done is None or machine is None:
            return max(_ZERO, left)
        if (batching := spec.batching) and machine in batching.capacities:
            loads = batching.loads(spec.units, machine)
            finished = exact(actual.done) * batching.size // batching.capacities[machine]
            if finished and loads > 1:
                left = (loads - finished) * exact(spec.hours[machine])
        else:
            undone = (spec.units - exact(actual.done)) * exact(spec.hours[machine])
            left = undone if actual.done else max(left, undone)
        return max(_ZERO, left)

    def recorded(self, operation: Operation, spec: RequiredOperation) -> PlacedOperation:
        """Return the operation as the plan records it. The work that was left at the plan's `now`
        goes on in the open time that the problem gives today."""
        stretches, machine = stretches_of(operation), operation.machine
        key, start = key_of(operation), exact(operation.start)
        end = stretches[-1][1] if stretches else exact(operation.end)
        if stretches and self._plan_states_now and end > self._plan_now:
            left = work_after(stretches, self._plan_now)
            return self._running(key, spec, machine, start, self._plan_now, left)
        return self.between(key, spec, machine, start, end)

    def _running(
        self,
        key: OperationKey,
        spec: RequiredOperation,
        machine: str | None,
        start: Fraction,
        since: Fraction,
        left: Fraction,
    ) -> PlacedOperation:
        """Return an operation that had `left` hours of work to do at the hour `since`."""
        hours = self._hours.usable(spec, machine)
        placed = self.between(key, spec, machine, start, hours.finish(since, left))
        if not (hours.setup and left):
            return placed
        done = hours.worked(start, since) - hours.worked(start, max(_ZERO, start))
        return placed._replace(length=done + left, setup_end=hours.setup_end(since, left))

    def between(
        self,
        key: OperationKey,
        spec: RequiredOperation,
        machine: str | None,
        start: Fraction,
        end: Fraction,
    ) -> PlacedOperation:
        """Return started work with a known end. Its length is its open time from time 0 on."""
        since, until = max(_ZERO, start), max(_ZERO, end)
        hours = self._hours.usable(spec, machine)
        if hours.setup:
            length = hours.worked(start, until) - hours.worked(start, since)
            setup_end = min(end, hours.setting.finish(start, hours.setup))
        else:
            length, setup_end = hours.running.between(since, until), start
        return PlacedOperation(key, spec, machine, start, end, length, setup_end)

    def state_of(
        self, machine: Machine, ready: Fraction, work: list[PlacedOperation]
    ) -> MachineState:
        """Return the machine's state after its started `work`, which is in order of its end.

        The family that the plan carries stands unless work has ended since, or the problem now
        states another family than it did then.
        """
        carried = self._families.get(machine.name)
        if carried is not None and machine.family not in (None, carried.stated):
            carried = None
        free = max(ready, self.now, *(placed.end for placed in work[-1:]))
        if work and (carried is None or work[-1].end > exact(carried.since)):
            return MachineState(free, work[-1].spec.family)
        if carried is None:
            return MachineState(free, machine.family)
        return MachineState(free, carried.family, carried.towards, exact(carried.changed))
