"""Checks the problem's settings, calendars, machines and resources."""

from collections.abc import Collection
from datetime import date, datetime
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, get_args

import attrs

from aps._model.dates import WEEKDAYS, hour_of, shift_minutes
from aps._model.errors import Place, shown
from aps._model.limits import MAX_CALENDAR_YEARS, MAX_FAMILIES_A_MACHINE, MAX_RESOURCE_UNITS
from aps._model.records import Calendar, Costs, Machine, Order, ProblemData, Resource, Timing
from aps._model.text import loosely
from aps._model.validation.fields import Findings, Known

_WEEK_MINUTES = 7 * 1440
_CALENDAR_HOURS = MAX_CALENDAR_YEARS * 8766
_TOO_FAR = f"is over {MAX_CALENDAR_YEARS} years after `start`, the limit for a calendar"


class _Shift(NamedTuple):
    """A weekly shift, which opens and closes at these minutes from Monday's midnight."""

    opens: int
    closes: int
    place: Place
    text: str


def check_settings(findings: Findings, problem: ProblemData) -> None:
    if isinstance(problem.costs, Costs):
        for name, rate in attrs.asdict(problem.costs).items():
            findings.number(("costs", name), rate)
    else:
        findings.add(("costs",), f"must be a Costs record, not {shown(problem.costs)}")
    if problem.timing is not None:
        findings.one_of(("timing",), "timing", problem.timing, get_args(Timing))
    if problem.buffer is not None:
        findings.hours(("buffer",), problem.buffer)
    if problem.shared_days is not None:
        findings.days(("shared_days",), problem.shared_days)
    day = problem.hours_per_day
    if findings.number(("hours_per_day",), day, positive=True) and problem.start and day != 24:
        findings.add(
            ("hours_per_day",), f"must be 24, or left out, when `start` is set; it is {day}"
        )
    if isinstance(problem.start, datetime):
        if findings.local(("start",), problem.start) and not 1900 < problem.start.year < 9000:
            findings.add(
                ("start",), f"must lie in the years 1901 to 8999, not {problem.start.year}"
            )
    elif problem.start is not None:
        wanted = 'a date and time such as "2027-03-05T08:00"'
        findings.add(("start",), f"must be {wanted}, not {shown(problem.start)}")


def check_calendars(findings: Findings, problem: ProblemData) -> list[str]:
    """Check the calendars and return their names."""
    calendars = findings.mapping(("calendars",), problem.calendars)
    if calendars and problem.start is None:
        needed = "calendars need the problem's `start` to be set"
        findings.add_once(("calendars",), "start", lambda: needed)
    for name, calendar in calendars.items():
        place = ("calendars", str(name))
        findings.name(place, name, "calendar")
        if not isinstance(calendar, Calendar):
            findings.add(place, f"must be a Calendar record, not {shown(calendar)}")
            continue
        _check_shifts(findings, (*place, "days"), calendar)
        _check_dates(findings, (*place, "dates"), problem, calendar)
        if not isinstance(calendar.holidays, tuple):
            findings.add((*place, "holidays"), f"must be a list, not {shown(calendar.holidays)}")
            continue
        for index, day in enumerate(calendar.holidays):
            _check_day(findings, (*place, "holidays", index), problem, day)
    return [name for name in calendars if isinstance(name, str)]


def _check_day(findings: Findings, place: Place, problem: ProblemData, day: object) -> None:
    if type(day) is not date:
        findings.add(place, f'must be a date such as "2027-03-08", not {shown(day)}')
    elif has_origin(problem) and hour_of(day, problem.start) > _CALENDAR_HOURS:
        findings.add(place, _TOO_FAR)


def _check_dates(
    findings: Findings, place: Place, problem: ProblemData, calendar: Calendar
) -> None:
    for day, shifts in findings.mapping(place, calendar.dates).items():
        _check_day(findings, (*place, str(day)), problem, day)
        for index, shift in enumerate(shifts if isinstance(shifts, tuple) else [shifts]):
            _minutes(findings, (*place, str(day), index), shift)


def _minutes(findings: Findings, place: Place, shift: object) -> tuple[int, int] | None:
    if not (minutes := shift_minutes(shift)):
        wanted = 'write "08:00-17:00", "22:00-06:00" or "00:00-24:00"'
        findings.add(place, f"malformed shift {shown(shift)}; {wanted}")
    return minutes


def has_origin(problem: ProblemData) -> bool:
    """Return whether the problem has a valid `start`, so that dates can be turned into hours."""
    start = problem.start
    return isinstance(start, datetime) and start == start and start.tzinfo is None


def _check_shifts(findings: Findings, place: Place, calendar: Calendar) -> None:
    before = len(findings.errors)
    spans: list[_Shift] = []
    for day, shifts in findings.mapping(place, calendar.days).items():
        if not findings.one_of((*place, str(day)), "weekday", day, WEEKDAYS):
            continue
        midnight = WEEKDAYS.index(day) * 1440
        for index, shift in enumerate(shifts if isinstance(shifts, tuple) else [shifts]):
            here = (*place, day, index)
            if minutes := _minutes(findings, here, shift):
                opens, closes = minutes
                spans.append(_Shift(midnight + opens, midnight + closes, here, f"{day} {shift}"))
    if not spans:
        if len(findings.errors) == before:
            findings.add(place, "the calendar is never open; give it at least one shift")
        return
    spans.sort()
    next_week = spans[0]._replace(opens=spans[0].opens + _WEEK_MINUTES)
    for first, second in pairwise([*spans, next_week]):
        if second.opens < first.closes:
            findings.add(second.place, f"shift {second.text} overlaps shift {first.text}")


def check_machines(
    findings: Findings, problem: ProblemData, calendars: list[str]
) -> Known[Machine]:
    known, located = findings.named(("machines",), problem.machines, Machine)
    for place, machine in located:
        findings.about("machine", machine.name)
        findings.moment((*place, "ready"), machine.ready)
        findings.number((*place, "cost_per_hour"), machine.cost_per_hour)
        if machine.calendar is not None:
            findings.one_of((*place, "calendar"), "calendar", machine.calendar, calendars)
        _check_down(findings, (*place, "down"), problem, machine)
        if machine.capacity is not None:
            findings.number((*place, "capacity"), machine.capacity, positive=True)
    findings.subject = ""
    return known


def check_resources(
    findings: Findings, problem: ProblemData, calendars: list[str]
) -> Known[Resource]:
    known, located = findings.named(("resources",), problem.resources, Resource)
    for place, resource in located:
        findings.about("resource", resource.name)
        if (
            findings.number((*place, "count"), resource.count)
            and resource.count > MAX_RESOURCE_UNITS
        ):
            findings.add((*place, "count"), f"is over the limit of {MAX_RESOURCE_UNITS:,}")
        if resource.calendar is not None:
            findings.one_of((*place, "calendar"), "calendar", resource.calendar, calendars)
        _check_down(findings, (*place, "down"), problem, resource)
        for here, skill in findings.names((*place, "skills"), resource.skills):
            if skill in known:
                advice = "give the skill or the resource another name"
                findings.add(here, f"{skill!r} is also the name of a resource; {advice}")
    findings.subject = ""
    return known


def _check_down(
    findings: Findings, place: Place, problem: ProblemData, owner: Machine | Resource
) -> None:
    if not isinstance(owner.down, tuple):
        findings.add(place, f"must be a list of [from, to] pairs, not {shown(owner.down)}")
        return
    has_shifts = owner.calendar is not None or (problem.resources and problem.calendars)
    for index, span in enumerate(owner.down):
        here = (*place, index)
        if not isinstance(span, tuple) or len(span) != 2:
            findings.add(here, f"must be a [from, to] pair, not {shown(span)}")
            continue
        usable = [findings.moment((*here, side), span[side]) for side in (0, 1)]
        if not all(usable) or not (problem.start is None or has_origin(problem)):
            continue
        until = hour_of(span[1], problem.start, day_end=True)
        if until < hour_of(span[0], problem.start):
            findings.add(here, f"ends ({span[1]}) before it begins ({span[0]})")
        elif has_shifts and until > _CALENDAR_HOURS:
            findings.add((*here, 1), _TOO_FAR)


@lru_cache(maxsize=4096)
def _misspellings(name: str) -> set[str]:
    """Return the name without case and spacing. For a word of four letters or more, also return
    each form in which two neighbouring letters are swapped."""
    word = loosely(name)
    places = range(len(word) - 1) if word.isalpha() and 3 < len(word) < 50 else ()
    return {word, *(word[:at] + word[at + 1] + word[at] + word[at + 2 :] for at in places)}


def check_changeovers(
    findings: Findings, machines: Known[Machine], families: Collection[str]
) -> None:
    """Check the changeover tables and the machines' first families.

    A table is kept for years, so it may name families that have no item today. A name that looks
    like a misspelling of a family that does have an item is an error.
    """
    spelt = {loosely(family) for family in families}

    def check_family(place: Place, family: object) -> None:
        if not isinstance(family, str) or family in families or spelt & _misspellings(family):
            findings.one_of(place, "family", family, families)
        else:
            findings.name(place, family, "family")

    for name, (place, machine) in machines.items():
        findings.about("machine", name)
        table = (*place, "changeovers")
        named = set()
        for source, row in findings.mapping(table, machine.changeovers).items():
            here = (*table, str(source))
            check_family(here, source)
            for target, hours in findings.mapping(here, row).items():
                check_family((*here, str(target)), target)
                findings.hours((*here, str(target)), hours)
                named |= {source, target}
        family = machine.family
        if family is not None and not (isinstance(family, str) and family in named):
            findings.one_of((*place, "family"), "family", family, families)
        if len(named) > MAX_FAMILIES_A_MACHINE:
            findings.add(table, f"names more families than the limit of {MAX_FAMILIES_A_MACHINE:,}")
    findings.subject = ""


def check_some_rate(
    findings: Findings, problem: ProblemData, machines: Known[Machine], orders: Known[Order]
) -> None:
    """Check that some rate is above 0, because otherwise there is nothing to minimise."""
    if not isinstance(problem.costs, Costs):
        return
    without_moves = attrs.evolve(problem.costs, per_move=0)
    rates = [*attrs.astuple(without_moves), *(m.cost_per_hour for _, m in machines.values())]
    for _, order in orders.values():
        rates += order.tardy_per_day, order.early_per_day, order.per_late_order
    if not any(rates):
        findings.add(
            ("costs",),
            "every rate is 0, so all plans would cost the same; set at least one of "
            "idle_per_hour, tardy_per_day, early_per_day and makespan_per_hour",
        )
