"""The ways in which an operation can run, and the one place where a name is matched to a mode.

An operation may have several modes on one machine, which differ in their resources. A machine
therefore does not identify a mode. A `Mode` record does so outside the engine, and an index does so
inside.
"""

from fractions import Fraction
from typing import NamedTuple

from aps._engine.interface import Mode
from aps._model.plan import Operation
from aps._model.records import Needs, Pin

NO_NEEDS = -1


class ModeSpec(NamedTuple):
    """A mode of an operation, in exact hours."""

    machine: int
    """This is the machine's position in the problem. One past the last stands for no machine."""
    hours: Fraction
    """The operation takes so many hours in this mode, including its setup."""
    needs: Needs | None = None
    """The mode requires these resources, and may be forbidden to pause."""
    setup: Fraction = Fraction(0)
    """The setup takes so many hours, if it has needs of its own. Otherwise this is 0."""
    calendar: str | None = None
    """A lead time runs only while the calendar of this name is open."""
    needs_row: int = NO_NEEDS
    """This is the mode's entry of `Shop.mode_needs`, which `NeedsTable` fills in."""

    @property
    def resources(self) -> frozenset[str]:
        demands = self.needs.throughout + self.needs.for_setup if self.needs else ()
        return frozenset(name for name, _ in demands)


def mode_named_by(record: Operation | Pin) -> Mode:
    """Return what a plan or a pin says of an operation's mode. Neither names any resources."""
    return Mode(record.machine)


def position_of(wanted: Mode, modes: list[ModeSpec], machines: list[str | None]) -> int | None:
    """Return the position of the first of an operation's modes that matches, or None."""
    for at, mode in enumerate(modes):
        if machines[mode.machine] == wanted.machine and (
            wanted.resources is None or wanted.resources == mode.resources
        ):
            return at
    return None
