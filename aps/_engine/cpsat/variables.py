"""The model's variables: an interval for each operation, and a modeal one for each machine."""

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
    """An operation on one machine, if `present`: Z and S in the paper."""

    op: int
    mode: int
    present: Any
    interval: Any
    begin: Any
    """In the machine's open time; None where it closes and no changeover needs that."""
    done: Any = None
    """The same at its end, where needs can make that later than its length says."""
    setup: Any = None
    """The interval of a setup that has needs of its own."""


class Variables:
    """The constraints fill these in. Each is hinted with its value in the known schedule."""

    def __init__(self, instance: Instance, scope: Scope, check_time: Callable[[], None]) -> None:
        self.instance, self.scope, self.check_time = instance, scope, check_time
        self.shop = instance.listed
        self.model = cp_model.CpModel()
        self.known: Any = scope.known and as_lists(scope.known)
        self.start: dict[int, Any] = {}
        self.end: dict[int, Any] = {}
        self.visits: dict[int, list[Visit]] = {}
        self.on_machine: dict[int, list[Visit]] = defaultdict(list)
        self.lowest: dict[int, int] = {}  # each movable operation's earliest start
        self.highest: dict[int, int] = {}  # and its latest end
        self.completion: dict[int, Any] = {}  # by order, where its last operation is movable
        self.circuits: dict[int, list[tuple[int, int, Any]]] = {}  # by machine with changeovers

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
        return bool(self.known) and self.known.mode[visit.op] == visit.mode

    def known_queue(self, machine: int) -> list[Visit]:
        _, start, end, rank = self.known or ((),) * 4
        visits = filter(self.is_known, self.on_machine[machine])
        return sorted(visits, key=lambda visit: (start[visit.op], end[visit.op], rank[visit.op]))
