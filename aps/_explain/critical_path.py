"""Finds the critical path that set an order's completion, and splits its time into parts."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, Literal, cast
from weakref import WeakKeyDictionary

from attrs import Factory, evolve, field, frozen

from aps._evaluation import EvaluatedPlan, PlacedOperation
from aps._explain.gaps import Slot
from aps._explain.legs import Gate, Legs, OthersLot, Work
from aps._explain.queues import OrdersAhead, QueueView, WorkSequence, names_in
from aps._explain.resource_waits import ResourceWaits
from aps._model.collector import collector_paused
from aps._model.plan import OperationKey, key_of, lot_of

Kind = Literal[
    "release",
    "work",
    "machine",
    "closed",
    "wait",
    "held",
    "past",
    "resource",
    "unbroken",
    "receipt",
]

KINDS: tuple[Kind, ...] = ("work", "machine", "closed", "release", "wait", "held")
"""These are the kinds that `Explanation.hours` always lists, even with no hours."""
QUEUE_KINDS = ("machine", "resource")
_WEEK = 168


@frozen
class Part:
    """Time that an order's critical path spent in one way, on or before one operation.

    Attributes:
        kind: How the time was spent.
            "work": The operation was being worked on.
            "machine": It waited for `machine` to get ready, to change over, or to finish the
                orders in `behind`.
            "closed": `machine` was closed or down. With no machine, the calendar of a lead time
                was closed.
            "resource": It waited for `resource`, which was closed or in use by the orders in
                `behind`.
            "unbroken": It may not pause, and waited for an open stretch that is long enough.
            "receipt": It waited for a receipt of `item`.
            "release": The order was not yet released.
            "wait": A lead time, or the wait after a step, was passing.
            "held": It could have begun, but the plan or a pin postponed it. With late timing,
                all that the timing postpones is in one part at the end of the path, which names
                the step at which most of that time is lost. For a late order, that may be an input
                from another branch, which the plan has finished last.
            "past": The time lies before `now`, so no plan can change it.
        hours: The length of the part, in hours. A wait at a machine counts only the machine's open
            hours, and all of its closed time is in the "closed" part.
        item: The operation's item, or for a "receipt" the item that is received.
        step: The operation's step, or None if there is none.
        machine: The operation's machine, or None if the part concerns no machine.
        behind: The names of the orders whose work was ahead, in a "machine" or "resource" part.
        resource: The name of the resource in a "resource" part, and otherwise None.
        elapsed: The delay on the clock, in hours. Here the nights and weekends that a wait adds
            count for that wait, and not as "closed". Down time stays "closed".
        lot_of: The name of the other order whose work this is, where the path leads through that
            order's shared lot. It is None for the order's own work.
    """

    kind: Kind
    hours: float
    item: str
    step: str | None = None
    machine: str | None = None
    behind: tuple[str, ...] = ()
    resource: str | None = None
    elapsed: float = field(default=Factory(lambda part: part.hours, takes_self=True), eq=False)
    _down: float = field(default=0.0, alias="_down", eq=False, repr=False)
    """These are the hours of down time within the `elapsed` of a "closed" part."""
    _in_lead_time: bool = field(default=False, alias="_in_lead_time", eq=False, repr=False)
    """This says whether a "closed" part prolongs a lead time, and not work."""
    lot_of: str | None = field(default=None, kw_only=True)
    _shared_item: str | None = field(default=None, alias="_shared_item", eq=False, repr=False)
    """With `lot_of`, this is the item of the lot that is waited for. Without, it is set if the
    operation's own lot also serves other orders."""
    _by_chance: float = field(default=0.0, alias="_by_chance", eq=False, repr=False)
    """By so many hours the `elapsed` of a queue exceeds what its open hours take on the clock in an
    average week. A short queue on a Friday evening has most of the weekend here."""
    _under_way: float = field(default=0.0, alias="_under_way", eq=False, repr=False)
    """For a lead time that is running at `now`, these are the hours on the clock before `now`."""
    _is_pinned: bool = field(default=False, alias="_is_pinned", eq=False, repr=False)
    """This says whether a pin sets the start of the operation of a "held" part."""
    _is_off_path: bool = field(default=False, alias="_is_off_path", eq=False, repr=False)
    """This says whether a "held" part names an input that is not on the rest of the path."""


# A part stores its queue without the names. They are listed only when `behind` is read.
_STORED_BEHIND = vars(Part)["behind"]
Part.behind = property(  # type: ignore[assignment]
    lambda part: names_in(queue_of(part)), _STORED_BEHIND.__set__
)


def queue_of(part: Part) -> OrdersAhead:
    """Return `part.behind` in a form that is quick to count, however long the queue is."""
    return cast(OrdersAhead, _STORED_BEHIND.__get__(part))


def _unlisted(behind: OrdersAhead) -> tuple[str, ...]:
    """Return a view of a queue under the type of `Part.behind`, without listing its names."""
    return cast(tuple[str, ...], behind)


_KNOWN_PARTS = WeakKeyDictionary[EvaluatedPlan, dict[str, tuple[Part, ...]]]()


@collector_paused()
def parts_of(evaluated: EvaluatedPlan, orders: Sequence[str]) -> list[tuple[Part, ...]]:
    """Return each order's critical path. The summary and the files of one plan share them."""
    known = _KNOWN_PARTS.setdefault(evaluated, {})
    if unknown := [order for order in orders if order not in known]:
        paths = CriticalPaths(evaluated)
        known.update((order, paths.parts(order)) for order in unknown)
    return [known[order] for order in orders]


def _within(lot: OthersLot | None, parts: Iterable[Part]) -> Iterable[Part]:
    """Return the parts, marked as lying on the way to another order's lot if there is one."""
    if lot is None:
        return parts
    return (_marked(part, lot.host, lot.item) for part in parts)


def _marked(part: Part, host: str | None, item: str) -> Part:
    return _changed(part, lot_of=host, _shared_item=item)


def _changed(part: Part, **changes: Any) -> Part:
    """Return the part with other values in some fields, without listing the names in its queue."""
    return evolve(part, behind=_unlisted(queue_of(part)), **changes)


class CriticalPaths:
    """Finds the critical path of any order in one valid plan."""

    def __init__(self, evaluated: EvaluatedPlan) -> None:
        self._evaluated = evaluated
        work = {m: [*evaluated.started[m][-1:], *queue] for m, queue in evaluated.queues.items()}
        # Each end is a float, which compares quickly, and then a fraction, which breaks ties.
        self._ends = {m: [(float(p.end), p.end) for p in queue] for m, queue in work.items()}
        self._sequences = {
            m: WorkSequence([(p.key.order, float(p.end)) for p in queue])
            for m, queue in work.items()
        }
        self._resource_waits = ResourceWaits(evaluated)
        self._legs = Legs(evaluated, self._resource_waits)
        self._pinned = {key_of(pin) for pin in evaluated.problem.pinned if pin.start is not None}

    def parts(self, order: str) -> tuple[Part, ...]:
        """Return the parts of the order's critical path, from time 0 to its completion."""
        legs, completion = self._legs.of(order), self._evaluated.completion(order)
        hour = min(self._evaluated.now, completion)
        if isinstance(first := legs[0], Gate):
            parts = [Part("past", float(hour), first.item, first.step)]
        else:
            placed = first.slot.placed
            parts = [Part("past", float(hour), placed.key.item, placed.key.step, placed.machine)]
        path = []
        for leg in legs:
            if isinstance(leg, Work):
                if leg.slot.placed.passed_on > hour:
                    parts += _within(leg.lot, self._parts_of_work(leg, hour))
                    hour = leg.slot.placed.passed_on
                    path.append(leg)
            elif leg.hour > hour:
                wait = Part(leg.kind, float(leg.hour - hour), leg.item, leg.step)
                parts += _within(leg.lot, [wait])
                hour = leg.hour
        if postponed := completion - hour:
            parts += self._postponement(order, path, postponed)
        return tuple(part for part in parts if part.hours)

    def _postponement(self, order: str, path: list[Work], postponed: Fraction) -> Iterable[Part]:
        """Return the part for the hours by which the plan completes the order later than the path
        does. It names the leg at which most of them are lost, or the input which that leg waits
        for in the plan. A lag that a later step makes up for is no loss."""
        planned, soonest = self._evaluated.placed, (leg.slot.placed for leg in path)
        lags = [planned[op.key].passed_on - op.passed_on for op in soonest]
        lasting = [*accumulate(reversed(lags), min, initial=postponed)][::-1]
        losses = [after - before for before, after in pairwise([Fraction(0), *lasting])]
        at = losses.index(max(losses))
        if at == len(path):
            key = self._evaluated.final(order).key
            return [Part("held", float(postponed), key.item, key.step)]
        before = planned[path[at - 1].slot.placed.key].passed_on if at else self._evaluated.now
        awaited = self._legs.postponed_input(order, path[at], before + losses[at] / 2)
        held = awaited or path[at]
        key = held.slot.placed.key
        part = Part("held", float(postponed), key.item, key.step, _is_off_path=bool(awaited))
        return _within(held.lot, [part])

    def _parts_of_work(self, leg: Work, since: Fraction) -> Iterable[Part]:
        """Return the parts of an operation from the hour `since` to the end of its wait."""
        placed = leg.slot.placed
        if placed.spec.is_past or placed.start < since:
            parts: Iterable[Part] = self._parts_of_the_rest(placed, since)
        else:
            parts = (
                self._weighed(p, placed, since) for p in self._parts_of_planned(leg.slot, since)
            )
        if leg.lot is None and self._serves_others(placed.key):
            return (_marked(part, None, part.item) for part in parts)
        return parts

    def _weighed(self, part: Part, placed: PlacedOperation, arrival: Fraction) -> Part:
        """Return a planned operation's part, with what `causes.py` must know to judge a wait."""
        if part.kind == "held" and placed.key in self._pinned:
            return _changed(part, _is_pinned=True)
        if part.kind not in QUEUE_KINDS or part.elapsed <= part.hours:
            return part
        hours = self._evaluated.work_hours.without_resources(placed.spec, placed.machine)
        open_share = float(hours.between(arrival, arrival + _WEEK)) / _WEEK
        if part.elapsed * open_share <= part.hours or not open_share:
            return part
        return _changed(part, _by_chance=part.elapsed - part.hours / open_share)

    def _serves_others(self, key: OperationKey) -> bool:
        """Return whether other orders than its host have shares in the operation's lot."""
        sharing = self._evaluated.supplies[key.order][key.item].sharing
        if sharing is None or (record := self._evaluated.shared_lots.get(lot_of(key))) is None:
            return False
        return record.given - record.gone > dict(sharing.shares).get(lot_of(key), 0)

    def _parts_of_the_rest(self, placed: PlacedOperation, since: Fraction) -> Iterator[Part]:
        """Yield the parts of what is left, at the hour `since`, of an operation under way."""
        item, step, machine = placed.key.item, placed.key.step, placed.machine
        if placed.end > since and (hours := self._evaluated.hours.get(machine or "")):
            work = hours.between(since, placed.end)
            down = float(hours.down_between(since, placed.end))
            yield Part("closed", float(placed.end - since - work), item, step, machine, _down=down)
            yield Part("work", float(work), item, step, machine)
            since = placed.end
        elif placed.end > since and placed.spec.calendar:
            hours = self._evaluated.work_hours.without_resources(placed.spec, machine)
            closed = placed.end - since - hours.between(since, placed.end)
            yield Part("closed", float(closed), item, step, _in_lead_time=True)
            since += closed
        is_lead_time = machine is None and placed.spec.is_past
        under_way = max(0.0, float(self._evaluated.now - placed.start)) if is_lead_time else 0.0
        left = float(max(Fraction(0), placed.passed_on - since))
        yield Part("wait", left, item, step, _under_way=under_way)

    def _parts_of_lead_time(self, slot: Slot, arrival: Fraction) -> Iterator[Part]:
        """Yield the parts of an operation with no machine, from its last input's `arrival` to the
        end of its wait. It counts as work only if it occupies a resource."""
        placed = slot.placed
        spec, item, step = placed.spec, placed.key.item, placed.key.step
        hours = self._evaluated.work_hours.without_resources(spec, None)
        is_work = bool(spec.needs and spec.needs.throughout)
        prompt_end = hours.finish(hours.next_open(arrival), placed.length)
        yield from self._parts_after_ready(slot, arrival, float(placed.end - prompt_end))
        closed = float(placed.end - arrival - hours.between(arrival, placed.end))
        elapsed = float(prompt_end - arrival - placed.length)
        yield Part("closed", closed, item, step, elapsed=elapsed, _in_lead_time=not is_work)
        if is_work:
            yield Part("work", float(placed.length), item, step)
        yield Part("wait", float(spec.wait + (0 if is_work else placed.length)), item, step)

    def _parts_of_planned(self, slot: Slot, arrival: Fraction) -> Iterator[Part]:
        """Yield an operation's parts, from its last input's `arrival` to the end of its wait."""
        placed, position, ahead = slot.placed, slot.position, slot.ahead
        item, step = placed.key.item, placed.key.step
        if (machine := placed.machine) is None:
            yield from self._parts_of_lead_time(slot, arrival)
            return
        hours = self._evaluated.hours[machine]
        needed = self._evaluated.changeover(machine, ahead, placed)
        free = hours.finish(self._evaluated.free_after(machine, ahead), needed)
        free = arrival if slot.is_unqueued else min(max(free, arrival), placed.start)
        queued = hours.between(arrival, free)
        last = position + len(self._evaluated.started[machine][-1:])
        first = min(last, bisect_right(self._ends[machine], (float(arrival), arrival)))
        behind = _unlisted(QueueView(self._sequences[machine], first, last))
        if first == last and ahead and ahead.end > arrival:  # The work ahead has been moved there.
            behind = (ahead.key.order,)
        # The delay on the clock is split at two ends that the operation could have had: one if it
        # had started on arrival, and one if it had started as soon as the machine was free.
        end_without_queue = end_after_queue = hours.finish(hours.next_open(arrival), placed.length)
        if queued:
            is_prompt = free == placed.start and not placed.spec.needs
            end_after_queue = (
                placed.end if is_prompt else hours.finish(hours.next_open(free), placed.length)
            )
        queue_delay, other_delay = (
            until - since - hours.down_between(since, until) if until > since else 0
            for since, until in (
                (end_without_queue, end_after_queue),
                (end_after_queue, placed.end),
            )
        )
        yield Part("machine", float(queued), item, step, machine, behind, None, float(queue_delay))
        if placed.spec.needs and other_delay:
            yield from self._parts_after_ready(
                slot, hours.finish(arrival, queued), float(other_delay)
            )
        elif other_delay:
            postponed = float(hours.between(free, placed.start))
            yield Part("held", postponed, item, step, machine, elapsed=float(other_delay))
        if not hours.always:
            lasted, down = placed.end - arrival, hours.down_between(arrival, placed.end)
            closed = float(lasted - hours.between(arrival, placed.end))
            closed_elapsed = float(lasted - placed.length - queue_delay - other_delay)
            yield Part(
                "closed", closed, item, step, machine, elapsed=closed_elapsed, _down=float(down)
            )
        yield Part("work", float(placed.length), item, step, machine)
        if placed.spec.wait:
            yield Part("wait", float(placed.spec.wait), item, step)

    def _parts_after_ready(self, slot: Slot, ready: Fraction, elapsed: float = 0) -> Iterator[Part]:
        """Yield the parts in which an operation still waited after it could start at `ready`.

        `elapsed` is their total delay on the clock, which they share in proportion to their hours.
        With 0, each part's delay is its own hours.
        """
        placed = slot.placed
        waits, key = list(self._resource_waits.waits(placed, ready)), placed.key
        scale = elapsed / (float(sum(wait.hours for wait in waits)) or 1) or 1
        for kind, hours, resource, behind in waits:
            if kind == "held" and slot.resource:  # Work that has been moved had the resource.
                kind, resource, behind = "resource", slot.resource, (key.order,)
            where = key.item, key.step, placed.machine
            yield Part(
                kind, float(hours), *where, _unlisted(behind), resource, scale * float(hours)
            )
