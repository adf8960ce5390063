"""The public functions that read and write files."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from aps._api.arguments import require_plan
from aps._api.dicts import with_doubts_issued
from aps._api.result import Result
from aps._api.sources import (
    Location,
    MappingSource,
    ProblemSource,
    Readable,
    name_of,
    opened,
    opened_plan,
    path_of,
)
from aps._formats import json_plan, json_problem, tables
from aps._formats.tables.problems import Understood
from aps._formats.writing import require_writable, write_atomically
from aps._model.errors import InputError, shown, unknown
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._report import spreadsheets
from aps._report.page import page

if TYPE_CHECKING:
    import pandas as pd

PLAN_SUFFIXES = (".json", ".xlsx", ".csv", ".html", ".png", ".svg")
_PROBLEM_FORMS = (
    "a problem is written as .json, .xlsx, or a folder (a name with no extension) of CSV files"
)
_EXAMPLES = {"pumps": "example.json", "shop": "example-shop.json"}


class Writable(Protocol):
    """A file object that is open for writing, as bytes or as text."""

    def write(self, data: Any, /) -> object: ...


def read(
    source: ProblemSource,
    format: str | None = None,
    *,
    encoding: str | None = None,
    mapping: MappingSource | None = None,
    pass_through: str | Iterable[str] | None = None,
) -> Problem:
    """Return the problem in a file, a folder or some tables.

    What was read but may not be what its author meant is issued as an `InputWarning`. `inspect`
    shows in detail how each sheet and column is understood.

    Args:
        source: A JSON file, a workbook (.xlsx, .xls or .ods), a CSV file or a job shop file, as a
            path or a file object, or the path of a folder of CSV files or workbooks. It may also be
            a dict of tables by name, each a DataFrame, a list of dicts or a file object.
        format: "json", or for a job shop file "fjsp", "jsp" or "dag". It is needed only where the
            file could be read in more than one way.
        encoding: The code page of text that is not Unicode, such as "cp1252".
        mapping: A TOML file, or its content as a dict, that says which of the user's sheets and
            columns is which. It applies only to tables.
        pass_through: The headings of columns in the orders table, such as the customer, that become
            the orders' `labels`. The plan's tables then have these columns too.

    Raises:
        InputError: The source cannot be read, or is not a valid problem. Each error is listed with
            its place.
    """
    return problem_in(opened(source, format, encoding, mapping, pass_through), source)


def problem_in(content: Problem | Understood, source: ProblemSource) -> Problem:
    """Return the problem of an opened source. Issue its warnings, and raise its errors."""
    if isinstance(content, Problem):
        return with_doubts_issued(content)
    content.reading.issue_warnings()
    if content.problem is None:
        raise InputError(content.reading.details(), name_of(source))
    return content.problem


def read_plan(
    source: Location | Readable | pd.DataFrame | Sequence[Mapping[str, Any]],
    *,
    encoding: str | None = None,
) -> Plan:
    """Return a plan that `write` has stored, with the edits that have been made to it since.

    The plan is not checked against any problem; `check` does that.

    Args:
        source: A .json, .xlsx or .csv file, as a path or a file object. It may also be a table like
            a result's `operations_frame`, as a DataFrame or a list of dicts.
        encoding: The code page of text that is not Unicode, such as "cp1252".

    Raises:
        InputError: The source cannot be read, or is not a plan.
    """
    return opened_plan(source, encoding)


def example(name: str = "pumps") -> Problem:
    """Return one of the problems that come with aps.

    Args:
        name: "pumps" is a small pump works, which counts in hours. "shop" is a maker of hydraulic
            parts, with dates and shifts.
    """
    if not isinstance(name, str) or name not in _EXAMPLES:
        raise InputError(unknown("example", name, _EXAMPLES))
    return read(Path(__file__).parents[1] / _EXAMPLES[name])


def write(
    subject: Problem | Result | Plan, target: Location | Writable, format: str | None = None
) -> None:
    """Write a problem, a result or a plan to a file, in the form that the extension names.

    A file at a path is replaced in one step, so a failure leaves any earlier file as it was.

    Args:
        subject: What to write. A `Problem` is written as .json or .xlsx, or as a folder of CSV
            files if the name has no extension. A `Result` is written as .json, .xlsx or .csv, which
            `read_plan` can read back, as an .html page, or as a .png or .svg chart, which needs
            Matplotlib. A bare `Plan` is written as .json.
        target: The path to write to, or a file object, which is left open.
        format: The form in place of the extension, such as "xlsx". A file object without a name
            gets JSON by default.

    Raises:
        InputError: The subject cannot be written in that form, or the target cannot be written to.
    """
    if not isinstance(subject, Problem | Result | Plan):
        raise InputError(f"can write a Problem, a Result or a Plan, not {shown(subject)}")
    stated = None if format is None else "." + str(format).lower().removeprefix(".")
    if callable(getattr(target, "write", None)):
        name = name if isinstance(name := getattr(target, "name", ""), str) else ""
        suffix = stated or Path(name).suffix.lower() or ".json"
        _write_to(target, _content(subject, suffix, name), suffix)
        return
    path = path_of(target)
    if isinstance(subject, Problem) and not (stated or _problem_suffix(path)):
        tables.write_folder(subject, path)
        return
    if isinstance(subject, Result):
        require_writable(path)  # A large workbook takes seconds to make.
    write_atomically(path, _content(subject, stated or path.suffix.lower(), str(path)))


def _content(subject: Problem | Result | Plan, suffix: str, name: str) -> bytes:
    """Return the subject as a file with this extension. `name` is for the errors."""
    if isinstance(subject, Result):
        _require_plan_suffix(suffix, name)
        return _result_bytes(subject, suffix)
    if isinstance(subject, Plan):
        if suffix != ".json":
            raise InputError("a bare Plan is written as .json; other forms need the Result", name)
        return json_plan.text_of(require_plan(subject, "subject")).encode()
    if suffix not in (".json", ".xlsx"):
        raise InputError(_PROBLEM_FORMS, name)
    is_json = suffix == ".json"
    return json_problem.text_of(subject).encode() if is_json else tables.workbook_of(subject)


def _write_to(stream: Any, data: bytes, suffix: str) -> None:
    is_text = isinstance(stream, io.TextIOBase) or bool(getattr(stream, "encoding", None))
    if is_text and suffix in (".xlsx", ".png"):
        raise InputError(f"{suffix} is not text, so the file must be open for bytes")
    try:
        stream.write(data.decode("utf-8-sig") if is_text else data)
    except io.UnsupportedOperation:
        raise InputError("the file object is not open for writing") from None
    except (OSError, ValueError) as error:
        raise InputError(f"the file object cannot be written: {error}") from None


def _problem_suffix(path: Path) -> str:
    """Return the extension that decides a problem's form, or "" for a folder of CSV files."""
    suffix = "" if os.path.isdir(path) else path.suffix.lower()
    if suffix not in (".json", ".xlsx", ""):
        raise InputError(_PROBLEM_FORMS, str(path))
    return suffix


def require_problem_target(path: Path) -> None:
    """Raise the `InputError` that writing a problem there would raise, before any work is done."""
    if not _problem_suffix(path) and os.path.isdir(path):
        tables.require_writable_folder(path)
    else:
        require_writable(path)


def require_plan_target(path: Path) -> None:
    """Raise the `InputError` that writing a result there would raise, before any work is done."""
    require_writable(path)
    _require_plan_suffix(path.suffix.lower(), str(path))


def _require_plan_suffix(suffix: str, name: str) -> None:
    if suffix not in PLAN_SUFFIXES:
        raise InputError(unknown("extension", suffix, PLAN_SUFFIXES), name)
    if suffix in (".png", ".svg") and find_spec("matplotlib") is None:
        raise InputError('a chart needs Matplotlib: pip install ".[plot]"', name)


def _result_bytes(result: Result, suffix: str) -> bytes:
    if suffix == ".json":
        return json_plan.text_of(result).encode()
    if suffix == ".html":
        return page(result).encode()
    if suffix in (".png", ".svg"):
        from aps._report.chart import chart

        return chart(result, suffix[1:])
    return spreadsheets.workbook(result) if suffix == ".xlsx" else spreadsheets.csv_file(result)
