"""The critical path that set an order's completion, split into what took the time."""

from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, cast

from attrs import Factory, field, frozen

from aps._evaluation import EvaluatedPlan, PlacedOperation
from aps._explain.needs import NeedsWaits
from aps._explain.queues import Ahead, Behind, Users, names_in
from aps._model.plan import OperationKey, key_of
from aps._model.records import bought_items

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


@frozen
class Part:
    """Hours of one kind, spent on or before one operation of the critical path.

    "work" is the operation itself. "machine" is waiting for `machine` to be ready, to change
    over, or to finish the orders in `behind`. "closed" is that machine's closed time. "release"
    is the time before the order may start. "wait" is a lead time or a step's wait. "held" is time
    in which the operation could have begun, but the plan or a pin kept it back. "past" is
    the time before `now`, which no plan can change. "resource" is waiting for `resource`, which
    the orders in `behind` hold, or which is closed. "unbroken" is waiting for a stretch in which
    the work need not pause, and "receipt" for a receipt of `item`.

    The waits count a machine's open `hours` only. `elapsed` is the delay on the clock: the nights
    and weekends that a wait drags in count for that wait, and no longer as "closed".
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
    """Of what has `elapsed` while the machine was closed."""


# A part stores its queue without the names. They are listed only when `behind` is read.
_STORED_BEHIND = vars(Part)["behind"]
Part.behind = property(  # type: ignore[assignment]
    lambda part: names_in(queue_of(part)), _STORED_BEHIND.__set__
)


def queue_of(part: Part) -> Behind:
    """Return `part.behind` in a form that is quick to count, however long the queue is."""
    return cast(Behind, _STORED_BEHIND.__get__(part))


def _unlisted(behind: Behind) -> tuple[str, ...]:
    return cast(tuple[str, ...], behind)


class CriticalPaths:
    def __init__(self, evaluated: EvaluatedPlan) -> None:
        self._evaluated = evaluated
        work = {m: [*evaluated.started[m][-1:], *queue] for m, queue in evaluated.queues.items()}
        # The float compares quickly, and the fraction settles what it cannot.
        self._ends = {m: [(float(p.end), p.end) for p in queue] for m, queue in work.items()}
        self._users = {
            m: Users([(p.key.order, float(p.end)) for p in queue]) for m, queue in work.items()
        }
        self._needs = NeedsWaits(evaluated)
        self._place = {
            p.key: at for queue in evaluated.queues.values() for at, p in enumerate(queue)
        }
        self._bought = bought_items(evaluated.problem)
        self._pinned = {key_of(pin) for pin in evaluated.problem.pinned}

    def _input(self, key: OperationKey) -> PlacedOperation:
        """An open purchase is timed to arrive when it is needed, so it always looks critical.
        It therefore counts as ordered at the first moment that it could be."""
        placed = self._evaluated.placed[key]
        if key.item not in self._bought or placed.spec.is_past or key in self._pinned:
            return placed
        return self._evaluated.place(
            key, None, min(placed.start, self._evaluated.soonest(placed, None))
        )

    def parts(self, order: str) -> tuple[Part, ...]:
        """From time 0 to the completion, each operation reached by its last input to arrive."""
        now = self._evaluated.now
        backwards: list[Part] = []
        current: PlacedOperation | None = (last := self._evaluated.final(order))
        late = self._evaluated.completion(order) - last.passed_on
        backwards.append(Part("receipt", float(late), last.key.item))
        while current is not None:
            item, step, release = current.key.item, current.key.step, max(now, current.spec.release)
            if current.spec.is_past:
                backwards += reversed(list(self._parts_of_started(current)))
                break
            before = max(
                map(self._input, current.spec.after), key=lambda p: p.passed_on, default=None
            )
            if before is not None and now and before.passed_on < release:
                before = None
            arrival = release if before is None else before.passed_on
            own: list[Part] = []
            if (receipt := current.spec.receipt) and receipt.hour > arrival:
                own.append(Part("receipt", float(receipt.hour - arrival), receipt.item))
                arrival = receipt.hour
            own += self._own_parts(current, arrival)
            if before is None:
                waits: tuple[tuple[Kind, Fraction], ...] = (
                    ("past", now),
                    ("release", release - now),
                )
                own[:0] = (Part(kind, float(hours), item, step) for kind, hours in waits)
            backwards += reversed(own)
            current = before
        return tuple(part for part in reversed(backwards) if part.hours)

    def _parts_of_started(self, placed: PlacedOperation) -> Iterator[Part]:
        item, step, machine, now = (
            placed.key.item,
            placed.key.step,
            placed.machine,
            self._evaluated.now,
        )
        yield Part("past", float(min(now, placed.passed_on)), item, step, machine)
        if placed.end > now and (hours := self._evaluated.hours.get(machine or "")):
            work = hours.between(now, placed.end)
            down = float(hours.down_between(now, placed.end))
            yield Part("closed", float(placed.end - now - work), item, step, machine, _down=down)
            yield Part("work", float(work), item, step, machine)
            now = placed.end
        yield Part("wait", float(max(Fraction(0), placed.passed_on - now)), item, step)

    def _own_parts(self, placed: PlacedOperation, arrival: Fraction) -> Iterator[Part]:
        item, step = placed.key.item, placed.key.step
        if (machine := placed.machine) is None:
            yield from self._held_up(placed, arrival)
            if placed.spec.needs:
                yield Part("work", float(placed.length), item, step)
            lead_time = 0 if placed.spec.needs else placed.length
            yield Part("wait", float(lead_time + placed.spec.wait), item, step)
            return
        hours, queue = self._evaluated.hours[machine], self._evaluated.queues[machine]
        place = self._place[placed.key]
        ahead = queue[place - 1] if place else None
        needed = self._evaluated.changeover(machine, ahead, placed)
        free = hours.finish(self._evaluated.free_after(machine, ahead), needed)
        free = min(max(free, arrival), placed.start)
        queued = hours.between(arrival, free)
        last = place + len(self._evaluated.started[machine][-1:])
        first = min(last, bisect_right(self._ends[machine], (float(arrival), arrival)))
        behind = _unlisted(Ahead(self._users[machine], first, last))
        unqueued = unheld = hours.finish(hours.next_open(arrival), placed.length)
        if queued:
            is_prompt = free == placed.start and not placed.spec.needs
            unheld = placed.end if is_prompt else hours.finish(hours.next_open(free), placed.length)
        for_queue, for_rest = (
            until - since - hours.down_between(since, until) if until > since else 0
            for since, until in ((unqueued, unheld), (unheld, placed.end))
        )
        yield Part("machine", float(queued), item, step, machine, behind, None, float(for_queue))
        if placed.spec.needs and for_rest:
            yield from self._held_up(placed, hours.finish(arrival, queued), float(for_rest))
        elif for_rest:
            held = float(hours.between(free, placed.start))
            yield Part("held", held, item, step, machine, elapsed=float(for_rest))
        if not hours.always:
            lasted, down = placed.end - arrival, hours.down_between(arrival, placed.end)
            closed = float(lasted - hours.between(arrival, placed.end))
            own = float(lasted - placed.length - for_queue - for_rest)
            yield Part("closed", closed, item, step, machine, elapsed=own, _down=float(down))
        yield Part("work", float(placed.length), item, step, machine)
        if placed.spec.wait:
            yield Part("wait", float(placed.spec.wait), item, step)

    def _held_up(
        self, placed: PlacedOperation, ready: Fraction, elapsed: float = 0
    ) -> Iterator[Part]:
        """Its machine's open time from `ready` to its end, but for its own work."""
        waits, key = list(self._needs.waits(placed, ready)), placed.key
        scale = elapsed / (float(sum(wait.hours for wait in waits)) or 1) or 1
        for kind, hours, resource, behind in waits:
            where = key.item, key.step, placed.machine
            yield Part(
                kind, float(hours), *where, _unlisted(behind), resource, scale * float(hours)
            )
