"""What a routing says of one operation: its hours, its needs and its predecessors."""

import math
from collections.abc import Container, Mapping
from fractions import Fraction
from typing import NamedTuple

from aps._model.frozen import EMPTY
from aps._model.numbers import Number, exact, multiplied
from aps._model.records import Needs
from aps._shop.staffing import NOBODY, Crew, Place, Staffing, demand_of, seated

_ZERO = Fraction(0)

ItemStep = tuple[str, str | None]
"""This is an item's name, and the name of one of its steps, or None if it has no routing."""


class Task(NamedTuple):
    """One step of one item in an order, as if a single lot made just what the order needs.

    Attributes:
        units: The units of that lot.
        family: The item's changeover family.
        hours: For each eligible machine, the hours per unit, or per load on a batch machine. It is
            empty if no machine is needed.
        setup: For each machine that needs a setup, its hours.
        lead_time: The hours that the step takes if it needs no machine.
        wait: The hours on the clock between its end and the start of a successor.
        needs: Its resource demands and whether it may pause, or None if it has no such rule. A
            skill is left out until the task is `staffed`.
        after: The steps that it follows, and the last steps of each component that it waits for.
        position: Its place among the order's tasks, which comes after those of its predecessors.
        calendar: The name of the calendar on which its lead time runs, if it has one.
        load_shares: For each batch machine, the share of a load that one unit fills.
        staffing: What has to be chosen for it, or None if it has no operators and no skills.
        crew: The resources that are named for it.
    """

    units: Fraction
    family: str
    hours: Mapping[str, Number] = EMPTY
    setup: Mapping[str, Number] = EMPTY
    lead_time: Number = 0
    wait: Fraction = _ZERO
    needs: Needs | None = None
    after: tuple[ItemStep, ...] = ()
    position: int = 0
    calendar: str | None = None
    load_shares: Mapping[str, Fraction] = EMPTY
    staffing: Staffing | None = None
    crew: Crew = NOBODY

    def can_run_on(self, machine: str | None) -> bool:
        """Return whether the machine is eligible. None stands for no machine."""
        return machine in self.hours if self.hours else machine is None

    def length(self, machine: str | None) -> Fraction:
        """Return the hours of work on the machine, setup included, or with None the lead time."""
        if machine is None:
            return exact(self.lead_time)
        return self.processing(machine) + exact(self.setup.get(machine, 0))

    def processing(self, machine: str, done: Fraction = _ZERO) -> Fraction:
        """Return the hours of work after the setup, for the units that are not `done`. On a batch
        machine, units are done only in whole loads."""
        if (share := self.load_shares.get(machine)) is None:
            return multiplied(self.units - done if done else self.units, self.hours[machine])
        loads = math.ceil(self.units * share) - math.floor(done * share)
        return loads * exact(self.hours[machine])

    def is_no_longer_than(self, other: "Task", machine: str | None) -> bool:
        """Return whether both tasks have hours on the machine, and this one has no more."""
        is_known = machine in self.hours and machine in other.hours
        return is_known and self.length(machine) <= other.length(machine)

    def places(self, machine: str | None) -> tuple[tuple[Place, ...], tuple[Place, ...]]:
        """Return the places that resources have to fill on the machine: those of the work, and
        those of its setup there."""
        if self.staffing is None:
            return (), ()
        has_setup = self.setup.get(machine or "")
        return self.staffing.places(machine), self.staffing.setup_skills if has_setup else ()

    def staffed(self, machine: str | None, crew: Crew, known: Container[str]) -> "Task":
        """Return the task with the hours and the needs that it has with this crew. `known` has the
        names of the problem's resources."""
        if crew == self.crew:
            return self
        staffing, (places, setup_places) = (
            self.staffing or Staffing.of(self.needs),
            self.places(machine),
        )
        working, setting = (
            seated(places, crew.resources),
            seated(setup_places, crew.setup_resources),
        )
        needs = staffing.direct._replace(
            throughout=demand_of(staffing.direct.throughout, places, working, known),
            for_setup=demand_of(staffing.direct.for_setup, setup_places, setting, known),
        )
        hours = staffing.hours(working[0]) if staffing.operators else self.hours
        return self._replace(hours=hours, needs=unless_free(needs), staffing=staffing, crew=crew)

    def sized(self, units: Number | None) -> "Task":
        """Return the task for a lot of so many units, if they are known."""
        return self._replace(units=exact(units)) if units else self


def unless_free(needs: Needs) -> Needs | None:
    """Return the needs, or None if they name no resource and allow pauses."""
    return needs if needs.throughout or needs.for_setup or not needs.pauses else None
