"""Problems and plans as tables: workbooks, CSV files and DataFrames."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from aps._formats.files import decode, read_bytes
from aps._formats.tables import assemble, csv_files, schema
from aps._formats.tables.flatten import tables_of
from aps._formats.tables.plans import is_plan, plan_from
from aps._formats.tables.sheet import Sheet
from aps._formats.writing import UNFINISHED, write_together
from aps._model.errors import InputError, shown
from aps._model.plan import Plan
from aps._model.problem import Problem

_CSV_SUFFIXES = (".csv", ".tsv", ".txt")


def _sheets_from(data: bytes) -> list[Sheet]:
    from aps._formats.tables.xlsx_in import sheets_from

    return sheets_from(data)


def problem_from_workbook(data: bytes) -> Problem:
    return assemble.problem_from(_sheets_from(data))


def problem_from_folder(folder: Path, encoding: str | None) -> Problem:
    try:
        paths = sorted(filter(_is_table_file, folder.iterdir()))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if (folder / UNFINISHED).exists():
        raise InputError(
            "writing it was cut short, so it may mix old and new tables; write it again, or check "
            f"the tables and delete the file {UNFINISHED} in it"
        )
    if not paths:
        raise InputError("the folder holds no .csv files")
    files = {}
    for path in paths:
        try:
            files[path.name] = read_bytes(path)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None
    return assemble.problem_from(
        [csv_files.sheet_from(*file) for file in decode(files, encoding).items()]
    )


def _is_table_file(path: Path) -> bool:
    if (
        path.name.startswith((".", "~$"))
        or path.suffix.lower() not in _CSV_SUFFIXES
        or not path.is_file()
    ):
        return False
    return path.suffix.lower() != ".txt" or any(
        table.is_called(path.stem) for table in schema.TABLES
    )


def problem_from_frames(frames: Mapping[str, Any]) -> Problem:
    return assemble.problem_from([_frame_sheet(str(name), frame) for name, frame in frames.items()])


def _frame_sheet(name: str, frame: Any) -> Sheet:
    title = f"table {name!r}"
    if isinstance(frame, Mapping) and schema.SETTINGS.is_called(name):
        return Sheet(name, title, [("setting", "value"), *frame.items()], first_row=0)
    if not hasattr(frame, "itertuples"):
        raise InputError(f"{title}: must be a pandas DataFrame, not {shown(frame)}")
    if any(frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    rows = [
        [str(cell) if isinstance(cell, list | dict | set) else cell for cell in row]
        for row in cells
    ]
    headings = [
        None if str(heading).startswith("Unnamed: ") else heading for heading in frame.columns
    ]
    return Sheet(name, title, [headings, *rows], first_row=0)


def plan_from_workbook(data: bytes) -> Plan:
    sheets = _sheets_from(data)
    dispatch = next((sheet for sheet in sheets if schema.DISPATCH.is_called(sheet.name)), None)
    named = [sheet for sheet in sheets if schema.PLAN.is_called(sheet.name)]
    # A CSV file that is saved as a workbook gives its own name to the sheet.
    for sheet in named or (sheet for sheet in sheets if sheet is not dispatch and is_plan(sheet)):
        return plan_from(sheet, dispatch)
    raise InputError("the workbook has no sheet 'operations'; is it a plan?")


def plan_from_csv(file_name: str, text: str) -> Plan:
    return plan_from(csv_files.sheet_from(file_name, text), None)


def workbook_of(problem: Problem) -> bytes:
    from aps._formats.tables.xlsx_out import Workbook

    book = Workbook()
    for table, rows in tables_of(problem).items():
        notes = {column.name: column.help for column in table.columns}
        names = [c.name for c in table.columns if c.kind == "name"]
        book.add(table.name, list(notes), rows, notes, names)
    guide: list[tuple[str, str | None, str | None, str]] = []
    for table in schema.TABLES:
        guide.append((table.name, None, None, table.help))
        columns = schema.SETTING_NAMES if table is schema.SETTINGS else table.columns
        guide += [(table.name, c.name, "yes" if c.required else None, c.help) for c in columns]
    book.add(schema.GUIDE, ["table", "column", "required", "meaning"], guide)
    return book.finish()


def write_folder(problem: Problem, folder: Path) -> None:
    """Empty tables are written too, so that none is left over from an earlier problem."""
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}", str(folder)) from None
    files = {
        f"{table.name.replace(' ', '_')}.csv": csv_files.bytes_of(
            [c.name for c in table.columns], rows
        )
        for table, rows in tables_of(problem).items()
    }
    write_together(folder, files)
