"""When an operation runs on a machine, given all that it needs, and what it holds meanwhile."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from verification.availability import Availability, run_from
from verification.operations import Key, Plant, rational


class Times(NamedTuple):
    start: Fraction
    set_up: Fraction
    end: Fraction


class Work:
    def __init__(self, plant: Plant, key: Key, machine: str | None) -> None:
        self._spec = spec = plant.specs[key]
        self._setup = rational(spec.setup.get(machine or "", 0) if spec.setup_needs else 0)
        self._run = spec.hours.get(machine, self._setup) - self._setup
        self._running = Availability(plant, machine, spec.needs)
        self._setting = self._running
        if self._setup:
            self._setting = Availability(plant, machine, [*spec.needs, *spec.setup_needs])
        self.is_possible = self._setting.has_weekly_shift

    def _from(self, floor: Fraction, setup: Fraction, run: Fraction) -> Times:
        if not setup:
            start, end = run_from(self._running, floor, run)
            return Times(start, start, end)
        start, set_up = run_from(self._setting, floor, setup)
        return Times(start, set_up, run_from(self._running, set_up, run)[1] if run else set_up)

    def first_from(self, floor: Fraction) -> Times | None:
        """None if it may not pause, and no stretch is long enough."""
        times = self._from(floor, self._setup, self._run)
        last = max(floor, self._setting.usual_from) + 2 * 168
        later = (opens for opens, _ in self._setting if opens > floor)
        while not self._spec.pauses and times.end - times.start > self._setup + self._run:
            if (opens := next(later)) > last:
                return None
            times = self._from(opens, self._setup, self._run)
        return times

    def rest_from(self, time: Fraction, left: Fraction) -> Times:
        """Of work that is running."""
        setup = min(self._setup, max(Fraction(0), left - self._run))
        times = self._from(time, setup, left - setup)
        return Times(time, times.set_up if setup else time, times.end if left else time)

    def hours_between(self, start: Fraction, until: Fraction) -> Fraction:
        """That it has worked, having started then."""
        set_up = run_from(self._setting, start, self._setup)[1] if self._setup else start
        parts = (
            (self._setting, start, min(set_up, until)),
            (self._running, min(set_up, until), until),
        )
        return sum((own.hours_before(b) - own.hours_before(a) for own, a, b in parts), Fraction(0))

    def floor_to_reach(self, moment: Fraction, instant: Fraction) -> Fraction:
        """The least from which it does not end before `moment`."""
        if self._run or not self._setup:
            moment = _floor_to_reach(self._running, moment, self._run, instant)
        return (
            _floor_to_reach(self._setting, moment, self._setup, instant) if self._setup else moment
        )

    def holdings(self, times: Times) -> list[tuple[str, Fraction, Fraction]]:
        """The resource, the units, and until when."""
        parts = (self._spec.needs, times.end), (self._spec.setup_needs, times.set_up)
        return [
            (*pair, until) for own, until in parts if until > times.start for pair in own.items()
        ]


def _floor_to_reach(
    availability: Availability, moment: Fraction, length: Fraction, instant: Fraction
) -> Fraction:
    spare = availability.hours_before(moment) - length
    if spare < 0:
        return Fraction(0)
    floor = run_from(availability, Fraction(0), spare)[1]
    if run_from(availability, floor, length)[1] >= moment:
        return floor
    return run_from(availability, floor, Fraction(0))[0] + instant
