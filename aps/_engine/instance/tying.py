"""Lays out the operations of orders that share lots.

The engine needs each order's operations side by side, and each operation after its predecessors.
So the orders stand in drawing order, and an operation stands with the first order that needs it,
whatever name it carries. Links between orders then lead only to later orders, and every operation
is on a path to the completion of the order with which it stands.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import attrs

from aps._engine.instance.explosion import JOIN, OperationSpec
from aps._engine.instance.netting import drawing_order
from aps._engine.instance.started_inputs import behind_started, keyed
from aps._engine.interface import Request
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Order, plan_hour


def tied(
    problem: Problem, exploded: list[list[OperationSpec]], request: Request
) -> Iterator[tuple[Order, list[OperationSpec]]]:
    """Yield the orders in drawing order, each with the unstarted operations that stand with it.

    An order of which nothing is left has only a join, with no predecessors.
    """
    layout = _Layout(problem, request)
    layout.note_started(problem.orders, exploded)
    finals = [layout.add(*pair) for pair in zip(problem.orders, exploded, strict=True)]
    for at in drawing_order(problem, request.stores):
        yield layout.placed(problem.orders[at], finals[at])


class _Layout:
    """All the operations that have not started, and the positions that they have so far got."""

    def __init__(self, problem: Problem, request: Request) -> None:
        self._request = request
        self._releases = {order.name: plan_hour(problem, order.release) for order in problem.orders}
        self._specs: dict[OperationKey, OperationSpec] = {}
        self._started: dict[OperationKey, OperationSpec] = {}
        self._preds: dict[OperationKey, list[OperationKey]] = {}
        self._positions: dict[OperationKey, int] = {}

    def note_started(self, orders: Iterable[Order], exploded: list[list[OperationSpec]]) -> None:
        if started := self._request.started:
            self._started = {k: spec for k, spec in keyed(orders, exploded) if k in started}

    def add(self, order: Order, specs: list[OperationSpec]) -> OperationKey:
        """Note the operations that carry the order's name, and return the one that completes it."""
        started = self._request.started
        keys = [OperationKey(order.name, spec.item, spec.step, spec.lot) for spec in specs]
        for key, spec in zip(keys, specs, strict=True):
            if key not in started:
                preds = [*(keys[at] for at in spec.preds), *spec.shared_preds]
                if before := {pred: self._started[pred] for pred in preds if pred in started}:
                    spec = behind_started(spec, before, self._request)
                self._specs[key] = spec
                self._preds[key] = [pred for pred in preds if pred not in started]
        return keys[-1]

    def _is_needless_join(self, key: OperationKey) -> bool:
        """Return whether the join only follows one operation of its own order, which no earlier
        order needs."""
        preds, arrival = self._preds[key], self._specs[key].arrival or 0
        if key.lot != JOIN or len(preds) != 1 or arrival > self._request.now:
            return False
        return preds[0].order == key.order and preds[0] not in self._positions

    def _unplaced_up_to(self, final: OperationKey) -> list[OperationKey]:
        """Give positions to an operation and to all that it needs, and return their keys."""
        keys, stack = [], [(final, iter(self._preds[final]))]
        while stack:
            key, preds = stack[-1]
            if (pred := next((p for p in preds if p not in self._positions), None)) is None:
                self._positions[key] = len(self._positions)
                keys.append(stack.pop()[0])
            else:
                stack.append((pred, iter(self._preds[pred])))
        return keys

    def placed(self, order: Order, final: OperationKey) -> tuple[Order, list[OperationSpec]]:
        """Return the order, released as early as any of its operations is, and those operations."""
        if self._is_needless_join(final):
            final = self._preds[final][0]
        if final.lot == JOIN and not self._preds[final]:
            # Such a join is laid out last, if at all, and so gets no position here.
            return order, [self._specs[final]._replace(preds=[], shared_preds=())]
        first = len(self._positions)
        keys = self._unplaced_up_to(final)
        # A join has no release, since its order's own work may have started ahead of time.
        release = min(self._releases[key.order] if key.lot != JOIN else Fraction(0) for key in keys)
        specs = [self._laid_out(key, order, first, release) for key in keys]
        is_sooner = release < self._releases[order.name]
        return attrs.evolve(order, release=release) if is_sooner else order, specs

    def _laid_out(
        self, key: OperationKey, order: Order, first: int, release: Fraction
    ) -> OperationSpec:
        spec, own_release = self._specs[key], self._releases[key.order]
        is_later = own_release > release and key.lot != JOIN
        return spec._replace(
            preds=[self._positions[pred] - first for pred in self._preds[key]],
            shared_preds=(),
            arrival=max(own_release, spec.arrival or release) if is_later else spec.arrival,
            host=None if key.order == order.name else key.order,
        )
