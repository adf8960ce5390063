"""Reads the settings table, which has a name and a value on each row, or names above values."""

from collections.abc import Mapping
from datetime import date
from fractions import Fraction
from typing import Any, NamedTuple

from aps._formats.json_text import FORMAT
from aps._formats.tables import dates
from aps._formats.tables.cells import CellReader
from aps._formats.tables.numbers import CellError
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.headers import header_of
from aps._formats.tables.recognition.spellings import column_called
from aps._formats.tables.schema import LAYOUT_SETTINGS, SETTING_NAMES, SETTINGS, Column, plain
from aps._formats.tables.schema.orders import HIGHEST_FIRST, LOWEST_FIRST
from aps._formats.tables.sheet import Sheet, is_blank
from aps._formats.tables.units import NO_UNIT, Unit
from aps._model.errors import complaint, shown, unknown
from aps._model.numbers import exact

_NAMES = SETTING_NAMES + LAYOUT_SETTINGS
_CHOICES: dict[str, dict[str, Any]] = {
    "decimal mark": {"point": ".", "comma": ",", "dot": ".", ".": ".", ",": ","},
    "date order": {
        **dict.fromkeys([dates.DAY_FIRST, "dmy", "dd/mm/yyyy"], dates.DAY_FIRST),
        **dict.fromkeys([dates.MONTH_FIRST, "mdy", "mm/dd/yyyy"], dates.MONTH_FIRST),
    },
    "format": {str(FORMAT): True},
    "machines of an item": {"alternatives": "alternatives", "steps": "steps"},
    "parts with no routing": {"on hand": True},
    "priority order": {
        HIGHEST_FIRST: HIGHEST_FIRST,
        **dict.fromkeys([LOWEST_FIRST, "1 first"], LOWEST_FIRST),
    },
    "timing": {
        **dict.fromkeys(["early", "forward", "asap"], "early"),
        **dict.fromkeys(["late", "backward", "just in time", "jit"], "late"),
    },
}
# These settings govern how cells are read, and each is copied to the named field of `Reading`.
_READING_FIELDS = {
    "decimal mark": "decimal_mark",
    "date order": "date_order",
    "format": "states_format",
    "machines of an item": "machines_are",
    "parts with no routing": "parts_are_on_hand",
    "priority order": "priority_order",
}
_CHOICES_IN_WORDS = {
    "decimal mark": "point or comma",
    "date order": "day first or month first",
    "format": f"{FORMAT} in this release",
    "machines of an item": "alternatives or steps",
    "parts with no routing": '"on hand", or left empty',
    "priority order": f"{HIGHEST_FIRST} or {LOWEST_FIRST}",
    "timing": "early or late",
}


class _StatedSetting(NamedTuple):
    """The two raw cells of a setting, each with its place for a message."""

    name: Any
    name_place: str
    value: Any
    value_place: str


def read_settings(
    sheet: Sheet | None, stated: Mapping[str, Any], reading: Reading
) -> dict[str, tuple[Any, str]]:
    """Return the value and place of each setting that is given, by its name.

    The settings that a mapping has `stated` replace those of the sheet. A setting that governs how
    cells are read is also stored in `reading`.
    """
    mapped = [
        _StatedSetting(name, where, _with_today(name, value), where)
        for name, value in stated.items()
        for where in [f"mapping, settings.{name}"]
    ]
    given = _given(_stated_on(sheet, reading) if sheet else [], reading) | _given(mapped, reading)
    cells = [cell for cell, _, _ in given.values()]
    values = {}
    reading.has_start = any(column.name == "start" for column in given)
    reading.day = Fraction(24 if reading.has_start else 8)
    # The text settings are read first, since they say how to read the numbers and dates. Durations
    # are read last, since they may be in days.
    for column in sorted(given, key=lambda column: (column.kind != "text", column.is_duration)):
        cell, where, unit = given[column]
        reader = CellReader(column, cells, cells, sheet or Sheet("", "", []), reading)
        try:
            value = _chosen(column.name, reader.read(cell, unit))
        except CellError as error:
            reading.fail(where, error.message)
            continue
        if reader.guess:
            reading.warn(f"{where}: {reader.guess}")
        values[column.name] = value, where
        if column.name in _READING_FIELDS:
            setattr(reading, _READING_FIELDS[column.name], value)
        elif column.name == "hours per day" and value > 0:
            reading.day = exact(value)
    return values


def _given(entries: list[_StatedSetting], reading: Reading) -> dict[Column, tuple[Any, str, Unit]]:
    """Return each filled setting's cell, place and unit, and report unknown and repeated names."""
    given: dict[Column, tuple[Any, str, Unit]] = {}
    for name, name_at, cell, where in entries:
        if (listed := column_called(name, _NAMES)) is None:
            reading.fail(name_at, _unknown_setting(name))
        elif listed.column in given:
            reading.fail(name_at, complaint(repr(listed.column.name), "is set twice"))
        elif not is_blank(cell):
            unit = listed.unit if listed.column.is_duration else NO_UNIT
            given[listed.column] = cell, where, unit
    return given


def _unknown_setting(name: Any) -> str:
    """Return the error for an unknown name. A setting that has all its words is suggested first."""
    names, words = [column.name for column in _NAMES], set(str(name).casefold().split())
    fuller = [known for known in names if words <= set(known.split())]
    return unknown("setting", name, fuller if words and fuller else names)


def _chosen(name: str, value: Any) -> Any:
    """Return what a value stands for if the setting has fixed choices, and otherwise the value."""
    if name not in _CHOICES:
        return value
    if (choice := _CHOICES[name].get(str(value).lower())) is None:
        raise CellError(f"unknown {name} {shown(value)}; it is {_CHOICES_IN_WORDS[name]}")
    return choice


def _with_today(name: str, value: Any) -> Any:
    """Replace "today" in `start` or `now` by today's date, so that one mapping serves every day."""
    if name in ("start", "now") and isinstance(value, str) and value.startswith("today"):
        return value.replace("today", date.today().isoformat(), 1)
    return value


def _stated_on(sheet: Sheet, reading: Reading) -> list[_StatedSetting]:
    """Return the settings on a sheet, in whichever of three layouts it has.

    The sheet may have the headings "setting" and "value", names and values side by side without
    headings, or a row of names above a row of values.
    """
    filled = [(number, row) for number, row in enumerate(sheet.rows) if not all(map(is_blank, row))]

    def cell(number: int, position: int) -> tuple[Any, str]:
        row = sheet.rows[number]
        return row[position] if position < len(row) else None, sheet.at(number, position)

    header = header_of(sheet, SETTINGS)
    if header is not None and not header.lacks(SETTINGS):
        first = header.row + 1
        names, values = (header.columns[name].position for name in ("setting", "value"))
        for number, row in filled:
            beyond = row[len(sheet.rows[header.row]) :]
            if sheet.delimiter and number >= first and not all(map(is_blank, beyond)):
                reading.fail_overflow(sheet, number)
    else:
        known = [
            (n, [p for p, c in enumerate(row) if column_called(c, _NAMES)]) for n, row in filled
        ]
        first, positions = next(((n, in_row) for n, in_row in known if in_row), (0, [0]))
        below = [number for number, _ in filled if number > first]
        names, values = positions[0], positions[0] + 1
        if below and (
            len(positions) > 1
            or (
                is_blank(cell(first, values)[0])
                and not column_called(cell(below[0], names)[0], _NAMES)
            )
        ):
            return [
                _StatedSetting(*cell(first, p), *cell(below[0], p))
                for p, name in enumerate(sheet.rows[first])
                if not is_blank(name)
            ]
    return [
        _StatedSetting(*cell(number, names), *cell(number, values))
        for number, _ in filled
        if number >= first
        and plain(cell(number, names)[0]) != plain(cell(first - 1, names)[0] if first else "")
        and not (is_blank(cell(number, names)[0]) and is_blank(cell(number, values)[0]))
    ]
