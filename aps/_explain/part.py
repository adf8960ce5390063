"""One part of a critical path: a span of time, and how it was spent."""

from collections.abc import Iterable
from typing import Any, Literal, cast

from attrs import Factory, evolve, field, frozen

from aps._explain.queues import OrdersAhead, names_in, together
from aps._explain.resource_waits import Place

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
    "tank",
    "load",
    "max wait",
]

KINDS: tuple[Kind, ...] = ("work", "machine", "closed", "release", "wait", "held")
"""These are the kinds that `Explanation.hours` always lists, even with no hours."""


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
            "resource": It waited or paused for `resource`, which was closed, down or in use by the
                orders in `behind`.
            "tank": It waited for room in `resource`, which its lot `occupies`. The lots of the
                orders in `behind` were there.
            "load": It waited for another lot of its load, either to arrive or to be done. `behind`
                names that lot's order.
            "max wait": It was held back so that it would not wait longer than its `max_wait`.
                `behind` names the orders, if any, that were ahead at a later step.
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
        behind: The names of the orders that were waited for, if there are any.
        resource: The name of the resource in a "resource" or "tank" part, and otherwise None.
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
    _awaited: Place | None = field(default=None, alias="_awaited", eq=False, repr=False)
    """This is what is really short, if the other fields do not say so. In a "max wait" part, it is
    what a later step waits for. In a "machine" part, it is the resources for lack of which the
    machine stands still. In a "resource" part, it is all those that could do the work."""
    _closure: str = field(default="", alias="_closure", eq=False, repr=False)
    """If the resource of a "resource" part is closed, these words say why."""
    _is_absence: bool = field(default=False, alias="_is_absence", eq=False, repr=False)
    """This says whether the resource of a "resource" part is down."""
    _role: str | None = field(default=None, alias="_role", eq=False, repr=False)
    """If the plan has chosen `resource`, this is the skill that it stands for, or "operator"."""
    _is_done: bool = field(default=False, alias="_is_done", eq=False, repr=False)
    """This says whether a "load" part comes after the lot's own work."""


# A part stores its queue without the names. They are listed only when `behind` is read.
_STORED_BEHIND = vars(Part)["behind"]
Part.behind = property(  # type: ignore[assignment]
    lambda part: names_in(queue_of(part)), _STORED_BEHIND.__set__
)


def queue_of(part: Part) -> OrdersAhead:
    """Return `part.behind` in a form that is quick to count, however long the queue is."""
    return cast(OrdersAhead, _STORED_BEHIND.__get__(part))


def unlisted(behind: OrdersAhead) -> tuple[str, ...]:
    """Return a view of a queue under the type of `Part.behind`, without listing its names."""
    return cast(tuple[str, ...], behind)


def changed(part: Part, **changes: Any) -> Part:
    """Return the part with other values in some fields, without listing the names in its queue."""
    return evolve(part, behind=unlisted(queue_of(part)), **changes)


def place_of(part: Part) -> Place | None:
    """Return what a part really queues for, or None if it is no queue."""
    if part._awaited is not None:
        return part._awaited
    if part.kind == "machine":
        return Place("machine", part.machine or "")
    if part.kind in ("resource", "tank"):
        return Place("resource", part.resource or "")
    return None


def joined(waits: Iterable[Part]) -> list[Part]:
    """Return one operation's waits, with those that would read alike joined into the first. The
    time for which a resource is closed stays apart from the time for which it is in use."""
    parts: dict[object, Part] = {}
    for at, part in enumerate(waits):
        kind = at if part.kind == "resource" else (part.kind, place_of(part))
        if known := parts.get(kind):
            hours, elapsed = known.hours + part.hours, known.elapsed + part.elapsed
            behind = unlisted(together(queue_of(known), queue_of(part)))
            parts[kind] = evolve(known, hours=hours, elapsed=elapsed, behind=behind)
        else:
            parts[kind] = part
    return [*parts.values()]
