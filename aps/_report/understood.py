"""Writes how a problem's tables were read, as `aps inspect` shows it."""

from collections.abc import Iterator, Sequence

from attrs import frozen

from aps._formats.tables.cells import is_bare, text_of
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.headers import HeadingMatch
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.survey import Survey
from aps._formats.tables.sheet import letters
from aps._model.text import printable, table

_WIDEST = 40


@frozen
class ColumnUse:
    """How one column of a sheet was read. `Inspection.columns` lists these.

    Attributes:
        sheet: The name of the sheet, or of the file without its suffix.
        table: The table that the sheet was read as, such as "orders".
        letter: The column's letter in the sheet. It is empty for a value that the mapping gives to
            every row.
        heading: The column's heading, which is likewise empty for a value from the mapping.
        read_as: The table's column that the cells were read as, such as "hours per unit". It may
            also say that the column gives units, filters the rows or is a label. It is None for a
            column that is not used.
        unit: The unit in which a time was read, such as "min", "date" or "h (assumed)". It is "in
            the cell" if the cells state their own units, and empty for a column that is no time.
        sample: The column's first value, as text.
    """

    sheet: str
    table: str
    letter: str
    heading: str
    read_as: str | None
    unit: str
    sample: str


def column_uses(source: Source, survey: Survey) -> list[ColumnUse]:
    """Return the use of each column of the source's sheet, and then of each mapped constant."""
    cells = source.sheet.rows[source.header.row]
    read: dict[tuple[int, str | None], str] = {}
    for header in source.headers:
        for name, match in header.columns.items():
            is_figure = source.matrix and name not in source.header.columns
            across = [
                str(v) for k, v in header.constants.items() if k not in source.header.constants
            ]
            meaning = f"{name}: {across[0]}" if is_figure else name
            read[match.position, meaning] = _unit_text(source, name, match)
            if match.unit_position is not None:
                read[match.unit_position, f"unit of {name}"] = ""
    read |= {(at, "which rows count"): "" for at in source.filters}
    read |= {(at, "label, for the plan"): "" for at in source.labels.values()}
    read |= {(column.position, None): "" for column in survey.unused_columns[source]}
    where = source.sheet.name or source.sheet.title, source.table.name
    uses = [
        ColumnUse(*where, letters(at), text_of(cells[at]), meaning, unit, _sample(source, at))
        for (at, meaning), unit in sorted(read.items(), key=lambda entry: entry[0][0])
    ]
    constants = source.header.constants.items()
    return uses + [ColumnUse(*where, "", "", name, "", text_of(cell)) for name, cell in constants]


def _sample(source: Source, position: int) -> str:
    return next(map(text_of, source.sample(position).cells), "")


def _unit_text(source: Source, name: str, match: HeadingMatch) -> str:
    """Return the unit in which a column was read, in words, or "" if the column is not a time."""
    kind = source.table.column(name).kind
    if match.unit_position is not None:
        return f"in column {letters(match.unit_position)}"
    if kind in ("name", "text", "number", "clock"):
        return ""
    if kind == "date" or source.sample(match.position).are_dates:
        return "date"
    if kind == "due":
        return str(match.unit) if match.unit.name else "days, or date"
    if match.unit.name:
        unit = str(match.unit)
    else:
        unit = "days" if kind == "days" else f"{match.unit._replace(name='h')} (assumed)"
    cells = [cell for cell in source.sample(match.position).many_cells if cell not in (0, "0")]
    if all(map(is_bare, cells)):
        return unit
    return f"in the cell, or {unit}" if any(map(is_bare, cells)) else "in the cell"


def _shortened(text: str) -> str:
    return text if len(text) <= _WIDEST else text[: _WIDEST - 3] + "..."


def table_lines(survey: Survey, reading: Reading) -> Iterator[str]:
    """Yield the lines that show each table's columns, the settings, and what was left out."""
    left_out = []
    for source in survey.sources:
        uses, title = column_uses(source, survey), source.sheet.title
        yield printable(f"{title}: the {source.table.name} table")
        rows = [
            [
                use.letter,
                _shortened(use.heading),
                _shortened(use.read_as),
                use.unit,
                _shortened(use.sample),
            ]
            for use in uses
            if use.read_as
        ]
        yield from table([["", "Heading", "Read as", "Unit", "Sample"], *rows], "<<<<<")
        yield ""
        doubts = {letters(c.position): c.doubt for c in survey.unused_columns[source]}
        left_out += [
            [
                title,
                f"{u.letter} {_shortened(u.heading)}",
                _shortened(u.sample),
                _doubt_flag(doubts[u.letter]),
            ]
            for u in uses
            if not u.read_as
        ]
    if survey.settings:
        yield "Settings"
        rows = [
            [name, _setting_text(name, value), at] for name, (value, at) in survey.settings.items()
        ]
        yield from (*table(rows, "<<<"), "")
    left_out += [
        [sheet.title, "all of it", "", _doubt_flag(why)] for sheet, why in survey.unused_sheets
    ]
    notes = [note for note in dict.fromkeys(reading.notes) if note not in reading.notes_on_unused]
    if left_out or notes:
        yield "Left out"
        yield from table(left_out, "<<<<") if left_out else ()
        yield from (*(f"  {printable(note)}" for note in notes), "")


def _setting_text(name: str, value: object) -> str:
    """Return a setting's value as the user would write it. Two settings are stored as just True."""
    if name == "buffer":
        return f"{value} h"
    return {"format": "1", "parts with no routing": "on hand"}.get(name, str(value))


def _doubt_flag(doubt: str | None) -> str:
    return "COULD CHANGE THE PLAN" if doubt else ""


def remark_lines(warnings: Sequence[str], errors: Sequence[str]) -> Iterator[str]:
    """Yield a section of warnings and a section of errors, each only if it has any."""
    for title, remarks in (("Warnings", warnings), ("Errors", errors)):
        if remarks:
            yield from (title, *(f"  {printable(remark)}" for remark in remarks), "")
