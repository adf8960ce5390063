"""The model's variables: each operation's start and end, and an optional interval for each mode."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from aps._engine.arrays import as_lists
from aps._engine.cpsat.scope import Scope
from aps._engine.instance.instance import Instance

DEPOT = 0
"""Each machine's circuit begins and ends at this node."""


class Visit(NamedTuple):
    """The variables of an operation in one of its modes, which is its possible visit to the mode's
    machine. An operation may have several visits to one machine."""

    op: int
    mode: int
    present: Any
    """This literal says that the operation takes this mode, as Z does in the paper. It is Python's
    True if the operation has no other visit."""
    interval: Any
    """This interval runs from the start to the end, including any pauses."""
    begin: Any
    """This is the start in the machine's open time, which changeovers need. It is None for work
    that can pause on a machine without changeovers."""
    done: Any = None
    """This is the end in the machine's open time. If it is None, the mode's length gives the
    end."""
    setup: Any = None
    """This is the interval of the setup, if the setup has needs of its own."""


class Variables:
    """A CP-SAT model and its variables, which the modules in `constraints/` fill in. If the scope
    has a known schedule, each variable gets its value there as a hint."""

    def __init__(self, instance: Instance, scope: Scope, check_time: Callable[[], None]) -> None:
        self.instance, self.scope, self.check_time = instance, scope, check_time
        self.shop = instance.listed
        self.model = cp_model.CpModel()
        self.known: Any = scope.known and as_lists(scope.known)
        """This is the scope's known schedule as lists, or None."""
        self.start: dict[int, Any] = {}
        """Each movable operation has a start, and no other operation has one."""
        self.end: dict[int, Any] = {}
        self.visits: dict[int, list[Visit]] = {}
        """Each movable operation has a visit for each mode that it may take."""
        self.on_machine: dict[int, list[Visit]] = defaultdict(list)
        """These are each machine's visits, including those of the scope's obstacles."""
        self.min_start: dict[int, int] = {}
        """Each movable operation starts no sooner than this tick."""
        self.max_end: dict[int, int] = {}
        """Each movable operation ends by this tick."""
        self.completion: dict[int, Any] = {}
        """Each order whose last operation is movable has a completion time."""
        self.circuits: dict[int, list[tuple[int, int, Any]]] = {}
        """Each machine with changeovers has arcs: a source node, a target node and a literal. Node
        i + 1 is the machine's visit i."""
        self.changeovers: list[tuple[int, int, Any]] = []
        """These arcs of the circuits may need a changeover. Each has the modes of two direct
        neighbours, and its literal. `NO_MODE` comes before a machine's first operation."""

    def integer(self, low: int, high: int, hint: Any) -> Any:
        variable = self.model.new_int_var(low, max(low, high), "")
        if self.known:
            self.model.add_hint(variable, max(low, min(high, int(hint))))
        return variable

    def boolean(self, hint: Any) -> Any:
        variable = self.model.new_bool_var("")
        if self.known:
            self.model.add_hint(variable, bool(hint))
        return variable

    def machines_of(self, op: int) -> set[int]:
        """Return the machines of an operation's visits."""
        return {self.shop.mode_machine[visit.mode] for visit in self.visits[op]}

    def is_known(self, visit: Visit) -> bool:
        """Return whether the known schedule runs the visit's operation in the visit's mode."""
        return bool(self.known) and self.known.mode[visit.op] == visit.mode

    def known_sequence(self, machine: int) -> list[Visit]:
        """Return the visits that the known schedule makes to a machine, in running order."""
        _, start, end, rank = self.known or ((),) * 4
        visits = filter(self.is_known, self.on_machine[machine])
        return sorted(visits, key=lambda visit: (start[visit.op], end[visit.op], rank[visit.op]))
