"""Picks the lines of a sheet that are records, and fills in the blanks that mean "as above".

A line is a list of raw cells. `rows.py` turns it into a `Row` of values.
"""

from collections.abc import Sequence
from itertools import islice, pairwise
from typing import Any

from aps._formats.tables import schema
from aps._formats.tables.cells import text_of
from aps._formats.tables.names import is_comment, is_total
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.sheet import is_blank
from aps._model.errors import shown
from aps._model.text import counted

Lines = dict[int, list[Any]]
"""These are the cells of each line, by its row index in the sheet. Each is padded to the headings'
width."""

# An export may give a value only on the first row of a group, such as the steps of one item. For
# each table, the first column here names the group, and the rest apply to all of the group's rows.
_GROUP_COLUMNS = {
    schema.ORDERS: (
        *("order", "due", "release", "tardy per day", "early per day"),
        *("priority", "per late order"),
    ),
    schema.ROUTINGS: ("item", "base quantity"),
    schema.BILL: ("parent", "base quantity"),
    schema.CHANGEOVERS: ("machine",),
    schema.SHIFTS: ("calendar",),
    schema.DOWN: ("machine",),
}
_OTHER_TIMES = ("lead time", "hours per load")  # These may stand for the hours per unit.
_DITTO = ('"', "\u3003", "''")


def lines_of(source: Source, reading: Reading) -> Lines:
    """Return the lines below the headings that are records and pass the mapping's filters."""
    sheet, first = source.sheet, source.header.row
    headings = list(sheet.rows[first])
    lines = {}
    for number, row in enumerate(islice(sheet.rows, first + 1, None), first + 1):
        if (cells := list(row)) != headings and not _is_filler(source, number, cells, reading):
            lines[number] = cells + [None] * (len(headings) - len(cells))
    _report_unheaded_columns(source, headings, lines, reading)
    if source.table in _GROUP_COLUMNS:
        lines = _filled_from_above(source, lines, reading)
    return _filtered(source, lines, reading) if source.filters else lines


def _is_filler(source: Source, number: int, cells: list[Any], reading: Reading) -> bool:
    """Return whether a line is empty, a comment or a total. Warn of a comment or a total."""
    first = next((cell for cell in cells if not is_blank(cell)), None)
    if not isinstance(first, str):
        return first is None
    if is_total(first):
        is_filler = sum(isinstance(c, str) and any(map(str.isalpha, c)) for c in cells) == 1
    else:
        is_filler = is_comment(first) and sum(not is_blank(cell) for cell in cells) == 1
    if is_filler:
        where = source.sheet.at(number)
        reading.warn(f"{where}: {shown(first)} is taken for a total or comment, and left out")
    return is_filler


def _report_unheaded_columns(
    source: Source, headings: Sequence[Any], lines: Lines, reading: Reading
) -> None:
    """Warn of each column that has values but no heading.

    In a CSV file, a value beyond the last heading is an error, since it suggests a stray delimiter.
    """
    sheet, width, used = source.sheet, len(headings), source.used()
    blank = [at for at, cell in enumerate(headings) if is_blank(cell) and at not in used]
    unheaded = set()
    for number, cells in lines.items():
        for position in [*blank, *range(width, len(cells))] if blank or len(cells) > width else ():
            if is_blank(cells[position]):
                continue
            if sheet.delimiter and position >= width:
                reading.fail_overflow(sheet, number)
            else:
                unheaded.add(position)
    for position in sorted(unheaded):
        reading.warn(f"{source.at(position)}: this column has no heading and is not used")


def _is_blank_or_ditto(cell: Any) -> bool:
    return is_blank(cell) or cell in _DITTO


def _filled_from_above(source: Source, lines: Lines, reading: Reading) -> Lines:
    """Fill in each line that omits its group's name from the line above, and return the records.

    A line whose other required cells are all blank is dropped if it only begins a group, or if it
    may belong to another table on the same sheet.
    """
    columns, (group_column, *inherited_columns) = (
        source.header.columns,
        _GROUP_COLUMNS[source.table],
    )
    required_positions = {
        match.position
        for header in source.headers
        for name, match in header.columns.items()
        if name != group_column and (source.table.column(name).required or name in _OTHER_TIMES)
    }
    if group_column not in columns or source.header.has("level"):
        return lines
    at, has_foreign_lines = columns[group_column].position, source.is_shared or source.is_nested
    # In the tables that aps writes, a ditto mark is an ordinary name.
    is_omitted = is_blank if reading.states_format else _is_blank_or_ditto
    if not (has_foreign_lines or any(is_omitted(cells[at]) for cells in lines.values())):
        return lines
    inherited = [columns[name].position for name in inherited_columns if name in columns]
    read = {match.position for match in columns.values()}
    inherited += [*source.filters, *(set(source.labels.values()) - read)]
    steps = [columns[name].position for name in ("step", "sequence") if name in columns]
    continued = {number for number, cells in lines.items() if is_omitted(cells[at])}
    group_starts, filled = set(), []
    for (before, above), (number, cells) in pairwise(lines.items()):
        if number in continued and not is_omitted(above[at]):
            is_same_step = all(is_omitted(cells[position]) for position in steps)
            for position in (at, *inherited, *(steps if is_same_step else ())):
                cells[position] = (
                    above[position] if is_omitted(cells[position]) else cells[position]
                )
            filled.append(number)
            group_starts.update({before} - continued)
    if filled and not source.is_nested:
        # A user who names the sheet in a mapping has looked at it, so a note is enough.
        say = reading.notes.append if source.section.sheet else reading.warn
        where = source.sheet.at(filled[0], at, columns[group_column].heading)
        count = counted(len(filled), "row")
        say(f"{where}: is empty, so it is read as the one above ({count} in all)")
    return {
        number: cells
        for number, cells in lines.items()
        if not (
            (has_foreign_lines or number in group_starts)
            and required_positions
            and all(is_blank(cells[p]) for p in required_positions)
        )
    }


def _filtered(source: Source, lines: Lines, reading: Reading) -> Lines:
    """Return the lines that pass the mapping's `only` and `without`."""
    kept = {
        number: cells
        for number, cells in lines.items()
        if all(
            (text_of(cells[at]).casefold() in values) == is_wanted
            for at, (values, is_wanted) in source.filters.items()
        )
    }
    if lines and not kept:
        reading.warn(f"{source.sheet.title}: the mapping leaves out every row")
    elif len(kept) < len(lines):
        left_out = counted(len(lines) - len(kept), "row")
        reading.notes.append(f"{source.sheet.title}: the mapping leaves out {left_out}")
    return kept
