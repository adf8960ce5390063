"""Finds the files of a folder that would keep a problem written there from reading back.

The user's own file for a table may have another name than the one that aps writes, as bom.csv has.
Whether a file counts as a table depends on its name and its headings, so the reader is asked.
"""

import os
import warnings
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from aps._formats.files import file_at
from aps._formats.tables.files import csv_files, folders
from aps._formats.tables.mapping import mapping_from
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.survey import Survey
from aps._formats.tables.sheet import Sheet
from aps._model.errors import InputError, InputWarning


def superseded_files(folder: Path, written: Mapping[str, bytes]) -> dict[Path, Path]:
    """Return each file that must make way for the `written` ones, with a new path for it.

    Workbooks stay, since none is read beside a full set of CSV files.
    """
    others = [
        path
        for path in filter(folders.is_read_unasked, folders.files_in(folder))
        if not _is_overwritten(path, written)
    ]
    if not others:
        return {}
    sheets = [
        csv_files.sheet_from(name, data.decode("utf-8-sig")) for name, data in written.items()
    ]
    return {path: _free_path(path) for path in others if _interferes(path, sheets)}


def _is_overwritten(path: Path, written: Mapping[str, bytes]) -> bool:
    """Return whether the file is one of the `written`. Some file systems ignore a name's case."""
    target = path.with_name(path.name.lower())
    return target.name in written and target.exists() and target.samefile(path)


def _interferes(path: Path, written: list[Sheet]) -> bool:
    """Return whether the file, beside the `written` sheets, is read as a table or is an error."""
    mapping, reading = mapping_from({}), Reading()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # The code page may be a guess.
            sheets = folders.sheets_of([file_at(path)], None, mapping)
        survey = Survey([*written, *sheets], mapping, reading)
    except InputError:
        return True
    titles = {sheet.title for sheet in sheets}
    return bool(reading.errors) or any(source.sheet.title in titles for source in survey.sources)


def _free_path(path: Path) -> Path:
    names = (f"{path.name}.replaced{f'-{number}' if number > 1 else ''}" for number in count(1))
    return next(free for free in map(path.with_name, names) if not os.path.lexists(free))
