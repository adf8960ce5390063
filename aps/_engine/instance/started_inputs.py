"""What the operations that have started mean for the work that follows them."""

from collections.abc import Iterable, Iterator, Mapping

from aps._engine.instance.explosion import OperationSpec
from aps._engine.interface import Request
from aps._model.plan import OperationKey
from aps._model.records import Order


def keyed(
    orders: Iterable[Order], exploded: list[list[OperationSpec]]
) -> Iterator[tuple[OperationKey, OperationSpec]]:
    """Yield every operation of the orders with its key."""
    for order, specs in zip(orders, exploded, strict=True):
        for spec in specs:
            yield OperationKey(spec.host or order.name, spec.item, spec.step, spec.lot), spec


def behind_started(
    spec: OperationSpec, before: Mapping[OperationKey, OperationSpec], request: Request
) -> OperationSpec:
    """Return an operation with the arrival and the limit that its started predecessors give it."""
    started = request.started
    done = (started[key].passed_on for key in before)
    limits = [started[k].end + s.max_wait for k, s in before.items() if s.max_wait is not None]
    return spec._replace(
        arrival=max([request.now, spec.arrival or request.now, *done]),
        started_preds=tuple(before),
        start_by=min(limits) if limits and not spec.only_completes else None,
    )
