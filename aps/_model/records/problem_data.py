"""A problem's fields before validation, and its times as exact hours from time 0."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from fractions import Fraction
from typing import Any, Literal

from attrs import Factory, field, frozen

from aps._model.dates import Moment, hour_of
from aps._model.frozen import EMPTY, frozen_list, frozen_map
from aps._model.numbers import Number, exact
from aps._model.records.converters import (
    to_number,
    to_optional_duration,
    to_optional_moment,
    to_optional_number,
    to_start,
)
from aps._model.records.items import (
    Item,
    has_materials,
    is_bought,
)
from aps._model.records.orders import Actual, Order, Pin
from aps._model.records.plant import Calendar, Costs, Machine, Resource

Timing = Literal["early", "late"]


def _to_machines(values: Iterable[Machine] | None) -> Any:
    return frozen_list(values)


def _to_items(values: Iterable[Item] | None) -> Any:
    return frozen_list(values)


def _to_orders(values: Iterable[Order] | None) -> Any:
    return frozen_list(values)


def _to_pinned(values: Iterable[Pin] | None) -> Any:
    return frozen_list(values)


def _to_actuals(values: Iterable[Actual] | None) -> Any:
    return frozen_list(values)


def _to_resources(values: Iterable[Resource] | None) -> Any:
    return frozen_list(values)


def _to_calendars(values: Mapping[str, Calendar] | None) -> Any:
    return frozen_map(values)


@frozen
class ProblemData:
    """The fields of a `Problem`, which describes them.

    Validation takes this base class, so that it need not import the `Problem` that calls it.
    """

    machines: tuple[Machine, ...] = field(converter=_to_machines)
    items: tuple[Item, ...] = field(converter=_to_items)
    orders: tuple[Order, ...] = field(converter=_to_orders)
    costs: Costs = field(default=Costs())
    start: datetime | None = field(default=None, converter=to_start, kw_only=True)
    hours_per_day: Number = field(
        default=Factory(lambda self: 8 if self.start is None else 24, takes_self=True),
        converter=to_number,
    )
    calendars: Mapping[str, Calendar] = field(default=EMPTY, converter=_to_calendars, kw_only=True)
    pinned: tuple[Pin, ...] = field(default=(), converter=_to_pinned, kw_only=True)
    now: Moment | None = field(default=None, converter=to_optional_moment, kw_only=True)
    actuals: tuple[Actual, ...] = field(default=(), converter=_to_actuals, kw_only=True)
    resources: tuple[Resource, ...] = field(default=(), converter=_to_resources, kw_only=True)
    timing: Timing | None = field(default=None, kw_only=True)
    buffer: Number | None = field(default=None, converter=to_optional_duration, kw_only=True)
    shared_days: Number | None = field(default=None, converter=to_optional_number, kw_only=True)


def timing_of(problem: ProblemData) -> Timing:
    """Return the problem's timing. By default it is late if and only if earliness has a rate."""
    is_early_dear = problem.costs.early_per_day or any(o.early_per_day for o in problem.orders)
    return problem.timing or ("late" if is_early_dear else "early")


def buffer_hours(problem: ProblemData) -> Fraction:
    """Return the hours before its due time at which late timing completes an order."""
    return exact(problem.hours_per_day if problem.buffer is None else problem.buffer)


def bought_items(problem: ProblemData) -> set[str]:
    """Return the names of the items whose lots are purchases."""
    return {item.name for item in problem.items if is_bought(item)}


def shared_items(problem: ProblemData) -> dict[str, Fraction]:
    """Return the items whose lots serve several orders, each with its `shared_days` in hours."""
    stated = (
        (item.name, problem.shared_days if item.shared_days is None else item.shared_days)
        for item in problem.items
    )
    day = exact(problem.hours_per_day)
    return {name: exact(days) * day for name, days in stated if days is not None}


def netted_items(problem: ProblemData) -> set[str]:
    """Return the names of the items of which an order may get anything but one lot of exactly the
    units that it needs."""
    return {item.name for item in problem.items if has_materials(item)}.union(shared_items(problem))


def due_hour(problem: ProblemData, order: Order) -> Fraction | None:
    """Return the hour by which the order is due, or None if it has no due date."""
    return None if order.due is None else _end_of_day(problem, order.due)


def deadline_hour(problem: ProblemData, order: Order) -> Fraction | None:
    """Return the hour by which the order must be complete, or None if it has no deadline."""
    return None if order.deadline is None else _end_of_day(problem, order.deadline)


def wanted_hour(problem: ProblemData, order: Order) -> Fraction | None:
    """Return the sooner of the order's due hour and its deadline, or None if it has neither."""
    dates = due_hour(problem, order), deadline_hour(problem, order)
    return min((hour for hour in dates if hour is not None), default=None)


def _end_of_day(problem: ProblemData, day: Moment) -> Fraction:
    if isinstance(day, date):
        return hour_of(day, problem.start, day_end=True)
    return exact(day) * exact(problem.hours_per_day)


def hour_now(problem: ProblemData) -> Fraction:
    """Return the hour of the problem's `now`. Without a `now`, it is the last time that the
    `actuals` name, or else 0."""
    if problem.now is not None:
        return hour_of(problem.now, problem.start)
    times = (actual.start if actual.end is None else actual.end for actual in problem.actuals)
    return max([Fraction(0), *(hour_of(time, problem.start) for time in times)])


def plan_hour(problem: ProblemData, moment: Moment, *, day_end: bool = False) -> Fraction:
    """Return the hour of a ready time, release, receipt or down time. A date before time 0 counts
    as time 0. With `day_end`, a bare date means the end of its day."""
    return max(Fraction(0), hour_of(moment, problem.start, day_end=day_end))
