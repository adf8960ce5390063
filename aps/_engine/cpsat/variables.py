"""The model's variables: each operation's start, end and modes, and its visits to machines."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from aps._engine.arrays import as_lists
from aps._engine.cpsat.scope import Scope
from aps._engine.instance.instance import Instance
from aps._engine.rules.spans import setup_calendar_of, span_from

DEPOT = 0
"""Each machine's circuit begins and ends at this node."""


class Visit(NamedTuple):
    """The variables of an operation's possible visit to a machine."""

    op: int
    modes: tuple[int, ...]
    """The operation visits the machine in any of these modes, of which the first is the
    shortest."""
    present: Any
    """This literal says that the visit takes place, as Z does in the paper. It is Python's True if
    the operation has no other visit."""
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

    @property
    def mode(self) -> int:
        """The shortest mode, which also stands for the visit's machine, family and volume."""
        return self.modes[0]


class LoadWork(NamedTuple):
    """The work that a lot gives a batch machine: that of its load, or none if it is a guest."""

    ticks: Any
    """This expression gives the ticks of work."""
    most: int
    known: int
    """The work takes so many ticks in the known schedule."""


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
        self.own_end: dict[int, Any] = {}
        """Each movable operation's own work ends here. This is the same object as its `end`, unless
        it may have to wait for the rest of its load."""
        self.modes: dict[int, dict[int, Any]] = {}
        """Each movable operation has a literal for each mode that it may take."""
        self.paces: dict[int, list[Visit]] = {}
        """Each movable operation has a visit for each set of its modes that have one `Pace`."""
        self.visits: dict[int, list[Visit]] = {}
        """Each movable operation has one visit for each machine, which joins its `paces` there."""
        self.on_machine: dict[int, list[Visit]] = defaultdict(list)
        """These are each machine's visits, including those of the scope's obstacles. A load makes
        only one visit, through its host (`constraints/loads.py`)."""
        self.load_work: dict[tuple[int, int], LoadWork] = {}
        """This has an entry for each operation and each machine on which it may share a load."""
        self.known_guests: set[int] = set()
        """These operations share the load of a host in the known schedule."""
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
        self._any_of: dict[frozenset[int], Any] = {}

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

    def takes_any(self, op: int, modes: Collection[int]) -> Any:
        """Return a literal which says that an operation takes one of some modes."""
        literals = self.modes[op]
        if len(modes) == 1:
            return literals[next(iter(modes))]
        if len(modes) == len(literals):
            return True
        if (key := frozenset(modes)) not in self._any_of:
            self._any_of[key] = self.boolean(self.known and self.known.mode[op] in key)
            self.model.add(sum(literals[mode] for mode in modes) == self._any_of[key])
        return self._any_of[key]

    def may_pause(self, modes: Iterable[int]) -> bool:
        return any(self.shop.calendar_at[setup_calendar_of(self.shop, m)] >= 0 for m in modes)

    def work_of(self, visit: Visit) -> Any:
        """Return the ticks of a movable operation's own work on a visit, or 0 if it is absent."""
        literals = self.modes[visit.op]
        return sum(self.shop.mode_ticks[mode] * literals[mode] for mode in visit.modes)

    def done_of(self, visit: Visit) -> Any:
        """Return the end of a visit in its machine's open time."""
        return visit.begin + self.shop.mode_ticks[visit.mode] if visit.done is None else visit.done

    def with_successors(self, ops: Collection[int]) -> list[int]:
        """Return some operations and their direct successors, in order of index."""
        at, succs = self.shop.succ_at, self.shop.succs
        return sorted({*ops, *(succ for op in ops for succ in succs[at[op] : at[op + 1]])})

    def known_own_end(self, op: int) -> int:
        """Return when an operation's own work ends in the known schedule."""
        mode, start, end = self.known.mode[op], self.known.start[op], self.known.end[op]
        return span_from(self.shop, mode, start)[1] if self.shop.mode_volume[mode] else int(end)

    def machines_of(self, op: int) -> set[int]:
        """Return the machines of an operation's visits."""
        return {self.shop.mode_machine[visit.mode] for visit in self.visits[op]}

    def is_known(self, visit: Visit) -> bool:
        """Return whether the known schedule makes a visit. The guest of a load makes none."""
        is_there = bool(self.known) and self.known.mode[visit.op] in visit.modes
        return is_there and visit.op not in self.known_guests

    def known_sequence(self, machine: int) -> list[Visit]:
        """Return the visits that the known schedule makes to a machine, in running order."""
        _, start, end, rank = self.known or ((),) * 4
        visits = filter(self.is_known, self.on_machine[machine])
        return sorted(visits, key=lambda visit: (start[visit.op], end[visit.op], rank[visit.op]))

    def is_known_at(self, op: int, mode: int, start: int) -> bool:
        """Return whether the known schedule has an operation in a mode and at a start."""
        return bool(self.known) and (self.known.mode[op], self.known.start[op]) == (mode, start)

    def require_place(self, op: int, mode: int, start: int, literal: Any) -> None:
        """Require that an operation has a mode and a start, if the literal is true."""
        self.model.add(self.start[op] == start).only_enforce_if(literal)
        self.model.add_implication(literal, self.modes[op][mode])
