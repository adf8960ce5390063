"""Finds what mainly makes an order late, and where late orders wait longest."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from aps._explain.critical_path import Part, queue_of
from aps._explain.queues import OrdersAhead, count_orders, names_in
from aps._explain.words import lot_awaited, with_article
from aps._model.text import counted, duration, when

_AVOIDABLE_KINDS = ("machine", "resource", "unbroken", "held", "down")
_QUEUE_KINDS = ("machine", "resource")


class _Delay(NamedTuple):
    """A reason for lost time: its kind, and the machine, resource or item that it concerns.

    `host` names the other order whose shared lot loses the time, if it is not the order's own work.
    """

    kind: str
    name: str = ""
    host: str | None = None


class Cause(NamedTuple):
    """The main cause of an order's lateness, in words."""

    brief: str
    """These are a few words for a cell of a table."""
    clause: str
    """This is a clause that follows the word "because"."""
    lot: str | None = None
    """These are the words with which the clause names another order's lot, if it does."""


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


class Bottleneck(NamedTuple):
    """A machine or resource at which late orders wait on their critical paths.

    `kind` is "machine" or "resource". `orders` is the number of late orders that wait there, and
    `hours` is their total delay on the clock.
    """

    kind: str
    name: str
    hours: float
    orders: int


def _delays(part: Part) -> Iterator[tuple[_Delay, float]]:
    """Yield the reasons for a part's elapsed time, each with its hours.

    Closed time that no wait has caused counts as the work or the lead time that it prolongs,
    unless it is down time.
    """
    if part.kind == "closed":
        if part._down:
            yield _Delay("down", part.machine or "", part.lot_of), part._down
        yield (
            _Delay("wait" if part._in_lead_time else "work", "", part.lot_of),
            part.elapsed - part._down,
        )
    else:
        names = {"machine": part.machine, "resource": part.resource, "receipt": part.item}
        yield _Delay(part.kind, names.get(part.kind) or "", part.lot_of), part.elapsed


def _hours_by_delay(parts: Iterable[Part]) -> dict[_Delay, float]:
    """Return the elapsed hours of the parts, added up for each reason."""
    totals = defaultdict[_Delay, float](float)
    for part in parts:
        for delay, hours in _delays(part):
            totals[delay] += hours
    return totals


def main_cause(
    order: str, parts: Sequence[Part], completion: float, due: float, origin: datetime | None
) -> Cause:
    """Return the main cause of a late order's delay, given the parts of its critical path.

    If waits and down time explain half of the lateness, the cause is the longest of them, unless
    only a receipt explains all of it. Otherwise the order may simply have been due before `now`.
    Failing that, the cause is the longest delay other than work that explains all of the lateness,
    or else the longest delay of any kind.
    """
    delays, lateness = _hours_by_delay(parts), completion - due
    now = delays.pop(_Delay("past"), 0.0)
    waits = [delay for delay in delays if delay.kind in _AVOIDABLE_KINDS]
    waited = sum(delays[delay] for delay in waits)
    receipts = [delay for delay in delays if delay.kind == "receipt" and delays[delay] >= lateness]
    if receipts and waited < lateness:
        candidates = receipts
    elif waits and waited >= lateness / 2:
        candidates = waits
    elif due <= now or not delays:
        if now and not delays:
            return FINISHED
        return Cause("overdue already", "it was due before the plan begins")
    else:
        candidates = [
            delay for delay in delays if delay.kind != "work" and delays[delay] >= lateness
        ] or [*delays]
    delay = max(candidates, key=delays.__getitem__)
    own = [part for part in parts if any(reason == delay for reason, _ in _delays(part))]
    time = duration(delays[delay], origin)
    if delay.kind in _QUEUE_KINDS:
        words = _queue(delay.host or order, delay, time, [queue_of(part) for part in own])
    elif delay.kind == "release":
        until = next(at for at, part in enumerate(parts, 1) if part is own[-1])
        released = when(sum(part.hours for part in parts[:until]), origin)
        words = _Words("released late", f"is not released until {released}")
    else:
        words = _other_delay(delay, time, own, has_past=bool(now))
    if delay.host is None:
        return Cause(words.brief, words.clause or f"it {words.predicate}")
    lot, brief = lot_awaited(own[-1]), f"waits for the lot of {delay.host}"
    return Cause(brief, f"it waits for {lot}, which {words.predicate}", lot)


def _other_delay(delay: _Delay, time: str, parts: list[Part], has_past: bool) -> _Words:
    """Return the words for a delay that is neither a queue nor a release, given its parts."""
    name, work = delay.name, "the work that is left" if has_past else "its own work"
    if any(part._shared_item for part in parts if part.kind == "work"):
        work += ", in lots that also serve other orders,"
    is_closed = any(part.kind == "closed" for part in parts)
    closed = ", with the hours that are closed" if is_closed else ""
    held, down = "a pin or the plan holds", f"{name} is down"
    return {
        "down": _Words(down, f"loses {time} while {down}", f"{down} for {time}"),
        "unbroken": _Words("may not pause", f"waits {time} for stretches without a pause"),
        "held": _Words("held back", f"{held} back for {time}", f"{held} it back for {time}"),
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


def _queue(order: str, delay: _Delay, time: str, waits: list[OrdersAhead]) -> _Words:
    """Return the words for waiting `time` at a machine or a resource, in the queues `waits`."""
    waits = [behind for behind in waits if names_in(behind, 1)]
    name, order_count = delay.name, count_orders(waits, without=order)
    ahead = counted(order_count, "other order") if order_count else "its own lots"
    if delay.kind == "resource":
        reason = f"behind {ahead}" if waits else "outside its hours"
        resource = with_article(name)
        return _Words(f"waits for {resource}", f"waits {time} for {resource}, {reason}")
    if not waits:
        return _Words(f"waits for {name}", f"waits {time} for {name} to get ready")
    return _Words(f"queues at {name}", f"queues for {time} at {name}, behind {ahead}")


def bottlenecks(late: Iterable[Sequence[Part]]) -> list[Bottleneck]:
    """Return the bottlenecks, the longest total wait first, given each late order's parts."""
    waits = defaultdict[tuple[str, str], list[float]](list)
    for parts in late:
        of_order = defaultdict[tuple[str, str], float](float)
        queued = _hours_by_delay(part for part in parts if part.kind in _QUEUE_KINDS)
        for delay, hours in queued.items():
            of_order[delay.kind, delay.name] += hours
        for place, hours in of_order.items():
            waits[place].append(hours)
    totals = (
        Bottleneck(*place, sum(order_hours), len(order_hours))
        for place, order_hours in waits.items()
    )
    return sorted(totals, key=lambda bottleneck: -bottleneck.hours)
