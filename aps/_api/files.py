"""`read` and `write`: picks the format for a file."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from aps._api.result import Result
from aps._formats import benchmarks, json_plan, json_problem, tables
from aps._formats.doubts import spare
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
    """A problem from JSON, a workbook (.xlsx, .xls or .ods), a folder of CSV files or workbooks,
    DataFrames by table name, or a job shop file (`format` "fjsp", "jsp" or "dag"; needed only where
    that is ambiguous).

    `encoding` names the code page of text that is not Unicode. `mapping` is a TOML file, or its
    content as a dict, that says which sheet and column is which.
    """
    found = opened(source, format, encoding, mapping)
    if isinstance(found, Problem):
        for doubt in spare(found):
            warnings.warn(doubt, InputWarning, stacklevel=2)
        return found
    found.reading.issue_warnings()
    if found.problem is None:
        raise InputError(
            found.reading.lines(), "" if isinstance(source, Mapping) else str(Path(source))
        )
    return found.problem


def opened(
    source: Location | Mapping[str, Any], format: str | None, encoding: str | None, mapping: Any
) -> Problem | Understood:
    """Tables come with what was understood of them, and their errors."""
    if format is not None and format not in FORMATS:
        raise InputError(unknown("format", format, FORMATS))
    stated = _mapping(mapping)
    if isinstance(source, Mapping):
        return understood([frames.sheet_from(str(name), f) for name, f in source.items()], stated)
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
    """A plan that was written as JSON, .xlsx or .csv, with the edits made to it since."""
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
    """A bundled plant: a small pump works, or with "shop" a dated maker of hydraulic parts."""
    if not isinstance(name, str) or name not in _EXAMPLES:
        raise InputError(unknown("example", name, _EXAMPLES))
    return read(Path(__file__).parents[1] / _EXAMPLES[name])


def _path_of(location: object) -> Path:
    if not isinstance(location, str | os.PathLike) or not str(location) or "\0" in str(location):
        raise InputError(f"must be the path of a file, not {shown(location)}")
    return Path(location)


@contextmanager
def _reading(source: Location) -> Iterator[Path]:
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
    """Write atomically, in the form that the extension names.

    A problem: .json, .xlsx, or with no extension a folder of CSV files. A result: .json, .xlsx,
    .csv, .html, .png or .svg. A bare plan: .json.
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
    """The extension that decides a problem's form. It is empty for a folder of CSV files."""
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix not in (".json", ".xlsx", ""):
        wanted = ".json, .xlsx, or a folder (a name with no extension) of CSV files"
        raise InputError(f"a problem is written as {wanted}", str(path))
    return suffix


def require_problem_target(path: Path) -> None:
    """Raise now what writing a problem there would raise."""
    if not _problem_suffix(path) and path.is_dir():
        tables.require_writable_folder(path)
    else:
        require_writable(path)


def require_plan_target(path: Path) -> None:
    """Raise now what writing a result there would raise."""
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
