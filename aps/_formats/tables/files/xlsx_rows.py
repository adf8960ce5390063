"""Writes a worksheet's rows as XML. XlsxWriter takes several times as long, cell by cell.

Text is always written as text, never as a formula or a link.
"""

import html
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

from aps._formats.tables.files.csv_files import moment_text
from aps._formats.tables.names import protected
from aps._formats.tables.sheet import letters
from aps._model.errors import InputError
from aps._model.numbers import exact

STYLES = {
    "text": "@",
    "date": "yyyy-mm-dd",
    "datetime": "yyyy-mm-dd hh:mm",
    "whole": "General",
    "rounded": "0.00",
}
"""This is the number format of each style. XlsxWriter chooses the styles' numbers, so the second
row of an empty sheet has one blank cell in each style, from which `filled` reads them."""

_MOST_CHARACTERS = 32_767
_DAY_ZERO, _DAY = datetime(1899, 12, 30), timedelta(1)
_SECOND_ROW = re.compile(r'<row r="2".*?</row>')


def filled(
    empty: str,
    rows: Sequence[Sequence[Any]],
    width: int,
    text_columns: list[int],
    *,
    is_report: bool,
) -> str:
    """Return the XML of the sheet `empty`, with `rows` below its headings."""
    before, after = _SECOND_ROW.split(empty)
    numbers = re.findall(r'<c r="\w+"( s="\d+"|)', empty[len(before) : -len(after)])
    styles = dict(zip(STYLES, numbers, strict=True))
    columns: list[tuple[str, Callable[[Any], str]]] = []
    for column in range(width):
        column_styles = styles | {"plain": styles["text"] if column in text_columns else ""}
        column_styles["plain"] = styles["whole"] if is_report else column_styles["plain"]
        content = lru_cache(maxsize=None, typed=True)(partial(_content, column_styles, is_report))
        columns.append((letters(column), content))
    lines = []
    for number, row in enumerate(rows, 2):
        cells = [
            f'<c r="{letter}{number}"{content(value)}</c>'
            for (letter, content), value in zip(columns, row, strict=False)
            if value is not None and value != ""
        ]
        lines.append(f'<row r="{number}">{"".join(cells)}</row>')
    extent = f'<dimension ref="A1:{letters(width - 1)}{len(rows) + 1}"/>'
    return "".join([re.sub("<dimension [^>]*>", extent, before), *lines, after])


def _content(styles: dict[str, str], is_report: bool, value: Any) -> str:
    """Return the XML of a cell from its style attribute up to its closing tag."""
    if isinstance(value, date):
        is_timed = isinstance(value, datetime)
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        # A cell cannot tell midnight from the bare date, or store a fraction of a second.
        is_exact = not (is_timed and (moment.time() == time() or moment.microsecond))
        if value.year > 1900 and (is_exact or is_report):
            style = styles["datetime" if is_timed else "date"]
            return f"{style}><v>{(moment - _DAY_ZERO) / _DAY:.16g}</v>"
        value = moment_text(value)
    elif isinstance(value, float) and is_report:
        return f"{styles['whole' if value.is_integer() else 'rounded']}><v>{float(value)!r}</v>"
    elif not isinstance(value, str):
        short = None if isinstance(value, Fraction) else f"{value:.16g}"
        if short and (float(short) == value or exact(float(short)) == exact(value)):
            return f"{styles['plain']}><v>{short}</v>"
        value = str(value)  # The number has more digits than a cell keeps.
    text = protected(value, in_csv=False)
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"the name {text[:30]!r}... is longer than a cell holds; use JSON")
    return f'{styles["plain"]} t="inlineStr"><is><t>{html.escape(text, quote=False)}</t></is>'
