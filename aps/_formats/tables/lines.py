"""The lines of a sheet that are records, with the blanks that mean "as above" filled in."""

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
"""By number, each at least as wide as the headings."""

_GROUPS = {  # the column that names a group of rows, and others that hold for the whole group
    schema.ORDERS: ("order", "due", "release", "tardy per day", "early per day"),
    schema.ROUTINGS: ("item", "base quantity"),
    schema.BILL: ("parent", "base quantity"),
    schema.CHANGEOVERS: ("machine",),
    schema.SHIFTS: ("calendar",),
    schema.DOWN: ("machine",),
}
_DITTO = ('"', "\u3003", "''")


def lines_of(source: Source, reading: Reading) -> Lines:
    sheet, first = source.sheet, source.header.row
    headings = list(sheet.rows[first])
    lines = {}
    for number, row in enumerate(islice(sheet.rows, first + 1, None), first + 1):
        if (cells := list(row)) != headings and not _is_filler(source, number, cells, reading):
            lines[number] = cells + [None] * (len(headings) - len(cells))
    _note_unheaded(source, headings, lines, reading)
    if source.table in _GROUPS:
        lines = _as_above(source, lines, reading)
    return _filtered(source, lines, reading) if source.filters else lines


def _is_filler(source: Source, number: int, cells: list[Any], reading: Reading) -> bool:
    """An empty row, a comment or a total."""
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


def _note_unheaded(source: Source, headings: Sequence[Any], lines: Lines, reading: Reading) -> None:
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


def _is_open(cell: Any) -> bool:
    return is_blank(cell) or cell in _DITTO


def _as_above(source: Source, lines: Lines, reading: Reading) -> Lines:
    columns, (key, *others) = source.header.columns, _GROUPS[source.table]
    own = {
        found.position
        for header in source.headers
        for name, found in header.columns.items()
        if name != key and source.table.column(name).required
    }
    if key not in columns or source.header.has("level"):
        return lines
    at, is_mixed = columns[key].position, source.is_shared or source.is_nested
    is_open = is_blank if reading.states_format else _is_open  # there, a ditto mark is a name
    if not (is_mixed or any(is_open(cells[at]) for cells in lines.values())):
        return lines
    held = [columns[name].position for name in others if name in columns] + list(source.filters)
    steps = [columns[name].position for name in ("step", "sequence") if name in columns]
    continued = {number for number, cells in lines.items() if is_open(cells[at])}
    heads, filled = set(), []
    for (before, above), (number, cells) in pairwise(lines.items()):
        if number in continued and not is_open(above[at]):
            is_same_step = all(is_open(cells[position]) for position in steps)
            for position in (at, *held, *(steps if is_same_step else ())):
                cells[position] = above[position] if is_open(cells[position]) else cells[position]
            filled.append(number)
            heads.update({before} - continued)
    if filled and not source.is_nested:
        say = reading.notes.append if source.section.sheet else reading.warn  # it was looked at
        say(
            f"{source.sheet.at(filled[0], at, columns[key].heading)}: is empty, so it is read as "
            f"the one above ({counted(len(filled), 'row')} in all)"
        )
    return {
        number: cells
        for number, cells in lines.items()
        if not ((is_mixed or number in heads) and own and all(is_blank(cells[p]) for p in own))
    }


def _filtered(source: Source, lines: Lines, reading: Reading) -> Lines:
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
