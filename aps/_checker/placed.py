"""An operation with exact times, and the resources that it occupies."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from aps._checker.required import RequiredOperation
from aps._model.numbers import exact
from aps._model.plan import OperationKey


class PlacedOperation(NamedTuple):
    """An operation on its machine. Times are exact hours from time 0.

    Attributes:
        key: The operation's order, item, step and lot.
        spec: What the problem requires of the operation.
        machine: The machine's name, or None if the operation takes none or it is not known.
        start: The hour at which the operation starts.
        end: The hour at which it ends, after any pauses. A lot in a load ends with the load.
        length: Its hours of work, setup included. Work before time 0 does not count.
        setup_end: The hour at which it releases the resources that only its setup needs. This
            equals `start` if there are none.
        own_end: If it stays in its load after its own work has ended, the hour at which that work
            ends, and otherwise None.
    """

    key: OperationKey
    spec: RequiredOperation
    machine: str | None
    start: Fraction
    end: Fraction
    length: Fraction
    setup_end: Fraction
    own_end: Fraction | None = None

    @property
    def work_end(self) -> Fraction:
        """The hour at which its own work ends, however long its load lasts."""
        return self.end if self.own_end is None else self.own_end

    def kept_until(self, end: Fraction) -> "PlacedOperation":
        """Return the operation in a load that ends at that hour."""
        return self if end == self.end else self._replace(end=end, own_end=self.work_end)

    @property
    def passed_on(self) -> Fraction:
        """The hour from which a successor may start, which is the end plus the wait."""
        return self.end + self.spec.wait if self.spec.wait else self.end

    def usage(self) -> Iterator["ResourceUsage"]:
        """Yield the operation's usage of each resource. Work of no length occupies nothing."""
        if needs := self.spec.needs:
            for demands, end in ((needs.throughout, self.end), (needs.for_setup, self.setup_end)):
                for resource, units in demands if end > self.start else ():
                    yield ResourceUsage(resource, self.start, end, exact(units), self)


class ResourceUsage(NamedTuple):
    """The units of a resource that an operation occupies over an interval, pauses included.

    An *occupancy* is the usage of a whole lot, which comes from its item's `occupies`.

    Attributes:
        resource: The resource's name.
        start: The hour at which the operation takes the units.
        end: The hour at which it releases them.
        units: The number of units.
        operation: The operation that occupies them, or for an occupancy the lot's first one.
        emptied_by: For an occupancy, the operation at whose end the lot releases the units.
    """

    resource: str
    start: Fraction
    end: Fraction
    units: Fraction
    operation: PlacedOperation
    emptied_by: PlacedOperation | None = None

    @property
    def is_occupancy(self) -> bool:
        """Whether a lot takes up the units, as opposed to an operation that needs them."""
        return self.emptied_by is not None
