"""What the engine is asked, and what it answers. Importing this loads nothing heavy."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Flag, auto
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import frozen

from aps._engine.parameters import Params
from aps._model.frozen import EMPTY
from aps._model.notices import Notice
from aps._model.plan import Operation, OperationKey, Plan
from aps._model.stores import NO_STORES, Stores

Mark = tuple[float, Fraction, Fraction]  # seconds, cost and bound
Reporter = Callable[[float, Fraction | float, Fraction], None]
"""Takes the seconds, the cost and the bound so far. The cost is infinite while there is no plan."""


class Rule(Flag):
    """What an instance may have besides precedence, waits, releases, ready times and a makespan
    cost. A stage runs only if its package `SUPPORTS` all of the instance's."""

    CALENDARS = auto()
    CHANGEOVERS = auto()
    PINS = auto()
    DEADLINES = auto()
    NEEDS = auto()
    DUE_DATES = auto()
    WORK_COST = auto()
    EXPEDITING = auto()
    MOVES = auto()
    COSTS = DUE_DATES | WORK_COST | EXPEDITING | MOVES


class Mode(NamedTuple):
    """The identity of a way to run an operation: a machine and the resources that go with it."""

    machine: str | None
    """This is the machine's name, or None for work that takes no machine."""
    resources: frozenset[str] | None = None
    """These are the resources' names. None leaves them open, and means the first such mode."""


class Slot(NamedTuple):
    """An operation's mode, and its start in hours."""

    mode: Mode
    start: Fraction


class Started(NamedTuple):
    """An operation that is no longer planned."""

    units: Fraction
    passed_on: Fraction
    from_stock: Mapping[str, Fraction] = EMPTY  # of what it took, by item


class Held(NamedTuple):
    """Units of a resource that running work holds."""

    resource: str
    units: Fraction
    until: Fraction


class MachineStart(NamedTuple):
    """It is `free` from then on, and set up for `family`. So many hours have already gone into
    changing it over `towards` another."""

    free: Fraction
    family: str | None = None
    towards: str | None = None
    changed: Fraction = Fraction(0)


@frozen(kw_only=True)
class Request:
    """The state of the shop, and what re-planning and promising ask beyond the problem itself."""

    warm_start: tuple[Operation, ...] = ()  # a plan to start from; it need not be valid or complete
    baseline: tuple[Operation, ...] = ()  # places that operations keep unless moving them gains
    now: Fraction = Fraction(0)
    started: Mapping[OperationKey, Started] = EMPTY
    machines: Mapping[str, MachineStart] = EMPTY
    held: tuple[Held, ...] = ()
    sunk: Fraction = Fraction(0)  # the cost of all that, which no plan changes
    frozen_until: Fraction | None = None  # what the baseline starts before it only shifts right
    pins: Mapping[OperationKey, Slot] = EMPTY  # besides the problem's
    built: Any = (
        None  # an earlier `Solution`'s, where only the warm_start, aim and deadlines differ
    )
    stores: Stores = NO_STORES  # what has been drawn from stock, and what is reserved
    deadlines: Mapping[str, Fraction] = EMPTY  # besides the problem's
    seeks_causes: bool = True  # of a conflict, and not just some deadlines to do without
    expedite: str | None = None  # minimise this order's completion, in hours, in place of the cost


class Settings(NamedTuple):
    method: str
    workers: int
    seed: int
    params: Params


class Solution(NamedTuple):
    plans: Callable[[], Iterator[Plan]]  # the best, then earlier ones should the checker refuse it
    bound: Fraction
    safe_bound: Fraction
    history: list[Mark]
    interrupted: bool
    notes: list[Notice]
    built: Any  # the instance, whose grid also holds the times of these plans


class DeadlineError(Exception):
    """No schedule was found that keeps the request's deadlines."""

    def __init__(self, is_proved: bool) -> None:
        super().__init__(is_proved)
        self.is_proved = is_proved


class Conflict(NamedTuple):
    """Deadlines that do not hold together with these pins. Unless it `is_cause`, they are only the
    ones that the best attempt missed."""

    orders: list[str]
    pins: list[str]  # in words
    is_proved: bool
    is_cause: bool
    soonest: Fraction | None = None  # of one order that is too late even alone


class ConflictsError(Exception):
    """The problem's own deadlines do not hold. The `start` keeps all but those of the conflicts,
    and the `notes` are the warnings of the search that has failed."""

    def __init__(
        self,
        conflicts: list[Conflict],
        warm_start: Plan | None = None,
        notes: Sequence[Notice] = (),
    ) -> None:
        super().__init__(conflicts, warm_start, notes)
        self.conflicts, self.warm_start, self.notes = conflicts, warm_start, notes
