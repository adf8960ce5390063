"""Goes through the previous plan up to `now`, and decides whether each operation happened.

The operations are taken in order of start. One is dropped if its inputs were not done, its material
had not arrived, its machine was down, busy or not changed over, or delayed work still had its
person or its tank. Whatever depended on it is then dropped too, when the replay comes to it.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from itertools import chain

import attrs

from aps._model.dates import hour_of
from aps._model.numbers import exact
from aps._model.plan import Operation, OperationKey, key_of, label, stretches_of
from aps._model.records import Actual, plan_hour
from aps._model.text import when
from aps._shop.loads import span_of
from aps._shop.plant import Pace
from aps._shop.previous import progress
from aps._shop.previous.crowding import Crowding
from aps._shop.previous.evidence import Evidence
from aps._shop.previous.families import MachineWork
from aps._shop.previous.planned_loads import PlannedLoads
from aps._shop.previous.progress import CannotHaveHappenedError

_ROUNDING = 1e-9  # The relative error that a time in a plan's file may have.


class Replay:
    """One pass through the previous plan. `news` has the actuals that the plan does not follow yet.

    Attributes:
        kept: The work that went as planned, with the ends that it has had or will have.
        reasons: For other work that was to start before `now`, a clause that says why it has not.
        reported: The start and the end of each actual in `news`.
    """

    def __init__(self, evidence: Evidence, news: Mapping[OperationKey, Actual]) -> None:
        self._evidence, self._matched, problem = evidence, evidence.matched, evidence.problem
        self._plant, self._families = self._matched.plant, evidence.families
        self._pins = {key_of(pin): hour_of(pin.start, problem.start) for pin in problem.pinned}
        self._has_actual = set(map(key_of, problem.actuals))
        self.reported = {key: evidence.report(actual) for key, actual in news.items()}
        self._reported_on: dict[str | None, list[OperationKey]] = defaultdict(list)
        for key, actual in news.items():
            self._reported_on[actual.machine].append(key)
        self.kept: dict[OperationKey, Operation] = {}
        self.reasons: dict[OperationKey, str] = {}
        self._last_on: dict[str | None, Operation] = {}
        # This work has happened, but today's problem no longer has its order or its step.
        self._unmatched: list[Operation] = []
        rows, unmatched = evidence.rows_with_past_pins(), self._matched.unmatched
        fresh = {key: report for key, report in self.reported.items() if not self._is_recorded(key)}
        self._loads = PlannedLoads(
            self._matched, rows + unmatched, fresh, self._has_actual, evidence.now
        )
        self._crowding = Crowding(self._matched, self._end_of)
        for key, report in self.reported.items() if self._crowding else ():
            self._crowding.add(key, report.task, report.start, is_reported=True)
        unreported = (op for op in rows if key_of(op) not in self.reported)
        due = map(self._loads.at_reported_start, filter(evidence.is_before_now, unreported))
        self._go_through([*due, *filter(evidence.is_before_now, unmatched)])

    def _is_recorded(self, key: OperationKey) -> bool:
        """Return whether the previous plan has the reported work as finished, just as reported."""
        row = self._matched.planned.get(key)
        return bool(row and row.started and (row.machine, *span_of(row)) == self.reported[key][:3])

    def _end_of(self, key: OperationKey) -> Fraction | float:
        """Return when an operation has ended. One that the replay has not reached ends as planned,
        and one that it has dropped ends at infinity."""
        if key in self.reported:
            return self.reported[key].end
        row = self.kept.get(key) or (
            None if key in self.reasons else self._matched.planned.get(key)
        )
        return span_of(row)[1] if row else math.inf

    def started_rows(self) -> list[Operation]:
        """Return the rows of all the work that has started, with what each has taken from stock.
        They are marked as `started` only where the previous plan knew that."""
        planned = self._matched.planned
        reported = (planned[key] for key in self.reported if key in planned)
        rows = [*self.kept.values(), *reported, *self._unmatched]
        return self._evidence.consumption.with_draws(rows)

    def records(self, started_rows: list[Operation]) -> list[Operation]:
        """Return those of the `started_rows` that today's problem has. The kept work is marked as
        `started`. The reported work is not, since its actuals give its times.

        The rows keep the sequence of the previous plan, since nothing else says in which sequence
        operations of no length have run, and so which changeovers they have had.
        """
        listed = {key: at for at, key in enumerate(self._matched.planned)}
        keyed = [(key_of(op), op) for op in started_rows]
        keyed.sort(key=lambda pair: listed.get(pair[0], len(listed)))
        return [
            attrs.evolve(op, started=key in self.kept)
            for key, op in keyed
            if key in self.kept or key in self.reported
        ]

    def work_on(self, machine: str) -> list[MachineWork]:
        """Return the work that is so far known to have started on the machine."""
        queued = (self.kept.get(key_of(op)) for op in self._families.queues[machine])
        rows = (*queued, *map(self.kept.get, self._pins), *self._unmatched)
        times: dict[OperationKey, tuple[Fraction, Fraction | float]] = {
            key_of(op): (exact(op.start), exact(op.end))
            for op in rows
            if op and op.machine == machine
        }
        for key in self._reported_on[machine]:
            times[key] = self.reported[key].start, self.reported[key].end
        return [self._families.work(key, machine, *span) for key, span in times.items()]

    def _go_through(self, rows: list[Operation]) -> None:
        routings = self._plant.routings
        order_position = {name: at for at, name in enumerate(routings.orders)}

        def rank(op: Operation) -> tuple[int, ...]:
            """Among rows with the same times, a predecessor comes before its successor."""
            task = routings.find(key_of(op))
            within = (order_position[op.order], task.position) if task else (0, 0)
            if not routings.shared:
                return within
            return routings.levels.get(op.item, 0), self._matched.hands_over(op), *within

        rows.sort(key=lambda op: (op.start, op.end, rank(op)))
        next_start: dict[OperationKey, Fraction | float] = {}
        following: dict[str | None, Fraction] = {}
        for op in reversed(rows):
            next_start[key_of(op)] = following.get(op.machine or "", math.inf)
            following[op.machine] = exact(op.start)
        unmatched = set(map(key_of, self._matched.unmatched))
        for op in rows:
            try:
                if (key := key_of(op)) in unmatched:
                    self._follow_unmatched(op)
                elif key in self._evidence.disproved:
                    self.reasons[key] = self._evidence.disproved[key]
                elif self._evidence.is_settled(op):
                    self.kept[key] = op
                else:
                    self.kept |= self._happened(op, next_start[key])
                if self._crowding and key in self.kept:
                    task = self._matched.staffed_task(op)
                    self._crowding.add(key, task, exact(op.start), is_reported=False)
            except CannotHaveHappenedError as reason:
                self.reasons[key_of(op)] = str(reason)

    def _follow_unmatched(self, planned: Operation) -> None:
        """Follow the work of an order that has gone, since it may have delayed other work."""
        evidence, done, machine = self._evidence, planned, planned.machine or ""
        if not planned.started:
            self._require_receipts(planned)
        working_time = self._plant.working_times.get(machine)
        if working_time and stretches_of(planned) and not evidence.is_settled(planned):
            self._require_free_machine(planned)
            pace = Pace(working_time, working_time)
            done = progress.as_planned(
                progress.own_work(planned), pace, evidence.since, evidence.now
            )
        self._unmatched.append(done := self._beside_actuals(done))
        if done.end > planned.end:
            self._last_on[machine] = done

    def _happened(
        self, planned: Operation, next_start: Fraction | float
    ) -> dict[OperationKey, Operation]:
        """Return the operation as it has gone, with the lots that share its load so far, or raise
        `CannotHaveHappenedError`. The plan had the next operation on its machine at the hour
        `next_start`."""
        if not planned.started:
            if self._pins.get(key_of(planned), -math.inf) >= self._evidence.now:
                raise CannotHaveHappenedError("it is now pinned elsewhere")
            if not all(self._was_done(key, planned) for key in self._matched.inputs(planned)):
                raise CannotHaveHappenedError("what comes before it was not done")
            self._require_receipts(planned)
        self._require_free_machine(planned)
        done = self._beside_actuals(self._progressed(progress.own_work(planned), next_start))
        machine = self._plant.machines.get(planned.machine or "")
        if not (planned.started or self._loads.reported_with(planned)):
            if machine and machine.changeovers and self._is_disturbed(planned):
                work = self.work_on(machine.name)
                if not self._families.had_changed_over(machine, work, planned):
                    raise CannotHaveHappenedError(f"{machine.name!r} had not changed over")
            if self._crowding:
                self._crowding.require_room(done, self._matched.staffed_task(planned))
        load = self._loads.ended_together(done)
        if machine is not None:
            self._last_on[machine.name] = max(load.values(), key=lambda lot: lot.end)
        return load

    def _was_done(self, predecessor: OperationKey, operation: Operation) -> bool:
        """Return whether the predecessor, and its wait, were over when the operation was to start.

        If the operation is as the plan made it, a step that has been added since does not delay it,
        and neither does a longer wait after a predecessor that ended on time.
        """
        planned = self._matched.planned.get(predecessor)
        is_as_planned = bool(stretches_of(operation))
        if predecessor in self.reported:
            end = self.reported[predecessor].end
        elif predecessor in self.kept:
            end = exact(self.kept[predecessor].end)
        else:
            return is_as_planned and planned is None
        if not (is_as_planned and planned and float(end) <= float(planned.end)):
            end += self._plant.routings.task(predecessor).wait
        return end <= exact(operation.start)

    def _require_free_machine(self, operation: Operation) -> None:
        before = self._last_on.get(operation.machine)
        if before is None or self._loads.share_load(operation, before):
            return
        if exact(operation.start) < exact(before.end):
            raise CannotHaveHappenedError(
                f"{operation.machine!r} was still busy with {label(key_of(before))}"
            )

    def _require_receipts(self, operation: Operation) -> None:
        rows = map(self._matched.planned.get, chain(self.kept, self.reported))
        earlier = (op for op in chain(rows, self._unmatched) if op is not None and not op.started)
        if (item := self._evidence.consumption.missing_receipt(operation, earlier)) is not None:
            raise CannotHaveHappenedError(f"its receipt of {item!r} had not arrived")

    def _is_disturbed(self, operation: Operation) -> bool:
        """Return whether the machine's time before the operation went otherwise than planned."""
        machine, start, since = operation.machine, exact(operation.start), self._evidence.since
        if (ahead := self._families.ahead_of(operation)) is not None:
            key, since = key_of(ahead), max(since, exact(ahead.end))
            if key in self.reasons or float(self.kept.get(key, ahead).end) > float(ahead.end):
                return True
        reports = (self.reported[key] for key in self._reported_on[machine])
        spans = (
            *self._plant.working_times[machine or ""].down,
            *((r.start, r.end) for r in reports),
        )
        return any(begin < start and end > since for begin, end in spans)

    def _progressed(self, planned: Operation, next_start: Fraction | float) -> Operation:
        """Return the operation with the stretches and the end that today's open time gives it."""
        evidence, machine = self._evidence, planned.machine
        task, pace = self._matched.staffed_task(planned), self._matched.pace_of(planned)
        if stretches := stretches_of(planned):
            is_gone = bool(machine) and machine not in self._plant.machines
            if is_gone and stretches[-1][1] > evidence.now:
                raise CannotHaveHappenedError(f"there is no machine {machine!r} any more")
            planned = progress.with_stretches(planned, stretches)
            is_by_clock = machine is None and not (task.needs or task.calendar)
            if is_gone or (is_by_clock and not progress.pauses_in(planned)):
                return planned
            done = progress.as_planned(planned, pace, evidence.since, evidence.now)
            self._require_no_new_pause(planned, done)
            return done
        release = plan_hour(evidence.problem, self._plant.routings.orders[planned.order].release)
        ready = self._plant.ready.get(machine or "", Fraction(0))
        done = progress.by_todays_data(planned, task, pace, release=release, ready=ready)
        self._require_no_new_pause(planned, done)
        if planned.carried.typed_as:
            return done
        has_grown = float(task.sized(self._matched.task_of(planned).units).length(machine)) > (
            planned.end - planned.start
        ) * (1 + _ROUNDING)
        if has_grown and exact(done.end) > next_start:
            raise CannotHaveHappenedError("its lot has grown and no longer fits there")
        # Finished work keeps its planned end, even if today's data would have made it shorter.
        return planned if done.end < planned.end * (1 - _ROUNDING) <= evidence.now else done

    def _require_no_new_pause(self, planned: Operation, done: Operation) -> None:
        """Refuse progress that breaks off work which may not pause, unless that has an actual."""
        needs = self._matched.task_of(planned).needs
        if needs is None or needs.pauses or key_of(planned) in self._has_actual:
            return
        known = progress.pauses_in(planned)
        if pauses := [hour for hour in progress.pauses_in(done) if hour not in known]:
            time = when(pauses[0], self._evidence.problem.start)
            raise CannotHaveHappenedError(f"it may not pause, and is broken off at {time}")

    def _beside_actuals(self, operation: Operation) -> Operation:
        """Return the operation, fitted around the reported work on its machine, or raise
        `CannotHaveHappenedError`.

        If work that was planned behind the operation has started during it, the operation ended
        then. Any other overlap means that the operation did not start. Nor did it start if work
        that was planned ahead of it is still running. The lots of its own load do not count, and
        neither does an overlap that the previous plan has recorded already.
        """
        machine, start = operation.machine, exact(operation.start)
        mates = self._loads.reported_with(operation)
        for key in self._reported_on[machine] if machine is not None else ():
            if key in mates or (operation.started and self._is_recorded(key)):
                continue
            reported, planned = self.reported[key], self._matched.planned.get(key)
            is_queued = planned is not None and planned.machine == machine
            is_behind = planned is not None and planned.start > operation.start
            overlaps = reported.start < exact(operation.end) and start < reported.end
            is_running_ahead = is_queued and not is_behind and reported.end == math.inf
            if overlaps and is_queued and is_behind and start < reported.start:
                operation = progress.cut_short(operation, reported.start)
            elif overlaps or (is_running_ahead and not operation.started):
                raise CannotHaveHappenedError(f"{machine!r} was busy with {label(key)}")
        return operation
