"""Recognises tables whose headings are names: items by machines, and changeovers by families.

A matrix is read as several ordinary tables, one for each column of figures. Each gets a `Header` in
which the name at the top of the column is a constant.
"""

import re
from typing import Any

from aps._formats.tables import schema
from aps._formats.tables.cells import text_of
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.columns import KnownNames, ignored
from aps._formats.tables.recognition.headers import KEYWORDS, Header, HeadingMatch, first_rows
from aps._formats.tables.recognition.samples import Sample, comparable
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.spellings import column_called
from aps._formats.tables.recognition.words import words_of
from aps._formats.tables.sheet import Sheet, is_blank
from aps._formats.tables.units import NO_UNIT, REMARK, Unit, unit_in

# A heading with one of these words is not taken for the name of a machine.
_NOT_MACHINE_WORDS = {
    *("cost", "price", "value", "weight", "quantity", "total", "stock", "size", "revision"),
    *("time", "rate", "setup", "due", "date", "priority", "level", "code", "step", "machine"),
}
_MOST_LEADING_COLUMNS = 3  # At most this many columns precede a changeover matrix's figures.


def as_routing_matrix(source: Source, known: KnownNames, reading: Reading) -> None:
    """Fill `source.matrix` if the sheet has items down and machines across, or the reverse."""
    header = source.header
    if header.has("hours per unit") or header.has("item") == header.has("machine"):
        return
    across = "machine" if header.has("item") else "item"
    listed, left_out = known.get(across, set()), ignored(source)
    time_columns: dict[str, HeadingMatch] = {}
    for at, heading in header.extra.items():
        name, unit = _name_and_unit(heading)
        sample, words = source.sample(at), words_of(name).words
        is_numbered = len(words) == 2 and "machine" in words and not words & {"time", "code"}
        is_name = comparable(name) in listed or (
            across == "machine" and not listed and (is_numbered or not words & _NOT_MACHINE_WORDS)
        )
        if is_name and at not in left_out and (sample.are_durations or not sample.cells):
            time_columns[name] = HeadingMatch(
                at, heading, _matrix_unit(source, "hours per unit", unit), KEYWORDS
            )
    if len(time_columns) < (1 if listed else 2):
        return
    for name, time_column in time_columns.items():
        columns = {**header.columns, "hours per unit": time_column}
        source.matrix.append(
            Header(
                header.row, columns, constants={**header.constants, across: name}, is_of_matrix=True
            )
        )
    if across == "machine" and not (reading.machines_are or header.has("step")):
        reading.warn(
            f"{source.sheet.title}: each column is read as a machine that can make the item by "
            'itself; if they are its steps, set "machines of an item" to steps'
        )


def as_changeover_matrix(source: Source, reading: Reading) -> None:
    """Fill `source.matrix` if the sheet is a square of changeover times.

    Each row is the family that ran first and each column the family that runs next, unless the
    corner cell says "to / from".
    """
    if not source.header.lacks(source.table) or (corner := corner_of(source.sheet)) is None:
        return
    row, down = corner
    cells, choices = source.sheet.rows[row], source.section.choices
    text = text_of(cells[down])
    is_transposed = bool(re.match(r"\W*(to|next)\b.*\b(from|previous)\b", text, re.IGNORECASE))
    down_column, across = ("to", "from") if is_transposed else ("from", "to")
    columns = {down_column: HeadingMatch(down, text, rank=KEYWORDS)}
    for at, cell in enumerate(cells[:down]):
        if column_called(cell, (schema.CHANGEOVERS.column("machine"),)):
            columns["machine"] = HeadingMatch(at, cell, rank=KEYWORDS)
    constants = {name: c.value for name, c in choices.items() if c.value is not None}
    extra = {at: text_of(cell) for at, cell in enumerate(cells) if not is_blank(cell)}
    source.header = Header(row, columns, extra, constants=constants)
    for at, heading in extra.items():
        sample = source.sample(at)
        if at > down and (sample.are_durations or not sample.cells):
            hours = HeadingMatch(
                at, heading, _matrix_unit(source, "hours", NO_UNIT, text), KEYWORDS
            )
            header = Header(
                row, {**columns, "hours": hours}, constants={**constants, across: heading}
            )
            source.matrix.append(header)
    if source.matrix and not re.search(r"from|previous", text, re.IGNORECASE):
        reading.warn(
            f"{source.at(down)}: read with the family that ran first in each row, and the next in "
            'each column; head this column "from / to" if so, or "to / from" if not'
        )


def corner_of(sheet: Sheet) -> tuple[int, int] | None:
    """Return the row and column of the corner of a square matrix, or None if there is none.

    Most of the headings to the right of the corner appear again in the column below it.
    """
    for row, cells in first_rows(sheet):
        for down in range(min(_MOST_LEADING_COLUMNS, len(cells) - 2)):
            across = {comparable(text_of(cell)) for cell in cells[down + 1 :] if not is_blank(cell)}
            sample = Sample(sheet, row, down)
            if len(across) > 1 and len(across & sample.names) > max(1, len(across) / 2):
                return row, down
    return None


def _name_and_unit(heading: str) -> tuple[str, Unit]:
    """Split a heading such as "Lathe (min)" into its name and its unit."""
    for remark in REMARK.findall(heading):
        if unit := unit_in(remark[1:-1]):
            return heading.replace(remark, "").strip(), unit
    return heading, NO_UNIT


def _matrix_unit(source: Source, column: str, heading_unit: Unit, corner: str = "") -> Unit:
    """Return the unit of a matrix's figures.

    The mapping's unit comes first, then the heading's. After those comes a unit in the corner cell,
    in a title above the headings, or in the sheet's name.
    """
    if (choice := source.section.choices.get(column)) and choice.unit is not None:
        return choice.unit
    above: list[Any] = [cell for cells in source.sheet.rows[: source.header.row] for cell in cells]
    texts = [corner, *(cell for cell in above if isinstance(cell, str)), source.sheet.name]
    stated = (words_of(text).unit for text in texts)
    usable = (
        u for u in stated if u.name in ("h", "min", "s") and (column != "hours" or not u.is_rate)
    )
    return heading_unit if heading_unit.name else next(usable, heading_unit)
