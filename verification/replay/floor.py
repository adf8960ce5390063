"""A shop floor and a buyer that carry out a plan, and work out every end for themselves."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

import attrs

import aps
from verification.availability import Availability, run_from
from verification.lots import Lot, lot_of
from verification.modes import Mode
from verification.operations import Key, Plant, rational, step_key
from verification.pegging import is_pegged
from verification.replay.bill import Bill
from verification.replay.rules import BrokenRuleError, Rule, figure, named
from verification.replay.schedule import Job, Schedule


class AmbiguousDelayError(Exception):
    """A delay has reached a lot that may not need the delayed units, or cut into a changeover.
    Or it may have kept a tank full.

    A real floor would report what it did. The replay simulates the day again without the delay.
    """


class Floor:
    """The shop floor. `jobs` is the work that has started, with its true ends."""

    def __init__(self, problem: aps.Problem, bill: Bill) -> None:
        self._bill = bill
        self.jobs: dict[Key, Job] = {}
        self._hours: dict[Key, Fraction] = {}
        self.removed: list[tuple[Key, Job]] = []
        """These jobs have left the plan with their orders. They may have set a machine's family."""
        self.orphans: dict[Key, Job] = {}
        """The orders of these jobs have left since the last plan. The next one may pass them on."""
        self.update_down_time(problem)

    def copy(self) -> Floor:
        clone = copy.copy(self)
        clone.jobs, clone._hours = self.jobs.copy(), self._hours.copy()
        clone.removed, clone.orphans = self.removed.copy(), self.orphans.copy()
        return clone

    def update_down_time(self, problem: aps.Problem) -> None:
        """Take in the problem's down time, and retime the started work, which pauses for it."""
        self._plant = Plant(attrs.evolve(problem, orders=(), actuals=()))
        self._availabilities: dict[tuple[object, ...], Availability] = {}
        for key in self.jobs:
            self._retime(key)

    def output_ready(self, key: Key) -> Fraction:
        """Return the hour from which the output of a job can be used."""
        job = self.jobs[key]
        return job.end if job.is_handover else job.end + self._bill.wait(key)

    def output(self, lot: Lot, time: Fraction) -> Fraction:
        """Return the units of a lot, scrap included, if it is made by `time`, and otherwise 0."""
        lasts = self._bill.outputs(lot)
        if all(key in self.jobs and self.output_ready(key) <= time for key in lasts):
            return min(self.jobs[key].quantity for key in lasts)
        return Fraction(0)

    def made(self, order: str, item: str, time: Fraction) -> Fraction:
        """Return the units, scrap included, of the order's lots that are made by `time`."""
        lots = {
            lot_of(key)
            for key, job in self.jobs.items()
            if (key.order, key.item) == (order, item) and not job.is_handover
        }
        return sum((self.output(lot, time) for lot in lots), Fraction(0))

    def awaited_draw(self, key: Key) -> Key | None:
        """Return the parallel step whose components the operation waits for, until that starts."""
        first, *others = self._bill.first_steps(key)
        return first if key in others and first not in self.jobs else None

    def last_job(self, machine: str) -> tuple[Key, Job] | None:
        """Return the job that has set the machine's current family."""
        jobs = (pair for pair in (*self.removed, *self.jobs.items()) if pair[1].machine == machine)
        return max(jobs, key=lambda pair: pair[1].start, default=None)

    def changeover(self, machine: str, first: Key, second: Key) -> Fraction:
        families = self._bill.family(first.item), self._bill.family(second.item)
        return self._plant.changeover_hours(machine, *families)

    def mode(self, key: Key, job: Job) -> Mode:
        if (mode := self._bill.mode(key, job.machine, job.quantity, job.resources)) is None:
            detail = f"{named(key)} cannot be done on {job.machine} by {job.resources}"
            raise BrokenRuleError(Rule.VALID, detail)
        return mode

    def load_of(self, job: Job) -> list[Key]:
        """Return the started jobs that have the job's machine and start, if that is an oven."""
        if job.machine is None or self._plant.machines[job.machine].capacity is None:
            return []
        place = job.machine, job.start
        return [key for key, other in self.jobs.items() if (other.machine, other.start) == place]

    def hours_open(self, key: Key, job: Job, since: Fraction, until: Fraction) -> Fraction:
        """Return the hours between two times in which the operation could proceed."""
        availability = self._availability(key, job)
        return availability.hours_before(until) - availability.hours_before(since)

    def overrun(self, key: Key, job: Job, now: Fraction, extra: Fraction) -> Fraction:
        """Make a job last `extra` hours beyond `now` or its end, whichever is later.

        Return the hours of work that it has left at `now`.
        """
        worked = self.hours_open(key, job, job.start, now)
        hours = self._hours.get(key, self.mode(key, job).hours)
        self._hours[key] = max(worked, hours) + extra
        if key in self.jobs:
            self._retime(key)
        return self._hours[key] - worked

    def cancel(self, order: str, now: Fraction) -> None:
        self.removed += [
            (key, job._replace(end=min(job.end, now)))
            for key, job in self.jobs.items()
            if key.order == order
        ]
        self.orphans |= {key: job for key, job in self.jobs.items() if key.order == order}
        self.jobs = {key: job for key, job in self.jobs.items() if key.order != order}

    def pass_on(self, heirs: Mapping[Lot, Lot], after: Schedule) -> None:
        """Give orphaned lots their new names, and go on with their work. Forget the others.

        A lot that is not shared keeps only the units that the plan `after` passes on.
        """
        self.removed = [(key, job) for key, job in self.removed if lot_of(key) not in heirs]
        for key, job in self.orphans.items():
            if lot_of(key) in heirs:
                renamed = step_key(heirs[lot_of(key)], key.step)
                if key.item not in self._bill.shared:
                    job = job._replace(quantity=min(job.quantity, after.jobs[renamed].quantity))
                self.jobs[renamed], self._hours[renamed] = job, self._hours[key]
                self._retime(renamed)
        self.orphans = {}

    def orphan_output(self, lot: Lot, time: Fraction | float = math.inf) -> Fraction:
        """Return the units, scrap included, of an orphaned lot whose last steps end by `time`."""
        jobs = [self.orphans.get(key) for key in self._bill.outputs(lot)]
        return min(job.quantity if job and job.end <= time else Fraction(0) for job in jobs)

    def cut_short(self, key: Key, quantity: Fraction) -> None:
        """Let a finished job have yielded only so many units."""
        self.jobs[key] = self.jobs[key]._replace(quantity=quantity)

    def carry_out(
        self,
        schedule: Schedule,
        until: Fraction,
        lacks_receipt: Callable[[Key, list[Key]], bool] = lambda key, started: False,
        is_disturbed: bool = False,
    ) -> list[Key]:
        """Start the operations that are planned before `until`, and return them in order of start.

        An operation that `lacks_receipt` is left for the next plan. On a disturbed day, so is any
        operation that cannot start on time. On any other day, an operation that cannot start or end
        as planned raises `BrokenRuleError`.
        """
        started: list[Key] = []
        for key, planned in sorted(schedule.open.items(), key=lambda pair: pair[1].start):
            if planned.start >= until:
                break
            if key in self.jobs:  # It started on an earlier day, under this plan.
                continue
            if lacks_receipt(key, started) or (is_disturbed and self._is_delayed(schedule, key)):
                continue
            if obstacle := self._obstacle(key, planned):
                if is_disturbed:
                    continue
                detail = f"{named(key)} is to start at {figure(planned.start)}, but {obstacle}"
                raise BrokenRuleError(Rule.VALID, detail)
            if is_disturbed and self._may_lack_a_tank(schedule, key):
                raise AmbiguousDelayError
            if not self._is_changed_over(key, planned):
                if is_disturbed:
                    raise AmbiguousDelayError
                detail = f"{named(key)} is to start at {figure(planned.start)}, in its changeover"
                raise BrokenRuleError(Rule.VALID, detail)
            self._start(key, planned)
            started.append(key)
        for key in started:
            planned, end = schedule.open[key], self.jobs[key].end
            if not is_disturbed and end != planned.end:
                detail = f"{named(key)} ends at {figure(end)}, not at {figure(planned.end)}"
                raise BrokenRuleError(Rule.VALID, detail)
        return started

    def _start(self, key: Key, planned: Job) -> None:
        self.jobs[key] = planned
        if not planned.is_handover:
            self._hours.setdefault(key, self.mode(key, planned).hours)
            self._retime(key)

    def _retime(self, key: Key) -> None:
        """Work out the end of a job, which is the last end of the lots in its load."""
        if not (job := self.jobs[key]).is_handover:
            load = {lot: self.jobs[lot] for lot in self.load_of(job) or [key]}
            runs = (
                (self._availability(lot, load[lot]), job.start, self._hours[lot]) for lot in load
            )
            end = max(run_from(*run)[1] for run in runs)
            self.jobs |= {lot: load[lot]._replace(end=end) for lot in load}

    def _availability(self, key: Key, job: Job) -> Availability:
        """Return the windows in which the work can proceed.

        The setters of a replayed plant are always there, so `setup_needs` can be ignored.
        """
        governing = job.machine, tuple(self.mode(key, job).needs), self._bill.calendar(key)
        if governing not in self._availabilities:
            self._availabilities[governing] = Availability(self._plant, *governing)
        return self._availabilities[governing]

    def _is_changed_over(self, key: Key, planned: Job) -> bool:
        """Return whether the machine has had the open time to change to the operation's family."""
        if planned.machine is None or (last := self.last_job(planned.machine)) is None:
            return True
        if self.load_of(planned) or not (hours := self.changeover(planned.machine, last[0], key)):
            return True
        return (
            run_from(Availability(self._plant, planned.machine), last[1].end, hours)[1]
            <= planned.start
        )

    def _obstacle(self, key: Key, planned: Job) -> str | None:
        """Return why the operation cannot start as planned, ignoring its components, or None."""
        if planned.is_handover:
            return None
        start = planned.start
        first_open, _ = run_from(self._availability(key, planned), start, Fraction(0))
        if first_open > start:
            return "its machine, its crew or its supplier is not there"
        load = {other: self.jobs[other] for other in self.load_of(planned)}
        running = (job for other, job in self.jobs.items() if job.end > start and other not in load)
        if planned.machine and any(job.machine == planned.machine for job in running):
            return "its machine is busy"
        if self._lacks_people(key, planned):
            return "its people are busy"
        if load and not self._is_one_load(load | {key: planned}):
            return "it does not go into the load"
        for before in self._bill.steps_before(key):
            if before not in self.jobs or self.output_ready(before) > start:
                return "a step before it is not done"
            if self.jobs[before].quantity < planned.quantity:
                return "a step before it has made fewer units"
        return None

    def _lacks_people(self, key: Key, planned: Job) -> bool:
        running = [pair for pair in self.jobs.items() if pair[1].end > planned.start]
        return any(
            sum(self.mode(*pair).needs.get(name, 0) for pair in (*running, (key, planned)))
            > rational(self._plant.resources[name].count)
            for name in planned.resources
        )

    def _may_lack_a_tank(self, schedule: Schedule, key: Key) -> bool:
        """Return whether a new lot needs a kind of tank that overdue work was to have emptied."""
        items, start = self._bill.items, schedule.jobs[key].start
        if any(lot_of(other) == lot_of(key) for other in self.jobs):
            return False
        return any(
            items[key.item].occupies.keys() & items[name].occupies.keys()
            for other, job in schedule.jobs.items()
            if job.end <= start and (other not in self.jobs or self.jobs[other].end > start)
            for name in (other.item, *items[other.item].components, *self._bill.components(other))
        )

    def _is_one_load(self, lots: Mapping[Key, Job]) -> bool:
        shares = (self.mode(*lot).share or math.inf for lot in lots.items())
        return sum(shares) <= 1 and len({self._bill.family(key.item) for key in lots}) == 1

    def _is_delayed(self, schedule: Schedule, key: Key) -> bool:
        """Return whether the operation needs a component's lot that is behind the plan."""
        surely_needed = list(self._late_components(schedule, key))
        if surely_needed and not any(surely_needed):
            raise AmbiguousDelayError
        return bool(surely_needed)

    def _late_components(self, schedule: Schedule, key: Key) -> Iterator[bool]:
        """Yield, for each overdue lot of a component, whether the operation surely needs it."""
        planned, product = schedule.jobs[key], schedule.orders[key.order].item
        if planned.is_handover:
            lots = schedule.sources(key.order, key.item) if key.item in self._bill.shared else []
            yield from (True for lot in lots if self._is_overdue(schedule, lot, planned.start))
            return
        takers = [(component, key) for component in self._bill.components(key)]
        if first := self.awaited_draw(key):
            takers += [(component, first) for component in self._bill.items[key.item].components]
        for component, taker in takers:
            lots = schedule.sources(key.order, component)
            is_one_lot = len({lot_of(lot) for lot in lots}) == 1
            is_only_source = is_one_lot and (key.order, component) not in schedule.drawn
            is_last_use = schedule.uses[key.order, component][-1].key == taker
            is_last_use &= not is_pegged(self._bill.items[component])
            is_sure = (
                is_only_source or is_last_use or self._bill.has_several_uses(product, component)
            )
            yield from (is_sure for lot in lots if self._is_overdue(schedule, lot, planned.start))

    def _is_overdue(self, schedule: Schedule, last: Key, time: Fraction) -> bool:
        """Return whether a lot was to be ready by `time`, and this last step of it is not."""
        was_due = all(
            schedule.jobs[key].end + self._bill.wait(key) <= time
            for key in self._bill.last_steps(last)
        )
        return was_due and (last not in self.jobs or self.output_ready(last) > time)

    def report(
        self, key: Key, remaining: Fraction | None = None, *, with_quantity: bool = False
    ) -> aps.Actual:
        """Return the actual for a job that has ended, or that has `remaining` hours left."""
        job = self.jobs[key]
        return aps.Actual(
            key.order,
            key.item,
            job.machine,
            start=job.start,
            end=job.end if remaining is None else None,
            step=key.step,
            lot=key.lot,
            quantity=job.quantity if with_quantity else None,
            remaining=remaining,
        )
