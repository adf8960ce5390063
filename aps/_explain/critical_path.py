"""Finds the critical path that set an order's completion, and splits its time into parts."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from weakref import WeakKeyDictionary

from aps._evaluation import EvaluatedPlan, PlacedOperation
from aps._explain.crews import Crews
from aps._explain.gaps import Slot
from aps._explain.legs import Gate, Legs, OthersLot, Work
from aps._explain.pace import Paces
from aps._explain.part import Part, changed, joined, place_of, unlisted
from aps._explain.queues import OrdersAhead, QueueView, WorkSequence
from aps._explain.resource_waits import Place, ResourceWaits, Wait
from aps._explain.ties import Ties
from aps._explain.under_way import parts_of_the_rest
from aps._explain.waiting import part_of_load, part_of_wait
from aps._model.collector import collector_paused
from aps._model.plan import OperationKey, key_of, lot_of

_WEEK = 168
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
    return changed(part, lot_of=host, _shared_item=item)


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
        self._ties = Ties(evaluated, self._resource_waits)
        self._crews = Crews(evaluated, self._resource_waits)
        self._paces = Paces(evaluated, self._resource_waits, self._ties, self._crews)
        self._legs = Legs(evaluated, self._resource_waits, self._ties)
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
            parts: Iterable[Part] = parts_of_the_rest(
                self._evaluated, self._resource_waits, placed, since
            )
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
            return changed(part, _is_pinned=True)
        if place_of(part) is None or part._is_absence or part.elapsed <= part.hours:
            return part
        hours = self._evaluated.work_hours.without_resources(placed.spec, placed.machine)
        open_share = float(hours.between(arrival, arrival + _WEEK)) / _WEEK
        if part.elapsed * open_share <= part.hours or not open_share:
            return part
        return changed(part, _by_chance=part.elapsed - part.hours / open_share)

    def _serves_others(self, key: OperationKey) -> bool:
        """Return whether other orders than its host have shares in the operation's lot."""
        sharing = self._evaluated.supplies[key.order][key.item].sharing
        if sharing is None or (record := self._evaluated.shared_lots.get(lot_of(key))) is None:
            return False
        return record.given - record.gone > dict(sharing.shares).get(lot_of(key), 0)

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
        placed, ahead = slot.placed, slot.ahead
        item, step = placed.key.item, placed.key.step
        if (machine := placed.machine) is None:
            yield from self._parts_of_lead_time(slot, arrival)
            return
        hours = self._evaluated.hours[machine]
        needed = self._evaluated.changeover(machine, ahead, placed)
        free = hours.finish(self._evaluated.free_after(machine, ahead), needed)
        free = arrival if slot.is_unqueued else min(max(free, arrival), placed.start)
        queued = hours.between(arrival, free)
        # The delay on the clock is split at two ends that the operation could have had: one if it
        # had started on arrival, and one if it had started as soon as the machine was free.
        end_without_queue = end_after_queue = hours.finish(hours.next_open(arrival), placed.length)
        if queued:
            is_prompt = free == placed.start and not placed.spec.needs
            end_after_queue = (
                placed.work_end if is_prompt else hours.finish(hours.next_open(free), placed.length)
            )
        queue_delay, other_delay, load_delay = (
            until - since - hours.down_between(since, until) if until > since else 0
            for since, until in pairwise(
                (end_without_queue, end_after_queue, placed.work_end, placed.end)
            )
        )
        waits: list[Part] = []
        if queued:
            waits += self._parts_of_queue(slot, arrival, free, float(queued), float(queue_delay))
        if other_delay:
            ready = hours.finish(arrival, queued)
            waits += self._parts_after_ready(slot, ready, float(other_delay))
        yield from joined(waits) if len(waits) > 1 else waits
        if not hours.always:
            lasted, down = placed.end - arrival, hours.down_between(arrival, placed.end)
            closed = float(lasted - hours.between(arrival, placed.end))
            closed_elapsed = float(lasted - placed.length - queue_delay - other_delay - load_delay)
            yield Part(
                "closed", closed, item, step, machine, elapsed=closed_elapsed, _down=float(down)
            )
        yield Part("work", float(placed.length), item, step, machine)
        if load_delay:
            stayed = float(hours.between(placed.work_end, placed.end))
            yield part_of_load(self._evaluated, placed, stayed, float(load_delay))
        if placed.spec.wait:
            yield Part("wait", float(placed.spec.wait), item, step)

    def _parts_of_queue(
        self, slot: Slot, arrival: Fraction, free: Fraction, hours: float, elapsed: float
    ) -> Iterator[Part]:
        """Yield the parts of the open `hours` from an operation's `arrival` until its machine is
        `free` for it. `elapsed` is their delay on the clock."""
        placed, ahead = slot.placed, slot.ahead
        machine, where = placed.machine or "", (placed.key.item, placed.key.step, placed.machine)
        if self._is_tied(slot):
            pace = self._paces.of(placed, machine, arrival, free)
            if pace.share < slot.least_busy_share:
                idle = 1 - pace.share
                yield Part("held", hours * idle, *where, elapsed=elapsed * idle)
                hours, elapsed = hours * pace.share, elapsed * pace.share
            if pace.kind != "machine":
                wait = Wait(pace.kind, Fraction(hours), pace.place)
                yield self._part_of(placed, wait, elapsed, arrival, free)
                return
            short = None if pace.place.kind == "machine" else pace.place
        else:
            shortage = self._crews.shortage(placed, arrival, free)
            short = shortage.place if shortage else None
        last = slot.position + len(self._evaluated.started[machine][-1:])
        first = min(last, bisect_right(self._ends[machine], (float(arrival), arrival)))
        behind = unlisted(QueueView(self._sequences[machine], first, last))
        if first == last and ahead and ahead.end > arrival:  # The work ahead has been moved there.
            behind = (ahead.key.order,)
        yield Part("machine", hours, *where, behind, None, elapsed, _awaited=short)

    def _is_tied(self, slot: Slot) -> bool:
        """Return whether the slot is the planned one of an operation that is tied to other work."""
        op = slot.placed
        is_planned = self._evaluated.placed[op.key] is op and not slot.is_unqueued
        return is_planned and op.key not in self._pinned and self._ties.binds(op)

    def _parts_after_ready(self, slot: Slot, ready: Fraction, elapsed: float = 0) -> Iterator[Part]:
        """Yield the parts in which an operation still waited after it could start at `ready`.

        `elapsed` is their total delay on the clock, which they share in proportion to their hours.
        With 0, each part's delay is its own hours.
        """
        placed, holds = slot.placed, self._ties.holds if self._is_tied(slot) else lambda *_: ()
        waits = list(self._resource_waits.waits(placed, ready, holds))
        scale = elapsed / (float(sum(wait.hours for wait in waits)) or 1) or 1
        for wait in (wait for wait in waits if wait.hours):
            if wait.kind == "held" and slot.resource:  # Work that has been moved had the resource.
                place = Place("resource", slot.resource)
                wait = Wait("resource", wait.hours, place, (placed.key.order,))
            yield self._part_of(placed, wait, scale * float(wait.hours), ready, placed.start)

    def _part_of(
        self, placed: PlacedOperation, wait: Wait, elapsed: float, since: Fraction, until: Fraction
    ) -> Part:
        """Return the part for a wait that lies between two hours."""
        if wait.awaited and wait.kind != "resource" and not wait.behind:
            wait = wait._replace(behind=self._busy_with(wait.awaited, since, until))
        return part_of_wait(placed, wait, elapsed)

    def _busy_with(self, place: Place, since: Fraction, until: Fraction) -> OrdersAhead:
        """Return a view of the work that keeps a machine or a resource busy between two hours. A
        pool has no one queue, so its view is empty."""
        if place.members:
            return ()
        if place.kind == "resource":
            return self._resource_waits.users_between(place.name, since, until)
        work, started = self._evaluated.queues[place.name], self._evaluated.started[place.name]
        last = bisect_left(work, until, key=lambda op: op.start) + len(started[-1:])
        first = bisect_right(self._ends[place.name], (float(since), since))
        return QueueView(self._sequences[place.name], min(first, last), last)
