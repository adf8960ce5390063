"""Why is this order late?"""

from collections.abc import Sequence

from attrs import frozen

from aps._checker.layout import Layout
from aps._engine.interface import Started
from aps._explain.critical_path import KINDS, CriticalPaths, Kind, Part
from aps._model.plan import Delivery
from aps._model.records import due_hour
from aps._model.text import counted, hours, printable

_ALONE_SECONDS = 5.0
_MOST_NAMED = 5
_LEAST_SHOWN = 1e-6  # hours; less comes of starting on a short decimal


@frozen
class Explanation:
    """`parts` run from time 0 to `completion`, and their hours add up to it.

    `late_alone` says whether the order would be late even alone in the plant; it is None where
    that could not be decided in a few seconds.
    """

    order: str
    completion: float
    due: float | None
    tardy_days: int
    late_alone: bool | None
    parts: tuple[Part, ...]

    @property
    def hours(self) -> dict[Kind, float]:
        """The parts added up by kind."""
        kinds = dict.fromkeys([*KINDS, *(part.kind for part in self.parts)])
        return {kind: sum(p.hours for p in self.parts if p.kind == kind) for kind in kinds}

    def __str__(self) -> str:
        parts = (part for part in self.parts if part.hours >= _LEAST_SHOWN)
        lines = [f"  {hours(part.hours):>8} h  {describe(part)}" for part in parts]
        return "\n".join(map(printable, [verdict(self), *lines]))


def verdict(explanation: Explanation) -> str:
    done = f"{explanation.order} completes at hour {hours(explanation.completion)}"
    if not explanation.tardy_days:
        return f"{done} and is not late."
    late = f"{done}, {counted(explanation.tardy_days, 'day')} late."
    if all(part.kind == "past" for part in explanation.parts):
        return f"{late} It is finished."
    alone = {
        True: "It would be late even alone in the plant.",
        False: "Alone in the plant it would be on time.",
        None: "Whether it would be late alone in the plant could not be decided.",
    }
    return f"{late} {alone[explanation.late_alone]}"


def describe(part: Part) -> str:
    lot = part.item if part.step is None else f"{part.item} ({part.step})"
    behind = ", ".join(part.behind[:_MOST_NAMED])
    if len(part.behind) > _MOST_NAMED:
        behind += f" and {len(part.behind) - _MOST_NAMED} more"
    return {
        "release": "before the order's release",
        "work": f"work on {lot}" + f", on {part.machine}" * (part.machine is not None),
        "machine": f"{lot} waits for {part.machine}"
        + (f", behind {behind}" if behind else " to get ready"),
        "resource": f"{lot} waits for {_one(part.resource or '')}"
        + (f", behind {behind}" if behind else ", outside its hours"),
        "unbroken": f"{lot} may not pause, and waits for a stretch that is long enough",
        "receipt": f"waits for a receipt of {part.item}",
        "closed": f"{part.machine} is closed",
        "wait": f"lead time or wait of {lot}",
        "held": f"{lot} is held back by the plan",
        "past": "before now",
    }[part.kind]


def _one(name: str) -> str:
    """As in "a setter". A code or a proper name stands alone."""
    if not (name.isalpha() and name.islower()) or name.endswith("s"):
        return name
    return f"{'an' if name[0] in 'aeiou' else 'a'} {name}"


def why_late(layout: Layout, deliveries: Sequence[Delivery]) -> tuple[Explanation, ...]:
    return explanations(layout, [done for done in deliveries if done.tardy_days])


def explanations(layout: Layout, deliveries: Sequence[Delivery]) -> tuple[Explanation, ...]:
    if not deliveries:
        return ()
    from aps._explain.empty_plant import EmptyPlant

    problem, started = layout.problem, (p for p in layout.placed.values() if p.spec.is_past)
    past = {p.key: Started(p.spec.units, p.passed_on, layout.from_stock(p.key)) for p in started}
    paths, empty = CriticalPaths(layout), EmptyPlant(problem, _ALONE_SECONDS, layout.now, past)
    orders = {order.name: order for order in problem.orders}
    found = []
    for done in deliveries:
        due = due_hour(problem, orders[done.name])
        alone = (
            empty.misses(orders[done.name], due) if done.tardy_days and due is not None else False
        )
        stated = None if due is None else float(due)
        parts = paths.parts(done.name)
        found.append(Explanation(done.name, done.completion, stated, done.tardy_days, alone, parts))
    return tuple(found)
