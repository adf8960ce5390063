"""Gives the work that is stated to have started its times, its crews and its loads."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from aps._model.dates import hour_of
from aps._model.numbers import exact
from aps._model.plan import Operation, OperationKey, Span, key_of
from aps._model.problem import Problem
from aps._model.records import Actual
from aps._shop.backflush import StartedStep
from aps._shop.crews import Assignment, Crews
from aps._shop.loads import overlapping
from aps._shop.plant import Plant
from aps._shop.staffing import NOBODY, Crew, crew_of
from aps._shop.started import StartedWork, hours_left, recorded
from aps._shop.task import Task

_ZERO = Fraction(0)


class StatedWork:
    """The operations that have an actual or a record.

    Args:
        problem: Today's problem.
        plant: The plant of the problem.
        now: The hour from which running work goes on.
        untimed: Each operation's materials and its task.
        rows: The plan's rows, which give the times of the operations that have no `news`.
        news: The actuals that the rows do not follow yet.

    Attributes:
        work: The operations with their times and their crews.
        loads: The operations on batch machines, load by load.
    """

    def __init__(
        self,
        problem: Problem,
        plant: Plant,
        now: Fraction,
        untimed: Mapping[OperationKey, tuple[StartedStep, Task]],
        rows: Mapping[OperationKey, Operation],
        news: Mapping[OperationKey, Actual],
    ) -> None:
        self._origin, self._plant, self._now = problem.start, plant, now
        self._untimed, self._rows, self._news = untimed, rows, news
        self._named = {key_of(actual): crew_of(actual) for actual in problem.actuals}
        self.work = {
            key: self._timed(key, NOBODY if key in news else crew_of(rows[key])) for key in untimed
        }
        if problem.resources:
            self._staff()
        self.loads = self._form_loads() if plant.routings.capacities else []

    def _timed(self, key: OperationKey, crew: Crew) -> StartedWork:
        """Return stated work with its own times, if this crew does it."""
        (step, task), actual, row = self._untimed[key], self._news.get(key), self._rows.get(key)
        if actual is None:
            assert row is not None
            task = task.staffed(row.machine, crew, self._plant.counts)
            work = recorded(step, task, row, self._now)
            is_handed_on = work.left and crew != crew_of(row)
            return (
                work.going_on(self._plant, self._now, work.left or _ZERO) if is_handed_on else work
            )
        task = task.staffed(actual.machine, crew, self._plant.counts)
        start = hour_of(actual.start, self._origin)
        work = StartedWork(step, task, actual.machine, start, start)
        if actual.end is not None:
            return work._replace(end=hour_of(actual.end, self._origin))
        return work.going_on(
            self._plant, self._now, hours_left(self._plant, work, actual, self._now)
        )

    def _staff(self) -> None:
        """Give the stated work its crews. Work whose people are known for certain comes first, so
        that they count as busy when others are chosen."""
        crews, assignments = Crews(self._plant, self._now), {}
        for key, work in self.work.items():
            row, reported = self._rows.get(key), self._named.get(key, NOBODY)
            is_named = reported != NOBODY or crew_of(row) != NOBODY
            if (work.task.staffing or is_named) and not work.step.is_handover:
                is_planned = row and (row.machine, exact(row.start)) == (work.machine, work.start)
                where = work.task, work.machine, work.start, self._is_running(work)
                assignments[key] = Assignment(*where, reported, crew_of(row), bool(is_planned))
            elif self._is_running(work):
                crews.occupy(work.task, is_setting_up=work.is_setting_up)

        def doubt(key: OperationKey) -> tuple[bool, bool, Fraction]:
            work = assignments[key]
            stayed = work.is_as_planned and set(work.planned.resources) <= self._plant.counts.keys()
            return not (work.reported.resources or stayed), work.planned == NOBODY, work.start

        for key in sorted(assignments, key=doubt):
            work = self._timed(key, crews.of(assignments[key]))
            if work.is_setting_up:
                crew = crews.of(assignments[key], is_setting_up=True)
                work = self._timed(key, crew)
            if self._is_running(work):
                crews.occupy(work.task, is_setting_up=work.is_setting_up)
            self.work[key] = work

    def _is_running(self, work: StartedWork) -> bool:
        return work.left is not None or work.end > self._now

    def _form_loads(self) -> list[list[OperationKey]]:
        """Let the running lots of each load end together, and return the loads."""
        spans = defaultdict[str | None, dict[OperationKey, Span]](dict)
        for key, work in self.work.items():
            if work.machine in self._plant.routings.capacities:
                spans[work.machine][key] = work.start, work.end
        loads = [load for of_machine in spans.values() for load in overlapping(of_machine)]
        for load in loads:
            running = [key for key in load if self._is_running(self.work[key])]
            self._share_remaining_hours(running)
            end = max(self.work[key].end for key in load)
            for key in running:
                if (work := self.work[key]).end < end:
                    self.work[key] = work._replace(end=end, own_end=work.end)
        return loads

    def _share_remaining_hours(self, load: list[OperationKey]) -> None:
        """Let the hours that are reported as remaining for one lot of a running load apply to each
        unreported lot that takes no longer."""
        news = (key for key in load if key in self._news and self._news[key].remaining is not None)
        reported = [self.work[key] for key in news]
        for key in (key for key in load if reported and key not in self._named):
            work = self.work[key]
            alike = (r for r in reported if work.task.is_no_longer_than(r.task, work.machine))
            left = max((other.left or _ZERO for other in alike), default=None)
            if left is not None and work.left is not None and left < work.left:
                self.work[key] = work.going_on(self._plant, self._now, left)
