"""Explains why an order is late, by critical path analysis of the finished plan.

An order's completion is set by one chain of operations, each of which waited for the one before.
Splitting that chain's time into work and kinds of waiting gives causes that add up exactly to the
completion, and it needs only the plan and no search. The passes run in this order:

1. `legs.py` follows the order back from its last operation, also into the shared lots of other
   orders. `soonest.py` first undoes the delays of just-in-time work, in the gaps that `gaps.py`
   finds. `critical_path.py` splits the time into parts (`part.py`, `waiting.py`), and
   `under_way.py` does so for running work. `resource_waits.py` divides the waits for resources,
   and `queues.py` says which orders were ahead. `ties.py` finds the waits for tanks, loads and
   maximum waits. `crews.py` finds the queues that are really a shortage of people, and `pace.py`
   says what tied work really queues for.
2. Two tests decide whether the order would be late even alone in the plant, which tells a queue
   from a date that could never be met. `retimed_alone.py` is quick, and takes the lots as they
   are. `empty_plant.py` asks the engine about the remaining orders, in the small problems that
   `lone_orders.py` makes.
3. `causes.py` picks the main cause and finds the bottlenecks, and `words.py` describes each part.

`drawn_by_others.py` reads the same paths to warn of stock that a late order could have had, and
`made_again.py` warns of lots that the surplus of other orders would make needless.

Begin with `explanations` in this module.
"""

import math
import time
from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from itertools import takewhile

from attrs import field, frozen

from aps._evaluation import EvaluatedPlan
from aps._explain.causes import FINISHED, Cause, main_cause
from aps._explain.critical_path import parts_of
from aps._explain.part import KINDS, Kind, Part
from aps._explain.retimed_alone import is_late_as_allocated, on_time_as_planned
from aps._explain.words import describe, lot_awaited, worth_showing
from aps._model.dates import Moment
from aps._model.plan import Delivery
from aps._model.records import due_hour
from aps._model.text import AS_ALLOCATED, by_when, counted, duration, printable, when
from aps._shop.past import Past
from aps._shop.plant import Plant

_ALONE_SECONDS = 5.0  # All the orders share this much search for the answer to `late_alone`.


@frozen
class Explanation:
    """Why an order completes when it does. `aps.explain` returns these, and `print` shows one.

    Attributes:
        order: The name of the order.
        completion: The hour at which the order completes, counted from time 0.
        due: The hour at which the order is due, counted from time 0, or None if it has no due date.
        tardy_days: The number of whole days by which the order is late, or 0.
        late_alone: Whether the order would be late even if it were alone in the plant from `now`
            on. It is None if that could not be decided in a few seconds, or if it may depend on
            which order draws a receipt or gets a shared lot. It is False for an order that is not
            late.
        parts: The order's critical path as `Part` records, in sequence from time 0. Their `hours`
            add up to `completion`.
    """

    order: str
    completion: float
    due: float | None
    tardy_days: int
    late_alone: bool | None
    parts: tuple[Part, ...]
    _origin: datetime | None = field(default=None, alias="_origin", eq=False, repr=False)
    _stated_due: Moment | None = field(default=None, alias="_stated_due", eq=False, repr=False)
    _is_late_as_allocated: bool = field(
        default=False, alias="_is_late_as_allocated", eq=False, repr=False
    )
    """Where `late_alone` is None, this says whether the order is proved to be late alone with the
    stock and the shared lots that it has now."""

    @property
    def hours(self) -> dict[Kind, float]:
        """The `hours` of the parts, added up for each kind of part."""
        kinds = dict.fromkeys([*KINDS, *(part.kind for part in self.parts)])
        return {kind: sum(p.hours for p in self.parts if p.kind == kind) for kind in kinds}

    @property
    def cause(self) -> str:
        """One sentence that says what mainly makes the order late, or that it is not late."""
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
    """Return the main cause of the order's lateness, or None if the order is not late."""
    if not why.tardy_days or why.due is None:
        return None
    return main_cause(why.order, why.parts, why.completion, why.due, why._origin)


def circumstances(why: Explanation) -> str:
    """Return sentences on when the order is due and completes, whose lots it waits for, and whether
    it is late alone."""
    due = "" if why.due is None else by_when(why._stated_due or 0, why.due, why._origin)
    completes = f"completes at {when(why.completion, why._origin)}"
    dates = f"It is due by {due} and {completes}." if due else f"It {completes}."
    lots = dict.fromkeys(lot_awaited(part) for part in reversed(why.parts) if part.lot_of)
    if lots and (cause := cause_of(why)):
        lots.pop(cause.lot or "", None)
        if cause.is_off_path:  # In the plan, the lots on the path are there with time to spare.
            lots.clear()
    if lots:
        dates += f" It waits for {' and '.join(lots)}."
    if not why.tardy_days or all(part.kind == "past" for part in why.parts):
        return dates
    alone = {
        True: " It would be late even alone in the plant.",
        False: " Alone in the plant it would be on time.",
        None: f" It would be late even alone in the plant, {AS_ALLOCATED}."
        if why._is_late_as_allocated
        else "",
    }
    return dates + alone[why.late_alone]


def why_late(
    evaluated: EvaluatedPlan, deliveries: Sequence[Delivery], time_limit: float = math.inf
) -> tuple[Explanation, ...]:
    """Return an explanation for each of the deliveries that is late, as `explanations` does."""
    return explanations(
        evaluated, [delivery for delivery in deliveries if delivery.tardy_days], time_limit
    )


def explanations(
    evaluated: EvaluatedPlan, deliveries: Sequence[Delivery], time_limit: float = math.inf
) -> tuple[Explanation, ...]:
    """Return an explanation for each of the deliveries.

    `time_limit` is the most seconds that deciding `late_alone` may take for all of them together.
    With 0, that question is left open.
    """
    if not deliveries:
        return ()
    origin, orders = (
        evaluated.problem.start,
        {order.name: order for order in evaluated.problem.orders},
    )
    parts = parts_of(evaluated, [delivery.name for delivery in deliveries])
    alone = _late_alone(evaluated, deliveries, time_limit) if time_limit else {}
    explained = []
    for delivery, path in zip(deliveries, parts, strict=True):
        order = orders[delivery.name]
        due = None if (hour := due_hour(evaluated.problem, order)) is None else float(hour)
        figures = (
            delivery.completion,
            due,
            delivery.tardy_days,
            bool(delivery.tardy_days) and alone.get(delivery.name),
        )
        is_open = bool(time_limit and evaluated.shared_lots) and figures[-1] is None
        is_late = is_open and is_late_as_allocated(evaluated, order.name, hour or Fraction(0))
        explained.append(Explanation(delivery.name, *figures, path, origin, order.due, is_late))
    return tuple(explained)


def _late_alone(
    evaluated: EvaluatedPlan, deliveries: Sequence[Delivery], time_limit: float
) -> dict[str, bool | None]:
    """Return whether each late order would be late alone, trying the most days late first.

    An order is missing, or has None, if there was no answer within `time_limit` seconds.
    """
    from aps._explain.empty_plant import EmptyPlant

    late = {delivery.name: delivery.tardy_days for delivery in deliveries if delivery.tardy_days}
    orders = [order for order in evaluated.problem.orders if order.name in late]
    orders.sort(key=lambda order: -late[order.name])
    dues = {order.name: due_hour(evaluated.problem, order) or Fraction(0) for order in orders}
    until = time.monotonic() + time_limit
    in_time = takewhile(lambda _: time.monotonic() < until, on_time_as_planned(evaluated, dues))
    is_late_alone: dict[str, bool | None] = dict.fromkeys(in_time, False)
    undecided = [order for order in orders if order.name not in is_late_alone]
    if not undecided or time.monotonic() >= until:
        return is_late_alone
    problem, plan = evaluated.problem, evaluated.plan
    past = Past(problem, plan, Plant(problem), plan.operations)
    empty = EmptyPlant(past, min(_ALONE_SECONDS, time_limit))
    for order in undecided:
        if time.monotonic() < until:
            is_late_alone[order.name] = empty.misses(order, dues[order.name])
    return is_late_alone
