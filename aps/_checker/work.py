"""When an operation's work proceeds: while its machine and all that it needs are open."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from aps._checker.hours import OpenHours, Source, open_hours
from aps._checker.operations import OperationSpec
from aps._model.numbers import exact
from aps._model.plan import Span
from aps._model.problem import Problem

_NOTHING = Fraction(0)


class WorkHours(NamedTuple):
    """`setup` is 0 unless that has needs of its own. `left` counts the hours of work to the end."""

    running: OpenHours
    setting: OpenHours
    setup: Fraction = _NOTHING
    run: Fraction = _NOTHING

    def _setup_left(self, left: Fraction) -> Fraction:
        return self.setup and min(self.setup, max(_NOTHING, left - self.run))

    def setup_end(self, time: Fraction, left: Fraction) -> Fraction:
        return self.setting.finish(time, self._setup_left(left))

    def finish(self, time: Fraction, left: Fraction) -> Fraction:
        if not self.setup:
            return self.running.finish(time, left)
        return self.running.finish(self.setup_end(time, left), left - self._setup_left(left))

    def worked(self, start: Fraction, until: Fraction) -> Fraction:
        set_up = self.setting.finish(start, self.setup)
        if until < set_up:
            return self.setting.between(start, until)
        return self.setup + self.running.between(set_up, until)

    def stretches(self, time: Fraction, set_up: Fraction, end: Fraction) -> Iterator[Span]:
        parts = self.setting.stretches(time, set_up), self.running.stretches(set_up, end)
        pending = None
        for begin, until in chain(*parts):
            if pending and (pending[1] < begin or not self.setup):
                yield pending
                pending = None
            pending = pending[0] if pending else begin, until
        yield from filter(None, [pending])


class PlantHours:
    """Of a problem's `machines` and `resources`, and of work on them."""

    def __init__(self, problem: Problem) -> None:
        self._start, calendars = problem.start, problem.calendars
        self._machines, self._resources = (
            {own.name: (calendars.get(own.calendar or ""), own.down) for own in records}
            for records in (problem.machines, problem.resources)
        )
        self.machines, self.resources = (
            {name: open_hours(self._start, source) for name, source in sources.items()}
            for sources in (self._machines, self._resources)
        )
        self._plain = {name: WorkHours(own, own) for name, own in self.machines.items()}
        self._always = WorkHours(open_hours(None), open_hours(None))
        self._shared: dict[object, OpenHours] = {}

    def of(self, spec: OperationSpec, machine: str | None) -> WorkHours:
        """Where they share no weekly shift, `has_no_shift` of its `setting` says so."""
        if (needs := spec.needs) is None:
            return self._plain.get(machine or "", self._always)
        running = self._together(machine, needs.throughout)
        if not (needs.for_setup and machine in spec.hours and spec.setup.get(machine or "")):
            return WorkHours(running, running)
        setup = exact(spec.setup[machine or ""])
        setting = self._together(machine, needs.throughout + needs.for_setup)
        return WorkHours(running, setting, setup, spec.length(machine) - setup)

    def of_started(self, spec: OperationSpec, machine: str | None) -> WorkHours:
        """Work that could not start there today goes on in its machine's hours."""
        hours = self.of(spec, machine)
        return self.of(spec._replace(needs=None), machine) if hours.setting.has_no_shift else hours

    def _together(self, machine: str | None, needs: tuple[tuple[str, object], ...]) -> OpenHours:
        if (machine, needs) not in self._shared:
            sources: list[Source] = [self._resources[name] for name, _ in needs]
            sources += [self._machines[machine]] if machine in self._machines else []
            self._shared[machine, needs] = open_hours(self._start, *dict.fromkeys(sources))
        return self._shared[machine, needs]
