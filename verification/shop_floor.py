"""The state of the shop at `now`, worked out here so that no fault of `aps` is shared.

It covers a previous plan whose past was made with today's data, and whose orders under way have the
draws and lots that the plant gives them. The problem states its stock as that plan knew it. Actuals
are covered where there is one lot of each item and no stock.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from typing import NamedTuple

import aps
from verification.availability import Availability, run_from
from verification.operations import Key, Plant, hour, key_of, rational
from verification.work import Times, Work


class Record(NamedTuple):
    machine: str | None
    start: Fraction
    end: Fraction
    set_up: Fraction = Fraction(0)
    hours: Fraction = Fraction(0)  # of work


class Place(NamedTuple):
    machine: str | None
    start: Fraction


class ShopFloor:
    """`started` is the work that is no longer planned, and `places` are where the previous plan had
    the rest, apart from purchases. That plan was made at hour `made_at`."""

    def __init__(
        self, plant: Plant, previous: aps.Plan | None = None, made_at: Fraction = Fraction(0)
    ) -> None:
        self._plant, problem, self._made_at = plant, plant.problem, made_at
        self.openings = {name: Availability(plant, name) for name in (None, *plant.machines)}
        self.work = cache(lambda key, machine: Work(plant, key, machine))
        times = [
            hour(problem, t) for a in problem.actuals for t in (a.start, a.end) if t is not None
        ]
        self.now = (
            max(times, default=Fraction(0)) if problem.now is None else hour(problem, problem.now)
        )
        known = {key_of(op) for op in previous.operations if op.started} if previous else set()
        news = [actual for actual in problem.actuals if key_of(actual) not in known]
        self.started = {
            key_of(a): self._reported(a, self.now if a in news else made_at)
            for a in problem.actuals
        }
        self._held = {a.machine for a in news if a.end is None} - {None}
        self.followed: set[Key] = set()
        self._imply()
        listed = {key_of(o): o for o in previous.operations} if previous else {}
        self.places = {
            key: Place(op.machine, rational(op.start))
            for key, op in listed.items()
            if key in plant.specs and key not in self.started
        }
        self._queued = [key for key, place in self.places.items() if place.machine]
        self._live_through()
        self.places = {k: at for k, at in self.places.items() if not plant.follows_its_use(k)}

    def _reported(self, actual: aps.Actual, now: Fraction) -> Record:
        """The work as it was reported at `now`. A report that a plan has taken in is that old."""
        problem, machine = self._plant.problem, actual.machine
        spec, work = self._plant.specs[key_of(actual)], self.work(key_of(actual), machine)
        start = hour(problem, actual.start)
        if actual.end is not None:
            end = hour(problem, actual.end)
            return Record(machine, start, end, start, work.hours_between(start, end))
        done = work.hours_between(start, now)
        if actual.remaining is not None:
            left = rational(actual.remaining)
        elif actual.done and machine:
            undone = max(Fraction(0), spec.units - rational(actual.done))
            left = undone * rational(spec.each[machine])
        else:
            left = max(Fraction(0), spec.hours[machine] - done)
        _, set_up, end = work.rest_from(now, left)
        return Record(machine, start, end, set_up, done + left)

    def _imply(self) -> None:
        for key, spec in reversed(self._plant.specs.items()):
            for before in spec.before if key in self.started else ():
                self.followed.add(before)
                self.started.setdefault(before, Record(None, Fraction(0), Fraction(0)))

    def _live_through(self) -> None:
        """What was to start has, unless its machine or its input is reported to be busy."""
        for key, spec in self._plant.specs.items():
            if key not in self.places or (place := self.places[key]).start >= self.now:
                continue
            inputs = (k in self.started and self.passed_on(k) <= place.start for k in spec.before)
            if all(inputs) and place.machine not in self._held:
                length = spec.hours[place.machine]
                _, set_up, end = self.work(key, place.machine).rest_from(place.start, length)
                self.started[key] = Record(place.machine, place.start, end, set_up, length)
                del self.places[key]

    def passed_on(self, key: Key) -> Fraction:
        return self.started[key].end + (0 if key in self.followed else self._plant.specs[key].wait)

    def work_on(self, machine: str) -> Fraction:
        return sum((r.hours for r in self.started.values() if r.machine == machine), Fraction(0))

    def holdings(self) -> list[tuple[str, Fraction, Fraction]]:
        """Of the work that is running."""
        return [
            holding
            for key, record in self.started.items()
            if record.end > self.now
            for holding in self.work(key, record.machine).holdings(
                Times(self.now, record.set_up, record.end)
            )
        ]

    def first_start(self, machine: str, key: Key) -> Fraction:
        """The soonest, for the first of the machine's planned operations."""
        plant, open_hours = self._plant, self.openings[machine]
        family, since = plant.machines[machine].family, self._made_at
        free = max(self.now, plant.ready[machine])
        queue = [
            k for k in self._queued if (self.started.get(k) or self.places[k]).machine == machine
        ]
        turn = {k: at for at, k in enumerate(queue)}
        done = [k for k, record in self.started.items() if record.machine == machine]
        done.sort(key=lambda k: (self.started[k].end, self.started[k].start, turn.get(k, -1)))
        for last in done[-1:]:
            family, end = plant.specs[last].family, self.started[last].end
            free, since = max(free, end), max(since, end)
        row = plant.machines[machine].changeovers.get(family or "", {})
        needed = rational(row.get(plant.specs[key].family, 0))
        coming = queue[max((turn.get(k, -1) for k in done), default=-1) + 1 :][:1]
        if coming and plant.specs[coming[0]].family == plant.specs[key].family:
            since = max(since, plant.ready[machine])
            needed -= max(
                Fraction(0), open_hours.hours_before(self.now) - open_hours.hours_before(since)
            )
        return run_from(open_hours, free, max(Fraction(0), needed))[1]
