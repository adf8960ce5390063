"""Finds a table's heading row, and what each heading could mean, by its words alone."""

from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from attrs import define, field

from aps._formats.tables import schema
from aps._formats.tables.cells import text_of
from aps._formats.tables.recognition.meanings import closeness
from aps._formats.tables.recognition.spellings import LONGEST_HEADING, column_called
from aps._formats.tables.recognition.words import words_of
from aps._formats.tables.schema import Column, Table, plain
from aps._formats.tables.sheet import Sheet, is_blank
from aps._formats.tables.units import NO_UNIT, Unit

# How sure a reading of a heading is; the surest wins.
MAPPED, OWN_NAME, SYNONYM, WORDED, VAGUE, GUESSED = -1, 0, 1, 2, 3, 4

_MOST_TITLE_ROWS = 50
_VAGUE = {"amount", "rate", "available"}
_SECOND_BEST = {
    **dict.fromkeys(["workcentre", "workcenter", "units"], 0.1),
    **{"code": 0.2, "id": 0.3, "name": 0.5},
}


class Found(NamedTuple):
    position: int
    heading: str
    unit: Unit = NO_UNIT
    rank: float = OWN_NAME
    unit_position: int | None = None  # of the column that gives each row's unit


@define
class Header:
    row: int
    columns: dict[str, Found] = field(factory=dict)
    extra: dict[int, str] = field(factory=dict)
    clashes: list[tuple[Found, Found]] = field(factory=list)
    constants: dict[str, Any] = field(factory=dict)
    """Cells that every row is taken to have."""
    is_of_matrix: bool = False

    def has(self, name: str) -> bool:
        return name in self.columns or name in self.constants

    def lacks(self, table: Table) -> list[Column]:
        implied = "parent" if self.has("level") else None
        required = (c for c in table.columns if c.required and c.name != implied)
        return [column for column in required if not self.has(column.name)]


class Candidate(NamedTuple):
    column: Column
    found: Found


@lru_cache(maxsize=4096)
def _readings(heading: str, table: Table) -> list[tuple[Column, Unit, float]]:
    readings: list[tuple[Column, Unit, float]] = []
    if spelt := column_called(heading, table.columns):
        spelling = spelt.spelling
        doubt = _SECOND_BEST.get(spelling, 0.4 * spelling.endswith("name"))
        rank = OWN_NAME if spelt.is_own_name else SYNONYM + doubt
        if not (spelling == "available" and spelt.unit.name):  # those are hours of capacity
            readings.append((spelt.column, spelt.unit, VAGUE if spelling in _VAGUE else rank))
    if table.help and table is not schema.SETTINGS:
        words = words_of(heading)
        for column in table.readable:
            if spelt and spelt.column is column:
                continue
            if plain(heading) == plain(column.name) and column in table.optional:
                readings.append((column, NO_UNIT, WORDED))
            elif (near := closeness(words, table, column)) is not None:
                readings.append((column, words.unit, WORDED + near))
    return readings


def candidates(cells: Sequence[Any], table: Table) -> list[Candidate]:
    """The surest first."""
    found = [
        Candidate(column, Found(position, cell.strip(), unit, rank))
        for position, cell in enumerate(cells)
        if isinstance(cell, str) and len(cell) <= LONGEST_HEADING
        for column, unit, rank in _readings(cell, table)
    ]
    if table.help and any(words_of(own.heading).nested for _, own in found):
        found = list(_of_nested(found, table))
        found += _record_quantities(cells, table) if table in (schema.BILL, schema.ROUTINGS) else ()
    return sorted(found, key=lambda candidate: candidate.found.rank)


def _of_nested(found: list[Candidate], table: Table) -> Iterator[Candidate]:
    """A record's own columns name the parent, and its lines' name what goes into that."""
    wanted = "operations" if table is schema.ROUTINGS else "lines"
    for column, own in found:
        nested = words_of(own.heading).nested
        if nested == wanted and column.name not in ("parent", "order"):
            yield Candidate(column, own._replace(rank=max(OWN_NAME, own.rank - 1)))
        elif not nested and column.name not in ("component", "machine", "quantity"):
            yield Candidate(column, own)


def _record_quantities(cells: Sequence[Any], table: Table) -> Iterator[Candidate]:
    """How much of the parent its lines and operations are for."""
    for position, cell in enumerate(cells):
        words = words_of(cell) if isinstance(cell, str) else None
        if words and not words.nested and words.words - {"item"} == {"quantity"}:
            yield Candidate(table.column("base quantity"), Found(position, cell, rank=WORDED))


def assigned(row: int, cells: Sequence[Any], ranked: list[Candidate]) -> Header:
    """Each column takes the first heading that is still free."""
    header, taken = Header(row), set()
    for column, found in ranked:
        if found.position not in taken and column.name not in header.columns:
            header.columns[column.name] = found
            taken.add(found.position)
    for column, found in ranked:
        rival = header.columns.get(column.name)
        if rival and found.position not in taken and rival.rank == found.rank < WORDED:
            header.clashes.append((rival, found))
            taken.add(found.position)
    header.extra = {
        at: text_of(cell) for at, cell in enumerate(cells) if at not in taken and not is_blank(cell)
    }
    return header


def first_rows(sheet: Sheet) -> Iterator[tuple[int, Sequence[Any]]]:
    """Those that might hold the headings."""
    filled = (pair for pair in enumerate(sheet.rows) if not all(map(is_blank, pair[1])))
    return islice(filled, _MOST_TITLE_ROWS)


def header_of(sheet: Sheet, table: Table, wanted: Collection[str] = ()) -> Header | None:
    """Of the first rows, the one with the most `wanted` headings, and then the most columns."""

    def merit(header: Header) -> tuple[int, ...]:
        cells = sheet.rows[header.row]
        named = {plain(text_of(cell)) for cell in cells} if wanted else set()
        width = len(header.columns) + len(header.extra)
        found = sum(plain(heading) in named for heading in wanted)
        return found, min(2, width), -len(header.lacks(table)), len(header.columns)

    headers = [assigned(row, cells, candidates(cells, table)) for row, cells in first_rows(sheet)]
    whole = [header for header in headers if not (wanted or header.lacks(table))]
    best = max(whole, key=lambda header: len(header.columns), default=None)
    return best or max(headers, key=merit, default=None)
