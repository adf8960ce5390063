"""What a problem requires of one operation: its hours, its needs, and what it follows."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from aps._checker.process import Batching
from aps._checker.staffing import Crew, Names, Staffing
from aps._model.numbers import Number, exact, multiplied
from aps._model.plan import OperationKey
from aps._model.records import Needs


class AwaitedReceipt(NamedTuple):
    """A receipt of `item` that an operation waits for, and the `hour` at which it arrives."""

    hour: Fraction
    item: str


class RequiredOperation(NamedTuple):
    """What the problem requires of an operation, wherever and whenever it is planned.

    A placed operation has a copy `with_crew`, whose hours and needs are those of the resources that
    the plan has chosen.

    Attributes:
        units: The units that the operation makes.
        hours: For each eligible machine, the hours per unit, or per load on a batch machine. It is
            empty if no machine is needed. Until an operator is chosen, the first one's hours apply.
        setup: For each machine that needs a setup, its hours.
        lead_time: The hours that the operation takes if it needs no machine.
        wait: The hours on the clock between its end and the start of a successor.
        release: The hour at which its order is released.
        family: Its changeover family.
        after: The operations that it follows.
        is_past: Whether it has started, or a successor has.
        is_followed: Whether a successor has started, so that this operation counts as finished.
        needs: Its resource demands and whether it may pause, or None if it has no such rule. A
            skill is left out until a resource is chosen for it.
        receipt: The last receipt that it waits for, if any.
        calendar: The name of the calendar on which its lead time runs, if any.
        is_handover: Whether it makes nothing, but only hands the product over to its order.
        max_wait: The most hours on the clock between its end and the start of a successor, if any.
        batching: The room that its units take up, or None in a plant without batch machines.
        staffing: What a plan has to choose for it, or None if it has no operators and no skills.
        resources: The resources that are chosen for the work, in the sequence of their places.
        setup_resources: The resources that are chosen for its setup.
    """

    units: Fraction
    hours: Mapping[str, Number]
    setup: Mapping[str, Number]
    lead_time: Number
    wait: Fraction
    release: Fraction
    family: str
    after: list[OperationKey]
    is_past: bool = False
    is_followed: bool = False
    needs: Needs | None = None
    receipt: AwaitedReceipt | None = None
    calendar: str | None = None
    is_handover: bool = False
    max_wait: Fraction | None = None
    batching: Batching | None = None
    staffing: Staffing | None = None
    resources: Names = ()
    setup_resources: Names = ()

    @property
    def volume(self) -> Fraction:
        """The room that the lot takes up in a batch machine."""
        return self.units * self.batching.size if self.batching else self.units

    def with_crew(self, crew: Crew) -> "RequiredOperation":
        """Return the requirements as they are with these resources."""
        return self._replace(
            hours=crew.hours or self.hours,
            needs=crew.needs,
            resources=crew.resources,
            setup_resources=crew.setup_resources,
        )

    def role_of(self, resource: str, machine: str | None) -> str | None:
        """Return the skill for which the resource is chosen, or "operator", or else None."""
        places = self.staffing.places(machine) if self.staffing else ((), ())
        pairs = zip(chain(*places), self.resources + self.setup_resources, strict=False)
        return next((place.skill or "operator" for place, name in pairs if name == resource), None)

    def with_quickest_operators(self) -> "RequiredOperation":
        """Return the requirements with the fewest hours that any operator takes on each machine."""
        hours = self.staffing and self.staffing.least_hours()
        return self._replace(hours=hours) if hours else self

    def length(self, machine: str | None) -> Fraction:
        """Return the hours of work on the machine, setup included, or with None the lead time."""
        if machine is None:
            return exact(self.lead_time)
        if self.batching and machine in self.batching.capacities:
            work = self.batching.loads(self.units, machine) * exact(self.hours[machine])
        else:
            work = multiplied(self.units, self.hours[machine])
        return work + exact(self.setup[machine]) if machine in self.setup else work
