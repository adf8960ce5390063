"""Opens what a problem or a plan is read from: a path, a file object, or tables in memory."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import attrs

from aps._formats import benchmarks, json_plan, json_problem, json_text, tables
from aps._formats.files import File, decode, file_at, file_from
from aps._formats.tables import plans
from aps._formats.tables.files import folders, frames, workbooks
from aps._formats.tables.mapping import TableMapping, mapping_from, mapping_from_text
from aps._formats.tables.problems import Understood, understood
from aps._formats.tables.sheet import Sheet
from aps._model.dates import as_start
from aps._model.errors import ErrorDetail, InputError, shown, unknown
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._model.records.converters import to_names


class Readable(Protocol):
    """A file object that is open for reading, as bytes or as text."""

    def read(self, size: int, /) -> bytes | str: ...


Location = str | os.PathLike[str]
ProblemSource = Location | Readable | Mapping[str, Any]
MappingSource = Location | Readable | Mapping[str, Any]

FORMATS = ("json", *benchmarks.READERS)
_LONGEST_PATH = 4096


def opened(
    source: ProblemSource,
    format: str | None,
    encoding: str | None,
    mapping: MappingSource | None,
    pass_through: str | Iterable[str] | None,
) -> Problem | Understood:
    """Return the problem in a source, with the arguments of `read`. For tables, return instead all
    that was understood of them, which includes their errors."""
    headings = _headings(pass_through)
    content = _content(source, format, encoding, mapping, headings)
    if isinstance(content, Problem) and headings:
        labels = {label for order in content.orders for label in order.labels}
        if lacking := [heading for heading in headings if heading not in labels]:
            advice = "columns pass through from tables, and in JSON an order has `labels`"
            raise InputError(f"no order has the label {lacking[0]!r}; {advice}", name_of(source))
    return content


def _headings(pass_through: object) -> tuple[str, ...]:
    """Return the argument `pass_through` as headings. One heading may stand for a list of one."""
    stated = to_names(pass_through) or ()  # type: ignore[arg-type]
    if isinstance(stated, tuple) and all(isinstance(h, str) and h.strip() for h in stated):
        return tuple(heading.strip() for heading in stated)
    message = f"must be a list of headings, not {shown(pass_through)}"
    raise InputError([ErrorDetail(("pass_through",), message)])


def _content(
    source: ProblemSource,
    format: str | None,
    encoding: str | None,
    mapping: MappingSource | None,
    pass_through: tuple[str, ...],
) -> Problem | Understood:
    if format is not None and format not in FORMATS:
        raise InputError(unknown("format", format, FORMATS))
    stated = attrs.evolve(_mapping(mapping), pass_through=pass_through)
    if isinstance(source, Mapping):
        if format == "json" or _has_json_form(source):
            return json_problem.problem_from(json_text.document_in(source))
        return understood(_sheets_of(source, encoding, stated), stated)
    with _errors_naming(source):
        if not _is_file_object(source) and os.path.isdir(path := path_of(source)):
            return understood(folders.sheets_in(path, encoding, stated), stated)
        file = _file(source)
        is_table = format is None and folders.is_text(file)
        if is_table and (mapping is not None or file.suffix != ".txt"):
            return understood(folders.sheets_of([file], encoding, stated), stated)
        if _is_workbook(file):
            return understood(workbooks.sheets_from(file.data), stated)
        if mapping is not None:
            raise InputError("a mapping is for workbooks, CSV files and DataFrames")
        text = _text(file, encoding)
        is_json = file.suffix == ".json" or text.lstrip().startswith(("{", "["))
        if format == "json" or (format is None and is_json):
            return json_problem.problem_from(json_text.parse(text))
        return benchmarks.problem_from(text, format)


def opened_plan(source: Any, encoding: str | None) -> Plan:
    """Return the plan in a source, with the arguments of `read_plan`."""
    if isinstance(source, Mapping):
        return json_plan.plan_from(json_text.document_in(source))
    if isinstance(source, list | tuple) or frames.is_frame(source):
        plan = plans.plan_from(frames.sheet_from("operations", source))
        start = plan.start or as_start(getattr(source, "attrs", {}).get(frames.START))
        return attrs.evolve(plan, start=start)
    with _errors_naming(source):
        if not (file := _file(source)).data.strip():
            raise InputError("the file is empty, so it is no plan")
        if _is_workbook(file):
            return tables.plan_from_workbook(file.data)
        text = _text(file, encoding)
        if file.suffix == ".csv":
            return tables.plan_from_csv(file.name, text)
        return json_plan.plan_from(json_text.parse(text))


def name_of(source: object) -> str:
    """Return the name that goes before a source's errors. A source in memory may have none."""
    if isinstance(source, str | os.PathLike):
        return str(path_of(source))
    # A web framework's upload has its file's name as `filename`, and its form field's as `name`.
    name = getattr(source, "__dict__", {}).get("filename") or getattr(source, "name", None)
    return name if isinstance(name, str) and _is_file_object(source) else ""


def path_of(location: object) -> Path:
    """Return the argument as a path, or raise `InputError` if it cannot be one."""
    text = os.fspath(location) if isinstance(location, os.PathLike) else location
    is_path = isinstance(text, str) and 0 < len(text) <= _LONGEST_PATH and "\0" not in text
    if isinstance(location, str) and _is_content(location) and not os.path.exists(location):
        is_path = False
    if not is_path:
        advice = ""
        if isinstance(location, str | bytes) and location:
            wrapper = "io.StringIO" if isinstance(location, str) else "io.BytesIO"
            advice = f"; if this is the file's content, wrap it in `{wrapper}`"
        raise InputError(f"must be the path of a file, not {shown(location)}{advice}")
    return Path(str(text))


def _is_content(text: str) -> bool:
    """Return whether a text looks like what a file contains, rather than its name."""
    return "\n" in text.strip() or (text.lstrip().startswith("{") and '"' in text)


def _is_file_object(source: object) -> bool:
    return not frames.is_frame(source) and callable(getattr(source, "read", None))


def _file(source: Any) -> File:
    if _is_file_object(source):
        return file_from(source, name_of(source))
    return file_at(path_of(source))


def _text(file: File, encoding: str | None = None) -> str:
    return decode({file.name: file.data}, encoding)[file.name]


def _is_workbook(file: File) -> bool:
    marks = workbooks.ZIP, workbooks.OLD_OFFICE
    return file.suffix in workbooks.SUFFIXES or file.data.startswith(marks)


def _mapping(source: Any) -> TableMapping:
    if source is None or isinstance(source, Mapping):
        return mapping_from(source or {})
    with _errors_naming(source):
        return mapping_from_text(_text(_file(source)))


def _has_json_form(source: Mapping[str, Any]) -> bool:
    """Return whether a dict has the form of a JSON file. No cell of a table is a dict or a list."""
    items = source.get("items")
    return "format" in source or any(
        isinstance(value, Mapping | list | tuple)
        for item in (items if isinstance(items, list | tuple) else ())
        if isinstance(item, Mapping)
        for value in item.values()
    )


def _sheets_of(
    named: Mapping[str, Any], encoding: str | None, mapping: TableMapping
) -> list[Sheet]:
    """Return a sheet for each table in memory. A file object among them is read as if it were the
    file of that name in a folder."""
    sheets, files = [], []
    for name, table in named.items():
        if not _is_file_object(table):
            sheets.append(frames.sheet_from(str(name), table))
            continue
        try:
            files.append(file_from(table, str(name)))
        except InputError as error:
            raise InputError(error._details, str(name)) from None
    return sheets + folders.sheets_of(files, encoding, mapping)


@contextmanager
def _errors_naming(source: object) -> Iterator[None]:
    """Put the source's name before any error that reading it raises."""
    name = name_of(source)
    try:
        yield
    except InputError as error:
        raise InputError(error._details, name) from None
    except RecursionError:
        raise InputError("its brackets are nested too deeply", name) from None
