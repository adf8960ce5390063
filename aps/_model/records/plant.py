"""The records that describe the plant: its cost rates, calendars, machines and resources."""

from collections.abc import Mapping
from datetime import date

from attrs import field, frozen

from aps._model.dates import Moment
from aps._model.frozen import EMPTY
from aps._model.numbers import Number
from aps._model.records.converters import (
    to_changeovers,
    to_dated_shifts,
    to_dates,
    to_moment,
    to_name_list,
    to_number,
    to_optional_number,
    to_shifts,
    to_spans,
)


@frozen
class Costs:
    """The plant's cost rates, all in one currency of your choice.

    Each rate is 0 by default. A problem needs some rate above 0 besides `per_move`, either here or
    on a machine or an order.

    Attributes:
        idle_per_hour: The cost of each open hour in which a machine does no work, from its `ready`
            time to the makespan. Every machine counts, whether it is used or not.
        tardy_per_day: The cost of each day by which an order is late. A part of a day counts as a
            whole one.
        early_per_day: The cost of each whole day by which an order is early.
        makespan_per_hour: The cost of each hour from time 0 until the last order completes.
        per_move: The cost of each operation to which `replan` or `promise` gives another machine,
            another start or other chosen resources.
        changeover_per_hour: The cost of each hour of changeover that the sequence requires.
        per_late_order: The cost of each order that is late, however late it is.
    """

    idle_per_hour: Number = field(default=0, converter=to_number)
    tardy_per_day: Number = field(default=0, converter=to_number)
    early_per_day: Number = field(default=0, converter=to_number)
    makespan_per_hour: Number = field(default=0, converter=to_number)
    per_move: Number = field(default=0, converter=to_number)
    changeover_per_hour: Number = field(default=0, converter=to_number)
    per_late_order: Number = field(default=0, converter=to_number)


@frozen
class Calendar:
    """A weekly pattern of shifts, with its exceptions. A problem with calendars needs a `start`.

    A shift is text such as "08:00-17:00", "00:00-24:00" or, across midnight, "22:00-06:00". It
    belongs to the day on which it begins. A date is a `datetime.date` or text such as "2027-03-08".

    Attributes:
        days: The shifts of each weekday from "mon" to "sun", as in {"mon": ["08:00-17:00"]}. A
            weekday that is left out has no shift.
        holidays: The dates on which no shift begins. There are none by default.
        dates: The shifts that replace the usual ones on a date, even on a holiday, as in
            {"2027-03-13": ["08:00-12:00"]}. Use them for overtime or a short day. There are none by
            default.
    """

    days: Mapping[str, tuple[str, ...]] = field(converter=to_shifts)
    holidays: tuple[date, ...] = field(default=(), converter=to_dates)
    dates: Mapping[date, tuple[str, ...]] = field(
        default=EMPTY, converter=to_dated_shifts, kw_only=True
    )


@frozen
class Machine:
    """A machine, which does one operation or load at a time. Work pauses while it is closed.

    A point in time is a number of hours from time 0 or, if the problem has a `start`, a date and
    time. A bare date for `ready` means the beginning of that day. A duration is a number of hours,
    or text such as "18 min".

    Attributes:
        name: A name that no other machine has.
        ready: The point in time before which the machine does nothing. The default is 0.
        cost_per_hour: The cost of each hour of work on the machine, setups included. The default is
            0.
        changeovers: The open hours that must pass between two consecutive operations, by the
            families of their items: {from family: {to family: hours}}. A pair that is not listed
            takes no time, and by default none is listed.
        down: The spans in which the machine is closed, as (from, to) pairs of points in time. A
            bare date as `to` means the end of that day. There are none by default.
        calendar: The name of one of the problem's `calendars`. With the default, None, the machine
            works round the clock.
        family: The family that the machine can work on at first without a changeover. With the
            default, None, its first operation needs no changeover.
        capacity: Makes it a batch machine, such as an oven, whose `hours` are for one load. Lots of
            one family may share a load if their quantities times their `size` add up to at most
            this. A larger lot runs alone, as several loads. The default is None.
    """

    name: str
    ready: Moment = field(default=0, converter=to_moment)
    cost_per_hour: Number = field(default=0, converter=to_number, kw_only=True)
    changeovers: Mapping[str, Mapping[str, Number]] = field(
        default=EMPTY, converter=to_changeovers, kw_only=True
    )
    down: tuple[tuple[Moment, Moment], ...] = field(default=(), converter=to_spans, kw_only=True)
    calendar: str | None = field(default=None, kw_only=True)
    family: str | None = field(default=None, kw_only=True)
    capacity: Number | None = field(default=None, converter=to_optional_number, kw_only=True)


@frozen
class Resource:
    """A person, a crew, or like tools or tanks, that work needs besides its machine.

    Items and steps ask for a resource in their `needs`, `setup_needs`, `operators` and `occupies`.
    It adds no idle cost.

    Attributes:
        name: A name that no other resource has.
        count: The number of units that can be in use at once. The default is 1.
        calendar: The name of one of the problem's `calendars`. With the default, None, the resource
            is available round the clock.
        down: The spans in which no unit is available, as (from, to) pairs. Each end is an hour from
            time 0, or a date and time. A bare date as `to` means the end of that day. There are
            none by default.
        skills: The names of what it can do. Work that needs a skill gets one resource that has it.
            There are none by default.
    """

    name: str
    count: Number = field(default=1, converter=to_number)
    calendar: str | None = field(default=None, kw_only=True)
    down: tuple[tuple[Moment, Moment], ...] = field(default=(), converter=to_spans, kw_only=True)
    skills: tuple[str, ...] = field(default=(), converter=to_name_list, kw_only=True)
