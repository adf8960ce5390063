"""The records that state a plan and what it costs."""

from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import evolve, field, frozen

from aps._model.carried import NO_OPERATION_STATE, NO_PLAN_STATE, OperationState, PlanState
from aps._model.frozen import frozen_list
from aps._model.numbers import Number, exact, is_number
from aps._model.records import Actual, Pin
from aps._model.stores import Stores

Span = tuple[Fraction, Fraction]

_BESIDE: dict[str, Any] = {"eq": False, "repr": False}
"""For the fields that plans written by hand, or by an earlier release, are equal without."""


class OperationKey(NamedTuple):
    """Tells an operation from every other of its problem."""

    order: str
    item: str
    step: str | None
    lot: int | None = None  # from 2: the first lot stays the same when a further one joins it


def _operations(values: Any) -> Any:
    return frozen_list(values)


@frozen
class Operation:
    """One lot on one machine, from `start` to `end` in hours from time 0.

    A time that no float can hold exactly is a `Fraction`. If it has `started`, it is a record of
    the past. `carried` lets a later plan know what this one meant, whatever has changed.
    """

    order: str
    item: str
    machine: str | None
    start: Number
    end: Number
    step: str | None = None
    lot: int | None = None
    quantity: Number | None = field(default=None, **_BESIDE)
    started: bool = field(default=False, **_BESIDE)
    carried: OperationState = field(default=NO_OPERATION_STATE, **_BESIDE)


@frozen
class Plan:
    """`start` is the date and time of its hour 0, and `now` the hour from which it plans."""

    operations: tuple[Operation, ...] = field(converter=_operations)
    start: datetime | None = field(default=None, **_BESIDE)
    now: Number | None = field(default=None, **_BESIDE)
    carried: PlanState = field(default=NO_PLAN_STATE, **_BESIDE)


@frozen
class Cost:
    """A plan's cost by kind. `running` is for `cost_per_hour`, and `moves` for `per_move`."""

    total: float
    idle: float
    tardiness: float
    earliness: float
    makespan: float
    running: float
    moves: float = 0.0


@frozen
class Delivery:
    """When an order completes, in hours, and by how many whole days it misses its due date."""

    name: str
    completion: float
    tardy_days: int
    early_days: int


@frozen
class MachineUse:
    """A machine's hours of work, and its other open hours up to the makespan."""

    name: str
    work: float
    idle: float


@frozen
class Draw:
    """How an order gets an item: `needed` units are `from_stock`, `from_receipts`, and the good
    ones of `lots` that are `made` or bought. Of those, `surplus` are left over."""

    order: str
    item: str
    needed: float
    from_stock: float
    from_receipts: float
    made: float
    lots: int
    surplus: float


@frozen
class Purchase:
    """A lot that is still to be bought. Its operation starts at `order_by`, the last hour at which
    it can be ordered so as to be there when the plan needs it."""

    order: str
    item: str
    quantity: float
    order_by: float
    needed_by: float


@frozen
class ResourceUse:
    """A resource's open hours up to the makespan, times its units: `held` and `free`."""

    name: str
    held: float
    free: float


def with_stores(plan: Plan, stores: Stores | None) -> Plan:
    """Return the plan with `stores` in place of the stores that it carries."""
    return evolve(plan, carried=plan.carried._replace(stores=stores))


def key_of(operation: Operation | Pin | Actual) -> OperationKey:
    lot = None if operation.lot == 1 else operation.lot
    return OperationKey(operation.order, operation.item, operation.step, lot)


def has_taken_in(operation: Operation, actual: Actual, start: Fraction) -> bool:
    """Whether a plan's record already follows this report of work that has run since `start`."""
    return (
        actual.end is None
        and operation.started
        and operation.carried.report == (actual.remaining, actual.done)
        and (operation.machine, exact(operation.start)) == (actual.machine, start)
        and actual.quantity in (None, operation.quantity)
        and bool(stretches_of(operation))
    )


def stretches_of(operation: Operation) -> list[Span]:
    """Exact, and none unless they are known and still go with its start and end."""
    known, start, end = operation.carried.stretches, operation.start, operation.end
    if not (known and known[0][0] == start and is_number(end)):
        return []
    stated = float(end)  # as a long end is
    if abs(float(known[-1][1]) - stated) > 1e-13 * abs(stated):
        return []
    return [(exact(begin), exact(until)) for begin, until in known]


def work_after(stretches: list[Span], time: Fraction) -> Fraction:
    return sum((end - max(begin, time) for begin, end in stretches if end > time), Fraction(0))


def label(key: OperationKey) -> str:
    """An operation as messages name it."""
    step = "" if key.step is None else f" step {key.step!r}"
    lot = "" if key.lot is None else f" lot {key.lot}"
    return f"{key.item!r}{step}{lot} of order {key.order!r}"
