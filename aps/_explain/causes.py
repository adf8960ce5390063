"""Finds what mainly makes an order late, and where late orders wait longest."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple, Protocol

from aps._explain.part import Part, place_of, queue_of
from aps._explain.queues import count_orders, names_in
from aps._explain.resource_waits import Place
from aps._explain.words import (
    awaited,
    lot_awaited,
    open_time_of,
    place_named,
    so_as_not_to_wait,
    why_closed,
    work_named,
)
from aps._model.text import counted, duration, listed, when

_QUEUE_KINDS = ("machine", "resource", "absence", "tank", "max wait")
_AVOIDABLE_KINDS = (*_QUEUE_KINDS, "load", "unbroken", "held", "pinned", "down")
_KINDS_BEYOND_CAPACITY = ("release", "receipt", "wait", "held", "pinned")


class _Delay(NamedTuple):
    """A reason for lost time: its kind, and the machine, resource or item that it concerns.

    `host` names the other order whose shared lot loses the time, if it is not the order's own work.
    """

    kind: str
    name: str = ""
    host: str | None = None


_PAST = _Delay("past")


class Cause(NamedTuple):
    """The main cause of an order's lateness, in words."""

    brief: str
    """These are a few words for a cell of a table."""
    clause: str
    """This is a clause that follows the word "because"."""
    lot: str | None = None
    """These are the words with which the clause names another order's lot, if it does."""
    is_off_path: bool = False
    """This says whether the order waits for work that is not on the rest of its path."""


FINISHED = Cause("finished", "")
"""This is the cause for a late order that was complete before `now`."""


class _Words(NamedTuple):
    """The words for one delay.

    Attributes:
        brief: A few words for a cell of a table.
        predicate: What follows "it" for the order, or "which" for another order's lot.
        clause: The whole clause for the order, if that does not begin with "it".
    """

    brief: str
    predicate: str
    clause: str | None = None


class LatePath(Protocol):
    """A late order's critical path, as an `Explanation` has it."""

    @property
    def parts(self) -> Sequence[Part]: ...
    @property
    def completion(self) -> float: ...
    @property
    def due(self) -> float | None: ...


class Bottleneck(NamedTuple):
    """What late orders wait for on their critical paths.

    The first three fields are those of a `Place`. `orders` is the number of late orders that wait
    there, and `hours` is their total delay on the clock.
    """

    kind: str
    name: str
    members: tuple[str, ...]
    hours: float
    orders: int


def _delays(part: Part) -> Iterator[tuple[_Delay, float]]:
    """Yield the reasons for a part's elapsed time, each with its hours.

    Closed time that no wait has caused counts as the work or the lead time that it prolongs,
    unless it is down time. A lead time that is running at `now` counts from its start.
    """
    if part.kind == "closed":
        if part._down:
            yield _Delay("down", part.machine or "", part.lot_of), part._down
        yield (
            _Delay("wait" if part._in_lead_time else "work", "", part.lot_of),
            part.elapsed - part._down,
        )
    else:
        names = {"load": part.machine, "receipt": part.item}
        name = place.name if (place := place_of(part)) else names.get(part.kind)
        kind = "pinned" if part._is_pinned else "absence" if part._is_absence else part.kind
        yield _Delay(kind, name or "", part.lot_of), part.elapsed + part._under_way


def _weights(parts: Iterable[Part]) -> dict[_Delay, float]:
    """Return how much each reason weighs, which is its hours on the clock.

    A queue weighs at most what its open hours take in an average week. Otherwise a short queue on a
    Friday evening would outweigh whatever has made the order arrive only then.
    """
    totals = defaultdict[_Delay, float](float)
    for part in parts:
        for delay, hours in _delays(part):
            totals[delay] += hours - part._by_chance
    return totals


def _main_delay(weights: Mapping[_Delay, float], completion: float, due: float) -> _Delay:
    """Return the reason that mainly makes an order late, which may be the past.

    If waits and down time explain half of the lateness, the cause is the longest of them, unless
    only a receipt explains all of it. Otherwise the order may simply have been due before `now`.
    Failing that, the cause is the longest delay other than work that explains all of the lateness,
    or else the longest delay of any kind.
    """
    delays, lateness = [delay for delay in weights if delay != _PAST], completion - due
    waits = [delay for delay in delays if delay.kind in _AVOIDABLE_KINDS]
    waited = sum(weights[delay] for delay in waits)
    enough = [delay for delay in delays if delay.kind != "work" and weights[delay] >= lateness]
    receipts = [delay for delay in enough if delay.kind == "receipt"]
    if receipts and waited < lateness:
        candidates = receipts
    elif waits and waited >= lateness / 2:
        candidates = waits
    elif due <= weights.get(_PAST, 0.0) or not delays:
        return _PAST
    else:
        candidates = enough or delays
    return max(candidates, key=weights.__getitem__)


def main_cause(
    order: str, parts: Sequence[Part], completion: float, due: float, origin: datetime | None
) -> Cause:
    """Return the main cause of a late order's delay, given the parts of its critical path."""
    weights = _weights(parts)
    if (delay := _main_delay(weights, completion, due)) == _PAST:
        if weights.keys() == {_PAST}:
            return FINISHED
        return Cause("overdue already", "it was due before the plan begins")
    own = [part for part in parts if any(reason == delay for reason, _ in _delays(part))]
    time = duration(weights[delay] + sum(part._by_chance for part in own), origin)
    if delay.kind in _QUEUE_KINDS:
        time += open_time_of(own)
        words = _queue(delay.host or order, delay, time, own)
    elif delay.kind == "release":
        until = next(at for at, part in enumerate(parts, 1) if part is own[-1])
        released = when(sum(part.hours for part in parts[:until]), origin)
        words = _Words("released late", f"is not released until {released}")
    else:
        words = _other_delay(delay, time, own, has_past=_PAST in weights)
    if delay.host is None:
        return Cause(
            words.brief, words.clause or f"it {words.predicate}", None, own[-1]._is_off_path
        )
    lot, brief = lot_awaited(own[-1]), f"waits for the lot of {delay.host}"
    return Cause(brief, f"it waits for {lot}, which {words.predicate}", lot, own[-1]._is_off_path)


def _other_delay(delay: _Delay, time: str, parts: list[Part], has_past: bool) -> _Words:
    """Return the words for a delay that is neither a queue nor a release, given its parts."""
    name, work = delay.name, "the work that is left" if has_past else "its own work"
    if any(part._shared_item for part in parts if part.kind == "work"):
        work += ", in lots that also serve other orders,"
    is_closed = any(part.kind == "closed" for part in parts)
    closed = ", with the hours that are closed" if is_closed else ""
    held, down = "a pin holds" if delay.kind == "pinned" else "the plan holds", f"{name} is down"
    if delay.kind in ("held", "pinned"):
        predicate = f"{held} back for {time}"
        if parts[-1]._is_off_path:
            clause = f"it waits for {work_named(parts[-1])}, which {predicate}"
            return _Words(f"{parts[-1].item} is held back", predicate, clause)
        return _Words("held back", predicate, f"{held} it back for {time}")
    return {
        "down": _Words(down, f"loses {time} while {down}", f"{down} for {time}"),
        "load": _Words("waits for its load", f"waits {time} for the rest of its load at {name}"),
        "unbroken": _Words("may not pause", f"waits {time} for stretches without a pause"),
        "receipt": _Words(f"waits for {name}", f"waits {time} for a receipt of {name}"),
        "wait": _Words(
            "lead times",
            f"takes {time} of lead times and waits{closed}",
            f"its lead times and waits take {time}{closed}",
        ),
        "work": _Words(
            "its own work", f"takes {time} of work{closed}", f"{work} takes {time}{closed}"
        ),
    }[delay.kind]


def _queue(order: str, delay: _Delay, time: str, parts: list[Part]) -> _Words:
    """Return the words for waiting `time` for a machine or a resource, in these parts."""
    waits = [behind for behind in map(queue_of, parts) if names_in(behind, 1)]
    name, order_count = delay.name, count_orders(waits, without=order)
    ahead = counted(order_count, "other order") if order_count else "its own lots"
    if delay.kind == "max wait":
        held = f"is held back for {time} {so_as_not_to_wait(parts[-1])}"
        brief = f"held back for {name}" if name else "held back by a maximum wait"
        return _Words(brief, f"{held}, behind {ahead}" if waits else held)
    if delay.kind == "absence":
        predicate = f"waits {time} for {awaited(parts[-1])}, {why_closed(parts[-1])}"
        return _Words(f"waits for {awaited(parts[-1])}", predicate)
    if delay.kind in ("resource", "tank"):
        reason = f"behind {ahead}" if waits else why_closed(parts[-1])
        resource = awaited(parts[-1])
        if len({part.resource for part in parts}) > 1:
            resource, reason = name, reason if waits else "outside their shifts"
        return _Words(f"waits for {resource}", f"waits {time} for {resource}, {reason}")
    if short := parts[-1]._awaited:
        machines = listed(part.machine or "" for part in parts)
        queues = f"queues for {time} at {machines} for lack of {place_named(short)}"
        brief = f"waits for {place_named(short)}"
        return _Words(brief, f"{queues}, behind {ahead}" if waits else queues)
    if not waits:
        return _Words(f"waits for {name}", f"waits {time} for {name} to get ready")
    return _Words(f"queues at {name}", f"queues for {time} at {name}, behind {ahead}")


def _is_short_of_capacity(path: LatePath) -> bool:
    """Return whether a late order's queues matter to its lateness.

    They do if one of them is the main cause. They do not if that is a release, a delivery, a lead
    time or a postponement. Otherwise they must explain half of the lateness that arises from `now`.
    """
    weights, due = _weights(path.parts), path.due or 0.0
    kind = _main_delay(weights, path.completion, due).kind
    if kind in (*_QUEUE_KINDS, *_KINDS_BEYOND_CAPACITY):
        return kind in _QUEUE_KINDS
    queued = sum(hours for delay, hours in weights.items() if delay.kind in _QUEUE_KINDS)
    return 2 * queued >= path.completion - max(due, weights.get(_PAST, 0.0))


def bottlenecks(late: Iterable[LatePath]) -> list[Bottleneck]:
    """Return the places at which orders queue that are late for lack of capacity. The one whose
    queues weigh most comes first."""
    waits = defaultdict[Place, list[tuple[int, Part]]](list)
    for number, path in enumerate(filter(_is_short_of_capacity, late)):
        for part in path.parts:
            if place := place_of(part):
                waits[place].append((number, part))
    weights = {place: sum(p.elapsed - p._by_chance for _, p in at) for place, at in waits.items()}
    return [
        Bottleneck(*place, sum(part.elapsed for _, part in at), len({number for number, _ in at}))
        for place, at in sorted(waits.items(), key=lambda pair: -weights[pair[0]])
    ]
