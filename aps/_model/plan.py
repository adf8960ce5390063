"""The records that state a plan and its figures, and the functions that identify its operations."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import evolve, field, frozen

from aps._model.carried import NO_OPERATION_STATE, NO_PLAN_STATE, OperationState, PlanState
from aps._model.dates import date_of
from aps._model.frozen import EMPTY, frozen_list, frozen_map
from aps._model.numbers import Number, exact, is_number
from aps._model.records import Actual, Pin
from aps._model.records.converters import to_name_list
from aps._model.stores import LotKey, Stores
from aps._model.text import counted

Span = tuple[Fraction, Fraction]

_LONGEST_END_DENOMINATOR = 10**12
_NOT_COMPARED: dict[str, Any] = {"eq": False, "repr": False}
"""Equality ignores the fields with these options, so a plan that is written by hand, without them,
equals the plan that `solve` returned."""


class OperationKey(NamedTuple):
    """The names that tell an operation from every other operation of its problem.

    Attributes:
        order: The name of the order.
        item: The name of the item.
        step: The name of the step, or None for an item without a routing.
        lot: None for the first lot, and the number from 2 for any further one. So the first lot
            keeps its key when a second one joins it.
    """

    order: str
    item: str
    step: str | None = None
    lot: int | None = None


class OpenEnd(float):
    """The end of an operation that was written without one. It equals the start."""


def _to_operations(values: Iterable["Operation"]) -> Any:
    return frozen_list(values)


def _to_units(values: Mapping[str, float]) -> Any:
    return frozen_map(values)


def _to_names(values: str | Iterable[str] | None) -> Any:
    return values if type(values) is tuple else to_name_list(values)


def _to_end(value: Number | None) -> Any:
    """Let a type checker accept None for an end, which the operation then replaces."""
    return value


@frozen
class Operation:
    """One step of one lot, placed on a machine and in time.

    `start` and `end` are exact, so a time that no float can represent is a `Fraction`. For plain
    floats use `start_hour` and `end_hour`, and for dates `start_time` and `end_time`. Equality
    ignores `quantity`, `started`, `carried` and `load`.

    Attributes:
        order: The name of the order.
        item: The name of the item.
        machine: The name of the machine. It is None for a lead time, for goods that come from
            stock, and for past work whose machine is not known.
        start: The start, in hours from time 0. The setup begins then, and any changeover is over.
        end: The end, in hours from time 0. Pauses lie before it, and a `wait` comes after it.
            If it is left out, `check` and `evaluate` work it out, and here it equals `start`.
        step: The name of the step, for an item with a routing. The default is None.
        lot: The number of the lot, from 1, where the order has several lots of the item. The
            default, None, means the first or only lot.
        quantity: The size of the lot, in units. The default, None, suits an operation that is
            written by hand.
        started: Whether the work had started by the plan's `now`, and so is a record of the past.
            The default is False.
        carried: What the next re-plan needs to know of the operation, such as when its work pauses.
            Leave it out when you build an operation; `attrs.evolve` keeps it. Its content is not
            part of the public interface.
        resources: The resources that are chosen for the work: its operator, if it has `operators`,
            and then one for each skill in its `needs`. There are none by default.
        setup_resources: One resource for each skill in its `setup_needs`, if it has a setup. There
            are none by default.
        load: On a machine with a `capacity`, the number of its load, which counts from 1 through
            the plan. Lots share a load by starting together, so the number is only for reading.
            The default is None.
    """

    order: str
    item: str
    machine: str | None
    start: Number
    end: Number = field(default=None, converter=_to_end)
    step: str | None = None
    lot: int | None = None
    quantity: Number | None = field(default=None, **_NOT_COMPARED)
    started: bool = field(default=False, **_NOT_COMPARED)
    carried: OperationState = field(default=NO_OPERATION_STATE, **_NOT_COMPARED)
    resources: tuple[str, ...] = field(default=(), converter=_to_names)
    setup_resources: tuple[str, ...] = field(default=(), converter=_to_names)
    load: int | None = field(default=None, **_NOT_COMPARED)

    def __attrs_post_init__(self) -> None:
        if self.end is None or isinstance(self.end, OpenEnd):
            is_usable = is_number(self.start) and -(10**18) < self.start < 10**18
            object.__setattr__(self, "end", OpenEnd(self.start if is_usable else 0))

    @property
    def key(self) -> OperationKey:
        """The names by which `operations` and a `Violation` refer to this operation."""
        return key_of(self)

    @property
    def start_hour(self) -> float:
        """The start as a float, in hours from time 0."""
        return float(self.start)

    @property
    def end_hour(self) -> float:
        """The end as a float, in hours from time 0."""
        return float(self.end)

    @property
    def start_time(self) -> datetime | None:
        """The date and time of the start, to the second, or None in a plan without dates."""
        return date_of(self.start, self.carried.origin)

    @property
    def end_time(self) -> datetime | None:
        """The date and time of the end, to the second, or None in a plan without dates."""
        return date_of(self.end, self.carried.origin)


@frozen(repr=False)
class Plan:
    """A machine and a start for every operation of a problem.

    `check` says whether a plan is valid, and what it costs. Equality compares only the
    `operations`.

    Attributes:
        operations: The `Operation`s, from any iterable.
        start: The date and time of the plan's time 0. It is None, the default, if the problem has
            no `start`.
        now: The hour from which the plan was made; work that starts earlier is a record of the
            past. The default, None, means that the plan has no past.
        carried: What the next re-plan needs to know of the plan as a whole, such as the stock that
            it counted on and its promises. `Plan(plan.operations)` drops it, so edit a plan with
            `attrs.evolve(plan, operations=...)`. Its content is not part of the public interface.
    """

    operations: tuple[Operation, ...] = field(converter=_to_operations)
    start: datetime | None = field(default=None, **_NOT_COMPARED)
    now: Number | None = field(default=None, **_NOT_COMPARED)
    carried: PlanState = field(default=NO_PLAN_STATE, **_NOT_COMPARED)

    def __attrs_post_init__(self) -> None:
        if self.start is not None and isinstance(self.operations, tuple):
            dated = tuple(_with_origin(operation, self.start) for operation in self.operations)
            object.__setattr__(self, "operations", dated)

    def __repr__(self) -> str:
        if not isinstance(self.operations, tuple):
            return f"Plan({self.operations!r})"
        parts = [counted(len(self.operations), "operation")]
        parts += [f"start {self.start}"] if self.start else []
        parts += [] if self.now is None else [f"now {self.now}"]
        return f"<Plan: {', '.join(parts)}>"


def _with_origin(operation: Operation, origin: datetime) -> Operation:
    if not isinstance(operation, Operation) or operation.carried.origin == origin:
        return operation
    return evolve(operation, carried=operation.carried._replace(origin=origin))


@frozen
class Cost:
    """What a plan costs, in the currency of the problem's rates.

    Attributes:
        total: The sum of the other fields, which is what `solve` minimises.
        idle: The machines' idle hours, times `idle_per_hour`.
        tardiness: Each order's days late, times its `tardy_per_day`, and each late order's
            `per_late_order`.
        earliness: Each order's days early, times its `early_per_day`.
        makespan: The hour at which the last order completes, times `makespan_per_hour`.
        running: Each machine's hours of work, times its `cost_per_hour`.
        moves: The operations that a re-plan or a promise moved, times `per_move`. The default is 0.
        changeovers: The hours of changeover, times `changeover_per_hour`. The default is 0.
    """

    total: float
    idle: float
    tardiness: float
    earliness: float
    makespan: float
    running: float
    moves: float = 0.0
    changeovers: float = 0.0


@frozen
class Delivery:
    """When a plan completes one order.

    Attributes:
        name: The name of the order.
        completion: The hour at which the whole order is complete, after any last `wait`, counted
            from time 0.
        tardy_days: The days by which the order is late, rounded up. It is 0 without a due date.
        early_days: The whole days by which the order is early. It is 0 without a due date.
    """

    name: str
    completion: float
    tardy_days: int
    early_days: int


@frozen
class MachineUse:
    """How a plan uses one machine.

    Attributes:
        name: The name of the machine.
        work: The hours of work, with setups and without pauses.
        idle: The other open hours from the machine's `ready` time to the makespan, changeovers
            included. They are negative if the machine is ready only after the makespan.
    """

    name: str
    work: float
    idle: float


@frozen
class Draw:
    """How one order gets one item, including what it has drawn in the past.

    Attributes:
        order: The name of the order.
        item: The name of the item.
        needed: The good units that the order needs.
        from_stock: The units that it takes from stock. Components that started work has already
            used count here, even if they came from a receipt.
        from_receipts: The units that it takes from receipts.
        made: The units that are made or bought in its name, before scrap is taken off. A lot that
            has shrunk counts with the units that will be finished.
        lots: The number of lots in which the `made` units come.
        surplus: The good units of those lots that no order takes.
        from_others: The good units that it takes from the shared lots of other orders: {order:
            units}. There are none by default.
        to_others: The good units of its own lots that other orders take: {order: units}. This
            leaves out the orders that have left the problem. There are none by default.
    """

    order: str
    item: str
    needed: float
    from_stock: float
    from_receipts: float
    made: float
    lots: int
    surplus: float
    from_others: Mapping[str, float] = field(default=EMPTY, converter=_to_units, kw_only=True)
    to_others: Mapping[str, float] = field(default=EMPTY, converter=_to_units, kw_only=True)


@frozen
class Purchase:
    """A lot that is still to be ordered from a supplier.

    Attributes:
        order: The name of the order that the lot is for, or of its first order if it is shared.
        item: The name of the item.
        quantity: The units to buy.
        order_by: The hour by which to place the purchase, so that it arrives in time. The lot's
            operation starts then. It counts from time 0.
        needed_by: The hour at which the first work that uses the lot starts. If the lot is the
            order's product, it is the hour at which the lot is ready.
    """

    order: str
    item: str
    quantity: float
    order_by: float
    needed_by: float


@frozen
class ResourceUse:
    """How a plan uses one resource. The figures are unit-hours: 2 units for 3 open hours make 6.

    Attributes:
        name: The name of the resource.
        held: The unit-hours for which operations occupy the resource while it is open.
        free: Its other open unit-hours from time 0 to the makespan.
    """

    name: str
    held: float
    free: float


def with_stores(plan: Plan, stores: Stores | None) -> Plan:
    """Return the plan with `stores` in place of the stores that it carries."""
    return evolve(plan, carried=plan.carried._replace(stores=stores))


def key_of(operation: Operation | Pin | Actual) -> OperationKey:
    """Return the key of an operation, or of the operation that a pin or an actual names."""
    lot = None if operation.lot == 1 else operation.lot
    return OperationKey(operation.order, operation.item, operation.step, lot)


def lot_of(operation: OperationKey | Operation | Pin | Actual) -> LotKey:
    """Return the key of the lot to which an operation belongs."""
    return LotKey(operation.order, operation.item, operation.lot or 1)


def is_handover(operation: Operation) -> bool:
    """Return whether the operation's notes say that it only hands over its order's product."""
    return any(item == operation.item for item, _ in operation.carried.from_stock)


def has_taken_in(operation: Operation, actual: Actual, start: Fraction) -> bool:
    """Return whether a plan's operation already follows the `actual`, which reports work that has
    been running since the hour `start`."""
    return (
        actual.end is None
        and operation.started
        and operation.carried.report == (actual.remaining, actual.done)
        and (operation.machine, exact(operation.start)) == (actual.machine, start)
        and actual.quantity in (None, operation.quantity)
        and all(name in operation.resources for name in actual.resources)
        and all(name in operation.setup_resources for name in actual.setup_resources)
        and bool(stretches_of(operation))
    )


def listed_end(end: Number) -> Number:
    """Return an exact end as an operation lists it. A very long fraction becomes a float, because
    the start alone determines the plan."""
    is_long = isinstance(end, Fraction) and end.denominator > _LONGEST_END_DENOMINATOR
    return float(end) if is_long else end


def stretches_of(operation: Operation) -> list[Span]:
    """Return the exact spans in which the operation works, between its pauses.

    The list is empty if the operation carries none, or if its start or its end has been edited so
    that they no longer apply.
    """
    known, start, end = operation.carried.stretches, operation.start, operation.end
    if not (known and known[0][0] == start and is_number(end)):
        return []
    stated = float(end)  # An end with a very long fraction is stored as a float.
    if abs(float(known[-1][1]) - stated) > 1e-13 * abs(stated):
        return []
    return [(exact(begin), exact(until)) for begin, until in known]


def work_after(stretches: list[Span], time: Fraction) -> Fraction:
    """Return the hours of the stretches that lie after `time`."""
    return sum((end - max(begin, time) for begin, end in stretches if end > time), Fraction(0))


def label(key: OperationKey) -> str:
    """Return the words with which messages name an operation."""
    step = "" if key.step is None else f" step {key.step!r}"
    lot = "" if key.lot is None else f" lot {key.lot}"
    return f"{key.item!r}{step}{lot} of order {key.order!r}"
