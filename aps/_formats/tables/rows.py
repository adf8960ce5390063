"""Reads the lines of a recognised table as rows of names, numbers, durations and dates."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from aps._formats.tables import schema
from aps._formats.tables.cells import CellReader, is_bare, text_of
from aps._formats.tables.dates import date_in
from aps._formats.tables.lines import Lines, lines_of
from aps._formats.tables.measures import MEASURED_COLUMNS, Amount
from aps._formats.tables.numbers import CellError
from aps._formats.tables.priorities import prevailing_scale, scale_of
from aps._formats.tables.reading import Reading, likewise
from aps._formats.tables.recognition.headers import Header, HeadingMatch
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.schema import Column, plain
from aps._formats.tables.sheet import DASHES, Broken, Sheet, is_blank, says_none
from aps._formats.tables.units import NO_UNIT, UNITS_ADVICE, Period, Unit, unit_in
from aps._model.errors import shown, unknown
from aps._model.frozen import FrozenDict
from aps._model.text import listed

_NOT_APPLICABLE = ("x", "na", "no")  # In a matrix, these mark a pair that has no time.
_OPEN_ENDED = "is empty; if the end is not known yet, give the time at which it is expected"


class Row(NamedTuple):
    """One record of a table, with the place that it came from."""

    values: dict[str, Any]
    """These are the values by column name. A cell that is empty or has an error has no entry."""
    sheet: Sheet
    header: Header
    number: int
    """This is the row's index in `sheet.rows`."""

    def at(self, column: str | None = None) -> str:
        """Return the place of the row, or of its cell in `column`, for a message."""
        match = self.header.columns.get(column or "")
        return self.sheet.at(self.number, *((match.position, match.heading) if match else ()))

    def with_values(self, **values: Any) -> "Row":
        return self._replace(values=self.values | values)


Tables = dict[schema.Table, list[Row]]


def read_rows(source: Source, reading: Reading) -> list[Row]:
    """Return the rows that have a value in every required column, and record each cell's error.

    A matrix gives a row for each of its filled cells.
    """
    if not source.is_usable:
        return []
    reader = _RowReader(source, lines_of(source, reading), reading)
    rows = [row for header in source.headers for row in reader.rows(header)]
    reader.warn_of_bare_numbers()
    if source.matrix:
        rows.sort(key=lambda row: row.number)
    if source.is_shared and source.table is not schema.BILL:
        # A record is repeated beside each line of the sheet's other table, so keep its first row.
        rows = list({tuple(row.values.items()): row for row in reversed(rows)}.values())[::-1]
    return rows


class _RowReader:
    """Reads one source column by column, since a column's cells settle each other's ambiguities."""

    def __init__(self, source: Source, lines: Lines, reading: Reading) -> None:
        self._source, self._lines, self._reading = source, lines, reading
        self._without_unit: list[tuple[Column, HeadingMatch]] = []
        self._matrix_column = "hours" if source.table is schema.CHANGEOVERS else "hours per unit"
        kinds = {name: source.table.column(name).kind for name in source.headers[0].columns}
        positions = {
            match.position
            for header in source.headers
            for name, match in header.columns.items()
            if kinds[name] not in ("name", "text")
        }
        self._figures = list({cells[at] for cells in lines.values() for at in positions})

    def rows(self, header: Header) -> list[Row]:
        source, lines = self._source, self._lines
        if source.matrix and source.table is not schema.RESOURCES:
            at = header.columns[self._matrix_column].position
            lines = {n: cells for n, cells in lines.items() if not _has_no_time(cells[at])}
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
        self._read_labels(rows, lines)
        needed -= _excused(source)
        return [row for row in rows if needed <= row.values.keys()]

    def _read_labels(self, rows: list[Row], lines: Lines) -> None:
        """Give each row its labels, as the value "labels". An empty cell gives no label."""
        source = self._source
        for row, line in zip(rows, lines.values(), strict=True) if source.labels else ():
            labels = {}
            for label, at in source.labels.items():
                if isinstance(cell := line[at], Broken):
                    self._reading.fail(source.sheet.at(row.number, at, label), cell.reason)
                elif not is_blank(cell):
                    day = None if isinstance(cell, str) else date_in(cell, None)
                    labels[label] = text_of(cell) if day is None else str(day)
            row.values["labels"] = FrozenDict(labels)

    def _read_constant(self, column: Column, cell: Any, rows: list[Row]) -> None:
        """Give every row the `value` that the mapping states for the column."""
        source, reading = self._source, self._reading
        try:
            value = CellReader(column, [cell], [cell], source.sheet, reading).read(cell)
        except CellError as error:
            reading.fail(f"{source.section.place}.{column.name.replace(' ', '_')}", error.message)
            return
        for row in rows if value != "" else ():
            row.values[column.name] = value

    def _read_column(
        self, column: Column, match: HeadingMatch, rows: list[Row], lines: Lines
    ) -> None:
        """Read the column's cell on each line into the matching row."""
        source, reading, name = self._source, self._reading, column.name
        cells = [line[match.position] for line in lines.values()]
        choice = source.section.choices.get(name)
        meanings = choice.values if choice else None
        if name == "priority" and meanings is None:
            cells = self._without_stray_priorities(match, rows, cells)
        reader = CellReader(column, cells, self._figures, source.sheet, reading)
        is_required = column.required and not (column.may_be_blank or name in _excused(source))
        units: Sequence[Any] = [None] * len(cells)
        if match.unit_position is not None:
            units = [line[match.unit_position] or "" for line in lines.values()]

        def read(cell: Any, unit: Any) -> Any:
            if meanings is not None and not is_blank(cell):
                if (text := text_of(cell).casefold()) not in meanings:
                    raise CellError(
                        f"for the mapping's `values`, {unknown('value', text, meanings)}"
                    )
                cell = meanings[text]
            is_figure = column.kind in ("number", "hours", "days")
            is_none = column.is_tentative and is_figure and says_none(cell)
            if is_blank(cell) or is_none or (column.kind != "name" and cell in DASHES):
                if is_required:
                    raise CellError(_OPEN_ENDED if column.kind == "until" else "is empty")
                return None
            if column in source.table.read_only and column.kind == "text":
                return text_of(cell)
            return reader.read(
                cell, match.unit if unit is None else _unit_of_row(unit, cell, column, match)
            )

        cache: dict[tuple[type, Any, Any], Any] = {}
        for row, cell, unit in zip(rows, cells, units, strict=True):
            try:
                if (key := (type(cell), cell, unit)) not in cache:
                    cache[key] = read(cell, unit)
                if (value := cache[key]) is not None:
                    row.values[name] = value
            except CellError as error:
                reading.fail(row.at(name), error.message)
                if name == "hours per load" or (
                    column.required and column.kind in ("number", "hours")
                ):
                    row.values[name] = 1  # The row is kept, so that its names are still checked.
                elif name == "lead time" and source.table is schema.ITEMS:
                    row.values[name] = 0  # Otherwise the item would be said to lack one, too.
                elif name in MEASURED_COLUMNS:
                    row.values[name] = Amount(1, None)  # The same holds for a capacity or a size.
        if reader.guess:
            reading.warn(f"{source.at(match.position, match.heading)}: {reader.guess}")
        if reader.has_bare_numbers and meanings is None:
            self._without_unit.append((column, match))
            self._warn_of_hours_among_days(name, rows, cells)

    def _without_stray_priorities(
        self, match: HeadingMatch, rows: list[Row], cells: list[Any]
    ) -> list[Any]:
        """Return the cells with those emptied that are not on the column's scale, and warn of them.

        A word has no rank among numbers, nor a number among words. Under the heading that aps
        writes, a cell that is neither is left to be an error.
        """
        if (scale := prevailing_scale(self._source.sample(match.position).texts)) is None:
            return cells
        is_strict = match.heading == schema.ORDERS.column("priority").heading
        kept = (scale, None) if is_strict else (scale,)
        strays = {
            at: cell
            for at, cell in enumerate(cells)
            if not (is_blank(cell) or says_none(cell) or isinstance(cell, Broken))
            and scale_of(cell) not in kept
        }
        if strays:
            at, others = min(strays), _likewise([rows[at] for at in strays])
            wanted = "a number" if scale == "numbers" else "a word such as high or low"
            self._reading.warn(
                f"{rows[at].at('priority')}: {shown(strays[at])} is read as an empty cell, because "
                f"the column ranks by {scale}; write {wanted}{others}"
            )
        return [None if at in strays else cell for at, cell in enumerate(cells)]

    def _warn_of_hours_among_days(self, name: str, rows: list[Row], cells: list[Any]) -> None:
        """Warn of the numbers without a unit in a column whose other cells count days or weeks."""
        values = [row.values.get(name) for row in rows]
        if (period := next((value for value in values if isinstance(value, Period)), None)) is None:
            return
        bare = [
            (row, text_of(cell))
            for row, cell, value in zip(rows, cells, values, strict=True)
            if value and not isinstance(value, Period) and is_bare(cell)
        ]
        if bare:
            (row, text), unit = bare[0], period.unit.name
            self._reading.warn(
                f"{row.at(name)}: {text} is read as hours, although other cells are in {unit}; "
                f'write "{text} {unit}" or "{text} h"{_likewise([row for row, _ in bare])}'
            )

    def warn_of_bare_numbers(self) -> None:
        """Warn of times that state no unit, unless the headings show that aps's own units apply."""
        source, reading = self._source, self._reading
        main = source.header.columns.get("hours per unit")
        is_standard_layout = reading.states_format or (
            main is not None and _is_schema_name("hours per unit", main)
        )
        durations = []
        for column, match in self._without_unit if source.table.is_of_problem else ():
            has_schema_name = _is_schema_name(column.name, match)
            if column.kind != "due" and not (
                has_schema_name and (is_standard_layout or column.kind != "hours")
            ):
                durations.append((column, match))
            elif column.kind == "due" and reading.has_start and not has_schema_name:
                where = source.at(match.position, match.heading)
                reading.warn(f"{where}: its numbers are read as days from `start`, not as dates")
        if durations:
            key, match = durations[0][0].name.replace(" ", "_"), durations[0][1]
            names = listed(repr(bare.heading) for _, bare in durations)
            example = f"{source.sheet.name if source.matrix else match.heading} (min)"
            reading.warn(
                f"{source.sheet.title}: no unit is given for {names}, so the figures are read as "
                f'hours; write it as in "{example}", or in a mapping {key} = {{ unit = "h" }} '
                f"under [{source.table.key}]"
            )


def _likewise(rows: list[Row]) -> str:
    """Return the words that add the other rows to a warning about the first."""
    return likewise([str(row.number + row.sheet.first_row) for row in rows[1:]])


def _excused(source: Source) -> set[str]:
    """Return the required columns that some rows of this source may leave empty."""
    if source.table is schema.BILL and source.header.has("level"):
        return {"parent", "quantity"}  # A top-level row has neither.
    if source.table is schema.ROUTINGS and source.header.has("lead time") and not source.matrix:
        return {"machine", "hours per unit"}  # An outside step has neither.
    if (
        source.table is schema.ROUTINGS
        and source.header.has("hours per load")
        and not source.matrix
    ):
        return {"hours per unit"}
    return set()


def _is_schema_name(name: str, match: HeadingMatch) -> bool:
    return plain(match.heading) == plain(name)


def _has_no_time(cell: Any) -> bool:
    """Return whether a cell of a matrix says that its pair has no time."""
    return is_blank(cell) or says_none(cell) or text_of(cell).lower() in _NOT_APPLICABLE


def _unit_of_row(stated: Any, cell: Any, column: Column, match: HeadingMatch) -> Unit:
    """Return the unit of `cell`, given the cell `stated` from its row's column of units.

    An empty unit falls back on the heading's unit, and a duration of zero needs none.
    """
    text = text_of(stated)
    unit = unit_in(text) if text else match.unit if match.unit.name else None
    if unit is None and not text_of(cell).strip("0.,"):
        return NO_UNIT
    if unit is None or (unit.counts_pieces and column.name != "hours per unit"):
        raise CellError(f"its unit is {shown(text) if text else 'empty'}; {UNITS_ADVICE}")
    return unit if unit.counts_pieces else unit._replace(per=match.unit.per)
