"""Finds a table's heading row, and which column is which."""

import re
from functools import cache
from typing import Any, NamedTuple

from aps._formats.tables.schema import Column, Table, plain
from aps._formats.tables.sheet import Sheet, is_blank
from aps._model.numbers import UNITS_IN_AN_HOUR

_MOST_TITLE_ROWS = 50
_UNIT_WORDS = "|".join([*filter(None, UNITS_IN_AN_HOUR), "days?", "d", "weeks?", "m", "ms"])
_UNIT = re.compile(rf"(?<![^\W_])(?:in )?({_UNIT_WORDS})(?![^\W_])")
_REMARK = re.compile(r"\(.*?\)|\[.*?\]")
_HARMLESS_REMARK = re.compile(
    r"[\W_]*(?:(?:per )?"
    r"(?:units?|pieces?|pcs?|ea|optional|required|eur|usd|gbp|date|no|code|name|id)[\W_]*)*"
)


class Found(NamedTuple):
    position: int
    heading: str
    unit: str
    closeness: int  # 0 for the column's own name


class Header(NamedTuple):
    row: int
    columns: dict[str, Found]
    extra: dict[int, str]
    clashes: list[tuple[Found, Found]]

    def lacks(self, table: Table) -> list[Column]:
        return [c for c in table.columns if c.required and c.name not in self.columns]


@cache
def _spellings(columns: tuple[Column, ...]) -> dict[str, tuple[Column, int]]:
    synonyms = {spelling: (c, 1) for c in reversed(columns) for spelling in c.spellings}
    return synonyms | {plain(column.name): (column, 0) for column in columns}


def column_called(heading: Any, columns: tuple[Column, ...]) -> tuple[Column, str, int] | None:
    """The column, the unit that the heading names, and 0 if that is the column's own name."""
    if not isinstance(heading, str) or len(heading) > 100:
        return None
    spellings, text = _spellings(columns), heading.casefold()
    if hit := spellings.get(plain(text)):
        return hit[0], "", hit[1]
    unit = ""
    for remark in _REMARK.findall(text):
        unit = unit or "".join(_UNIT.findall(remark)[:1])
        if not _HARMLESS_REMARK.fullmatch(_UNIT.sub("", remark)):
            return None  # "hours (per 100)" must not pass for hours
    text = _REMARK.sub(" ", text)
    attempts = [(text, unit)]
    if named := _UNIT.search(text):
        attempts += [(_UNIT.sub(word, text, count=1), named[1]) for word in ("", "hours")]
    for attempt, unit in attempts:
        if hit := spellings.get(plain(attempt)):
            return hit[0], unit, hit[1]
    return None


def header_of(sheet: Sheet, table: Table) -> Header | None:
    """Of the first rows that hold anything, the one that names the most columns."""
    best = None
    tried = 0
    for row, cells in enumerate(sheet.rows):
        if all(map(is_blank, cells)):
            continue
        header = _as_header(row, cells, table)
        if best is None or _merit(header, table) > _merit(best, table):
            best = header
        if (tried := tried + 1) == _MOST_TITLE_ROWS:
            break
    return best


def _merit(header: Header, table: Table) -> tuple[int, int]:
    return -len(header.lacks(table)), len(header.columns)


def _as_header(row: int, cells: Any, table: Table) -> Header:
    header = Header(row, {}, {}, [])
    for position, cell in enumerate(cells):
        if (hit := column_called(cell, table.columns)) is None:
            if not is_blank(cell):
                header.extra[position] = str(cell).strip()
            continue
        found = Found(position, cell.strip(), hit[1], hit[2])
        rival = header.columns.setdefault(hit[0].name, found)
        if rival.closeness == found.closeness and rival is not found:
            header.clashes.append((rival, found))
        elif rival is not found:
            header.columns[hit[0].name], loser = sorted((rival, found), key=lambda f: f.closeness)
            header.extra[loser.position] = loser.heading
    return header
