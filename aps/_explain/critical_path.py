"""The critical path that set an order's completion, split into what took the time."""

from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal

from attrs import frozen

from aps._checker.layout import Layout, Placed

Kind = Literal["release", "work", "machine", "closed", "wait", "held"]

KINDS: tuple[Kind, ...] = ("work", "machine", "closed", "release", "wait", "held")


@frozen
class Part:
    """Hours of one kind, spent on or before one operation of the critical path.

    "work" is the operation itself. "machine" is waiting for `machine` to be ready, to change
    over, or to finish the orders in `behind`. "closed" is that machine's closed time. "release"
    is the time before the order may start. "wait" is a lead time or a step's wait. "held" is time
    in which the operation could have begun, but the plan or a pin kept it back.
    """

    kind: Kind
    hours: float
    item: str
    step: str | None = None
    machine: str | None = None
    behind: tuple[str, ...] = ()


class CriticalPaths:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._ends = {
            name: [placed.end for placed in queue] for name, queue in layout.queues.items()
        }
        self._place = {p.key: at for queue in layout.queues.values() for at, p in enumerate(queue)}

    def parts(self, order: str) -> tuple[Part, ...]:
        """From time 0 to the completion, each operation reached by its last input to arrive."""
        placed = self._layout.placed
        backwards: list[Part] = []
        current: Placed | None = placed[self._layout.finals[order]]
        while current is not None:
            release = current.spec.release
            before = max(
                (placed[key] for key in current.spec.after), key=lambda p: p.passed_on, default=None
            )
            own = list(self._own_parts(current, release if before is None else before.passed_on))
            if before is None:
                own.insert(0, Part("release", float(release), current.key.item, current.key.step))
            backwards += reversed(own)
            current = before
        return tuple(part for part in reversed(backwards) if part.hours)

    def _own_parts(self, placed: Placed, arrival: Fraction) -> Iterator[Part]:
        item, step = placed.key.item, placed.key.step
        if (machine := placed.machine) is None:
            yield Part("held", float(placed.start - arrival), item, step)
            yield Part("wait", float(placed.length + placed.spec.wait), item, step)
            return
        hours, queue = self._layout.hours[machine], self._layout.queues[machine]
        place = self._place[placed.key]
        first = min(place, bisect_right(self._ends[machine], arrival))
        free = hours.until(self._layout.ready[machine])
        if place:
            ahead = queue[place - 1]
            free = hours.until(ahead.end) + self._layout.changeover(
                machine, ahead.spec, placed.spec
            )
        arrived, begun = hours.until(arrival), hours.until(placed.start)
        free = min(max(free, arrived), begun)
        closed = placed.end - arrival - hours.between(arrival, placed.end)
        behind = tuple(dict.fromkeys(other.key.order for other in queue[first:place]))
        yield Part("machine", float(free - arrived), item, step, machine, behind)
        yield Part("held", float(begun - free), item, step, machine)
        yield Part("closed", float(closed), item, step, machine)
        yield Part("work", float(placed.length), item, step, machine)
        yield Part("wait", float(placed.spec.wait), item, step)
