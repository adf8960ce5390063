"""Reads the settings table: a name and a value on each row, or names above their values."""

from typing import Any

from aps._formats.json_text import FORMAT
from aps._formats.tables import dates
from aps._formats.tables.headers import column_called, header_of
from aps._formats.tables.numbers import CellError
from aps._formats.tables.rows import Reading, cell_reader
from aps._formats.tables.schema import SETTING_NAMES, SETTINGS, Column, plain
from aps._formats.tables.sheet import Sheet, is_blank
from aps._model.errors import shown, unknown

_CHOICES = {
    "decimal mark": {"point": ".", "comma": ",", "dot": ".", ".": ".", ",": ","},
    "date order": {
        **dict.fromkeys([dates.DAY_FIRST, "dmy", "dd/mm/yyyy"], dates.DAY_FIRST),
        **dict.fromkeys([dates.MONTH_FIRST, "mdy", "mm/dd/yyyy"], dates.MONTH_FIRST),
    },
    "format": {str(FORMAT): str(FORMAT)},
}
_WANTED = {
    "decimal mark": "point or comma",
    "date order": "day first or month first",
    "format": f"{FORMAT} in this release",
}

Entry = tuple[Any, str, Any, str]  # the name and its place, the value and its place


def read_settings(sheet: Sheet, reading: Reading) -> dict[str, tuple[Any, str]]:
    """Each given setting's value and place. Those that steer reading also go into `reading`."""
    given: dict[Column, tuple[Any, str]] = {}
    for name, name_at, cell, where in _entries(sheet, reading):
        if (hit := column_called(name, SETTING_NAMES)) is None:
            reading.fail(name_at, unknown("setting", name, [c.name for c in SETTING_NAMES]))
        elif hit[0] in given:
            reading.fail(name_at, f"{hit[0].name!r} is set twice")
        elif not is_blank(cell):
            given[hit[0]] = cell, where
    cells = [cell for cell, _ in given.values()]
    values = {}
    reading.has_start = any(column.name == "start" for column in given)
    for column, (cell, where) in sorted(given.items(), key=lambda entry: entry[0].kind != "text"):
        try:
            value = cell_reader(column, "", cells, cells, sheet, reading)(cell)
            if (choices := _CHOICES.get(column.name)) and (
                value := choices.get(str(value).lower())
            ) is None:
                raise CellError(
                    f"unknown {column.name} {shown(cell)}; it is {_WANTED[column.name]}"
                )
        except CellError as error:
            reading.fail(where, str(error))
            continue
        values[column.name] = value, where
        if column.name in ("decimal mark", "date order"):
            setattr(reading, column.name.replace(" ", "_"), value)
    return values


def _entries(sheet: Sheet, reading: Reading) -> list[Entry]:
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
            (n, [p for p, c in enumerate(row) if column_called(c, SETTING_NAMES)])
            for n, row in filled
        ]
        first, positions = next(((n, found) for n, found in known if found), (0, [0]))
        below = [number for number, _ in filled if number > first]
        names, values = positions[0], positions[0] + 1
        if below and (
            len(positions) > 1
            or (
                is_blank(cell(first, values)[0])
                and not column_called(cell(below[0], names)[0], SETTING_NAMES)
            )
        ):
            return [
                (*cell(first, p), *cell(below[0], p))
                for p, name in enumerate(sheet.rows[first])
                if not is_blank(name)
            ]
    return [
        (*cell(number, names), *cell(number, values))
        for number, _ in filled
        if number >= first
        and plain(cell(number, names)[0]) != plain(cell(first - 1, names)[0] if first else "")
        and not (is_blank(cell(number, names)[0]) and is_blank(cell(number, values)[0]))
    ]
