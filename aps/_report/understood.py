"""How a problem's tables were read, as text."""

from collections.abc import Iterator, Sequence

from attrs import frozen

from aps._formats.tables.cells import text_of
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.headers import Found
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.survey import Survey
from aps._formats.tables.sheet import letters
from aps._model.text import printable, table

_WIDEST = 40


@frozen
class ColumnUse:
    """`read_as` is None for a column that is left out, and `letter` empty for a constant."""

    sheet: str
    table: str
    letter: str
    heading: str
    read_as: str | None
    unit: str
    sample: str


def column_uses(source: Source, survey: Survey) -> list[ColumnUse]:
    cells = source.sheet.rows[source.header.row]
    read: dict[tuple[int, str | None], str] = {}
    for header in source.headers:
        for name, found in header.columns.items():
            is_figure = source.matrix and name not in source.header.columns
            across = [
                str(v) for k, v in header.constants.items() if k not in source.header.constants
            ]
            meaning = f"{name}: {across[0]}" if is_figure else name
            read[found.position, meaning] = _unit(source, name, found)
            if found.unit_position is not None:
                read[found.unit_position, f"unit of {name}"] = ""
    read |= {(at, "which rows count"): "" for at in source.filters}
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


def _unit(source: Source, name: str, found: Found) -> str:
    kind = source.table.column(name).kind
    if found.unit_position is not None:
        return f"in column {letters(found.unit_position)}"
    if kind in ("name", "text", "number", "clock"):
        return ""
    if kind == "date" or source.sample(found.position).are_dates:
        return "date"
    if found.unit.name:
        return str(found.unit)
    return "days, or date" if kind == "due" else f"{found.unit._replace(name='h')} (assumed)"


def _cut(text: str) -> str:
    return text if len(text) <= _WIDEST else text[: _WIDEST - 3] + "..."


def table_lines(survey: Survey, reading: Reading) -> Iterator[str]:
    left_out = []
    for source in survey.sources:
        uses, title = column_uses(source, survey), source.sheet.title
        yield printable(f"{title}: the {source.table.name} table")
        rows = [
            [use.letter, _cut(use.heading), _cut(use.read_as), use.unit, _cut(use.sample)]
            for use in uses
            if use.read_as
        ]
        yield from table([["", "Heading", "Read as", "Unit", "Sample"], *rows], "<<<<<")
        yield ""
        doubts = {letters(c.position): c.doubt for c in survey.unused_columns[source]}
        left_out += [
            [title, f"{u.letter} {_cut(u.heading)}", _cut(u.sample), _weight(doubts[u.letter])]
            for u in uses
            if not u.read_as
        ]
    if survey.settings:
        yield "Settings"
        rows = [[name, _setting(name, value), at] for name, (value, at) in survey.settings.items()]
        yield from (*table(rows, "<<<"), "")
    left_out += [
        [sheet.title, "all of it", "", _weight(why)] for sheet, why in survey.unused_sheets
    ]
    notes = [note for note in dict.fromkeys(reading.notes) if note not in reading.notes_on_unused]
    if left_out or notes:
        yield "Left out"
        yield from table(left_out, "<<<<") if left_out else ()
        yield from (*(f"  {printable(note)}" for note in notes), "")


def _setting(name: str, value: object) -> str:
    return {"format": "1", "parts with no routing": "on hand"}.get(name, str(value))


def _weight(doubt: str | None) -> str:
    return "COULD CHANGE THE PLAN" if doubt else ""


def remark_lines(warnings: Sequence[str], errors: Sequence[str]) -> Iterator[str]:
    for title, remarks in (("Warnings", warnings), ("Errors", errors)):
        if remarks:
            yield from (title, *(f"  {printable(remark)}" for remark in remarks), "")
