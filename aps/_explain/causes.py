"""What mainly makes an order late, and where late orders wait longest."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from aps._explain.critical_path import Part, queue_of
from aps._explain.queues import Behind, count_orders, names_in
from aps._explain.words import one
from aps._model.text import counted, duration, when

_AVOIDABLE = ("machine", "resource", "unbroken", "held", "down")
_QUEUES = ("machine", "resource")

Source = tuple[str, str]  # of a delay: its kind, and the machine, resource or item


class Cause(NamedTuple):
    brief: str  # for a table
    clause: str  # to follow "because"


FINISHED = Cause("finished", "")


class Bottleneck(NamedTuple):
    """So many late `orders` wait so many `hours` in all for this machine or resource."""

    kind: str
    name: str
    hours: float
    orders: int


def _delays(part: Part) -> Iterator[tuple[Source, float]]:
    """The closed time that no wait has dragged in goes with the work, unless it is down time."""
    if part.kind == "closed":
        if part._down:
            yield ("down", part.machine or ""), part._down
        yield ("work", ""), part.elapsed - part._down
    else:
        names = {"machine": part.machine, "resource": part.resource, "receipt": part.item}
        yield (part.kind, names.get(part.kind) or ""), part.elapsed


def _by_source(parts: Iterable[Part]) -> dict[Source, float]:
    found = defaultdict[Source, float](float)
    for part in parts:
        for source, hours in _delays(part):
            found[source] += hours
    return found


def main_cause(
    order: str, parts: Sequence[Part], completion: float, due: float, origin: datetime | None
) -> Cause:
    """The longest wait, if the waits explain half of the lateness. Otherwise a delay that explains
    all of it, or else the longest."""
    delays, lateness = _by_source(parts), completion - due
    now = delays.pop(("past", ""), 0.0)
    waits = [source for source in delays if source[0] in _AVOIDABLE]
    if waits and sum(delays[source] for source in waits) >= lateness / 2:
        suspects = waits
    elif due <= now or not delays:
        if now and not delays:
            return FINISHED
        return Cause("overdue already", "it was due before the plan begins")
    else:
        suspects = [s for s in delays if s[0] != "work" and delays[s] >= lateness] or [*delays]
    kind, name = source = max(suspects, key=delays.__getitem__)
    time = duration(delays[source], origin)
    if kind in _QUEUES:
        own = (part for part in parts if part.kind == kind and getattr(part, kind) == name)
        return _queue(order, source, time, [queue_of(part) for part in own])
    released = when(now + delays[source], origin)
    work = "the work that is left" if now else "its own work"
    closed = ", with the hours that are closed" * any(part.kind == "closed" for part in parts)
    return {
        "down": Cause(f"{name} is down", f"{name} is down for {time}"),
        "unbroken": Cause("may not pause", f"it waits {time} for stretches without a pause"),
        "held": Cause("held back", f"a pin or the plan holds it back for {time}"),
        "receipt": Cause(f"waits for {name}", f"it waits {time} for a receipt of {name}"),
        "release": Cause("released late", f"it is not released until {released}"),
        "wait": Cause("lead times", f"its lead times and waits take {time}"),
        "work": Cause("its own work", f"{work} takes {time}{closed}"),
    }[kind]


def _queue(order: str, source: Source, time: str, waits: list[Behind]) -> Cause:
    waits = [behind for behind in waits if names_in(behind, 1)]
    (kind, name), others = source, count_orders(waits, without=order)
    ahead = counted(others, "other order") if others else "its own lots"
    if kind == "resource":
        reason = f"behind {ahead}" if waits else "outside its hours"
        return Cause(f"waits for {one(name)}", f"it waits {time} for {one(name)}, {reason}")
    if not waits:
        return Cause(f"waits for {name}", f"it waits {time} for {name} to get ready")
    return Cause(f"queues at {name}", f"it queues for {time} at {name}, behind {ahead}")


def bottlenecks(late: Iterable[Sequence[Part]]) -> list[Bottleneck]:
    """From the parts of each late order; the longest wait first."""
    waits = defaultdict[Source, list[float]](list)
    for parts in late:
        for source, hours in _by_source(part for part in parts if part.kind in _QUEUES).items():
            waits[source].append(hours)
    found = (Bottleneck(*source, sum(own), len(own)) for source, own in waits.items())
    return sorted(found, key=lambda bottleneck: -bottleneck.hours)
