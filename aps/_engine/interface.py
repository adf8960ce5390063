"""What the engine is asked, and what it answers. Importing this module loads nothing heavy."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Flag, auto
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import frozen

from aps._engine.parameters import Params
from aps._model.errors import ErrorDetail, InputError, Place
from aps._model.frozen import EMPTY
from aps._model.notices import Notice
from aps._model.plan import Operation, OperationKey, Plan
from aps._model.result import StopReason
from aps._model.stores import NO_STORES, Stores

Mark = tuple[float, Fraction, Fraction]
"""A point in the history of a search: the seconds that have passed, the cost and the bound."""
Reporter = Callable[[float, Fraction | float, Fraction], None]
"""A reporter takes the seconds, the cost and the bound so far. The cost is infinite while there
is no plan."""


class Rule(Flag):
    """What an instance may have besides precedence, waits, releases, ready times and a makespan
    cost. A stage runs only if its package `SUPPORTS` all the rules of the instance."""

    CALENDARS = auto()
    CHANGEOVERS = auto()
    PINS = auto()
    DEADLINES = auto()
    NEEDS = auto()
    DUE_DATES = auto()  # A day late, a day early or a late order has a price.
    WORK_COST = auto()
    EXPEDITING = auto()
    MOVES = auto()
    CHANGEOVER_COST = auto()
    SHARED_LOTS = auto()  # An operation has a predecessor in another order.
    MAX_WAITS = auto()
    OCCUPANCY = auto()  # Lots occupy a resource that can run short, such as tanks.
    LOADS = auto()  # Some lots could share a load of a batch machine.
    LATEST_STARTS = auto()  # Some operation has a `Shop.latest_start`.
    PROCESS = MAX_WAITS | OCCUPANCY | LOADS | LATEST_STARTS
    COSTS = DUE_DATES | WORK_COST | EXPEDITING | MOVES | CHANGEOVER_COST


class Mode(NamedTuple):
    """The identity of a way to run an operation: a machine and the resources chosen for it."""

    machine: str | None
    """This is the machine's name, or None for work that takes no machine."""
    resources: tuple[str, ...] = ()
    """These resources are chosen for the work, as `Operation.resources` lists them."""
    setup_resources: tuple[str, ...] = ()
    """These resources are chosen for the setup."""


class Slot(NamedTuple):
    """An operation's mode, and its start in hours."""

    mode: Mode
    start: Fraction


class Started(NamedTuple):
    """An operation that has started, and so is no longer planned."""

    units: Fraction
    """Its lot has so many units."""
    passed_on: Fraction
    """Its successors may start from this hour."""
    from_stock: Mapping[str, Fraction] = EMPTY
    """Of each item that it took, so many units came from stock and receipts."""
    end: Fraction = Fraction(0)
    """It has ended, or will end, at this hour."""


class RunningUsage(NamedTuple):
    """A resource usage by running work: so many `units` are occupied `until` that hour."""

    resource: str
    units: Fraction
    until: Fraction


class MachineStart(NamedTuple):
    """The state in which a machine enters the plan."""

    free: Fraction
    """The machine can take new work from this hour."""
    family: str | None = None
    """This is the machine's current family, if it has one."""
    towards: str | None = None
    """The machine has begun a changeover to this family, if it has begun any."""
    changed: Fraction = Fraction(0)
    """So many hours have already gone into the changeover to `towards`."""


@frozen(kw_only=True)
class Request:
    """The state of the shop, and what re-planning and promising ask beyond the problem itself.
    Times are in hours from the problem's start."""

    warm_start: tuple[Operation, ...] = ()
    """The search begins from these operations, which need not be valid or complete as a plan."""
    baseline: tuple[Operation, ...] = ()
    """These operations of the previous plan keep their places, unless moving them gains."""
    now: Fraction = Fraction(0)
    """Nothing that is planned starts before this hour."""
    started: Mapping[OperationKey, Started] = EMPTY
    """These operations have started, and are left out of the plan."""
    machines: Mapping[str, MachineStart] = EMPTY
    """These machines, by name, begin in another state than the problem gives them."""
    running_usage: tuple[RunningUsage, ...] = ()
    """Running work occupies these units of resources."""
    sunk: Fraction = Fraction(0)
    """The work that has started costs so much money, which no plan changes."""
    frozen_until: Fraction | None = None
    """An operation that the baseline starts before this hour keeps its mode and only shifts
    right."""
    pins: Mapping[OperationKey, Slot] = EMPTY
    """These operations are pinned, besides those that the problem pins."""
    start_by: Mapping[OperationKey, Fraction] = EMPTY
    """These operations cannot keep the `max_wait` of started work, and start by these hours."""
    waiting_work: Mapping[OperationKey, Slot] = EMPTY
    """In these slots, the work that follows started lots keeps its limits and its `start_by`. They
    may be the only ones that do, so a first plan falls back on them."""
    built: Any = None
    """This is `Solution.built` of an earlier request, to save building the instance again. Only the
    warm start and the deadlines may have changed, and the objective is then always the cost."""
    stores: Stores = NO_STORES
    """This says what has been drawn from stock, and what is reserved."""
    deadlines: Mapping[str, Fraction] = EMPTY
    """These orders, by name, complete by these hours, besides keeping the problem's deadlines."""
    seeks_causes: bool = True
    """If deadlines conflict, the engine looks for the few that cause the conflict. Otherwise it
    names only those that its best attempt missed."""
    times: tuple[Fraction, ...] = ()
    """The grid divides these hours, and the horizon lies beyond them."""
    expedite: str | None = None
    """The objective is this order's completion in hours, in place of the cost."""


class Settings(NamedTuple):
    """How to search: the `method` of `solve`, the number of threads, the random seed, and the
    stages' parameters."""

    method: str
    workers: int
    seed: int
    params: Params


class Solution(NamedTuple):
    """The engine's answer. Costs and bounds are in money, and include the sunk cost. For a request
    to expedite an order, they are that order's completion in hours."""

    plans: Callable[[], Iterator[Plan]]
    """This yields the best plan, and then earlier ones in case the checker refuses it."""
    bound: Fraction
    """No plan costs less than this."""
    safe_bound: Fraction
    """This weaker bound rests on no solver, and remains if `bound` turns out false."""
    history: list[Mark]
    """Each mark records a change in the cost or the bound."""
    stopped_by: StopReason | None
    """This says why the search ended, and is None while it runs. Ctrl-C counts as "cancel"."""
    notes: list[Notice]
    """These are the warnings for the result."""
    built: Any
    """This is the instance, for `Request.built`. The times of these plans lie on its grid."""


Watcher = Callable[[Solution, float], None]
"""A watcher is shown the best answer so far, several times a second, with an estimate of the
seconds that checking its plan takes."""


class DeadlineError(Exception):
    """No schedule was found that keeps the request's deadlines. If `is_proved`, none exists."""

    def __init__(self, is_proved: bool) -> None:
        super().__init__(is_proved)
        self.is_proved = is_proved


class Conflict(NamedTuple):
    """Deadlines of the problem that could not be met together."""

    orders: list[str]
    """These are the names of the orders."""
    pins: list[str]
    """These pins, described in words, take part in the conflict."""
    is_proved: bool
    """It is proved that no plan keeps all the problem's deadlines."""
    is_cause: bool
    """These deadlines cause the conflict. Otherwise the best attempt merely missed them."""
    soonest: Fraction | None = None
    """If one order is too late even with the plant to itself, it can complete at this hour."""


class ConflictsError(Exception):
    """The problem's own deadlines could not be met.

    `warm_start` is a plan that keeps all the deadlines outside the conflicts, if one was found.
    `notes` are the warnings of the search that failed.
    """

    def __init__(
        self,
        conflicts: list[Conflict],
        warm_start: Plan | None = None,
        notes: Sequence[Notice] = (),
    ) -> None:
        super().__init__(conflicts, warm_start, notes)
        self.conflicts, self.warm_start, self.notes = conflicts, warm_start, notes


class LimitsError(InputError):
    """Maximum waits or tanks leave no plan. `limits` has their paths in the problem, and `orders`
    names the orders for which they could not be kept."""

    def __init__(self, details: list[ErrorDetail], limits: list[Place], orders: list[str]) -> None:
        super().__init__(details)
        self.details, self.limits, self.orders = details, limits, orders

    def __reduce__(self) -> tuple[Any, ...]:
        return LimitsError, (self.details, self.limits, self.orders)
