"""Finds what mainly makes an order late, and where late orders wait longest."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from aps._explain.critical_path import Part, queue_of
from aps._explain.queues import OrdersAhead, count_orders, names_in
from aps._explain.words import with_article
from aps._model.text import counted, duration, when

_AVOIDABLE_KINDS = ("machine", "resource", "unbroken", "held", "down")
_QUEUE_KINDS = ("machine", "resource")


class _Delay(NamedTuple):
    """A reason for lost time: its kind, and the machine, resource or item that it concerns."""

    kind: str
    name: str = ""


class Cause(NamedTuple):
    """The main cause of an order's lateness, in words."""

    brief: str
    """These are a few words for a cell of a table."""
    clause: str
    """This is a clause that follows the word "because"."""


FINISHED = Cause("finished", "")
"""This is the cause for a late order that was complete before `now`."""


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
            yield _Delay("down", part.machine or ""), part._down
        yield _Delay("wait" if part._in_lead_time else "work"), part.elapsed - part._down
    else:
        names = {"machine": part.machine, "resource": part.resource, "receipt": part.item}
        yield _Delay(part.kind, names.get(part.kind) or ""), part.elapsed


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

    If waits and down time explain half of the lateness, the cause is the longest of them. Otherwise
    the order may simply have been due before `now`. Failing that, the cause is the longest delay
    other than work that explains all of the lateness, or else the longest delay of any kind.
    """
    delays, lateness = _hours_by_delay(parts), completion - due
    now = delays.pop(_Delay("past"), 0.0)
    waits = [delay for delay in delays if delay.kind in _AVOIDABLE_KINDS]
    if waits and sum(delays[delay] for delay in waits) >= lateness / 2:
        candidates = waits
    elif due <= now or not delays:
        if now and not delays:
            return FINISHED
        return Cause("overdue already", "it was due before the plan begins")
    else:
        candidates = [
            delay for delay in delays if delay.kind != "work" and delays[delay] >= lateness
        ] or [*delays]
    kind, name = delay = max(candidates, key=delays.__getitem__)
    time = duration(delays[delay], origin)
    if kind in _QUEUE_KINDS:
        queued = (part for part in parts if part.kind == kind and getattr(part, kind) == name)
        return _queue_cause(order, delay, time, [queue_of(part) for part in queued])
    released = when(now + delays[delay], origin)
    work = "the work that is left" if now else "its own work"
    has_closed_time = any(p.kind == "closed" and p._in_lead_time == (kind == "wait") for p in parts)
    closed = ", with the hours that are closed" if has_closed_time else ""
    return {
        "down": Cause(f"{name} is down", f"{name} is down for {time}"),
        "unbroken": Cause("may not pause", f"it waits {time} for stretches without a pause"),
        "held": Cause("held back", f"a pin or the plan holds it back for {time}"),
        "receipt": Cause(f"waits for {name}", f"it waits {time} for a receipt of {name}"),
        "release": Cause("released late", f"it is not released until {released}"),
        "wait": Cause("lead times", f"its lead times and waits take {time}{closed}"),
        "work": Cause("its own work", f"{work} takes {time}{closed}"),
    }[kind]


def _queue_cause(order: str, delay: _Delay, time: str, waits: list[OrdersAhead]) -> Cause:
    """Return the cause for waiting `time` at a machine or resource, in the queues `waits`."""
    waits = [behind for behind in waits if names_in(behind, 1)]
    (kind, name), order_count = delay, count_orders(waits, without=order)
    ahead = counted(order_count, "other order") if order_count else "its own lots"
    if kind == "resource":
        reason = f"behind {ahead}" if waits else "outside its hours"
        return Cause(
            f"waits for {with_article(name)}", f"it waits {time} for {with_article(name)}, {reason}"
        )
    if not waits:
        return Cause(f"waits for {name}", f"it waits {time} for {name} to get ready")
    return Cause(f"queues at {name}", f"it queues for {time} at {name}, behind {ahead}")


def bottlenecks(late: Iterable[Sequence[Part]]) -> list[Bottleneck]:
    """Return the bottlenecks, the longest total wait first, given each late order's parts."""
    waits = defaultdict[_Delay, list[float]](list)
    for parts in late:
        for delay, hours in _hours_by_delay(
            part for part in parts if part.kind in _QUEUE_KINDS
        ).items():
            waits[delay].append(hours)
    totals = (
        Bottleneck(*delay, sum(order_hours), len(order_hours))
        for delay, order_hours in waits.items()
    )
    return sorted(totals, key=lambda bottleneck: -bottleneck.hours)
