"""Merges a row of units that stands under the headings into those headings."""

from itertools import pairwise, zip_longest
from typing import Any

from aps._formats.tables.cells import text_of
from aps._formats.tables.recognition.headers import first_rows
from aps._formats.tables.recognition.spellings import is_harmless
from aps._formats.tables.sheet import Sheet, is_blank
from aps._formats.tables.units import REMARK, unit_in


def with_units_in_headings(sheet: Sheet) -> Sheet:
    """Return the sheet with "Setup" above "min" turned into "Setup (min)".

    The row of units is left empty, so that the other rows keep their numbers.
    """
    for (row, headings), (below, cells) in pairwise(first_rows(sheet)):
        units = [text_of(cell).strip("()[] ") for cell in cells]
        if any(unit[:1].isdigit() for unit in units):
            break
        pairs = list(zip_longest(headings, units, fillvalue=""))
        if _are_units(
            [(heading, unit) for heading, unit in pairs if unit or not is_blank(heading)]
        ):
            rows = list(sheet.rows)
            rows[row], rows[below] = [_joined(*pair) for pair in pairs], []
            return sheet._replace(rows=rows)
    return sheet


def _are_units(pairs: list[tuple[Any, str]]) -> bool:
    """Return whether the cells that are paired with these headings form a row of units.

    The first column names the record, so it must have no unit.
    """
    return (
        not pairs[0][1]
        and any(unit_in(unit) for _, unit in pairs)
        and all(isinstance(heading, str) and heading.strip() for heading, _ in pairs)
        and all(unit_in(unit) or is_harmless(unit[:60].casefold()) for _, unit in pairs)
    )


def _joined(heading: Any, unit: str) -> Any:
    if not unit_in(unit) or f"({unit})" in REMARK.findall(heading):
        return heading
    return f"{heading.strip()} ({unit})"
