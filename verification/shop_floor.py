"""Works out the state of the shop at `now` for enumeration, so that it shares no fault with `aps`.

It covers a previous plan under three conditions: the plan's past was made with today's data, the
orders under way have the draws and lots that `Plant` gives them, and the problem states its stock
as the plan knew it. It covers actuals only where each item has one lot and there is no stock,
and only if they leave no doubt about who has done the work.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import aps
from verification.availability import Availability, run_from
from verification.modes import Mode
from verification.operations import Key, Plant, hour, key_of, rational
from verification.records import Inputs, Place
from verification.rehosting import rehosted
from verification.tanks import fillings
from verification.work import Times, Usage, Work


class StartedWork(NamedTuple):
    """An operation that has started. `hours` is its work, without its pauses."""

    mode: Mode
    start: Fraction
    end: Fraction
    setup_end: Fraction = Fraction(0)
    hours: Fraction = Fraction(0)

    @property
    def machine(self) -> str | None:
        return self.mode.machine


_IMPLIED = StartedWork(Mode(None, Fraction(0)), Fraction(0), Fraction(0))


class MachineState(NamedTuple):
    """A machine at `now`. It has spent `changed` open hours on a changeover `towards` a family."""

    done: list[Key]
    """This is the machine's started work in its sequence, with one lot for each load."""
    family: str | None
    free: Fraction
    towards: str | None
    changed: Fraction


class ShopFloor:
    """The shop at `now`, after the actuals and a previous plan.

    `started` is the work that is no longer planned. `followed` is the part of it that counts as
    finished because a successor has started. `baseline` gives the previous plan's places for the
    remaining work, apart from open purchases. `start_by` has the hour by which each planned
    operation must start, if it follows started work with a maximum wait. That hour may have passed.
    """

    def __init__(self, plant: Plant, previous: aps.Plan | None = None) -> None:
        self._plant, problem = plant, plant.problem
        self._made_at = made_at = rational(previous.now or 0) if previous else Fraction(0)
        self.availability = {name: Availability(plant, name) for name in (None, *plant.machines)}
        self.work = cache(lambda key, mode: Work(plant, key, mode))
        times = [
            hour(problem, moment)
            for actual in problem.actuals
            for moment in (actual.start, actual.end)
            if moment is not None
        ]
        self.now = (
            max(times, default=Fraction(0)) if problem.now is None else hour(problem, problem.now)
        )
        started_in_plan = (
            {key_of(op) for op in previous.operations if op.started} if previous else set()
        )
        news = [actual for actual in problem.actuals if key_of(actual) not in started_in_plan]
        self.started = {
            key_of(actual): self._reported(actual, self.now if actual in news else made_at)
            for actual in problem.actuals
        }
        self._reported_busy = {actual.machine for actual in news if actual.end is None} - {None}
        self.followed: set[Key] = set()
        self._finish_predecessors()
        listed = {key_of(op): op for op in previous.operations} if previous else {}
        renamed = rehosted(plant, listed)
        listed = {
            renamed.get(key, key): op for key, op in listed.items() if key not in renamed.values()
        }
        self.baseline = {
            key: Place(op.machine, rational(op.start), op.resources, op.setup_resources)
            for key, op in listed.items()
            if key in plant.specs and key not in self.started
        }
        self._queued = [key for key, place in self.baseline.items() if place.machine]
        self._start_what_was_due()
        self.baseline = {
            key: place for key, place in self.baseline.items() if not plant.is_timed_by_its_use(key)
        }
        self._states = {machine: self._state_of(machine) for machine in plant.machines}
        self.start_by = self._limits_of_started_work()
        self.fillings = fillings(plant, self._ends())

    def _reported(self, actual: aps.Actual, now: Fraction) -> StartedWork:
        """Return the work that an actual reports at `now`.

        For a report that the previous plan has already taken in, `now` is the hour of that plan.
        """
        problem = self._plant.problem
        spec = self._plant.specs[key := key_of(actual)]
        work = self.work(key, mode := spec.modes_for(actual)[0])
        start = hour(problem, actual.start)
        if actual.end is not None:
            end = hour(problem, actual.end)
            return StartedWork(mode, start, end, start, work.hours_between(start, end))
        done = work.hours_between(start, now)
        if actual.remaining is not None:
            left = rational(actual.remaining)
        elif (undone := self._undone(actual, spec.units)) is not None:
            left = max(Fraction(0), undone) * mode.per_unit
        else:
            left = max(Fraction(0), mode.hours - done)
        _, setup_end, end = work.rest_from(now, left)
        return StartedWork(mode, start, end, setup_end, done + left)

    def _undone(self, actual: aps.Actual, units: Fraction) -> Fraction | None:
        """Return the units that an actual's `done` leaves, or on a batch machine the loads. Return
        None if it says nothing, as it does until the first of several loads is out."""
        if not (actual.done and actual.machine):
            return None
        if (capacity := self._plant.machines[actual.machine].capacity) is None:
            return units - rational(actual.done)
        size = next(item.size for item in self._plant.problem.items if item.name == actual.item)
        in_a_load = rational(capacity) / rational(size)
        loads_out = rational(actual.done) // in_a_load
        return (
            Fraction(-(-units // in_a_load) - loads_out)
            if loads_out and units > in_a_load
            else None
        )

    def _finish_predecessors(self) -> None:
        """Count everything that precedes started work as finished.

        A step says nothing of the components that a parallel step draws.
        """
        for key, spec in reversed(self._plant.specs.items()):
            drawn = {spec.drawn_by: Fraction(0)} if spec.drawn_by else {}
            for before in self._plant.inputs(key, drawn).before if key in self.started else ():
                self.followed.add(before)
                self.started.setdefault(before, _IMPLIED)

    def _start_what_was_due(self) -> None:
        """Start the work that the previous plan had before `now`.

        An operation stays planned if an input was not ready, or if a new actual is running on its
        machine.
        """
        due = [key for key in self._plant.specs if key in self.baseline]
        for key in sorted(due, key=lambda key: self.baseline[key].start):
            if (place := self.baseline[key]).start >= self.now:
                break
            self._end_loads_together()
            inputs = (
                before in self.started and self.output_ready(before) <= place.start
                for before in self.inputs(key).before
            )
            if all(inputs) and place.machine not in self._reported_busy:
                mode = self._plant.specs[key].modes_for(place)[0]
                _, setup_end, end = self.work(key, mode).rest_from(place.start, mode.hours)
                self.started[key] = StartedWork(mode, place.start, end, setup_end, mode.hours)
                del self.baseline[key]
        self._end_loads_together()

    def _loads(self, machine: str) -> list[list[Key]]:
        """Return a machine's started work. On a batch machine, lots that overlap are one load."""
        work = {key: work for key, work in self.started.items() if work.machine == machine}
        if self._plant.machines[machine].capacity is None:
            return [[key] for key in work]
        loads: list[list[Key]] = []
        for key in sorted(work, key=lambda key: (work[key].start, work[key].end)):
            if loads and any(work[key].start < work[other].end for other in loads[-1]):
                loads[-1].append(key)
            else:
                loads.append([key])
        return loads

    def _end_loads_together(self) -> None:
        """Let each lot end with the last of its load, unless an actual states its end."""
        ended = {key_of(actual) for actual in self._plant.problem.actuals if actual.end is not None}
        for load in (load for machine in self._plant.machines for load in self._loads(machine)):
            end = max(self.started[key].end for key in load)
            self.started |= {k: self.started[k]._replace(end=end) for k in load if k not in ended}

    def _ends(self) -> dict[Key, Fraction]:
        return {key: work.end for key, work in self.started.items()}

    def _limits_of_started_work(self) -> dict[Key, Fraction]:
        specs, start_by = self._plant.specs, dict[Key, Fraction]()
        for key in (key for key in specs if not (key in self.started or specs[key].only_completes)):
            ahead = (specs[earlier] for earlier in self.inputs(key).before)
            limits = [
                self.started[spec.key].end + spec.max_wait
                for spec in ahead
                if spec.key in self.started and spec.max_wait is not None
            ]
            start_by |= {key: min(limits)} if limits else {}
        return start_by

    def inputs(self, key: Key) -> Inputs:
        """Return what an operation that has not started waits for."""
        return self._plant.inputs(key, self._ends())

    def output_ready(self, key: Key) -> Fraction:
        """Return the hour from which the successors of a started operation may start.

        Work that is `followed` has no wait left. A shared lot keeps the part of its wait that has
        passed, because it may complete another order.
        """
        end, wait = self.started[key].end, self._plant.specs[key].wait
        if key not in self.followed:
            return end + wait
        is_shared = key.item in self._plant.shared_items
        return max(end, min(end + wait, self.now)) if is_shared else end

    def hours_worked_on(self, machine: str) -> Fraction:
        hours = (max(self.started[key].hours for key in load) for load in self._loads(machine))
        return sum(hours, Fraction(0))

    def usages(self) -> list[Usage]:
        """Return the resources that running work occupies."""
        return [
            usage
            for key, record in self.started.items()
            if record.end > self.now
            for usage in self.work(key, record.mode).usages(
                Times(self.now, record.setup_end, record.end)
            )
        ]

    def first_start(self, machine: str, key: Key) -> Fraction:
        """Return the earliest start of an operation as the machine's first planned one."""
        free = self._states[machine].free
        return run_from(self.availability[machine], free, self.first_changeover(machine, key))[1]

    def first_changeover(self, machine: str, key: Key) -> Fraction:
        """Return the hours of changeover that the machine's first planned operation still needs."""
        state, family = self._states[machine], self._plant.specs[key].family
        needed = self._plant.changeover_hours(machine, state.family, family)
        return needed - state.changed if family == state.towards else needed

    def past_changeovers(self, machine: str) -> Fraction:
        """Return the machine's hours of changeover between started work, and since then."""
        state = self._states[machine]
        pairs = pairwise(state.done)
        return sum((self._plant.changeover(machine, *pair) for pair in pairs), state.changed)

    def _state_of(self, machine: str) -> MachineState:
        """Return the machine's state.

        Its open hours between its last work and `now` have gone into a changeover to the family
        that the previous plan had next.
        """
        plant, open_hours = self._plant, self.availability[machine]
        family, since = plant.machines[machine].family, max(self._made_at, plant.ready[machine])
        free = max(self.now, plant.ready[machine])
        queue = [
            queued
            for queued in self._queued
            if (self.started.get(queued) or self.baseline[queued]).machine == machine
        ]
        position = {queued: index for index, queued in enumerate(queue)}

        def turn(key: Key) -> tuple[Fraction, Fraction, int]:
            return self.started[key].end, self.started[key].start, position.get(key, -1)

        loads = self._loads(machine)
        done = sorted((max(load, key=turn) for load in loads), key=turn)
        if done:
            family, end = plant.specs[done[-1]].family, self.started[done[-1]].end
            free, since = max(free, end), max(since, end)
        last_started = max((position.get(key, -1) for load in loads for key in load), default=-1)
        still_planned = queue[last_started + 1 :]
        towards = plant.specs[still_planned[0]].family if still_planned else None
        spent = max(Fraction(0), open_hours.hours_before(self.now) - open_hours.hours_before(since))
        changed = min(spent, plant.changeover_hours(machine, family, towards))
        return MachineState(done, family, free, towards, changed)
