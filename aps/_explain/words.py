"""Describes the parts of a critical path in words."""

from collections.abc import Iterable, Sequence

from aps._explain.part import Part, queue_of
from aps._explain.queues import count_orders, names_in
from aps._explain.resource_waits import Place
from aps._model.text import hours

_MOST_NAMED = 5
_LEAST_SHOWN = 1e-6  # A part of fewer hours comes only from rounding a start to a short decimal.


def worth_showing(parts: Iterable[Part]) -> list[Part]:
    return [part for part in parts if part.elapsed >= _LEAST_SHOWN]


def describe(part: Part) -> str:
    """Return a phrase that says how a part's time was spent, such as "work on shaft, on lathe"."""
    lot = work_named(part)
    if part.lot_of is not None:
        lot += f" of {part.lot_of}"
    named = names_in(queue := queue_of(part), _MOST_NAMED + 1)
    behind = ", ".join(named[:_MOST_NAMED])
    if len(named) > _MOST_NAMED:
        behind += f" and {count_orders([queue]) - _MOST_NAMED:,} more"
    phrase = {
        "release": "before the order's release"
        if part.lot_of is None
        else f"before the release of {part.lot_of}",
        "work": f"work on {lot}" + ("" if part.machine is None else f", on {part.machine}"),
        "machine": f"{lot} waits for {part.machine}{for_lack_of(part)}"
        + (f", behind {behind}" if behind else "" if part._awaited else " to get ready"),
        "resource": f"{lot} waits for {awaited(part)}"
        + (f", behind {behind}" if behind else f", {why_closed(part)}"),
        "tank": f"{lot} waits for {awaited(part)}" + (behind and f", behind {behind}"),
        "load": f"{lot} waits for its load" + (behind and f", until {_last_lot(part, behind)}"),
        "max wait": f"{lot} is held back {so_as_not_to_wait(part)}"
        + (behind and f", behind {behind}"),
        "unbroken": f"{lot} may not pause, and waits for a stretch that is long enough",
        "receipt": f"{part.lot_of or ''} waits for a receipt of {part.item}".lstrip(),
        "closed": f"{part.machine or f'the calendar of {lot}'} is {_closure(part)}",
        "wait": f"lead time or wait of {lot}",
        "held": f"{lot} is held back by {'its pin' if part._is_pinned else 'the plan'}",
        "past": "before now",
    }[part.kind]
    return phrase + open_time_of([part])


def awaited(part: Part) -> str:
    """Return the words for the resource that a part waits for, such as "a setter", "a tank", "room
    in Cellar 2" or "Ann (welding)"."""
    name = part.resource or ""
    if part._role is not None:
        return f"{name} ({part._role})"
    words = with_article(name)
    return f"room in {name}" if part.kind == "tank" and words == name else words


def so_as_not_to_wait(part: Part) -> str:
    """Return the reason for which the operation of a "max wait" part is held back."""
    if (place := part._awaited) is None:
        return "so as not to wait too long"
    return f"so as not to wait too long for {place_named(place)}"


def place_named(place: Place) -> str:
    return with_article(place.name) if place.kind == "resource" else place.name


def for_lack_of(part: Part) -> str:
    """Return a remark on what the machine of a "machine" part stands still for, if anything."""
    return f", which is short of {place_named(part._awaited)}" if part._awaited else ""


def why_closed(part: Part) -> str:
    """Return the reason for which the resource of a "resource" part is not open."""
    return part._closure or "outside its hours"


def _last_lot(part: Part, order: str) -> str:
    return f"a lot of {order} is {'done' if part._is_done else 'ready'}"


def work_named(part: Part) -> str:
    """Return the part's item, with its step if it has one."""
    return part.item if part.step is None else f"{part.item} ({part.step})"


def open_time_of(queues: Sequence[Part]) -> str:
    """Return a remark on how short the queues are, if most of their delay comes from a night or a
    weekend into which they happen to reach. Otherwise return an empty text."""
    if 2 * sum(part._by_chance for part in queues) <= sum(part.elapsed for part in queues):
        return ""
    return f" (only {hours(round(sum(part.hours for part in queues), 2))} h of it is open time)"


def lot_awaited(part: Part) -> str:
    """Return the words for the other order's lot that a part leads to."""
    return f"the lot of {part.lot_of} ({part._shared_item or part.item})"


def with_article(name: str) -> str:
    """Return a resource's name with an article, as in "a setter".

    A code, a proper name or a plural gets no article.
    """
    if not (name.isalpha() and name.islower()) or name.endswith("s"):
        return name
    return f"{'an' if name[0] in 'aeiou' else 'a'} {name}"


def _closure(part: Part) -> str:
    """Return the word for a part's closed time: "closed", "down", or "down, or closed"."""
    if not part._down:
        return "closed"
    return "down" if part.elapsed - part._down < _LEAST_SHOWN else "down, or closed"
