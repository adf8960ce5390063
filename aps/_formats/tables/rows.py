"""Reads a table's rows into typed values."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from aps._formats.tables import schema
from aps._formats.tables.cells import CellReader, text_of
from aps._formats.tables.lines import Lines, lines_of
from aps._formats.tables.numbers import CellError
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.headers import Found, Header
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.schema import Column, plain
from aps._formats.tables.sheet import DASHES, Sheet, is_blank, says_none
from aps._formats.tables.units import NO_UNIT, UNITS_ADVICE, Unit, unit_in
from aps._model.errors import shown, unknown
from aps._model.text import listed

_CANNOT = ("x", "na", "no")  # in a matrix


class Row(NamedTuple):
    values: dict[str, Any]
    """Without the cells that are empty or wrong."""
    sheet: Sheet
    header: Header
    number: int

    def at(self, column: str | None = None) -> str:
        found = self.header.columns.get(column or "")
        return self.sheet.at(self.number, *((found.position, found.heading) if found else ()))

    def with_values(self, **values: Any) -> "Row":
        return self._replace(values=self.values | values)


Tables = dict[schema.Table, list[Row]]


def read_rows(source: Source, reading: Reading) -> list[Row]:
    """The rows that have all their required cells."""
    if not source.is_usable:
        return []
    reader = _Reader(source, lines_of(source, reading), reading)
    rows = [row for header in source.headers for row in reader.rows(header)]
    reader.warn_of_bare_numbers()
    if source.matrix:
        rows.sort(key=lambda row: row.number)
    if source.is_shared and source.table is not schema.BILL:
        rows = list({tuple(row.values.items()): row for row in reversed(rows)}.values())[::-1]
    return rows


class _Reader:
    def __init__(self, source: Source, lines: Lines, reading: Reading) -> None:
        self._source, self._lines, self._reading = source, lines, reading
        self._bare: list[tuple[Column, Found]] = []
        self._figure = "hours" if source.table is schema.CHANGEOVERS else "hours per unit"
        kinds = {name: source.table.column(name).kind for name in source.headers[0].columns}
        positions = {
            found.position
            for header in source.headers
            for name, found in header.columns.items()
            if kinds[name] not in ("name", "text")
        }
        self._figures = list({cells[at] for cells in lines.values() for at in positions})

    def rows(self, header: Header) -> list[Row]:
        source, lines = self._source, self._lines
        if source.matrix:
            at = header.columns[self._figure].position
            lines = {n: cells for n, cells in lines.items() if not _is_left_open(cells[at])}
        rows = [Row({}, source.sheet, header, number) for number in lines]
        for column in source.table.readable:
            if column.name in header.columns:
                self._read_column(column, header.columns[column.name], rows, lines)
            elif column.name in header.constants:
                self._read_constant(column, header.constants[column.name], rows)
        columns = source.table.columns
        needed = {
            c.name for c in columns if c.required and not c.may_be_blank and header.has(c.name)
        }
        needed -= {"parent", "quantity"} if header.has("level") else set()
        return [row for row in rows if needed <= row.values.keys()]

    def _read_constant(self, column: Column, cell: Any, rows: list[Row]) -> None:
        source, reading = self._source, self._reading
        try:
            value = CellReader(column, [cell], [cell], source.sheet, reading).read(cell)
        except CellError as error:
            reading.fail(f"{source.section.place}.{column.name.replace(' ', '_')}", str(error))
            return
        for row in rows if value != "" else ():
            row.values[column.name] = value

    def _read_column(self, column: Column, found: Found, rows: list[Row], lines: Lines) -> None:
        source, reading, name = self._source, self._reading, column.name
        cells = [line[found.position] for line in lines.values()]
        choice = source.section.choices.get(name)
        meanings = choice.values if choice else None
        reader = CellReader(column, cells, self._figures, source.sheet, reading)
        is_required = column.required and not column.may_be_blank
        if source.table is schema.BILL and name in ("quantity", "parent"):
            is_required = not source.header.has("level")  # a product at the top has neither
        units: Sequence[Any] = [None] * len(cells)
        if found.unit_position is not None:
            units = [line[found.unit_position] or "" for line in lines.values()]

        def read(cell: Any, unit: Any) -> Any:
            if meanings is not None and not is_blank(cell):
                if (text := text_of(cell).casefold()) not in meanings:
                    raise CellError(
                        f"for the mapping's `values`, {unknown('value', text, meanings)}"
                    )
                cell = meanings[text]
            if is_blank(cell) or (column.kind != "name" and cell in DASHES):
                if is_required:
                    raise CellError("is empty")
                return None
            if column in source.table.optional and column.kind == "text":
                return text_of(cell)
            return reader.read(
                cell, found.unit if unit is None else _unit(unit, cell, column, found)
            )

        known: dict[tuple[type, Any, Any], Any] = {}
        for row, cell, unit in zip(rows, cells, units, strict=True):
            try:
                if (key := (type(cell), cell, unit)) not in known:
                    known[key] = read(cell, unit)
                if (value := known[key]) is not None:
                    row.values[name] = value
            except CellError as error:
                reading.fail(row.at(name), str(error))
                if column.required and column.kind in ("number", "hours"):
                    row.values[name] = 1  # keeps the row, so that its names are still checked
        if reader.guess:
            reading.warn(f"{source.at(found.position, found.heading)}: {reader.guess}")
        if reader.has_bare_numbers and meanings is None:
            self._bare.append((column, found))

    def warn_of_bare_numbers(self) -> None:
        source, reading = self._source, self._reading
        main = source.header.columns.get("hours per unit")
        is_own_layout = reading.states_format or (
            main is not None and _is_own_name("hours per unit", main)
        )
        durations = []
        for column, found in self._bare if source.table.help else ():
            is_own = _is_own_name(column.name, found)
            if column.kind != "due" and not (is_own and (is_own_layout or column.kind != "hours")):
                durations.append((column, found))
            elif column.kind == "due" and reading.has_start and not is_own:
                where = source.at(found.position, found.heading)
                reading.warn(f"{where}: its numbers are read as days from `start`, not as dates")
        if durations:
            key, found = durations[0][0].name.replace(" ", "_"), durations[0][1]
            names = listed(repr(own.heading) for _, own in durations)
            example = f"{source.sheet.name if source.matrix else found.heading} (min)"
            reading.warn(
                f"{source.sheet.title}: no unit is given for {names}, so the figures are read as "
                f'hours; write it as in "{example}", or in a mapping {key} = {{ unit = "h" }} '
                f"under [{source.table.key}]"
            )


def _is_own_name(name: str, found: Found) -> bool:
    return plain(found.heading) == plain(name)


def _is_left_open(cell: Any) -> bool:
    return is_blank(cell) or says_none(cell) or text_of(cell).lower() in _CANNOT


def _unit(stated: Any, cell: Any, column: Column, found: Found) -> Unit:
    text = text_of(stated)
    unit = unit_in(text) if text else found.unit if found.unit.name else None
    if unit is None and not text_of(cell).strip("0.,"):
        return NO_UNIT
    if unit is None or ((unit.is_rate or unit.per > 1) and column.name != "hours per unit"):
        raise CellError(f"its unit is {shown(text) if text else 'empty'}; {UNITS_ADVICE}")
    return unit if unit.is_rate or unit.per > 1 else unit._replace(per=found.unit.per)
