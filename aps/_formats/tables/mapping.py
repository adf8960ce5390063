"""The mapping: a TOML file that says which sheet and column is which, and what an export lacks."""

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
from aps._formats.tables.units import UNITS_ADVICE, Unit, unit_in
from aps._model.errors import InputError, shown, unknown

MAX_MAPPING_BYTES = 2**20
_SECTION_KEYS = ("sheet", "heading_row", "ignore", "only", "without", "rows")
_CHOICE_KEYS = ("column", "unit", "unit_column", "value", "values")


class Choice(NamedTuple):
    """Where one column's cells come from."""

    column: str | None = None
    unit: Unit | None = None
    unit_column: str | None = None
    value: Any = None
    values: Mapping[str, Any] | None = None  # what each cell stands for


@frozen
class Section:
    """What the mapping says of one sheet of a table."""

    place: str = ""
    sheet: str | None = None
    heading_row: int | None = None
    choices: dict[str, Choice] = field(factory=dict)
    ignore: tuple[str, ...] = ()
    only: dict[str, frozenset[str]] = field(factory=dict)
    without: dict[str, frozenset[str]] = field(factory=dict)
    rows: tuple[dict[str, Any], ...] = ()

    def as_sheet(self) -> Sheet:
        names = list(dict.fromkeys(name for row in self.rows for name in row))
        rows = [[row.get(name) for name in names] for row in self.rows]
        return Sheet("", f"{self.place}.rows", [names, *rows], first_row=0, is_inline=True)


@frozen
class TableMapping:
    sections: dict[Table, list[Section]] = field(factory=dict)
    settings: dict[str, Any] = field(factory=dict)
    ignore: tuple[str, ...] = ()
    data: Mapping[str, Any] = field(factory=dict)
    """As it was written."""


def mapping_from_text(text: str) -> TableMapping:
    if len(text) > MAX_MAPPING_BYTES:
        raise InputError(f"too large: the limit for a mapping is {MAX_MAPPING_BYTES >> 20} MB")
    try:
        data = tomllib.loads(re.sub(r"\r\n?", "\n", text).replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not TOML: {error}") from None
    return mapping_from(data)


def mapping_from(data: Mapping[str, Any]) -> TableMapping:
    parser = _Parser()
    mapping = parser.mapping(data)
    if parser.errors:
        raise InputError(parser.errors)
    return mapping


def _table_called(key: str, data: Mapping[str, Any]) -> Table | None:
    """The table that a section of the mapping is about.

    Exports call their machines "resources" too. A section of that name is about the shared
    resources if it names one of their columns. If its columns fit both tables, it is about the
    shared resources only where the mapping also has the needs.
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
    """The keys of one section or of several, with the keys of their `rows`."""
    if isinstance(sections, list):
        return set().union(*map(_keys_in, sections))
    if not isinstance(sections, Mapping):
        return set()
    return set(map(plain, sections)) | _keys_in(sections.get("rows"))


class _Parser:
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
                several = value if isinstance(value, list) else [value]
                for at, own in enumerate(several, 1):
                    here = f"mapping, {place}" + f" {at}" * (len(several) > 1)
                    sections.setdefault(table, []).append(self._section(here, table, own))
        return TableMapping(sections, settings, ignore, data)

    def _section(self, place: str, table: Table, value: Any) -> Section:
        fields: dict[str, Any] = {"choices": {}}
        for key, own in self._entries(place, value).items():
            here = f"{place}.{key}"
            if key == "sheet":
                fields[key] = self._text(here, own)
            elif key == "heading_row" and type(own) is int and own > 0:
                fields[key] = own
            elif key == "heading_row":
                self._fail(here, f"must be a row's number, not {shown(own)}")
            elif key == "ignore":
                fields[key] = self._texts(here, own)
            elif key in ("only", "without"):
                fields[key] = {
                    heading: frozenset(text_of(c).casefold() for c in self._cells(here, cells))
                    for heading, cells in self._entries(here, own).items()
                }
            elif key == "rows":
                rows = own if isinstance(own, list) else [own]
                fields[key] = tuple(self._row(here, table, row) for row in rows)
            elif column := self._column(place, table, key, _SECTION_KEYS):
                fields["choices"][column.name] = self._choice(here, column, own)
        if fields.get("rows") and (fields["choices"] or "sheet" in fields):
            self._fail(
                place, f"has `rows` beside a sheet's columns; write [[{table.key}]] for each"
            )
        return Section(place, **fields)

    def _column(self, place: str, table: Table, key: str, others: Iterable[str]) -> Column | None:
        found = next((c for c in table.readable if plain(c.name) == plain(key)), None)
        if found is None:
            names = [column.name.replace(" ", "_") for column in table.readable]
            self._fail(place, unknown("key", key, [*names, *others]))
        return found

    def _row(self, place: str, table: Table, value: Any) -> dict[str, Any]:
        return {
            column.name: self._cell(f"{place}.{key}", cell)
            for key, cell in self._entries(place, value).items()
            if (column := self._column(place, table, key, ()))
        }

    def _choice(self, place: str, column: Column, value: Any) -> Choice:
        if isinstance(value, str):
            return Choice(self._text(place, value))
        if not isinstance(value, Mapping):
            wanted = "a heading, or a table such as { value = 100 }"
            self._fail(place, f"must be {wanted}, not {shown(value)}")
            return Choice()
        fields: dict[str, Any] = {}
        for key, own in self._entries(place, value).items():
            here = f"{place}.{key}"
            if key not in _CHOICE_KEYS:
                self._fail(place, unknown("key", key, _CHOICE_KEYS))
            elif key == "value":
                fields[key] = self._cell(here, own)
            elif key == "values":
                entries = self._entries(here, own).items()
                fields[key] = {k.casefold(): self._cell(f"{here}.{k}", v) for k, v in entries}
            elif key == "unit":
                fields[key] = self._unit(here, column, self._text(here, own))
            else:
                fields[key] = self._text(here, own)
        if "value" in fields and len(fields) > 1:
            self._fail(place, 'a `value` stands alone; give it its unit, as in "30 min"')
        if "unit_column" in fields and (column.kind != "hours" or "column" not in fields):
            self._fail(place, "`unit_column` goes with the `column` of a duration")
        return Choice(**fields)

    def _unit(self, place: str, column: Column, text: str) -> Unit | None:
        unit = unit_in(text)
        if column.kind not in ("hours", "moment", "until", "due"):
            self._fail(place, f"{column.name!r} is no time, and takes no unit")
        elif unit is None:
            self._fail(place, f"unknown unit {shown(text)}; {UNITS_ADVICE}")
        elif (unit.is_rate or unit.per > 1) and column.name != "hours per unit":
            self._fail(place, f"{shown(text)} is a unit for hours_per_unit alone")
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
