"""Faults in the settings, calendars and machines."""

from collections.abc import Collection
from datetime import date, datetime
from functools import lru_cache
from itertools import pairwise

import attrs

from aps._model.dates import WEEKDAYS, hour_of, shift_minutes
from aps._model.errors import Place, shown
from aps._model.limits import MAX_CALENDAR_YEARS, MAX_FAMILIES_A_MACHINE, MAX_RESOURCE_UNITS
from aps._model.records import Calendar, Costs, Machine, Order, ProblemData, Resource
from aps._model.text import loosely
from aps._model.validation.fields import Findings, Known

_WEEK_MINUTES = 7 * 1440
_CALENDAR_HOURS = MAX_CALENDAR_YEARS * 8766
_TOO_FAR = f"is over {MAX_CALENDAR_YEARS} years after `start`, the limit for a calendar"


def check_settings(found: Findings, problem: ProblemData) -> None:
    if isinstance(problem.costs, Costs):
        for name, rate in attrs.asdict(problem.costs).items():
            found.number(("costs", name), rate)
    else:
        found.add(("costs",), f"must be a Costs record, not {shown(problem.costs)}")
    day = problem.hours_per_day
    if found.number(("hours_per_day",), day, positive=True) and problem.start and day != 24:
        found.add(("hours_per_day",), f"must be 24, or left out, when `start` is set; it is {day}")
    if isinstance(problem.start, datetime):
        if found.local(("start",), problem.start) and not 1900 < problem.start.year < 9000:
            found.add(("start",), f"must lie in the years 1901 to 8999, not {problem.start.year}")
    elif problem.start is not None:
        wanted = 'a date and time such as "2027-03-05T08:00"'
        found.add(("start",), f"must be {wanted}, not {shown(problem.start)}")


def check_calendars(found: Findings, problem: ProblemData) -> list[str]:
    calendars = found.mapping(("calendars",), problem.calendars)
    if calendars and problem.start is None:
        needed = "calendars need the problem's `start` to be set"
        found.add_once(("calendars",), "start", lambda: needed)
    for name, calendar in calendars.items():
        place = ("calendars", str(name))
        found.name(place, name, "calendar")
        if not isinstance(calendar, Calendar):
            found.add(place, f"must be a Calendar record, not {shown(calendar)}")
            continue
        _check_shifts(found, (*place, "days"), calendar)
        _check_dates(found, (*place, "dates"), problem, calendar)
        if not isinstance(calendar.holidays, tuple):
            found.add((*place, "holidays"), f"must be a list, not {shown(calendar.holidays)}")
            continue
        for index, day in enumerate(calendar.holidays):
            _check_day(found, (*place, "holidays", index), problem, day)
    return [name for name in calendars if isinstance(name, str)]


def _check_day(found: Findings, place: Place, problem: ProblemData, day: object) -> None:
    if type(day) is not date:
        found.add(place, f'must be a date such as "2027-03-08", not {shown(day)}')
    elif has_origin(problem) and hour_of(day, problem.start) > _CALENDAR_HOURS:
        found.add(place, _TOO_FAR)


def _check_dates(found: Findings, place: Place, problem: ProblemData, calendar: Calendar) -> None:
    for day, shifts in found.mapping(place, calendar.dates).items():
        _check_day(found, (*place, str(day)), problem, day)
        for index, shift in enumerate(shifts if isinstance(shifts, tuple) else [shifts]):
            _minutes(found, (*place, str(day), index), shift)


def _minutes(found: Findings, place: Place, shift: object) -> tuple[int, int] | None:
    if not (minutes := shift_minutes(shift)):
        wanted = 'write "08:00-17:00", "22:00-06:00" or "00:00-24:00"'
        found.add(place, f"malformed shift {shown(shift)}; {wanted}")
    return minutes


def has_origin(problem: ProblemData) -> bool:
    start = problem.start
    return isinstance(start, datetime) and start == start and start.tzinfo is None


def _check_shifts(found: Findings, place: Place, calendar: Calendar) -> None:
    before = len(found.errors)
    spans: list[tuple[int, int, Place, str]] = []
    for day, shifts in found.mapping(place, calendar.days).items():
        if not found.one_of((*place, str(day)), "weekday", day, WEEKDAYS):
            continue
        midnight = WEEKDAYS.index(day) * 1440
        for index, shift in enumerate(shifts if isinstance(shifts, tuple) else [shifts]):
            here = (*place, day, index)
            if minutes := _minutes(found, here, shift):
                spans.append((midnight + minutes[0], midnight + minutes[1], here, f"{day} {shift}"))
    if not spans:
        if len(found.errors) == before:
            found.add(place, "the calendar is never open; give it at least one shift")
        return
    spans.sort()
    next_week = (spans[0][0] + _WEEK_MINUTES, 0, spans[0][2], spans[0][3])
    for first, second in pairwise([*spans, next_week]):
        if second[0] < first[1]:
            found.add(second[2], f"shift {second[3]} overlaps shift {first[3]}")


def check_machines(found: Findings, problem: ProblemData, calendars: list[str]) -> Known[Machine]:
    known, every = found.named(("machines",), problem.machines, Machine)
    for place, machine in every:
        found.about("machine", machine.name)
        found.moment((*place, "ready"), machine.ready)
        found.number((*place, "cost_per_hour"), machine.cost_per_hour)
        if machine.calendar is not None:
            found.one_of((*place, "calendar"), "calendar", machine.calendar, calendars)
        _check_down(found, (*place, "down"), problem, machine)
    found.subject = ""
    return known


def check_resources(found: Findings, problem: ProblemData, calendars: list[str]) -> Known[Resource]:
    known, every = found.named(("resources",), problem.resources, Resource)
    for place, resource in every:
        found.about("resource", resource.name)
        if found.number((*place, "count"), resource.count) and resource.count > MAX_RESOURCE_UNITS:
            found.add((*place, "count"), f"is over the limit of {MAX_RESOURCE_UNITS:,}")
        if resource.calendar is not None:
            found.one_of((*place, "calendar"), "calendar", resource.calendar, calendars)
        _check_down(found, (*place, "down"), problem, resource)
    found.subject = ""
    return known


def _check_down(
    found: Findings, place: Place, problem: ProblemData, machine: Machine | Resource
) -> None:
    if not isinstance(machine.down, tuple):
        found.add(place, f"must be a list of [from, to] pairs, not {shown(machine.down)}")
        return
    has_shifts = machine.calendar is not None or (problem.resources and problem.calendars)
    for index, span in enumerate(machine.down):
        here = (*place, index)
        if not isinstance(span, tuple) or len(span) != 2:
            found.add(here, f"must be a [from, to] pair, not {shown(span)}")
            continue
        usable = [found.moment((*here, side), span[side]) for side in (0, 1)]
        if not all(usable) or not (problem.start is None or has_origin(problem)):
            continue
        until = hour_of(span[1], problem.start, day_end=True)
        if until < hour_of(span[0], problem.start):
            found.add(here, f"ends ({span[1]}) before it begins ({span[0]})")
        elif has_shifts and until > _CALENDAR_HOURS:
            found.add((*here, 1), _TOO_FAR)


@lru_cache(maxsize=4096)
def _slips(name: str) -> set[str]:
    """Without case and spacing, and for a word also with two letters swapped."""
    word = loosely(name)
    places = range(len(word) - 1) if word.isalpha() and 3 < len(word) < 50 else ()
    return {word, *(word[:at] + word[at + 1] + word[at] + word[at + 2 :] for at in places)}


def check_changeovers(found: Findings, machines: Known[Machine], families: Collection[str]) -> None:
    """A standing table may name families that have no item today, but not misspell one that has."""
    spelt = {loosely(family) for family in families}

    def check_family(place: Place, family: object) -> None:
        if not isinstance(family, str) or family in families or spelt & _slips(family):
            found.one_of(place, "family", family, families)
        else:
            found.name(place, family, "family")

    for name, (place, machine) in machines.items():
        found.about("machine", name)
        table = (*place, "changeovers")
        named = set()
        for source, row in found.mapping(table, machine.changeovers).items():
            here = (*table, str(source))
            check_family(here, source)
            for target, hours in found.mapping(here, row).items():
                check_family((*here, str(target)), target)
                found.hours((*here, str(target)), hours)
                named |= {source, target}
        family = machine.family
        if family is not None and not (isinstance(family, str) and family in named):
            found.one_of((*place, "family"), "family", family, families)
        if len(named) > MAX_FAMILIES_A_MACHINE:
            found.add(table, f"names more families than the limit of {MAX_FAMILIES_A_MACHINE:,}")
    found.subject = ""


def check_some_rate(
    found: Findings, problem: ProblemData, machines: Known[Machine], orders: Known[Order]
) -> None:
    if not isinstance(problem.costs, Costs):
        return
    of_a_plan = attrs.evolve(problem.costs, per_move=0)
    rates = [*attrs.astuple(of_a_plan), *(m.cost_per_hour for _, m in machines.values())]
    rates += [rate for _, o in orders.values() for rate in (o.tardy_per_day, o.early_per_day)]
    if not any(rates):
        found.add(
            ("costs",),
            "every rate is 0, so all plans would cost the same; set at least one of "
            "idle_per_hour, tardy_per_day, early_per_day and makespan_per_hour",
        )
