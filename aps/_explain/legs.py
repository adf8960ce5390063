"""Follows an order back from its completion, to find what it was waiting for at each hour.

The path leads from each operation to the input that arrived last, also if that is the shared lot of
another order. With late timing it is read from the times that `soonest.py` gives.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

from aps._evaluation import EvaluatedPlan
from aps._explain.gaps import PlannedGaps, Retiming, Slot
from aps._explain.resource_waits import ResourceWaits
from aps._explain.soonest import SoonestWork
from aps._explain.starts import not_before
from aps._explain.ties import Ties
from aps._model.plan import OperationKey, key_of
from aps._model.records import bought_items, timing_of


class OthersLot(NamedTuple):
    """The shared lot of an `item` through which a path has entered the work of the order `host`."""

    host: str
    item: str


class Work(NamedTuple):
    """An operation on a path. `lot` is None for the order's own work."""

    slot: Slot
    lot: OthersLot | None


class Gate(NamedTuple):
    """A release or a receipt on a path, which lets work go on at `hour`. The other fields mean what
    they do in a `Part`."""

    kind: Literal["release", "receipt"]
    hour: Fraction
    item: str
    step: str | None
    lot: OthersLot | None


Leg = Work | Gate
_Slots = Callable[[OperationKey], Slot]


class _Junction(NamedTuple):
    """An operation's start or an order's completion, with all that it waits for.

    Attributes:
        order: The name of the order that it belongs to.
        lot: The lot through which the path has entered that order, if it is another order.
        inputs: The operations that it waits for.
        gates: Its release and its receipt, backwards.
    """

    order: str
    lot: OthersLot | None
    inputs: list[OperationKey]
    gates: list[Gate]


class Legs:
    """Finds the legs of any order's critical path in one valid plan."""

    def __init__(self, evaluated: EvaluatedPlan, resources: ResourceWaits, ties: Ties) -> None:
        self._evaluated, self._plan = evaluated, PlannedGaps(evaluated, resources, ties)
        self._bought = bought_items(evaluated.problem)
        self._pinned = {key_of(pin) for pin in evaluated.problem.pinned}
        self._is_late = timing_of(evaluated.problem) == "late"
        deliveries = evaluated.account.orders if evaluated.account else ()
        self._tardy = {delivery.name for delivery in deliveries if delivery.tardy_days}

    def of(self, order: str) -> list[Leg]:
        """Return the legs in sequence. Each accounts for the time from the end of those before it
        to its own end, so a leg may account for only the rest of its work, or for nothing."""
        finals, receipt = self._evaluated.finals[order], self._evaluated.last_receipt(order)
        gates = [] if receipt is None else [Gate("receipt", receipt, finals[0].item, None, None)]
        end = _Junction(order, None, finals, gates)
        if self._is_late:
            return [*self._timed_late(order, end)][::-1]
        return [*gates, *self._last_inputs(order, end, self._plan.as_planned, self._early)][::-1]

    def postponed_input(self, order: str, leg: Work, after: Fraction) -> Work | None:
        """Return the input that keeps a leg of a late order waiting in the plan, if late timing has
        postponed that input until the hour `after` or later. Otherwise return None.

        An open purchase is no such input, since it is merely timed to arrive when it is needed.
        """
        op, placed = leg.slot.placed, self._evaluated.placed
        if not (self._is_late and order in self._tardy) or op.spec.is_past:
            return None
        made = (placed[key] for key in op.spec.after if key.item not in self._bought)
        last = max(made, key=lambda before: before.passed_on, default=None)
        if last is None or last.passed_on < after or last.passed_on <= op.start:
            return None
        at = _Junction(op.key.order, leg.lot, [], [])
        return self._entered(order, at, self._plan.as_planned(last.key))[0]

    def _early(self, key: OperationKey) -> Slot:
        """Return the slot of an input under early timing. An open purchase is timed to arrive when
        it is needed even then, so it counts as ordered at the first hour that it could be."""
        op = self._evaluated.placed[key]
        if key.item not in self._bought or op.spec.is_past or key in self._pinned:
            return self._plan.as_planned(key)
        return Retiming(self._plan).first_slot(op, not_before(self._evaluated, op)).slot

    def _entered(self, order: str, at: _Junction, slot: Slot) -> tuple[Work, _Junction]:
        """Return the leg of an input of the junction `at`, and the junction before that input."""
        key, spec, lot = slot.placed.key, slot.placed.spec, at.lot
        if key.order != at.order:
            lot = None if key.order == order else OthersLot(key.order, key.item)
        if spec.is_past:
            return Work(slot, lot), _Junction(key.order, lot, [], [])
        release = max(self._evaluated.now, spec.release)
        gates = [Gate("release", release, key.item, key.step, lot)]
        if spec.receipt:
            gates.insert(0, Gate("receipt", spec.receipt.hour, spec.receipt.item, None, lot))
        return Work(slot, lot), _Junction(key.order, lot, spec.after, gates)

    def _last_inputs(
        self, order: str, at: _Junction, first: _Slots, further: _Slots | None = None
    ) -> Iterator[Leg]:
        """Yield the legs before a junction backwards, always by the input that arrives last. The
        path begins where a release or a receipt comes later than every input.

        `first` gives the slots of the junction's own inputs, and `further` those of all others if
        they differ.
        """
        slots = first
        while at.inputs:
            slot = max(map(slots, at.inputs), key=lambda slot: slot.placed.passed_on)
            if any(slot.placed.passed_on < gate.hour for gate in at.gates):
                return
            work, at = self._entered(order, at, slot)
            yield work
            yield from at.gates
            slots = further or first

    def _timed_late(self, order: str, at: _Junction) -> Iterator[Leg]:
        """Yield the legs before the order's completion backwards, under late timing.

        The path follows the leading input. If a later one has delayed the work further, the end of
        that input's own path accounts for the difference. Once the path reaches work that the
        queues before it have not delayed, it goes on through the unqueued slots.
        """
        work, ready = SoonestWork(self._plan, order, self._pinned, order not in self._tardy), None
        while True:
            opening = max((gate.hour for gate in at.gates), default=Fraction(0))
            leading, unqueued, led, last = work.arrivals(at.inputs, opening)
            ready = last if ready is None else ready
            if ready > led:
                yield from self._last_inputs(order, at, work.soonest.__getitem__)
            yield from at.gates
            if leading is None or min(ready, led) <= unqueued:
                yield from self._last_inputs(order, at, work.unqueued.__getitem__)
                return
            leg, at = self._entered(order, at, work.soonest[leading])
            ready = work.ready.get(leading)
            yield leg
