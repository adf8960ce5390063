"""The ways in which an operation can run, and the one place where a name is matched to a mode.

An operation may have several modes on one machine, which differ in their resources. A machine
therefore does not identify a mode. A `Mode` record does so outside the engine, and an index does so
inside.
"""

from collections import Counter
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
    resources: tuple[str, ...] = ()
    """These resources are chosen for the work, and `needs` includes them."""
    setup_resources: tuple[str, ...] = ()
    """These resources are chosen for the setup."""
    share: Fraction | None = None
    """The lot fills this share of a load, if it is on a batch machine and fits into one load."""
    needs_row: int = NO_NEEDS
    """This is the mode's entry of `Shop.mode_needs`, which `NeedsTable` fills in."""

    def named(self, machines: list[str | None]) -> Mode:
        return Mode(machines[self.machine], self.resources, self.setup_resources)


def mode_named_by(record: Operation | Pin) -> Mode:
    """Return what a plan or a pin says of an operation's mode."""
    return Mode(record.machine, record.resources, record.setup_resources)


def matching(wanted: Mode, modes: list[ModeSpec], machines: list[str | None]) -> list[int]:
    """Return the positions of the modes that have the wanted machine, and at least the wanted
    resources. If one mode has just those resources, it is the only one."""
    on_machine = [at for at, mode in enumerate(modes) if machines[mode.machine] == wanted.machine]
    if not (wanted.resources or wanted.setup_resources):
        return on_machine
    if same := [at for at in on_machine if modes[at].named(machines) == wanted]:
        return same
    for_work, for_setup = Counter(wanted.resources), Counter(wanted.setup_resources)
    return [
        at
        for at in on_machine
        if for_work <= Counter(modes[at].resources)
        and for_setup <= Counter(modes[at].setup_resources)
    ]
