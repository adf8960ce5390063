"""Reads a folder of exports, which may be CSV files or workbooks, as sheets."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path

from aps._formats.files import File, decode, file_at
from aps._formats.tables import schema
from aps._formats.tables.files import csv_files, workbooks
from aps._formats.tables.mapping import TableMapping
from aps._formats.tables.sheet import Sheet
from aps._formats.writing import UNFINISHED
from aps._model.errors import InputError

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


def sheets_in(folder: Path, encoding: str | None, mapping: TableMapping) -> list[Sheet]:
    """Return the sheets of the files in a folder that may be tables.

    A workbook beside CSV files may be a plan or a copy. So it is read only if the mapping names it,
    or if it has the name of a table that has no CSV file. A .txt file is read only if the mapping
    names it or it has a table's name.
    """
    try:
        paths = files_in(folder)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if (folder / UNFINISHED).exists():
        raise InputError(
            "writing it was cut short, so it may mix old and new tables; write it again, or check "
            f"the tables and delete the file {UNFINISHED} in it"
        )
    patterns = [
        section.sheet.casefold()
        for sections in mapping.sections.values()
        for section in sections
        if section.sheet
    ]

    csv_stems = {path.stem.casefold() for path in paths if path.suffix.lower() in (".csv", ".tsv")}

    def is_wanted(path: Path, tables: Iterable[schema.Table]) -> bool:
        # In a mapping, "orders" means orders.csv, and not also its copy orders.xlsx.
        names = {path.name.casefold(), path.stem.casefold()} - csv_stems
        is_mapped = any(n == p or fnmatchcase(n, p) for n in names for p in patterns)
        return is_mapped or any(table.is_called(path.stem) for table in tables)

    texts = [
        path
        for path in paths
        if is_read_unasked(path) or (path.suffix.lower() == ".txt" and is_wanted(path, ()))
    ]
    absent = [t for t in schema.TABLES if not any(t.is_called(path.stem) for path in texts)]
    books = [
        path
        for path in paths
        if path.suffix.lower() in workbooks.SUFFIXES and (not texts or is_wanted(path, absent))
    ]
    if not texts + books:
        raise InputError("the folder holds no .csv files or workbooks")
    return sheets_of(map(_file_in_folder, texts + books), encoding, mapping)


def files_in(folder: Path) -> list[Path]:
    """Return the folder's files, without the hidden ones and the lock files of spreadsheets."""
    return sorted(p for p in folder.iterdir() if not p.name.startswith((".", "~$")) and p.is_file())


def is_read_unasked(path: Path) -> bool:
    """Return whether this is a text file that is read even if no mapping names it."""
    if (suffix := path.suffix.lower()) == ".txt":
        return any(table.is_called(path.stem) for table in schema.TABLES)
    return suffix in TEXT_SUFFIXES


def _file_in_folder(path: Path) -> File:
    with _errors_naming(path.name):
        return file_at(path)


def sheets_of(files: Iterable[File], encoding: str | None, mapping: TableMapping) -> list[Sheet]:
    """Return the sheets of these files. All the text files are decoded together."""
    sheets, texts = [], {}
    for file in files:
        with _errors_naming(file.name):
            if is_text(file):
                texts[file.name] = file.data
            else:
                sheets += _workbook_sheets(file)
    has_filters = bool(mapping.sections)
    return sheets + [
        csv_files.sheet_from(name, text, may_be_orders=not has_filters)
        for name, text in decode(texts, encoding).items()
    ]


def is_text(file: File) -> bool:
    """Return whether a file is delimited text. SAP saves text with tabs under the suffix .xls."""
    if (data := file.data).startswith((workbooks.ZIP, workbooks.OLD_OFFICE)):
        return False
    return file.suffix in TEXT_SUFFIXES or (
        file.suffix == ".xls" and b"\t" in data[:2000] and b"<" not in data[:20]
    )


def _workbook_sheets(file: File) -> list[Sheet]:
    """Return a workbook's filled sheets. If there is only one, it takes the name of the file."""
    sheets = [sheet for sheet in workbooks.sheets_from(file.data) if not sheet.is_empty]
    if len(sheets) == 1:
        return [sheets[0]._replace(name=file.stem, title=file.name)]
    return [sheet._replace(title=f"{file.name}, {sheet.title}") for sheet in sheets]


@contextmanager
def _errors_naming(name: str) -> Iterator[None]:
    """Put the file's name before the message of an `InputError` that the `with` block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
