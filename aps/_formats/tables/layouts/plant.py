"""Expands work centres into machines, and applies plant-wide shifts, holidays and changeovers."""

import re
from collections import defaultdict
from datetime import timedelta

from aps._formats.tables import schema
from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Row, Tables
from aps._model.errors import Complaint
from aps._model.limits import MAX_LIKE_MACHINES, MAX_LINKS
from aps._model.text import listed

_DIVIDER = re.compile(r"\s*[,;|/]\s*|\s+or\s+")
_SURE_DIVIDER = re.compile(r"[;|]|, |\sor\s")
_WORDS_FOR_ALL = ("all", "*", "any", "all machines")
_PLANT = "plant"  # This names the calendar of the shifts that name none.
_LONGEST_HOLIDAY = 366  # days


def split_machine_lists(tables: Tables, reading: Reading) -> None:
    """Give each machine in a routing's cell such as "lathe 1, lathe 2" a row of its own.

    A cell is split only if one of its parts is a known machine. The machines table says which are
    known, or the other routing rows if there is no such table.
    """
    rows = tables[schema.ROUTINGS]
    stated = {r.values.get(c) for r in tables[schema.MACHINES] for c in ("machine", "group")}
    named = {row.values["machine"]: row for row in reversed(rows) if "machine" in row.values}
    lists = {}
    for name in named:
        parts = [part for part in dict.fromkeys(_DIVIDER.split(name)) if part]
        if len(parts) < 2 or name in stated:
            continue
        if stated.intersection(parts) if stated else named.keys() & parts:
            lists[name] = parts
    for name, row in () if stated else reversed(named.items()):
        if name not in lists and _SURE_DIVIDER.search(name):
            advice = "if it lists several, name each in a machines table"
            reading.warn(f"{row.at('machine')}: {name!r} is read as one machine; {advice}")
            break
    tables[schema.ROUTINGS] = _for_each_member(rows, lists, reading)


def _for_each_member(rows: list[Row], members: dict[str, list[str]], reading: Reading) -> list[Row]:
    """Return the rows, with each row whose machine has `members` repeated for every member."""
    counts = (len(members.get(row.values.get("machine", ""), "1")) for row in rows)
    if members and sum(counts) > MAX_LINKS:
        reading.fail(
            rows[0].sheet.title, f"too large: the limit is {MAX_LINKS:,} eligible machines"
        )
        return rows
    expanded = []
    for row in rows:
        if names := members.get(row.values.get("machine", "")):
            expanded += [row.with_values(machine=name) for name in names]
        else:
            expanded.append(row)
    return expanded


def expand_work_centres(tables: Tables, reading: Reading) -> None:
    """Give every machine one row, and expand the names that stand for several in other tables.

    A row with a `count` becomes that many numbered machines. Its name then stands for all of them,
    as a `group` does for its members. If no sheet lists the machines, the routings define them.
    """
    stated = tables[schema.MACHINES]
    if all(row.sheet.is_inline for row in stated):
        names = {row.values.get(column) for row in stated for column in ("machine", "group")}
        used = {r.values["machine"]: r for r in tables[schema.ROUTINGS] if "machine" in r.values}
        stated += [r._replace(values={"machine": n}) for n, r in used.items() if n not in names]
    machines: list[Row] = []
    members: dict[str, list[str]] = defaultdict(list)
    groups: dict[str, list[str]] = defaultdict(list)
    for row in stated:
        name, count = row.values["machine"], row.values.get("count", 1)
        if type(count) is not int or not 1 <= count <= MAX_LIKE_MACHINES:
            wanted = f"a whole number of machines from 1 to {MAX_LIKE_MACHINES:,}"
            reading.fail(row.at("count"), Complaint(f"must be {wanted}, but is {count}", wanted))
            count = 1
        copies = [name] if count == 1 else [f"{name} {number}" for number in range(1, count + 1)]
        machines += [row.with_values(machine=copy) for copy in copies]
        members[name] += copies
        if "group" in row.values:
            groups[row.values["group"]] += copies
    tables[schema.MACHINES] = machines
    all_machines = [row.values["machine"] for row in machines]
    _assign_by_sheet_name(tables[schema.CHANGEOVERS], [*members, *groups], reading)
    for row in tables[schema.CHANGEOVERS]:
        if (
            name := row.values.get("machine", "")
        ).casefold() in _WORDS_FOR_ALL and name not in members:
            del row.values["machine"]
    stands_for = {name: meant for name, meant in (groups | members).items() if meant != [name]}
    for table in (schema.ROUTINGS, schema.CHANGEOVERS, schema.ORDER_HOURS):
        tables[table] = _for_each_member(tables[table], stands_for, reading)
    named = {row.values["machine"] for row in tables[schema.DOWN]} - members.keys()
    stands_for |= {name: all_machines for name in named if name.casefold() in _WORDS_FOR_ALL}
    tables[schema.DOWN] = _for_each_member(tables[schema.DOWN], stands_for, reading)


def _assign_by_sheet_name(rows: list[Row], machines: list[str], reading: Reading) -> None:
    """Assign the rows of a sheet such as "changeovers lathe" to the machine in its name."""
    owners: dict[str, str | None] = {}
    for row in (row for row in rows if not row.header.has("machine")):
        if (sheet := row.sheet).title not in owners:
            words = _spaced(sheet.name)
            named = [name for name in machines if _spaced(name).strip() and _spaced(name) in words]
            owners[sheet.title] = owner = max(named, key=len, default=None)
            if owner is not None:
                reading.warn(f"{sheet.title} is read for {owner!r} alone, by its name")
        if (owner := owners[sheet.title]) is not None:
            row.values["machine"] = owner


def _spaced(name: str) -> str:
    """Return a name's words in lower case, with a space around each, so only whole words match."""
    return re.sub(r"[\W_]+", " ", f" {name.casefold()} ")


def share_calendars(tables: Tables, reading: Reading) -> None:
    """Give a calendar to each shift, holiday and dated shift that names none.

    Such shifts form the calendar "plant", for every machine and resource that names no calendar,
    except for tanks. Such holidays and dated shifts apply to every calendar. If there are no shifts
    at all, they apply to a plant that is otherwise always open.
    """
    shifts, machines = tables[schema.SHIFTS], tables[schema.MACHINES]
    holidays = [day for row in tables[schema.HOLIDAYS] for day in _each_day(row, reading)]
    common = [row for row in holidays if "calendar" not in row.values]
    dated = tables[schema.DATED_SHIFTS]
    unowned = common + [row for row in dated if "calendar" not in row.values]
    if unowned and not shifts:
        shifts.append(
            unowned[0]._replace(values={"day": "mon-sun", "from": "00:00", "to": "24:00"})
        )
    for row in shifts:
        if "calendar" not in row.values and row.header.has("calendar") and row.header.has("day"):
            reading.fail(row.at("calendar"), "is empty")
    if unnamed := [row for row in shifts if "calendar" not in row.values]:
        tanks = {row.values["resource"] for row in tables[schema.OCCUPIES]}
        tanks -= {row.values["resource"] for row in tables[schema.NEEDS]}
        workers = (row for row in tables[schema.RESOURCES] if row.values["resource"] not in tanks)
        for row in (*unnamed, *machines, *workers):
            row.values.setdefault("calendar", _PLANT)
    calendars = list(dict.fromkeys(row.values["calendar"] for row in shifts))
    for table, rows in ((schema.HOLIDAYS, holidays), (schema.DATED_SHIFTS, dated)):
        shared = [row for row in rows if "calendar" not in row.values]
        tables[table] = [
            *(row for row in rows if "calendar" in row.values),
            *(row.with_values(calendar=name) for name in calendars for row in shared),
        ]
    if common and (always := [r.values["machine"] for r in machines if "calendar" not in r.values]):
        reading.warn(
            f"{common[0].sheet.title}: machines with no calendar work on holidays too: "
            f"{listed(map(repr, always))}"
        )


def _each_day(row: Row, reading: Reading) -> list[Row]:
    """Return a holiday's row once for each day from its `date` to its `until`."""
    first, last = row.values["date"], row.values.get("until")
    if last is None:
        return [row]
    if not 0 <= (days := last.toordinal() - first.toordinal()) <= _LONGEST_HOLIDAY:
        reading.fail(row.at("until"), f"must be from 0 to {_LONGEST_HOLIDAY} days after the date")
        return [row]
    return [row.with_values(date=first + timedelta(days=day)) for day in range(days + 1)]
