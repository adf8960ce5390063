"""The records that state a problem. Their fields carry the JSON names."""

from collections.abc import Mapping
from datetime import date, datetime
from fractions import Fraction
from typing import Any, NamedTuple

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


def _dated_shifts(values: Any) -> Any:
    if isinstance(values, Mapping):
        values = {as_date(day): shifts for day, shifts in values.items()}
    return _shifts(values)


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
    """Shifts by weekday, as {"mon": ["08:00-17:00"]}. No shift begins on a holiday.

    `dates` replaces the shifts that begin on a date, holiday or not: overtime, or a short day.
    """

    days: Mapping[str, tuple[str, ...]] = field(converter=_shifts)
    holidays: tuple[date, ...] = field(default=(), converter=_dates)
    dates: Mapping[date, tuple[str, ...]] = field(
        default=EMPTY, converter=_dated_shifts, kw_only=True
    )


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
class Resource:
    """A crew, or a set of like tools. No more than `count` are in use at once."""

    name: str
    count: Number = field(default=1, converter=_number)
    calendar: str | None = field(default=None, kw_only=True)
    down: tuple[tuple[Moment, Moment], ...] = field(default=(), converter=_spans, kw_only=True)


@frozen
class Receipt:
    """Units of an item that arrive `at` an hour or a date."""

    quantity: Number = field(converter=_number)
    at: Moment = field(converter=as_moment)


@frozen
class Step:
    """One step of a routing. `hours` is per unit, and its keys are the eligible machines.

    Its `components` are needed when it starts. The other fields are as an `Item`'s.
    """

    name: str
    hours: Mapping[str, Number] = field(converter=_hours)
    setup: Mapping[str, Number] = field(default=EMPTY, converter=_hours, kw_only=True)
    wait: Number = field(default=0, converter=as_hours, kw_only=True)
    components: Mapping[str, Number] = field(default=EMPTY, converter=_quantities, kw_only=True)
    needs: Mapping[str, Number] = field(default=EMPTY, converter=_quantities, kw_only=True)
    setup_needs: Mapping[str, Number] = field(default=EMPTY, converter=_quantities, kw_only=True)
    pauses: bool = field(default=True, kw_only=True)


@frozen
class Item:
    """Something made in one operation (`hours`), by a routing (`steps`), or with no machine
    (`lead_time`), from `components` per unit.

    An order draws `stock` and `receipts` first. The shortfall is raised for `scrap`, rounded up to
    a `lot_multiple`, and split into lots of `max_lot`. The work holds `needs` throughout and
    `setup_needs` for its setup, and unless it `pauses` lies within one open stretch.
    """

    name: str
    hours: Mapping[str, Number] = field(default=EMPTY, converter=_hours)
    components: Mapping[str, Number] = field(default=EMPTY, converter=_quantities)
    lead_time: Number | None = field(default=None, converter=as_hours, kw_only=True)
    setup: Mapping[str, Number] = field(default=EMPTY, converter=_hours, kw_only=True)
    wait: Number = field(default=0, converter=as_hours, kw_only=True)
    steps: tuple[Step, ...] = field(default=(), converter=_records, kw_only=True)
    family: str | None = field(default=None, kw_only=True)
    stock: Number = field(default=0, converter=_number, kw_only=True)
    receipts: tuple[Receipt, ...] = field(default=(), converter=_records, kw_only=True)
    scrap: Number = field(default=0, converter=_number, kw_only=True)
    lot_multiple: Number | None = field(default=None, converter=_number, kw_only=True)
    max_lot: Number | None = field(default=None, converter=_number, kw_only=True)
    needs: Mapping[str, Number] = field(default=EMPTY, converter=_quantities, kw_only=True)
    setup_needs: Mapping[str, Number] = field(default=EMPTY, converter=_quantities, kw_only=True)
    pauses: bool = field(default=True, kw_only=True)


@frozen
class Order:
    """A quantity of an item, `due` on a day or a date. A `deadline` is like that, but must hold.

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
    deadline: Moment | None = field(default=None, converter=as_due, kw_only=True)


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
    resources: tuple[Resource, ...] = field(default=(), converter=_records, kw_only=True)


class Needs(NamedTuple):
    """What an operation asks for besides its machine: resources and their units, by name."""

    throughout: tuple[tuple[str, Number], ...]
    for_setup: tuple[tuple[str, Number], ...]
    pauses: bool


def needs_of(item: Item, work: Item | Step) -> Needs | None:
    """An item's hold for each of its steps, but for a resource that the step itself names."""
    pauses = item.pauses and work.pauses
    if pauses and not (item.needs or item.setup_needs or work.needs or work.setup_needs):
        return None
    merged = {**item.needs, **work.needs}, {**item.setup_needs, **work.setup_needs}
    throughout, for_setup = (tuple(pair for pair in own.items() if pair[1]) for own in merged)
    return Needs(throughout, for_setup, pauses)


def links_of(item: Item) -> list[tuple[int, str, Number]]:
    """Each component, with the position of the step that needs it and its units in one unit."""
    links = [(0, name, each) for name, each in item.components.items()]
    for at, step in enumerate(item.steps):
        links += [(at, name, each) for name, each in step.components.items()]
    return links


def has_materials(item: Item) -> bool:
    """Whether its lots can be other than one of just what is needed."""
    return bool(item.stock or item.receipts or item.scrap or item.lot_multiple or item.max_lot)


def bought_items(problem: "ProblemData") -> set[str]:
    """Return the names of the items whose lots are purchases."""
    return {item.name for item in problem.items if is_bought(item)}


def is_bought(item: Item) -> bool:
    """Whether its lots are purchases: they take a lead time, and no components or resources."""
    return item.lead_time is not None and not (links_of(item) or any(item.needs.values()))


def due_hour(problem: ProblemData, order: Order) -> Fraction | None:
    """The hour by which the order is wanted."""
    return None if order.due is None else _end_of_day(problem, order.due)


def deadline_hour(problem: ProblemData, order: Order) -> Fraction | None:
    """The hour by which the order must be complete."""
    return None if order.deadline is None else _end_of_day(problem, order.deadline)


def wanted_hour(problem: ProblemData, order: Order) -> Fraction | None:
    """The hour of the order's due date, or of its deadline if that is sooner."""
    dates = due_hour(problem, order), deadline_hour(problem, order)
    return min((hour for hour in dates if hour is not None), default=None)


def _end_of_day(problem: ProblemData, day: Moment) -> Fraction:
    if isinstance(day, date):
        return hour_of(day, problem.start, day_end=True)
    return exact(day) * exact(problem.hours_per_day)


def hour_now(problem: ProblemData) -> Fraction:
    """The problem's `now`, or else the last time that its `actuals` name."""
    if problem.now is not None:
        return hour_of(problem.now, problem.start)
    times = (actual.start if actual.end is None else actual.end for actual in problem.actuals)
    return max([Fraction(0), *(hour_of(time, problem.start) for time in times)])


def plan_hour(problem: ProblemData, moment: Moment, *, day_end: bool = False) -> Fraction:
    """The hour of a ready, release or down time. Dates before time 0 count as time 0."""
    return max(Fraction(0), hour_of(moment, problem.start, day_end=day_end))
