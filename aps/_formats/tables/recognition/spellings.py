"""Headings that the schema lists, perhaps with a unit or a harmless remark."""

import re
from functools import cache
from typing import Any, NamedTuple

from aps._formats.tables.schema import Column, plain
from aps._formats.tables.units import NO_UNIT, TIME_UNITS, Unit, unit_in

LONGEST_HEADING = 100
REMARK = re.compile(r"\(.*?\)|\[.*?\]")
_UNIT = re.compile(rf"(?<![^\W_])(?:in )?({'|'.join(TIME_UNITS)})(?![^\W_])")
_HARMLESS = (
    r"[\W_]*(?:(?:per )?(?:units?|pieces?|pcs?|ea|optional|required|eur|usd|gbp|chf|date|no|code"
    r"|name|id|gmein|meins)[\W_]*)*"
)
_HARMLESS_REMARK = re.compile(_HARMLESS)
_PER_TIME = re.compile(rf"(?:/|per) ?(?:{'|'.join(TIME_UNITS)})\b")


class Spelt(NamedTuple):
    column: Column
    unit: Unit
    spelling: str

    @property
    def is_own_name(self) -> bool:
        return self.spelling == plain(self.column.name)


@cache
def _spellings(columns: tuple[Column, ...]) -> dict[str, Column]:
    synonyms = {spelling: c for c in reversed(columns) for spelling in c.spellings}
    return synonyms | {plain(column.name): column for column in columns}


def is_harmless(remark: str) -> bool:
    return bool(_HARMLESS_REMARK.fullmatch(remark))


def column_called(heading: Any, columns: tuple[Column, ...]) -> Spelt | None:
    if not isinstance(heading, str) or len(heading) > LONGEST_HEADING:
        return None
    spellings, text = _spellings(columns), heading.casefold()
    if column := spellings.get(plain(text)):
        is_in_hours = column.kind == "hours" and re.search("hour|hrs", plain(text))
        return Spelt(column, Unit("h") if is_in_hours else NO_UNIT, plain(text))
    unit, is_price = NO_UNIT, False
    for remark in REMARK.findall(text):
        if (stated := unit_in(remark[1:-1])) and not remark[1:].startswith(("/", "per")):
            unit = stated if stated.per > 1 else stated._replace(per=unit.per)
        elif stated and not stated.name:
            unit = unit._replace(per=stated.per)
        elif is_harmless(_UNIT.sub("", _PER_TIME.sub("", remark))):
            is_price |= bool(_PER_TIME.search(remark))
            unit = next((Unit(TIME_UNITS[word], unit.per) for word in _UNIT.findall(remark)), unit)
        else:
            return None
    text = REMARK.sub(" ", text)
    attempts = [(text, unit)]
    if (named := _UNIT.search(text)) and not _PER_TIME.search(text) and not unit.is_rate:
        own = Unit(TIME_UNITS[named[1]], unit.per)
        own = unit if unit.name and own.name == "h" else own  # as in "hours per unit (min)"
        attempts = [(text, own), *((_UNIT.sub(word, text, count=1), own) for word in ("", "hours"))]
    for attempt, unit in attempts:
        if (column := spellings.get(plain(attempt))) and _suits(column, unit, is_price):
            return Spelt(column, unit, plain(attempt))
    return None


def _suits(column: Column, unit: Unit, is_price: bool) -> bool:
    if unit.is_rate or unit.per > 1:
        return column.name == "hours per unit"
    if column.kind == "number" and unit.name:
        return {"h": "hour", "days": "day"}.get(unit.name, "?") in column.name
    return not is_price
