"""What a replay of the previous plan goes by: today's problem, its reports and its pins."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from aps._model.carried import NO_OPERATION_STATE
from aps._model.dates import hour_of
from aps._model.numbers import exact, tidy
from aps._model.plan import Operation, OperationKey, key_of
from aps._model.problem import Problem
from aps._model.records import Actual, Pin
from aps._shop.previous.consumption import Consumption
from aps._shop.previous.families import FamilyHistory
from aps._shop.previous.matching import MatchedPlan
from aps._shop.staffing import Crew, crew_of, filled
from aps._shop.task import Task


class Report(NamedTuple):
    """What an actual says of an operation.

    Attributes:
        machine: Its machine, if it has one.
        start: The hour at which it started.
        end: The hour at which it ended. Running work ends at infinity.
        task: Its task, with its lot size and its crew as far as they are known.
    """

    machine: str | None
    start: Fraction
    end: Fraction | float
    task: Task


class Evidence(NamedTuple):
    """What a replay goes by, besides the actuals.

    Attributes:
        problem: Today's problem.
        matched: The previous plan's rows.
        consumption: What those rows take from stock.
        families: The families that the machines had.
        disproved: For work that an earlier re-plan wrongly took to have started, the reason.
        since: The previous plan's `now`, in hours. Work that had ended by then is settled.
        now: Today's `now`, in hours.
    """

    problem: Problem
    matched: MatchedPlan
    consumption: Consumption
    families: FamilyHistory
    disproved: Mapping[OperationKey, str]
    since: Fraction
    now: Fraction

    def is_settled(self, operation: Operation) -> bool:
        """Return whether the previous plan already had the operation as finished."""
        return operation.started and exact(operation.end) <= self.since

    def is_before_now(self, operation: Operation) -> bool:
        """Return whether the operation was to have started by today's `now`."""
        start = exact(operation.start)
        return start < self.now or (operation.started and start == self.now)

    def report(self, actual: Actual) -> Report:
        """Return what an actual says, with the previous plan's lot size and people where it gives
        none."""
        origin, routings = self.problem.start, self.matched.plant.routings
        row, start = self.matched.planned.get(key := key_of(actual)), hour_of(actual.start, origin)
        task = routings.find(key) or routings.handover(key.order)
        task = task.sized(actual.quantity or (row.quantity if row else None))
        if row or actual.resources:
            names = filled(task.places(actual.machine)[0], actual.resources, crew_of(row).resources)
            task = task.staffed(actual.machine, Crew(names), self.matched.plant.counts)
        end = math.inf if actual.end is None else hour_of(actual.end, origin)
        return Report(actual.machine, start, end, task)

    def rows_with_past_pins(self) -> list[Operation]:
        """Return the rows that match. A pin before `now` says where its operation has started, and
        with whom, whatever the plan had."""
        rows = self.matched.planned.copy()
        for pin in self.problem.pinned:
            row, hour = rows.get(key := key_of(pin)), hour_of(pin.start, self.problem.start)
            if hour >= self.now or (row and row.started):
                continue
            start, crew = tidy(hour), self._pinned_crew(pin, row)
            if row is None or (row.machine, row.start, crew_of(row)) != (pin.machine, start, crew):
                rows[key] = Operation(
                    *(pin.order, pin.item, pin.machine, start, start, pin.step),
                    lot=pin.lot,
                    quantity=row.quantity if row else None,
                    carried=NO_OPERATION_STATE._replace(typed_as="hour"),
                    resources=crew.resources,
                    setup_resources=crew.setup_resources,
                )
        return [*rows.values()]

    def _pinned_crew(self, pin: Pin, row: Operation | None) -> Crew:
        """Return the resources that a pin names, and the row's if it is on the pin's machine."""
        task = self.matched.plant.routings.find(key_of(pin))
        if task is None or row is None or row.machine != pin.machine:
            return crew_of(pin)
        return Crew(*map(filled, task.places(pin.machine), crew_of(pin), crew_of(row)))
