"""A problem's machines and resources, and the pace at which work proceeds on them."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from aps._engine.interface import MachineStart
from aps._model.carried import MOST_STRETCHES
from aps._model.dates import hour_of
from aps._model.numbers import Number, exact
from aps._model.plan import Span
from aps._model.problem import Problem
from aps._model.records import Calendar, Machine, Resource, plan_hour
from aps._shop.routings import Routings
from aps._shop.task import Task
from aps._shop.working_times import WorkingTime

_ZERO = Fraction(0)


class Ends(NamedTuple):
    """The hours at which an operation's `setup` and its whole `work` end."""

    setup: Fraction
    work: Fraction


class Pace(NamedTuple):
    """How one operation proceeds on one machine.

    A setup is a phase of its own only if it needs resources of its own. Otherwise `setup` is 0, and
    the two working times are the same.

    Attributes:
        setting: The open time of the setup, and so the time in which the operation can start.
        running: The open time of the work after the setup.
        setup: The hours of the setup.
        processing: The hours of work after the setup, if the setup is a phase of its own.
    """

    setting: WorkingTime
    running: WorkingTime
    setup: Fraction = _ZERO
    processing: Fraction = _ZERO

    def ends(self, hour: Fraction, left: Fraction) -> Ends:
        """Return when the operation's phases end, if it has `left` hours of work at `hour`."""
        setup_left = max(_ZERO, min(self.setup, left - self.processing))
        setup_end = self.setting.finish(hour, setup_left)
        return Ends(setup_end, self.running.finish(setup_end, left - setup_left))

    def worked(self, start: Fraction, until: Fraction) -> Fraction:
        """Return the hours of work that the operation does from its `start` to the hour `until`."""
        setup_end = min(until, self.setting.finish(start, self.setup))
        return self.setting.between(start, setup_end) + self.running.between(setup_end, until)

    def stretches(self, hour: Fraction, ends: Ends) -> list[Span]:
        """Return the stretches of work from `hour` on. If there are more than a plan can carry, the
        last one stands for all the rest."""
        setting = self.setting.windows(hour, ends.setup)
        stretches: list[Span] = []
        for begin, end in chain(setting, self.running.windows(ends.setup, ends.work)):
            if self.setup and stretches and stretches[-1][1] == begin:
                begin, _ = stretches.pop()
            elif len(stretches) > MOST_STRETCHES:
                break
            stretches.append((begin, end))
        last_begin, _ = stretches.pop() if stretches else (hour, hour)
        return [*stretches, (last_begin, ends.work)]


class Plant:
    """The parts of a problem that do not depend on what has happened.

    Attributes:
        routings: The tasks of the orders.
        machines: The machines, by name.
        ready: The hour at which each machine is ready.
        working_times: The open time of each machine.
        resource_times: The open time of each resource.
        counts: The number of units of each resource.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self.routings = problem, Routings(problem)
        self.machines = {machine.name: machine for machine in problem.machines}
        self.ready = {name: plan_hour(problem, m.ready) for name, m in self.machines.items()}
        self.counts = {resource.name: exact(resource.count) for resource in problem.resources}
        self.working_times, self.resource_times = (
            {
                o.name: self.working_time_with(problem.calendars.get(o.calendar or ""), o)
                for o in owners
            }
            for owners in (problem.machines, problem.resources)
        )
        self._always = WorkingTime(problem.start)
        self._calendars = {
            name: WorkingTime(problem.start, [calendar])
            for name, calendar in problem.calendars.items()
        }
        self._shared: dict[object, WorkingTime] = {}

    def working_time_with(
        self, calendar: Calendar | None, owner: Machine | Resource
    ) -> WorkingTime:
        """Return the open time of a machine or resource, if it works to this calendar."""
        start = self._problem.start
        down = ((hour_of(a, start), hour_of(b, start, day_end=True)) for a, b in owner.down)
        return WorkingTime(start, [calendar] if calendar else [], down)

    def pace(self, task: Task, machine: str | None) -> Pace:
        """Return how the task proceeds on the machine.

        Started work has to end somehow. If its machine and its resources no longer share a shift,
        it goes on in the machine's own open time. A lead time's calendar counts as its machine.
        """
        alone = self.working_times.get(machine or "", self._always)
        if task.calendar is not None and machine is None:
            alone = self._calendars[task.calendar]
        if (needs := task.needs) is None:
            return Pace(alone, alone)
        running = self._with_resources(alone, needs.throughout)
        pace = Pace(running, running)
        if needs.for_setup and machine in task.hours and (setup := task.setup.get(machine or "")):
            setting = self._with_resources(alone, needs.throughout + needs.for_setup)
            pace = Pace(setting, running, exact(setup), task.length(machine) - exact(setup))
        return Pace(alone, alone) if pace.setting.has_no_shift else pace

    def share_a_shift(self, machine: str | None, resources: Iterable[str]) -> bool:
        """Return whether the machine and these resources have a weekly shift in common."""
        alone = self.working_times.get(machine or "", self._always)
        return not self._with_resources(alone, ((name, 1) for name in resources)).has_no_shift

    def _with_resources(
        self, alone: WorkingTime, demands: Iterable[tuple[str, Number]]
    ) -> WorkingTime:
        names = tuple(name for name, _ in demands)
        if (alone, names) not in self._shared:
            self._shared[alone, names] = alone.shared_with([self.resource_times[n] for n in names])
        return self._shared[alone, names]

    def changeover(self, machine: str, before: str | None, after: str | None) -> Fraction:
        """Return the machine's hours of changeover between two families, or 0 if one is None."""
        return exact(self.machines[machine].changeovers.get(before or "", {}).get(after or "", 0))

    def changed_over(self, machine: str, state: MachineStart, family: str) -> Fraction:
        """Return the hour at which a machine in this state can have changed over to the family."""
        needed = self.changeover(machine, state.family, family)
        if family == state.towards:
            needed = max(_ZERO, needed - state.changed)
        return self.working_times[machine].finish(state.free, needed)
