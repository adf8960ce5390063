"""Drafts a mapping from what was recognised, for the user to complete.

Suggestions are written as comments, so the unedited draft does not change how the tables are read.
"""

import glob
import json
import re
from collections.abc import Iterator, Mapping
from datetime import date, time
from typing import Any

from aps._formats.tables import schema
from aps._formats.tables.cells import text_of
from aps._formats.tables.names import label_in
from aps._formats.tables.recognition.headers import VAGUE, HeadingMatch
from aps._formats.tables.recognition.sheets import is_named
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.survey import Survey
from aps._formats.tables.schema import plain
from aps._formats.tables.sheet import Sheet, letters
from aps._model.text import printable

_EXAMPLE_SETTINGS = {
    "tardy per day": "100",
    "early per day": "10",
    "idle per hour": "1",
    "makespan per hour": "1",
    "timing": '"late"',
    "start": '"today 06:00"',
    "date order": '"day first"',
    "decimal mark": '"comma"',
    "machines of an item": '"steps"',
    "parts with no routing": '"on hand"',
    "priority order": '"lowest first"',
}


def draft_of(survey: Survey) -> str:
    """Return the text of a TOML mapping that states what the survey recognised."""
    lines = ["# Which sheet and column is which. A line that begins with # does nothing."]
    harmless = [_sheet_name(sheet, survey) for sheet, doubt in survey.unused_sheets if not doubt]
    if ignored := [*survey.mapping.ignore, *harmless]:
        lines.append(f"ignore = {_toml(ignored)}")
    lines += [_comment(f"{s.title} is not used: {why}") for s, why in survey.unused_sheets if why]
    lines += ["", "[settings]", *(_entry(*pair) for pair in survey.mapping.settings.items())]
    lines += [
        f"# {_key(name)} = {example}"
        for name, example in _EXAMPLE_SETTINGS.items()
        if name not in survey.settings
    ]
    for table in schema.TABLES:
        sources = [source for source in survey.sources if source.table is table]
        for source in sources:
            lines += ["", f"[[{table.key}]]" if len(sources) > 1 else f"[{table.key}]"]
            lines += _section_lines(source, survey)
        if not sources and table in (schema.ORDERS, schema.ROUTINGS):
            lines += ["", f"# [{table.key}]", '# sheet = "NAME"']
    return "\n".join(lines) + "\n"


def _sheet_name(sheet: Sheet, survey: Survey) -> str:
    """Return a name by which a mapping can select this sheet and no other."""
    filled = [rival for rival in survey.sheets if not rival.is_empty]
    names = (sheet.name, sheet.title, glob.escape(sheet.title))
    unique = (name for name in names if sum(is_named(rival, name) for rival in filled) == 1)
    return next(unique, sheet.name)


def _section_lines(source: Source, survey: Survey) -> Iterator[str]:
    """Yield the lines of the section that maps one sheet to its table."""
    sheet, section, header = source.sheet, source.section, source.header
    if sheet.is_inline:
        names, *rows = sheet.rows
        cells = ({n: c for n, c in zip(names, row, strict=True) if c is not None} for row in rows)
        yield from ("rows = [", *(f"    {_toml(row)}," for row in cells), "]")
        return
    yield _entry("sheet", section.sheet or _sheet_name(sheet, survey))
    if section.heading_row:
        yield _entry("heading_row", section.heading_row)
    for key, filters in (("only", section.only), ("without", section.without)):
        if filters:
            conditions = ", ".join(
                f"{_toml(name)} = {_toml(sorted(v))}" for name, v in filters.items()
            )
            yield f"{key} = {{ {conditions} }}"
    is_changeover_matrix = source.matrix and source.table is schema.CHANGEOVERS
    for column in source.table.readable:
        name, choice = column.name, section.choices.get(column.name)
        if choice is not None:
            fields = {k: v for k, v in choice._asdict().items() if v is not None}
            yield _entry(name, choice.column if list(fields) == ["column"] else fields)
        elif name in header.columns and not is_changeover_matrix:
            yield _column_line(source, name, header.columns[name])
        elif column in source.headers[0].lacks(source.table):
            yield f'# {_key(name)} = "HEADING"  # needed'
    headings = sheet.rows[header.row]
    if asked := [label for label, at in source.labels.items() if not label_in(headings[at])]:
        yield _entry("pass_through", asked)
    elif source.table is schema.ORDERS:
        yield '# pass_through = ["HEADING"]  # copies these columns to the plan'
    unused = survey.unused_columns[source]
    harmless = (column.heading for column in unused if not column.doubt)
    if ignored := list(dict.fromkeys([*section.ignore, *harmless])):
        yield _entry("ignore", ignored)
    yield from (_comment(f"{c.heading!r} is not used: {c.doubt}") for c in unused if c.doubt)


def _column_line(source: Source, name: str, match: HeadingMatch) -> str:
    """Return the line that maps the column `name` to its place in the sheet."""
    reference = _heading_or_letter(source, match.position)
    if match.unit_position is not None:
        return _entry(
            name,
            {"column": reference, "unit_column": _heading_or_letter(source, match.unit_position)},
        )
    if match.unit.name or match.unit.per > 1:
        return _entry(name, {"column": reference, "unit": match.unit})
    if name == "line":  # Mapping this column would also rename the orders that have one line.
        return f"# {_entry(name, reference)}  # names every order by its line"
    entry = _entry(name, reference)
    if source.table.column(name).kind == "hours":
        return f'{entry}  # in hours? Say so: {{ column = {_toml(reference)}, unit = "h" }}'
    return f"{entry}  # a guess: is it right?" if match.rank >= VAGUE else entry


def _heading_or_letter(source: Source, position: int) -> str:
    """Return the heading at `position`, or the column's letter if it is blank or not unique."""
    headings = [text_of(cell) for cell in source.sheet.rows[source.header.row]]
    is_unique = headings[position] and headings.count(headings[position]) == 1
    return headings[position] if is_unique else letters(position)


def _comment(text: str) -> str:
    return f"# {printable(text)}"


def _key(name: str) -> str:
    """Return a name as a TOML key, in quotes where it needs them."""
    key = name.replace(" ", "_")
    return key if re.fullmatch(r"[a-z_]+", key) and plain(key) else _toml(name)


def _entry(name: str, value: Any) -> str:
    """Return `name = value` in TOML. The keys of a `values` table are cells, and stay unchanged."""
    if isinstance(value, dict) and "values" in value:
        meanings = ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.pop("values").items())
        rest = "".join(f"{_entry(*pair)}, " for pair in value.items())
        return f"{_key(name)} = {{ {rest}values = {{ {meanings} }} }}"
    return f"{_key(name)} = {_toml(value)}"


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_entry(*pair) for pair in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, int | float):
        return str(value).lower()
    return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
