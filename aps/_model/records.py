"""The records that state a problem. Their fields carry the JSON names."""

from collections.abc import Mapping
from datetime import date, datetime
from fractions import Fraction
from typing import Any

from attrs import Factory, field, frozen

from aps._model.dates import Moment, as_date, as_due, as_moment, as_start, hour_of
from aps._model.frozen import EMPTY, frozen_list, frozen_map
from aps._model.numbers import Number, as_hours, as_number, exact


def _number(value: Any) -> Any:
    return as_number(value)


def _records(values: Any) -> Any:
    return frozen_list(values)


def _named(values: Any) -> Any:
    return frozen_map(values)


def _quantities(values: Any) -> Any:
    return frozen_map(values, as_number)


def _hours(values: Any) -> Any:
    return frozen_map(values, as_hours)


def _hour_tables(values: Any) -> Any:
    return frozen_map(values, lambda v: _hour_tables(v) if isinstance(v, Mapping) else as_hours(v))


def _spans(values: Any) -> Any:
    return frozen_list(values, lambda span: frozen_list(span, as_moment))


def _shifts(values: Any) -> Any:
    return frozen_map(values, lambda day: (day,) if isinstance(day, str) else frozen_list(day))


def _dates(values: Any) -> Any:
    return frozen_list(values, as_date)


@frozen
class Costs:
    """The plant's rates. Tardiness and earliness are charged by the whole day."""

    idle_per_hour: Number = field(default=0, converter=_number)
    tardy_per_day: Number = field(default=0, converter=_number)
    early_per_day: Number = field(default=0, converter=_number)
    makespan_per_hour: Number = field(default=0, converter=_number)
    per_move: Number = field(default=0, converter=_number)


@frozen
class Calendar:
    """Shifts by weekday, as {"mon": ["08:00-17:00"]}. No shift begins on a holiday."""

    days: Mapping[str, tuple[str, ...]] = field(converter=_shifts)
    holidays: tuple[date, ...] = field(default=(), converter=_dates)


@frozen
class Machine:
    """Does one operation at a time, and none before `ready`. It is set up for `family` at first."""

    name: str
    ready: Moment = field(default=0, converter=as_moment)
    cost_per_hour: Number = field(default=0, converter=_number, kw_only=True)
    changeovers: Mapping[str, Mapping[str, Number]] = field(
        default=EMPTY, converter=_hour_tables, kw_only=True
    )
    down: tuple[tuple[Moment, Moment], ...] = field(default=(), converter=_spans, kw_only=True)
    calendar: str | None = field(default=None, kw_only=True)
    family: str | None = field(default=None, kw_only=True)


@frozen
class Step:
    """One step of a routing. `hours` is per unit, and its keys are the eligible machines."""

    name: str
    hours: Mapping[str, Number] = field(converter=_hours)
    setup: Mapping[str, Number] = field(default=EMPTY, converter=_hours, kw_only=True)
    wait: Number = field(default=0, converter=as_hours, kw_only=True)


@frozen
class Item:
    """Something made in one operation (`hours`), by a routing (`steps`), or with no machine
    (`lead_time`), from `components` per unit."""

    name: str
    hours: Mapping[str, Number] = field(default=EMPTY, converter=_hours)
    components: Mapping[str, Number] = field(default=EMPTY, converter=_quantities)
    lead_time: Number | None = field(default=None, converter=as_hours, kw_only=True)
    setup: Mapping[str, Number] = field(default=EMPTY, converter=_hours, kw_only=True)
    wait: Number = field(default=0, converter=as_hours, kw_only=True)
    steps: tuple[Step, ...] = field(default=(), converter=_records, kw_only=True)
    family: str | None = field(default=None, kw_only=True)


@frozen
class Order:
    """A quantity of an item, `due` on a day or a date.

    `hours` replaces entries of the items': {item: {machine: hours}}, or for a routing
    {item: {step: {machine: hours}}}.
    """

    name: str
    item: str
    quantity: Number = field(converter=_number)
    due: Moment | None = field(default=None, converter=as_due)
    hours: Mapping[str, Mapping[str, Any]] = field(
        default=EMPTY, converter=_hour_tables, kw_only=True
    )
    release: Moment = field(default=0, converter=as_moment, kw_only=True)
    tardy_per_day: Number | None = field(default=None, converter=_number, kw_only=True)
    early_per_day: Number | None = field(default=None, converter=_number, kw_only=True)


@frozen
class Pin:
    """An operation that stays where it is put."""

    order: str
    item: str
    machine: str | None = None
    start: Moment = field(converter=as_moment, kw_only=True)
    step: str | None = field(default=None, kw_only=True)
    lot: int | None = field(default=None, converter=_number, kw_only=True)


@frozen
class Actual:
    """Work as the shop floor reports it. With no `end` it is running, and has `remaining` hours of
    work left, or `done` units finished. `quantity` is the size of its lot."""

    order: str
    item: str
    machine: str | None = None
    start: Moment = field(converter=as_moment, kw_only=True)
    end: Moment | None = field(default=None, converter=as_moment, kw_only=True)
    step: str | None = field(default=None, kw_only=True)
    lot: int | None = field(default=None, converter=_number, kw_only=True)
    remaining: Number | None = field(default=None, converter=as_hours, kw_only=True)
    done: Number | None = field(default=None, converter=_number, kw_only=True)
    quantity: Number | None = field(default=None, converter=_number, kw_only=True)


@frozen
class ProblemData:
    """The fields of a `Problem`, which is all that validation knows of it."""

    machines: tuple[Machine, ...] = field(converter=_records)
    items: tuple[Item, ...] = field(converter=_records)
    orders: tuple[Order, ...] = field(converter=_records)
    costs: Costs = Costs()
    start: datetime | None = field(default=None, converter=as_start, kw_only=True)
    hours_per_day: Number = field(
        default=Factory(lambda self: 8 if self.start is None else 24, takes_self=True),
        converter=_number,
    )
    calendars: Mapping[str, Calendar] = field(default=EMPTY, converter=_named, kw_only=True)
    pinned: tuple[Pin, ...] = field(default=(), converter=_records, kw_only=True)
    now: Moment | None = field(default=None, converter=as_moment, kw_only=True)
    actuals: tuple[Actual, ...] = field(default=(), converter=_records, kw_only=True)


def due_hour(problem: ProblemData, order: Order) -> Fraction | None:
    """The hour by which the order is wanted."""
    if order.due is None:
        return None
    if isinstance(order.due, date):
        return hour_of(order.due, problem.start, day_end=True)
    return exact(order.due) * exact(problem.hours_per_day)


def hour_now(problem: ProblemData) -> Fraction:
    """The problem's `now`, or else the last time that its `actuals` name."""
    if problem.now is not None:
        return hour_of(problem.now, problem.start)
    times = (actual.start if actual.end is None else actual.end for actual in problem.actuals)
    return max([Fraction(0), *(hour_of(time, problem.start) for time in times)])


def plan_hour(problem: ProblemData, moment: Moment, *, day_end: bool = False) -> Fraction:
    """The hour of a ready, release or down time. Dates before time 0 count as time 0."""
    return max(Fraction(0), hour_of(moment, problem.start, day_end=day_end))
