"""An operation with exact times, and the resources that it occupies."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from aps._checker.operations import RequiredOperation
from aps._model.numbers import exact
from aps._model.plan import OperationKey


class PlacedOperation(NamedTuple):
    """An operation on its machine. Times are exact hours from time 0.

    Attributes:
        key: The operation's order, item, step and lot.
        spec: What the problem requires of the operation.
        machine: The machine's name, or None if the operation takes none or it is not known.
        start: The hour at which the operation starts.
        end: The hour at which its work ends, after any pauses.
        length: Its hours of work, setup included. Work before time 0 does not count.
        setup_end: The hour at which it releases the resources that only its setup needs. This
            equals `start` if there are none.
    """

    key: OperationKey
    spec: RequiredOperation
    machine: str | None
    start: Fraction
    end: Fraction
    length: Fraction
    setup_end: Fraction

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

    Attributes:
        resource: The resource's name.
        start: The hour at which the operation takes the units.
        end: The hour at which it releases them.
        units: The number of units.
        operation: The operation that occupies them.
    """

    resource: str
    start: Fraction
    end: Fraction
    units: Fraction
    operation: PlacedOperation
