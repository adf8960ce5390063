"""Who does the started work, where its actual or its record does not name everybody.

The names in an actual are facts. The previous plan's people fill the other places, unless the work
has started at another time or place at which they cannot have done it. Running work must occupy
somebody, so a resource is chosen for each place that is still open, or whose resource has been
removed from the problem, if any shares a shift with the rest of the crew. Nobody is made up for
finished work.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from aps._model.numbers import exact
from aps._model.records import Needs
from aps._shop.plant import Plant
from aps._shop.staffing import Crew, Names, Place, filled
from aps._shop.task import Task


class Assignment(NamedTuple):
    """What is stated about one started operation.

    Attributes:
        task: What its routing says.
        machine: Its machine, if it has one.
        start: The hour at which it started.
        is_running: Whether it goes on beyond `now`.
        reported: The resources that its actual names.
        planned: The resources that the previous plan names.
        is_as_planned: Whether it has the machine and the start that the previous plan gave it.
    """

    task: Task
    machine: str | None
    start: Fraction
    is_running: bool
    reported: Crew
    planned: Crew
    is_as_planned: bool


class Crews:
    """Staffs started operations one after another, and keeps count of who is busy at `now`."""

    def __init__(self, plant: Plant, now: Fraction) -> None:
        self._plant, self._now = plant, now
        self._busy = defaultdict[str, Fraction](Fraction)

    def of(self, work: Assignment, *, is_setting_up: bool = False) -> Crew:
        """Return the operation's crew. Its setup counts as finished unless it `is_setting_up`."""
        places, setup_places = work.task.places(work.machine)
        reported, planned, needs = work.reported, work.planned, work.task.needs
        direct = work.task.staffing.direct if work.task.staffing else needs or Needs((), (), True)
        present = [name for name, _ in direct.throughout]
        names = self._names(
            work, places, reported.resources, planned.resources, present, runs=work.is_running
        )
        present += [*names, *(name for name, _ in direct.for_setup)]
        for_setup = reported.setup_resources, planned.setup_resources
        return Crew(names, self._names(work, setup_places, *for_setup, present, runs=is_setting_up))

    def occupy(self, task: Task, *, is_setting_up: bool) -> None:
        """Note the resources that a running operation occupies. Its task has its crew."""
        if needs := task.needs:
            for name, units in needs.throughout + (needs.for_setup if is_setting_up else ()):
                self._busy[name] += exact(units)

    def _names(
        self,
        work: Assignment,
        places: Sequence[Place],
        reported: Names,
        planned: Names,
        present: Sequence[str],
        *,
        runs: bool,
    ) -> Names:
        """Return the names for the places of the work or of its setup, which needs the `present`
        resources too. Somebody is chosen for an open place only while that phase `runs`."""

        def obstacles(name: str, units: Fraction) -> tuple[bool, bool]:
            is_away = self._plant.resource_times[name].next_open(work.start) != work.start
            return is_away, runs and self._busy[name] + units > self._plant.counts[name]

        def has_stayed(name: str) -> bool:
            if name not in self._plant.counts:
                return work.is_as_planned and not runs
            suited = (place for place in places if name in place.suitable)
            is_possible = (not any(obstacles(name, exact(place.units))) for place in suited)
            return work.is_as_planned or name in reported or any(is_possible)

        def choose(place: Place, others: Sequence[str | None]) -> str | None:
            def rank(name: str) -> tuple[object, ...]:
                given = (p.units for p, other in zip(places, others, strict=False) if other == name)
                is_away, is_busy = obstacles(name, sum(map(exact, given), exact(place.units)))
                back_at = self._plant.resource_times[name].next_open(self._now)
                # Whoever takes over from a resource that has left need not have seen the start.
                is_away &= not (work.is_as_planned and planned)
                return is_away or is_busy, is_busy, name not in planned, back_at

            team = [name for name in (*present, *others) if name and name in self._plant.counts]
            able = (
                n for n in place.suitable if self._plant.share_a_shift(work.machine, [*team, n])
            )
            return min(able, key=rank, default=None)

        return filled(places, reported, (*filter(has_stayed, planned),), choose if runs else None)
