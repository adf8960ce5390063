"""Times one operation in one mode, in the open hours of its machine and of its resources."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from verification.availability import Availability, run_from
from verification.modes import Mode
from verification.operations import Key, Plant


class Times(NamedTuple):
    start: Fraction
    setup_end: Fraction
    """This is the hour at which the resources that only the setup needs are free again."""
    end: Fraction


class Usage(NamedTuple):
    """An operation occupies `units` of a resource from the operation's start to the hour
    `until`."""

    resource: str
    units: Fraction
    until: Fraction
    is_for_setup: bool


class Work:
    """An operation in one mode.

    Its setup is timed apart from its run only if the setup needs resources of its own.
    `is_possible` is false if the calendars that govern the work have no weekly shift in common.
    """

    def __init__(self, plant: Plant, key: Key, mode: Mode) -> None:
        self._spec, self.mode = plant.specs[key], mode
        self._setup = mode.setup if mode.setup_needs else Fraction(0)
        self._run = mode.hours - self._setup
        self._open_for_run = Availability(plant, mode.machine, mode.needs, self._spec.calendar)
        self._open_for_setup = self._open_for_run
        if self._setup:
            self._open_for_setup = Availability(
                plant, mode.machine, [*mode.needs, *mode.setup_needs]
            )
        self.is_possible = self._open_for_setup.has_weekly_shift
        self.may_pause = self._spec.pauses and self._open_for_setup.closes
        self.usual_from = self._open_for_setup.usual_from

    def _times_from(self, not_before: Fraction, setup: Fraction, run: Fraction) -> Times:
        if not setup:
            start, end = run_from(self._open_for_run, not_before, run)
            return Times(start, start, end)
        start, setup_end = run_from(self._open_for_setup, not_before, setup)
        end = run_from(self._open_for_run, setup_end, run)[1] if run else setup_end
        return Times(start, setup_end, end)

    def earliest_from(self, not_before: Fraction) -> Times | None:
        """Return the earliest times from `not_before` on.

        Return None if the work may not pause and no open stretch is long enough.
        """
        times = self._times_from(not_before, self._setup, self._run)
        # Two usual weeks contain every length of open stretch that will ever occur.
        give_up_after = max(not_before, self.usual_from) + 2 * 168
        later_openings = (opens for opens, _ in self._open_for_setup if opens > not_before)
        while not self._spec.pauses and times.end - times.start > self._setup + self._run:
            if (opens := next(later_openings)) > give_up_after:
                return None
            times = self._times_from(opens, self._setup, self._run)
        return times

    def rest_from(self, time: Fraction, left: Fraction) -> Times:
        """Return the times of running work that has `left` hours to go at `time`."""
        setup = min(self._setup, max(Fraction(0), left - self._run))
        times = self._times_from(time, setup, left - setup)
        return Times(time, times.setup_end if setup else time, times.end if left else time)

    def hours_between(self, start: Fraction, until: Fraction) -> Fraction:
        """Return the hours that work which began at `start` has done by `until`."""
        setup_end = run_from(self._open_for_setup, start, self._setup)[1] if self._setup else start
        run_start = min(setup_end, until)
        for_setup, for_run = self._open_for_setup, self._open_for_run
        setup = for_setup.hours_before(run_start) - for_setup.hours_before(start)
        return setup + for_run.hours_before(until) - for_run.hours_before(run_start)

    def release_to_reach(self, moment: Fraction, instant: Fraction) -> Fraction:
        """Return the least `not_before` with which the work ends at `moment` or later.

        Where closed time leaves no least value, the result is `instant` after the infimum.
        """
        if self._run or not self._setup:
            moment = _release_to_reach(self._open_for_run, moment, self._run, instant)
        if self._setup:
            moment = _release_to_reach(self._open_for_setup, moment, self._setup, instant)
        return moment

    def usages(self, times: Times) -> list[Usage]:
        """Return the resources that the work occupies if it runs at these times."""
        parts = (self.mode.needs, times.end), (self.mode.setup_needs, times.setup_end)
        return [
            Usage(resource, units, until, is_for_setup)
            for is_for_setup, (demands, until) in zip((False, True), parts, strict=True)
            if until > times.start
            for resource, units in demands.items()
        ]


def _release_to_reach(
    availability: Availability, moment: Fraction, length: Fraction, instant: Fraction
) -> Fraction:
    """Return the least hour from which `length` hours of work end at `moment` or later."""
    spare = availability.hours_before(moment) - length
    if spare < 0:
        return Fraction(0)
    not_before = run_from(availability, Fraction(0), spare)[1]
    if run_from(availability, not_before, length)[1] >= moment:
        return not_before
    return run_from(availability, not_before, Fraction(0))[0] + instant
