"""The parts of a critical path, in words."""

from collections.abc import Iterable

from aps._explain.critical_path import Part, queue_of
from aps._explain.queues import count_orders, names_in

_MOST_NAMED = 5
_LEAST_SHOWN = 1e-6  # hours; less comes of starting on a short decimal


def worth_showing(parts: Iterable[Part]) -> list[Part]:
    return [part for part in parts if part.elapsed >= _LEAST_SHOWN]


def describe(part: Part) -> str:
    lot = part.item if part.step is None else f"{part.item} ({part.step})"
    named = names_in(queue := queue_of(part), _MOST_NAMED + 1)
    behind = ", ".join(named[:_MOST_NAMED])
    if len(named) > _MOST_NAMED:
        behind += f" and {count_orders([queue]) - _MOST_NAMED:,} more"
    return {
        "release": "before the order's release",
        "work": f"work on {lot}" + f", on {part.machine}" * (part.machine is not None),
        "machine": f"{lot} waits for {part.machine}"
        + (f", behind {behind}" if behind else " to get ready"),
        "resource": f"{lot} waits for {one(part.resource or '')}"
        + (f", behind {behind}" if behind else ", outside its hours"),
        "unbroken": f"{lot} may not pause, and waits for a stretch that is long enough",
        "receipt": f"waits for a receipt of {part.item}",
        "closed": f"{part.machine} is {_closure(part)}",
        "wait": f"lead time or wait of {lot}",
        "held": f"{lot} is held back by the plan",
        "past": "before now",
    }[part.kind]


def one(name: str) -> str:
    """As in "a setter". A code or a proper name stands alone."""
    if not (name.isalpha() and name.islower()) or name.endswith("s"):
        return name
    return f"{'an' if name[0] in 'aeiou' else 'a'} {name}"


def _closure(part: Part) -> str:
    if not part._down:
        return "closed"
    return "down" if part.elapsed - part._down < _LEAST_SHOWN else "down, or closed"
