"""The records that state a plan and what it costs."""

from typing import Any, NamedTuple

from attrs import field, frozen

from aps._model.frozen import frozen_list
from aps._model.numbers import Number
from aps._model.records import Pin


class OperationKey(NamedTuple):
    """Tells an operation from every other of its problem."""

    order: str
    item: str
    step: str | None
    lot: int | None = None  # from 1, where the order has several lots of the item


def _operations(values: Any) -> Any:
    return frozen_list(values)


@frozen
class Operation:
    """One lot on one machine, from `start` to `end` in hours from time 0.

    A time that no float can hold exactly is a `Fraction`.
    """

    order: str
    item: str
    machine: str | None
    start: Number
    end: Number
    step: str | None = None


@frozen
class Plan:
    operations: tuple[Operation, ...] = field(converter=_operations)


@frozen
class Cost:
    """A plan's cost by kind. `running` is the machines' `cost_per_hour`."""

    total: float
    idle: float
    tardiness: float
    earliness: float
    makespan: float
    running: float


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


def key_of(operation: Operation | Pin) -> OperationKey:
    return OperationKey(operation.order, operation.item, operation.step)


def label(key: OperationKey) -> str:
    """An operation as messages name it."""
    step = "" if key.step is None else f" step {key.step!r}"
    lot = "" if key.lot is None else f" lot {key.lot}"
    return f"{key.item!r}{step}{lot} of order {key.order!r}"
