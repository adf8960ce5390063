"""Recognises a heading that the schema lists, even with a unit or a harmless remark added."""

import re
from functools import cache
from typing import Any, NamedTuple

from aps._formats.tables.schema import Column, plain
from aps._formats.tables.units import NO_UNIT, REMARK, TIME_UNITS, Unit, unit_in

LONGEST_HEADING = 100
_UNIT = re.compile(rf"(?<![^\W_])(?:in )?({'|'.join(TIME_UNITS)})(?![^\W_])")
_HARMLESS = (
    r"[\W_]*(?:(?:per )?(?:units?|pieces?|pcs?|ea|optional|required|eur|usd|gbp|chf|date|no|code"
    r"|name|id|gmein|meins)[\W_]*)*"
)
_HARMLESS_REMARK = re.compile(_HARMLESS)
_PER_TIME = re.compile(rf"(?:/|per) ?(?:{'|'.join(TIME_UNITS)})\b")


class ListedHeading(NamedTuple):
    """The column that a heading names, the unit that it states, and the spelling that matched."""

    column: Column
    unit: Unit
    spelling: str

    @property
    def is_schema_name(self) -> bool:
        return self.spelling == plain(self.column.name)


@cache
def _spellings(columns: tuple[Column, ...]) -> dict[str, Column]:
    """Return the column for each spelling. A column's name wins over another column's synonym."""
    synonyms = {spelling: c for c in reversed(columns) for spelling in c.spellings}
    return synonyms | {plain(column.name): column for column in columns}


def is_harmless(remark: str) -> bool:
    """Return whether a remark such as "(optional)" or "(EUR)" leaves a column's meaning alone."""
    return bool(_HARMLESS_REMARK.fullmatch(remark))


def column_called(heading: Any, columns: tuple[Column, ...]) -> ListedHeading | None:
    """Return the one of `columns` for which the heading is a listed spelling, or None.

    The heading may add a unit, in brackets or as a word. A remark in brackets that is not
    understood prevents the match, since it may change what the figures mean.
    """
    if not isinstance(heading, str) or len(heading) > LONGEST_HEADING:
        return None
    spellings, text = _spellings(columns), heading.casefold()
    if column := spellings.get(plain(text)):
        is_in_hours = column.kind == "hours" and re.search("hour|hrs", plain(text))
        return ListedHeading(column, Unit("h") if is_in_hours else NO_UNIT, plain(text))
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
    if (column := spellings.get(plain(text))) and column.name == "min lot" and not unit.name:
        return ListedHeading(column, unit, plain(text))  # Here "min" does not stand for minutes.
    if (named := _UNIT.search(text)) and not _PER_TIME.search(text) and not unit.is_rate:
        word_unit = Unit(TIME_UNITS[named[1]], unit.per)
        # "Hours per unit (min)" is in minutes, and "Shared days (weeks)" is in weeks.
        is_days = column is not None and column.kind == "days"
        word_unit = unit if unit.name and (word_unit.name == "h" or is_days) else word_unit
        attempts = [
            (text, word_unit),
            *((_UNIT.sub(word, text, count=1), word_unit) for word in ("", "hours")),
        ]
    for attempt, unit in attempts:
        if (column := spellings.get(plain(attempt))) and _suits(column, unit, is_price):
            return ListedHeading(column, unit, plain(attempt))
    return None


def _suits(column: Column, unit: Unit, is_price: bool) -> bool:
    """Return whether the column can be in `unit`. `is_price` means a remark such as "(EUR/h)"."""
    if unit.counts_pieces or not unit.suits(column.name):
        return unit.suits(column.name)
    if column.kind == "number" and unit.name:
        return {"h": "hour", "days": "day"}.get(unit.name, "?") in column.name
    return not is_price
