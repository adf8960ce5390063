"""Reads and writes files, and picks the format for each."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from aps._api.result import Result
from aps._formats import benchmarks, json_plan, json_problem, tables
from aps._formats.doubts import unknown_family_warnings
from aps._formats.files import decode, read_bytes
from aps._formats.tables.files import folders, frames, workbooks
from aps._formats.tables.mapping import TableMapping, mapping_from, mapping_from_text
from aps._formats.tables.problems import Understood, understood
from aps._formats.writing import require_writable, write_atomically
from aps._model.errors import InputError, InputWarning, shown, unknown
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._report import spreadsheets
from aps._report.page import page

Location = str | os.PathLike[str]

FORMATS = ("json", *benchmarks.READERS)
PLAN_SUFFIXES = (".json", ".xlsx", ".csv", ".html", ".png", ".svg")
_EXAMPLES = {"pumps": "example.json", "shop": "example-shop.json"}


def read(
    source: Location | Mapping[str, Any],
    format: str | None = None,
    *,
    encoding: str | None = None,
    mapping: Location | Mapping[str, Any] | None = None,
) -> Problem:
    """Return the problem in a file, a folder or some DataFrames.

    What was read but may not be what its author meant is issued as an `InputWarning`. `inspect`
    shows in detail how each sheet and column is understood.

    Args:
        source: The path of a JSON file, a workbook (.xlsx, .xls or .ods), a folder of CSV files or
            workbooks, or a job shop file. It may also be a dict of DataFrames by table name.
        format: "json", or for a job shop file "fjsp", "jsp" or "dag". It is needed only where the
            file could be read in more than one way.
        encoding: The code page of text that is not Unicode, such as "cp1252".
        mapping: The path of a TOML file, or its content as a dict, that says which of the user's
            sheets and columns is which. It applies only to tables.

    Raises:
        InputError: The source cannot be read, or is not a valid problem. Each error is listed with
            its place.
    """
    content = opened(source, format, encoding, mapping)
    if isinstance(content, Problem):
        for doubt in unknown_family_warnings(content):
            warnings.warn(doubt, InputWarning, stacklevel=2)
        return content
    content.reading.issue_warnings()
    if content.problem is None:
        raise InputError(
            content.reading.lines(), "" if isinstance(source, Mapping) else str(Path(source))
        )
    return content.problem


def opened(
    source: Location | Mapping[str, Any], format: str | None, encoding: str | None, mapping: Any
) -> Problem | Understood:
    """Return the problem in a source, with the arguments of `read`. For tables, return instead all
    that was understood of them, which includes their errors."""
    if format is not None and format not in FORMATS:
        raise InputError(unknown("format", format, FORMATS))
    stated = _mapping(mapping)
    if isinstance(source, Mapping):
        sheets = [frames.sheet_from(str(name), frame) for name, frame in source.items()]
        return understood(sheets, stated)
    with _reading(source) as path:
        if path.is_dir():
            return understood(folders.sheets_in(path, encoding, stated), stated)
        data, suffix = read_bytes(path), path.suffix.lower()
        is_table = format is None and folders.is_text(path, data)
        if is_table and (mapping is not None or suffix != ".txt"):
            return understood(folders.sheets_of([path], encoding, stated), stated)
        if _is_workbook(path, data):
            return understood(workbooks.sheets_from(data), stated)
        if mapping is not None:
            raise InputError("a mapping is for workbooks, CSV files and DataFrames")
        text = decode({path.name: data}, encoding)[path.name]
        is_json = suffix == ".json" or text.lstrip().startswith(("{", "["))
        if format == "json" or (format is None and is_json):
            return json_problem.problem_from(text)
        return benchmarks.problem_from(text, format)


def _mapping(source: Any) -> TableMapping:
    if source is None or isinstance(source, Mapping):
        return mapping_from(source or {})
    with _reading(source) as path:
        return mapping_from_text(decode({path.name: read_bytes(path)})[path.name])


def read_plan(source: Location, *, encoding: str | None = None) -> Plan:
    """Return a plan that `write` has stored, with the edits that have been made to it since.

    The plan is not checked against any problem; `check` does that.

    Args:
        source: The path of a .json, .xlsx or .csv file.
        encoding: The code page of text that is not Unicode, such as "cp1252".

    Raises:
        InputError: The file cannot be read, or is not a plan.
    """
    with _reading(source) as path:
        if not (data := read_bytes(path)).strip():
            raise InputError("the file is empty, so it is no plan")
        if _is_workbook(path, data):
            return tables.plan_from_workbook(data)
        text = decode({path.name: data}, encoding)[path.name]
        if path.suffix.lower() == ".csv":
            return tables.plan_from_csv(path.name, text)
        return json_plan.plan_from(text)


def example(name: str = "pumps") -> Problem:
    """Return one of the problems that come with aps.

    Args:
        name: "pumps" is a small pump works, which counts in hours. "shop" is a maker of hydraulic
            parts, with dates and shifts.
    """
    if not isinstance(name, str) or name not in _EXAMPLES:
        raise InputError(unknown("example", name, _EXAMPLES))
    return read(Path(__file__).parents[1] / _EXAMPLES[name])


def _path_of(location: object) -> Path:
    if not isinstance(location, str | os.PathLike) or not str(location) or "\0" in str(location):
        raise InputError(f"must be the path of a file, not {shown(location)}")
    return Path(location)


@contextmanager
def _reading(source: Location) -> Iterator[Path]:
    """Give the source's path, and put that path before any error that reading it raises."""
    path = _path_of(source)
    try:
        yield path
    except InputError as error:
        raise InputError(error._details, str(path)) from None
    except RecursionError:
        raise InputError("its brackets are nested too deeply", str(path)) from None


def _is_workbook(path: Path, data: bytes) -> bool:
    marks = workbooks.ZIP, workbooks.OLD_OFFICE
    return path.suffix.lower() in workbooks.SUFFIXES or data.startswith(marks)


def write(subject: Problem | Result | Plan, target: Location) -> None:
    """Write a problem, a result or a plan to a file, in the form that the extension names.

    The file is replaced in one step, so a failure leaves any earlier file as it was.

    Args:
        subject: What to write. A `Problem` is written as .json or .xlsx, or as a folder of CSV
            files if the name has no extension. A `Result` is written as .json, .xlsx or .csv, which
            `read_plan` can read back, as an .html page, or as a .png or .svg chart, which needs
            Matplotlib. A bare `Plan` is written as .json.
        target: The path to write to.

    Raises:
        InputError: The subject cannot be written in that form, or the path cannot be written to.
    """
    path = _path_of(target)
    if isinstance(subject, Problem):
        _write_problem(subject, path)
    elif isinstance(subject, Result):
        require_plan_target(path)
        write_atomically(path, _result_bytes(subject, path.suffix.lower()))
    elif not isinstance(subject, Plan):
        raise InputError(f"can write a Problem, a Result or a Plan, not {shown(subject)}")
    elif path.suffix.lower() == ".json":
        write_atomically(path, json_plan.text_of(subject).encode())
    else:
        raise InputError("a bare Plan is written as .json; other forms need the Result", str(path))


def _write_problem(problem: Problem, path: Path) -> None:
    suffix = _problem_suffix(path)
    if suffix == ".json":
        write_atomically(path, json_problem.text_of(problem).encode())
    elif suffix == ".xlsx":
        write_atomically(path, tables.workbook_of(problem))
    else:
        tables.write_folder(problem, path)


def _problem_suffix(path: Path) -> str:
    """Return the extension that decides a problem's form, or "" for a folder of CSV files."""
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix not in (".json", ".xlsx", ""):
        wanted = ".json, .xlsx, or a folder (a name with no extension) of CSV files"
        raise InputError(f"a problem is written as {wanted}", str(path))
    return suffix


def require_problem_target(path: Path) -> None:
    """Raise the `InputError` that writing a problem there would raise, before any work is done."""
    if not _problem_suffix(path) and path.is_dir():
        tables.require_writable_folder(path)
    else:
        require_writable(path)


def require_plan_target(path: Path) -> None:
    """Raise the `InputError` that writing a result there would raise, before any work is done."""
    suffix = path.suffix.lower()
    require_writable(path)
    if suffix not in PLAN_SUFFIXES:
        raise InputError(unknown("extension", suffix, PLAN_SUFFIXES), str(path))
    if suffix in (".png", ".svg") and find_spec("matplotlib") is None:
        raise InputError('a chart needs Matplotlib: pip install ".[plot]"', str(path))


def _result_bytes(result: Result, suffix: str) -> bytes:
    if suffix == ".json":
        return json_plan.text_of(result).encode()
    if suffix == ".html":
        return page(result).encode()
    if suffix in (".png", ".svg"):
        from aps._report.chart import chart

        return chart(result, suffix[1:])
    return spreadsheets.workbook(result) if suffix == ".xlsx" else spreadsheets.csv_file(result)
