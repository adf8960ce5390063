"""Finds a table's heading row, and ranks what each heading could mean by its words alone."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from attrs import define, field

from aps._formats.tables import schema
from aps._formats.tables.cells import text_of
from aps._formats.tables.names import label_in
from aps._formats.tables.recognition.meanings import keyword_distance
from aps._formats.tables.recognition.spellings import LONGEST_HEADING, column_called
from aps._formats.tables.recognition.words import words_of
from aps._formats.tables.schema import Column, Table, plain
from aps._formats.tables.schema.items import MAX_WAIT_GUESSES
from aps._formats.tables.sheet import Sheet, is_blank
from aps._formats.tables.units import NO_UNIT, Unit

# A rank says how a heading was matched to a column, and the lowest rank wins. Fractions are added
# to order the matches of one kind.
MAPPED = -1  # The mapping names the heading.
SCHEMA_NAME = 0  # The heading is the column's name in the schema.
SYNONYM = 1  # The heading is a synonym that the schema lists.
KEYWORDS = 2  # The heading has the column's keywords.
VAGUE = 3  # The heading is a listed synonym that often means something else.
GUESSED = 4  # The column was chosen because a required one was missing.

_MOST_TITLE_ROWS = 50
_VAGUE_SYNONYMS = {"amount", "rate", "available", *map(plain, MAX_WAIT_GUESSES.split(","))}
# A table that has the first of a pair of columns can do without the second.
_STAND_INS = {"level": "parent", "hours per load": "hours per unit"}
# These synonyms give way to others, by the fraction that is added to their rank.
_SYNONYM_PENALTIES = {
    **dict.fromkeys(["workcentre", "workcenter", "units"], 0.1),
    **{"code": 0.2, "id": 0.3, "name": 0.5},
}


class HeadingMatch(NamedTuple):
    """A column of a sheet that was matched to a column of a table, with the rank of the match."""

    position: int
    heading: str
    unit: Unit = NO_UNIT
    rank: float = SCHEMA_NAME
    unit_position: int | None = None
    """This is the position of another column that gives each row's unit, if there is one."""


@define
class Header:
    """How the headings of a sheet correspond to the columns of one table."""

    row: int
    """This is the index of the heading row in the sheet."""
    columns: dict[str, HeadingMatch] = field(factory=dict)
    """This maps a column's name in the schema to the sheet's column that was matched to it."""
    extra: dict[int, str] = field(factory=dict)
    """These are the headings that match no column of the table, by position."""
    clashes: list[tuple[HeadingMatch, HeadingMatch]] = field(factory=list)
    """These are the pairs of headings that name one column equally well."""
    constants: dict[str, Any] = field(factory=dict)
    """These are the cells that every row is taken to have, by column name."""
    is_of_matrix: bool = False
    """This says whether this header reads one column of a matrix of items and machines."""

    def has(self, name: str) -> bool:
        return name in self.columns or name in self.constants

    def lacks(self, table: Table) -> list[Column]:
        """Return the table's required columns that are missing and have no stand-in."""
        implied = [needless for name, needless in _STAND_INS.items() if self.has(name)]
        required = (c for c in table.columns if c.required and c.name not in implied)
        return [column for column in required if not self.has(column.name)]

    def unused_heading_like(self, spellings: Iterable[str], cutoff: float) -> str | None:
        """Return an unmatched heading that may be a misspelling of one of `spellings`, or None.

        `cutoff` is the least similarity that counts, from 0 to 1.
        """
        headings = {plain(heading[:100]): heading for heading in self.extra.values()}
        for spelling in spellings:
            if closest := get_close_matches(spelling, headings, n=1, cutoff=cutoff):
                return headings[closest[0]]
        return None


class Candidate(NamedTuple):
    """A proposal to read one column of a sheet as `column`."""

    column: Column
    match: HeadingMatch


@lru_cache(maxsize=4096)
def _possible_columns(heading: str, table: Table) -> list[tuple[Column, Unit, float]]:
    """Return each column of the table that a heading could mean, with its unit and rank."""
    meanings: list[tuple[Column, Unit, float]] = []
    if listed := column_called(heading, table.columns):
        spelling = listed.spelling
        penalty = _SYNONYM_PENALTIES.get(spelling, 0.4 if spelling.endswith("name") else 0.0)
        rank = SCHEMA_NAME if listed.is_schema_name else SYNONYM + penalty
        if not (spelling == "available" and listed.unit.name):  # "Available hours" are a capacity.
            meanings.append(
                (listed.column, listed.unit, VAGUE if spelling in _VAGUE_SYNONYMS else rank)
            )
    if table.is_of_problem and table is not schema.SETTINGS:
        words = words_of(heading)
        for column in table.readable:
            if listed and listed.column is column:
                continue
            if plain(heading) == plain(column.name) and column in table.read_only:
                meanings.append((column, NO_UNIT, KEYWORDS))
            elif (distance := keyword_distance(words, table, column)) is not None:
                meanings.append((column, words.unit, KEYWORDS + distance))
    return meanings


def candidates(cells: Sequence[Any], table: Table) -> list[Candidate]:
    """Return every way to read one of the heading `cells` as a column, the best rank first."""
    proposals = [
        Candidate(column, HeadingMatch(position, cell.strip(), unit, rank))
        for position, cell in enumerate(cells)
        if isinstance(cell, str) and len(cell) <= LONGEST_HEADING and label_in(cell) is None
        for column, unit, rank in _possible_columns(cell, table)
    ]
    if table.is_of_problem and any(words_of(match.heading).nested for _, match in proposals):
        proposals = list(_suited_to_nesting(proposals, table))
        proposals += (
            _record_quantities(cells, table) if table in (schema.BILL, schema.ROUTINGS) else ()
        )
    if table in (schema.PINNED, schema.ACTUALS):
        # Exports call their machines "resources" too, and the machine is needed first.
        machines = [match.position for column, match in proposals if column.name == "machine"]
        proposals = [
            c for c in proposals if c.column.name != "resources" or [c.match.position] != machines
        ]
    return sorted(proposals, key=lambda candidate: candidate.match.rank)


def _suited_to_nesting(proposals: list[Candidate], table: Table) -> Iterator[Candidate]:
    """Yield the candidates that suit a sheet on which each record has its child rows beside it.

    The record's columns may name the parent or the order. The components, machines and quantities
    must come from the child columns, which also rank better for anything else.
    """
    wanted = "operations" if table is schema.ROUTINGS else "lines"
    for column, match in proposals:
        nested = words_of(match.heading).nested
        if nested == wanted and column.name not in ("parent", "order"):
            yield Candidate(column, match._replace(rank=max(SCHEMA_NAME, match.rank - 1)))
        elif not nested and column.name not in ("component", "machine", "quantity"):
            yield Candidate(column, match)


def _record_quantities(cells: Sequence[Any], table: Table) -> Iterator[Candidate]:
    """Yield the record's own quantity as the base quantity that its child rows are for."""
    for position, cell in enumerate(cells):
        words = words_of(cell) if isinstance(cell, str) else None
        if words and not words.nested and words.words - {"item"} == {"quantity"}:
            yield Candidate(
                table.column("base quantity"), HeadingMatch(position, cell, rank=KEYWORDS)
            )


def assigned(row: int, cells: Sequence[Any], ranked: list[Candidate]) -> Header:
    """Return the header in which each column takes the best-ranked heading that is still free."""
    header, taken = Header(row), set()
    for column, match in ranked:
        if match.position not in taken and column.name not in header.columns:
            header.columns[column.name] = match
            taken.add(match.position)
    for column, match in ranked:
        rival = None if column.is_tentative else header.columns.get(column.name)
        if rival and match.position not in taken and rival.rank == match.rank < KEYWORDS:
            header.clashes.append((rival, match))
            taken.add(match.position)
    header.extra = {
        at: text_of(cell) for at, cell in enumerate(cells) if at not in taken and not is_blank(cell)
    }
    return header


def first_rows(sheet: Sheet) -> Iterator[tuple[int, Sequence[Any]]]:
    """Yield the index and cells of the first filled rows, among which the headings must be."""
    filled = (pair for pair in enumerate(sheet.rows) if not all(map(is_blank, pair[1])))
    return islice(filled, _MOST_TITLE_ROWS)


def header_of(sheet: Sheet, table: Table, wanted: Collection[str] = ()) -> Header | None:
    """Return the header of the row that best fits the table, or None for an empty sheet.

    The best row has the most of the `wanted` headings, which a mapping names. After that it lacks
    the fewest required columns, and then it matches the most columns.
    """

    def merit(header: Header) -> tuple[int, ...]:
        cells = sheet.rows[header.row]
        named = {plain(text_of(cell)) for cell in cells} if wanted else set()
        width = len(header.columns) + len(header.extra)
        wanted_count = sum(plain(heading) in named for heading in wanted)
        return wanted_count, min(2, width), -len(header.lacks(table)), len(header.columns)

    headers = [assigned(row, cells, candidates(cells, table)) for row, cells in first_rows(sheet)]
    complete = [header for header in headers if not (wanted or header.lacks(table))]
    best = max(complete, key=lambda header: len(header.columns), default=None)
    return best or max(headers, key=merit, default=None)
