"""Problems and plans as tables: workbooks, CSV files and DataFrames.

Planners keep their data in spreadsheets and ERP exports, and no two of those name or arrange their
columns alike. So the reader recognises tables by vocabulary and by their values, and does not
demand one layout. It warns of each guess, a mapping file can overrule it, and it collects the
errors of all cells before it gives up.

A problem is read in five passes. Begin with `problems.py`, which runs the last four.

1. `files/` turns each file or DataFrame into a `Sheet`, which is a plain grid of cells.
2. `recognition/` decides which sheet is which table of `schema/`, and which column is which.
3. `rows.py` reads the cells as names, numbers, durations and dates.
4. `layouts/` rewrites the rows of other systems' layouts into the layout that aps writes.
5. `assembly/` builds the `Problem`, and traces each validation error back to its cell.

Every pass reports to one `Reading` (`reading.py`). In the other direction, `flatten.py` turns a
problem into rows, which this module writes. `plans.py` reads a plan back from its table.
"""

import warnings
from pathlib import Path

from aps._formats.tables import schema
from aps._formats.tables.files import csv_files, workbooks
from aps._formats.tables.flatten import headings_of, tables_of
from aps._formats.tables.plans import is_plan, plan_from
from aps._formats.tables.schema.orders import LABEL_HELP
from aps._formats.tables.superseded import superseded_files
from aps._formats.writing import require_writable, write_together
from aps._model.errors import InputError, InputNote
from aps._model.notices import Notice
from aps._model.plan import Plan
from aps._model.problem import Problem

_LISTS_OF_NAMES = ("after", "skills", "resources", "setup resources")


def plan_from_workbook(data: bytes) -> Plan:
    """Return the plan in a workbook's bytes, with the edits that were made to it."""
    sheets = workbooks.sheets_from(data)
    dispatch = next((sheet for sheet in sheets if schema.DISPATCH.is_called(sheet.name)), None)
    orders = next((sheet for sheet in sheets if schema.ORDERS.is_called(sheet.name)), None)
    named = [sheet for sheet in sheets if schema.PLAN.is_called(sheet.name)]
    # The plan's sheet may have any name, since a CSV file saved as a workbook names its sheet after
    # the file.
    for sheet in named or (sheet for sheet in sheets if sheet is not dispatch and is_plan(sheet)):
        return plan_from(sheet, dispatch, orders)
    raise InputError("the workbook has no sheet 'operations'; is it a plan?")


def plan_from_csv(file_name: str, text: str) -> Plan:
    return plan_from(csv_files.sheet_from(file_name, text))


def workbook_of(problem: Problem) -> bytes:
    """Return the problem as a workbook, with a sheet for each table and one that explains them."""
    from aps._formats.tables.files.xlsx_out import Workbook

    book = Workbook()
    for table, rows in tables_of(problem).items():
        notes = headings_of(table, problem)
        names = [c.name for c in table.columns if c.kind == "name" or c.name in _LISTS_OF_NAMES]
        names += list(notes)[len(table.columns) :]  # The labels are text too.
        book.add(table.name, list(notes), rows, notes, names)
    explanations: list[tuple[str, str | None, str | None, str]] = []
    for table in schema.TABLES:
        explanations.append((table.name, None, None, table.help))
        columns = table.columns
        if table is schema.SETTINGS:
            columns = schema.SETTING_NAMES + schema.LAYOUT_SETTINGS
        explanations += [
            (table.name, c.name, "yes" if c.required else None, c.help) for c in columns
        ]
        if table is schema.ORDERS:
            explanations.append((table.name, "label: ...", None, LABEL_HELP))
    book.add(schema.READ_ME, ["table", "column", "required", "meaning"], explanations)
    return book.finish()


def write_folder(problem: Problem, folder: Path) -> None:
    """Write the problem as a folder with a CSV file for each table.

    Empty tables are written too, so that no file is left over from an earlier problem. A file
    that has a table under another name is renamed, with a note, so that it is kept but not read.
    """
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}", str(folder)) from None
    files = {
        _file_name(table): csv_files.bytes_of([*headings_of(table, problem)], rows)
        for table, rows in tables_of(problem).items()
    }
    try:
        renamed = superseded_files(folder, files)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(folder)) from None
    write_together(folder, files, renamed)
    if renamed:
        names = ", ".join(f"{old.name} is now {new.name}" for old, new in renamed.items())
        note = f"{folder}: so that only the new tables are read, {names}"
        warnings.warn(Notice("left out", note), InputNote, stacklevel=2)


def require_writable_folder(folder: Path) -> None:
    """Raise now what `write_folder` would raise for a folder that exists."""
    for table in schema.TABLES:
        require_writable(folder / _file_name(table))


def _file_name(table: schema.Table) -> str:
    return f"{table.key}.csv"
