"""When an operation's work proceeds: while its machine and all its resources are open.

A lead time has no machine, and the calendar that it names takes the machine's place.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from aps._checker.hours import ALWAYS_OPEN, OpenHours, ShiftsAndDownTime, open_hours
from aps._checker.placed import PlacedOperation
from aps._checker.required import RequiredOperation
from aps._model.numbers import exact
from aps._model.plan import OperationKey, Span
from aps._model.problem import Problem

_ZERO = Fraction(0)


class WorkHours(NamedTuple):
    """The open time of one operation on one machine.

    A setup is a phase of its own only if it needs resources of its own. Otherwise `setup` and
    `processing` are 0, and the two open times are the same.

    Attributes:
        running: The open time in which the work after the setup proceeds.
        setting: The open time in which the setup proceeds, and so in which the work can start.
        setup: The hours of the setup.
        processing: The hours of work after the setup.
    """

    running: OpenHours
    setting: OpenHours
    setup: Fraction = _ZERO
    processing: Fraction = _ZERO

    def _setup_left(self, left: Fraction) -> Fraction:
        return self.setup and min(self.setup, max(_ZERO, left - self.processing))

    def setup_end(self, time: Fraction, left: Fraction) -> Fraction:
        """Return when the setup ends, if the operation has `left` hours of work to do at `time`."""
        return self.setting.finish(time, self._setup_left(left))

    def finish(self, time: Fraction, left: Fraction) -> Fraction:
        """Return when the operation ends, if it has `left` hours of work to do at `time`."""
        if not self.setup:
            return self.running.finish(time, left)
        return self.running.finish(self.setup_end(time, left), left - self._setup_left(left))

    def worked(self, start: Fraction, until: Fraction) -> Fraction:
        """Return the hours of work that an operation does from its `start` to the hour `until`."""
        setup_end = self.setting.finish(start, self.setup)
        if until < setup_end:
            return self.setting.between(start, until)
        return self.setup + self.running.between(setup_end, until)

    def stretches(self, time: Fraction, setup_end: Fraction, end: Fraction) -> Iterator[Span]:
        """Yield the stretches of work from `time` to `end`. A setup is joined with the work that
        follows it without a pause."""
        phases = self.setting.stretches(time, setup_end), self.running.stretches(setup_end, end)
        pending = None
        for begin, until in chain(*phases):
            if pending and (pending[1] < begin or not self.setup):
                yield pending
                pending = None
            pending = pending[0] if pending else begin, until
        yield from filter(None, [pending])


class PlantHours:
    """The open time of a problem's machines and resources, and of the work that uses them.

    Attributes:
        machines: The open time of each machine, by name.
        resources: The open time of each resource, by name.
    """

    def __init__(self, problem: Problem) -> None:
        self._start, calendars = problem.start, problem.calendars
        self._machines, self._resources = (
            {owner.name: (calendars.get(owner.calendar or ""), owner.down) for owner in owners}
            for owners in (problem.machines, problem.resources)
        )
        self.machines, self.resources = (
            {name: open_hours(self._start, source) for name, source in sources.items()}
            for sources in (self._machines, self._resources)
        )
        self._calendars = calendars
        self._shared: dict[object, OpenHours] = {}

    def without_resources(self, spec: RequiredOperation, machine: str | None) -> OpenHours:
        """Return the open time of the machine, or with None that of the lead time's calendar."""
        if machine is None and spec.calendar is not None:
            return self._together(spec, None, ())
        return self.machines.get(machine or "", ALWAYS_OPEN)

    def required(self, spec: RequiredOperation, machine: str | None) -> WorkHours:
        """Return the time in which the machine and the operation's resources are all open.

        If they share no weekly shift, `setting.has_no_shift` is set, and nothing can be timed.
        """
        if (needs := spec.needs) is None:
            hours = self.without_resources(spec, machine)
            return WorkHours(hours, hours)
        running = self._together(spec, machine, needs.throughout)
        if not (needs.for_setup and machine in spec.hours and spec.setup.get(machine or "")):
            return WorkHours(running, running)
        setup = exact(spec.setup[machine or ""])
        setting = self._together(spec, machine, needs.throughout + needs.for_setup)
        return WorkHours(running, setting, setup, spec.length(machine) - setup)

    def usable(self, spec: RequiredOperation, machine: str | None) -> WorkHours:
        """Return the open time that `required` gives, or the machine's own open time if the machine
        and the operation's resources have no shift in common.

        Work that has started has to end somehow, even if it could not start there today.
        """
        hours = self.required(spec, machine)
        if hours.setting.has_no_shift:
            return self.required(spec._replace(needs=None), machine)
        return hours

    def place(
        self, key: OperationKey, spec: RequiredOperation, machine: str | None, start: Fraction
    ) -> PlacedOperation:
        """Return the operation as it runs on the machine from `start`."""
        hours, length = self.usable(spec, machine), spec.length(machine)
        setup_end = hours.setting.finish(start, hours.setup) if hours.setup else start
        end = hours.running.finish(setup_end, hours.processing if hours.setup else length)
        return PlacedOperation(key, spec, machine, start, end, length, setup_end)

    def _together(
        self, spec: RequiredOperation, machine: str | None, needs: tuple[tuple[str, object], ...]
    ) -> OpenHours:
        calendar = spec.calendar if machine is None else None
        if (kind := (machine, calendar, needs)) not in self._shared:
            sources: list[ShiftsAndDownTime] = [self._resources[name] for name, _ in needs]
            sources += [self._machines[machine]] if machine in self._machines else []
            sources += [] if calendar is None else [(self._calendars[calendar], ())]
            self._shared[kind] = open_hours(self._start, *dict.fromkeys(sources))
        return self._shared[kind]
