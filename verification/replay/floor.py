"""A shop floor and a buyer that carry out a plan, and work out every end for themselves."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from fractions import Fraction

import attrs

import aps
from verification.availability import Availability, run_from
from verification.operations import Key, Plant
from verification.replay.bill import Bill
from verification.replay.rules import BrokenRuleError, Rule, figure, named
from verification.replay.schedule import Job, Schedule


class UnclearError(Exception):
    """A delay has reached a lot that may or may not need the delayed units.

    A real floor would report what it did. The replay lives the day without that delay instead.
    """


class Floor:
    """`jobs` is the work that has started, with the ends that it has had or will have."""

    def __init__(self, problem: aps.Problem, bill: Bill) -> None:
        self._bill = bill
        self.jobs: dict[Key, Job] = {}
        self._hours: dict[Key, Fraction] = {}
        self.take_hours_from(problem)

    def copy(self) -> Floor:
        twin = copy.copy(self)
        twin.jobs, twin._hours = self.jobs.copy(), self._hours.copy()
        return twin

    def take_hours_from(self, problem: aps.Problem) -> None:
        """Take in the problem's down time, during which running work pauses."""
        self._plant = Plant(attrs.evolve(problem, orders=(), actuals=()))
        self._openings: dict[tuple[str | None, ...], Availability] = {}
        for key in self.jobs:
            self._retime(key)

    def passed_on(self, key: Key) -> Fraction:
        """The hour from which the output of a job can be used."""
        job = self.jobs[key]
        return job.end if job.is_handover else job.end + self._bill.wait(key)

    def overrun(self, key: Key, job: Job, now: Fraction, extra: Fraction) -> Fraction:
        """Let a job last past `now` and past its end. Returns the hours that it has left then."""
        opening = self._opening(key, job.machine)
        worked = opening.hours_before(now) - opening.hours_before(job.start)
        hours = self._hours.get(key, self._bill.hours(key, job.machine, job.quantity))
        self._hours[key] = max(worked, hours) + extra
        if key in self.jobs:
            self._retime(key)
        return self._hours[key] - worked

    def cancel(self, order: str) -> None:
        self.jobs = {key: job for key, job in self.jobs.items() if key.order != order}

    def carry_out(
        self,
        schedule: Schedule,
        until: Fraction,
        is_held_up: Callable[[Key, list[Key]], bool] = lambda key, started: False,
        is_disturbed: bool = False,
    ) -> list[Key]:
        """Start the operations that are planned before `until`, and return them in turn.

        On a disturbed day, an operation that cannot start on time is left for the next plan, as
        is one that `is_held_up` by a late receipt. On any other day the plan must hold.
        """
        started: list[Key] = []
        for key, planned in sorted(schedule.open.items(), key=lambda pair: pair[1].start):
            if planned.start >= until:
                break
            if key in self.jobs:  # The same plan has served on an earlier day.
                continue
            if is_held_up(key, started) or (is_disturbed and self._is_delayed(schedule, key)):
                continue
            if obstacle := self._obstacle(key, planned):
                if is_disturbed:
                    continue
                detail = f"{named(key)} is to start at {figure(planned.start)}, but {obstacle}"
                raise BrokenRuleError(Rule.VALID, detail)
            self._start(key, planned)
            started.append(key)
            if not is_disturbed and (end := self.jobs[key].end) != planned.end:
                detail = f"{named(key)} ends at {figure(end)}, not at {figure(planned.end)}"
                raise BrokenRuleError(Rule.VALID, detail)
        return started

    def _start(self, key: Key, planned: Job) -> None:
        self.jobs[key] = planned
        if not planned.is_handover:
            self._hours.setdefault(key, self._bill.hours(key, planned.machine, planned.quantity))
            self._retime(key)

    def _retime(self, key: Key) -> None:
        if not (job := self.jobs[key]).is_handover:
            _, end = run_from(self._opening(key, job.machine), job.start, self._hours[key])
            self.jobs[key] = job._replace(end=end)

    def _opening(self, key: Key, machine: str | None) -> Availability:
        """The setters of a replayed plant are always there, so only `needs` can close work."""
        needs = tuple(self._bill.work(key).needs)
        if (machine, *needs) not in self._openings:
            self._openings[machine, *needs] = Availability(self._plant, machine, needs)
        return self._openings[machine, *needs]

    def _obstacle(self, key: Key, planned: Job) -> str | None:
        """Why the operation cannot start as planned, apart from its components."""
        if planned.is_handover:
            return None
        if run_from(self._opening(key, planned.machine), planned.start, Fraction(0))[0] > (
            start := planned.start
        ):
            return "its machine or its crew is not there"
        running = {other: job for other, job in self.jobs.items() if job.end > start}
        if planned.machine and any(job.machine == planned.machine for job in running.values()):
            return "its machine is busy"
        if before := self._bill.step_before(key):
            if before not in self.jobs or self.passed_on(before) > start:
                return "the step before it is not done"
            if self.jobs[before].quantity < planned.quantity:
                return "the step before it has made fewer units"
        return None

    def _is_delayed(self, schedule: Schedule, key: Key) -> bool:
        """Whether a lot of a component that the operation waits for has fallen behind the plan."""
        certainties = list(self._late_components(schedule, key))
        if certainties and not any(certainties):
            raise UnclearError
        return bool(certainties)

    def _late_components(self, schedule: Schedule, key: Key) -> Iterator[bool]:
        """For each lot that was to be there and is not, whether the operation surely needs it."""
        planned, product = schedule.jobs[key], schedule.orders[key.order].item
        for component in () if planned.is_handover else self._bill.components(key):
            lots = schedule.outputs[key.order, component]
            is_only_source = len(lots) == 1 and (key.order, component) not in schedule.drawn
            is_last_use = schedule.uses[key.order, component][-1].key == key
            for lot in lots:
                was_due = schedule.jobs[lot].end + self._bill.wait(lot) <= planned.start
                if was_due and (lot not in self.jobs or self.passed_on(lot) > planned.start):
                    yield is_only_source or is_last_use or self._bill.is_shared(product, component)

    def report(self, key: Key, remaining: Fraction | None = None) -> aps.Actual:
        """The actual for a job that has ended, or that has `remaining` hours left."""
        job = self.jobs[key]
        return aps.Actual(
            key.order,
            key.item,
            job.machine,
            start=job.start,
            end=job.end if remaining is None else None,
            step=key.step,
            lot=key.lot,
            remaining=remaining,
        )
