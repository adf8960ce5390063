"""The critical path that set an order's completion, split into what took the time."""

from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal

from attrs import frozen

from aps._checker.layout import Layout
from aps._checker.placed import Placed
from aps._explain.needs import NeedsWaits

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
    """

    kind: Kind
    hours: float
    item: str
    step: str | None = None
    machine: str | None = None
    behind: tuple[str, ...] = ()
    resource: str | None = None


class CriticalPaths:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._ends = {
            name: [placed.end for placed in queue] for name, queue in layout.queues.items()
        }
        self._needs = NeedsWaits(layout)
        self._place = {p.key: at for queue in layout.queues.values() for at, p in enumerate(queue)}

    def parts(self, order: str) -> tuple[Part, ...]:
        """From time 0 to the completion, each operation reached by its last input to arrive."""
        placed, now = self._layout.placed, self._layout.now
        backwards: list[Part] = []
        current: Placed | None = (last := self._layout.final(order))
        late = self._layout.completion(order) - last.passed_on
        backwards.append(Part("receipt", float(late), last.key.item))
        while current is not None:
            item, step, release = current.key.item, current.key.step, max(now, current.spec.release)
            if current.spec.is_past:
                backwards += reversed(list(self._parts_of_started(current)))
                break
            before = max(
                (placed[key] for key in current.spec.after), key=lambda p: p.passed_on, default=None
            )
            if before is not None and now and before.passed_on < release:
                before = None
            arrival = release if before is None else before.passed_on
            received, part = current.spec.receipt or (arrival, item)
            own = [Part("receipt", float(max(arrival, received) - arrival), part)]
            own += self._own_parts(current, max(arrival, received))
            if before is None:
                waits: tuple[tuple[Kind, Fraction], ...] = (
                    ("past", now),
                    ("release", release - now),
                )
                own[:0] = (Part(kind, float(hours), item, step) for kind, hours in waits)
            backwards += reversed(own)
            current = before
        return tuple(part for part in reversed(backwards) if part.hours)

    def _parts_of_started(self, placed: Placed) -> Iterator[Part]:
        item, step, machine, now = (
            placed.key.item,
            placed.key.step,
            placed.machine,
            self._layout.now,
        )
        yield Part("past", float(min(now, placed.passed_on)), item, step, machine)
        if placed.end > now and (hours := self._layout.hours.get(machine or "")):
            work = hours.between(now, placed.end)
            yield Part("closed", float(placed.end - now - work), item, step, machine)
            yield Part("work", float(work), item, step, machine)
            now = placed.end
        yield Part("wait", float(max(Fraction(0), placed.passed_on - now)), item, step)

    def _own_parts(self, placed: Placed, arrival: Fraction) -> Iterator[Part]:
        item, step = placed.key.item, placed.key.step
        if (machine := placed.machine) is None:
            yield from self._held_up(placed, arrival)
            if placed.spec.needs:
                yield Part("work", float(placed.length), item, step)
            lead_time = 0 if placed.spec.needs else placed.length
            yield Part("wait", float(lead_time + placed.spec.wait), item, step)
            return
        hours, queue = self._layout.hours[machine], self._layout.queues[machine]
        place = self._place[placed.key]
        first = min(place, bisect_right(self._ends[machine], arrival))
        ahead = queue[place - 1] if place else None
        free = hours.until(self._layout.free_after(machine, ahead))
        free += self._layout.changeover(machine, ahead, placed)
        arrived, begun = hours.until(arrival), hours.until(placed.start)
        free = min(max(free, arrived), begun)
        closed = placed.end - arrival - hours.between(arrival, placed.end)
        running = [other for other in self._layout.records[machine][-1:] if other.end > arrival]
        behind = tuple(dict.fromkeys(other.key.order for other in running + queue[first:place]))
        yield Part("machine", float(free - arrived), item, step, machine, behind)
        if placed.spec.needs:
            yield from self._held_up(placed, hours.finish(arrival, free - arrived))
        else:
            yield Part("held", float(begun - free), item, step, machine)
        yield Part("closed", float(closed), item, step, machine)
        yield Part("work", float(placed.length), item, step, machine)
        yield Part("wait", float(placed.spec.wait), item, step)

    def _held_up(self, placed: Placed, ready: Fraction) -> Iterator[Part]:
        """Its machine's open time from `ready` to its end, but for its own work."""
        for kind, hours, resource, behind in self._needs.waits(placed, ready):
            key = placed.key
            yield Part(kind, float(hours), key.item, key.step, placed.machine, behind, resource)
