"""Reads CSV text as a sheet, and writes rows as CSV."""

import csv
import io
import re
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import date, datetime, time
from itertools import islice
from typing import Any

from aps._formats.tables import schema
from aps._formats.tables.names import protected
from aps._formats.tables.recognition.spellings import column_called
from aps._formats.tables.sheet import MAX_CELLS, Sheet
from aps._model.errors import InputError
from aps._model.limits import MAX_OPERATIONS, TOO_MANY_ORDERS

_DELIMITERS = ",;\t|"
_MOST_ORDER_ROWS = 2 * MAX_OPERATIONS  # A longer file of orders is refused without reading on.
_ALL_COLUMNS = (
    *(c for table in (*schema.TABLES, schema.PLAN) for c in table.columns),
    *schema.SETTING_NAMES,
)
_field_limit_lock = threading.Lock()


def sheet_from(file_name: str, text: str, *, may_be_orders: bool = False) -> Sheet:
    """Return the text of a CSV file as a sheet, detecting its delimiter.

    With `may_be_orders`, a file that is named as the orders is refused early if it is far too long.
    """
    has_notes = "as_planned" in text[:20_000]
    with _fields_up_to(len(text)) if has_notes else nullcontext():
        return _parsed(file_name, text, may_be_orders)


@contextmanager
def _fields_up_to(length: int) -> Iterator[None]:
    """Let the `csv` module read fields of `length` characters, inside the `with` block.

    A stored plan may have each of its notes in one field, however long the note is. The module's
    limit applies to the whole process, so it is put back afterwards.
    """
    with _field_limit_lock:
        before = csv.field_size_limit(max(length, csv.field_size_limit()))
        try:
            yield
        finally:
            csv.field_size_limit(before)


def _parsed(file_name: str, text: str, may_be_orders: bool) -> Sheet:
    name, first_row = file_name.rpartition(".")[0], 1
    if declared := re.match(r'"?sep=(.)"?(?:\r\n|\n|\r)', text):
        delimiter, text, first_row = declared[1], text[declared.end() :], 2
    else:
        delimiter = max(
            _DELIMITERS, key=lambda d: (_headings_found(text[:20_000], d), text[:20_000].count(d))
        )
    if delimiter in '"\r\n ':
        raise InputError(f"{file_name}, line 1: {delimiter!r} cannot divide cells")
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise InputError(f"{file_name}: too large: the limit is {MAX_CELLS:,} cells")
    for is_strict in (True, False):
        reader = csv.reader(
            io.StringIO(text, newline=""),
            delimiter=delimiter,
            skipinitialspace=True,
            strict=is_strict,
        )
        try:
            rows = list(islice(reader, _MOST_ORDER_ROWS))
            is_orders = may_be_orders and len(rows) == _MOST_ORDER_ROWS
            if is_orders and schema.ORDERS.is_called(name) and all(map(any, rows[-1000:])):
                raise InputError(TOO_MANY_ORDERS)
            rows += reader
            break
        except csv.Error as error:
            # A space after a closing quote is harmless, so that error gets a lenient second try.
            if not is_strict or "expected after" not in str(error):
                is_open = "end of data" in str(error)
                cause = "a quote is never closed; is the file cut short?" if is_open else error
                raise InputError(f"{file_name}, line {reader.line_num}: {cause}") from None
    return Sheet(name, file_name, rows, delimiter, first_row)


def _headings_found(text: str, delimiter: str) -> int:
    """Return the most known headings that one of the first lines has, if `delimiter` divides it."""
    rows = (line.split(delimiter) for line in islice(filter(str.strip, text.splitlines()), 50))
    wide = (row for row in rows if len(row) > 1)
    return max((sum(bool(column_called(c, _ALL_COLUMNS)) for c in row) for row in wide), default=0)


def moment_text(moment: date) -> str:
    """Return a date or a moment in ISO form, with a space before the time where that is safe.

    Midnight keeps its T, or it would be read back as a bare date. So does a fraction of a second.
    """
    if not isinstance(moment, datetime):
        return moment.isoformat()
    is_plain = moment.time() != time() and not moment.microsecond
    return moment.isoformat(
        " " if is_plain else "T", "auto" if moment.second or moment.microsecond else "minutes"
    )


def _cell_text(value: Any) -> str:
    if isinstance(value, str):
        return protected(value, in_csv=True)
    if isinstance(value, date):
        return moment_text(value)
    return "" if value is None else str(value)


def bytes_of(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """Return a CSV file with these headings and rows."""
    text = io.StringIO()
    for row in (headings, *rows):
        cells = [_cell_text(value) for value in row]
        # Where ";" divides cells, unquoted text after one would become a cell, perhaps a formula.
        quoting = csv.QUOTE_ALL if any(";" in cell for cell in cells) else csv.QUOTE_MINIMAL
        csv.writer(text, quoting=quoting).writerow(cells)  # type: ignore[arg-type]
    written = text.getvalue()
    # Excel recognises UTF-8 only by its byte order mark.
    return written.encode("utf-8" if written.isascii() else "utf-8-sig")
