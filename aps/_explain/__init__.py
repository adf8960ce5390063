"""Why is this order late?"""

import math
import time
from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from itertools import takewhile
from weakref import WeakKeyDictionary

from attrs import field, frozen

from aps._evaluation import EvaluatedPlan
from aps._explain.causes import FINISHED, Cause, main_cause
from aps._explain.critical_path import KINDS, CriticalPaths, Kind, Part
from aps._explain.own_work import on_time_as_planned
from aps._explain.words import describe, worth_showing
from aps._model.collector import collector_paused
from aps._model.dates import Moment
from aps._model.plan import Delivery
from aps._model.records import due_hour
from aps._model.text import by_when, counted, duration, printable, when
from aps._shop.past import Past
from aps._shop.plant import Plant

_ALONE_SECONDS = 5.0
_KNOWN_PARTS = WeakKeyDictionary[EvaluatedPlan, dict[str, tuple[Part, ...]]]()


@frozen
class Explanation:
    """`parts` run from time 0 to `completion`, and their hours add up to it.

    `late_alone` says whether the order would be late even alone in the plant; it is None where
    that could not be decided in a few seconds, or may depend on which order draws a receipt.
    """

    order: str
    completion: float
    due: float | None
    tardy_days: int
    late_alone: bool | None
    parts: tuple[Part, ...]
    _origin: datetime | None = field(default=None, alias="_origin", eq=False, repr=False)
    _stated_due: Moment | None = field(default=None, alias="_stated_due", eq=False, repr=False)

    @property
    def hours(self) -> dict[Kind, float]:
        """The parts added up by kind."""
        kinds = dict.fromkeys([*KINDS, *(part.kind for part in self.parts)])
        return {kind: sum(p.hours for p in self.parts if p.kind == kind) for kind in kinds}

    @property
    def cause(self) -> str:
        """One sentence on what mainly makes it late."""
        if (cause := cause_of(self)) is None:
            return f"{self.order} is not late."
        late = f"{counted(self.tardy_days, 'day')} late"
        if cause is FINISHED:
            return f"{self.order} was finished {late}."
        return f"{self.order} is {late}, mainly because {cause.clause}."

    def __str__(self) -> str:
        lines = [
            f"  {duration(part.elapsed, self._origin):>10}  {describe(part)}"
            for part in worth_showing(self.parts)
        ]
        return "\n".join(map(printable, [self.cause, circumstances(self), *lines]))


def cause_of(why: Explanation) -> Cause | None:
    if not why.tardy_days or why.due is None:
        return None
    return main_cause(why.order, why.parts, why.completion, why.due, why._origin)


def circumstances(why: Explanation) -> str:
    due = "" if why.due is None else by_when(why._stated_due or 0, why.due, why._origin)
    dates = (
        f"It {f'is due by {due} and ' * bool(due)}completes at {when(why.completion, why._origin)}."
    )
    if not why.tardy_days or all(part.kind == "past" for part in why.parts):
        return dates
    alone = {
        True: " It would be late even alone in the plant.",
        False: " Alone in the plant it would be on time.",
        None: "",
    }
    return dates + alone[why.late_alone]


def why_late(
    evaluated: EvaluatedPlan, deliveries: Sequence[Delivery], patience: float = math.inf
) -> tuple[Explanation, ...]:
    return explanations(evaluated, [done for done in deliveries if done.tardy_days], patience)


def explanations(
    evaluated: EvaluatedPlan, deliveries: Sequence[Delivery], patience: float = math.inf
) -> tuple[Explanation, ...]:
    """`patience` is the most seconds that finding `late_alone` may take in all."""
    if not deliveries:
        return ()
    origin, orders = (
        evaluated.problem.start,
        {order.name: order for order in evaluated.problem.orders},
    )
    parts = _parts(evaluated, [done.name for done in deliveries])
    alone = _late_alone(evaluated, deliveries, patience) if patience else {}
    found = []
    for done, own in zip(deliveries, parts, strict=True):
        order = orders[done.name]
        due = None if (hour := due_hour(evaluated.problem, order)) is None else float(hour)
        figures = (
            done.completion,
            due,
            done.tardy_days,
            bool(done.tardy_days) and alone.get(done.name),
        )
        found.append(Explanation(done.name, *figures, own, origin, order.due))
    return tuple(found)


@collector_paused()
def _parts(evaluated: EvaluatedPlan, orders: Sequence[str]) -> list[tuple[Part, ...]]:
    """Return each order's critical path. The summary and the files of one plan share them."""
    known = _KNOWN_PARTS.setdefault(evaluated, {})
    if unknown := [order for order in orders if order not in known]:
        paths = CriticalPaths(evaluated)
        known.update((order, paths.parts(order)) for order in unknown)
    return [known[order] for order in orders]


def _late_alone(
    evaluated: EvaluatedPlan, deliveries: Sequence[Delivery], patience: float
) -> dict[str, bool | None]:
    from aps._explain.empty_plant import EmptyPlant

    late = {done.name: done.tardy_days for done in deliveries if done.tardy_days}
    orders = [order for order in evaluated.problem.orders if order.name in late]
    orders.sort(key=lambda order: -late[order.name])
    dues = {order.name: due_hour(evaluated.problem, order) or Fraction(0) for order in orders}
    until = time.monotonic() + patience
    in_time = takewhile(lambda _: time.monotonic() < until, on_time_as_planned(evaluated, dues))
    found: dict[str, bool | None] = dict.fromkeys(in_time, False)
    undecided = [order for order in orders if order.name not in found]
    if not undecided or time.monotonic() >= until:
        return found
    problem, plan = evaluated.problem, evaluated.plan
    past = Past(problem, plan, Plant(problem), plan.operations)
    empty = EmptyPlant(past, min(_ALONE_SECONDS, patience))
    for order in undecided:
        if time.monotonic() < until:
            found[order.name] = empty.misses(order, dues[order.name])
    return found
