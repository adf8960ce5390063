"""Parses a mapping.

A mapping is a TOML file that says which sheet and column is which, and adds what an export lacks.
"""

import re
import tomllib
from collections.abc import Iterable, Mapping
from datetime import date, time
from typing import Any, NamedTuple

from attrs import field, frozen

from aps._formats.tables import schema
from aps._formats.tables.cells import text_of
from aps._formats.tables.schema import Column, Table, plain
from aps._formats.tables.sheet import Sheet
from aps._formats.tables.units import ONLY_FOR_LEAD_TIMES, UNITS_ADVICE, Unit, unit_in
from aps._model.errors import InputError, shown, unknown

MAX_MAPPING_BYTES = 2**20
_SECTION_KEYS = ("sheet", "heading_row", "ignore", "only", "without", "rows", "pass_through")
_CHOICE_KEYS = ("column", "unit", "unit_column", "value", "values")


class ColumnChoice(NamedTuple):
    """Where the mapping says that one column's cells come from."""

    column: str | None = None
    """This is the heading or letter of the sheet's column."""
    unit: Unit | None = None
    unit_column: str | None = None
    """This is the heading or letter of a column that gives each row's unit."""
    value: Any = None
    """This is a cell that every row is taken to have, in place of a column."""
    values: Mapping[str, Any] | None = None
    """This is the value that each text in the column stands for, by the text in lower case."""


@frozen
class Section:
    """What the mapping says about one sheet of a table."""

    place: str = ""
    """This is how errors name the section, such as "mapping, [orders]"."""
    sheet: str | None = None
    """This is the name of the sheet or file, which may have wildcards."""
    heading_row: int | None = None
    """This is the number of the heading row, as the user sees it."""
    choices: dict[str, ColumnChoice] = field(factory=dict)
    """This is the source of each mapped column, by the column's name in the schema."""
    ignore: tuple[str, ...] = ()
    """These are the headings or letters of the columns that are left out without a warning."""
    only: dict[str, frozenset[str]] = field(factory=dict)
    """For each heading, this gives the values of which a row must have one to be read."""
    without: dict[str, frozenset[str]] = field(factory=dict)
    """For each heading, this gives the values that exclude a row."""
    rows: tuple[dict[str, Any], ...] = ()
    """These are the rows that the mapping itself supplies, in place of a sheet."""
    pass_through: tuple[str, ...] = ()
    """These are the headings or letters of the orders' columns that become their labels."""

    def as_sheet(self) -> Sheet:
        """Return the section's `rows` as a sheet, so that they are read like any other."""
        names = list(dict.fromkeys(name for row in self.rows for name in row))
        rows = [[row.get(name) for name in names] for row in self.rows]
        return Sheet("", f"{self.place}.rows", [names, *rows], first_row=0, is_inline=True)


@frozen
class TableMapping:
    """A whole mapping. A table has one section for each sheet that it is read from."""

    sections: dict[Table, list[Section]] = field(factory=dict)
    settings: dict[str, Any] = field(factory=dict)
    ignore: tuple[str, ...] = ()
    """These are the names of the sheets that are left out without a warning."""
    data: Mapping[str, Any] = field(factory=dict)
    """This is the mapping as the user wrote it."""
    pass_through: tuple[str, ...] = ()
    """These are the headings that the caller asks to pass through, from any sheet of orders."""


def mapping_from_text(text: str) -> TableMapping:
    if len(text) > MAX_MAPPING_BYTES:
        raise InputError(f"too large: the limit for a mapping is {MAX_MAPPING_BYTES >> 20} MB")
    try:
        data = tomllib.loads(re.sub(r"\r\n?", "\n", text).replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not TOML: {error}") from None
    return mapping_from(data)


def mapping_from(data: Mapping[str, Any]) -> TableMapping:
    """Return the mapping that parsed TOML or a dict states. Raise `InputError` with every error."""
    parser = _Parser()
    mapping = parser.mapping(data)
    if parser.errors:
        raise InputError(parser.errors)
    return mapping


def _table_called(key: str, data: Mapping[str, Any]) -> Table | None:
    """Return the table that the section `key` of the mapping is about, or None if there is none.

    Exports call their machines "resources" too. A section of that name is about the table of which
    it names more columns. In a tie, it is about the shared resources only if the mapping also has a
    section for the needs.
    """
    tables = [table for table in schema.TABLES if table.is_called(key)]
    if len(tables) < 2:
        return next(iter(tables), None)
    named = _keys_in(data[key])
    has_needs = any(map(schema.NEEDS.is_called, data))
    preferred = schema.RESOURCES if has_needs else schema.MACHINES

    def merit(table: Table) -> tuple[int, bool]:
        return sum(plain(column.name) in named for column in table.readable), table is preferred

    return max(tables, key=merit)


def _keys_in(sections: Any) -> set[str]:
    """Return the keys of a section or a list of sections, including the keys of their `rows`."""
    if isinstance(sections, list):
        return set().union(*map(_keys_in, sections))
    if not isinstance(sections, Mapping):
        return set()
    return set(map(plain, sections)) | _keys_in(sections.get("rows"))


class _Parser:
    """Checks a mapping's structure.

    A method that meets an error records it and returns a stand-in, so one pass finds every error.
    """

    def __init__(self) -> None:
        self.errors: list[str] = []

    def _fail(self, place: str, message: str) -> None:
        self.errors.append(f"{place}: {message}")

    def mapping(self, data: Mapping[str, Any]) -> TableMapping:
        sections: dict[Table, list[Section]] = {}
        settings, ignore = {}, tuple[str, ...]()
        for key, value in data.items():
            table, place = _table_called(key, data), f"[{key}]"
            if key == "ignore":
                ignore = self._texts(f"mapping, {key}", value)
            elif table is None:
                self._fail("mapping", unknown("table", key, (t.key for t in schema.TABLES)))
            elif table is schema.SETTINGS:
                entries = self._entries(f"mapping, {place}", value)
                settings = {k: self._cell(f"mapping, settings.{k}", v) for k, v in entries.items()}
            else:
                stated = value if isinstance(value, list) else [value]
                for at, section in enumerate(stated, 1):
                    here = f"mapping, {place} {at}" if len(stated) > 1 else f"mapping, {place}"
                    sections.setdefault(table, []).append(self._section(here, table, section))
        return TableMapping(sections, settings, ignore, data)

    def _section(self, place: str, table: Table, value: Any) -> Section:
        fields: dict[str, Any] = {"choices": {}}
        for key, stated in self._entries(place, value).items():
            here = f"{place}.{key}"
            if key == "sheet":
                fields[key] = self._text(here, stated)
            elif key == "heading_row" and type(stated) is int and stated > 0:
                fields[key] = stated
            elif key == "heading_row":
                self._fail(here, f"must be a row's number, not {shown(stated)}")
            elif key == "pass_through" and table is not schema.ORDERS:
                self._fail(here, "only the columns of [orders] can pass through")
            elif key in ("ignore", "pass_through"):
                fields[key] = self._texts(here, stated)
            elif key in ("only", "without"):
                fields[key] = {
                    heading: frozenset(text_of(c).casefold() for c in self._cells(here, cells))
                    for heading, cells in self._entries(here, stated).items()
                }
            elif key == "rows":
                rows = stated if isinstance(stated, list) else [stated]
                fields[key] = tuple(self._row(here, table, row) for row in rows)
            elif column := self._column(place, table, key, _SECTION_KEYS):
                fields["choices"][column.name] = self._choice(here, column, stated)
        if fields.get("rows") and (fields["choices"] or "sheet" in fields):
            self._fail(
                place, f"has `rows` beside a sheet's columns; write [[{table.key}]] for each"
            )
        return Section(place, **fields)

    def _column(
        self, place: str, table: Table, key: str, other_keys: Iterable[str]
    ) -> Column | None:
        """Return the table's column that `key` names. An error suggests `other_keys` as well."""
        column = next((c for c in table.readable if plain(c.name) == plain(key)), None)
        if column is None:
            names = [candidate.name.replace(" ", "_") for candidate in table.readable]
            self._fail(place, unknown("key", key, [*names, *other_keys]))
        return column

    def _row(self, place: str, table: Table, value: Any) -> dict[str, Any]:
        return {
            column.name: self._cell(f"{place}.{key}", cell)
            for key, cell in self._entries(place, value).items()
            if (column := self._column(place, table, key, ()))
        }

    def _choice(self, place: str, column: Column, value: Any) -> ColumnChoice:
        if isinstance(value, str):
            return ColumnChoice(self._text(place, value))
        if not isinstance(value, Mapping):
            wanted = "a heading, or a table such as { value = 100 }"
            self._fail(place, f"must be {wanted}, not {shown(value)}")
            return ColumnChoice()
        fields: dict[str, Any] = {}
        for key, stated in self._entries(place, value).items():
            here = f"{place}.{key}"
            if key not in _CHOICE_KEYS:
                self._fail(place, unknown("key", key, _CHOICE_KEYS))
            elif key == "value":
                fields[key] = self._cell(here, stated)
            elif key == "values":
                entries = self._entries(here, stated).items()
                fields[key] = {k.casefold(): self._cell(f"{here}.{k}", v) for k, v in entries}
            elif key == "unit":
                fields[key] = self._unit(here, column, self._text(here, stated))
            else:
                fields[key] = self._text(here, stated)
        if "value" in fields and len(fields) > 1:
            self._fail(place, 'a `value` stands alone; give it its unit, as in "30 min"')
        if "unit_column" in fields and (not column.is_duration or "column" not in fields):
            self._fail(place, "`unit_column` goes with the `column` of a duration")
        return ColumnChoice(**fields)

    def _unit(self, place: str, column: Column, text: str) -> Unit | None:
        unit = unit_in(text)
        if column.kind not in ("hours", "days", "moment", "until", "due"):
            self._fail(place, f"{column.name!r} is no time, and takes no unit")
        elif unit is None:
            self._fail(place, f"unknown unit {shown(text)}; {UNITS_ADVICE}")
        elif unit.counts_pieces and column.name != "hours per unit":
            self._fail(place, f"{shown(text)} is a unit for hours_per_unit alone")
        elif not unit.suits(column.name):
            self._fail(place, ONLY_FOR_LEAD_TIMES)
        return unit

    def _entries(self, place: str, value: Any) -> Mapping[str, Any]:
        if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
            return value
        self._fail(place, f"must be a table of keys and values, not {shown(value)}")
        return {}

    def _text(self, place: str, value: Any) -> str:
        if isinstance(value, str) and value.strip():
            return value.strip()
        self._fail(place, f"must be text in quotes, not {shown(value)}")
        return "h"

    def _texts(self, place: str, value: Any) -> tuple[str, ...]:
        return tuple(self._text(place, v) for v in (value if isinstance(value, list) else [value]))

    def _cell(self, place: str, value: Any) -> Any:
        is_huge = isinstance(value, int) and abs(value) > 10**60
        if isinstance(value, str | int | float | date | time) and not is_huge:
            return value
        self._fail(place, f"must be text, a number or a date, not {shown(value)}")
        return ""

    def _cells(self, place: str, value: Any) -> list[Any]:
        return [self._cell(place, v) for v in (value if isinstance(value, list) else [value])]
