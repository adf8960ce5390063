"""Finds the outside steps, and turns days of lead time or of remaining work into hours."""

from collections import Counter, defaultdict
from fractions import Fraction

from aps._formats.tables import dates, schema
from aps._formats.tables.layouts.routings import step_name
from aps._formats.tables.numbers import CellError
from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Row, Tables
from aps._formats.tables.units import WORKING_DAYS, Period
from aps._model.dates import WEEKDAYS, shift_minutes
from aps._model.numbers import Number, tidy
from aps._model.text import hours, listed

_MONDAY_TO_FRIDAY = WEEKDAYS[:5]
_OFFICE_SHIFT, _OFFICE_HOURS = {"day": "mon-fri", "from": "08:00", "to": "16:00"}, Fraction(8)

Week = dict[str, Fraction]
"""These are a calendar's open hours on each weekday on which a shift begins."""


def find_outside_steps(tables: Tables, reading: Reading) -> None:
    """Leave each routing row either a machine and its hours, or a lead time.

    An export may give every operation a lead time, and may name a supplier as the work centre of
    outside work. So a row that has both is outside work only if it takes no time on its machine.
    """
    machines, unused = list[tuple[Row, str]](), list[Row]()
    for row in tables[schema.ROUTINGS]:
        values = row.values
        is_timed = values.get("hours per unit") or values.get("setup") or row.header.is_of_matrix
        has_machine = "machine" in values and "hours per unit" in values
        if "lead time" in values and not is_timed and (values["lead time"] or not has_machine):
            machines += [(row, values["machine"])] if "machine" in values else []
            for column in ("machine", "hours per unit", "setup"):
                values.pop(column, None)
        elif has_machine:
            unused += [row] if values.pop("lead time", None) else []
        else:
            if row.at("lead time") not in reading.errors:
                time = "hours per unit" if row.header.has("hours per unit") else "hours per load"
                lacking = time if "machine" in values else "machine"
                advice = "for outside work, give a lead time and no time on a machine"
                reading.fail(row.at(lacking), f"is empty; {advice}")
            # The row stays as a step, so that its names are still checked.
            for column in ("machine", "hours per unit", "setup"):
                values.pop(column, None)
            values["lead time"] = 0
    if machines:
        names = listed(repr(name) for _, name in machines)
        reading.warn(
            f"{machines[0][0].at('machine')}: a step with a lead time and no hours is read as "
            f"outside work, which does not wait for {names}; if so, leave its machine empty"
        )
    if unused:
        reading.warn(
            f"{unused[0].at('lead time')}: is not used for a step that has hours on a machine; "
            "time that passes after a step is its 'wait'"
        )


def convert_to_hours(tables: Tables, reading: Reading) -> None:
    """Turn each lead time that is in days, weeks or working days into hours.

    On a calendar, a day is the calendar's mean open day, and a week is its open week. Working days
    that name no calendar get one. A problem without a `start` has no weekends, so there a working
    day is like any other.
    """
    weeks = _weeks(tables[schema.SHIFTS])
    _drop_idle_calendars(tables, weeks, reading)
    of_item = {row.values["item"]: row.values.get("calendar") for row in tables[schema.ITEMS]}
    assumed: str | None = None
    for row in (*tables[schema.ITEMS], *tables[schema.ROUTINGS]):
        if not isinstance(period := row.values.get("lead time"), Period):
            continue
        calendar = row.values.get("calendar") or of_item.get(row.values["item"])
        is_working = period.unit.name == WORKING_DAYS
        if is_working and period and calendar is None and reading.has_start:
            assumed = assumed or _working_calendar(tables, weeks, row, reading)
            calendar = row.values["calendar"] = assumed
        if week := weeks.get(calendar or ""):
            row.values["lead time"] = _open_hours(period, week)
            if period.unit.name == "days":
                reading.notes.append(f"days of a lead time on {calendar!r} are its working days")
        else:
            row.values["lead time"] = _clock_hours(period, reading)
            if is_working and not reading.has_start:
                day = f"a working day is read as {hours(reading.day)} hours"
                reading.notes.append(f"without a `start` there are no weekends, so {day}")


def convert_remaining(tables: Tables, reading: Reading) -> None:
    """Turn the days and weeks that remain of running work into open hours of the work's calendar.

    That is the calendar of the actual's machine, or else of its lead time.
    """
    actuals = [r for r in tables[schema.ACTUALS] if isinstance(r.values.get("remaining"), Period)]
    if not actuals:
        return
    weeks = _weeks(tables[schema.SHIFTS])
    of_machine = {r.values["machine"]: r.values.get("calendar") for r in tables[schema.MACHINES]}
    of_work = {
        (row.values["item"], step_name(row)): row.values.get("calendar")
        for row in (*tables[schema.ROUTINGS], *tables[schema.ITEMS])
    }
    for row in actuals:
        period, item = row.values["remaining"], row.values["item"]
        if "machine" in row.values:
            calendar = of_machine.get(row.values["machine"])
        else:
            calendar = of_work.get((item, step_name(row))) or of_work.get((item, None))
        is_working = period.unit.name == WORKING_DAYS
        if week := weeks.get(calendar or ""):
            row.values["remaining"] = left = _open_hours(period, week)
            if not is_working:
                reading.notes.append(
                    f"{row.at('remaining')}: is read as working {period.unit.name} of the calendar "
                    f"{calendar!r}, which makes {hours(left)} open hours"
                )
            continue
        row.values["remaining"] = _clock_hours(period, reading)
        is_known = "machine" in row.values or (item, step_name(row)) in of_work
        if is_working and period and reading.has_start and is_known:
            cause = "this work has no weekly calendar, and so no working days; give hours"
            reading.fail(row.at("remaining"), cause)


def _open_hours(period: Period, week: Week) -> Number:
    """Return a period's hours on a calendar, where a day is the calendar's mean open day."""
    parts = 1 if period.unit.name == "weeks" else len(week)
    return tidy(period.count * sum(week.values()) / parts)


def _clock_hours(period: Period, reading: Reading) -> Number:
    """Return a period's hours without a calendar, where a working day is like any other."""
    unit = period.unit._replace(name="days") if period.unit.name == WORKING_DAYS else period.unit
    return tidy(unit.hours(period.count, reading.day))


def _weeks(shifts: list[Row]) -> dict[str, Week]:
    """Return each calendar's week. A faulty shift is left for the assembly to report."""
    weeks: dict[str, Week] = defaultdict(dict)
    for values in (row.values for row in shifts):
        week = weeks[values["calendar"]]
        opens, closes = shift_minutes(f"{values['from']}-{values['to']}") or (0, 0)
        try:
            days = dates.weekdays(values["day"])
        except CellError:
            continue
        for day in days:
            week[day] = week.get(day, 0) + Fraction(closes - opens, 60)
    return dict(weeks)


def _drop_idle_calendars(tables: Tables, weeks: dict[str, Week], reading: Reading) -> None:
    """Drop the calendars that govern no lead time, and a column that names no calendar at all.

    An export may give a calendar to every item or operation, or use the heading for something else.
    """
    outside = {row.values["item"] for row in tables[schema.ROUTINGS] if "lead time" in row.values}
    for table in (schema.ITEMS, schema.ROUTINGS):
        rows = [row for row in tables[table] if "calendar" in row.values]
        idle = [
            row
            for row in rows
            if "lead time" not in row.values
            and not (table is schema.ITEMS and row.values["item"] in outside)
        ]
        cause = "is used only for a lead time; work on a machine follows the machine's calendar"
        is_stated = reading.states_format or any("calendar" in r.header.constants for r in rows)
        if not is_stated and weeks.keys().isdisjoint(row.values["calendar"] for row in rows):
            idle, cause = rows, "this column is not used, since no value in it is a calendar"
        if idle and "calendar" in idle[0].header.columns:
            reading.warn(f"{idle[0].at('calendar')}: {cause}")
        for row in idle:
            del row.values["calendar"]


def _working_calendar(tables: Tables, weeks: dict[str, Week], row: Row, reading: Reading) -> str:
    """Return the name of the calendar for working days that name none, and say which it is.

    A calendar that is called "working days" is taken without a warning. Otherwise the choice is the
    calendar of the most machines among those that are open equally from Monday to Friday, without
    overtime. If there is none, a calendar of office hours is added.
    """
    if named := next((name for name in weeks if name.casefold() == WORKING_DAYS), None):
        return named
    users = Counter(machine.values.get("calendar") for machine in tables[schema.MACHINES])
    irregular = {shift.values["calendar"] for shift in tables[schema.DATED_SHIFTS]}
    regular = [
        name
        for name, week in weeks.items()
        if week.keys() == set(_MONDAY_TO_FRIDAY)
        and len(set(week.values())) == 1
        and name not in irregular
    ]
    if regular:
        name = max(regular, key=lambda name: (users[name], -weeks[name]["mon"]))
        choice = f"the calendar {name!r}, at {hours(weeks[name]['mon'])} hours a day"
    else:
        name, choice = WORKING_DAYS, "Monday to Friday, 08:00 to 16:00"
        closed = defaultdict(set)
        for holiday in tables[schema.HOLIDAYS]:
            closed[holiday.values["date"]].add(holiday.values["calendar"])
        common = [day for day, names in closed.items() if names >= weeks.keys()]
        choice += ", without the plant's holidays" if common else ""
        tables[schema.SHIFTS].append(row._replace(values={"calendar": name, **_OFFICE_SHIFT}))
        tables[schema.HOLIDAYS] += [
            row._replace(values={"calendar": name, "date": day}) for day in common
        ]
        weeks[name] = dict.fromkeys(_MONDAY_TO_FRIDAY, _OFFICE_HOURS)
    reading.warn(
        f"{row.at('lead time')}: working days are counted on {choice}; to choose, name a calendar "
        f"in a column 'calendar', or call one {WORKING_DAYS!r}"
    )
    return name
